// Package measure says how much of a result is right and how much it lacks, from samples of it. It
// draws and bounds them, certifies a shortcut to a target, and audits a finished result.
package measure

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/semframe/semframe/sem/internal/stats"
)

// Count is an estimated number of cases, and the range that holds the true one.
type Count struct{ Estimate, Low, High float64 }

// Exactly returns a count that is known.
func Exactly(n int) Count { return Count{float64(n), float64(n), float64(n)} }

// Plus adds two independent counts, by recovering their variances (Zou and Donner, 2008).
func (c Count) Plus(d Count) Count {
	sum := c.Estimate + d.Estimate
	return Count{sum, sum - math.Hypot(c.Estimate-c.Low, d.Estimate-d.Low), sum + math.Hypot(c.High-c.Estimate, d.High-d.Estimate)}
}

// Times scales a count.
func (c Count) Times(factor float64) Count {
	return Count{c.Estimate * factor, c.Low * factor, c.High * factor}
}

// Less takes off cases that have since been found. Finding more than were thought to be there leaves
// no certainty that they were the last.
func (c Count) Less(n float64) Count {
	return Count{max(0, c.Estimate-n), max(0, c.Low-n), max(c.High-n, (c.High-c.Estimate)/2)}
}

// InRows turns a count among some cases, each of which stands for so many rows, into one of rows. The estimate goes
// by the mean of typical. The range holds wherever the count's does, even if it falls on the most repeated cases.
func (c Count) InRows(rows, typical []int) Count {
	first := func(cases float64, rows []int) (sum float64) {
		for i := 0; i < len(rows) && cases > 0; i, cases = i+1, cases-1 {
			sum += min(1, cases) * float64(rows[i])
		}
		return sum
	}
	rows = slices.Sorted(slices.Values(rows))
	low := first(c.Low, rows)
	slices.Reverse(rows)
	high, n := first(c.High, rows), float64(len(typical))
	return Count{min(max(c.Estimate*(first(n, typical)/max(1, n)), low), high), low, high}
}

// Unsampled estimates the hits in the part of a stratum that was not sampled. Without a sample
// they may be none or all.
func Unsampled(s stats.Stratum, risk float64) Count {
	rest, hits, n := float64(s.Size-s.Sampled), float64(s.Hits), float64(s.Sampled)
	if s.Sampled == 0 {
		return Count{rest / 2, 0, rest}
	}
	// The rest is a sample too, and the smaller it is the more it varies.
	share, widen := hits/n, math.Sqrt(float64(s.Size)/max(1, rest))
	low, high := share-widen*(share-stats.Lower(hits, n, risk/2)), share+widen*(stats.Upper(hits, n, risk/2)-share)
	return Count{share, max(0, low), min(1, high)}.Times(rest)
}

// Rows is a uniform sample of a table's rows, each with the number of cases that were found in it.
type Rows struct {
	// Share is the share of the table's rows in the sample.
	Share float64
	// Found leaves out the rows that had none. A case may count for a fraction.
	Found []float64
	// Most is the most that one more case could count for.
	Most float64
}

// Unsampled estimates the cases in the other rows, with the gamma interval of Fay and Feuer (1997).
// The cases of one row stand or fall together.
func (r Rows) Unsampled(risk float64) Count {
	if r.Share >= 1 || r.Most == 0 {
		return Count{}
	}
	sum, squares, step := 0.0, 0.0, r.Most
	for _, n := range r.Found {
		sum, squares, step = sum+n, squares+n*n, max(step, n)
	}
	quantile := func(mean, variance, p float64) float64 {
		if mean == 0 {
			return 0
		}
		return mathext.GammaIncRegInv(mean*mean/variance, p) * variance / mean
	}
	low, high := quantile(sum, squares, risk/2), quantile(sum+step, squares+step*step, 1-risk/2)
	widen := 1 / math.Sqrt(1-r.Share)
	return Count{sum, max(0, sum-widen*(sum-low)), sum + widen*(high-sum)}.Times((1 - r.Share) / r.Share)
}
