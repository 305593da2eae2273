package rows

import (
	"cmp"
	"context"
	"math"

	"github.com/semframe/semframe/sem/internal/batch"
	"github.com/semframe/semframe/sem/internal/learn"
	"github.com/semframe/semframe/sem/internal/measure"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/report"
)

// classification is one under way.
type classification struct {
	work
	// units and texts are those within the limit.
	units, texts []int32
	answerOf     func(text int32) answer
	confirmation *confirmation
}

// Classify is [Extend] for labels, which a rule may decide and a user correct.
func Classify(ctx context.Context, d Demand) (out Outcome, err error) {
	c, a := &classification{work: work{Demand: d}}, &out.Account
	c.watchVectors()
	c.units, c.texts = d.withinLimit()
	config := batch.For(d.Model, d.Task, d.Table, d.PromptRows)
	c.confirmation = newConfirmation(d, config.Task)
	shortlists := newShortlists(c.Demand, config.Topic, a)
	if shortlists != nil {
		config.Narrow = shortlists.tasksFor
	}
	c.batcher = d.counting(config)
	c.answerOf = fromBatches(c.batcher, a)
	plan, missing, err := c.choose(a)
	if err == nil && plan == nil && d.Scores {
		err = c.estimateScores(ctx, missing, a)
	}
	if shortlists != nil {
		shortlists.estimate()
	}
	if err != nil || d.DryRun {
		return out, err
	}
	if plan == nil {
		a.Stopped = c.batcher.Run(ctx, missing)
	} else {
		answers := plan(ctx, a)
		c.answerOf = func(text int32) answer { return answers[text] }
	}
	d.extend(ctx, &out, c.units, c.texts, c.answerOf)
	scoreOf := c.score(ctx, &out)
	out.Evidence = c.evidence(scoreOf, a)
	c.measure(a)
	if len(out.Index) == len(d.Table.UnitOf) {
		out.Labelled = c.labelled(out)
	}
	values := out.Values
	out.Hindsight = c.hindsight(func(row int) string { return d.Task.ValueOf(d.Task.LabelsOf(values[row][0])) })
	return out, nil
}

// choose accounts for the plan, and returns it unless that is to read the missing rows.
func (c *classification) choose(a *report.Account) (plan shortcut, missing []int32, err error) {
	if c.Saved != nil {
		plan, err = c.savedPlan(a, c.cappedAccuracy)
		return plan, nil, err
	}
	learnable := len(c.Task.Labels) > 1
	if learnable && c.Learn > 0 && len(c.texts) > c.Learn {
		plan, err = c.learnedPlan(a)
		return plan, nil, err
	}
	missing, err = c.plan(c.batcher, c.unsettledOf(c.texts), a)
	if err == nil && learnable && c.FitsCap {
		plan, err = c.cappedPlan(missing, a, c.cappedAccuracy)
	}
	return plan, missing, err
}

// learnedPlan has a rule decide all rows but those of Learn's questions. Its check measures the result.
func (c *classification) learnedPlan(a *report.Account) (shortcut, error) {
	l, err := newLearner(c.Demand, c.Learn, "in batches")
	if err != nil {
		return nil, err
	}
	l.describe(a, func(questions int) report.Spend { return c.batcher.Estimate(c.texts[:questions]).Low })
	return func(ctx context.Context, a *report.Account) []answer {
		answers, rule := l.decide(ctx, l.inBatches(c.batcher), a)
		if a.Stopped != nil || rule.Lost {
			return answers
		}
		agreement, basis := a.Rule.Agreement, "the rule's check on "+report.Counted(a.Rule.Checked, "row")+" that it never saw, against the model's answers"
		if len(c.Corrections) > 0 {
			basis += ", before the corrections"
		}
		var ruled []int
		overruled := 0
		for text, class := range rule.Classes {
			if said, asked := rule.Answers[text]; !asked {
				ruled = append(ruled, c.weight(int32(text)))
			} else if said.Decided && said.Class != class {
				overruled += c.weight(int32(text))
			}
		}
		wrong := measure.Count{Estimate: 1 - agreement.Estimate, Low: 1 - agreement.High, High: 1 - agreement.Low}.
			Times(float64(len(ruled))).InRows(ruled, ruled).Plus(measure.Exactly(overruled))
		c.assess = func(size) (*report.Accuracy, error) {
			accuracy := c.accuracy(c.filled(), measure.Found(wrong, basis))
			return accuracy, measure.LabelShortfall(accuracy, measure.Floor)
		}
		return answers
	}, nil
}

func (c *classification) cappedAccuracy(capped *capped, p path, rule learn.RowResult, returned size) (*report.Accuracy, error) {
	// Every guess is that the rule's label is the model's.
	s, basis := capped.survey(p, func(int32) bool { return true }, func(text int32, value string) bool { return capped.learner.classOf(value) == rule.Classes[text] })
	a := c.accuracy(returned.rows, measure.Found(s.Wrong(true).Count(), basis))
	a.Offers, _ = capped.offers(p, "the rule's doubts")
	return a, shortOfBudget(measure.LabelShortfall(a, measure.Target))
}

func (c *classification) accuracy(rows int, wrong measure.Finding) *report.Accuracy {
	return measure.OfLabels(rows, wrong, c.Task.Kind == prompt.MultiLabel, c.Confidence)
}

// measure says how many of the rows have the model's labels, and adds any shortfall to what stopped the run.
func (c *classification) measure(a *report.Account) {
	if c.assess == nil {
		why := "the model read every row, so only an audit by another judge can tell"
		if len(a.Undecided) > 0 {
			why = leftUndecided
		} else if c.Saved != nil {
			why = c.unmeasured
		}
		a.Accuracy = c.accuracy(0, measure.NotMeasured(why))
		return
	}
	var decided size
	for _, text := range c.texts {
		if c.answerOf(text).err == nil {
			decided = size{decided.texts + 1, decided.rows + len(c.Table.RowsOf[text])}
		}
	}
	accuracy, short := c.assess(decided)
	if a.Accuracy = accuracy; len(a.Undecided) > 0 && accuracy.Correct.Measured {
		accuracy.Correct.Basis += "; it leaves out the undecided rows"
	}
	fallShort(a, short)
}

// evidence returns the rows as a review needs them.
func (c *classification) evidence(scoreOf func(text int32) float64, a *report.Account) *report.Evidence {
	var cases []report.Case
	for _, text := range c.unsettledOf(c.texts) {
		given := c.answerOf(text)
		one := report.Case{Left: c.firstUncorrected(text), Score: math.NaN()}
		if given.err != nil {
			one.Undecided, one.Doubt, one.Why = true, 1, "the model gave no answer"
			cases = append(cases, one)
			continue
		}
		one.Labels, one.By = c.Task.LabelsOf(given.value), cmp.Or(given.by, c.Model.Info.Name)
		// Beside a rule, the score of a row that the model has read says only that.
		if score := scoreOf(text); !math.IsNaN(score) && (given.by == byRule || a.Strategy != learned) {
			one.Score, one.Doubt, one.Why = score, report.DoubtOf(score, true), "a low score for its label"
		}
		cases = append(cases, one)
	}
	t := c.Table
	return &report.Evidence{Cases: func() []report.Case { return shortlist(t, cases) }}
}
