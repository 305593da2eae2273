package audit

import (
	"slices"

	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/stats"
)

// Findings is how well a result agrees with a judge.
type Findings struct {
	Precision, Recall report.Interval
	// TooRare says that the sample could not bound recall usefully, however few misses it found.
	TooRare bool
}

// share estimates how much of a population is true, from a sample of it.
func share(sample []bool, population int, risk float64) report.Interval {
	if population == 0 {
		return report.Interval{Low: 0, High: 1}
	}
	n := float64(len(sample))
	hits := float64(len(slices.DeleteFunc(slices.Clone(sample), func(yes bool) bool { return !yes })))
	if len(sample) == population {
		return report.Interval{Estimate: hits / n, Low: hits / n, High: hits / n}
	}
	return report.Interval{Estimate: hits / n, Low: stats.Lower(hits, n, risk/2), High: stats.Upper(hits, n, risk/2)}
}

// findings bounds recall by the true matches found and the true matches missed, each with
// half of the risk.
func findings(matches, others []bool, matchCount, otherCount int, risk float64) Findings {
	right, wrong := share(matches, matchCount, risk/2), share(others, otherCount, risk/2)
	recall := func(right, wrong, ifNone float64) float64 {
		found, missed := right*float64(matchCount), wrong*float64(otherCount)
		if found+missed == 0 {
			return ifNone
		}
		return found / (found + missed)
	}
	const useful = 0.5
	return Findings{
		Precision: share(matches, matchCount, risk),
		Recall:    report.Interval{Estimate: recall(right.Estimate, wrong.Estimate, 1), Low: recall(right.Low, wrong.High, 0), High: recall(right.High, wrong.Low, 1)},
		TooRare:   recall(1, share(make([]bool, len(others)), otherCount, risk/2).High, 1) < useful,
	}
}
