package rows

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/judge"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

// score gives each row of a filter's result the probability that the condition is true of
// it: the plan's own, or else that of the last model to judge, asked about the row alone.
func (f *filter) score(ctx context.Context, out *Outcome) {
	var texts []int32
	for _, row := range out.Index {
		if unit := f.Table.UnitOf[row]; unit != rowtext.Blank && !f.isCorrected(row) {
			texts = append(texts, unit)
		}
	}
	texts = slices.Compact(slices.Sorted(slices.Values(texts)))
	of := func(text int32) float64 { return f.first(text).score }
	if out.Measure == "" {
		scores, err := cmp.Or(f.verifier, f.alone).Probabilities(ctx, casesOf(texts), out.Stopped, f.Progress.Phase("score"))
		out.Stopped, out.Measure = cmp.Or(err, out.Stopped), scores.Measure()
		of = func(text int32) float64 { return scores.Of(judge.Case{Left: text}) }
	}
	out.Scores = slices.Repeat([]float64{math.NaN()}, len(out.Index))
	for i, row := range out.Index {
		if value, corrected := f.Corrections[row]; corrected {
			out.Scores[i] = map[bool]float64{true: 1, false: 0}[value == prompt.Yes]
		} else if unit := f.Table.UnitOf[row]; unit != rowtext.Blank {
			out.Scores[i] = of(unit)
		}
	}
}
