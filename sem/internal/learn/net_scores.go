package learn

import (
	"context"
	"math"

	"github.com/semframe/semframe/sem/internal/parallel"
)

// leaders holds the two best candidates of every row, by some score.
type leaders [2][]bestTwo

type bestTwo struct {
	places [2]int32 // -1 where the row has too few
	scores [2]float32
}

func (s *pairLearner) newLeaders(scores []float32) leaders {
	var l leaders
	for side := range l {
		l[side] = make([]bestTwo, len(s.space.Tables[side].Cells))
		for row := range l[side] {
			l[side][row].places = [2]int32{-1, -1}
		}
		for i, pair := range s.candidates.Pairs {
			best := &l[side][pair[side]]
			if best.places[0] < 0 || scores[i] > best.scores[0] {
				best.places, best.scores = [2]int32{int32(i), best.places[0]}, [2]float32{scores[i], best.scores[0]}
			} else if best.places[1] < 0 || scores[i] > best.scores[1] {
				best.places[1], best.scores[1] = int32(i), scores[i]
			}
		}
	}
	return l
}

// sample returns the places of the first rows' two best candidates.
func (l leaders) sample() (places []int) {
	const most = 400
	for side := range l {
		for _, best := range l[side] {
			for _, place := range best.places {
				if place >= 0 && len(places) < (side+1)*most {
					places = append(places, int(place))
				}
			}
		}
	}
	return places
}

// margin returns how far a pair is ahead of the best other candidate of one of its rows.
// Without another, that counts as a score of 0.
func (l leaders) margin(side int, pair [2]int32, place int, score float32) float64 {
	best := l[side][pair[side]]
	if int(best.places[0]) == place {
		return float64(score - best.scores[1])
	}
	return float64(score - best.scores[0])
}

// lead is the smaller margin, so it is positive where two rows are each other's best.
func (l leaders) lead(pair [2]int32, place int, score float32) float64 {
	return min(l.margin(0, pair, place, score), l.margin(1, pair, place, score))
}

// netScores says how much every candidate looks like a match, alone and against its rivals.
type netScores struct {
	likeness   logistic  // on a pair's own features
	likenesses []float32 // its log odds, by candidate
	leaders    leaders
	// claims holds how strongly each candidate claims its row of either side, and
	// claimed their sums by row.
	claims  [2][]float32
	claimed [2][]float64
	// standIns is nil or has, by side, the candidate whose claim is each one's own: that of a near copy may be.
	standIns [2][]int
	// shared says by side that a row may have several partners, which then are no rivals.
	shared [2]bool
	// room is by side what a row's second partner has its odds multiplied by, from 0 to 1.
	room [2]float64
	// keepsTies says that a row's best candidates all stay matches, if only just, where they are too alike to choose among.
	keepsTies bool
	// even says that the likeness was fitted to answers that showed no skew. That they now follow it is no sign of one.
	even bool
	// evidence is what answers add to the log odds of some candidates.
	evidence map[int]float64
}

const (
	// mostSelfLabelled is the most candidates that the likeness is fitted to.
	mostSelfLabelled = 20_000
	// priorOdds is added to every likeness when rows compete: a pair without a rival is
	// likelier than its looks alone would say.
	priorOdds = 3.0
	// mostLikeness keeps the odds within what a float32 can sum.
	mostLikeness = 15
)

// firstNetScores fits the likeness with no model. Rows that are each other's best count as
// matches, by cosine at first and then by the likeness itself.
func (s *pairLearner) firstNetScores(ctx context.Context) *netScores {
	scores, best := s.candidates.Cosines, s.byCosine
	if vectors := s.vectorScores(); vectors != nil {
		scores, best = vectors, s.newLeaders(vectors)
	}
	st := s.newNetScores(ctx, func(i int) float64 { return oneIf(best.lead(s.candidates.Pairs[i], i, scores[i]) > 0) })
	return s.newNetScores(ctx, func(i int) float64 { return sigmoid(st.netScore(s.candidate(i))) })
}

// vectorScores returns the sum of the candidates' two cosines, or nil without vectors.
func (s *pairLearner) vectorScores() []float32 {
	left, right := s.space.Tables[0].Vectors, s.space.Tables[1].Vectors
	if left == nil || right == nil {
		return nil
	}
	scores := make([]float32, len(s.candidates.Pairs))
	for i, pair := range s.candidates.Pairs {
		scores[i] = s.candidates.Cosines[i] + s.space.VectorCosine(pair)
	}
	return scores
}

// newNetScores fits the likeness to a label for each candidate, and lets the rows compete.
func (s *pairLearner) newNetScores(ctx context.Context, label func(i int) float64) *netScores {
	var cases []trainingCase
	matches := 0.0
	for i := range min(len(s.candidates.Pairs), mostSelfLabelled) {
		// Most candidates are plainly no match, and one in five of those stands for the rest.
		const thinning = 5
		c := trainingCase{label: label(i), weight: 1}
		if c.label < 0.02 && s.candidates.Ranks[i] > 1 {
			c.weight = thinning * oneIf(i%thinning == 0)
		}
		if c.weight > 0 {
			c.features = asFloats(nil, s.featuresOf(i))
			cases, matches = append(cases, c), matches+c.label
		}
	}
	st := &netScores{likeness: fitLogistic(cases, 1+matches/100)}
	s.scoreCandidates(ctx, st)
	return st
}

// scoreCandidates applies a likeness to every candidate, and lets the rows compete.
func (s *pairLearner) scoreCandidates(ctx context.Context, st *netScores) {
	st.likenesses = make([]float32, len(s.candidates.Pairs))
	parallel.For(ctx, len(st.likenesses), func() func(int) {
		return func(i int) { st.likenesses[i] = st.looks(s.featuresOf(i)) }
	})
	st.leaders = s.newLeaders(st.likenesses)
	s.compete(ctx, st)
}

func asFloats(into []float64, features []uint8) []float64 {
	for _, f := range features {
		into = append(into, float64(f))
	}
	return into
}

func (st *netScores) looks(features []uint8) float32 {
	sum := st.likeness.bias
	for j, w := range st.likeness.weights {
		sum += w * float64(features[j])
	}
	return float32(clamp(sum, mostLikeness))
}

// compete finds how likely each candidate is if a row has at most one partner, by belief
// propagation over matchings (Williams and Lau, 2014): a pair's claim on one of its rows is
// its odds, divided by the other claims on its other row. A partner with fewer copies than
// a row cannot use it up, and so claims nothing.
func (s *pairLearner) compete(ctx context.Context, st *netScores) {
	rounds := 12
	if s.space.Large() { // few rows there have more than a rival or two
		rounds = 6
	}
	odds := make([]float32, len(st.likenesses))
	for i, likeness := range st.likenesses {
		odds[i] = float32(math.Exp(float64(likeness) + priorOdds))
	}
	for i, evidence := range st.evidence {
		odds[i] *= float32(math.Exp(evidence))
	}
	for side := range 2 {
		st.claims[side], st.claimed[side] = make([]float32, len(odds)), make([]float64, len(s.space.Tables[side].Cells))
	}
	claimants := s.claimants(odds)
	for side := range claimants {
		claimants[side], st.standIns[side] = s.mergeCopies(side, claimants[side], odds)
	}
	for round := 0; round < 2*rounds && ctx.Err() == nil; round++ {
		side, other := round%2, 1-round%2
		if st.shared[side] || st.shared[other] && round > 1 {
			continue
		}
		clear(st.claimed[side])
		for _, i := range claimants[side] {
			pair := s.candidates.Pairs[i]
			claim := odds[i] / float32(st.crowding(other, st.claimed[other][pair[other]]-st.ownClaim(other, int(i))))
			st.claims[side][i] = claim
			st.claimed[side][pair[side]] += float64(claim)
		}
	}
}

// claimants lists by side the candidates that claim their row. Large tables leave out those whose claims are too small to matter.
func (s *pairLearner) claimants(odds []float32) (places [2][]int32) {
	const negligible = 0.01
	places = [2][]int32{make([]int32, 0, len(odds)), make([]int32, 0, len(odds))}
	for i, pair := range s.candidates.Pairs {
		if s.space.Large() && odds[i] < negligible {
			continue
		}
		copies := [2]int{1, 1}
		for side := range copies {
			if all := s.Tables[side].Copies; all != nil {
				copies[side] = all[s.original[side][pair[side]]]
			}
		}
		for side := range 2 {
			if copies[1-side] >= copies[side] {
				places[side] = append(places[side], int32(i))
			}
		}
	}
	return places
}

// mergeCopies lets only the best of some near copies claim a row. It stands in for those that are nearly as good,
// and is a rival to the others, which may be another model of the same make.
func (s *pairLearner) mergeCopies(side int, claimants []int32, odds []float32) (kept []int32, standIns []int) {
	const nearly = 1 / math.E
	originals := s.space.Originals(1 - side)
	if originals == nil {
		return claimants, nil
	}
	claimOf := func(i int32) [2]int32 {
		pair := s.candidates.Pairs[i]
		return [2]int32{pair[side], originals[pair[1-side]]}
	}
	standIns, best := firstPlaces(len(odds)), map[[2]int32]int32{}
	for _, i := range claimants {
		if b, known := best[claimOf(i)]; !known || odds[i] > odds[b] {
			best[claimOf(i)] = i
		}
	}
	for _, i := range claimants {
		switch b := best[claimOf(i)]; {
		case b == i:
			kept = append(kept, i)
		case odds[i] > nearly*odds[b]:
			standIns[i] = int(b)
		}
	}
	return kept, standIns
}

func (st *netScores) ownClaim(side, place int) float64 {
	if st.standIns[side] != nil {
		place = st.standIns[side][place]
	}
	return float64(st.claims[side][place])
}

// rivalry returns what the other claims on one of a pair's rows take from its log odds.
func (st *netScores) rivalry(side int, d described) float64 {
	others := st.claimed[side][d.pair[side]]
	if d.place >= 0 {
		others -= st.ownClaim(side, d.place)
	}
	return math.Log(st.crowding(side, others))
}

// crowding is what the other claims on a row divide a pair's odds by.
func (st *netScores) crowding(side int, others float64) float64 {
	return (1 + max(0, others)) / (1 + st.room[side]*max(0, others))
}

// netScore returns a pair's log odds less what its rivals take from them.
func (st *netScores) netScore(d described) float64 {
	const tie, sureAlone, justAbove = 0.7, 1, 0.01
	likeness := st.looks(d.features)
	net := float64(likeness) + priorOdds - st.rivalry(0, d) - st.rivalry(1, d)
	if st.keepsTies && net < 0 && likeness+priorOdds > sureAlone && st.leaders.lead(d.pair, d.place, likeness) > -tie {
		return justAbove * sigmoid(net)
	}
	return net
}
