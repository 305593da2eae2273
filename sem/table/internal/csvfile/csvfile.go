// Package csvfile reads a CSV file as people save it, and fails with the line and the
// remedy where it could be read in two ways. It also writes one.
package csvfile

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/table/internal/filetype"
	"github.com/semframe/semframe/sem/table/internal/tabular"
)

// OtherFormat is the error for a file that is not CSV.
type OtherFormat struct{ filetype.Type }

func (e *OtherFormat) Error() string { return fmt.Sprintf("this is %s, not CSV", e.Name) }

// Read reads a whole file.
func Read(data []byte, o tabular.Options) (tabular.Table, error) { return readTable(data, o, false) }

// ReadTSV is [Read] with tabs for the delimiter, if the file has any and names no other.
func ReadTSV(data []byte, o tabular.Options) (tabular.Table, error) { return readTable(data, o, true) }

func readTable(data []byte, o tabular.Options, tabs bool) (table tabular.Table, err error) {
	if other, found := filetype.Binary(data); found {
		return table, &OtherFormat{other}
	}
	text, err := tabular.Decode(data, o.Encoding)
	if err != nil {
		return table, err
	}
	s, err := locate(text, o, tabs)
	if err != nil {
		return table, err
	}
	atHeader := *s
	header, err := s.next()
	if err != nil {
		return table, err
	}
	if o.NoHeader {
		s = &atHeader
	}
	if err := checkPadding(*s, len(header.Cells)); err != nil {
		return table, err
	}
	columns, lines, err := readRows(s, header, !o.NoHeader)
	if err != nil {
		return table, err
	}
	if len(columns) == 0 {
		return table, errors.New("the file has no header line and no rows, only blank cells")
	}
	if err := tabular.CheckHeader(columns, lines, header.Row, o); err != nil {
		return table, err
	}
	table.Columns = columns
	if lines, table.Notes, err = tabular.HandleExtraRows(columns, lines, o); err != nil {
		return table, err
	}
	if !o.Raw {
		table.Notes = append(table.Notes, unguard(columns, header.Line, lines)...)
	}
	// A program quotes the numbers of a single column only if its delimiter is the comma.
	delimiter := s.delimiter
	if delimiter == noDelimiter && strings.Contains(text, `"`) {
		delimiter = ","
	}
	err = table.AssignTypes(lines, delimiter, o.DecimalMark)
	return table, err
}

// checkPadding counts, before any row is kept, the cells that short rows lack. They take no room
// in the file, so a wide header above many of them could fill any memory.
func checkPadding(s scanner, columns int) error {
	if tabular.CheckSize(strings.Count(s.rest, "\n")+1, columns) == nil {
		return nil
	}
	for lacking := 0; lacking <= tabular.MaxCells; {
		row, err := s.next()
		if err != nil {
			return nil //nolint:nilerr // the end, or a fault that reading the rows names
		}
		lacking += max(0, columns-len(row.Cells))
	}
	return fmt.Errorf("the rows up to line %d lack more than the limit of 100,000,000 cells of the header's %d columns", s.line-1, columns)
}

// readRows returns the columns as text, and each row's line. Unless the header is named, it
// is the first row and gives only the number of columns.
func readRows(s *scanner, header record, named bool) (columns []tabular.Column, lines []int, err error) {
	columns, first := make([]tabular.Column, len(header.Cells)), "the first row"
	if named {
		first = "the header"
		for i, name := range header.Cells {
			columns[i].Name = tabular.Name(name)
		}
	}
	spaced, overquoted := header.Spaced(), header.overquoted
	s.columns = len(columns)
	rows := min(strings.Count(s.rest, "\n"), len(s.rest)/max(1, len(columns))) + 1
	for i := range columns {
		columns[i].Texts, columns[i].Kinds = make([]string, 0, rows), make([]tabular.Kind, 0, rows)
	}
	for previous := header; ; {
		row, err := s.next()
		switch {
		case errors.Is(err, io.EOF):
			for i := 0; overquoted && i < len(columns); i++ { // its quotes then say nothing
				columns[i].MarkDoubtful = false
			}
			return tabular.NameColumns(columns), lines, nil
		case err != nil:
			return nil, nil, err
		case row.Count() == 0 && len(columns) > 1 && !row.blankRow(len(columns)):
			continue
		case s.quoting == nil && s.swallowedRows(row, len(columns)):
			return nil, nil, fmt.Errorf("lines %d to %d are one quoted cell, but look like rows between two stray quotes; set the quoting", row.Line, s.line-1)
		case row.unclosed && row.Width() > len(columns), previous.unclosed && len(row.Cells) < len(columns):
			line := row.Line
			if !row.unclosed {
				line = previous.Line
			}
			return nil, nil, fmt.Errorf("line %d opens a quote that nothing closes; close it, or double it if it is part of the text", line)
		case row.Width() > len(columns):
			return nil, nil, fmt.Errorf("line %d has %d cells and %s on line %d has %d; put quotes around a cell that holds %q, or set the delimiter or the header line",
				row.Line, row.Width(), first, header.Line, len(columns), s.delimiter)
		}
		blank := row.blankRow(len(columns))
		for i := range columns {
			cell := ""
			if i < len(row.Cells) {
				cell = row.Cells[i]
			}
			if i > 0 && spaced { // the space belongs to the delimiter
				cell = strings.TrimPrefix(cell, " ")
			}
			kind := tabular.Untyped
			if cell == "" {
				if _, quoted := slices.BinarySearch(row.quotedEmpty, i); !quoted || blank {
					kind = tabular.Blank
				}
			}
			if _, quoted := slices.BinarySearch(row.quotedDotted, i); quoted {
				columns[i].MarkDoubtful = true
			}
			columns[i].Add(cell, kind)
		}
		lines, previous, overquoted = append(lines, row.Line), row, overquoted || row.overquoted
	}
}
