package learn

import (
	"cmp"
	"context"
	"slices"

	"github.com/semframe/semframe/sem/internal/index"
	"github.com/semframe/semframe/sem/internal/learn/pairs"
)

// Scope is the pairs that may match, where groups cannot say that.
type Scope struct {
	index.Scope
	// Partners lists the right rows that a left row may match. The list lasts until the next call.
	Partners func(left int32) []int32
	// Name changes whenever the pairs do.
	Name string
}

// Correction is the user's verdict on two rows.
type Correction struct {
	Rows [2]int32
	Yes  bool
}

// renumbered returns the scope by the learner's numbers.
func (s *pairLearner) renumbered(scope *Scope) *pairs.Scope {
	renumber := func(side int, rows []int32) []int32 {
		return slices.Sorted(slices.Values(reorder(s.sorted[side], append([]int32{}, rows...))))
	}
	out := &pairs.Scope{Partners: func(left int32) []int32 { return renumber(1, scope.Partners(s.original[0][left])) }}
	for _, left := range s.original[0] {
		out.Counts = append(out.Counts, len(scope.Partners(left)))
	}
	for _, b := range scope.Blocks {
		out.Blocks = append(out.Blocks, index.Block{renumber(0, b[0]), renumber(1, b[1])})
	}
	if scope.Allows != nil {
		out.Allows = func(left, right int32) bool { return scope.Allows(s.original[0][left], s.original[1][right]) }
	}
	return out
}

// settledAnswer returns the answer about a pair that needs no model, if it is one.
func (s *pairLearner) settledAnswer(pair [2]int32) Answer {
	if s.Settled == nil {
		return Answer{}
	}
	rows := s.inTables(pair)
	yes, known := s.Settled(rows[0], rows[1])
	return Answer{Decided: known, Yes: yes}
}

// takeCorrections fits a rule that has passed its check once more, with the corrections as
// training cases that cannot be wrong. It comes after every question, so it changes none of them.
func (s *pairLearner) takeCorrections(ctx context.Context) {
	if len(s.Corrections) == 0 || s.askedAll || s.record.lost != "" || s.Whole != nil {
		return
	}
	for _, c := range s.Corrections {
		s.trained = append(s.trained, question{pair: [2]int32{s.sorted[0][c.Rows[0]], s.sorted[1][c.Rows[1]]}, Answer: Answer{Decided: true, Yes: c.Yes}})
	}
	slices.SortFunc(s.trained, func(a, b question) int {
		return cmp.Or(comparePairs(a.pair, b.pair), cmp.Compare(oneIf(a.Yes), oneIf(b.Yes)))
	})
	s.conclude(ctx)
}

func (s *pairLearner) wasTrained(pair [2]int32) bool {
	_, found := slices.BinarySearchFunc(s.trained, pair, func(q question, pair [2]int32) int { return comparePairs(q.pair, pair) })
	return found
}
