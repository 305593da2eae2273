package frame

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/frame/internal/value"
)

// numbersOf reads a column as numbers. A column of text, such as $399.00, stays text so
// that it is shown and matched as written, and is read here whenever a step needs values.
func (f Frame) numbersOf(column series.Series) (value.Column, error) {
	if column.Type() == series.String {
		read, err := value.ReadColumn(textsOf(column), f.origin.decimalMark)
		if err != nil {
			err = fmt.Errorf("the column %q holds %w", column.Name, err)
		}
		return read, err
	}
	numbers := make([]value.Number, column.Len())
	for row := range numbers {
		numbers[row] = value.Float(column.Elem(row).Float())
		if whole, ok := column.Elem(row).Val().(int); ok {
			numbers[row] = value.Int(int64(whole))
		}
	}
	return value.Column{Numbers: numbers, Mark: cmp.Or(f.origin.decimalMark, ".")}, nil
}

// amountsOf returns the values of a text column that has some amounts and nothing else, or nil.
func (f Frame) amountsOf(column series.Series) []value.Number {
	if column.Type() != series.String {
		return nil
	}
	read, err := f.numbersOf(column)
	if err != nil || !slices.ContainsFunc(read.Numbers, func(n value.Number) bool { return !n.Missing() }) {
		return nil
	}
	return read.Numbers
}

// asNumbers returns a text column of amounts as floats, and any other column as it is.
func (f Frame) asNumbers(column series.Series) series.Series {
	amounts := f.amountsOf(column)
	if amounts == nil {
		return column
	}
	floats := make([]float64, len(amounts))
	for row, n := range amounts {
		floats[row] = n.Float
	}
	return series.New(floats, series.Float, column.Name)
}

func textsOf(column series.Series) []string {
	texts := make([]string, column.Len())
	for row := range texts {
		texts[row] = format(column.Elem(row))
	}
	return texts
}
