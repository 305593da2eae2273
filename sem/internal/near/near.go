// Package near finds the rows of one table that are most like each row of another,
// by their words or by their vectors, and groups rows that share such neighbours.
package near

import (
	"cmp"
	"context"
	"runtime"
	"slices"
	"sync"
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

// forAll runs n searches on all cores. Each core gets its own function from start.
func forAll(ctx context.Context, n int, start func() func(i int) []Neighbour) [][]Neighbour {
	out := make([][]Neighbour, n)
	workers := min(runtime.GOMAXPROCS(0), n)
	var group sync.WaitGroup
	for first := range workers {
		group.Go(func() {
			search := start()
			for i := first; i < n && ctx.Err() == nil; i += workers {
				out[i] = slices.Clone(search(i))
			}
		})
	}
	group.Wait()
	return out
}
