package stats

import (
	"math"

	"gonum.org/v1/gonum/stat/combin"
)

// Stratum is a part of a population, and the hits in a uniform sample of it.
type Stratum struct{ Size, Sampled, Hits int }

// Stratified estimates the share of hits in the whole population, with an interval that
// misses it with probability about risk at most. It joins the strata's Clopper-Pearson
// intervals by recovering their variances (Zou and Donner, 2008). A stratum without a
// sample counts as one half, and widens the interval by all that it could be.
func Stratified(strata []Stratum, risk float64) (share, low, high float64) {
	total := 0.0
	for _, s := range strata {
		total += float64(s.Size)
	}
	if total == 0 {
		return 0.5, 0, 1
	}
	var below, above, unknown float64
	for _, s := range strata {
		weight, hits, n := float64(s.Size)/total, float64(s.Hits), float64(s.Sampled)
		if s.Sampled == 0 {
			unknown += weight / 2
			continue
		}
		share += weight * hits / n
		if s.Sampled < s.Size {
			below = math.Hypot(below, weight*(hits/n-Lower(hits, n, risk/2)))
			above = math.Hypot(above, weight*(Upper(hits, n, risk/2)-hits/n))
		}
	}
	return min(1, share+unknown), min(1, max(0, share-below)), min(1, share+2*unknown+above)
}

// ChanceOfLead returns the probability that sample a would have so many of the hits, or
// more, if both samples had the same share of them. It is Fisher's exact test, one-sided.
func ChanceOfLead(a, b Stratum) float64 {
	ways := func(n, k int) float64 { return combin.LogGeneralizedBinomial(float64(n), float64(k)) }
	hits, chance := a.Hits+b.Hits, 0.0
	for x := a.Hits; x <= min(hits, a.Sampled); x++ {
		chance += math.Exp(ways(a.Sampled, x) + ways(b.Sampled, hits-x) - ways(a.Sampled+b.Sampled, hits))
	}
	return min(1, chance)
}
