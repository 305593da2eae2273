package learn

import (
	"context"
	"math"

	"github.com/semframe/semframe/sem/internal/stats"
)

// Pair is a verdict on two rows.
type Pair struct {
	Left, Right int32
	// Score is the estimated probability of a match, from the rule and from the model's
	// answer if the pair was asked. It is 0 where the pair is undecided.
	Score          float32
	Decided, Match bool
}

// AskedPair is a question, its answer, and the verdict that came of it.
type AskedPair struct {
	Pair
	Answer Answer
	// Overruled says that the verdict is the rule's and against the calibrated answer,
	// because the model erred too often on other pairs.
	Overruled bool
}

// Matches is the result of a [Matching]. Rows go by their numbers in its tables.
type Matches struct {
	// Pairs holds every candidate and every asked pair, in an order that depends on content
	// alone. Matches are not assigned one to one: rivals may both be among them.
	Pairs       []Pair
	Asked       []AskedPair // remembered ones too
	corrections int         // how many corrections the rule took in after its check
	spent       int         // how many pairs this run passed to Ask
	// AskedAll says that all candidates fitted in the questions, so the model's answers
	// stand and there is no rule. The check then holds only the missed matches.
	AskedAll bool
	// Lost says why the rule cannot be used, or is empty. If it lost, only the pairs that the
	// model answered are decided, unless there is a Rest or it is Unconfirmed.
	Lost string
	// Unconfirmed says that the rule lost and decides all the same, as the best guess that there is.
	Unconfirmed bool
	// Rest is nil unless the rule lost and the answers alone decide the unasked pairs.
	Rest *Rest
	// ModelErrs says that the model has been shown to err. Otherwise all its answers stand.
	// ModelDoubted says that it has contradicted the rule on any pair of which that is sure.
	ModelErrs, ModelDoubted bool
	check                   pairCheck
	// recheck is that on the rows that were new when the tables last changed, if any.
	recheck *pairCheck
	// threshold is the probability above which an answer counted as Yes: one half, unless
	// the rows showed a better one.
	threshold  float64
	influences []influence // greatest first
	neighbours int         // how many candidates each row was given, by words and by vectors each
	// Memory is for the next run. It holds hashes and answers but no text, and is nil after an error.
	Memory []byte

	pairLearner *pairLearner
}

// Judge returns the verdict on any pair. Pairs only lists the candidates, so this is the
// rule's opinion on one that it would not have met. It is safe for concurrent use.
func (m *Matches) Judge(left, right int32) Pair {
	s := m.pairLearner
	pair := [2]int32{s.sorted[0][left], s.sorted[1][right]}
	switch {
	case !s.space.Allows(pair):
		return Pair{Left: left, Right: right, Decided: true}
	case s.wasAsked(pair):
		return m.Asked[s.answered[pair]].Pair
	case m.Rest != nil:
		return Pair{left, right, m.Rest.score, true, m.Rest.Match}
	case !m.usesRule():
		return Pair{Left: left, Right: right}
	}
	return s.verdict(pair, float64(float32(s.rule.logit(s.describe(pair)))))
}

// Unchecked says that a saved rule has decided the pairs on trust.
func (m *Matches) Unchecked() bool { return m.pairLearner.Saved != nil && !m.pairLearner.fate.checked }

func (m *Matches) usesRule() bool { return (m.Lost == "" || m.Unconfirmed) && !m.AskedAll }

func (s *pairLearner) verdict(pair [2]int32, logit float64) Pair {
	rows := s.inTables(pair)
	return Pair{rows[0], rows[1], float32(sigmoid(logit)), true, logit > s.cut()}
}

// modelErrs says whether the model has been shown to err. Only then is the rule's word set against
// an answer. A rule is sometimes sure and wrong, most often of a near pair that loses to a rival
// where a row may have both. So the model has to contradict it on a few of its other sure pairs, or
// on clearly more of them all. Many wrong answers leave a sound rule sure of hardly any pair, which must
// not clear the model: the pairs of which it is fairly sure count then.
func (s *pairLearner) modelErrs() (errs, doubted bool) {
	const sure, fairlySure, hardlyAny, fewest, tolerated, risk = 4, 1.5, 0.125, 3, 0.02, 0.05
	all, plain := s.contradictions(sure)
	errs = float64(plain.Hits) >= max(fewest, tolerated*float64(plain.Sampled))
	often := func(c stats.Stratum) bool {
		return c.Hits >= fewest && stats.Lower(float64(c.Hits), float64(c.Sampled), risk) > tolerated
	}
	if errs = errs || often(all); !errs && !s.rule.ranked && s.record.lost == "" && float64(all.Sampled) < hardlyAny*float64(len(s.record.asked)) {
		wider, _ := s.contradictions(fairlySure)
		errs = often(wider)
	}
	return errs, errs || all.Hits > 0
}

// contradictions counts the answers against the rule, where its log odds are beyond some size.
// plain leaves out the near pairs that it rejects.
func (s *pairLearner) contradictions(beyond float64) (all, plain stats.Stratum) {
	for _, q := range s.record.asked {
		d := s.describe(q.pair)
		logit := s.rule.logit(d)
		if !q.Decided || q.settled || math.Abs(logit) <= beyond {
			continue
		}
		yes := q.Yes
		if !s.rule.ranked {
			yes = s.rule.errorModel.saysYes(q.Answer)
		}
		one := stats.Stratum{Sampled: 1, Hits: int(oneIf(yes != (logit > 0)))}
		if all = pooled(all, one); s.OneToOne || logit > 0 || d.place < 0 || s.candidates.Ranks[d.place] > 1 {
			plain = pooled(plain, one)
		}
	}
	return all, plain
}

// settle decides an asked pair.
func (s *pairLearner) settle(q question, useRule, modelErrs bool) AskedPair {
	rows := s.inTables(q.pair)
	out := AskedPair{Pair: Pair{Left: rows[0], Right: rows[1]}, Answer: q.Answer}
	d := s.describe(q.pair)
	if !q.Decided {
		if useRule && s.Whole == nil { // a lookup asks only where the rule is in doubt
			out.Pair = s.verdict(q.pair, s.rule.logit(d))
		}
		return out
	}
	if useRule && s.rule.ranked {
		logit := s.rule.logit(d)
		if (!modelErrs || q.settled) && (logit > s.cut()) != q.Yes {
			logit = s.cut() + 2*oneIf(q.Yes) - 1
		}
		out.Pair = s.verdict(q.pair, logit)
		out.Overruled = out.Match != q.Yes
		return out
	}
	if useRule {
		yes, logit := s.rule.errorModel.saysYes(q.Answer), s.rule.logit(d)
		evidence := s.rule.errorModel.certainty(q.Answer) * s.rule.errorModel.evidence(yes, float64(s.rule.looks(d.features)))
		logit = sharpening*logit + evidence
		// A faint answer that the threshold has turned round is not the model's own word.
		if !modelErrs && (yes == q.Yes || s.rule.errorModel.certainty(q.Answer) > 0.9) && (logit > s.cut()) != yes {
			logit = 2*oneIf(yes) - 1
		}
		out.Pair = s.verdict(q.pair, logit)
		out.Overruled = out.Match != yes
		return out
	}
	// The answer stands, and the net score only orders the answers that are alike.
	t := s.modelAlone()
	strength := sigmoid(s.first.netScore(d) / 4)
	if q.HasProbability {
		strength = sigmoid((s.first.netScore(d) + logOdds(q.Probability) - logOdds(t.threshold)) / 4)
	}
	out.Decided, out.Match = true, t.saysYes(q.Answer)
	out.Score = float32(oneIf(out.Match)+strength) / 2
	return out
}

// modelAlone reads answers where no rule decides. The threshold comes from taking look-alikes
// for matches, so it is dropped once a check has refuted that.
func (s *pairLearner) modelAlone() errorModel {
	if s.record.lost != "" {
		return errorModel{threshold: 0.5}
	}
	return s.rule.errorModel
}

// stopped returns what a run that met an error has to show.
func (s *pairLearner) stopped() *Matches {
	s.record.lost, s.askedAll = "the run stopped before the rule was checked", false
	return s.verdicts(nil, false)
}

func (s *pairLearner) verdicts(rest *Rest, unconfirmed bool) *Matches {
	m := &Matches{
		spent: s.spent, corrections: len(s.trained), AskedAll: s.askedAll, Lost: s.record.lost, Rest: rest, threshold: s.modelAlone().threshold,
		Unconfirmed: unconfirmed, neighbours: s.record.neighbours, pairLearner: s,
		Pairs: make([]Pair, len(s.candidates.Pairs), len(s.candidates.Pairs)+len(s.record.asked)),
	}
	useRule := m.usesRule()
	if useRule {
		m.ModelErrs, m.ModelDoubted = s.modelErrs()
	}
	for i, pair := range s.candidates.Pairs {
		rows := s.inTables(pair)
		m.Pairs[i] = Pair{Left: rows[0], Right: rows[1]}
		if useRule {
			m.Pairs[i] = s.verdict(pair, float64(s.logits[i]))
		} else if rest != nil {
			m.Pairs[i] = Pair{rows[0], rows[1], rest.score, true, rest.Match}
		}
	}
	for _, q := range s.record.asked {
		asked := s.settle(q, useRule, m.ModelErrs)
		m.Asked = append(m.Asked, asked)
		if i, found := s.candidates.Find(q.pair); found {
			m.Pairs[i] = asked.Pair
		} else {
			m.Pairs = append(m.Pairs, asked.Pair)
		}
	}
	return m
}

// salvage returns what still decides the unasked pairs after a rule has lost: the answers alone, or
// else a rule that is unconfirmed. A model that wavers cannot refute what the words say, so it is
// then read as a ranking, whatever it was asked as. For any other the check has to favour the rule.
func (s *pairLearner) salvage(ctx context.Context) (rest *Rest, unconfirmed bool) {
	if s.record.lost == "" {
		return nil, false
	}
	if s.isRanked() {
		return nil, true
	}
	if rest = s.rest(); rest != nil {
		return rest, false
	}
	if s.mayRank() {
		s.rank(ctx)
		return nil, true
	}
	return nil, s.record.check.favoursRule()
}

func (s *pairLearner) matches(rest *Rest, unconfirmed bool) *Matches {
	m := s.verdicts(rest, unconfirmed)
	if m.Unchecked() {
		return m
	}
	matches, far := 0, 0
	for i, rank := range s.candidates.Ranks {
		if m.Pairs[i].Match {
			matches++
			far += int(oneIf(int(rank) >= (m.neighbours+1)/2 && int(rank) < m.neighbours))
		}
	}
	m.check, m.Memory = s.record.check.report(s.Confidence, matches), s.writeMemory()
	m.check.missed.far = far
	if s.record.recheck != (tallies{}) {
		recheck := s.record.recheck.report(s.Confidence, matches)
		recheck.missed = m.check.missed
		m.recheck = &recheck
	}
	if s.logits != nil {
		m.influences = s.influences()
	}
	return m
}
