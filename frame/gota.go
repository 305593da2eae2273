package frame

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
)

// column returns the frame's own spelling of a column name. Failing an exact match it
// ignores letter case and surrounding spaces, if that leaves one column.
func (f Frame) column(name string) string {
	names := f.Names()
	loose := slices.DeleteFunc(slices.Clone(names), func(n string) bool { return !strings.EqualFold(n, strings.TrimSpace(name)) })
	if slices.Contains(names, name) || len(loose) != 1 {
		return name
	}
	return loose[0]
}

func (f Frame) columns(names []string) []string {
	out := make([]string, len(names))
	for i, name := range names {
		out[i] = f.column(name)
	}
	return out
}

func (f Frame) selection(indexes dataframe.SelectIndexes) dataframe.SelectIndexes {
	switch names := indexes.(type) {
	case string:
		return f.column(names)
	case []string:
		return f.columns(names)
	}
	return indexes
}

// sameRows is a step that leaves every row in its place.
func (f Frame) sameRows(name string, step func(Frame) dataframe.DataFrame) Frame {
	return f.alone(name, func(f Frame) Frame { return f.with(step(f), f.written) })
}

// Copy is gota's Copy, in the chain.
func (f Frame) Copy() Frame {
	return f.sameRows("Copy", func(f Frame) dataframe.DataFrame { return f.DataFrame.Copy() })
}

// Select is gota's Select, in the chain.
func (f Frame) Select(indexes dataframe.SelectIndexes) Frame {
	return f.sameRows("Select", func(f Frame) dataframe.DataFrame { return f.DataFrame.Select(f.selection(indexes)) })
}

// Drop is gota's Drop, in the chain.
func (f Frame) Drop(indexes dataframe.SelectIndexes) Frame {
	return f.sameRows("Drop", func(f Frame) dataframe.DataFrame { return f.DataFrame.Drop(f.selection(indexes)) })
}

// Mutate is gota's Mutate, in the chain.
func (f Frame) Mutate(s series.Series) Frame {
	return f.sameRows("Mutate", func(f Frame) dataframe.DataFrame {
		if s.Err != nil {
			return dataframe.DataFrame{Err: fmt.Errorf("mutate: %w", s.Err)}
		}
		return f.DataFrame.Mutate(s.Copy())
	})
}

// Capply is gota's Capply, in the chain.
func (f Frame) Capply(apply func(series.Series) series.Series) Frame {
	return f.sameRows("Capply", func(f Frame) dataframe.DataFrame { return f.DataFrame.Copy().Capply(apply) })
}

// Rapply is gota's Rapply, in the chain. A frame without rows stays as it is.
func (f Frame) Rapply(apply func(series.Series) series.Series) Frame {
	return f.sameRows("Rapply", func(f Frame) dataframe.DataFrame {
		if f.Nrow() == 0 {
			return f.DataFrame
		}
		return f.DataFrame.Rapply(apply)
	})
}

// Describe is gota's Describe, in the chain.
func (f Frame) Describe() Frame {
	return f.then("Describe", func(f Frame) Frame { return f.with(f.DataFrame.Describe(), nil) })
}

// Rename is gota's Rename, in the chain. It is an error to take another column's name.
func (f Frame) Rename(newName, oldName string) Frame {
	return f.alone("Rename", func(f Frame) Frame {
		old := f.column(oldName)
		if newName != old && slices.Contains(f.Names(), newName) {
			return f.fail(fmt.Errorf("rename: there is a column %q already", newName))
		}
		written := maps.Clone(f.written)
		if written != nil {
			delete(written, old)
			written[newName] = f.written[old]
		}
		return f.with(f.DataFrame.Rename(newName, old), written)
	})
}

// Subset is gota's Subset, in the chain.
func (f Frame) Subset(indexes series.Indexes) Frame {
	return f.then("Subset", func(f Frame) Frame {
		return f.moveRows(Frame{}, false, func(df, _ dataframe.DataFrame) dataframe.DataFrame { return df.Subset(indexes) })
	})
}

// Arrange is gota's Arrange, in the chain.
func (f Frame) Arrange(order ...dataframe.Order) Frame {
	return f.alone("Arrange", func(f Frame) Frame {
		order := slices.Clone(order)
		for i := range order {
			order[i].Colname = f.column(order[i].Colname)
		}
		return f.moveRows(Frame{}, false, func(df, _ dataframe.DataFrame) dataframe.DataFrame { return df.Arrange(order...) })
	})
}

// Filter is gota's Filter, in the chain: it keeps the rows that pass any of the filters.
// Ordering a column of text against a number is an error, where gota would compare
// them as text, and a whole-number column is compared with a fraction exactly.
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

func (f Frame) fitFilter(filter *dataframe.F) error {
	column := filter.Colidx
	if filter.Colname != "" {
		filter.Colname = f.column(filter.Colname)
		column = slices.Index(f.Names(), filter.Colname)
	}
	if column < 0 || column >= f.Ncol() {
		return fmt.Errorf("filter: no column %q among %q", filter.Colname, f.Names())
	}
	bound, isFloat := filter.Comparando.(float64)
	_, isInt := filter.Comparando.(int)
	switch kind, op := f.Types()[column], filter.Comparator; {
	case kind == series.Int && isFloat && op != series.CompFunc:
		filter.Comparator, filter.Comparando = series.CompFunc, func(e series.Element) bool {
			passed, err := series.Floats(e.Float()).Compare(op, bound).Bool()
			return err == nil && passed[0]
		}
	case kind == series.String && (isInt || isFloat) && slices.Contains([]series.Comparator{series.Less, series.LessEq, series.Greater, series.GreaterEq}, op):
		example := ""
		for row := range f.Nrow() {
			text := format(f.Elem(row, column))
			if _, err := strconv.ParseFloat(text, 64); text != "" && (example == "" || err != nil) {
				if example = text; err != nil {
					break
				}
			}
		}
		if example != "" {
			return fmt.Errorf("filter: the column %q holds text, such as %.40q, and cannot be ordered against a number", f.Names()[column], example)
		}
		filter.Comparator, filter.Comparando = series.CompFunc, func(series.Element) bool { return false }
	}
	return nil
}

// Set is gota's Set, in the chain, on a copy.
func (f Frame) Set(indexes series.Indexes, values Table) Frame {
	other := fromTable(values)
	return f.meet(other).then("Set", func(f Frame) Frame { return f.with(f.DataFrame.Copy().Set(indexes, other.DataFrame), f.written) })
}

type combiner func(left, right dataframe.DataFrame) dataframe.DataFrame

func (f Frame) combine(name string, table Table, stacked bool, op combiner) Frame {
	other := fromTable(table)
	return f.meet(other).then(name, func(f Frame) Frame { return f.moveRows(other, stacked, op) })
}

// CBind is gota's CBind, in the chain.
func (f Frame) CBind(other Table) Frame {
	return f.combine("CBind", other, false, dataframe.DataFrame.CBind)
}

// RBind is gota's RBind, in the chain.
func (f Frame) RBind(other Table) Frame {
	return f.combine("RBind", other, true, dataframe.DataFrame.RBind)
}

// Concat is gota's Concat, in the chain.
func (f Frame) Concat(other Table) Frame {
	return f.combine("Concat", other, true, dataframe.DataFrame.Concat)
}

// CrossJoin is gota's CrossJoin, in the chain.
func (f Frame) CrossJoin(other Table) Frame {
	return f.combine("CrossJoin", other, false, dataframe.DataFrame.CrossJoin)
}

func (f Frame) keyed(name string, other Table, keys []string, join func(a, b dataframe.DataFrame, keys ...string) dataframe.DataFrame) Frame {
	return f.combine(name, other, false, func(a, b dataframe.DataFrame) dataframe.DataFrame {
		own := f.columns(keys)
		for _, key := range own {
			if theirs := From(b).column(key); theirs != key {
				b = b.Rename(key, theirs)
			}
		}
		return join(a, b, own...)
	})
}

// InnerJoin is gota's InnerJoin, in the chain.
func (f Frame) InnerJoin(other Table, keys ...string) Frame {
	return f.keyed("InnerJoin", other, keys, dataframe.DataFrame.InnerJoin)
}

// LeftJoin is gota's LeftJoin, in the chain.
func (f Frame) LeftJoin(other Table, keys ...string) Frame {
	return f.keyed("LeftJoin", other, keys, dataframe.DataFrame.LeftJoin)
}

// RightJoin is gota's RightJoin, in the chain.
func (f Frame) RightJoin(other Table, keys ...string) Frame {
	return f.keyed("RightJoin", other, keys, dataframe.DataFrame.RightJoin)
}

// OuterJoin is gota's OuterJoin, in the chain.
func (f Frame) OuterJoin(other Table, keys ...string) Frame {
	return f.keyed("OuterJoin", other, keys, dataframe.DataFrame.OuterJoin)
}
