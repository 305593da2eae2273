package tableio

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/semframe/semframe/sem/table"
	"github.com/semframe/semframe/sem/table/internal/csvfile"
)

// Read reads a file in the format of its extension: .csv, .tsv, .json, .jsonl or .ndjson,
// .parquet or .xlsx, with or without .gz. Under any other name, the content decides.
// It fails rather than guess between two readings. A file may have up to 1 GiB, also when unpacked.
func Read(path string, o Options) (Table, error) {
	return readFile(path, func(r io.Reader) (Table, error) { return Parse(r, path, o) })
}

// Parse is [Read] from a reader. The format is an extension such as "jsonl" or "csv.gz", or a
// file's name. If it is empty, the content decides.
func Parse(r io.Reader, format string, o Options) (Table, error) {
	data, err := checkAndRead(r, o)
	if err == nil {
		data, err = unpacked(data)
	}
	if err != nil {
		return Table{}, err
	}
	if f, _, err := formatOf(format); err == nil {
		return withRemedy(f.decode(data, o))
	}
	t, err := csvfile.Read(data, o)
	if other, ok := errors.AsType[*csvfile.OtherFormat](err); ok {
		if f, _, err := formatOf(other.Extension); err == nil {
			return f.decode(data, o)
		}
	}
	return withRemedy(t, err)
}

// decode reads a file. Where that could have held a number, the text 1.250 may have come from a file of decimal commas.
func (f format) decode(data []byte, o Options) (Table, error) {
	t, err := f.read(data, o)
	if err != nil || f.onlyText {
		return t, err
	}
	t.DecimalMark = o.DecimalMark
	for i, c := range t.Columns {
		t.Columns[i].MarkDoubtful = o.DecimalMark == "" && c.StoredAs() == Text && slices.ContainsFunc(c.Texts, table.Dotted)
	}
	return t, nil
}

// ReadCSV reads a file as CSV, whatever its name. It refuses any other format, gzip included.
func ReadCSV(path string, o Options) (Table, error) {
	return readFile(path, func(r io.Reader) (Table, error) { return ParseCSV(r, o) })
}

// ParseCSV is [ReadCSV] from a reader.
func ParseCSV(r io.Reader, o Options) (Table, error) {
	data, err := checkAndRead(r, o)
	if err != nil {
		return Table{}, err
	}
	return withRemedy(csvfile.Read(data, o))
}

// withRemedy says what to do about a file that was read as CSV and is in another format.
func withRemedy(t Table, err error) (Table, error) {
	other, ok := errors.AsType[*csvfile.OtherFormat](err)
	if !ok {
		return t, err
	}
	remedy := "export its table as CSV"
	switch _, _, unknown := formatOf(other.Extension); {
	case unknown == nil:
		remedy = "read it as a ." + other.Extension + " file, or " + remedy
	case other.Archive && other.Zip:
		remedy = "unpack it, or " + remedy
	case other.Archive:
		remedy = "unpack it first"
	}
	return t, fmt.Errorf("%w; %s", err, remedy)
}

func checkAndRead(r io.Reader, o Options) ([]byte, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	return readAll(r)
}

// readFile puts the path before the error and the notes.
func readFile(path string, parse func(io.Reader) (Table, error)) (Table, error) {
	file, err := os.Open(path)
	if err != nil {
		return Table{}, err
	}
	defer file.Close()
	t, err := parse(file)
	if err != nil {
		return Table{}, fmt.Errorf("%s: %w", path, err)
	}
	for i, note := range t.Notes {
		t.Notes[i] = path + ": " + note
	}
	return t, nil
}
