// Package lineup says which columns of several tables hold the same thing: by their names, and
// then by what they hold in rows that are alike. It needs no model. Where the cells leave
// doubt the columns stay apart, since a wrong guess would put values under the wrong name.
package lineup

import (
	"cmp"
	"context"
	"slices"
	"strings"
)

// Source is one table.
type Source struct {
	Columns []string
	Rows    [][]string
}

// Column holds its place in each source, or -1.
type Column []int

// Absent is the place of a column that a source lacks.
const Absent = -1

// fold is the same for "First Name", "first_name" and "firstName".
func fold(name string) string {
	return strings.ToLower(strings.NewReplacer(" ", "", "_", "", "-", "", ".", "").Replace(name))
}

// disjoint says that no source has both columns.
func (c Column) disjoint(other Column) bool {
	for source := range c {
		if c[source] != Absent && other[source] != Absent {
			return false
		}
	}
	return true
}

// lines is the columns so far. One that has been taken into another is nil.
type lines struct {
	sources []Source
	columns []Column
	// of holds the column of each place of each source.
	of [][]int
}

// Columns returns them in the order in which the sources first have them. same holds pairs of names
// that the user has said to mean one column. It fails only if ctx ends.
func Columns(ctx context.Context, sources []Source, same [][2]string) ([]Column, error) {
	l := &lines{sources: sources, of: make([][]int, len(sources))}
	for source, s := range sources {
		for place := range s.Columns {
			c := slices.Repeat(Column{Absent}, len(sources))
			c[source] = place
			l.of[source], l.columns = append(l.of[source], len(l.columns)), append(l.columns, c)
		}
	}
	l.uniteNamesakes(func(name string) string { return name })
	firsts := l.uniteNamesakes(fold)
	for _, names := range same {
		a, hasA := firsts[fold(names[0])]
		if b, hasB := firsts[fold(names[1])]; hasA && hasB {
			l.unite(a, b)
		}
	}
	var likenesses []likeness
	for b := range sources {
		for a := range b {
			if !l.open(a, b) {
				continue
			}
			found, err := alikeColumns(ctx, sources, [2]int{a, b}, l.shared(a, b))
			if err != nil {
				return nil, err
			}
			likenesses = append(likenesses, found...)
		}
	}
	slices.SortStableFunc(likenesses, func(a, b likeness) int { return cmp.Compare(b.lift, a.lift) })
	for _, alike := range likenesses {
		l.unite(alike.places[0], alike.places[1])
	}
	return slices.DeleteFunc(l.columns, func(c Column) bool { return c == nil }), nil
}

// place is a column of a source.
type place struct{ source, column int }

// uniteNamesakes returns the first column with each name.
func (l *lines) uniteNamesakes(spelling func(string) string) map[string]place {
	firsts := map[string]place{}
	for source, s := range l.sources {
		for column, name := range s.Columns {
			if first, seen := firsts[spelling(name)]; seen {
				l.unite(first, place{source, column})
			} else {
				firsts[spelling(name)] = place{source, column}
			}
		}
	}
	return firsts
}

// unite makes one column of two, unless some source has both.
func (l *lines) unite(a, b place) {
	x, y := l.of[a.source][a.column], l.of[b.source][b.column]
	kept, gone := min(x, y), max(x, y)
	if !l.columns[kept].disjoint(l.columns[gone]) {
		return
	}
	for source, column := range l.columns[gone] {
		if column != Absent {
			l.columns[kept][source], l.of[source][column] = column, kept
		}
	}
	l.columns[gone] = nil
}

// shared returns the places in two sources of the columns that both have.
func (l *lines) shared(a, b int) (places [][2]int) {
	for place, column := range l.of[a] {
		if other := l.columns[column][b]; other != Absent {
			places = append(places, [2]int{place, other})
		}
	}
	return places
}

// open says that each of two sources has a column that the other lacks.
func (l *lines) open(a, b int) bool {
	hasOwn := func(source, other int) bool {
		return slices.ContainsFunc(l.of[source], func(column int) bool { return l.columns[column][other] == Absent })
	}
	return hasOwn(a, b) && hasOwn(b, a)
}
