package frame

import (
	"errors"
	"slices"

	"github.com/semframe/semframe/sem"
)

// Explainer has a Frame's Sem methods. Each returns its plan and makes no call; a
// mistake is in the plan's Err.
type Explainer struct{ frame Frame }

// Explain says what the next operator would do and cost, at no cost:
//
//	fmt.Println(ads.Explain().SemJoin(searches, "the ad satisfies the search"))
func (f Frame) Explain() Explainer { return Explainer{f.With(sem.DryRun())} }

func (e Explainer) plan(after Frame) sem.Plan {
	if e.frame.Err == nil && errors.Is(after.Err, sem.ErrDryRun) {
		plan := after.steps[len(after.steps)-1].Plan
		plan.Notes = slices.Concat(after.origin.notes, plan.Notes)
		return plan
	}
	return sem.Plan{Err: after.Err}
}

// SemJoin plans [Frame.SemJoin].
func (e Explainer) SemJoin(other Table, predicate string, opts ...sem.Option) sem.Plan {
	if err := fromTable(other).Err; err != nil {
		return sem.Plan{Err: err}
	}
	return e.plan(e.frame.SemJoin(other, predicate, opts...))
}

// SemSimJoin plans [Frame.SemSimJoin].
func (e Explainer) SemSimJoin(other Table, columns string, k int, opts ...sem.Option) sem.Plan {
	if err := fromTable(other).Err; err != nil {
		return sem.Plan{Err: err}
	}
	return e.plan(e.frame.SemSimJoin(other, columns, k, opts...))
}

// SemFilter plans [Frame.SemFilter].
func (e Explainer) SemFilter(predicate string, opts ...sem.Option) sem.Plan {
	return e.plan(e.frame.SemFilter(predicate, opts...))
}

// SemMap plans [Frame.SemMap].
func (e Explainer) SemMap(column, instruction string, opts ...sem.Option) sem.Plan {
	return e.plan(e.frame.SemMap(column, instruction, opts...))
}

// SemClassify plans [Frame.SemClassify].
func (e Explainer) SemClassify(column, instruction string, labels []string, opts ...sem.Option) sem.Plan {
	return e.plan(e.frame.SemClassify(column, instruction, labels, opts...))
}

// SemExtract plans [Frame.SemExtract].
func (e Explainer) SemExtract(fields []sem.Field, instruction string, opts ...sem.Option) sem.Plan {
	return e.plan(e.frame.SemExtract(fields, instruction, opts...))
}

// SemDedup plans [Frame.SemDedup].
func (e Explainer) SemDedup(column, predicate string, opts ...sem.Option) sem.Plan {
	return e.plan(e.frame.SemDedup(column, predicate, opts...))
}
