package frame

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"io"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/sem/table/tableio"
)

// ReadCSV starts a chain from a CSV file as people save it: it finds the delimiter and the
// header by itself, and fails rather than guess between two readings. Text that is not UTF-8
// needs a byte order mark or [Encoding].
//
// A column becomes numeric only if that loses nothing, so 02134 stays text, and numbers
// keep their spelling in prompts and output. A row that looks like totals or units is an
// error unless [ExtraRows] says what to do with it.
//
// A file may have up to 1 GiB and 50,000 columns, a row 32 MiB, and a cell 16 MiB.
func ReadCSV(path string, opts ...FileOption) Frame {
	return fromTypedTable(tableio.ReadCSV(path, fileOptions(opts))).from(path)
}

// ParseCSV is [ReadCSV] from a reader.
func ParseCSV(r io.Reader, opts ...FileOption) Frame {
	return fromTypedTable(tableio.ParseCSV(r, fileOptions(opts)))
}

// WriteCSV writes the frame for a spreadsheet, with values as they were written and
// missing ones empty. Text that a spreadsheet would run as a formula, such as =1+1,
// gets an apostrophe in front; numbers never do. Reading takes it away again.
func (f Frame) WriteCSV(w io.Writer, opts ...dataframe.WriteOption) error {
	return f.write(w, opts, false)
}

// WriteRawCSV is [Frame.WriteCSV] without the apostrophes, for programs to read.
func (f Frame) WriteRawCSV(w io.Writer, opts ...dataframe.WriteOption) error {
	return f.write(w, opts, true)
}

func (f Frame) write(w io.Writer, opts []dataframe.WriteOption, raw bool) error {
	if f.Err != nil {
		return f.Err
	}
	// gota's options are opaque, so see what they do to a frame of no rows.
	var header strings.Builder
	if err := dataframe.New(series.New([]string{}, series.String, "name")).WriteCSV(&header, opts...); err != nil {
		return err
	}
	t := f.fileTable()
	if slices.ContainsFunc(t.Columns, func(c tableio.Column) bool { return c.MarkDoubtful }) { // encoding/csv cannot write the quotes that say so
		return tableio.Encode(w, "csv", t, tableio.Options{Raw: raw, NoHeader: header.Len() == 0})
	}
	buffer := bufio.NewWriter(w)
	out := csv.NewWriter(buffer)   // which writes straight to the buffer
	record, first := f.Names(), -1 // the row before all others is the header
	if header.Len() == 0 {
		first = 0
	}
	for row := first; row < t.Rows(); row++ {
		for i := range record {
			if row >= 0 {
				record[i] = t.Columns[i].Texts[row]
			}
			if !raw {
				record[i] = tableio.Guard(record[i])
			}
		}
		var err error
		if len(record) == 1 && record[0] == "" { // an empty line would be no row
			_, err = buffer.WriteString("\"\"\n")
		} else {
			err = out.Write(record)
		}
		if err != nil {
			return err
		}
	}
	out.Flush()
	return cmp.Or(out.Error(), buffer.Flush())
}
