package measure

import (
	"errors"
	"slices"
	"testing"

	"github.com/semframe/semframe/sem/internal/stats"
)

// surveyOf samples n of 2,000 cases, of which a rule accepts the first so many.
func surveyOf(seed, accepted, n int, slip float64, says func(c int32) bool) Survey {
	cases, keys, scores := make([]int32, 2000), make([]uint64, 2000), make([]float64, 2000)
	for c := range cases {
		cases[c], keys[c], scores[c] = int32(c), uint64(c), float64(accepted)/float64(accepted+c+1)
	}
	s := Survey{Guess: func(c int32) bool { return scores[c] > 0.5 }, Sample: map[int32]bool{}, Slip: slip, Confidence: 0.95}
	s.Bands = Bands(Shuffled(cases, keys, seed), scores)
	for _, c := range InTurn(s.Bands)[:n] {
		s.Sample[c] = says(c)
	}
	return s
}

func sometimes(seed int, c int32, percent uint64) bool {
	return stats.Mix(uint64(seed)<<32+uint64(c))%100 < percent
}

func TestASurveysRangeHoldsTheErrors(t *testing.T) {
	const seeds = 200
	for _, accepted := range []int{30, 600} {
		held, narrow := 0, 0
		for seed := range seeds {
			says := func(c int32) bool { return sometimes(seed, c, uint64(100*accepted/(accepted+2*int(c)))) }
			s, missed := surveyOf(seed, accepted, 400, 0, says), 0.0
			for c := range int32(2000) {
				if _, sampled := s.Sample[c]; !sampled && !s.Guess(c) && says(c) {
					missed++
				}
			}
			count := s.Wrong(false).Count()
			if count.Low <= missed && missed <= count.High {
				held++
			}
			if count.High-count.Low < 200 {
				narrow++
			}
		}
		if held < seeds*95/100 || narrow < seeds*95/100 {
			t.Errorf("%d accepted: %d of %d ranges hold the truth, and %d are narrow", accepted, held, seeds, narrow)
		}
	}
}

func TestSlipsAreToldFromMissedMatches(t *testing.T) {
	const seeds, accepted = 200, 30
	short := func(says func(seed int, c int32) bool) (n int) {
		for seed := range seeds {
			s := surveyOf(seed, accepted, 60, 0.05, func(c int32) bool { return says(seed, c) })
			if errors.Is(Shortfall(s.Accuracy(accepted, s.Wrong(true), s.Wrong(false), ""), Floor, Floor), ErrInaccurate) {
				n++
			}
		}
		return n
	}
	noisy := short(func(seed int, c int32) bool { return (c < accepted) != sometimes(seed, c, 3) })
	missing := short(func(_ int, c int32) bool { return c < 6*accepted })
	if noisy > seeds/100 || missing < seeds*9/10 {
		t.Errorf("of %d results, %d good ones are short under a noisy judge, and %d that lack five in six matches", seeds, noisy, missing)
	}
}

func TestASampleGoesByContentAndSeed(t *testing.T) {
	keys := []uint64{5, 6, 7, 8, 9, 10}
	order := Shuffled([]int32{0, 1, 2, 3, 4, 5}, keys, 1)
	without := slices.DeleteFunc(slices.Clone(order), func(c int32) bool { return c == 2 })
	if !slices.Equal(Shuffled([]int32{5, 4, 3, 1, 0}, keys, 1), without) || slices.Equal(Shuffled(order, keys, 2), order) {
		t.Errorf("the order %v depends on the other cases, or not on the seed", order)
	}
}

func TestASurveyOfRowsAllowsForARepeatedCaseThatItMissed(t *testing.T) {
	const cases, sampled, repeats = 1000, 200, 2000
	s := Survey{Bands: make([][]int32, 1), Guess: func(int32) bool { return true }, Sample: map[int32]bool{}, Confidence: 0.95}
	for c := range int32(cases) {
		if s.Bands[0] = append(s.Bands[0], c); c < sampled {
			s.Sample[c] = true
		}
	}
	once := s.Wrong(true).Count()
	s.Rows = func(c int32) int { return map[bool]int{true: repeats, false: 1}[c == cases-1] }
	if got := s.Wrong(true).Count(); got.Low != 0 || got.High < repeats || got.High > repeats+once.High {
		t.Errorf("%v in rows, and %v in cases", got, once)
	}
	s.Sample[0], s.Rows = false, func(int32) int { return 10 }
	if got := s.Wrong(true).Count(); got.Estimate != 40 {
		t.Errorf("1 wrong case in %d, of 10 rows each, gives %v", sampled, got)
	}
}
