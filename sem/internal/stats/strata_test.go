package stats

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestStratifiedCovers(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	for _, shares := range [][2]float64{{0.5, 0.5}, {0.9, 0.02}, {0.02, 0.15}} {
		covered, truth := 0, 0.2*shares[0]+0.8*shares[1]
		for range 400 {
			strata := []Stratum{{Size: 2000, Sampled: 25}, {Size: 8000, Sampled: 15}}
			for i := range strata {
				for range strata[i].Sampled {
					if random.Float64() < shares[i] {
						strata[i].Hits++
					}
				}
			}
			if _, low, high := Stratified(strata, 0.05); low <= truth && truth <= high && high-low < 0.5 {
				covered++
			}
		}
		if covered < 380 {
			t.Errorf("shares %v: covered %d of 400", shares, covered)
		}
	}
}

func TestStratifiedWithACensusAndAGap(t *testing.T) {
	if share, low, high := Stratified([]Stratum{{4, 4, 2}, {4, 0, 0}}, 0.05); share != 0.5 || low != 0.25 || high != 0.75 {
		t.Errorf("got %v from %v to %v", share, low, high)
	}
}

func TestChanceOfLeadOnFishersTea(t *testing.T) {
	if got := ChanceOfLead(Stratum{Sampled: 4, Hits: 3}, Stratum{Sampled: 4, Hits: 1}); math.Abs(got-17.0/70) > 1e-9 {
		t.Errorf("got %v", got)
	}
}
