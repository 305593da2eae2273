package main

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"sync"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

// sourced is a table whose rows come from several sources, one source after another.
type sourced struct {
	duplicated
	source []int
	// layouts holds the columns of each source.
	layouts [][]ownColumn
}

// ownColumn is a source's name for a column of the table.
type ownColumn struct {
	name string
	of   int
}

func newSourced(predicate string, columns []string, sources int) sourced {
	var layout []ownColumn
	for i, name := range columns {
		layout = append(layout, ownColumn{name, i})
	}
	return sourced{duplicated: duplicated{table: sem.Table{Columns: columns}, predicate: predicate}, layouts: slices.Repeat([][]ownColumn{layout}, sources)}
}

func (s *sourced) add(row []string, source, entity int) {
	s.table.Rows, s.source, s.entity = append(s.table.Rows, row), append(s.source, source), append(s.entity, entity)
}

// musicSources reads musicbrainz without its ids.
func (b *bench) musicSources() (s sourced, err error) {
	const sources = 5
	labels, entities := frame.ReadCSV(filepath.Join(b.data, "musicbrainz", "entities.csv")), map[[2]string]string{}
	for _, record := range labels.Records() {
		entities[[2]string(record)] = record[2]
	}
	for source := range sources {
		f := frame.ReadCSV(filepath.Join(b.data, "musicbrainz", fmt.Sprintf("source%d.csv", source)))
		if err := cmp.Or(labels.Err, f.Err); err != nil {
			return s, err
		}
		if source == 0 {
			s = newSourced("both records describe the same track of the same album", f.Names()[1:], sources)
		}
		for _, record := range f.Records()[1:] {
			entity, err := strconv.Atoi(entities[[2]string{strconv.Itoa(source), record[0]}])
			if err != nil {
				return s, err
			}
			s.add(record[1:], source, entity)
		}
	}
	return s, nil
}

// where keeps the rows of some entities.
func (s sourced) where(keep func(entity int) bool) sourced {
	out := newSourced(s.predicate, s.table.Columns, len(s.layouts))
	for row, entity := range s.entity {
		if keep(entity) {
			out.add(s.table.Rows[row], s.source[row], entity)
		}
	}
	return out
}

// dealt gives each of an entity's first rows to another source, and drops any more.
func (d duplicated) dealt(sources int) sourced {
	out := newSourced(d.predicate, d.table.Columns, sources)
	for source := range sources {
		earlier := map[int]int{}
		for row, entity := range d.entity {
			if earlier[entity] < sources && (entity+earlier[entity])%sources == source {
				out.add(d.table.Rows[row], source, entity)
			}
			earlier[entity]++
		}
	}
	return out
}

func (w workload) asSources() sourced {
	d := w.stacked()
	out := newSourced(d.predicate, d.table.Columns, 2)
	for row, entity := range d.entity {
		out.add(d.table.Rows[row], min(1, row/len(w.left.Rows)), entity)
	}
	return out
}

// disguised gives every source but the first other names for its columns, and another order.
func (s sourced) disguised() sourced {
	random := seeded(firstLinkSeed)
	s.layouts = slices.Clone(s.layouts)
	for source := 1; source < len(s.layouts); source++ {
		s.layouts[source] = nil
		for place, of := range random.Perm(len(s.table.Columns)) {
			s.layouts[source] = append(s.layouts[source], ownColumn{fmt.Sprintf("%c%d", 'a'+source, place), of})
		}
	}
	return s
}

// having leaves each source only some of the columns.
func (s sourced) having(columns ...[]int) sourced {
	s.layouts, s.table.Rows = slices.Clone(s.layouts), slices.Clone(s.table.Rows)
	for source, layout := range s.layouts {
		s.layouts[source] = slices.DeleteFunc(slices.Clone(layout), func(c ownColumn) bool { return !slices.Contains(columns[source], c.of) })
	}
	for row, all := range s.table.Rows {
		s.table.Rows[row] = make([]string, len(all))
		for _, column := range columns[s.source[row]] {
			s.table.Rows[row][column] = all[column]
		}
	}
	return s
}

func (s sourced) frames() (frames []frame.Frame) {
	for source, layout := range s.layouts {
		var columns []series.Series
		for _, c := range layout {
			var cells []string
			for row, from := range s.source {
				if from == source {
					cells = append(cells, s.table.Rows[row][c.of])
				}
			}
			columns = append(columns, series.New(cells, series.String, c.name))
		}
		frames = append(frames, frame.From(dataframe.New(columns...)))
	}
	return frames
}

// oracle knows a row by its letters, since the link decides the order of its cells.
func (s sourced) oracle(c semtest.Config) semtest.Config {
	letters := func(cells ...string) string {
		var all []rune
		for _, cell := range cells {
			all = append(all, []rune(bare(cell))...)
		}
		slices.Sort(all)
		return string(all)
	}
	byLetters := map[string][]int{}
	for row, cells := range s.table.Rows {
		byLetters[letters(cells...)] = append(byLetters[letters(cells...)], s.entity[row])
	}
	var seen sync.Map
	entitiesOf := func(line string) []int {
		known, _ := seen.Load(line)
		entities, found := known.([]int)
		if !found {
			entities = byLetters[letters(line)]
			seen.Store(line, entities)
		}
		return entities
	}
	c.Pairs = func(left, right []string) (pairs [][2]int) {
		places := map[int][]int{}
		for y, line := range right {
			for _, entity := range entitiesOf(line) {
				places[entity] = append(places[entity], y)
			}
		}
		for x, line := range left {
			var found []int
			for _, entity := range entitiesOf(line) {
				found = append(found, places[entity]...)
			}
			for _, y := range slices.Compact(slices.Sorted(slices.Values(found))) {
				pairs = append(pairs, [2]int{x, y})
			}
		}
		return pairs
	}
	return c
}
