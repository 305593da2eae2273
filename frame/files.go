package frame

import (
	"io"

	"github.com/semframe/semframe/sem/table/tableio"
)

// Read starts a chain from a file in the format of its extension: .csv, .tsv, .json, .jsonl
// or .ndjson, .parquet or .xlsx, with or without .gz. Under any other name, the content decides.
//
// Long ids, leading zeros and decimals keep their digits. Dates are text such as 2026-03-01,
// and nested values are JSON text; [Frame.Write] gives them their kinds back.
//
// A file may have up to 1 GiB, also when unpacked. See [ReadCSV] for the other limits.
func Read(path string, opts ...FileOption) Frame {
	return fromTypedTable(tableio.Read(path, fileOptions(opts))).from(path)
}

// Parse is [Read] from a reader. The format is an extension such as "jsonl" or "csv.gz", or a
// file's name. If it is empty, the content decides.
func Parse(r io.Reader, format string, opts ...FileOption) Frame {
	return fromTypedTable(tableio.Parse(r, format, fileOptions(opts)))
}

// Write saves the frame in the format of the path's extension, as [Read] knows them. The file
// is replaced in one step; after an error, and if the chain has failed, it is as it was.
//
// In a workbook that exists, [Sheet] adds or replaces that sheet and keeps the others. Without
// it, a workbook of several sheets is an error.
//
// Text stays text in a spreadsheet. In CSV and TSV that takes an apostrophe before text such
// as =1+1, which [Read] removes and [Raw] turns off.
func (f Frame) Write(path string, opts ...FileOption) error {
	if f.Err != nil {
		return f.Err
	}
	return tableio.Write(path, f.fileTable(), fileOptions(opts))
}

// Encode is [Frame.Write] to a writer, which gets nothing if the frame cannot be written. The
// format is an extension such as "jsonl" or "csv.gz", or a file's name.
func (f Frame) Encode(w io.Writer, format string, opts ...FileOption) error {
	if f.Err != nil {
		return f.Err
	}
	return tableio.Encode(w, format, f.fileTable(), fileOptions(opts))
}
