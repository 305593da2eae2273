package csvfile

import (
	"fmt"
	"io"
	"slices"
	"strings"
)

// record is a row of the file that is not empty.
type record struct {
	cells []string
	line  int
	// afterGap says that an empty row came before it.
	afterGap bool
	// stray marks a quote that was taken as text, and unclosed one at a cell's start.
	stray, unclosed bool
}

// width is the number of cells, without the empty ones at the end.
func (r record) width() int {
	n := len(r.cells)
	for n > 0 && !filled(r.cells[n-1]) {
		n--
	}
	return n
}

// scanner splits text into records. encoding/csv will not do: it either rejects a stray
// quote or, when lazy, lets one swallow the lines that follow without a word.
type scanner struct {
	rest      string
	line      int
	delimiter string
}

func (s *scanner) next() (record, error) {
	for gap := false; s.rest != ""; gap = true {
		r := record{line: s.line, afterGap: gap}
		for more := true; more; {
			cell := s.cell(&r)
			if len(cell) > maxCellBytes {
				return r, fmt.Errorf("line %d has a cell larger than the limit of 16 MiB", r.line)
			}
			r.cells = append(r.cells, cell)
			s.rest, more = strings.CutPrefix(s.rest, s.delimiter)
		}
		s.rest, s.line = strings.TrimPrefix(s.rest, "\n"), s.line+1
		if slices.ContainsFunc(r.cells, filled) {
			return r, nil
		}
	}
	return record{}, io.EOF
}

// ends says whether a cell may end before text, and returns text without leading spaces.
func (s *scanner) ends(text string) (string, bool) {
	if s.delimiter != " " {
		text = strings.TrimLeft(text, " ")
	}
	return text, text == "" || text[0] == '\n' || strings.HasPrefix(text, s.delimiter)
}

func (s *scanner) cell(r *record) string {
	if body, quoted := strings.CutPrefix(strings.TrimLeft(s.rest, " "), `"`); quoted {
		if end, stray := s.closingQuote(body); end >= 0 {
			s.rest, _ = s.ends(body[end+1:])
			s.line += strings.Count(body[:end], "\n")
			r.stray = r.stray || stray
			return strings.ReplaceAll(body[:end], `""`, `"`)
		}
	}
	end := 0
	for end < len(s.rest) && s.rest[end] != '\n' && (s.rest[end] != s.delimiter[0] || !strings.HasPrefix(s.rest[end:], s.delimiter)) {
		end++
	}
	cell := s.rest[:end]
	s.rest = s.rest[end:]
	if quotes := strings.Count(cell, `"`); quotes > 0 {
		r.stray, r.unclosed = true, r.unclosed || quotes%2 == 1 && cell[0] == '"'
	}
	return cell
}

// closingQuote finds the quote that ends a quoted cell, or returns -1 if the opening
// quote is just text. A quote inside that is not doubled is put up with only within one
// line.
func (s *scanner) closingQuote(body string) (end int, stray bool) {
	for at := 0; ; at++ {
		next := strings.IndexByte(body[at:], '"')
		if next < 0 {
			return -1, false
		}
		at += next
		if stray && strings.Contains(body[:at], "\n") {
			return -1, false
		}
		_, closes := s.ends(body[at+1:])
		switch {
		case closes:
			return at, stray
		case strings.HasPrefix(body[at+1:], `"`):
			if _, closes := s.ends(body[at+2:]); !closes || !stray {
				at++
			}
		case strings.HasSuffix(body[:at], s.delimiter):
			return -1, false // this one opens a later cell
		default:
			stray = true
		}
	}
}
