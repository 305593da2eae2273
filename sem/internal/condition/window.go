package condition

import (
	"cmp"
	"fmt"
	"maps"
	"math/big"
	"slices"
	"sort"
	"strconv"

	"github.com/semframe/semframe/sem/internal/predicate"
	"github.com/semframe/semframe/sem/internal/table"
)

// The kinds of [Range], by the names of their options.
const (
	Amount = "Within"
	Share  = "WithinShare"
	Days   = "WithinDays"
)

// Range is the condition that a left and a right column are at most so far apart.
type Range struct {
	Kind     string
	Columns  [2]string
	Distance float64
}

func (r Range) String() string {
	return fmt.Sprintf("%s(%q, %q, %s)", r.Kind, r.Columns[0], r.Columns[1], r.distance())
}

// distance is the decimal that the user wrote, of which the float is only the nearest.
func (r Range) distance() string { return strconv.FormatFloat(r.Distance, 'f', -1, 64) }

// window is a condition that gives each left row a run of the right rows in some order.
type window struct {
	name string
	// columns are those that it reads, or -1.
	columns [2]int
	// ranks holds each right row's rank in that order, or -1, and reach each left row's ranks.
	ranks []int32
	reach []Span
}

func (w *window) holds(left, right int) bool {
	rank, reach := w.ranks[right], w.reach[left]
	return rank >= reach.From && rank < reach.To
}

func everyRow(lefts, rights int) window {
	return window{ranks: make([]int32, rights), reach: slices.Repeat([]Span{{0, 1}}, lefts)}
}

// laterRows pairs each row of a table with those after it.
func laterRows(sources [2]table.Source) (window, error) {
	const complaint = "EachPairOnce is for a table joined with itself, but "
	left, right := sources[0], sources[1]
	if len(left.Rows) != len(right.Rows) {
		return window{}, fmt.Errorf(complaint+"these have %d and %d rows", len(left.Rows), len(right.Rows))
	}
	for x, name := range left.Columns {
		y := x
		if x >= len(right.Columns) || right.Columns[x] != name {
			y = slices.Index(right.Columns, name)
		}
		for row := 0; y >= 0 && row < len(left.Rows); row++ {
			if left.Rows[row][x] != right.Rows[row][y] {
				return window{}, fmt.Errorf(complaint+"these differ in row %d of the column %.80q", row, name)
			}
		}
	}
	w := window{name: "EachPairOnce", columns: [2]int{-1, -1}, ranks: table.Span(len(left.Rows))}
	for _, row := range w.ranks {
		w.reach = append(w.reach, Span{row + 1, int32(len(w.ranks))})
	}
	return w, nil
}

// value is an exact number, with the nearest float to compare it by at less cost.
type value struct {
	exact *big.Rat
	rough float64
}

func newValue(exact *big.Rat) value {
	rough, _ := exact.Float64()
	return value{exact, rough}
}

func (v value) compare(w value) int {
	if v.rough != w.rough {
		return cmp.Compare(v.rough, w.rough)
	}
	return v.exact.Cmp(w.exact)
}

// column is one column's cells, without the spaces around them.
type column struct {
	side  int
	name  string
	cells []string
}

func (c column) errorAt(row int, complaint string) error {
	return cellError(c.side, row, c.name, c.cells[row], complaint)
}

// windowOf sorts the right column's values, and finds each left value's reach among them.
func (s *Set) windowOf(r Range) (w window, err error) {
	w.name = r.String()
	var columns [2]column
	for side, source := range s.sources {
		w.columns[side], err = predicate.Column(r.Columns[side], source.Columns)
		if err != nil {
			return w, fmt.Errorf("%s table: %w", sides[side], err)
		}
		columns[side] = column{side, source.Columns[w.columns[side]], source.Cells(w.columns[side])}
	}
	read := s.readAmounts
	if r.Kind == Days {
		read = s.readDates
	}
	values, err := read(columns)
	if err != nil {
		return w, err
	}
	sorted := slices.CompactFunc(slices.SortedFunc(maps.Values(values[1]), value.compare), func(a, b value) bool { return a.compare(b) == 0 })
	rank := func(v value, above int) int32 {
		return int32(sort.Search(len(sorted), func(i int) bool { return sorted[i].compare(v) >= above }))
	}
	distance, _ := new(big.Rat).SetString(r.distance())
	reach, ranks := map[string]Span{}, map[string]int32{}
	for cell, v := range values[0] {
		low, high := s.bounds(r.Kind, v.exact, distance)
		reach[cell] = Span{rank(newValue(low), 0), rank(newValue(high), 1)}
	}
	for cell, v := range values[1] {
		ranks[cell] = 1 + rank(v, 0)
	}
	for _, cell := range columns[0].cells {
		w.reach = append(w.reach, reach[cell])
	}
	for _, cell := range columns[1].cells {
		w.ranks = append(w.ranks, ranks[cell]-1)
	}
	return w, nil
}

// bounds returns the least and the greatest value that are within reach of v.
func (s *Set) bounds(kind string, v, distance *big.Rat) (low, high *big.Rat) {
	if kind != Share {
		return new(big.Rat).Sub(v, distance), new(big.Rat).Add(v, distance)
	}
	one := big.NewRat(1, 1)
	less, more := new(big.Rat).Sub(one, distance), new(big.Rat).Add(one, distance)
	if s.symmetric { // the share may be of the other value
		more.Inv(less)
	}
	if v.Sign() < 0 {
		less, more = more, less
	}
	return less.Mul(less, v), more.Mul(more, v)
}
