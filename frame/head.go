package frame

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/semframe/semframe/sem"
)

// Head returns the first n rows, or all if there are fewer. The answers that a Sem method
// gets for them are cached row by row, and so count toward a run on the whole frame.
func (f Frame) Head(n int) Frame {
	return f.then("Head", func(f Frame) Frame {
		if n < 0 {
			return f.fail(fmt.Errorf("head: n must be 0 or more, not %d", n))
		}
		return f.Subset(rowRange(0, min(n, f.Nrow())))
	})
}

// Sample returns n random rows in their order, or all if there are fewer. It returns the
// same rows every time, and a larger sample holds a smaller one. [sem.Seed], given here or
// to With, picks other rows. As with [Frame.Head], answers count toward the full run.
func (f Frame) Sample(n int, opts ...sem.Option) Frame {
	return f.then("Sample", func(f Frame) Frame {
		if n < 0 {
			return f.fail(fmt.Errorf("sample: n must be 0 or more, not %d", n))
		}
		if err := sem.Shared(opts...).Err(); err != nil {
			return f.fail(fmt.Errorf("sample: %w", err))
		}
		seed := sem.Plan{}.Traits(slices.Concat(f.options, opts)...).Seed
		return f.Subset(sampleOf(rowRange(0, f.Nrow()), n, seed))
	})
}

func rowRange(from, to int) []int {
	rows := make([]int, to-from)
	for i := range rows {
		rows[i] = from + i
	}
	return rows
}

// shuffled returns some rows in a random order. Each draws its lot by its place, so rows
// that are appended do not change the order of the others.
func shuffled(rows []int, seed int) []int {
	type lot struct {
		number uint64
		row    int
	}
	const stream = 0x73616d706c65
	random, lots := rand.NewPCG(uint64(seed), stream), make([]lot, len(rows))
	for i, row := range rows {
		lots[i] = lot{random.Uint64(), row}
	}
	slices.SortFunc(lots, func(a, b lot) int { return cmp.Or(cmp.Compare(a.number, b.number), a.row-b.row) })
	out := make([]int, len(lots))
	for i, l := range lots {
		out[i] = l.row
	}
	return out
}

// sampleOf returns at most n of some rows, in rising order.
func sampleOf(rows []int, n, seed int) []int {
	picked := shuffled(rows, seed)[:min(n, len(rows))]
	slices.Sort(picked)
	return picked
}
