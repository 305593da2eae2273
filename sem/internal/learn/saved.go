package learn

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/stats"
)

// A saved rule takes the place of the net scores that the words alone would give. With no
// questions it decides every candidate. With some it is checked, and then improved or learned afresh.

// savedFate is what the questions have shown of a saved rule.
type savedFate struct {
	checked bool
	// failed says why it was learned afresh, or is empty.
	failed string
	// taught is how many answers it was fitted again to, and moved the share of its matches that this changed.
	taught int
	moved  float64
}

// bySaved says that the run goes by a saved rule, which has not failed.
func (s *pairLearner) bySaved() bool { return s.Saved != nil && s.fate.failed == "" }

// ruleBy lets the candidates compete under a saved rule.
func (s *pairLearner) ruleBy(ctx context.Context, r *Rule) *matchRule {
	const mostTaken = 0.95
	side := s.choosingSide(r)
	own, other := r.Side(side), r.Side(1-side)
	st := &netScores{likeness: r.likeness(own.Start)}
	s.liken(ctx, st)
	matched, shift := s.matchedShare(st.leaders[side], own.Matched)
	// Where most rows of the other side are taken, one that is still free is the likelier for it.
	taken := min(mostTaken, matched*float64(len(s.original[side]))/float64(len(s.original[1-side])))
	free := min(other.Rivalry, -math.Log(1-taken))
	if s.Whole != nil {
		free = 0
	}
	st.likeness.bias += shift + free - priorOdds
	st.room[side], st.room[1-side] = math.Exp(-max(0, own.Rivalry+shift)), math.Exp(-other.Rivalry)
	s.scoreCandidates(ctx, st)
	return s.byNetScore(st, 0.5)
}

// choosingSide returns the side whose rows choose among those of the other. That is the one with just a
// few new rows, which cannot all compete for a row of the other, or else the one that is most faithful.
func (s *pairLearner) choosingSide(r *Rule) int {
	const shrunk = 0.5
	ratio := float64(len(s.original[0])) / float64(len(s.original[1])) * float64(r.Right.Rows) / float64(r.Left.Rows)
	if s.Whole != nil || ratio < shrunk || ratio < 1/shrunk && r.Left.Rivalry >= r.Right.Rivalry-1 {
		return 0
	}
	return 1
}

// matchedShare estimates by expectation-maximisation how many of some rows have a partner, and
// returns what that adds to the log odds of a rule that was fitted to another share. Few rows keep that share.
func (s *pairLearner) matchedShare(rows []bestTwo, before float64) (share, shift float64) {
	const rounds, priorRows, mostExpected, most = 30, 10, 0.9, 0.97
	rows = slices.DeleteFunc(slices.Clone(rows[:min(len(rows), mostSelfLabelled)]), func(row bestTwo) bool { return row.places[0] < 0 })
	prior := min(before, mostExpected)
	share = prior
	for range rounds {
		shift = logOdds(share) - logOdds(min(before, mostMatched))
		sum := priorRows * prior
		for _, row := range rows {
			sum += sigmoid(float64(row.scores[0]) + shift)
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
	s.first = s.firstNetScores(ctx)
	return s.learnAfresh(ctx)
}

// concludeSaved fits the saved rule to any training cases, from which it moves little.
func (s *pairLearner) concludeSaved() {
	if s.fate.taught+len(s.trained) > 0 {
		s.rule = s.fitRule(s.first)
		return
	}
	s.rule = s.byNetScore(s.first, 0.5)
	s.rule.cut = min(s.plainCut(), logOdds(s.Saved.Cut))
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

// MostAlike returns the most candidates of one left row that would match, or be in doubt, if they had no rival.
func (m *Matches) MostAlike() int {
	s := m.pairLearner
	counts := make([]int, len(s.original[0])+1)
	for i, pair := range s.candidates.Pairs {
		counts[pair[0]] += int(oneIf(float64(s.first.likenesses[i])+priorOdds > logOdds(lowestCut)))
	}
	return slices.Max(counts)
}

// checkSaved asks about a sample of the rule's matches, and of the best candidates of rows that it leaves
// alone. The model's Yes to plainly unrelated rows shows how much of any disagreement is its own.
func (s *pairLearner) checkSaved(ctx context.Context) (err error) {
	const mostSampled, mostAlone, risk, tolerated = 90, 30, 0.02, 0.1
	if s.Small { // its Yes rarely begins at one half
		pool, winners := s.trainingPool()
		if _, err := s.ask(ctx, s.opening(pool, winners, min(fewestOpening, s.Questions/4)), openingRole); err != nil {
			return err
		}
		s.rule.errorModel.threshold = s.calibrate(s.first)
	}
	if s.record.check, err = s.sample(ctx, min(s.Questions/3, mostSampled), nil); err != nil {
		return err
	}
	alone, err := s.sampleAlone(ctx, min(s.Questions/8, mostAlone))
	t, fit := s.record.check, s.Saved.Fit
	noise, denied := pooled(t[farStratum], t[outsideStratum]), opposite(t[matchStratum])
	beyondNoise := func(sample stats.Stratum) float64 {
		if sample.Sampled == 0 || noise.Sampled > 0 && stats.ChanceOfLead(sample, noise) > risk {
			return 0
		}
		return float64(sample.Hits)/float64(sample.Sampled) - float64(noise.Hits)/float64(max(1, noise.Sampled))
	}
	missed := beyondNoise(alone) * float64(alone.Size)
	switch {
	case beyondNoise(denied) > max(1-fit.Precision, fit.Denied)+tolerated:
		s.fate.failed = fmt.Sprintf("the model said No to %d of %d of its matches", denied.Hits, denied.Sampled)
	case missed > (1-fit.Recall+tolerated)*(missed+float64(t[matchStratum].Size)):
		s.fate.failed = fmt.Sprintf("the model said Yes to the best candidates of %d of %d rows that it leaves alone", alone.Hits, alone.Sampled)
	}
	s.fate.checked = pooled(t[:]...).Sampled > 0
	return err
}

// sampleAlone asks about n of the rejected pairs whose rows are each other's most alike, and have no match.
func (s *pairLearner) sampleAlone(ctx context.Context, n int) (alone stats.Stratum, err error) {
	matched := [2][]bool{make([]bool, len(s.original[0])), make([]bool, len(s.original[1]))}
	for i, pair := range s.candidates.Pairs {
		if s.stratumOf(i) == matchStratum {
			matched[0][pair[0]], matched[1][pair[1]] = true, true
		}
	}
	var round [][2]int32
	for i, pair := range s.candidates.Pairs { // they are in a random order
		if matched[0][pair[0]] || matched[1][pair[1]] || s.byCosine.lead(pair, i, s.candidates.Cosines[i]) <= 0 || s.wasAskedEitherWay(pair) {
			continue
		}
		if alone.Size++; len(round) < n && s.unordered(pair) == pair {
			round = append(round, pair)
		}
	}
	answers, err := s.ask(ctx, round, trainingRole)
	for _, q := range answers {
		alone.Sampled += int(oneIf(q.Decided))
		alone.Hits += int(oneIf(q.Decided && s.rule.errorModel.saysYes(q.Answer)))
	}
	return alone, err
}

// improveSaved spends the other questions on the pairs in doubt, as far as there are any.
func (s *pairLearner) improveSaved(ctx context.Context) error {
	const within = 3.5
	if _, err := s.ask(ctx, s.doubtful(s.Questions-s.spent, within), trainingRole); err != nil {
		return err
	}
	for _, q := range s.record.asked {
		s.fate.taught += int(oneIf(q.role != checkRole && q.Decided))
	}
	before, cut := s.logits, s.cut()
	s.conclude(ctx)
	var changed, either float64
	for i, logit := range s.logits {
		was, is := float64(before[i]) > cut, float64(logit) > s.cut()
		changed, either = changed+oneIf(was != is), either+oneIf(was || is)
	}
	s.fate.moved = changed / max(1, either)
	return nil
}

// remark says whether a saved rule still holds, or is empty if it was not checked.
func (f savedFate) remark() string {
	const tolerated = 0.1
	switch {
	case f.failed != "":
		return fmt.Sprintf("the saved rule no longer holds: %s. A new one was learned, which SaveRule keeps", f.failed)
	case !f.checked:
		return ""
	case f.taught == 0:
		return "the saved rule still holds, and left no pair in doubt"
	case f.moved > tolerated:
		return fmt.Sprintf("the saved rule no longer holds as it was: %s changed %.0f%% of its matches. SaveRule keeps the improved one", report.Counted(f.taught, "answer"), 100*f.moved)
	}
	return fmt.Sprintf("the saved rule still holds. After its check %s improved it, and changed %.1f%% of its matches; SaveRule keeps that", report.Counted(f.taught, "answer"), 100*f.moved)
}
