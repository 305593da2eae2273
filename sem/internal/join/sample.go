package join

import (
	"slices"
	"strconv"

	"github.com/semframe/semframe/optimizer"
	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/internal/stats"
)

// sample is a growing uniform sample of the pairs: a rectangle of whole blocks, from the
// front of both tables in a seeded order. Its sizes rest on nothing that a run learns, so
// that a second run takes the same sample and finds it in the cache.
type sample struct {
	grid.Rect
	matches [][2]int32
	// figures is the sample as the optimizer sees it.
	figures optimizer.Pilot

	shuffled            [2][]int32
	blockRows, blocksOf [2]int
}

func newSample(b *blocks, figures optimizer.Pilot) *sample {
	s := &sample{figures: figures, blockRows: [2]int{b.exhaustive.LeftRows, b.exhaustive.RightRows}}
	for side, t := range b.Tables {
		keys := make([]memo.Hash, len(t.Hashes))
		for text, hash := range t.Hashes {
			keys[text] = memo.Sum(strconv.Itoa(b.Seed), strconv.Itoa(side), string(hash[:]))
		}
		s.shuffled[side] = t.All()
		slices.SortFunc(s.shuffled[side], func(a, b int32) int { return keys[a].Compare(keys[b]) })
	}
	return s
}

// grow adds rows or columns of blocks, at least one, until the sample has that share.
func (s *sample) grow(share float64) {
	rows := func(side int) int { return min(s.blocksOf[side]*s.blockRows[side], len(s.shuffled[side])) }
	fraction := func(side int) float64 { return float64(rows(side)) / float64(len(s.shuffled[side])) }
	for grown := false; !grown || fraction(0)*fraction(1) < share; grown = s.blocksOf[0]*s.blocksOf[1] > 0 {
		if fraction(0) <= fraction(1) {
			s.blocksOf[0]++
		} else {
			s.blocksOf[1]++
		}
	}
	s.Left = slices.Sorted(slices.Values(s.shuffled[0][:rows(0)]))
	s.Right = slices.Sorted(slices.Values(s.shuffled[1][:rows(1)]))
	s.figures.Share = float64(s.Pairs()) / float64(len(s.shuffled[0])*len(s.shuffled[1]))
}

// read takes the sample's matches from the ledger.
func (s *sample) read(ledger *grid.Ledger) {
	s.matches = s.matches[:0]
	for _, left := range s.Left {
		for _, right := range ledger.Matches(left) {
			if _, sampled := slices.BinarySearch(s.Right, right); sampled {
				s.matches = append(s.matches, [2]int32{left, right})
			}
		}
	}
	s.figures.Evidence = stats.Effective(s.matches)
}

// allMatches estimates the matches of the whole join.
func (s *sample) allMatches() float64 { return float64(len(s.matches)) / s.figures.Share }

// recall returns the lower bound on the recall of a shortcut that finds so many of the matches.
func (s *sample) recall(hits int, risk float64) float64 {
	return lowerBound(hits, len(s.matches), s.figures.Evidence, risk)
}

// lowerBound bounds a share of which a sample shows hits of total, when those amount to so
// many independent trials.
func lowerBound(hits, total int, independent, risk float64) float64 {
	return stats.Lower(float64(hits)/float64(max(1, total))*independent, independent, risk)
}

// beyondHope says that so many hits leave the last test no real chance of meeting a target.
func (s *sample) beyondHope(hits, total int, target float64) bool {
	const chance = 0.1
	independent := s.figures.Evidence
	return stats.Upper(float64(hits)/float64(max(1, total))*independent, independent, chance) < (1+2*target)/3
}
