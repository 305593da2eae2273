package condition

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"sort"
	"strconv"

	"github.com/semframe/semframe/sem/internal/rowtext"
	"github.com/semframe/semframe/sem/table"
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
	// values holds each row's amount or day, and width how far from a left one the window reaches.
	// They are nil for a window that goes by position.
	values [2][]table.Number
	width  func(left float64) float64
}

func (w *window) holds(left, right int) bool {
	rank, reach := w.ranks[right], w.reach[left]
	return rank >= reach.From && rank < reach.To
}

func everyRow(lefts, rights int) window {
	return window{ranks: make([]int32, rights), reach: slices.Repeat([]Span{{0, 1}}, lefts)}
}

// laterRows pairs each row of a table with those after it.
func laterRows(sources [2]rowtext.Source) (window, error) {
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
	w := window{name: "EachPairOnce", columns: [2]int{-1, -1}, ranks: rowtext.Span(len(left.Rows))}
	for _, row := range w.ranks {
		w.reach = append(w.reach, Span{row + 1, int32(len(w.ranks))})
	}
	return w, nil
}

// windowOf sorts the right column's values, and finds each left value's reach among them.
func (s *Set) windowOf(r Range) (w window, err error) {
	w.name = r.String()
	var columns [2]table.Column
	for side, source := range s.sources {
		if columns[side], w.columns[side], err = source.Named(r.Columns[side]); err != nil {
			return w, err
		}
	}
	if w.width = func(float64) float64 { return r.Distance }; r.Kind == Share {
		w.width = func(left float64) float64 { return r.Distance * math.Abs(left) }
	}
	if r.Kind == Days {
		w.values, err = s.readDates(columns)
	} else {
		w.values, err = s.readAmounts(columns, w.width)
	}
	if err != nil {
		return w, err
	}
	s.Warnings = append(s.Warnings, rowtext.BlankRows(w.name, columns, func(side, row int) bool { return w.values[side][row].Missing() })...)
	if r.Kind != Days && slices.Contains(s.sources[0].Negated, w.columns[0]) {
		for row, n := range w.values[0] {
			w.values[0][row] = n.Negated()
		}
	}
	sorted := slices.Compact(slices.SortedFunc(slices.Values(slices.DeleteFunc(slices.Clone(w.values[1]), table.Number.Missing)), table.Number.Compare))
	for _, n := range w.values[1] {
		rank, found := slices.BinarySearchFunc(sorted, n, table.Number.Compare)
		if !found {
			rank = -1
		}
		w.ranks = append(w.ranks, int32(rank))
	}
	// firstFrom finds the first value that is at a bound or, with above set to 1, beyond it.
	firstFrom := func(bound *big.Rat, above int) int32 {
		rough, _ := bound.Float64()
		return int32(sort.Search(len(sorted), func(i int) bool {
			if sorted[i].Float != rough {
				return sorted[i].Float > rough
			}
			return exact(sorted[i].String()).Cmp(bound) >= above
		}))
	}
	distance, reach := exact(r.distance()), map[table.Number]Span{}
	for _, n := range w.values[0] {
		span, known := reach[n]
		if !known && !n.Missing() {
			low, high := s.bounds(r.Kind, exact(n.String()), distance)
			span = Span{firstFrom(low, 0), firstFrom(high, 1)}
			reach[n] = span
		}
		w.reach = append(w.reach, span)
	}
	return w, nil
}

// exact is a fraction, since the bound of a share need not be a decimal.
func exact(decimal string) *big.Rat {
	value, _ := new(big.Rat).SetString(decimal)
	return value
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

// Nearness says how close two rows are under the conditions on amounts and dates: 1 for equal
// values, and 0 at the edge of every window. It is 0 where there is no such condition.
// It falls fastest near 1, so that one equal pair and one far one beat two that are a little off.
func (s *Set) Nearness(left, right int) (nearness float64) {
	if s == nil || len(s.spec.Ranges) == 0 {
		return 0
	}
	for _, w := range s.windows {
		if w.width == nil {
			continue
		}
		x, y := w.values[0][left].Float, w.values[1][right].Float
		if x == y {
			nearness++
		} else if off := math.Abs(x-y) / w.width(x); off < 1 {
			nearness += 1 - math.Sqrt(off)
		}
	}
	return nearness / float64(len(s.spec.Ranges))
}
