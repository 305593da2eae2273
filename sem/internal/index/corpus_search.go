package index

import (
	"context"
	"math/bits"
	"slices"
)

// Block is some rows of each table, ascending, that may pair only with each other.
type Block [2][]int32

const (
	// A query reads its share of totalScan index entries, but at least leastScan. So small
	// tables are searched in full, and large ones in a time in step with their size.
	totalScan = 200_000_000
	leastScan = 1500
	// rescored is how many times k of the best rows by a rough score get an exact cosine.
	rescored = 3
)

// sketch has a bit for each of a row's words.
type sketch [2]uint64

func (s *sketch) add(t int32) {
	bit := uint32(t) * 0x9E3779B1 >> 25
	s[bit>>6] |= 1 << (bit & 63)
}

func (s sketch) shared(with sketch) int {
	return bits.OnesCount64(s[0]&with[0]) + bits.OnesCount64(s[1]&with[1])
}

// placed is the postings of one table within some blocks. They list a row by its place, block
// after block, so that each block is a range.
type placed struct {
	postings
	documents []Document
	rowAt     []int32 // by place
}

// place leaves the postings to its caller.
func (c *Corpus) place(side int, blocks []Block) placed {
	x := placed{documents: c.Documents[side]}
	for _, b := range blocks {
		x.rowAt = append(x.rowAt, b[side]...)
	}
	return x
}

// scoped is the postings of a table's terms, and a summary for each place.
type scoped struct {
	placed
	summaries []summary
	listed    []bool // by term, or nil if all are
}

type summary struct {
	words   sketch
	inverse float32 // of its length
}

func (c *Corpus) newScoped(side int, blocks []Block, listed []bool) *scoped {
	x := &scoped{placed: c.place(side, blocks), listed: listed}
	x.summaries = make([]summary, len(x.rowAt))
	var all []int32
	starts, lastPlace, probe := make([]int, len(x.rowAt)+1), make([]int32, len(c.Weights)), c.NewProbe()
	for place, row := range x.rowAt {
		x.summaries[place].inverse = 1 / x.documents[row].Length
		for _, terms := range probe.listsOf(&x.documents[row]) {
			all = roomFor(all, len(terms), place, len(x.rowAt))
			for _, t := range terms {
				if c.IsWord[t] {
					x.summaries[place].words.add(t)
				}
				if x.lists(t) && lastPlace[t] != int32(place+1) {
					all, lastPlace[t] = append(all, t), int32(place+1)
				}
			}
		}
		starts[place+1] = len(all)
	}
	x.postings = newPostings(len(c.Weights), len(x.rowAt), func(place int) []int32 { return all[starts[place]:starts[place+1]] })
	return x
}

func (x *scoped) lists(t int32) bool { return x.listed == nil || x.listed[t] }

// within returns the places from first up to end that have a term.
func (x *placed) within(t, first, end int32) []int32 {
	places := x.of(t)
	if int(end-first) == len(x.rowAt) {
		return places
	}
	from, _ := slices.BinarySearch(places, first)
	to, _ := slices.BinarySearch(places, end)
	return places[from:to]
}

// Nearest returns, for each row of one side, the k rows within the scope that have the greatest
// cosine with it. Rows that share nothing are not neighbours. A query reads the lists of its
// rarest terms, guesses what its other terms would add from a sketch of each row's words, and
// scores the best of those rows in full. The order of the blocks changes nothing.
func (c *Corpus) Nearest(ctx context.Context, side int, scope Scope, k int) [][]Neighbour {
	queries, scan := queriesOf(side, scope.Blocks)
	return c.newScoped(1-side, scope.Blocks, nil).nearest(ctx, c, side, scope, queries, scan, k)
}

func (x *scoped) nearest(ctx context.Context, c *Corpus, side int, scope Scope, queries []query, scan, k int) [][]Neighbour {
	return searchBlocks(ctx, queries, len(c.Documents[side]), k, func() func(query) []Neighbour {
		s := scanner{scoped: x, probe: c.NewProbe(), sums: make([]float32, len(x.rowAt)), touched: make([]int32, len(x.rowAt)+1)}
		s.probe.sorts = true
		return func(q query) []Neighbour {
			s.probe.Set(&c.Documents[side][q.row])
			s.allowed = scope.allowed(side, q.row)
			return s.search(q.first, q.end, scan, k)
		}
	})
}

// query is a row, and the places of the other table's rows in one of its blocks.
type query struct{ row, first, end int32 }

// queriesOf also returns how many index entries each may read.
func queriesOf(side int, blocks []Block) (queries []query, scan int) {
	first := int32(0)
	for _, b := range blocks {
		end := first + int32(len(b[1-side]))
		queries = slices.Grow(queries, len(b[side]))
		for _, row := range b[side] {
			queries = append(queries, query{row, first, end})
		}
		first = end
	}
	return queries, max(leastScan, totalScan/max(1, 2*len(queries)))
}

// searchBlocks is [searchAll] by row, each with the k closest from all its blocks.
func searchBlocks(ctx context.Context, queries []query, rows, k int, start func() func(query) []Neighbour) [][]Neighbour {
	found := searchAll(ctx, len(queries), func() func(int) []Neighbour {
		search := start()
		return func(i int) []Neighbour { return search(queries[i]) }
	})
	out := make([][]Neighbour, rows)
	for i, q := range queries {
		out[q.row] = merged(out[q.row], found[i], k)
	}
	return out
}

// scanner holds one core's scratch space. Its sums are all zero between searches.
type scanner struct {
	*scoped
	probe        *Probe
	sums         []float32
	touched      []int32
	rough, exact []Neighbour
	allowed      func(row int32) bool // or nil
}

func (s *scanner) search(first, end int32, scan, k int) []Neighbour {
	c := s.probe.corpus
	var unread sketch
	var unreadWeight float32
	touched := 0
	read := func(t int32) bool {
		places := s.within(t, first, end)
		if len(places) > scan && touched > 0 || !s.lists(t) {
			return false
		}
		places = places[:min(len(places), scan)]
		scan -= len(places)
		weight := c.Weights[t]
		for _, place := range places {
			s.touched[touched] = place
			if s.sums[place] == 0 {
				touched++
			}
			s.sums[place] += weight
		}
		return true
	}
	// A word's grams mostly list the same rows again, so words are read first.
	for _, words := range []bool{true, false} {
		for _, t := range s.probe.Terms {
			if c.IsWord[t] == words && !read(t) {
				unreadWeight += c.Weights[t]
				if words {
					unread.add(t)
				}
			}
		}
	}
	perWord := unreadWeight / float32(max(1, unread.shared(unread)))
	s.rough, s.exact = s.rough[:0], s.exact[:0]
	floor := float32(0)
	for _, place := range s.touched[:touched] {
		row := &s.summaries[place]
		score := (s.sums[place] + perWord*float32(row.words.shared(unread))) * row.inverse
		s.sums[place] = 0
		if score > floor && (s.allowed == nil || s.allowed(s.rowAt[place])) {
			s.rough = insert(s.rough, Neighbour{place, score}, rescored*k)
			if len(s.rough) == rescored*k {
				floor = s.rough[len(s.rough)-1].Score
			}
		}
	}
	for _, n := range s.rough {
		row := s.rowAt[n.Row]
		s.exact = insert(s.exact, Neighbour{row, s.probe.Cosine(&s.documents[row])}, k)
	}
	return s.exact
}

// insert adds n to a list of at most k, closest first. Of equals, the earlier stays ahead.
func insert(list []Neighbour, n Neighbour, k int) []Neighbour {
	list = append(list, n)
	i := len(list) - 1
	for ; i > 0 && list[i-1].Score < n.Score; i-- {
		list[i] = list[i-1]
	}
	list[i] = n
	return list[:min(len(list), k)]
}
