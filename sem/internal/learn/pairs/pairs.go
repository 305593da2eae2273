// Package pairs finds the pairs of two tables that may match, and describes each by numbers.
package pairs

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/semframe/semframe/sem/internal/heap"
	"github.com/semframe/semframe/sem/internal/index"
	"github.com/semframe/semframe/sem/internal/parallel"
)

// Table is one side of a join.
type Table struct {
	Columns []string
	// Cells holds Rows rows, and after them any that can be described but are never candidates.
	Cells   [][]string
	Rows    int
	Vectors [][]float32 // nil, or one for each of Cells, which has length 1 or is nil
	Groups  []int32     // nil, or one for each of Rows: only rows of equal groups pair
}

// Space is all pairs of two tables.
type Space struct {
	Tables   [2]Table
	blocks   []index.Block // the groups that both tables have, in order of their first left rows
	Size     int           // how many pairs the groups allow
	corpus   *index.Corpus
	spelling index.Spelling
	given    Given
	scope    *Scope // or nil
	// selves counts the pairs of a row with itself that have been left out.
	selves int
}

// Given is what a saved rule knows of two tables beforehand. The zero value is nothing.
type Given struct {
	index.Background
	Layout *Layout
}

// NewSpace reads two tables.
func NewSpace(ctx context.Context, tables [2]Table) (*Space, error) {
	return NewSpaceIn(ctx, index.Loose, tables, Given{})
}

// NewSpaceIn reads two tables in a spelling.
func NewSpaceIn(ctx context.Context, spelling index.Spelling, tables [2]Table, given Given) (*Space, error) {
	corpus, err := spelling.NewCorpusWithin(ctx, [2][][]string{tables[0].Cells, tables[1].Cells}, given.Background)
	s := &Space{Tables: tables, corpus: corpus, spelling: spelling, given: given}
	numbers := map[int32]int{}
	for side, t := range tables {
		for row := range int32(t.Rows) {
			group := int32(0)
			if t.Groups != nil {
				group = t.Groups[row]
			}
			number, known := numbers[group]
			if !known {
				number, s.blocks = len(s.blocks), append(s.blocks, index.Block{})
				numbers[group] = number
			}
			s.blocks[number][side] = append(s.blocks[number][side], row)
		}
	}
	s.blocks = slices.DeleteFunc(s.blocks, func(b index.Block) bool { return b[0] == nil || b[1] == nil })
	for _, b := range s.blocks {
		s.Size += len(b[0]) * len(b[1])
	}
	return s, err
}

// Large says that the tables' candidates are found by [index.Corpus.Likely], and come with estimates of their cosines.
func (s *Space) Large() bool { return s.corpus.Large }

// Originals returns a table's near copies, if the space was told to look for them.
func (s *Space) Originals(side int) index.Originals { return s.corpus.Originals[side] }

// Rows counts those of both tables.
func (s *Space) Rows() int { return s.Tables[0].Rows + s.Tables[1].Rows }

// Respelt returns how much of the first rows reads otherwise than in [index.Folded], in the table
// where that is more.
func (s *Space) Respelt() (share float64) {
	for _, t := range s.Tables {
		share = max(share, s.corpus.Respelt(t.Cells[:min(t.Rows, SampleSize)]))
	}
	return share
}

// Allows says whether a pair's rows are in the same group, or the pair is in the scope.
func (s *Space) Allows(pair [2]int32) bool {
	if s.selves > 0 && pair[0] == pair[1] {
		return false
	}
	if s.scope != nil {
		return s.scope.has(pair)
	}
	return s.Tables[0].Groups == nil || s.Tables[0].Groups[pair[0]] == s.Tables[1].Groups[pair[1]]
}

// LeaveOutSelves takes each row's pair with itself out of a space whose two tables are one.
func (s *Space) LeaveOutSelves() {
	selves := 0
	for row := range int32(s.Tables[0].Rows) {
		if s.Allows([2]int32{row, row}) {
			selves++
		}
	}
	s.Size, s.selves = s.Size-selves, selves
}

// Drawer returns a function that draws one of the pairs uniformly.
func (s *Space) Drawer(random *rand.Rand) func() [2]int32 {
	numbered := s.numbering()
	return func() [2]int32 {
		for {
			if pair := numbered(random.IntN(s.Size + s.selves)); s.selves == 0 || pair[0] != pair[1] {
				return pair
			}
		}
	}
}

// numbering returns a function from the numbers below Size and selves to the pairs.
func (s *Space) numbering() func(int) [2]int32 {
	if s.scope != nil {
		return s.scope.numbering()
	}
	starts := make([]int, len(s.blocks)+1)
	for i, b := range s.blocks {
		starts[i+1] = starts[i] + len(b[0])*len(b[1])
	}
	return func(n int) [2]int32 {
		i := sort.SearchInts(starts, n+1) - 1
		b, n := s.blocks[i], n-starts[i]
		return [2]int32{b[0][n/len(b[1])], b[1][n%len(b[1])]}
	}
}

// Candidates is a list of pairs, sorted by left and then right row.
type Candidates struct {
	Pairs [][2]int32
	// Ranks holds each pair's best place in a list of neighbours, from 0, or else 255.
	Ranks   []uint8
	Cosines []float32 // by TF-IDF
	starts  []int32   // by left row
}

// Find returns a pair's place in the list, if it has one.
func (c *Candidates) Find(pair [2]int32) (int, bool) {
	if int(pair[0])+1 >= len(c.starts) {
		return 0, false
	}
	first := int(c.starts[pair[0]])
	i, found := slices.BinarySearchFunc(c.Pairs[first:c.starts[pair[0]+1]], pair, func(a, b [2]int32) int { return int(a[1] - b[1]) })
	return first + i, found
}

// Candidates returns each row's k nearest by words and by vectors, from both sides, and
// all pairs of any group that has no more than that would give. With all, it lists every pair.
func (s *Space) Candidates(ctx context.Context, k int, all bool) (*Candidates, error) {
	scope := index.Scope{Blocks: s.blocks}
	if s.scope != nil {
		scope = s.scope.Scope
	}
	var words, vectors [2][][]index.Neighbour
	if s.Large() {
		words = s.corpus.Likely(ctx, scope, index.Wanted{Nearest: k, OneTable: s.selves > 0, Lean: true})
	}
	for side := range 2 {
		if !s.Large() {
			words[side] = s.corpus.Nearest(ctx, side, scope, k)
		}
		if s.hasVectors() {
			vectors[side] = scope.ByVectors(ctx, side, [2][][]float32{s.Tables[0].Vectors, s.Tables[1].Vectors}, k)
		}
	}
	if all {
		k = s.Size
	}
	defer heap.Trim(s.Rows())
	return s.merge(ctx, func(visit func(left int32, l listing)) {
		add := func(side int, row int32, l listing) {
			if s.selves > 0 && row == l.right {
				return
			}
			if side == 1 {
				row, l.right = l.right, row
			}
			visit(row, l)
		}
		for side := range 2 {
			for row, neighbours := range words[side] {
				for rank, n := range neighbours {
					add(side, int32(row), listing{n.Row, n.Score, uint8(min(rank, unranked))})
				}
			}
			for row, neighbours := range vectors[side] {
				for rank, n := range neighbours {
					add(side, int32(row), listing{n.Row, unknownCosine, uint8(min(rank, unranked))})
				}
			}
		}
		s.eachOfFew(k, func(left, right int32) { add(0, left, listing{right, unknownCosine, unranked}) })
	}), ctx.Err()
}

// listing is a left row's candidate, as one list has it.
type listing struct {
	right  int32
	cosine float32
	rank   uint8
}

const unranked, unknownCosine = 255, -1

// merge goes through the listings twice, and keeps the best of each pair's.
func (s *Space) merge(ctx context.Context, each func(visit func(left int32, l listing))) *Candidates {
	lefts := s.Tables[0].Rows
	ends := make([]int, lefts+1)
	each(func(left int32, _ listing) { ends[left+1]++ })
	for left := range lefts {
		ends[left+1] += ends[left]
	}
	all := make([]listing, ends[lefts])
	each(func(left int32, l listing) { all[ends[left]], ends[left] = l, ends[left]+1 })

	c := &Candidates{starts: make([]int32, lefts+1)}
	kept, first := all[:0], 0
	for left, end := range ends[:lefts] {
		list := all[first:end]
		slices.SortFunc(list, func(a, b listing) int {
			return cmp.Or(int(a.right-b.right), int(a.rank)-int(b.rank), cmp.Compare(b.cosine, a.cosine))
		})
		kept, first = append(kept, slices.CompactFunc(list, func(a, b listing) bool { return a.right == b.right })...), end
		c.starts[left+1] = int32(len(kept))
	}
	c.Pairs, c.Ranks, c.Cosines = make([][2]int32, len(kept)), make([]uint8, len(kept)), make([]float32, len(kept))
	parallel.For(ctx, lefts, func() func(int) {
		probe := s.corpus.NewProbe()
		return func(left int) {
			for i := c.starts[left]; i < c.starts[left+1]; i++ {
				l := kept[i]
				if l.cosine == unknownCosine {
					probe.Set(&s.corpus.Documents[0][left])
					l.cosine = probe.Cosine(&s.corpus.Documents[1][l.right])
				}
				c.Pairs[i], c.Ranks[i], c.Cosines[i] = [2]int32{int32(left), l.right}, l.rank, l.cosine
			}
		}
	})
	return c
}

func (s *Space) hasVectors() bool { return s.Tables[0].Vectors != nil && s.Tables[1].Vectors != nil }

// VectorCosine compares the vectors of a pair in tables that have them. A nil one gives 0.
func (s *Space) VectorCosine(pair [2]int32) float32 {
	a, b := s.Tables[0].Vectors[pair[0]], s.Tables[1].Vectors[pair[1]]
	sum := float32(0)
	for i := range min(len(a), len(b)) {
		sum += a[i] * b[i]
	}
	return sum
}
