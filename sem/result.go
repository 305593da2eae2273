package sem

import (
	"context"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/measure"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/rows"
)

// Rows is the result of an operator on one table.
type Rows struct {
	// Index lists the result's rows in order: those that [Filter] keeps, and for other
	// operators all that are decided.
	Index []int
	// Values holds the new cells of each row in Index. A missing value is empty.
	Values [][]string
	// Scores and Reasons are nil unless [Scores] and [Reasons] ask for them. They
	// have one for each row in Index, and a missing score is NaN.
	Scores  []float64
	Reasons []string
	Step    Step

	audit  *auditable
	review *reviewable
	past   *past
}

// Pairs is the result of a join, in left order and then right order.
type Pairs struct {
	// Left and Right hold the rows of each pair, with -1 for an unmatched row's partner.
	Left, Right []int
	// LeftOnly marks a semi or anti join, whose Right is nil.
	LeftOnly bool
	// Scores is nil unless [Scores] asks or the join is by embeddings, where it holds the
	// cosines. A missing one is NaN. Reasons is nil unless [Reasons] asks.
	Scores  []float64
	Reasons []string
	Step    Step

	audit  *auditable
	review *reviewable
	past   *past
}

// Result is what a [Spec] returns.
type Result struct {
	// Rows has the left rows of a join as its Index.
	Rows
	// Paired says that Right holds the right rows of a join.
	Paired bool
	Right  []int

	leftOnly bool
}

// auditable is a finished result, and the options that it was made with.
type auditable struct {
	// A classification has labelled in place of subject.
	subject     *measure.Subject
	labelled    *rows.Labelled
	settings    settings
	instruction string
	filter      bool
}

func (o *operation) auditable(subject *measure.Subject, filter bool) *auditable {
	if subject == nil {
		return nil
	}
	return &auditable{subject: subject, settings: o.inheritable(), instruction: o.step.Plan.Instruction, filter: filter}
}

func (o *operation) auditableLabels(labelled *rows.Labelled) *auditable {
	return &auditable{labelled: labelled, settings: o.inheritable(), instruction: o.step.Plan.Instruction}
}

// inheritable returns the settings that an audit takes over.
func (o *operation) inheritable() settings {
	inherited := o.settings
	inherited.ctx, inherited.given, inherited.ignored = context.Background(), nil, nil
	inherited.Budgets, inherited.caps = nil, [call.Units]*float64{}
	inherited.prices.endList()
	inherited.prices.takenBy = new(o.model)
	return inherited
}

// reviewable is what a review needs of a finished result.
type reviewable struct {
	reviewSettings
	cases func() []report.Case
}
