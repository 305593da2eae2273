package learn

import (
	"context"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/index"
)

// A saved rule takes the place of the net scores that the words alone would give. With no
// questions it decides every candidate. With some it is checked, and then improved or learned afresh.

// bySaved says that the run goes by a saved rule, which has not failed.
func (s *pairLearner) bySaved() bool { return s.Saved != nil && s.fate.failed == "" }

// ruleBy lets the candidates compete under a saved rule.
func (s *pairLearner) ruleBy(ctx context.Context, r *Rule) *matchRule {
	const mostTaken = 0.95
	side := s.choosingSide(r)
	own, other := r.Side(side), r.Side(1-side)
	st := &netScores{likeness: r.likeness(own.Start), keepsTies: true}
	matched, shift := matchedShare(s.bestLooks(side, st), own.Matched)
	// Where most rows of the other side are taken, one that is still free is the likelier for it.
	taken := min(mostTaken, matched*s.records(side)/s.records(1-side))
	free := min(other.Rivalry, -math.Log(1-taken))
	if s.Whole != nil {
		free = 0
	}
	st.likeness.bias += shift + free - priorOdds
	st.room[side], st.room[1-side] = math.Exp(-max(0, own.Rivalry+shift)), math.Exp(-other.Rivalry)
	s.scoreCandidates(ctx, st)
	return s.byNetScore(st, 0.5)
}

// records counts a table's rows without their near copies.
func (s *pairLearner) records(side int) float64 {
	return float64(len(s.original[side]) - s.space.Originals(side).Copies())
}

// choosingSide returns the side whose rows choose among those of the other. That is the one with just a
// few new rows, which cannot all compete for a row of the other, or else the one that is most faithful.
func (s *pairLearner) choosingSide(r *Rule) int {
	const shrunk = 0.5
	ratio := s.records(0) / s.records(1) * float64(r.Right.Rows) / float64(r.Left.Rows)
	if s.Whole != nil || ratio < shrunk || ratio < 1/shrunk && r.Left.Rivalry >= r.Right.Rivalry-1 {
		return 0
	}
	return 1
}

// bestLooks returns the likeness of the best candidate of each of a side's first rows, but for near copies.
func (s *pairLearner) bestLooks(side int, st *netScores) []float64 {
	best := slices.Repeat([]float64{math.Inf(-1)}, min(len(s.original[side]), mostSelfLabelled))
	for i, pair := range s.candidates.Pairs {
		if row := pair[side]; int(row) < len(best) && s.space.Originals(side).Of(row) == row {
			best[row] = max(best[row], float64(st.looks(s.featuresOf(i))))
		}
	}
	return slices.DeleteFunc(best, func(likeness float64) bool { return math.IsInf(likeness, -1) })
}

// matchedShare estimates by expectation-maximisation how many of those rows have a partner, and
// returns what that adds to the log odds of a rule that was fitted to another share. Few rows keep that share.
func matchedShare(rows []float64, before float64) (share, shift float64) {
	const rounds, priorRows, mostExpected, most = 30, 10, 0.9, 0.97
	prior := min(before, mostExpected)
	share = prior
	for range rounds {
		shift = logOdds(share) - logOdds(min(before, mostMatched))
		sum := priorRows * prior
		for _, best := range rows {
			sum += sigmoid(best + shift)
		}
		share = min(most, sum/float64(priorRows+len(rows)))
	}
	return share, shift
}

func (s *pairLearner) useSaved(ctx context.Context) error {
	s.conclude(ctx)
	for s.Whole == nil && s.runsOutOfNeighbours(s.rule, firstPlaces(min(poolSize, len(s.logits)))) {
		if err := s.findCandidates(ctx, 4*s.record.neighbours); err != nil {
			return err
		}
		s.conclude(ctx)
	}
	switch {
	case s.Questions == 0 || len(s.candidates.Pairs) == 0:
		return nil
	case s.Whole != nil:
		return s.askDoubtful(ctx)
	}
	if err := s.checkSaved(ctx); err != nil {
		return err
	}
	if s.fate.failed == "" {
		return s.improveSaved(ctx)
	}
	if s.first = s.firstNetScores(ctx); len(s.candidates.Pairs) > s.Questions-s.spent {
		return s.learnAfresh(ctx)
	}
	s.record = record{neighbours: s.record.neighbours}
	return s.askAll(ctx)
}

// concludeSaved lets any answers and corrections move the saved rule.
func (s *pairLearner) concludeSaved(ctx context.Context) {
	threshold, scores := 0.5, s.first
	if s.rule != nil {
		threshold = s.rule.errorModel.threshold
	}
	if s.fate.taught+len(s.trained) > 0 {
		scores = s.taughtScores(ctx)
	}
	s.rule = s.byNetScore(scores, threshold)
	s.rule.cut = min(s.plainCut(), logOdds(s.Saved.Cut))
}

// taughtScores fits the likeness again, from the saved one. The rule's own verdicts on the rows' best
// candidates count as cases too, so that a few answers move only what they speak of.
func (s *pairLearner) taughtScores(ctx context.Context) *netScores {
	const unit, fixed, biasRoom, featureRoom, ownWeight = 64.0, 1e-4, 0.5, 0.1, 0.25
	width, saved := len(s.Saved.Features), s.first
	p := problem{penalties: slices.Repeat([]float64{1 / (featureRoom * featureRoom)}, rankedFeatures+width), centres: make([]float64, rankedFeatures+width)}
	p.penalties[rankedOffset], p.penalties[rankedBias], p.centres[rankedOffset] = 1/(fixed*fixed), 1/(biasRoom*biasRoom), 1
	add := func(d described, evidence, weight float64) {
		inputs := []float64{rankedOffset: saved.netScore(d), rankedBias: 1}
		for j, f := range d.features {
			inputs = append(inputs, (float64(f)-fullFeature*s.Saved.Features[j].Neutral)/unit)
		}
		p.cases = append(p.cases, trainingCase{inputs, sigmoid(inputs[rankedOffset] + evidence), weight})
	}
	taught := &netScores{likeness: logistic{slices.Clone(saved.likeness.weights), saved.likeness.bias}, room: saved.room, keepsTies: true, evidence: map[int]float64{}}
	for _, q := range slices.Concat(s.record.asked, s.trained) {
		d, trust := s.describe(q.pair), s.fate.trust
		if q.settled || s.wasTrained(q.pair) {
			trust = 2 * mostLikeness
		}
		if evidence := trust * (2*oneIf(s.rule.errorModel.saysYes(q.Answer)) - 1); q.Decided {
			if add(d, evidence, oneIf(q.role != checkRole)); d.place >= 0 {
				taught.evidence[d.place] = clamp(evidence, mostLikeness)
			}
		}
	}
	for _, c := range saved.leaders.sample() {
		add(s.candidate(c), 0, ownWeight)
	}
	weights := p.solve()
	taught.likeness.bias += weights[rankedBias]
	for j, w := range weights[rankedFeatures:] {
		taught.likeness.weights[j] += w / unit
		taught.likeness.bias -= w / unit * fullFeature * s.Saved.Features[j].Neutral
	}
	s.scoreCandidates(ctx, taught)
	return taught
}

// doubtful returns at most n unasked pairs within some log odds of even, the nearest first.
func (s *pairLearner) doubtful(n int, within float64) (round [][2]int32) {
	listed := map[[2]int32]bool{}
	for _, i := range s.nearestFirst(poolSize) {
		pair := s.candidates.Pairs[i]
		if len(round) < n && math.Abs(float64(s.logits[i])) < within && !s.wasAskedEitherWay(pair) && !listed[s.unordered(pair)] {
			round, listed[s.unordered(pair)] = append(round, pair), true
		}
	}
	return round
}

// askDoubtful lets the model decide the candidates of a lookup that are in doubt, and so their rivals.
func (s *pairLearner) askDoubtful(ctx context.Context) error {
	asked, err := s.ask(ctx, s.doubtful(s.Questions, logOdds(0.9)), trainingRole)
	s.first.evidence = map[int]float64{}
	for _, q := range asked {
		if i, _ := s.candidates.Find(q.pair); q.Decided {
			s.first.evidence[i] = trust * (2*oneIf(q.Yes) - 1)
		}
	}
	s.compete(ctx, s.first)
	s.conclude(ctx)
	return err
}

// MostAlike returns the most candidates of one left row that would match, or be in doubt, if they had no rival,
// or the most right rows that are near copies of each other.
func (m *Matches) MostAlike() int {
	s := m.pairLearner
	counts := make([]int, len(s.original[0])+1)
	for i, pair := range s.candidates.Pairs {
		counts[pair[0]] += int(oneIf(float64(s.first.likenesses[i])+priorOdds > logOdds(lowestCut)))
	}
	copies := make([]int, len(s.original[1])+1)
	for _, first := range s.space.Originals(1) {
		copies[first]++
	}
	return max(slices.Max(counts), min(slices.Max(copies), index.MostCopies))
}
