package join

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/semframe/semframe/sem/internal/index"
	"github.com/semframe/semframe/sem/internal/learn"
	"github.com/semframe/semframe/sem/internal/measure"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/spending"
)

// A saved rule is a learned plan that starts from that rule, and may have no model.

// Lookup is the table that a join's right rows were taken from.
type Lookup struct {
	Words *index.Growing
	// Vector returns that of a right row. It is nil without an embedder.
	Vector func(row int) []float32
	// MostAlike is set by the join: the most candidates of one row that could match if they had no rival.
	MostAlike int
}

// withSaved gives a saved rule the questions that the budget pays for.
func (d Demand) withSaved(topicName string) Demand {
	const most, perRow = 300, 3
	switch {
	case d.Model == nil || d.Learn > 0:
	case d.Lookup != nil && !d.Model.Small():
		d.Learn = perRow * len(d.Tables[0].RowsOf)
	case d.Lookup == nil && d.Model.Budgets != nil:
		t := newTask(d, topicName)
		sizes := t.rowTokens()
		question := t.newPurse().share(t.trainingQuestion().PutTo(t.Model, false).Estimate(1, sizes[0]+sizes[1]))
		d.Learn = min(most, spending.RuleQuestions(1/question, d.Verifier != nil))
	}
	return d
}

// sparingFailures lets a lookup go on where its model has stopped. Only the doubtful pairs are then undecided.
func (p *learnedPlan) sparingFailures(ctx context.Context, ask func([][2]int32) ([]learn.Answer, error)) func([][2]int32) ([]learn.Answer, error) {
	return func(pairs [][2]int32) ([]learn.Answer, error) {
		answers, err := ask(pairs)
		for i, a := range answers {
			if !a.Decided {
				p.failures[pairs[i]] = cmp.Or(p.failures[pairs[i]], err)
			}
		}
		return answers, ctx.Err()
	}
}

// bestOnly keeps each left unit's match of the highest score, where a saved rule and no model is to pick.
func bestOnly(view pairs) pairs {
	of := view.of
	view.of = func(left int32) []int32 {
		rights := of(left)
		if len(rights) < 2 {
			return rights
		}
		return []int32{slices.MaxFunc(rights, func(a, b int32) int { return cmp.Compare(view.score(left, a), view.score(left, b)) })}
	}
	return view
}

// onTrust is the assessment of a saved rule that was not checked.
func (p *learnedPlan) onTrust() assessment {
	fit, hint := p.Saved.Fit, ""
	if p.Lookup == nil {
		hint = "; a budget would have it checked on these rows"
	}
	if p.Lookup == nil && p.Model != nil && p.Model.Budgets != nil {
		hint = fmt.Sprintf("; a check on these rows takes a budget for %d questions", spending.FewestQuestions+1)
	}
	const basis = "against the run that it was saved from, the rule's was %.3f%s"
	return assessment{wrong: measure.NotMeasured(fmt.Sprintf(basis, fit.Precision, hint)), missed: measure.NotMeasured(fmt.Sprintf(basis, fit.Recall, ""))}
}

func (p *learnedPlan) describeSaved(a *report.Account) {
	a.Reason = "a saved rule decides, with no question"
	switch {
	case p.questions > 0 && p.Lookup != nil:
		a.Reason = "a saved rule decides, and the model where that is in doubt"
	case p.questions > 0:
		a.Reason = fmt.Sprintf("a saved rule decides, and at most %s check and improve it", report.Counted(p.questions, "question"))
	case p.Lookup != nil && p.Model != nil && p.Model.Small():
		a.Note("this model is not asked: a small one's Yes or No is no surer than the rule")
	}
}
