package rows

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/semframe/semframe/sem/internal/audit"
	"github.com/semframe/semframe/sem/internal/batch"
	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/judge"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/table"
	"github.com/semframe/semframe/sem/llm"
)

// filter is a filter under way.
type filter struct {
	Demand
	question *judge.Question
	batcher  *batch.Batcher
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
	missing, err := d.plan(f.batcher, d.Table.All(), &out.Account)
	if err == nil && f.verifier != nil {
		err = f.estimateVerifying(ctx, missing, &out)
	}
	if err != nil || d.DryRun {
		return out, err
	}
	out.Stopped = f.run(ctx, missing)
	f.shape(&out)
	return out, nil
}

func newFilter(d Demand) *filter {
	config := batch.For(d.Model, d.Task, d.Table, d.PromptRows)
	f := &filter{Demand: d, question: newQuestion(d, config.Task), verdicts: map[int32]judge.Verdict{}}
	alone := f.question.PutTo(d.Model, false)
	config.AskAlone = func(ctx context.Context, text int32) (string, llm.Usage, error) {
		verdict, usage, err := alone.Ask(ctx, judge.Case{Left: text})
		if verdict.Yes {
			return prompt.Yes, usage, err
		}
		return prompt.No, usage, err
	}
	config.Got = func(text int32, value string) {
		if (value == prompt.Yes) != d.Invert {
			f.kept += len(d.Table.RowsOf[text])
		}
	}
	if d.Limit > 0 {
		config.Enough = func() bool { return f.kept >= d.Limit }
	}
	if d.Invert {
		f.kept = d.Table.Blanks()
	}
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
	value, answered := f.batcher.Values[unit]
	verdict, verified := f.verdicts[unit]
	switch {
	case unit == table.Blank:
		return false, nil
	case !answered:
		return false, cmp.Or(f.batcher.Failures[unit], stopped, call.ErrUndecided)
	case value != prompt.Yes || f.verifier == nil:
		return value == prompt.Yes, nil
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
		if holds, err := f.holds(unit, out.Stopped); err != nil || holds == f.Invert {
			continue
		}
		out.Index = append(out.Index, row)
		if f.Reasons {
			out.Reasons = append(out.Reasons, f.verdicts[unit].Reason)
		}
		if len(out.Index) == f.Limit {
			return
		}
	}
	out.Undecided = f.describe(table.ByCause(f.Table.All(), func(text int32) error {
		_, err := f.holds(text, out.Stopped)
		return err
	}))
	if len(out.Undecided) > 0 {
		return
	}
	units := f.Table.UnitOf
	out.Audit = &audit.Subject{
		Lefts: len(units), Rights: 1, Matches: slices.Clone(out.Index), Inverted: f.Invert, Question: f.question, Verifier: f.Verifier,
		Case: func(row, _ int) (judge.Case, bool) { return judge.Case{Left: units[row]}, units[row] != table.Blank },
	}
	if f.batcher.MaxRows == 1 {
		out.Audit.Decider = f.Model
	}
}
