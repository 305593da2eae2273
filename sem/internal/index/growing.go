package index

import (
	"cmp"
	"math"
	"slices"
	"sync"
)

// Growing is an inverted index of a table that can be extended. It keeps no row's terms, so its
// searches are rough: a [Corpus] of the rows that they find has the cosines. It is safe for concurrent use.
type Growing struct {
	shortestGram int

	mu    sync.RWMutex
	lists map[term][]int32
	// inverse holds, by row, one over the square root of how many terms it has.
	inverse []float32
	sums    sync.Pool // of *[]float32, all zero
}

// NewGrowing returns an empty index for a table of about so many rows.
func NewGrowing(rows int) *Growing {
	return &Growing{shortestGram: shortestGram(rows), lists: map[term][]int32{}}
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
			g.lists[t] = append(g.lists[t], int32(len(g.inverse)))
		}
		g.inverse = append(g.inverse, float32(1/math.Sqrt(float64(max(1, len(own))))))
		g.mu.Unlock()
	}
}

// Nearest returns at most k of the first rows that share the most weight with a query, for their length.
// It reads the lists of the rarest terms, and more of them for a greater k.
func (g *Growing) Nearest(cells []string, rows, k int) []Neighbour {
	const scanPerNeighbour = 2000
	terms := g.termsOf(cells, new(termer), nil)
	g.mu.RLock()
	lists, inverse := make([][]int32, len(terms)), g.inverse
	for i, t := range terms {
		lists[i] = g.lists[t]
	}
	g.mu.RUnlock()
	slices.SortStableFunc(lists, func(a, b []int32) int { return cmp.Compare(len(a), len(b)) })

	sums, _ := g.sums.Get().(*[]float32)
	if sums == nil || len(*sums) < len(inverse) {
		sums = new(make([]float32, len(inverse)+len(inverse)/8))
	}
	defer g.sums.Put(sums)
	var touched []int32
	for scan := k * scanPerNeighbour; len(lists) > 0 && (len(lists[0]) <= scan || touched == nil); lists = lists[1:] {
		weight := inverseFrequency(len(inverse)+1, len(lists[0])+1)
		for _, row := range lists[0] {
			if (*sums)[row] == 0 {
				touched = append(touched, row)
			}
			(*sums)[row] += weight
		}
		scan -= len(lists[0])
	}
	best := top{k: k}
	for _, row := range touched {
		if int(row) < rows {
			best.offer(Neighbour{row, (*sums)[row] * inverse[row]})
		}
		(*sums)[row] = 0
	}
	return best.sorted()
}

// count returns how many rows have a term, and how many there are.
func (g *Growing) count(t term) (having, rows int) {
	g.mu.RLock()
	defer g.mu.RUnlock()
	return len(g.lists[t]), len(g.inverse)
}
