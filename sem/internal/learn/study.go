package learn

import (
	"context"
	"slices"

	"github.com/semframe/semframe/sem/internal/index"
)

// Weights is the little that a run keeps of its rule, from which a [Study] makes it again.
type Weights struct {
	rule       matchRule // without its scores
	scores     netScores // without those of the candidates
	neighbours int
	denied     float64
	// relearned says that a saved rule did not hold, and unchanged that no answer or correction has moved it.
	relearned, unchanged bool
}

// Weights returns nil unless a rule decided the pairs.
func (m *Matches) Weights() *Weights {
	s := m.pairLearner
	if !m.usesRule() || s.Spelling != index.Loose {
		return nil
	}
	w := &Weights{rule: *s.rule, neighbours: s.record.neighbours, relearned: s.Saved != nil && !s.bySaved(), unchanged: s.Saved != nil && len(s.record.asked)+len(s.trained) == 0}
	w.scores = netScores{likeness: s.rule.likeness, shared: s.rule.shared, room: s.rule.room, keepsTies: s.rule.keepsTies, evidence: s.rule.evidence}
	w.rule.netScores, w.rule.byCosine = nil, leaders{}
	if check := s.record.check[matchStratum]; check.Sampled > 0 {
		w.denied = 1 - float64(check.Hits)/float64(check.Sampled)
	}
	return w
}

// Unchanged says that a saved rule decided the pairs as it was.
func (w *Weights) Unchanged() bool { return w != nil && w.unchanged }

// Study looks back on a finished join, with no question: at what spoke for each pair, and for a rule that
// gives the same result. It serves one goroutine.
type Study struct {
	*pairLearner
	own *Weights // or nil
	// partners holds the result, and isMatch the same by candidate.
	partners [][]int32
	isMatch  []bool
	matches  int
	neutral  []float64
	fitted   *Rule
}

// Study takes the result's matches. Where a rule decided them, own is its weights, and the tables must be the run's.
func (m Matching) Study(ctx context.Context, own *Weights, matches [][2]int32) (*Study, error) {
	m.Spelling = index.Loose
	learner, err := newPairLearner(ctx, m)
	if err != nil {
		return nil, err
	}
	s := &Study{pairLearner: learner, own: own, partners: make([][]int32, len(m.Tables[0].Cells))}
	for _, rows := range matches {
		pair := [2]int32{s.sorted[0][rows[0]], s.sorted[1][rows[1]]}
		if s.space.Allows(pair) && !slices.Contains(s.partners[pair[0]], pair[1]) {
			s.partners[pair[0]], s.matches = append(s.partners[pair[0]], pair[1]), s.matches+1
		}
	}
	for k := s.neighboursWanted(); k > s.record.neighbours; k = s.neighboursWanted() {
		if err := s.findCandidates(ctx, k); err != nil {
			return nil, err
		}
	}
	s.isMatch = make([]bool, len(s.candidates.Pairs))
	for i, pair := range s.candidates.Pairs {
		s.isMatch[i] = slices.Contains(s.partners[pair[0]], pair[1])
	}
	s.neutral = s.findNeutral()
	return s, ctx.Err()
}

// neighboursWanted is as many as the run had, or more than now if rows have more partners than that.
func (s *Study) neighboursWanted() int {
	k := s.record.neighbours
	if s.own != nil {
		return s.own.neighbours
	}
	crowded := 0
	for _, partners := range s.partners {
		crowded += max(0, len(partners)-k)
	}
	if 20*crowded > s.matches && s.mayWiden() {
		return 4 * k
	}
	return k
}

// findNeutral returns the features halfway between a match's and a near miss's.
func (s *Study) findNeutral() []float64 {
	neutral := make([]float64, len(s.describer.Names))
	if s.bySaved() && (s.own == nil || !s.own.relearned) {
		for j := range neutral {
			neutral[j] = fullFeature * s.Saved.Features[j].Neutral
		}
		return neutral
	}
	const near = 3
	var kinds [2][]trainingCase
	for i, match := range s.isMatch {
		if kind := int(oneIf(match)); len(kinds[kind]) < mostSelfLabelled/4 && (match || s.candidates.Ranks[i] < near) {
			kinds[kind] = append(kinds[kind], trainingCase{features: asFloats(nil, s.featuresOf(i)), weight: 1})
		}
	}
	for _, cases := range kinds {
		means, _ := moments(cases)
		for j, mean := range means {
			neutral[j] += mean / 2
		}
	}
	return neutral
}
