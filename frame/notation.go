package frame

import (
	"cmp"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/frame/internal/lazy"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/table"
	"github.com/semframe/semframe/sem/table/tableio"
)

// notation is how a file wrote a cell that can be read in two ways, such as 1.299 € or
// 05/03/2024. It stays with the cell, since the rows that showed it may be filtered out.
type notation uint8

// The first notations. Those after them are places in notations.
const (
	unknown notation = iota
	// assumed marks a number that was read with a decimal point for want of any sign.
	assumed
)

var notations = [...]string{assumed + 1: table.Point, table.Comma, table.DayFirst, table.MonthFirst, table.OpenOrder}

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
	mark := func(twoWay func(string) bool, shown func() notation) {
		first := slices.IndexFunc(c.Texts, twoWay)
		if first < 0 {
			return
		}
		for row, n := first, shown(); n != unknown && row < len(c.Texts); row++ {
			if !twoWay(c.Texts[row]) {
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
	cells := table.Column{Cells: c.Texts}
	switch {
	case c.StoredAs() == tableio.Text:
		mark(table.TwoWayAmount, func() notation {
			read, _ := cells.Amounts() // a step that needs a cell in doubt meets the error again
			return notationOf(cmp.Or(read.Mark, fileMark))
		})
		mark(table.TwoWayDate, func() notation {
			read, _ := cells.Dates()
			return notationOf(read.Order)
		})
	case c.MarkAssumed:
		mark(table.TwoWayAmount, func() notation { return assumed })
	}
	return written
}

// withDateOrders returns a column's facts with the order of each date, or that it has none, so that
// no other table's dates settle it. The options may give the order.
func (f Frame) withDateOrders(column series.Series, opts []sem.Option) facts {
	known := f.facts[column.Name]
	if column.Type() != series.String {
		return known
	}
	f.options = opts
	cells := f.cellsOf(column)
	if !cells.HoldsDates() && !slices.ContainsFunc(cells.Cells, table.TwoWayDate) {
		return known
	}
	known = known.of(lazy.RowRange(0, column.Len()))
	for row, order := range cells.DateNotations() {
		if order == "" {
			continue
		}
		if known.spellings == nil {
			known.spellings = make([]*spelling, column.Len())
		}
		s, _ := known.spelling(row, column.Elem(row))
		known.spellings[row] = &spelling{text: cells.Cells[row], kind: s.kind, notation: notationOf(order)}
	}
	return known
}
