package frame

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/table"
)

func (f Frame) dateOrder() string { return sem.Spec{Options: f.options}.Traits().DateOrder }

// cellsOf returns one of the frame's columns as text, with what settles how it is read.
func (f Frame) cellsOf(column series.Series) table.Column {
	known, cells := f.facts[column.Name], textsOf(column)
	for row := range cells {
		if s, spelt := known.spelling(row, column.Elem(row)); spelt && cells[row] != "" {
			cells[row] = s.text
		}
	}
	return table.Column{
		Name: column.Name, Cells: cells, DateOrder: f.dateOrder(),
		Notation: func(row int) string { return known.notation(row, column.Elem(row)) },
	}
}

// numbersOf reads a column as amounts of one unit. A column of text, such as $399.00, stays text so
// that it is shown and matched as written, and is read here whenever a step needs values.
func (f Frame) numbersOf(column series.Series) (table.Amounts, error) {
	read, err := f.amountsOf(column)
	_, mixed := read.Unit()
	return read, cmp.Or(err, mixed)
}

// amountsOf is numbersOf for any units.
func (f Frame) amountsOf(column series.Series) (read table.Amounts, err error) {
	if column.Type() == series.String {
		read, err = f.cellsOf(column).Amounts()
		return read, cmp.Or(read.Pure(), err)
	}
	mayHaveUnit := func(s *spelling) bool { return s != nil && strings.Trim(s.text, "0123456789.,-+ ") != "" }
	if slices.ContainsFunc(f.facts[column.Name].spellings, mayHaveUnit) { // stacked workbooks may each have had their own currency
		read, _ = f.cellsOf(column).Amounts()
	}
	if slices.ContainsFunc(f.facts[column.Name].spellings, func(s *spelling) bool { return s != nil && notations[s.notation] == table.DoubtfulPoint }) {
		_, err = f.cellsOf(column).Amounts()
	}
	numbers := make([]table.Number, column.Len())
	for row := range numbers {
		numbers[row] = table.Float(column.Elem(row).Float())
		if whole, ok := column.Elem(row).Val().(int); ok {
			numbers[row] = table.Int(int64(whole))
		}
	}
	read.Numbers, read.Mark, read.Text = numbers, "", nil
	return read, err
}

// amountsAmongWords reads a column in which some prices may be "pending". share is that of the amounts
// among the cells with a digit, and the error says why they have no order.
func amountsAmongWords(c table.Column) (read table.Amounts, share float64, err error) {
	if !slices.ContainsFunc(c.Cells, looksLikeAmount) {
		return read, 0, nil
	}
	read, err = c.Amounts()
	hasDigit := func(cell string) bool { return strings.ContainsFunc(cell, unicode.IsDigit) }
	amounts := len(slices.DeleteFunc(slices.Clone(c.Cells), func(cell string) bool { return !hasDigit(cell) }))
	all := amounts
	for _, row := range read.Text {
		if hasDigit(c.Cells[row]) {
			amounts--
		}
	}
	_, mixed := read.Unit()
	return read, float64(amounts) / float64(all), cmp.Or(err, mixed)
}

// asNumbers returns a text column of amounts as floats, and any other column as it is.
func (f Frame) asNumbers(column series.Series) (series.Series, error) {
	if column.Type() != series.String {
		return column, nil
	}
	read, share, err := amountsAmongWords(f.cellsOf(column))
	if share < 1 || len(read.Text) > 0 {
		return column, nil
	}
	return series.New(floatsOf(read), series.Float, column.Name), err
}

func floatsOf(read table.Amounts) []float64 {
	floats := make([]float64, len(read.Numbers))
	for row, n := range read.Numbers {
		floats[row] = n.Float
	}
	return floats
}

func textsOf(column series.Series) []string {
	texts := make([]string, column.Len())
	for row := range texts {
		texts[row] = format(column.Elem(row))
	}
	return texts
}
