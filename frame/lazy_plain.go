package frame

import (
	"fmt"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/sem"
)

// plain adds a step on one table that needs no model.
func (l Lazy) plain(k link, step func(Frame) Frame) Lazy {
	k.run = func(f, _ Frame, _ []sem.Option) Frame { return step(f) }
	return l.add(k)
}

// plainWith is plain for a step on two tables.
func (l Lazy) plainWith(k link, other Source, step func(Frame, Table) Frame) Lazy {
	k.other, k.run = linkOf(other), func(f, other Frame, _ []sem.Option) Frame { return step(f, other) }
	return l.add(k)
}

// titled names a step by its method and the start of its arguments.
func titled(method string, arguments ...any) string {
	const width = 100
	return clip(strings.TrimSpace(fmt.Sprintln(append([]any{method}, arguments...)...)), width)
}

// held returns a copy of a slice or a series, which the caller may change before the chain runs.
func held(argument any) any {
	switch given := argument.(type) {
	case []int:
		return slices.Clone(given)
	case []bool:
		return slices.Clone(given)
	case []float64:
		return slices.Clone(given)
	case []string:
		return slices.Clone(given)
	case []any:
		return slices.Clone(given)
	case series.Series:
		if given.Err == nil && given.Len() > 0 {
			return given.Copy()
		}
	}
	return argument
}

func asMany(left, _ float64) (least, most float64) { return left, left }

func sameShape(f, _ Frame) Frame { return f }

// Head is [Frame.Head]. The steps before it do only as many rows as it needs, where they can.
func (l Lazy) Head(n int) Lazy {
	return l.plain(link{action: takesFirst, name: titled("Head", n), n: n}, func(f Frame) Frame { return f.Head(n) })
}

// Sample is [Frame.Sample].
func (l Lazy) Sample(n int, opts ...sem.Option) Lazy {
	return l.add(link{
		action: takesSample, name: titled("Sample", n), n: n, own: opts,
		run: func(f, _ Frame, own []sem.Option) Frame { return f.Sample(n, own...) },
	})
}

// Filter is [Frame.Filter]. It goes ahead of the steps that call a model and below joins,
// unless it has a function or a value for each row.
func (l Lazy) Filter(filters ...dataframe.F) Lazy {
	return l.FilterAggregation(dataframe.Or, filters...)
}

// FilterAggregation is [Frame.FilterAggregation]; see [Lazy.Filter].
func (l Lazy) FilterAggregation(agg dataframe.Aggregation, conditions ...dataframe.F) Lazy {
	conditions = slices.Clone(conditions)
	for i := range conditions {
		conditions[i].Comparando = held(conditions[i].Comparando)
	}
	return l.add(filterLink(agg, conditions))
}

func filterLink(agg dataframe.Aggregation, conditions []dataframe.F) link {
	var words []string
	forNoRows := slices.Clone(conditions)
	for i, c := range conditions {
		column := c.Colname
		if column == "" {
			column = fmt.Sprint("column ", c.Colidx)
		}
		switch _, isText := c.Comparando.(string); {
		case c.Comparator == series.CompFunc:
			words = append(words, column+" by a function")
		case isText:
			words = append(words, fmt.Sprintf("%s %s %q", column, c.Comparator, c.Comparando))
		default:
			words = append(words, fmt.Sprint(column, " ", c.Comparator, " ", c.Comparando))
		}
		if hasValueForEachRow(c) {
			forNoRows[i].Comparando = nil
		}
	}
	return link{
		action: filters, filters: conditions, aggregation: agg,
		name:  titled("Filter", strings.Join(words, map[bool]string{true: " and ", false: " or "}[agg == dataframe.And])),
		run:   func(f, _ Frame, _ []sem.Option) Frame { return f.FilterAggregation(agg, conditions...) },
		shape: func(f, _ Frame) Frame { return f.FilterAggregation(agg, forNoRows...) },
	}
}

func hasValueForEachRow(c dataframe.F) bool {
	operands, err := operandsOf(c.Comparando)
	return err == nil && c.Comparator != series.In && c.Comparator != series.CompFunc && len(operands) != 1
}

// Select is [Frame.Select].
func (l Lazy) Select(indexes dataframe.SelectIndexes) Lazy {
	indexes = held(indexes)
	return l.plain(link{action: projects, name: titled("Select", indexes)}, func(f Frame) Frame { return f.Select(indexes) })
}

// Drop is [Frame.Drop].
func (l Lazy) Drop(indexes dataframe.SelectIndexes) Lazy {
	indexes = held(indexes)
	return l.plain(link{action: projects, name: titled("Drop", indexes)}, func(f Frame) Frame { return f.Drop(indexes) })
}

// Rename is [Frame.Rename].
func (l Lazy) Rename(newName, oldName string) Lazy {
	k := link{action: projects, name: titled("Rename", oldName, "to", newName), columns: []string{oldName}}
	return l.plain(k, func(f Frame) Frame { return f.Rename(newName, oldName) })
}

// Copy is [Frame.Copy].
func (l Lazy) Copy() Lazy { return l.plain(link{action: projects, name: "Copy"}, Frame.Copy) }

// Arrange is [Frame.Arrange].
func (l Lazy) Arrange(order ...dataframe.Order) Lazy {
	order = slices.Clone(order)
	var keys []string
	for _, by := range order {
		keys = append(keys, by.Colname)
	}
	k := link{action: sorts, name: titled("Arrange", keys), columns: keys, rows: asMany}
	return l.plain(k, func(f Frame) Frame { return f.Arrange(order...) })
}

// Subset is [Frame.Subset].
func (l Lazy) Subset(indexes series.Indexes) Lazy {
	indexes = held(indexes)
	picked, known := 1.0, true
	switch given := indexes.(type) {
	case []int:
		picked = float64(len(given))
	case []bool:
		picked = float64(len(slices.DeleteFunc(slices.Clone(given), func(kept bool) bool { return !kept })))
	case series.Series:
		picked = float64(given.Len())
	case int:
	default:
		known = false
	}
	k := link{name: "Subset", rows: func(_, _ float64) (least, most float64) { return 0, picked }}
	if known { // the others are an error with or without rows
		k.shape = sameShape
	}
	return l.plain(k, func(f Frame) Frame { return f.Subset(indexes) })
}

// Mutate is [Frame.Mutate].
func (l Lazy) Mutate(s series.Series) Lazy {
	s, _ = held(s).(series.Series)
	k := link{name: titled("Mutate", s.Name), rows: asMany, rewrites: true, shape: func(f, _ Frame) Frame {
		if s.Err != nil {
			return f.Mutate(s)
		}
		return f.Mutate(s.Empty())
	}}
	return l.plain(k, func(f Frame) Frame { return f.Mutate(s) })
}

// Capply is [Frame.Capply]. The function is only ever given the real rows.
func (l Lazy) Capply(apply func(series.Series) series.Series) Lazy {
	k := link{name: "Capply", rewrites: true, shape: func(f, _ Frame) Frame { return f.asText(f.Names()) }}
	return l.plain(k, func(f Frame) Frame { return f.Capply(apply) })
}

// Rapply is [Frame.Rapply]. Its columns are not known until it has run, so after a Sem
// method it has to be the last step.
func (l Lazy) Rapply(apply func(series.Series) series.Series) Lazy {
	k := link{name: "Rapply", rows: asMany, rewrites: true, shape: func(_, _ Frame) Frame { return Frame{} }}
	return l.plain(k, func(f Frame) Frame { return f.Rapply(apply) })
}

// Describe is [Frame.Describe].
func (l Lazy) Describe() Lazy {
	const figures = 8
	return l.plain(link{
		name: "Describe", rewrites: true, rows: func(_, _ float64) (least, most float64) { return figures, figures },
		shape: func(f, _ Frame) Frame {
			columns := []series.Series{series.New([]string{}, series.String, "column")}
			return f.with(dataframe.New(append(columns, f.asText(f.Names()).allColumns()...)...), nil)
		},
	}, Frame.Describe)
}

// Split is [Frame.Split]. No filter goes ahead of it, since it numbers the rows that it is given.
func (l Lazy) Split(column string, size, overlap int) Lazy {
	k := link{name: titled("Split", column, size, overlap), rewrites: true, grows: true}
	return l.plain(k, func(f Frame) Frame { return f.Split(column, size, overlap) })
}
