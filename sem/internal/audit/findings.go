package audit

import (
	"slices"

	"github.com/semframe/semframe/sem/internal/stats"
)

// Interval is an estimate, and the range that holds the true value.
type Interval struct{ Estimate, Low, High float64 }

// Findings is how well a result agrees with a judge.
type Findings struct {
	Precision, Recall Interval
	// TooRare says that the sample could not bound recall usefully, however few misses it found.
	TooRare bool
}

// share estimates how much of a population is true, from a sample of it.
func share(sample []bool, population int, risk float64) Interval {
	if population == 0 {
		return Interval{Low: 0, High: 1}
	}
	n := float64(len(sample))
	hits := float64(len(slices.DeleteFunc(slices.Clone(sample), func(yes bool) bool { return !yes })))
	if len(sample) == population {
		return Interval{hits / n, hits / n, hits / n}
	}
	return Interval{hits / n, stats.Lower(hits, n, risk/2), stats.Upper(hits, n, risk/2)}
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
		Recall:    Interval{recall(right.Estimate, wrong.Estimate, 1), recall(right.Low, wrong.High, 0), recall(right.High, wrong.Low, 1)},
		TooRare:   recall(1, share(make([]bool, len(others)), otherCount, risk/2).High, 1) < useful,
	}
}
