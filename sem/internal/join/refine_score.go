package join

import (
	"cmp"
	"context"
	"math"

	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/judge"
	"github.com/semframe/semframe/sem/internal/report"
)

// scorer gives scores to matches that have none: the model's probability of Yes to the pair
// question. It changes no match.
type scorer struct{ *task }

func (t *task) estimateScores(context.Context, pairs) (func(forecast) report.Spend, error) {
	sizes := t.rowTokens()
	return func(f forecast) report.Spend {
		if t.Model == nil || t.Verifier != nil || t.Stronger != nil || f.strategy == grid.Tuple || f.strategy == learned && !t.hasTargets() {
			return report.Spend{} // their scores come with their answers
		}
		return t.question.PutTo(t.Model, false).Estimate(f.matches, sizes[0]+sizes[1])
	}, nil
}

func (s scorer) estimate(ctx context.Context, known pairs) (func(forecast) report.Spend, error) {
	return s.estimateScores(ctx, known)
}

func (s scorer) refine(ctx context.Context, in pairs) pairs {
	if in.score != nil {
		return in
	}
	var cases []judge.Case
	rows := 0
	for _, left := range s.Tables[0].Units() {
		if s.Limit > 0 && rows >= s.Limit {
			break
		}
		rights := in.of(left)
		rows += s.rowsFrom(left, rights)
		for _, right := range rights {
			cases = append(cases, s.caseOf(left, right))
		}
	}
	return s.withProbabilities(ctx, in, cases)
}

// withProbabilities returns the pairs with the model's probabilities of some as their scores.
func (t *task) withProbabilities(ctx context.Context, in pairs, cases []judge.Case) pairs {
	known, err := t.question.PutTo(t.Model, false).Probabilities(ctx, cases, in.mayAsk(), t.Progress.Phase("score"))
	in.stopped = cmp.Or(err, in.stopped)
	in.measure = judge.Measure(t.Model.Info.Name, len(known), len(cases))
	in.score = func(left, right int32) float64 {
		if probability, ok := known[t.caseOf(left, right)]; ok {
			return probability
		}
		return math.NaN()
	}
	return in
}
