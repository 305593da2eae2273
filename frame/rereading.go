package frame

import (
	"slices"
	"strings"

	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/sem/table"
	"github.com/semframe/semframe/sem/table/tableio"
)

// fileTable is typedTable for a file, which has no place for notations. The cells that showed one may be gone, or
// another file's may stand beside them, so each cell that would be read back as something else is spelt beyond doubt.
func (f Frame) fileTable() tableio.Table {
	t, columns, commas := f.typedTable(), f.allColumns(), false
	for i, column := range columns {
		commas = commas || f.facts[column.Name].has(column, table.Comma) || showsComma(t.Columns[i].Texts)
	}
	for i, column := range columns {
		c, known := &t.Columns[i], f.facts[column.Name]
		if (commas || known.has(column, table.DoubtfulPoint)) && slices.ContainsFunc(c.Texts, table.TwoWayAmount) {
			keepAmounts(c, f.cellsOf(column), commas)
		}
		if column.Type() == series.String && known.has(column, table.DayFirst, table.MonthFirst, table.Open) {
			keepDates(c, f.cellsOf(column))
		}
	}
	return t
}

// has says that some cell has one of the notations.
func (c facts) has(column series.Series, some ...string) bool {
	for row, s := range c.spellings[:min(len(c.spellings), column.Len())] {
		if s != nil && (s.notation != unknown || table.TwoWayAmount(s.text)) && slices.Contains(some, c.notation(row, column.Elem(row))) {
			return true
		}
	}
	return false
}

// showsComma says that a reader may take a decimal comma from a column for the whole file.
func showsComma(cells []string) bool {
	return slices.ContainsFunc(cells, func(cell string) bool {
		if at := strings.LastIndex(cell, table.Comma); at < 0 || at == len(cell)-1 || cell[at+1] == ' ' { // most text is ruled out quickly
			return false
		}
		amount, isAmount := table.ReadAmount(cell)
		_, fitsPoint := amount.Number(table.Point)
		return isAmount && !fitsPoint
	})
}

// keepAmounts takes in commas whether the file will have some decimal commas.
func keepAmounts(c *tableio.Column, cells table.Column, commas bool) {
	now, _ := cells.Amounts() // a cell in doubt has that for its notation
	later, refused := table.Column{Cells: c.Texts}.Amounts()
	for row, cell := range c.Texts {
		switch mark := now.Notation(row); {
		case mark == later.Mark:
		case later.Mark == "" && table.Dotted(cell) && (mark == table.Comma || mark == table.DoubtfulPoint && (refused == nil || c.Values == nil)):
			c.MarkDoubtful = true // it may be a code, which must keep its spelling
		case mark == table.Comma:
			c.Texts[row] = table.OneWayAmount(cell, table.Comma)
		case commas && later.Mark != table.Point && (mark == table.Point || mark == table.AssumedPoint):
			c.Texts[row] = table.OneWayAmount(cell, table.Point)
		}
	}
}

// keepDates names the months if the dates have both orders, or some would settle others that are open.
func keepDates(c *tableio.Column, cells table.Column) {
	orders := cells.DateNotations()
	if len(slices.DeleteFunc([]string{table.DayFirst, table.MonthFirst, table.Open}, func(order string) bool { return !slices.Contains(orders, order) })) <= 1 {
		return
	}
	for row, order := range orders {
		if order == table.DayFirst || order == table.MonthFirst {
			c.Texts[row] = table.OneWayDate(c.Texts[row], order)
		}
	}
}
