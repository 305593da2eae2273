package learn

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/assign"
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
	// because the model erred too often on other pairs to outweigh it.
	Overruled bool
}

// Influence is a feature and its share of the rule's weight.
type Influence struct {
	Name  string
	Share float64
}

// Matches is the result of a [Matching]. Rows go by their numbers in its tables.
type Matches struct {
	// Pairs holds every candidate and every asked pair, in an order that depends on content
	// alone. Matches are not assigned one to one: rivals may both be among them.
	Pairs []Pair
	Asked []AskedPair // remembered ones too
	Spent int         // how many pairs this run passed to Ask
	// AskedAll says that all candidates fitted in the questions, so the model's answers
	// stand and there is no rule. Check then holds only Missed.
	AskedAll bool
	// Lost says why the rule cannot be used, or is empty. If it lost, only the pairs that the
	// model answered are decided.
	Lost  string
	Check Check
	// Recheck is that on the rows that were new when the tables last changed, if any.
	Recheck *Check
	// Threshold is the probability above which an answer counted as Yes: one half, unless
	// the rows showed a better one.
	Threshold  float64
	Influences []Influence // greatest first
	Neighbours int         // how many candidates each row was given, by words and by vectors each
	// Memory is for the next run. It holds hashes and answers but no text, and is nil after an error.
	Memory []byte

	study *study
}

// Rank returns a row's place in the order of the hashes, for ties that row order must not break.
func (m *Matches) Rank(side int, row int32) int32 { return m.study.sorted[side][row] }

// Judge returns the verdict on any pair. Pairs only lists the candidates, so this is the
// rule's opinion on one that it would not have met. It is safe for concurrent use.
func (m *Matches) Judge(left, right int32) Pair {
	s := m.study
	pair := [2]int32{s.sorted[0][left], s.sorted[1][right]}
	switch {
	case !s.space.Allows(pair):
		return Pair{Left: left, Right: right, Decided: true}
	case s.wasAsked(pair):
		return m.Asked[s.answered[pair]].Pair
	case m.Lost != "" || m.AskedAll:
		return Pair{Left: left, Right: right}
	}
	return s.verdict(pair, float64(float32(s.rule.logit(s.describe(pair)))))
}

func (s *study) verdict(pair [2]int32, logit float64) Pair {
	rows := s.inTables(pair)
	return Pair{rows[0], rows[1], float32(sigmoid(logit)), true, logit > s.cut()}
}

// settle decides an asked pair. A rule that passed its check is weighed against the answer,
// but is never so sure that it outweighs a model that has made no mistakes.
func (s *study) settle(q question, useRule bool) AskedPair {
	const mostDoubt = 3.5
	rows := s.inTables(q.pair)
	out := AskedPair{Pair: Pair{Left: rows[0], Right: rows[1]}, Answer: q.Answer}
	d := s.describe(q.pair)
	if !q.Decided {
		if useRule {
			out.Pair = s.verdict(q.pair, s.rule.logit(d))
		}
		return out
	}
	if useRule {
		yes, logit := s.rule.teacher.saysYes(q.Answer), s.rule.logit(d)
		out.Pair = s.verdict(q.pair, s.rule.weigh(clamp(logit, mostDoubt), yes, float64(s.rule.looks(d.features))))
		out.Overruled = out.Match != yes
		return out
	}
	// The answer stands, and the standing only orders the answers that are alike.
	t := s.modelAlone()
	strength := sigmoid(s.first.standing(d) / 4)
	if q.HasProbability {
		strength = sigmoid((s.first.standing(d) + logOdds(q.Probability) - logOdds(t.threshold)) / 4)
	}
	out.Decided, out.Match = true, t.saysYes(q.Answer)
	out.Score = float32(oneIf(out.Match)+strength) / 2
	return out
}

// modelAlone reads answers where no rule decides. The threshold comes from taking look-alikes
// for matches, so it is dropped once a check has refuted that.
func (s *study) modelAlone() teacher {
	if s.record.lost != "" {
		return teacher{threshold: 0.5}
	}
	return s.rule.teacher
}

// stopped returns what a run that met an error has to show.
func (s *study) stopped() *Matches {
	s.record.lost, s.askedAll = "the run stopped before the rule was checked", false
	return s.verdicts()
}

func (s *study) verdicts() *Matches {
	m := &Matches{
		Spent: s.spent, AskedAll: s.askedAll, Lost: s.record.lost, Threshold: s.modelAlone().threshold,
		Neighbours: s.record.neighbours, study: s,
		Pairs: make([]Pair, len(s.candidates.Pairs), len(s.candidates.Pairs)+len(s.record.asked)),
	}
	useRule := m.Lost == "" && !m.AskedAll
	for i, pair := range s.candidates.Pairs {
		rows := s.inTables(pair)
		m.Pairs[i] = Pair{Left: rows[0], Right: rows[1]}
		if useRule {
			m.Pairs[i] = s.verdict(pair, float64(s.logits[i]))
		}
	}
	for _, q := range s.record.asked {
		asked := s.settle(q, useRule)
		m.Asked = append(m.Asked, asked)
		if i, found := s.candidates.Find(q.pair); found {
			m.Pairs[i] = asked.Pair
		} else {
			m.Pairs = append(m.Pairs, asked.Pair)
		}
	}
	return m
}

func (s *study) matches() *Matches {
	m := s.verdicts()
	matches, far := 0, 0
	for i, rank := range s.candidates.Ranks {
		if m.Pairs[i].Match {
			matches++
			far += int(oneIf(int(rank) >= (m.Neighbours+1)/2 && int(rank) < m.Neighbours))
		}
	}
	m.Check, m.Memory = s.record.check.report(s.Confidence, matches), s.writeMemory()
	m.Check.Missed.Far = far
	if s.record.recheck != (tallies{}) {
		recheck := s.record.recheck.report(s.Confidence, matches)
		recheck.Missed = m.Check.Missed
		m.Recheck = &recheck
	}
	if !m.AskedAll {
		m.Influences = s.influences()
	}
	return m
}

// influences shares out how far each kind of feature moves the log odds among the rows' best
// candidates, directly and through the likeness. It leaves out those below a twentieth.
func (s *study) influences() []Influence {
	r := s.rule
	names := append([]string{"being the best choice for both rows"}, s.describer.Names...)
	var cases []Case
	for _, c := range s.contenders(r) {
		// Related features are summed into the first of their name.
		parts := make([]float64, len(names))
		for j := rivalryInput; j < ownInputs; j++ {
			parts[0] += c.Features[j] * (r.weights[j] - oneIf(j < marginInput)*r.weights[standingInput])
		}
		for j, through := range r.likeness.Weights {
			weight := r.weights[ownInputs+j] + through*(r.weights[standingInput]+r.weights[likenessInput])
			parts[slices.Index(names, names[1+j])] += c.Features[ownInputs+j] * weight
		}
		cases = append(cases, Case{Features: parts, Weight: 1})
	}
	_, spreads := moments(cases)
	total := math.SmallestNonzeroFloat64
	for _, spread := range spreads {
		total += spread
	}
	var out []Influence
	for j, spread := range spreads {
		if spread/total >= 0.05 {
			out = append(out, Influence{names[j], spread / total})
		}
	}
	slices.SortStableFunc(out, func(a, b Influence) int { return cmp.Compare(b.Share, a.Share) })
	return out
}

// Baseline returns the candidates that words alone give, scored by their TF-IDF cosine. With
// [assign.Best] it is the join that needs no model.
func Baseline(ctx context.Context, tables [2]Table) ([]assign.Edge, error) {
	err := validateTables(tables)
	if err != nil {
		return nil, err
	}
	tables[0].Vectors, tables[1].Vectors = nil, nil
	space, original, err := sortedSpace(ctx, tables, nil)
	if err != nil {
		return nil, err
	}
	candidates, err := space.Candidates(ctx, neighboursFor(space), false)
	if err != nil {
		return nil, err
	}
	edges := make([]assign.Edge, len(candidates.Pairs))
	for i, pair := range candidates.Pairs {
		edges[i] = assign.Edge{Left: original[0][pair[0]], Right: original[1][pair[1]], Score: float64(candidates.Cosines[i])}
	}
	return edges, nil
}
