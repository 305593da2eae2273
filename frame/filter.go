package frame

import (
	"fmt"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
)

// Filter is gota's Filter, in the chain: it keeps the rows that pass any of the filters.
//
// Numbers of every Go type compare exactly, also with text such as $399.00 or 12%, and
// true and false match their spellings, such as TRUE or yes. Text equals the same text
// only. Ordering other text against a number is an error, where gota would compare them
// as text.
func (f Frame) Filter(filters ...dataframe.F) Frame {
	return f.FilterAggregation(dataframe.Or, filters...)
}

// FilterAggregation is gota's FilterAggregation, in the chain; see [Frame.Filter].
func (f Frame) FilterAggregation(agg dataframe.Aggregation, filters ...dataframe.F) Frame {
	return f.alone("Filter", func(f Frame) Frame {
		if agg != dataframe.Or && agg != dataframe.And && len(filters) > 1 {
			return f.fail(fmt.Errorf("filter: the aggregation %d is neither dataframe.Or nor dataframe.And", agg))
		}
		kept := slices.Repeat([]bool{true}, f.Nrow())
		for i, filter := range filters {
			passed, err := f.passing(filter)
			if err != nil {
				return f.fail(fmt.Errorf("filter: %w", err))
			}
			for row := range kept {
				if i > 0 && agg == dataframe.Or {
					kept[row] = kept[row] || passed[row]
				} else {
					kept[row] = kept[row] && passed[row]
				}
			}
		}
		return f.Subset(kept)
	})
}

// passing says which rows pass one filter.
func (f Frame) passing(filter dataframe.F) ([]bool, error) {
	name := filter.Colname
	if name == "" {
		if filter.Colidx < 0 || filter.Colidx >= f.Ncol() {
			return nil, fmt.Errorf("no column %d among %d, which count from 0", filter.Colidx, f.Ncol())
		}
		name = f.Names()[filter.Colidx]
	}
	column := f.Col(name)
	if column.Err != nil {
		return nil, fmt.Errorf("no column %q among %q", name, f.Names())
	}
	if filter.Comparator == series.CompFunc {
		if _, ok := filter.Comparando.(func(series.Element) bool); !ok {
			return nil, fmt.Errorf("CompFunc takes a func(series.Element) bool, not %T", filter.Comparando)
		}
		return column.Compare(series.CompFunc, filter.Comparando).Bool()
	}
	operands, err := operandsOf(filter.Comparando)
	if err != nil {
		return nil, err
	}
	c, err := newComparison(f, column, filter.Comparator)
	if err != nil {
		return nil, err
	}
	tests := make([]func(row int) bool, len(operands))
	for i, operand := range operands {
		tests[i], err = c.against(operand)
		if err != nil {
			return nil, err
		}
	}
	passed := make([]bool, f.Nrow())
	rowByRow := filter.Comparator != series.In && len(tests) != 1
	if rowByRow && len(tests) != len(passed) {
		return nil, fmt.Errorf("%s takes one value or one for each of the %d rows, not %d; use series.In for a list", filter.Comparator, len(passed), len(tests))
	}
	for row := range passed {
		if rowByRow {
			passed[row] = tests[row](row)
		} else {
			passed[row] = slices.ContainsFunc(tests, func(test func(int) bool) bool { return test(row) })
		}
	}
	return passed, nil
}
