package rows

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/semframe/semframe/sem/internal/batch"
	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/judge"
	"github.com/semframe/semframe/sem/internal/measure"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/rowtext"
	"github.com/semframe/semframe/sem/llm"
)

// filter is a filter under way.
type filter struct {
	work
	question *judge.Question
	// alone asks the model about one row, and first returns a text's answer before verifying.
	alone *judge.Model
	first func(text int32) answer
	// verifier is nil unless matches are verified.
	verifier *judge.Model
	verdicts map[int32]judge.Verdict
	// kept counts the rows that are in the result, or will be if they pass verification.
	kept int
}

// Filter returns the rows for which the condition holds, or does not. An error means that
// it could not start.
func Filter(ctx context.Context, d Demand) (out Outcome, err error) {
	f := newFilter(d)
	f.watchVectors()
	f.first = fromBatches(f.batcher, &out.Account)
	plan, missing, err := f.choose(&out.Account)
	if err == nil {
		err = f.estimateAskingAgain(ctx, plan != nil, missing, &out)
	}
	if err == nil && plan == nil {
		f.estimateCheck(missing, &out.Account)
	}
	if err != nil || d.DryRun {
		return out, err
	}
	if plan == nil {
		out.Stopped = f.readAndCheck(ctx, missing, &out.Account)
	} else {
		f.take(ctx, plan(ctx, &out.Account), &out.Account)
	}
	f.shape(&out)
	if d.Scores {
		f.score(ctx, &out)
	} else {
		out.Measure = ""
	}
	out.Evidence = f.evidence(&out.Account)
	f.measure(&out.Account)
	out.Hindsight = f.hindsight(func(row int) string {
		holds, _ := f.rowHolds(row, nil) // no rule is taken from a result that has undecided rows
		return valueOf(holds)
	})
	return out, nil
}

// take has the filter go by the answers of a plan, and verifies them.
func (f *filter) take(ctx context.Context, answers []answer, a *report.Account) {
	f.first, f.kept = func(text int32) answer { return answers[text] }, f.keptUnasked()
	clear(f.verdicts)
	for text, answer := range answers {
		if answer.err == nil && (answer.value == prompt.Yes) != f.Invert {
			f.kept += f.uncorrected(int32(text))
		}
	}
	if f.verifier != nil && a.Stopped == nil {
		a.Stopped = f.verify(ctx)
	}
}

func newFilter(d Demand) *filter {
	config := batch.For(d.Model, d.Task, d.Table, d.PromptRows)
	f := &filter{work: work{Demand: d}, question: newQuestion(d, config.Task), verdicts: map[int32]judge.Verdict{}}
	f.alone = f.question.PutTo(d.Model, false)
	config.AskAlone = func(ctx context.Context, text int32) (string, llm.Usage, error) {
		verdict, usage, err := f.alone.Ask(ctx, judge.Case{Left: text})
		return valueOf(verdict.Yes), usage, err
	}
	config.Got = func(text int32, value string) {
		if (value == prompt.Yes) != d.Invert {
			f.kept += d.uncorrected(text)
		}
	}
	if d.Limit > 0 {
		config.Enough = func() bool { return f.kept >= d.Limit }
	}
	f.kept = d.keptUnasked()
	if d.Verifier != nil {
		f.verifier = f.question.PutTo(d.Verifier, d.Reasons)
	}
	f.batcher = batch.New(config)
	d.Progress.Count(func() int { return f.kept })
	return f
}

// run reads rows and verifies the matches, until no dropped match reopens the limit.
func (f *filter) run(ctx context.Context, missing []int32) error {
	b := f.batcher
	for {
		stopped := b.Run(ctx, missing)
		if f.verifier == nil || stopped != nil && !errors.Is(stopped, call.ErrNotCached) {
			return stopped
		}
		if err := f.verify(ctx); err != nil {
			return err
		}
		missing = slices.DeleteFunc(missing, func(text int32) bool { return b.Values[text] != "" || b.Failures[text] != nil })
		if stopped != nil || len(missing) == 0 || f.kept >= f.Limit {
			return stopped
		}
	}
}

// holds says whether the condition is true of a unit, or why that is not known.
func (f *filter) holds(unit int32, stopped error) (bool, error) {
	if unit == rowtext.Blank {
		return false, nil
	}
	first := f.first(unit)
	verdict, verified := f.verdicts[unit]
	switch {
	case first.err != nil || first.value != prompt.Yes || f.verifier == nil:
		return first.value == prompt.Yes, first.err
	case !verified:
		return false, cmp.Or(stopped, call.ErrUndecided)
	}
	return verdict.Yes, verdict.Err
}

func (f *filter) shape(out *Outcome) {
	if f.Reasons {
		out.Reasons = []string{}
	}
	for row, unit := range f.Table.UnitOf {
		if holds, err := f.rowHolds(row, out.Stopped); err != nil || holds == f.Invert {
			continue
		}
		out.Index = append(out.Index, row)
		if f.Reasons && f.isCorrected(row) {
			out.Reasons = append(out.Reasons, byUser)
		} else if f.Reasons {
			out.Reasons = append(out.Reasons, f.verdicts[unit].Reason)
		}
		if len(out.Index) == f.Limit {
			return
		}
	}
	out.Undecided = f.undecided(f.Table.All(), func(text int32) error {
		_, err := f.holds(text, out.Stopped)
		return err
	})
	if len(out.Undecided) > 0 {
		return
	}
	units := f.Table.UnitOf
	out.Audit = &measure.Subject{
		Lefts: len(units), Rights: 1, Matches: slices.Clone(out.Index), Inverted: f.Invert, Question: f.question, Verifier: f.Verifier,
		Case: func(row, _ int) (judge.Case, bool) { return judge.Case{Left: units[row]}, units[row] != rowtext.Blank },
	}
	if out.Strategy == grid.Tuple && f.Stronger == nil {
		out.Audit.Decider = f.Model
	}
}
