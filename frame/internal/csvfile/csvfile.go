// Package csvfile reads a CSV file as people save it, and fails with the line and the
// remedy where it could be read in two ways.
package csvfile

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"
)

// The limits on a file.
const (
	MaxFileBytes = 1 << 30
	maxCellBytes = 16 << 20
	maxRowBytes  = 32 << 20
	maxColumns   = 50_000
)

// ErrFileTooLarge is a file above MaxFileBytes.
var ErrFileTooLarge = errors.New("the file is larger than the limit of 1 GiB")

// Options settle what a file leaves open. Zero values are detected.
type Options struct {
	Delimiter, Encoding, DecimalMark string
	HeaderLine                       int
	// NoHeader makes the header line the first row.
	NoHeader bool
	// Quoting, if set, says whether a quote can open a cell.
	Quoting *bool
}

// Column is a column of a file.
type Column struct {
	Name string
	// Type is "string", "int", "float" or "bool".
	Type string
	// Values are plain forms to parse, empty where missing, and Shown the forms to print.
	Values, Shown []string

	unnamed bool
}

// File is what a file holds.
type File struct {
	Columns []Column
	// Notes point out lines that may not be what they were read as.
	Notes []string
	// DecimalMark is that of the amounts that stay text, such as 1.299 €, or empty if unknown.
	DecimalMark string
}

// Check says why the options are invalid.
func (o Options) Check() error {
	switch _, unknown := htmlindex.Get(o.Encoding); {
	case o.Delimiter != "" && (utf8.RuneCountInString(o.Delimiter) != 1 || strings.ContainsAny(o.Delimiter, "\"\r\n")):
		return fmt.Errorf("the delimiter must be one character, and no quote or line break, not %q", o.Delimiter)
	case o.DecimalMark != "" && o.DecimalMark != "." && o.DecimalMark != ",":
		return fmt.Errorf(`the decimal mark must be "." or ",", not %q`, o.DecimalMark)
	case o.HeaderLine < 0:
		return fmt.Errorf("the header line counts from 1, and cannot be %d", o.HeaderLine)
	case o.Encoding != "" && unknown != nil:
		return fmt.Errorf("unknown encoding %q", o.Encoding)
	}
	return nil
}

// Read reads a whole file.
func Read(r io.Reader, o Options) (file File, err error) {
	text, err := readText(r, o)
	if err != nil {
		return file, err
	}
	s, err := locate(text, o)
	if err != nil {
		return file, err
	}
	atHeader := *s
	header, err := s.next()
	if err != nil {
		return file, err
	}
	if o.NoHeader {
		s = &atHeader
	}
	columns, lines, err := readRows(s, header, !o.NoHeader)
	if err != nil {
		return file, err
	}
	cells := sheet{columns, lines}
	if !o.NoHeader && o.HeaderLine == 0 {
		file.Notes = cells.headerNotes(header)
	}
	file.Columns, file.Notes = columns, append(file.Notes, cells.rowNotes()...)
	// A program quotes the numbers of a single column only if its delimiter is the comma.
	commas := s.delimiter == "," || s.delimiter == noDelimiter && strings.Contains(text, `"`)
	file.DecimalMark, err = assignTypes(columns, lines, commas, o.DecimalMark)
	return file, err
}

func readText(r io.Reader, o Options) (string, error) {
	if err := o.Check(); err != nil {
		return "", err
	}
	data, err := io.ReadAll(io.LimitReader(r, MaxFileBytes+1))
	if err != nil {
		return "", err
	}
	if len(data) > MaxFileBytes {
		return "", ErrFileTooLarge
	}
	if err := refuseBinary(data); err != nil {
		return "", err
	}
	return decode(data, o.Encoding)
}

// readRows returns the columns as text, and each row's line. Unless the header is named, it
// is the first row and gives only the number of columns.
func readRows(s *scanner, header record, named bool) (columns []Column, lines []int, err error) {
	columns, first := make([]Column, len(header.cells)), "the first row"
	if named {
		first = "the header"
		for i, name := range header.cells {
			columns[i].Name = strings.Join(strings.Fields(name), " ")
		}
	}
	spaced := header.spaced()
	for previous := header; ; {
		row, err := s.next()
		switch {
		case errors.Is(err, io.EOF):
			return nameColumns(columns), lines, nil
		case err != nil:
			return nil, nil, err
		case row.count() == 0 && len(columns) > 1:
			continue
		case s.quoting == nil && s.swallowedRows(row, len(columns)):
			return nil, nil, fmt.Errorf("lines %d to %d are one quoted cell, but look like rows between two stray quotes; set the quoting", row.line, s.line-1)
		case row.unclosed && row.width() > len(columns), previous.unclosed && len(row.cells) < len(columns):
			line := row.line
			if !row.unclosed {
				line = previous.line
			}
			return nil, nil, fmt.Errorf("line %d opens a quote that nothing closes; close it, or double it if it is part of the text", line)
		case row.width() > len(columns):
			return nil, nil, fmt.Errorf("line %d has %d cells and %s on line %d has %d; put quotes around a cell that holds %q, or set the delimiter or the header line",
				row.line, row.width(), first, header.line, len(columns), s.delimiter)
		}
		for i := range columns {
			cell := ""
			if i < len(row.cells) {
				cell = row.cells[i]
			}
			if i > 0 && spaced { // the space belongs to the delimiter
				cell = strings.TrimPrefix(cell, " ")
			}
			columns[i].Shown = append(columns[i].Shown, cell)
		}
		lines, previous = append(lines, row.line), row
	}
}

// nameColumns drops the columns that have neither a name nor a value, as spreadsheets
// leave around a table, and names the other unnamed ones.
func nameColumns(columns []Column) []Column {
	columns = slices.DeleteFunc(columns, func(c Column) bool { return c.Name == "" && !slices.ContainsFunc(c.Shown, filled) })
	for i := range columns {
		if columns[i].Name == "" {
			columns[i].Name, columns[i].unnamed = fmt.Sprint("column_", i+1), true
		}
	}
	return columns
}

func filled(cell string) bool { return strings.TrimSpace(cell) != "" }
