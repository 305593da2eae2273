package rows

import (
	"cmp"
	"context"
	"math"

	"github.com/semframe/semframe/optimizer"
	"github.com/semframe/semframe/sem/internal/judge"
	"github.com/semframe/semframe/sem/internal/learn"
	"github.com/semframe/semframe/sem/internal/measure"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/report"
)

// usualTraining is how many rows train a rule if the user has set targets and no number.
const usualTraining = 200

func (d Demand) hasTargets() bool { return d.Recall > 0 || d.Precision > 0 }

// choose accounts for the filter's plan, and returns it unless that is to read the missing rows.
func (f *filter) choose(a *report.Account) (plan shortcut, missing []int32, err error) {
	if f.Saved != nil {
		plan, err = f.savedPlan(a, f.cappedAccuracy)
		return plan, nil, err
	}
	hasTargets := f.hasTargets()
	if f.Learn > 0 && !hasTargets {
		plan, err = f.learnedPlan(a)
		return plan, nil, err
	}
	missing, err = f.plan(f.batcher, f.unsettled(), a)
	training := cmp.Or(f.Learn, usualTraining)
	switch {
	case err != nil:
	case f.Stronger != nil && f.Learn == 0:
		plan = f.escalatedPlan(missing, a)
	case f.FitsCap:
		plan, err = f.cappedPlan(missing, a, f.cappedAccuracy)
	case !hasTargets || cmp.Or(f.Recall, 1) == 1 && cmp.Or(f.Precision, 1) == 1:
		if f.Learn > 0 {
			a.Note("no rule is learned: a recall and a precision of 1 leave it nothing to decide")
		}
	case f.Limit > 0:
		a.Note("no shortcut: the limit stops the reading early")
	case len(missing) == 0:
		a.Note("no shortcut: the cache has decided every row")
	case !optimizer.RulePays(float64(training), float64(len(f.Table.Lines))):
		a.Note("no shortcut: the table is too small to gain from a learned rule")
	default:
		plan, err = f.certifiedPlan(training, a)
	}
	return plan, missing, err
}

func valueOf(yes bool) string {
	if yes {
		return prompt.Yes
	}
	return prompt.No
}

// certifiedPlan has a rule decide the rows on which a sample certifies it. The others are
// read as they would be without it, so it costs little more than that at worst.
func (f *filter) certifiedPlan(training int, a *report.Account) (shortcut, error) {
	l, err := newLearner(f.Demand, training, "in batches")
	if err != nil {
		return nil, err
	}
	l.describe(a, func(questions int) report.Spend { return f.batcher.Estimate(f.Table.All()[:questions]).Low })
	a.Estimates[1].High = a.Estimates[1].High.Add(a.Estimates[0].High)
	a.Reason = "a learned rule decides the rows on which a sample certifies it, and the model reads the others"
	f.batcher.Got = nil
	return func(ctx context.Context, a *report.Account) []answer {
		ask := l.inBatches(f.batcher)
		rule, stopped := l.run(ctx, ask)
		var result measure.Certificate
		if stopped == nil {
			a.Rule = rule.Report(f.Confidence)
			result, stopped = measure.Certify(f.certification(ctx, rule, ask))
		}
		answers := make([]answer, len(f.Table.Lines))
		for text := range answers {
			value, asked := f.batcher.Values[int32(text)]
			switch {
			case asked && (result.Decisions == nil || result.Decisions[text].ByJudge):
				answers[text] = answer{value: value}
			case result.Decisions != nil && result.Decisions[text].Decided:
				answers[text] = answer{value: valueOf(result.Decisions[text].Yes != f.Invert), score: rule.Scores[text], by: byRule}
				continue
			default:
				answers[text] = answer{err: cmp.Or(f.batcher.Failures[int32(text)], stopped)}
			}
			answers[text].score = math.NaN()
		}
		a.Stopped, a.Skipped = stopped, result.Accepted+result.Rejected
		if stopped == nil {
			f.certifiedBy(result, "the model's answers in lists")
			a.Note("the rule decided %s of %s; against the model, %s", report.Count(a.Skipped), report.Counted(len(answers), "distinct row"), result.Bounds(f.Confidence))
		}
		return answers
	}, nil
}

// certification puts the targets to [measure.Certify], whose Yes is a row in the result.
func (f *filter) certification(ctx context.Context, rule learn.RowResult, ask labeller) measure.Problem {
	kept := func(a learn.RowAnswer) measure.Answer {
		return measure.Answer{Decided: a.Decided, Yes: (a.Class == learn.RowYes) != f.Invert}
	}
	p := measure.Problem{
		Keys: measure.Keys(f.Table.Hashes, "certify"), // the training rows were drawn by the plain hashes
		Seed: uint64(f.Seed), Known: map[int]measure.Answer{}, Recall: cmp.Or(f.Recall, 1), Precision: cmp.Or(f.Precision, 1), Risk: 1 - f.Confidence,
		Ask: func(rows []int) ([]measure.Answer, error) {
			answers, _, err := ask(ctx, textsAt(rows))
			out := make([]measure.Answer, len(answers))
			for i, a := range answers {
				out[i] = kept(a)
			}
			return out, err
		},
	}
	for _, score := range rule.Scores {
		switch {
		case math.IsNaN(score):
			score = 0.5
		case f.Invert:
			score = 1 - score
		}
		p.Scores = append(p.Scores, score)
	}
	for text, a := range rule.Answers {
		p.Known[text] = kept(a)
	}
	return p
}

// escalatedPlan has the model read every row, and a stronger one decide where it is doubtful.
func (f *filter) escalatedPlan(missing []int32, a *report.Account) shortcut {
	strong, rows := f.question.PutTo(f.Stronger, false), float64(len(f.Table.Lines))
	a.Estimates[0].High = a.Estimates[0].High.Add(f.alone.Estimate(rows, f.rowTokens())).Add(strong.Estimate(rows, f.rowTokens()))
	f.batcher.Enough = nil
	return func(ctx context.Context, a *report.Account) []answer {
		work := measure.Cascade{Strong: strong, Recall: f.Recall, Precision: f.Precision, Confidence: f.Confidence, Seed: f.Seed, Progress: f.Progress, Inverted: f.Invert}
		// A model that gives probabilities is asked row by row for them, and need not read the rows twice.
		first, stopped := f.alone.Probabilities(ctx, casesOf(f.Table.All()), nil, f.Progress.Phase("score"))
		work.Stopped = stopped
		if stopped == nil && first.Given == 0 {
			work.Stopped = f.batcher.Run(ctx, missing)
		}
		for text, hash := range f.Table.Hashes {
			value, read := f.batcher.Values[int32(text)]
			work.Items = append(work.Items, measure.Item{Case: judge.Case{Left: int32(text)}, Key: hash, Yes: value == prompt.Yes, Unread: !read})
		}
		result := work.Run(ctx, f.alone, len(work.Items))
		answers := make([]answer, len(work.Items))
		for text, v := range result.Verdicts {
			answers[text] = answer{value: valueOf(v.Yes), score: v.Score(), err: v.Err, by: v.By}
		}
		if a.Stopped, a.Measure = result.Stopped, measure.CascadeScores; a.Stopped == nil {
			f.certifiedBy(result.Certified, "the answers of "+f.Stronger.Info.Name)
		}
		a.Notes = append(a.Notes, result.Describe("distinct row"))
		return answers
	}
}
