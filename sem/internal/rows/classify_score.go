package rows

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/judge"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

// confirmation asks whether a row's labels are right, for the probability of the Yes.
type confirmation struct {
	*judge.Model
	// values holds what each text's question is about.
	values map[int32]string
}

func newConfirmation(d Demand, task prompt.Task) *confirmation {
	c := &confirmation{values: map[int32]string{}}
	question := &judge.Question{
		Condition: task.Instruction, Instruction: d.Instruction,
		Prompt: func(about judge.Case) string { return task.Confirm(d.Table.Line(about.Left), c.values[about.Left]) },
	}
	c.Model = question.PutTo(d.Model, false)
	return c
}

// toConfirm returns a case for each text that has an answer so far.
func (c *classification) toConfirm() (cases []judge.Case) {
	for _, text := range c.unsettledOf(c.texts) {
		if given := c.answerOf(text); given.err == nil {
			c.confirmation.values[text], cases = given.value, append(cases, judge.Case{Left: text})
		}
	}
	return cases
}

// estimateScores adds a question for each row that has no score in the cache.
func (c *classification) estimateScores(ctx context.Context, missing []int32, a *report.Account) error {
	unscored, err := c.confirmation.Unscored(ctx, c.toConfirm())
	cost, e := c.confirmation.Estimate(float64(unscored+len(missing)), c.rowTokens()+float64(c.Task.AnswerTokens())), &a.Estimates[0]
	e.Low, e.High = e.Low.Add(c.confirmation.Estimate(float64(min(1, unscored+len(missing))), c.rowTokens())), e.High.Add(cost)
	return err
}

// score gives the result its scores, if they are wanted: the rule's, or else the model's when it is asked
// to confirm each row. It returns each text's.
func (c *classification) score(ctx context.Context, out *Outcome) (of func(text int32) float64) {
	of = func(text int32) float64 { return c.answerOf(text).score }
	if !c.Scores {
		out.Measure = ""
		return of
	}
	if out.Measure == "" {
		scores, err := c.confirmation.Probabilities(ctx, c.toConfirm(), out.Stopped, c.Progress.Phase("score"))
		out.Stopped, out.Measure = cmp.Or(err, out.Stopped), scores.MeasureOf("whether the row is labelled correctly")
		of = func(text int32) float64 { return scores.Of(judge.Case{Left: text}) }
	} else {
		out.Measure = "the learned rule's probability that the row is labelled correctly, or 1 for a row that the model has read"
	}
	out.Scores = slices.Repeat([]float64{math.NaN()}, len(out.Index))
	for i, row := range out.Index {
		if c.isCorrected(row) {
			out.Scores[i] = 1
		} else if text := c.Table.UnitOf[row]; text != rowtext.Blank {
			out.Scores[i] = of(text)
		}
	}
	return of
}
