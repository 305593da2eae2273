// Package pairs finds the pairs of two tables that may match, and describes each by numbers.
package pairs

import (
	"context"
	"math/rand/v2"
	"slices"
	"sort"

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

// Respelt returns how much of the first rows reads otherwise than in [index.Folded], in the table
// where that is more.
func (s *Space) Respelt() (share float64) {
	for _, t := range s.Tables {
		share = max(share, s.corpus.Respelt(t.Cells[:min(t.Rows, sampleSize)]))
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
	const unranked = 255
	lists := make([][]uint64, s.Tables[0].Rows) // right row and rank
	add := func(side int, row, other int32, rank int) {
		if s.selves > 0 && row == other {
			return
		}
		if side == 1 {
			row, other = other, row
		}
		lists[row] = append(lists[row], uint64(other)<<8|uint64(min(rank, unranked)))
	}
	scope := index.Scope{Blocks: s.blocks}
	if s.scope != nil {
		scope = s.scope.Scope
	}
	addAll := func(side int, nearest [][]index.Neighbour) {
		for row, neighbours := range nearest {
			for rank, n := range neighbours {
				add(side, int32(row), n.Row, rank)
			}
		}
	}
	for side := range 2 {
		addAll(side, s.corpus.Nearest(ctx, side, scope, k))
		if s.hasVectors() {
			addAll(side, scope.ByVectors(ctx, side, [2][][]float32{s.Tables[0].Vectors, s.Tables[1].Vectors}, k))
		}
	}
	if all {
		k = s.Size
	}
	s.eachOfFew(k, func(left, right int32) { add(0, left, right, unranked) })
	return s.merge(ctx, lists), ctx.Err()
}

func (s *Space) merge(ctx context.Context, lists [][]uint64) *Candidates {
	c := &Candidates{starts: make([]int32, len(lists)+1)}
	for left, list := range lists {
		slices.Sort(list)
		lists[left] = slices.CompactFunc(list, func(a, b uint64) bool { return a>>8 == b>>8 })
		c.starts[left+1] = c.starts[left] + int32(len(lists[left]))
	}
	n := c.starts[len(lists)]
	c.Pairs, c.Ranks, c.Cosines = make([][2]int32, n), make([]uint8, n), make([]float32, n)
	parallel.For(ctx, len(lists), func() func(int) {
		probe := s.corpus.NewProbe()
		return func(left int) {
			probe.Set(&s.corpus.Documents[0][left])
			for j, entry := range lists[left] {
				i := int(c.starts[left]) + j
				c.Pairs[i], c.Ranks[i] = [2]int32{int32(left), int32(entry >> 8)}, uint8(entry)
				c.Cosines[i] = probe.Cosine(&s.corpus.Documents[1][entry>>8])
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
