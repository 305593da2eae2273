// Package rows runs the operators that have one answer for each row of a table. The table
// has no keys, so its texts are its units.
package rows

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/batch"
	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/embed"
	"github.com/semframe/semframe/sem/internal/learn"
	"github.com/semframe/semframe/sem/internal/measure"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

// Demand is an operator to be run.
type Demand struct {
	Table *rowtext.Table
	Task  prompt.Task
	// Instruction is the task's as the user wrote it.
	Instruction string
	// PromptRows is how many rows the user wants in a prompt, and Limit how many in the
	// result. Both may be 0.
	PromptRows, Limit int
	// Invert has a filter keep the rows for which its condition is false.
	Invert          bool
	Reasons, Scores bool
	// FitsCap lets a filter or a classification leave rows to a rule where its caps cannot pay for reading all.
	FitsCap bool
	// Learn is how many rows may be asked about. It and the targets may be 0.
	Learn, Seed                   int
	Recall, Precision, Confidence float64
	// Saved is a rule for rows that is to decide them, or nil.
	Saved *learn.Rule
	// Corrections are the user's own values for some input rows of a filter or a classification.
	Corrections map[int]string
	// DateOrder is the user's word on dates that can be read in two ways.
	DateOrder string

	// Verifier is nil unless a filter's matches are to be verified, and Stronger unless its
	// doubtful rows are to go to another model.
	Model, Verifier, Stronger *call.Caller
	// Embedder opens the embedding model, if there is one. Where there is none, Companion may open
	// the one that goes with a classification's model.
	Embedder, Companion func() (*embed.Source, error)
	Progress            report.Progress
	// DryRun asks for the account alone, with no call.
	DryRun bool
}

// Outcome is an operator's rows, and the account of it.
type Outcome struct {
	report.Account
	Index   []int
	Values  [][]string
	Scores  []float64
	Reasons []string
	// Audit is nil but for a complete filter, and Labelled but for a complete classification.
	Audit    *measure.Subject
	Labelled *Labelled
	// Hindsight is nil but for those two.
	Hindsight report.Hindsight
}

// answer is a text's value, or why it has none. Its score may be NaN.
type answer struct {
	value string
	score float64
	err   error
	// by names who gave it, unless that is the model.
	by string
}

// shortcut decides all the rows in another way than reading them in batches.
type shortcut func(ctx context.Context, a *report.Account) []answer

// work is an operator under way.
type work struct {
	Demand
	batcher *batch.Batcher
	// assess returns the accuracy of a result of some size, and its shortfall. Where it is
	// nil, unmeasured says why.
	assess     func(returned size) (*report.Accuracy, error)
	unmeasured string
	// vectors is the embedder that the run has opened, or nil.
	vectors *embed.Source
}

// Extend returns the new cells of each row, or of as many of the first as the limit says.
// An error means that it could not start.
func Extend(ctx context.Context, d Demand) (out Outcome, err error) {
	b := d.counting(batch.For(d.Model, d.Task, d.Table, d.PromptRows))
	units, texts := d.withinLimit()
	missing, err := d.plan(b, texts, &out.Account)
	if err != nil || d.DryRun {
		return out, err
	}
	out.Stopped = b.Run(ctx, missing)
	d.extend(ctx, &out, units, texts, fromBatches(b, &out.Account))
	return out, nil
}

// withinLimit returns the units of the rows that get new cells, and their texts.
func (d Demand) withinLimit() (units, texts []int32) {
	if d.Limit == 0 || d.Limit >= len(d.Table.UnitOf) {
		return d.Table.UnitOf, d.Table.All()
	}
	units = d.Table.UnitOf[:d.Limit]
	return units, rowtext.Span(int(slices.Max(units)) + 1) // units are numbered as they first appear
}

// counting returns a batcher whose answered rows are the progress.
func (d Demand) counting(config batch.Config) *batch.Batcher {
	found := 0
	config.Got = func(text int32, _ string) { found += len(d.Table.RowsOf[text]) }
	d.Progress.Count(func() int { return found })
	return batch.New(config)
}

// extend gives each row the cells of its correction or else of its answer.
func (d Demand) extend(ctx context.Context, out *Outcome, units, texts []int32, answerOf func(text int32) answer) {
	cells := make([][]string, len(units))
	for row, unit := range units {
		var a answer
		if value, corrected := d.Corrections[row]; corrected {
			a.value = value
		} else if unit != rowtext.Blank {
			a = answerOf(unit)
		}
		if a.err == nil {
			cells[row] = d.Task.Cells(a.value)
		}
	}
	undated := d.settleDates(ctx, out, cells)
	for row, unit := range units {
		if cells[row] != nil && undated[unit] == nil {
			out.Index, out.Values = append(out.Index, row), append(out.Values, cells[row])
		}
	}
	out.Undecided = d.undecided(texts, func(text int32) error { return cmp.Or(answerOf(text).err, undated[text]) })
}

// undecided returns the rows of some texts that have neither an answer nor a correction.
func (d Demand) undecided(texts []int32, cause func(text int32) error) []report.Undecided {
	parts := d.describe(rowtext.ByCause(d.unsettledOf(texts), cause))
	for i := range parts {
		parts[i].Left = slices.DeleteFunc(parts[i].Left, d.isCorrected)
	}
	return parts
}

// fromBatches returns the answers that a batcher has, whenever it is asked.
func fromBatches(b *batch.Batcher, a *report.Account) func(text int32) answer {
	return func(text int32) answer {
		if value, ok := b.Values[text]; ok {
			return answer{value: value, score: math.NaN()}
		}
		return answer{err: cmp.Or(b.Failures[text], a.Stopped, call.ErrUndecided)}
	}
}

// plan takes in what the cache has on some texts, and accounts for the others, which it returns.
func (d Demand) plan(b *batch.Batcher, texts []int32, account *report.Account) (missing []int32, err error) {
	missing, err = b.Recall(texts)
	if err != nil {
		return nil, err
	}
	b.Tick = d.Progress.Phase(d.Task.Name())
	estimate := b.Estimate(missing)
	account.Strategy, account.Estimates = estimate.Strategy, []report.Estimate{estimate}
	account.Reason = readingReason(b)
	if d.DryRun {
		account.Undecided = d.describe(b.TooLong(missing))
	}
	return missing, nil
}

func readingReason(b *batch.Batcher) string {
	if b.MaxRows == 1 {
		return "the model is given one row at a time"
	}
	return "each row is read once, many to a call"
}

// describe turns failures of texts into those of input rows.
func (d Demand) describe(failures []rowtext.Failure) (parts []report.Undecided) {
	for _, f := range failures {
		parts = append(parts, report.Undecided{Left: d.Table.Expand(f.Texts), Cause: f.Err})
	}
	return parts
}
