package dedup

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/judge"
	"github.com/semframe/semframe/sem/internal/report"
)

// scores returns each member's score: the best of the links that brought it into its group,
// 1 for a row that has an exact copy, and NaN for one that is alone. A Yes without a probability
// counts as 1, so that a missing score never hides a duplicate.
func (g *groups) scores(ctx context.Context, account *report.Account) []float64 {
	scores := slices.Repeat([]float64{math.NaN()}, len(g.Sets))
	raise := func(l link, score float64) {
		for _, member := range l {
			if math.IsNaN(score) {
				score = 1
			}
			if math.IsNaN(scores[member]) || score > scores[member] {
				scores[member] = score
			}
		}
	}
	for unit, rows := range g.rows.RowsOf {
		if len(rows) > 1 {
			scores[unit] = 1
		}
	}
	var judged []link
	var cases []judge.Case
	model := g.finalJudge()
	for _, l := range g.links {
		if g.settled(l) {
			raise(l, 1)
		} else if !g.undecided(l[0]) {
			c := g.caseOf(l[0], l[1])
			if g.found.Score == nil {
				if asked, _, _ := g.recallEither(ctx, model, l); asked != c {
					l, c = link{l[1], l[0]}, asked
				}
			}
			judged, cases = append(judged, l), append(cases, c)
		}
	}
	score, measure := g.found.Score, g.found.Measure
	if score == nil {
		asked, err := g.self.Judge(g.demand.Model).Probabilities(ctx, cases, g.stopped, g.demand.Progress.Phase("score"))
		g.stopped, measure = cmp.Or(err, g.stopped), asked.Measure()
		score = func(a, b int32) float64 { return asked.Of(g.caseOf(a, b)) }
	}
	for _, l := range judged {
		raise(l, score(l[0], l[1]))
	}
	account.Measure = Measure(measure)
	return scores
}

// Measure says what a row's score is, given what that of a match is.
func Measure(ofMatch string) string {
	return "of the best match that brought a row into its group, 1 for an exact copy or a Yes without a probability, and missing only for a row that is alone; a match's probability is " + ofMatch
}
