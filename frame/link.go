package frame

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/frame/internal/lazy"
	"github.com/semframe/semframe/sem"
)

const (
	linkOperator = "Link"
	// sourceColumn holds the number of each row's source after a link.
	sourceColumn = "source"
)

func linkSpec(column, predicate string, opts []sem.Option) sem.Spec {
	spec := dedupSpec(column, predicate, opts)
	spec.Operator = linkOperator
	return spec
}

// SemLink returns the rows of this frame and then of the others, with the column "source", which counts
// the frames from 0, and a column of entity numbers that are equal for rows that the predicate says are
// the same. Under [sem.OneToOne] an entity has at most one row of each source. See [sem.Link].
//
// Columns that hold the same thing become one, under the name in the first source that has it; see
// [sem.LineUp]. The predicate and the options may call it by any of its names. A source's own
// column "source" becomes "source_2". [Groups.Merge] then makes one record of each entity.
//
// Each date keeps its source's order of day and month. For a source that shows none, give
// [sem.DateOrder] to that source's With, or to the link.
func (f Frame) SemLink(others []Frame, column, predicate string, opts ...sem.Option) Frame {
	return f.stack(others, opts).run(linkSpec(column, predicate, opts))
}

// SemLink plans [Frame.SemLink].
func (e Explainer) SemLink(others []Frame, column, predicate string, opts ...sem.Option) sem.Plan {
	return e.frame.stack(others, opts).Explain().plan(linkSpec(column, predicate, opts))
}

// SemLink is [Frame.SemLink]. Columns that only their cells can line up need those cells, so after
// another Sem method the chain has to be collected first, unless their names settle it.
func (l Lazy) SemLink(others []Frame, column, predicate string, opts ...sem.Option) Lazy {
	others, opts = slices.Clone(others), slices.Clone(opts)
	k := lazy.Step{Name: titled("stack", len(others)+1, "sources"), Rewrites: true, Grows: true, Shape: l.onFrames(func(f, _ Frame) Frame {
		stacked := f.stack(others, opts)
		if stacked.Err == nil && slices.ContainsFunc(stacked.origin.linedUp, func(c sem.Column) bool { return c.Names[0] == "" }) &&
			slices.ContainsFunc(stacked.origin.linedUp, func(c sem.Column) bool { return c.Names[0] != "" && slices.Contains(c.Names, "") }) {
			return Frame{}
		}
		return stacked.asText(stacked.Names())
	})}
	for _, other := range others {
		k.Beside = append(k.Beside, lazyTable{other})
	}
	return l.plain(k, func(f Frame) Frame { return f.stack(others, opts) }).ask(linkSpec(column, predicate, opts))
}

// stack puts the rows of other frames below f's, with their columns lined up and their source.
func (f Frame) stack(others []Frame, opts []sem.Option) Frame {
	files := []string{f.origin.name}
	for _, other := range others {
		f, files = f.meet(other), append(files, other.origin.name)
	}
	return f.then("SemLink", func(f Frame) Frame {
		if len(others) == 0 {
			return f.fail(errors.New("SemLink: there is no other source; SemDedup groups the rows of one"))
		}
		sources, tables := slices.Concat([]Frame{f}, others), []sem.Table{}
		for _, source := range sources {
			tables = append(tables, source.table())
		}
		columns, err := sem.LineUp(tables, slices.Concat(f.options, opts)...)
		if err != nil {
			return f.fail(fmt.Errorf("SemLink: %w", err))
		}
		keepClearOfSource(columns)
		var stacked Frame
		var numbers []int
		f.origin.sources = map[string]string{}
		for i, source := range sources {
			f.origin.sources[strconv.Itoa(i)] = "source " + strconv.Itoa(i)
			if files[i] != "" {
				f.origin.sources[strconv.Itoa(i)] += ", " + files[i]
			}
			numbers = append(numbers, slices.Repeat([]int{i}, source.Nrow())...)
			if i == 0 {
				source.options = nil // the link's own go before them
			}
			if part := source.withOwnNotations(slices.Concat(f.options, opts)).inColumns(columns, i); stacked.Ncol() == 0 {
				stacked = part
			} else if part.Ncol() > 0 {
				stacked = stacked.Concat(part)
			}
			if stacked.Err != nil {
				return f.fail(fmt.Errorf("SemLink: source %d: %w", i, stacked.Err))
			}
		}
		var b builder
		for _, column := range stacked.allColumns() {
			b.columns = append(b.columns, column)
			b.keep(column.Name, stacked.facts[column.Name])
		}
		b.columns = append(b.columns, series.New(append([]int{}, numbers...), series.Int, sourceColumn))
		b.keep(sourceColumn, facts{evidence: true})
		f.origin.linedUp, f.origin.joined = columns, lineage{}
		return b.into(f)
	})
}

// sourceNames names each row's source in a stack, by its number and its file.
func (f Frame) sourceNames() []string {
	names := textsOf(f.Col(sourceColumn))
	for row, number := range names {
		names[row] = cmp.Or(f.origin.sources[number], number)
	}
	return names
}

// keepClearOfSource puts a number after the name of a column that is called as ours is.
func keepClearOfSource(columns []sem.Column) {
	taken := func(name string) bool {
		return strings.EqualFold(name, sourceColumn) || slices.ContainsFunc(columns, func(c sem.Column) bool { return c.Name == name })
	}
	for i, c := range columns {
		name := c.Name
		for n := 2; strings.EqualFold(c.Name, sourceColumn) && taken(name); n++ {
			name = fmt.Sprintf("%s_%d", c.Name, n)
		}
		columns[i].Name = name
	}
}

// inColumns returns a source's columns under the names that they are stacked by.
func (f Frame) inColumns(columns []sem.Column, source int) Frame {
	var b builder
	own, places := f.allColumns(), placesOf(f.Names())
	for _, c := range columns {
		if name := c.Names[source]; name != "" {
			column := own[places[name]-1]
			b.keep(c.Name, f.facts[name])
			column.Name = c.Name
			b.columns = append(b.columns, column)
		}
	}
	if b.columns == nil {
		return From(dataframe.DataFrame{})
	}
	return b.into(Frame{})
}
