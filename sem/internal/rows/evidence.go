package rows

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/index"
	"github.com/semframe/semframe/sem/internal/judge"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

const byRule = "the learned rule"

// evidence returns a finished filter's verdicts as a review needs them. Rows that a limit left
// unread are no cases.
func (f *filter) evidence(a *report.Account) *report.Evidence {
	said := f.question.Said(f.Verifier, f.Stronger, f.Model)
	var cases []report.Case
	var histogram report.Histogram
	for _, text := range f.unsettled() {
		first := f.first(text)
		yes, err := f.holds(text, a.Stopped)
		c := report.Case{Left: f.firstUncorrected(text), Yes: yes && err == nil, Score: first.score}
		if err != nil {
			if c.Undecided, c.Score, c.Doubt, c.Why = true, math.NaN(), 1, "the model gave no answer"; f.Limit == 0 {
				cases = append(cases, c)
			}
			continue
		}
		c.By = cmp.Or(first.by, f.Model.Info.Name)
		verdict, verified := f.verdicts[text]
		if verified {
			c.By, c.Reason = verdict.By, verdict.Reason
		}
		if alone := said[judge.Case{Left: text}]; alone.HasProbability && (a.Strategy != learned || math.IsNaN(c.Score)) {
			c.Score = alone.Probability
		}
		if c.Doubt = report.DoubtOf(c.Score, yes); !math.IsNaN(c.Score) {
			c.Why = map[bool]string{true: "a low score for a yes", false: "a high score for a no"}[yes]
		}
		if verified && !yes {
			const disagreement = 0.3
			c.Doubt, c.Why = max(c.Doubt, disagreement), "a yes at first, but not when asked about again"
		}
		histogram.Add(c.Score, yes)
		cases = append(cases, c)
	}
	evidence, t := new(report.Evidence), f.Table
	evidence.Cases = func() []report.Case { return shortlist(t, cases) }
	if f.Scores || a.Rule != nil {
		evidence.Histogram = histogram.OrNil()
	}
	return evidence
}

// shortlist doubts a row that has no score as far as the rows most like it got another answer.
func shortlist(t *rowtext.Table, cases []report.Case) []report.Case {
	const nearest, weight = 6, 0.5
	var neighbours [][]index.Neighbour
	if slices.ContainsFunc(cases, func(c report.Case) bool { return math.IsNaN(c.Score) && !c.Undecided }) {
		cells := make([][]string, len(cases))
		for i, c := range cases {
			cells[i] = t.Cells(t.UnitOf[c.Left])
		}
		if corpus, err := index.NewCorpus(context.Background(), [2][][]string{cells, cells}); err == nil { // it fails only if its context ends
			neighbours = corpus.Nearest(context.Background(), 0, index.Scope{Blocks: []index.Block{{rowtext.Span(len(cases)), rowtext.Span(len(cases))}}}, nearest)
		}
	}
	var list report.Shortlist
	for i, c := range cases {
		if neighbours != nil && math.IsNaN(c.Score) && !c.Undecided {
			against, all := 0.0, 0.1 // so that faint neighbours say little
			for _, n := range neighbours[i] {
				if other := cases[n.Row]; int(n.Row) != i && !other.Undecided {
					if all += float64(n.Score); other.Yes != c.Yes || !slices.Equal(other.Labels, c.Labels) {
						against += float64(n.Score)
					}
				}
			}
			why := "no score, and no sign of a mistake"
			if against > 0 {
				why = "no score, but similar rows got the other answer"
			}
			c.Doubt, c.Why = max(c.Doubt, weight*against/all), cmp.Or(c.Why, why)
		}
		list.Add(c)
	}
	return list.Cases()
}
