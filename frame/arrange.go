package frame

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/frame/internal/lazy"
	"github.com/semframe/semframe/sem/table"
)

// Arrange is gota's Arrange, in the chain. Amounts such as $399.00 and dates such as 25/03/2024
// are sorted by their values, ahead of any words among them. Missing values come last.
func (f Frame) Arrange(order ...dataframe.Order) Frame {
	return f.alone("Arrange", func(f Frame) Frame {
		if len(order) == 0 {
			return f.with(f.DataFrame.Arrange(), nil)
		}
		rows := lazy.RowRange(0, f.Nrow())
		for _, by := range slices.Backward(order) {
			name := f.column(by.Colname)
			err := f.require("arrange", []string{name})
			if err != nil {
				return f.fail(err)
			}
			if rows, err = f.sorted(rows, f.Col(name), by.Reverse); err != nil {
				return f.fail(fmt.Errorf("arrange: %w", err))
			}
		}
		return f.Subset(rows)
	})
}

// sortKey is a cell's place in a sort: by its class, and within that by its number or text.
type sortKey struct {
	class  int
	number table.Number
	text   string
}

// The classes of cells, in their order.
const (
	valueCell = iota
	textCell
	missingCell
)

// compare keeps the classes in their order, also in reverse.
func (x sortKey) compare(y sortKey, reverse bool) int {
	if reverse {
		return cmp.Or(x.class-y.class, y.number.Compare(x.number), strings.Compare(y.text, x.text))
	}
	return cmp.Or(x.class-y.class, x.number.Compare(y.number), strings.Compare(x.text, y.text))
}

// sorted sorts rows by a column, and keeps the order of equal ones.
func (f Frame) sorted(rows []int, column series.Series, reverse bool) ([]int, error) {
	by := func(keys []sortKey) []int {
		return slices.SortedStableFunc(slices.Values(rows), func(a, b int) int { return keys[a].compare(keys[b], reverse) })
	}
	if column.Type() != series.String {
		read, err := f.numbersOf(column)
		return by(amountKeys(read, nil)), err
	}
	cells := f.cellsOf(column)
	if cells.HoldsDates() {
		read, err := cells.Dates()
		if err == nil {
			return by(dateKeys(read, cells.Cells)), read.Sortable()
		}
		// An order of day and month that is open need not be settled if both sort alike.
		var orders [2][]int
		for i, order := range []string{table.DayFirst, table.MonthFirst} {
			cells.DateOrder = order
			if read, open := cells.Dates(); open == nil && read.Order == order && read.Sortable() == nil {
				orders[i] = by(dateKeys(read, cells.Cells))
			}
		}
		if orders[0] == nil || !slices.Equal(orders[0], orders[1]) {
			return nil, err
		}
		return orders[0], nil
	}
	if read, share, err := amountsAmongWords(cells); share > 0.5 {
		return by(amountKeys(read, cells.Cells)), err
	}
	keys := make([]sortKey, column.Len())
	for row, text := range cells.Cells {
		if keys[row].text = text; missing(column.Elem(row)) {
			keys[row].class = missingCell
		}
	}
	return by(keys), nil
}

func amountKeys(read table.Amounts, cells []string) []sortKey {
	keys := make([]sortKey, len(read.Numbers))
	for row, n := range read.Numbers {
		if keys[row] = (sortKey{number: n}); n.Missing() {
			keys[row] = sortKey{class: missingCell}
		}
	}
	return withText(keys, read.Text, cells)
}

func dateKeys(read table.Dates, cells []string) []sortKey {
	keys := make([]sortKey, len(read.Dates))
	for row, date := range read.Dates {
		if keys[row].text = date.Text; date.Text == "" {
			keys[row].class = missingCell
		}
	}
	return withText(keys, read.Text, cells)
}

// onlyDates reads a column that must hold nothing but dates, missing values and placeholders.
func (f Frame) onlyDates(column series.Series) ([]sortKey, error) {
	cells := f.cellsOf(column)
	read, err := cells.Dates()
	read.Text = slices.DeleteFunc(read.Text, func(row int) bool { return table.Placeholder(cells.Cells[row]) })
	return dateKeys(read, cells.Cells), cmp.Or(err, read.Pure(), read.Sortable())
}

func withText(keys []sortKey, rows []int, cells []string) []sortKey {
	for _, row := range rows {
		keys[row] = sortKey{class: textCell, text: cells[row]}
	}
	return keys
}
