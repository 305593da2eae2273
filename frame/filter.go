package frame

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
)

// Filter is gota's Filter, in the chain: it keeps the rows that pass any of the filters.
// Numbers of every Go type compare exactly. Ordering a column of text against a number
// is an error, where gota would compare them as text.
func (f Frame) Filter(filters ...dataframe.F) Frame {
	return f.FilterAggregation(dataframe.Or, filters...)
}

// FilterAggregation is gota's FilterAggregation, in the chain; see [Frame.Filter].
func (f Frame) FilterAggregation(agg dataframe.Aggregation, filters ...dataframe.F) Frame {
	return f.alone("Filter", func(f Frame) Frame {
		filters := slices.Clone(filters)
		for i := range filters {
			if err := f.fitFilter(&filters[i]); err != nil {
				return f.fail(err)
			}
		}
		return f.moveRows(Frame{}, false, func(df, _ dataframe.DataFrame) dataframe.DataFrame { return df.FilterAggregation(agg, filters...) })
	})
}

// numbers returns a number or a slice of them as text, and nil for anything else.
func numbers(v reflect.Value) (texts []string, whole bool) {
	switch {
	case v.CanInt():
		return []string{strconv.FormatInt(v.Int(), 10)}, true
	case v.CanUint():
		return []string{strconv.FormatUint(v.Uint(), 10)}, true
	case v.CanFloat():
		return []string{strconv.FormatFloat(v.Float(), 'f', -1, v.Type().Bits())}, false
	case v.Kind() == reflect.Slice:
		for i := range v.Len() {
			var one []string
			one, whole = numbers(v.Index(i))
			texts = append(texts, one...)
		}
	}
	return texts, whole
}

func (f Frame) fitFilter(filter *dataframe.F) error {
	column := filter.Colidx
	if filter.Colname != "" {
		filter.Colname = f.column(filter.Colname)
		column = slices.Index(f.Names(), filter.Colname)
	}
	if column < 0 || column >= f.Ncol() {
		return fmt.Errorf("filter: no column %q among %q", filter.Colname, f.Names())
	}
	bounds, whole := numbers(reflect.ValueOf(filter.Comparando))
	if bounds == nil {
		return nil
	}
	filter.Comparando = bounds
	switch kind, op := f.Types()[column], filter.Comparator; {
	case kind == series.Int && !whole:
		filter.Comparator, filter.Comparando = series.CompFunc, func(e series.Element) bool {
			passed, err := series.Floats(format(e)).Compare(op, bounds).Bool()
			return err == nil && passed[0]
		}
	case kind == series.String && op != series.Eq && op != series.Neq && op != series.In:
		if example := f.someText(column); example != "" {
			return fmt.Errorf("filter: the column %q holds text, such as %.40q, and cannot be ordered against a number", f.Names()[column], example)
		}
		filter.Comparator, filter.Comparando = series.CompFunc, func(series.Element) bool { return false }
	}
	return nil
}

// someText returns a value of a text column, if possible one that is plainly no number.
func (f Frame) someText(column int) (example string) {
	for row := range f.Nrow() {
		if text := format(f.Elem(row, column)); text != "" {
			if _, err := strconv.ParseFloat(text, 64); err != nil {
				return text
			}
			example = text
		}
	}
	return example
}
