package report

import (
	"cmp"
	"math"
	"slices"
)

// Evidence is what a finished join or filter knows of how sure it is.
type Evidence struct {
	// Histogram is nil unless the result has scores.
	Histogram *Histogram
	// Cases returns the doubtful cases, in no order. It makes no call, but may search the tables.
	Cases func() []Case
	// LookBack is for pairs of rows, and takes the right rows that each left one ended with.
	LookBack func(partners func(left int) []int) Hindsight
}

// Case is a pair of input rows, or one row as its Left, and what became of it.
type Case struct {
	Left, Right    int
	Yes, Undecided bool
	// Labels is the result of a classification, in which Yes is false.
	Labels []string
	// Score may be NaN. Doubt, from 0 to 1, is a guess at how likely the case is to be wrong.
	Score, Doubt float64
	// By names who decided, Reason is the model's own, and Why says what casts doubt.
	By, Reason, Why string
	// Factors, unless it is nil, returns what spoke for and against the case, greatest first.
	Factors func() []Factor
}

// Factor is something that speaks for a match, or against it if its weight is negative. Its name
// is plain words with the user's column names, and its weight is in log odds.
type Factor struct {
	Name   string
	Weight float64
}

// Bins is how many equal parts a histogram divides the scores into.
const Bins = 10

// Histogram counts the cases that got a Yes, and those that got a No, by their scores.
type Histogram struct{ Yes, No [Bins]int }

// Add counts a case unless it has no score. A cosine below 0 goes in the first bin.
func (h *Histogram) Add(score float64, yes bool) {
	const rounding = 1e-6 // a score of 0.7 may have been a float32
	if math.IsNaN(score) {
		return
	}
	bin := min(max(int(score*Bins+rounding), 0), Bins-1)
	if yes {
		h.Yes[bin]++
	} else {
		h.No[bin]++
	}
}

// InDoubt counts the cases outside the first bin and the last.
func (h Histogram) InDoubt() (n int) {
	for bin := 1; bin < Bins-1; bin++ {
		n += h.Yes[bin] + h.No[bin]
	}
	return n
}

// OrNil returns nil if nothing was counted.
func (h Histogram) OrNil() *Histogram {
	if h == (Histogram{}) {
		return nil
	}
	return &h
}

// MostCases is how many cases a result keeps on each side of the threshold.
const MostCases = 10_000

// Shortlist keeps the most doubtful of the cases that it is offered, on each side.
type Shortlist struct {
	sides [2][]Case
	// floor is the doubt that a case needs once its side is full.
	floor [2]float64
}

func sideOf(yes bool) int {
	if yes {
		return 1
	}
	return 0
}

// Wants says whether a case could still get on the list.
func (s *Shortlist) Wants(yes bool, doubt float64) bool { return doubt >= s.floor[sideOf(yes)] }

// Add offers a case.
func (s *Shortlist) Add(c Case) {
	if side := sideOf(c.Yes); s.Wants(c.Yes, c.Doubt) {
		if s.sides[side] = append(s.sides[side], c); len(s.sides[side]) >= 2*MostCases {
			s.cut(side)
		}
	}
}

func (s *Shortlist) cut(side int) {
	if cases := s.sides[side]; len(cases) > MostCases {
		slices.SortFunc(cases, func(a, b Case) int { return cmp.Or(cmp.Compare(b.Doubt, a.Doubt), a.Left-b.Left, a.Right-b.Right) })
		s.sides[side], s.floor[side] = cases[:MostCases], cases[MostCases-1].Doubt
	}
}

// Cases returns the list.
func (s *Shortlist) Cases() []Case {
	s.cut(0)
	s.cut(1)
	return slices.Concat(s.sides[:]...)
}

// DoubtOf returns how far a score speaks against a verdict. No score says nothing.
func DoubtOf(score float64, yes bool) float64 {
	switch {
	case math.IsNaN(score):
		return 0
	case yes:
		return min(max(1-score, 0), 1)
	}
	return min(max(score, 0), 1)
}
