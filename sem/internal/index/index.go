// Package index finds the rows that are most like a row or a query, by their words or by their
// vectors, and groups rows that share such candidates.
//
// All words come from [Spelling.Split], and all searches by words read one kind of inverted
// index. They differ in how they score a row:
//
//   - [Corpus] compares the cells of two tables by TF-IDF, and keeps each row's terms for features.
//   - [NearestLines] compares whole lines by TF-IDF, for a join without conditions.
//   - [Growing] finds the rows of one table for a lookup, and takes more rows.
//   - [BM25] scores the rows of one table for a short query.
package index

import (
	"cmp"
	"context"
	"slices"

	"github.com/semframe/semframe/sem/internal/parallel"
)

// Neighbour is a row and how alike it is, as a cosine.
type Neighbour struct {
	Row   int32
	Score float32
}

func closerFirst(a, b Neighbour) int {
	return cmp.Or(cmp.Compare(b.Score, a.Score), cmp.Compare(a.Row, b.Row))
}

// top keeps the k closest of the neighbours that it is offered.
type top struct {
	k     int
	kept  []Neighbour
	full  bool
	worst Neighbour
}

func (t *top) offer(n Neighbour) {
	if t.full && (n.Score < t.worst.Score || n.Score == t.worst.Score && n.Row > t.worst.Row) {
		return
	}
	t.kept = append(t.kept, n)
	if len(t.kept) >= 2*t.k {
		t.sorted()
	}
}

func (t *top) sorted() []Neighbour {
	slices.SortFunc(t.kept, closerFirst)
	if len(t.kept) >= t.k {
		t.kept, t.full, t.worst = t.kept[:t.k], true, t.kept[t.k-1]
	}
	return t.kept
}

// Best returns the k rows with the highest scores above a floor. Of two with one score the earlier is first.
func Best(scores []float32, k int, floor float32) (rows []int32) {
	best := top{k: max(1, min(k, len(scores)))}
	for row, score := range scores {
		if score > floor {
			best.offer(Neighbour{int32(row), score})
		}
	}
	for _, n := range best.sorted() {
		rows = append(rows, n.Row)
	}
	return rows
}

// searchAll runs n searches on all cores. Each worker gets its own function from start, which
// may reuse the list that it returns.
func searchAll(ctx context.Context, n int, start func() func(i int) []Neighbour) [][]Neighbour {
	out := make([][]Neighbour, n)
	parallel.For(ctx, n, func() func(int) {
		search := start()
		return func(i int) { out[i] = slices.Clone(search(i)) }
	})
	return out
}
