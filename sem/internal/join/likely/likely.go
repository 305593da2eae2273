// Package likely gives each candidate pair of a join its chance of matching. The chances start from
// a learned rule and are fitted again to all that the model has said since, so that a row whose best
// candidate got a No has its next ones move up. It makes no call.
package likely

import (
	"cmp"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/index"
	"github.com/semframe/semframe/sem/internal/learn"
)

// Ranking holds each text's nearest on the other side, for both tables.
type Ranking = [2][][]index.Neighbour

// mostRankings is one by words and one by vectors.
const mostRankings = 2

// Pair is a candidate.
type Pair struct {
	Left, Right int32
	// Chance is that of a match, by the last fit. Known says that there was a verdict then, and Yes which.
	Chance     float32
	Known, Yes bool

	// ranks holds, by ranking and side, the pair's place in that row's list from 1, or 0.
	ranks  [mostRankings][2]uint8
	scores [mostRankings]float32
	// rule is the rule's log odds, if ruled.
	rule  float32
	ruled bool
}

// Rank is the pair's best place in any list.
func (p *Pair) Rank() int {
	best := math.MaxUint8
	for _, sides := range p.ranks {
		for _, rank := range sides {
			if rank > 0 {
				best = min(best, int(rank))
			}
		}
	}
	return best
}

// RuleOdds returns the log odds that the first rule gave, which rule out a pair that it never met.
func (p *Pair) RuleOdds() float64 {
	if !p.ruled {
		return math.Inf(-1)
	}
	return float64(p.rule)
}

// Guessed says that the pair is a match by its chance alone.
func (p *Pair) Guessed() bool { return !p.Known && p.Chance > 0.5 }

// Pairs are the candidates of a join.
type Pairs struct {
	// All is in order of left and then of right text.
	All []Pair

	rankings          []Ranking
	hasRule, oneTable bool
	// best holds the first score of each text's list, by ranking and side.
	best [mostRankings][2][]float32
	// rivals holds the two best chances of each text's pairs.
	rivals [2][]leaders
}

// New takes up to two rankings, with lists of up to 255, and the verdicts of a rule, which may be none.
// Of one table joined with itself it keeps each pair once, with the earlier text on the left.
func New(rankings []Ranking, rule []learn.Pair, oneTable bool) *Pairs {
	ps := &Pairs{rankings: rankings, oneTable: oneTable}
	listed := len(rule)
	for r, ranking := range rankings {
		for side, lists := range ranking {
			ps.best[r][side] = make([]float32, len(lists))
			for text, list := range lists {
				if listed += len(list); len(list) > 0 {
					ps.best[r][side][text] = list[0].Score
				}
			}
		}
	}
	ps.All = make([]Pair, 0, listed)
	for r, ranking := range rankings {
		for side, lists := range ranking {
			for text, list := range lists {
				for place, n := range list {
					texts := [2]int32{int32(text), n.Row}
					p := Pair{Left: texts[side], Right: texts[1-side]}
					p.ranks[r][side], p.scores[r] = uint8(place+1), n.Score
					ps.All = append(ps.All, p)
				}
			}
		}
	}
	for _, v := range rule {
		if v.Decided {
			const sure = 1e-4
			chance := min(max(float64(v.Score), sure), 1-sure)
			ps.All, ps.hasRule = append(ps.All, Pair{Left: v.Left, Right: v.Right, rule: float32(math.Log(chance / (1 - chance))), ruled: true}), true
		}
	}
	ps.All = slices.DeleteFunc(ps.All, func(p Pair) bool { return oneTable && p.Left >= p.Right })
	slices.SortFunc(ps.All, compare)
	merged := ps.All[:0]
	for _, p := range ps.All {
		if last := len(merged) - 1; last >= 0 && compare(merged[last], p) == 0 {
			merged[last].takeIn(p)
		} else {
			merged = append(merged, p)
		}
	}
	ps.All = slices.Clone(merged)
	return ps
}

func compare(a, b Pair) int { return int(cmp.Or(a.Left-b.Left, a.Right-b.Right)) }

func (p *Pair) takeIn(other Pair) {
	for r := range p.ranks {
		p.ranks[r] = [2]uint8{max(p.ranks[r][0], other.ranks[r][0]), max(p.ranks[r][1], other.ranks[r][1])}
		p.scores[r] = max(p.scores[r], other.scores[r])
	}
	if other.ruled {
		p.rule, p.ruled = other.rule, true
	}
}

// Of returns the candidates of a left text.
func (ps *Pairs) Of(left int32) []Pair {
	from, _ := slices.BinarySearchFunc(ps.All, Pair{Left: left}, compare)
	to, _ := slices.BinarySearchFunc(ps.All, Pair{Left: left + 1}, compare)
	return ps.All[from:to]
}

// Doubts returns the pairs without a verdict, those that an answer is likeliest to change first, and
// how many of them are expected to be wrong. A guess is always worth something, since a rule is
// surer than it has a right to be. A pair of weight 0 is left out.
func (ps *Pairs) Doubts(weight func(left, right int32) float64) (doubts []Doubt, errors float64) {
	const leastOfGuess, negligible = 0.02, 1e-5
	for i := range ps.All {
		p := &ps.All[i]
		worth := min(p.Chance, 1-p.Chance)
		if p.Guessed() {
			worth = max(worth, leastOfGuess+worth/2)
		}
		if p.Known || worth < negligible {
			continue
		}
		if worth *= float32(weight(p.Left, p.Right)); worth > 0 {
			doubts, errors = append(doubts, Doubt{[2]int32{p.Left, p.Right}, p.Chance, worth}), errors+float64(worth)
		}
	}
	Sort(doubts)
	return doubts, errors
}

// Sort puts the doubts that are worth most first.
func Sort(doubts []Doubt) {
	slices.SortFunc(doubts, func(a, b Doubt) int {
		if a.Worth != b.Worth {
			return cmp.Compare(b.Worth, a.Worth)
		}
		return int(cmp.Or(a.Texts[0]-b.Texts[0], a.Texts[1]-b.Texts[1]))
	})
}

// Doubt is a pair, its chance of matching, and the chance that asking about it mends an error.
type Doubt struct {
	Texts         [2]int32
	Chance, Worth float32
}
