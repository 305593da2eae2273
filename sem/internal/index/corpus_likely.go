package index

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/semframe/semframe/sem/internal/heap"
)

const (
	// plainScore is the estimated cosine from which a neighbour is taken to be a row's partner.
	plainScore = 0.55
	// A neighbour with under this share of a pair's score is far behind, and one under faintScore is no rival.
	leastShare, faintScore = 0.5, 0.2
	// The first so many left rows keep their runner-up whatever it is, for a rule to learn from.
	sampleRows = 20_000

	// The full search is made for all rows without a plain partner if they are under fewDoubtful, or if
	// a trial on trialRows of them shows that it would find a partner for leastGain of a table's rows.
	fewDoubtful, trialRows, leastGain = 10_000, 500, 0.01
)

// Wanted is what [Corpus.Likely] is to find.
type Wanted struct {
	Nearest int // the most neighbours of a row
	// OneTable says that a row is no neighbour of its own.
	OneTable bool
	// Lean leaves out the neighbours that have no chance, and the lists of right rows that are plainly some left row's partner.
	Lean bool
}

// Likely is [Corpus.Nearest] for both sides of large tables, where that takes too long. Its scores
// estimate the cosines.
//
// Most rows' partners are in the lists of their rarest whole words, and only those are read at first. The rows
// that are left without a plain partner get the full search, grams and all, if a trial on some shows that it finds more.
func (c *Corpus) Likely(ctx context.Context, scope Scope, w Wanted) [2][][]Neighbour {
	rows := len(c.Documents[0]) + len(c.Documents[1])
	heap.Trim(rows)
	found, doubtful := c.searchQuickly(ctx, scope, w)
	heap.Trim(rows)
	for side, queries := range doubtful {
		if len(queries) >= fewDoubtful && c.gainOf(ctx, side, scope, queries, found[side], w.OneTable)*float64(len(queries)) < leastGain*float64(len(found[side])) {
			continue
		}
		for row, list := range c.nearestOf(ctx, side, scope, queries, w.Nearest) {
			if list = others(list, int32(row), w.OneTable); len(list) > 0 {
				found[side][row] = list
			}
		}
	}
	if w.Lean {
		dropHopeless(found)
	}
	return found
}

// dropHopeless keeps each row's best neighbour, and the others unless they are faint, or far behind
// a pair that holds one of their rows: one that is the best of both its own.
func dropHopeless(found [2][][]Neighbour) {
	var best, held [2][]float32
	for side, lists := range found {
		best[side], held[side] = make([]float32, len(lists)), make([]float32, len(lists))
	}
	eachFirst := func(visit func(side, row int, n Neighbour)) {
		for side, lists := range found {
			for row, list := range lists {
				if len(list) > 0 {
					visit(side, row, list[0])
				}
			}
		}
	}
	eachFirst(func(side, row int, n Neighbour) {
		best[side][row], best[1-side][n.Row] = max(best[side][row], n.Score), max(best[1-side][n.Row], n.Score)
	})
	eachFirst(func(side, row int, n Neighbour) {
		if n.Score == best[side][row] && n.Score == best[1-side][n.Row] {
			held[side][row], held[1-side][n.Row] = n.Score, n.Score
		}
	})
	for side, lists := range found {
		for row, list := range lists {
			safe := min(1, len(list))
			if side == 0 && row < sampleRows {
				safe = min(2, len(list))
			}
			lists[row] = list[:safe+len(slices.DeleteFunc(list[safe:], func(n Neighbour) bool {
				return n.Score < max(faintScore, leastShare*max(held[side][row], held[1-side][n.Row]))
			}))]
		}
	}
}

// searchQuickly also returns the queries that found no plain partner.
func (c *Corpus) searchQuickly(ctx context.Context, scope Scope, w Wanted) (found [2][][]Neighbour, doubtful [2][]query) {
	words := [2]rowWords{c.wordsOf(0), c.wordsOf(1)}
	taken := make([]bool, len(c.Documents[1]))
	for side := range found {
		queries, scan := queriesOf(side, scope.Blocks)
		queries = slices.DeleteFunc(queries, func(q query) bool { return side == 1 && taken[q.row] })
		x := c.newSketched(1-side, scope.Blocks, words[1-side])
		found[side] = searchBlocks(ctx, queries, len(c.Documents[side]), w.Nearest, func() func(query) []Neighbour {
			s := &quickScanner{sketched: x, k: w.Nearest, oneTable: w.OneTable}
			return func(q query) []Neighbour {
				s.allowed, s.words, s.length = scope.allowed(side, q.row), words[side].of(q.row), c.Documents[side][q.row].Length
				return s.search(q, scan)
			}
		})
		for _, q := range queries {
			if best := found[side][q.row]; !isPlain(best) {
				doubtful[side] = append(doubtful[side], q)
			} else if side == 0 && w.Lean && !w.OneTable {
				taken[best[0].Row] = true
			}
		}
	}
	return found, doubtful
}

func isPlain(list []Neighbour) bool { return len(list) > 0 && list[0].Score >= plainScore }

// others returns a row's neighbours without the row itself.
func others(list []Neighbour, row int32, oneTable bool) []Neighbour {
	if at := slices.IndexFunc(list, func(n Neighbour) bool { return n.Row == row }); oneTable && at >= 0 {
		return slices.Concat(list[:at], list[at+1:])
	}
	return list
}

// gainOf returns the share of some queries for which the full search finds a row that their lists lack,
// and that stands out as a partner does.
func (c *Corpus) gainOf(ctx context.Context, side int, scope Scope, queries []query, lists [][]Neighbour, oneTable bool) float64 {
	const leastLead, k = 0.1, 3
	random, trial := rand.New(rand.NewPCG(1, 1)), make([]query, trialRows)
	for i := range trial {
		trial[i] = queries[random.IntN(len(queries))]
	}
	nearest, probe, gains := c.nearestOf(ctx, side, scope, trial, k), c.NewProbe(), 0
	for _, q := range trial {
		best := others(nearest[q.row], q.row, oneTable)
		if len(best) == 0 || len(best) > 1 && best[0].Score-best[1].Score < leastLead {
			continue
		}
		probe.Set(&c.Documents[side][q.row])
		if !slices.ContainsFunc(lists[q.row], func(n Neighbour) bool {
			return best[0].Score-probe.Cosine(&c.Documents[1-side][n.Row]) < leastLead
		}) {
			gains++
		}
	}
	return float64(gains) / trialRows
}

// nearestOf is [Corpus.Nearest] for some queries. It lists only those of their terms that are rare enough to be read.
func (c *Corpus) nearestOf(ctx context.Context, side int, scope Scope, queries []query, k int) [][]Neighbour {
	if len(queries) == 0 {
		return nil
	}
	_, scan := queriesOf(side, scope.Blocks)
	rows := len(c.Documents[0]) + len(c.Documents[1])
	leastWeight := inverseFrequency(rows, min(rows, scan*len(scope.Blocks)*rows/max(1, len(c.Documents[1-side]))))
	listed, probe := make([]bool, len(c.Weights)), c.NewProbe()
	for _, q := range queries {
		for _, terms := range probe.listsOf(&c.Documents[side][q.row]) {
			for _, t := range terms {
				listed[t] = c.Weights[t] >= leastWeight
			}
		}
	}
	return c.newScoped(1-side, scope.Blocks, listed).nearest(ctx, c, side, scope, queries, scan, k)
}
