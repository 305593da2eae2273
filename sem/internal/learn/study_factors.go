package learn

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/report"
)

// explainer returns the run's own rule, or else one that is fitted to its result.
func (s *Study) explainer(ctx context.Context) *matchRule {
	switch {
	case s.rule != nil:
	case s.own == nil:
		s.rule = s.ruleBy(ctx, s.measuredRule(ctx))
	default:
		rule, scores := s.own.rule, s.own.scores
		s.scoreCandidates(ctx, &scores)
		rule.netScores, rule.byCosine = &scores, s.byCosine
		s.rule = &rule
	}
	return s.rule
}

// Weighing is what speaks for and against a pair.
type Weighing struct {
	Factors []report.Factor
	// Score is the rule's probability of a match.
	Score     float64
	Candidate bool
	// Fit is nil if the rule is the run's own.
	Fit *RuleFit
}

// Weigh takes any pair of the tables' rows.
func (s *Study) Weigh(ctx context.Context, left, right int32) Weighing {
	const least = 0.05
	r, d := s.explainer(ctx), s.describe([2]int32{s.sorted[0][left], s.sorted[1][right]})
	w := Weighing{Score: sigmoid(r.logit(d)), Candidate: d.place >= 0}
	if s.own == nil {
		w.Fit = &s.fitted.Fit
	}
	w.Factors = s.describer.Factors(d.features, func(j int) float64 { return r.weightOf(j) * (float64(d.features[j]) - s.neutral[j]) })
	inputs := r.inputs(d, nil)
	for side, row := range [2]string{"the left row", "the right row"} {
		factor := report.Factor{Name: row + " has a rival candidate", Weight: (r.weights[rivalryInput+side] - r.weights[netScoreInput]) * inputs[rivalryInput+side]}
		for _, j := range []int{marginInput + 2*side, marginInput + 2*side + 1} {
			factor.Weight += r.weights[j] * inputs[j]
		}
		if factor.Weight > 0 {
			factor.Name = row + " has no better candidate"
		}
		w.Factors = append(w.Factors, factor)
	}
	w.Factors = slices.DeleteFunc(w.Factors, func(f report.Factor) bool { return math.Abs(f.Weight) < least })
	slices.SortStableFunc(w.Factors, func(a, b report.Factor) int { return cmp.Compare(math.Abs(b.Weight), math.Abs(a.Weight)) })
	return w
}

// Likeliest returns the best candidate of a left row, or -1 if it has none.
func (s *Study) Likeliest(ctx context.Context, left int32) int32 {
	if place := s.explainer(ctx).leaders[0][s.sorted[0][left]].places[0]; place >= 0 {
		return s.original[1][s.candidates.Pairs[place][1]]
	}
	return -1
}
