package frame

import (
	"cmp"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/table"
	"github.com/semframe/semframe/sem/table/tableio"
)

// notation is how a file wrote a cell that can be read in two ways, such as 1.299 € or
// 05/03/2024. It stays with the cell, since the rows that showed it may be filtered out.
type notation uint8

// unknown is the first of the notations.
const unknown notation = 0

var notations = [...]string{"", table.Point, table.Comma, table.DayFirst, table.MonthFirst, table.Open, table.AssumedPoint, table.DoubtfulPoint}

func notationOf(name string) notation { return notation(max(0, slices.Index(notations[:], name))) }

// notation returns that of a cell, or "" if it is not known.
func (c facts) notation(row int, e series.Element) string {
	s, _ := c.spelling(row, e)
	if e.Type() == series.String || s.notation != unknown {
		return notations[s.notation]
	}
	if amount, ok := table.ReadAmount(s.text); ok {
		if n, _ := amount.Number(table.Comma); n.Float == e.Float() {
			return table.Comma
		}
	}
	return table.Point
}

// withNotations adds to a column's spellings how its cells that read two ways were written:
// as the column's other cells show, or for amounts as the file does.
func withNotations(written []*spelling, df *dataframe.DataFrame, column int, c *tableio.Column, fileMark string) []*spelling {
	mark := func(twoWay func(string) bool, read func() (notationAt func(row int) string)) {
		first := slices.IndexFunc(c.Texts, twoWay)
		if first < 0 {
			return
		}
		for row, notationAt := first, read(); row < len(c.Texts); row++ {
			n := notationOf(notationAt(row))
			if n == unknown || !twoWay(c.Texts[row]) {
				continue
			}
			if written == nil {
				written = make([]*spelling, len(c.Kinds))
			}
			s := spelling{text: c.Texts[row], value: df.Elem(row, column).Float(), notation: n}
			if written[row] != nil {
				s.kind = written[row].kind
			}
			written[row] = &s
		}
	}
	cells, isText := table.Column{Cells: c.Texts}, c.StoredAs() == tableio.Text
	if isText || c.MarkAssumed {
		mark(table.TwoWayAmount, func() func(int) string {
			read, _ := cells.Amounts() // a step that needs a cell in doubt meets the error again
			return func(row int) string {
				switch {
				case !isText || read.Mark != "":
				case c.MarkDoubtful && table.Dotted(c.Texts[row]):
					return table.DoubtfulPoint
				case fileMark != "":
					return fileMark
				}
				return read.Notation(row)
			}
		})
	}
	if isText {
		mark(table.TwoWayDate, func() func(int) string {
			read, _ := cells.Dates()
			return func(int) string { return read.Order }
		})
	}
	return written
}

// withOwnNotations returns the frame with the notation of each date and amount that needs one, or that it has
// none, so that the cells of no other table settle it. The options, and then its own, may give the order of its dates.
func (f Frame) withOwnNotations(opts []sem.Option) Frame {
	reader := Frame{facts: f.facts, options: slices.Concat(opts, f.options)}
	if f.notedUnder != nil && *f.notedUnder == reader.dateOrder() {
		return f
	}
	var b builder
	for _, column := range f.allColumns() {
		known := f.facts[column.Name]
		if column.Type() == series.String {
			known = known.withNotationsOf(column, reader.cellsOf(column))
		}
		b.keep(column.Name, known)
	}
	f.facts = b.facts
	return f
}

func (c facts) withNotationsOf(column series.Series, cells table.Column) facts {
	var amounts table.Amounts
	if slices.ContainsFunc(cells.Cells, table.TwoWayAmount) {
		amounts, _ = cells.Amounts() // a step that needs a cell in doubt meets the error again
	}
	orders := make([]string, column.Len())
	if cells.HoldsDates() || slices.ContainsFunc(cells.Cells, table.TwoWayDate) {
		orders = cells.DateNotations()
	}
	copied := false
	for row, order := range orders {
		s, _ := c.spelling(row, column.Elem(row))
		if n := notationOf(cmp.Or(order, amounts.Notation(row))); n != unknown && n != s.notation {
			if !copied {
				c.spellings, copied = append(slices.Clone(c.spellings), make([]*spelling, max(0, len(orders)-len(c.spellings)))...), true
			}
			c.spellings[row] = &spelling{text: cells.Cells[row], kind: s.kind, notation: n}
		}
	}
	return c
}
