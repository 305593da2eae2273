package review

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/semframe/semframe/sem/table/tableio"
)

// Excel's plain "CSV" is in the system's code page, which the file does not name. Ids and most
// verdicts are ASCII, so a line still counts where the rest of it can only be what the id says.

const saveAsUTF8 = "open the sheet and save it as CSV UTF-8 or .xlsx"

var errUndecoded = errors.New("the file is not UTF-8, and this line cannot be applied without knowing its letters; " + saveAsUTF8)

// asciiSheets reads a file with U+FFFD in the place of each byte beyond ASCII.
func asciiSheets(data []byte) ([]tableio.Sheet, error) {
	var masked []byte
	for _, b := range bytes.TrimLeft(data, "\ufeff") {
		if b < utf8.RuneSelf {
			masked = append(masked, b)
		} else {
			masked = utf8.AppendRune(masked, utf8.RuneError)
		}
	}
	sheets, err := tableio.Sheets(masked)
	if errors.Is(err, tableio.ErrEncoding) {
		return nil, errors.New("it holds a zero byte, so it is not UTF-8; " + saveAsUTF8)
	}
	return sheets, err
}

func hasUnknown(cell string) bool { return strings.ContainsRune(cell, utf8.RuneError) }

// mask hides the letters beyond ASCII, as a spreadsheet does with those that its code page lacks.
func mask(cell string) string {
	return strings.Map(func(r rune) rune {
		if r >= utf8.RuneSelf {
			return '?'
		}
		return r
	}, exact(cell))
}

// layoutIn is layoutOf for a file, whose header may have unknown letters.
func (s Subject) layoutIn(file *sheet) layout {
	if !file.undecoded {
		return s.layoutOf(file.header)
	}
	headings := map[string][]string{}
	for side, t := range s.Tables {
		for column := range t.Columns {
			name := s.heading(side, column)
			headings[mask(name)] = append(headings[mask(name)], name)
		}
	}
	header := slices.Clone(file.header)
	for i, name := range header {
		if fitting := headings[mask(name)]; hasUnknown(name) && len(fitting) == 1 {
			header[i] = fitting[0]
		}
	}
	l := s.layoutOf(header)
	l.undecoded, l.unknownNames = true, slices.ContainsFunc(header, hasUnknown)
	return l
}

// restore fills in a line's cells that have unknown letters from the row that its id names. It
// fails unless they fit that row's and no others, as someone may have typed in another row.
func (f *finder) restore(cells rowCells, id caseID, side int, unknownNames bool) error {
	if id.rows == nil {
		if unknownNames || slices.ContainsFunc(slices.Collect(maps.Values(cells)), hasUnknown) {
			return errUndecoded
		}
		return nil
	}
	// The columns that neither the question nor a condition reads are only shown.
	read := slices.Concat(f.Keys, f.Content, f.Compared)
	if unknownNames && !cells.has(read) {
		return errUndecoded
	}
	rows := f.withContent(id.rows[side].content)
	if key := id.rows[side].key; key != "" && len(f.Keys) > 0 {
		rows = f.withKey(key)
	}
	for _, column := range read {
		cell := cells[column]
		if !hasUnknown(cell) {
			continue
		}
		fitting := f.withMask(column, cell)
		at := slices.IndexFunc(rows, func(row int) bool { return mask(f.Rows[row][column]) == mask(cell) })
		if at < 0 || slices.ContainsFunc(fitting, func(row int) bool { return exact(f.Rows[row][column]) != exact(f.Rows[rows[at]][column]) }) {
			return errUndecoded
		}
		cells[column] = printable(f.Rows[rows[at]][column])
	}
	return nil
}

func (f *finder) withMask(column int, cell string) []int {
	return f.find(fmt.Sprint("mask", column), mask(cell), func(row int) string { return mask(f.Rows[row][column]) })
}
