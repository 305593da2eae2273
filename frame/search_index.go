package frame

import (
	"math"
	"slices"
	"sync"

	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/sem"
)

// searchIndexes holds what a frame's searches have built, by their columns.
type searchIndexes struct{ byColumns sync.Map }

// searchIndex is an index, and what the frame was when it was made.
type searchIndex struct {
	*sem.Index
	rows  int
	names []string
	types []series.Type
	cells []cellsAsOf
}

// indexOf returns an index of some columns as they are now.
func (f Frame) indexOf(columns string) *sem.Index {
	if f.searches == nil {
		return sem.NewIndex(f.table(), columns)
	}
	if kept, ok := f.searches.byColumns.Load(columns); ok && kept.(searchIndex).holdsFor(f) {
		return kept.(searchIndex).Index
	}
	x := searchIndex{Index: sem.NewIndex(f.table(), columns), rows: f.Nrow(), names: f.Names(), types: f.Types()}
	for _, name := range x.Columns() {
		x.cells = append(x.cells, f.cellsNow(slices.Index(x.names, name)))
	}
	f.searches.byColumns.Store(columns, x)
	return x.Index
}

func (x searchIndex) holdsFor(f Frame) bool {
	return x.rows == f.Nrow() && slices.Equal(x.names, f.Names()) && slices.Equal(x.types, f.Types()) &&
		!slices.ContainsFunc(x.cells, func(c cellsAsOf) bool { return !c.holdIn(f) })
}

// cellsAsOf is a column's values at one time. gota lets a cell be set in place, so only
// reading them all shows that an index still holds.
type cellsAsOf struct {
	column  int
	texts   []string
	numbers []uint64
}

func (f Frame) cellsNow(column int) cellsAsOf {
	c := cellsAsOf{column: column}
	for row := range f.Nrow() {
		if e := f.Elem(row, column); e.Type() == series.String {
			c.texts = append(c.texts, e.String())
		} else {
			c.numbers = append(c.numbers, bitsOf(e))
		}
	}
	c.texts, c.numbers = slices.Clip(c.texts), slices.Clip(c.numbers)
	return c
}

// holdIn takes a frame of the same shape and types.
func (c cellsAsOf) holdIn(f Frame) bool {
	for row, text := range c.texts {
		if f.Elem(row, c.column).String() != text {
			return false
		}
	}
	for row, bits := range c.numbers {
		if bitsOf(f.Elem(row, c.column)) != bits {
			return false
		}
	}
	return true
}

func bitsOf(e series.Element) uint64 {
	if e.Type() == series.Int && !e.IsNA() {
		n, _ := e.Int() // it fails only for a missing value
		return uint64(n)
	}
	return math.Float64bits(e.Float())
}
