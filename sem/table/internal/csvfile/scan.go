package csvfile

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/semframe/semframe/sem/table"
	"github.com/semframe/semframe/sem/table/internal/tabular"
)

const maxRowBytes = 32 << 20

// record is a row of the file.
type record struct {
	tabular.Row
	text string
	// quotedEmpty lists the cells that are written as "", and quotedDotted those such as "1.250".
	quotedEmpty, quotedDotted []int
	// overquoted says that some other cell has quotes that it could do without.
	overquoted bool
	// stray marks a quote that was taken as text, and unclosed one at a cell's start.
	stray, unclosed bool
	// misquoted marks a cell that starts with a quote and is not quoted by the rules.
	misquoted bool
}

// blankRow says that the record is a row without values as [Write] marks one, by quotes
// around its first cell and no other that can do without. Other empty rows are only spacing.
func (r record) blankRow(columns int) bool {
	if len(r.Cells) != columns || r.Count() > 0 || !strings.HasPrefix(r.text, `"`) {
		return false
	}
	quoted := 1
	for _, cell := range r.Cells[1:] {
		if strings.ContainsAny(cell, "\t\r\n") {
			quoted++
		}
	}
	return strings.Count(r.text, `"`) <= 2*quoted
}

// scanner splits text into records. encoding/csv will not do: it either rejects a stray
// quote or, when lazy, lets one silently swallow the lines that follow.
type scanner struct {
	rest      string
	line      int
	delimiter string
	quoting   *bool
	// endings is what [endLines] returned.
	endings []string
	// columns is the width of the table, once its header is read.
	columns int
	// splitting is for [Split]: white space before a cell is dropped, or after a tab is always text.
	splitting bool
}

// next returns the next record that is more than spacing.
func (s *scanner) next() (record, error) {
	for gap := false; s.rest != ""; gap = true {
		r, err := s.record()
		if r.AfterGap = gap; err != nil || slices.ContainsFunc(r.Cells, tabular.Filled) || r.text == `""` || r.blankRow(s.columns) {
			return r, err
		}
	}
	return record{}, io.EOF
}

func (s *scanner) record() (record, error) {
	const usualColumns = 64
	r := record{Row: tabular.Row{Line: s.line, Cells: make([]string, 0, min(s.columns, usualColumns))}, text: s.rest}
	for more := true; more; {
		cell := s.cell(&r)
		if len(cell) > tabular.MaxCellBytes {
			return r, fmt.Errorf("line %d has a cell larger than the limit of 16 MiB", r.Line)
		}
		if len(r.Cells) == tabular.MaxColumns {
			return r, fmt.Errorf("line %d has more cells than the limit of 50,000 columns", r.Line)
		}
		r.Cells = append(r.Cells, cell)
		s.rest, more = strings.CutPrefix(s.rest, s.delimiter)
	}
	r.text = r.text[:len(r.text)-len(s.rest)]
	if len(r.text) > maxRowBytes {
		return r, fmt.Errorf("line %d starts a row larger than the limit of 32 MiB", r.Line)
	}
	s.rest, s.line = strings.TrimPrefix(s.rest, "\n"), s.line+1
	return r, nil
}

// ends says whether a cell may end before text, and returns text without leading spaces.
func (s *scanner) ends(text string) (string, bool) {
	if s.delimiter != " " {
		text = strings.TrimLeft(text, " ")
	}
	return text, text == "" || text[0] == '\n' || strings.HasPrefix(text, s.delimiter)
}

func (s *scanner) cell(r *record) string {
	start := strings.TrimLeft(s.rest, " ")
	if s.splitting {
		if s.delimiter != "\t" {
			s.rest = strings.TrimLeftFunc(s.rest, func(c rune) bool { return c != '\n' && unicode.IsSpace(c) })
		}
		start = s.rest
	}
	if body, quoted := strings.CutPrefix(start, `"`); quoted && (s.quoting == nil || *s.quoting) {
		end, strays := s.closingQuote(body)
		if r.misquoted = r.misquoted || end < 0 || strays > 0; end >= 0 {
			s.rest, _ = s.ends(body[end+1:])
			cell := s.withOwnEndings(strings.ReplaceAll(body[:end], `""`, `"`))
			s.line += strings.Count(body[:end], "\n")
			switch {
			case cell == "":
				r.quotedEmpty = append(r.quotedEmpty, len(r.Cells))
			case table.Dotted(cell):
				r.quotedDotted = append(r.quotedDotted, len(r.Cells))
			case !r.overquoted:
				r.overquoted = !needsQuotes(cell) && !strings.Contains(cell, s.delimiter)
			}
			r.stray, r.unclosed = r.stray || strays > 0, r.unclosed || strays%2 == 1
			return cell
		}
	}
	end := 0
	for end < len(s.rest) && s.rest[end] != '\n' && (s.rest[end] != s.delimiter[0] || !strings.HasPrefix(s.rest[end:], s.delimiter)) {
		end++
	}
	cell := s.rest[:end]
	s.rest = s.rest[end:]
	if quotes := strings.Count(cell, `"`); quotes > 0 && s.quoting == nil {
		r.stray, r.unclosed = true, r.unclosed || quotes%2 == 1 && cell[0] == '"'
	}
	return cell
}

// withOwnEndings gives a cell that starts on the current line the line breaks that it had.
func (s *scanner) withOwnEndings(cell string) string {
	if s.endings == nil || !strings.Contains(cell, "\n") {
		return cell
	}
	lines := strings.Split(cell, "\n")
	for i := range len(lines) - 1 {
		lines[i] += s.endings[s.line-1+i]
	}
	return strings.Join(lines, "")
}

// closingQuote finds the quote that ends a quoted cell, or returns -1 if the opening
// quote is just text. Quotes inside that are not doubled are put up with in a short
// cell on one line, which also keeps the time linear.
func (s *scanner) closingQuote(body string) (end, strays int) {
	const longestWithStrays = 2048
	for at := 0; ; at++ {
		next := strings.IndexByte(body[at:], '"')
		if next < 0 {
			return -1, 0
		}
		at += next
		_, closes := s.ends(body[at+1:])
		switch {
		case strays > 0 && (at > longestWithStrays || strings.Contains(body[:at], "\n")):
			return -1, 0
		case closes:
			return at, strays
		case strings.HasPrefix(body[at+1:], `"`):
			if _, closes := s.ends(body[at+2:]); !closes || strays == 0 {
				at++
			} else {
				strays++
			}
		case strings.HasSuffix(body[:at], s.delimiter):
			return -1, 0 // this one opens a later cell
		case strays == 0 && at > 0 && !strings.Contains(" (0123456789", body[at-1:at]):
			return -1, 0 // this one closes a quoted word, as in "Best" chair
		default:
			strays++
		}
	}
}

// swallowedRows says that the lines of a record would each be a row like the first if
// its quotes were text: they have the table's width, and start with the same kind of id
// or are too many to be chance.
func (s *scanner) swallowedRows(r record, columns int) bool {
	const many = 5
	if columns < 2 || !strings.Contains(r.text, "\n") {
		return false
	}
	lines, id := strings.Split(r.text, "\n"), tabular.Shape(r.Cells[0])
	sameID, unspaced := strings.Contains(id, "9") && !strings.Contains(id, " "), len(lines) >= many
	for _, line := range lines {
		cells := strings.Split(line, s.delimiter)
		if len(cells) != columns {
			return false
		}
		sameID, unspaced = sameID && tabular.Shape(cells[0]) == id, unspaced && !strings.Contains(line, s.delimiter+" ")
	}
	return sameID || unspaced
}
