package measure

import (
	"fmt"

	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/stats"
)

// Survey compares guesses with a model's answers on a uniform sample of each band of cases.
type Survey struct {
	Bands [][]int32
	Guess func(c int32) (yes bool)
	// Sample holds the answers about the sample, and Others those about any other cases.
	Sample, Others map[int32]bool
	// Rows, unless it is nil, says how many rows a case stands for, and errors are then counted in rows.
	Rows func(c int32) int
	// Slip is the share of its answers that the model may get wrong on any case. So many
	// disagreements widen an interval, but show nothing against the guesses.
	Slip       float64
	Confidence float64
}

// Errors counts the wrong guesses of one kind.
type Errors struct {
	// all is against the model's answers, and shown the part that its slips do not explain.
	all, shown Count
}

// Count returns a range that holds whether the model has slipped or not.
func (e Errors) Count() Count {
	return Count{e.all.Estimate, min(e.shown.Low, e.all.Estimate), e.all.High}
}

// Disputed adds cases in which a result goes against the model's answer.
func (e Errors) Disputed(n int) Errors { return Errors{e.all.Plus(Exactly(n)), e.shown} }

// Wrong estimates how many of the cases that have no answer are wrongly given this guess.
func (s Survey) Wrong(guess bool) (e Errors) {
	const fewestHits = 3
	for _, band := range s.Bands {
		stratum, open, hits, found := s.stratum(band, guess)
		if len(open) == 0 {
			continue
		}
		if len(hits) == 0 {
			hits = open
		}
		rest := Unsampled(stratum, 1-s.Confidence)
		among := func(slips int) Count { return rest.Less(float64(found+slips)).InRows(open, hits) }
		e.all = e.all.Plus(among(0))
		shown := among(int(s.Slip*float64(len(open)) + 0.5))
		if s.Slip == 0 || shown.Low > 0 && stratum.Hits >= fewestHits {
			e.shown = e.shown.Plus(shown)
		}
	}
	return e
}

// stratum returns the part of a band that has one guess, the rows of each case that has no answer and of each
// hit, and how many answers outside the sample go against the guess.
func (s Survey) stratum(band []int32, guess bool) (stratum stats.Stratum, open, hits []int, found int) {
	for _, c := range band {
		if s.Guess(c) != guess {
			continue
		}
		rows := 1
		if stratum.Size++; s.Rows != nil {
			rows = s.Rows(c)
		}
		if yes, sampled := s.Sample[c]; sampled {
			if stratum.Sampled++; yes != guess {
				stratum.Hits, hits = stratum.Hits+1, append(hits, rows)
			}
		} else if yes, answered := s.Others[c]; !answered {
			open = append(open, rows)
		} else if yes != guess {
			found++
		}
	}
	return stratum, open, hits, found
}

// Among returns the part of Wrong's estimate that is expected among some cases.
func (s Survey) Among(guess bool, some func(c int32) bool) (wrong float64) {
	for _, band := range s.Bands {
		_, open, _, _ := s.stratum(band, guess)
		chosen := 0
		for _, c := range band {
			_, sampled := s.Sample[c]
			if _, answered := s.Others[c]; !sampled && !answered && s.Guess(c) == guess && some(c) {
				chosen++
			}
		}
		one := s
		one.Bands = [][]int32{band}
		wrong += one.Wrong(guess).all.Estimate * float64(chosen) / float64(max(1, len(open)))
	}
	return wrong
}

// Accuracy returns that of a result with so many cases. A figure that falls below [Floor] only if the
// sample is unlucky, or if what may be slips are all real, is not measured.
func (s Survey) Accuracy(returned int, wrong, missed Errors, basis string) *report.Accuracy {
	a := Accuracy(returned, Found(wrong.Count(), basis), Found(missed.Count(), basis), s.Confidence)
	right := max(0, float64(returned)-wrong.shown.Estimate)
	for f, shown := range map[*report.Figure]float64{&a.Precision: share(right, float64(returned)), &a.Recall: share(right, right+missed.shown.Estimate)} {
		if s.Slip > 0 && f.Measured && f.Low < Floor && shown >= Floor {
			*f = report.Figure{Basis: fmt.Sprintf("it is at most %.2f, and the sample is too small to tell more: %s", f.High+0.005, basis)}
		}
	}
	return a
}
