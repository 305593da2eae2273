package index

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
	"sync"
)

// Growing is an inverted index of a table that can be extended. It keeps no row's terms, so its
// searches are rough: a [Corpus] of the rows that they find has the cosines. It is safe for concurrent use.
type Growing struct {
	shortestGram int

	mu sync.RWMutex
	// places finds a term's list, or as a negative number, ^row, the only row that has it. Most terms are in one.
	places map[term]int32
	lists  []rowList
	// inverse holds, by row, one over the square root of how many terms it has.
	inverse []float32
	scratch sync.Pool // of *tally
}

// rowList is ascending rows, each as a varint of its distance from the one before.
type rowList struct {
	gaps        []byte
	count, last int32
}

func (l *rowList) add(row int32) {
	l.gaps, l.count, l.last = binary.AppendUvarint(l.gaps, uint64(row-l.last)), l.count+1, row
}

// tally is one search's sums by row, which are all zero between searches, and the rows that it has met.
type tally struct {
	sums []float32
	met  []int32
}

func (t *tally) add(l rowList, weight float32) {
	for row, gaps := int32(0), l.gaps; len(gaps) > 0; {
		gap, size := binary.Uvarint(gaps)
		if row, gaps = row+int32(gap), gaps[size:]; t.sums[row] == 0 {
			t.met = append(t.met, row)
		}
		t.sums[row] += weight
	}
}

// NewGrowing returns an empty index for a table of about so many rows.
func NewGrowing(rows int) *Growing {
	return &Growing{shortestGram: shortestGram(rows), places: map[term]int32{}}
}

// termsOf returns a row's distinct terms, in the place of some others.
func (g *Growing) termsOf(cells []string, terms *termer, into []term) []term {
	terms.Spelling, terms.shortestGram, into = Loose, g.shortestGram, into[:0]
	for _, cell := range cells {
		into = append(into, terms.of(cell)...)
	}
	slices.Sort(into)
	return slices.Compact(into)
}

// Add indexes n more rows. Searches go on between them.
func (g *Growing) Add(n int, cells func(i int) []string) {
	var terms termer
	var own []term
	for i := range n {
		own = g.termsOf(cells(i), &terms, own)
		g.mu.Lock()
		for _, t := range own {
			g.add(t, int32(len(g.inverse)))
		}
		g.inverse = append(g.inverse, float32(1/math.Sqrt(float64(max(1, len(own))))))
		g.mu.Unlock()
	}
}

func (g *Growing) add(t term, row int32) {
	place, known := g.places[t]
	if !known {
		g.places[t] = ^row
		return
	}
	if place < 0 {
		g.lists = append(g.lists, g.list(t))
		place = int32(len(g.lists) - 1)
		g.places[t] = place
	}
	g.lists[place].add(row)
}

// list is called with the lock held. What it returns stays valid, as a list is only appended to.
func (g *Growing) list(t term) (l rowList) {
	switch place, known := g.places[t]; {
	case known && place < 0:
		l.add(^place)
	case known:
		l = g.lists[place]
	}
	return l
}

// Nearest returns at most k of the first rows that share the most weight with a query, for their length.
// It reads the lists of the rarest terms, and far more of them for a greater k. A word's grams mostly list its rows again, so words go first.
func (g *Growing) Nearest(cells []string, rows, k int) []Neighbour {
	const scanPerSquare, gramsAWord = 110, 30
	terms := g.termsOf(cells, new(termer), nil)
	g.mu.RLock()
	type costed struct {
		rowList
		cost int
	}
	lists, inverse := make([]costed, len(terms)), g.inverse
	for i, t := range terms {
		l := g.list(t)
		if lists[i] = (costed{l, int(l.count)}); !t.isWord() {
			lists[i].cost *= gramsAWord
		}
	}
	g.mu.RUnlock()
	slices.SortStableFunc(lists, func(a, b costed) int { return cmp.Compare(a.cost, b.cost) })

	t, _ := g.scratch.Get().(*tally)
	if t == nil || len(t.sums) < len(inverse) {
		t = &tally{sums: make([]float32, len(inverse)+len(inverse)/8)}
	}
	defer g.scratch.Put(t)
	scan := k * k * scanPerSquare
	for _, l := range lists {
		if scan -= int(l.count); scan < 0 && len(t.met) > 0 {
			break
		}
		t.add(l.rowList, inverseFrequency(len(inverse)+1, int(l.count)+1))
	}
	best := top{k: k}
	for _, row := range t.met {
		if int(row) < rows {
			best.offer(Neighbour{row, t.sums[row] * inverse[row]})
		}
		t.sums[row] = 0
	}
	t.met = t.met[:0]
	return best.sorted()
}

// count returns how many rows have a term, and how many there are.
func (g *Growing) count(t term) (having, rows int) {
	g.mu.RLock()
	defer g.mu.RUnlock()
	switch place, known := g.places[t]; {
	case known && place < 0:
		having = 1
	case known:
		having = int(g.lists[place].count)
	}
	return having, len(g.inverse)
}
