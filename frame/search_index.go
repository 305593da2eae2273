package frame

import (
	"math"
	"slices"
	"sync"

	"github.com/go-gota/gota/series"
)

// searchIndexes holds what a frame's searches have built, by their columns.
type searchIndexes struct{ byColumns sync.Map }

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
