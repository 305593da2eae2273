package sem

import (
	"slices"

	"github.com/semframe/semframe/sem/internal/join"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/rows"
)

var filterOperator = operator{name: "Filter", traits: Traits{RowByRow: true}, run: eachRow(plainTask(prompt.Filter), rows.Filter)}

// Filter returns the rows for which the predicate holds, or with How("anti") those for
// which it does not. It reads each row once, up to 50 in a call, and asks again about any
// that the answer skips. Under a cap that cannot pay for that, it returns the best that the cap
// buys. Either way, Step.Accuracy says how good the result is.
//
// A larger cap never agrees less with the model, but can agree less with the truth if the model errs more
// than the rule does. No rule stands in for the model under Limit, Batch, Verify, Reasons, Strategy or
// BlockRows: rows are read until the cap. Where every row is read, measuring takes 2% more, and is
// left out below about 700 long rows or 3,000 short ones.
func Filter(t Table, predicate string, opts ...Option) (Rows, error) {
	return filterOperator.rows(Spec{Instruction: predicate, Options: opts}, t)
}

func (s *settings) capped() bool {
	return len(s.shared) > 0 || slices.ContainsFunc(s.caps[:], func(amount *float64) bool { return amount != nil })
}

// fitsCap says that a filter or a classification has a cap, and no option that says how to read its rows.
func (s *settings) fitsCap() bool {
	chosen := s.saved != nil || s.Learn > 0 || s.Recall > 0 || s.Precision > 0 || s.stronger != nil || s.verify || s.Strategy != join.Auto || s.BlockRows > 0
	return s.capped() && !s.everyRow && !chosen && s.Limit == 0 && s.deferral.mode == 0
}
