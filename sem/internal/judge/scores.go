package judge

import (
	"context"
	"fmt"

	"github.com/semframe/semframe/sem/internal/report"
)

// Probabilities returns the model's probability of Yes for those of the cases that get
// one. It asks about a few first, and no further if those show that the model gives none.
// Unless it may ask, it has only those that the model has given already.
func (m *Model) Probabilities(ctx context.Context, cases []Case, mayAsk bool, tick func(done float64)) (map[Case]float64, error) {
	known := map[Case]float64{}
	var open []Case
	// bare counts the answers that came without a probability.
	bare, listed := 0, map[Case]bool{}
	take := func(c Case, v Verdict) {
		if v.HasProbability {
			known[c] = v.Probability
		} else if v.Err == nil {
			bare++
		}
	}
	for _, c := range cases {
		if listed[c] {
			continue
		}
		listed[c] = true
		v, found, err := m.Recall(ctx, c)
		switch {
		case err != nil:
			return known, err
		case found:
			take(c, v)
		default:
			open = append(open, c)
		}
	}
	for total := len(open); mayAsk && len(open) > 0 && (bare == 0 || len(known) > 0); {
		round := open
		if len(known) == 0 {
			round = open[:1]
		}
		open = open[len(round):]
		done := total - len(open) - len(round)
		err := m.Decide(ctx, round, func(i int, v Verdict) {
			take(round[i], v)
			done++
			tick(float64(done) / float64(total))
		})
		if err != nil {
			return known, err
		}
	}
	return known, nil
}

// Measure says what scores are that a model has given to so many of some matches.
func Measure(model string, scored, matches int) string {
	text := "the probability of Yes that " + model + " gives when asked about the match alone"
	switch {
	case scored == 0 && matches > 0:
		return "missing, as " + model + " gave only Yes or No"
	case scored < matches:
		return fmt.Sprintf("%s; missing for %s that got none", text, report.Count(matches-scored))
	}
	return text
}
