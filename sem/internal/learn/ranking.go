package learn

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A small model puts pairs in a good order, but where its Yes begins changes from one predicate
// to the next. So its answers are no labels. The words give every candidate its odds, an answer
// adds to them as far as the model's order has proved to tell matches from others, and the
// candidates of a row then compete.

// The first inputs of a [rankedAnswer]. The pair's own features follow them.
const (
	rankedOffset = iota // the log odds under the reading, less what rivals take
	rankedBias
	rankedFeatures
)

// rankedAnswer is an answer, a correction or an example of the user's, as a ranking sees it.
type rankedAnswer struct {
	described
	inputs           []float64
	cosine, standing float64
	certain          bool    // it is not the model's, and has no standing
	belief           float64 // the probability of a match
}

// ranker fits a rule to the answers so far.
type ranker struct {
	*pairLearner
	answers        []rankedAnswer
	probabilities  []float64 // by answer, for those that are not certain, which come first
	means, spreads []float64 // of the features
}

func (s *pairLearner) newRanker() *ranker {
	r := &ranker{pairLearner: s}
	means, spreads := s.inputMoments(&matchRule{netScores: s.first, byCosine: s.byCosine})
	r.means, r.spreads = means[ownInputs:], spreads[ownInputs:]
	certain := slices.Clone(s.trained)
	for _, q := range s.record.asked {
		switch {
		case q.role == checkRole || !q.Decided || s.wasTrained(q.pair):
		case q.settled:
			certain = append(certain, q)
		case q.HasProbability:
			r.add(s.describe(q.pair), false, false)
			r.probabilities = append(r.probabilities, q.Probability)
		}
	}
	for i, standing := range standings(r.probabilities) {
		r.answers[i].standing = standing
	}
	for _, q := range certain {
		r.add(s.describe(q.pair), true, q.Yes)
	}
	for n, e := range s.Examples {
		r.add(s.example(n), true, e.Yes)
	}
	return r
}

func (r *ranker) add(d described, certain, yes bool) {
	inputs := asFloats([]float64{rankedBias: 1}, d.features)
	cosine := floats.Dot(r.cosineWeights(), inputs[rankedFeatures:])
	floats.Sub(inputs[rankedFeatures:], r.means)
	floats.Div(inputs[rankedFeatures:], r.spreads)
	r.answers = append(r.answers, rankedAnswer{described: d, inputs: inputs, cosine: cosine, certain: certain, belief: oneIf(yes)})
}

// fit lets the answers adjust the best reading, by expectation-maximisation.
func (r *ranker) fit(ctx context.Context) *netScores {
	const rivalryRounds, rounds = 2, 4
	const fixed, biasRoom, featureRoom = 1e-4, 0.25, 0.1 // how far each weight is expected to move
	read, scores := r.bestReading(ctx)
	inputs := rankedFeatures + len(r.means)
	p := problem{penalties: slices.Repeat([]float64{1 / (featureRoom * featureRoom)}, inputs), centres: make([]float64, inputs)}
	p.penalties[rankedOffset], p.penalties[rankedBias], p.centres[rankedOffset] = 1/(fixed*fixed), 1/(biasRoom*biasRoom), 1
	for _, a := range r.answers {
		p.cases = append(p.cases, trainingCase{features: a.inputs, weight: 1})
	}
	weights, words := slices.Clone(p.centres), &netScores{likeness: read.likeness}
	for range rivalryRounds {
		st := r.compete(ctx, read, weights, scores)
		for _, a := range r.answers {
			a.inputs[rankedOffset] = float64(words.looks(a.features)) + priorOdds - st.rivalry(0, a.described) - st.rivalry(1, a.described)
		}
		for range rounds {
			for i := range r.answers {
				a := &r.answers[i]
				if !a.certain {
					a.belief = sigmoid(floats.Dot(weights, a.inputs) + scores.evidence(a.standing, a.cosine))
				}
				p.cases[i].label = a.belief
			}
			weights = p.improve(weights, 1)
			scores = refit(r.answers)
		}
	}
	return r.compete(ctx, read, weights, scores)
}

// compete lets the candidates compete under an adjusted reading, with the answers' evidence.
func (r *ranker) compete(ctx context.Context, read reading, weights []float64, scores scoreModel) *netScores {
	likeness := logistic{slices.Clone(read.likeness.weights), read.likeness.bias + weights[rankedBias]}
	for j, w := range weights[rankedFeatures:] {
		likeness.weights[j] += w / r.spreads[j]
		likeness.bias -= w * r.means[j] / r.spreads[j]
	}
	st := &netScores{likeness: likeness, shared: read.shared, evidence: map[int]float64{}}
	for _, a := range r.answers {
		switch {
		case a.place < 0:
		case a.certain:
			st.evidence[a.place] = (2*a.belief - 1) * mostLikeness
		default:
			st.evidence[a.place] = scores.evidence(a.standing, a.cosine)
		}
	}
	r.scoreCandidates(ctx, st)
	return st
}

// threshold returns the probability that best parts the answers on matches from the others. It
// decides no pair, and is only for counting agreement.
func (r *ranker) threshold() float64 {
	order := make([]int, len(r.probabilities))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(r.probabilities[a], r.probabilities[b]) })
	matches := 0.0
	for _, i := range order {
		matches += r.answers[i].belief
	}
	threshold, gap, best := 0.5, 0.0, 0.0
	for rank, i := range order[:max(0, len(order)-1)] {
		gap += (1-r.answers[i].belief)/(float64(len(order))-matches) - r.answers[i].belief/matches
		if next := r.probabilities[order[rank+1]]; gap > best && next > r.probabilities[i] {
			threshold, best = (r.probabilities[i]+next)/2, gap
		}
	}
	return threshold
}

// rank fits the rule for a model that is read as a ranking, and applies it.
func (s *pairLearner) rank(ctx context.Context) {
	r := s.newRanker()
	st := r.fit(ctx)
	s.rule = s.byNetScore(st, r.threshold())
	s.applyRule(ctx)
	s.rule.cut = cutForF1(s.logits)
}

// cutForF1 returns the log odds above which pairs give the greatest expected F1, which is half of that F1.
func cutForF1(logits []float32) float64 {
	const lowest, rounds = 0.25, 5
	cut := 0.5
	for range rounds {
		var all, taken, right float64
		for _, logit := range logits {
			p := sigmoid(float64(logit))
			all, taken, right = all+p, taken+oneIf(p > cut), right+p*oneIf(p > cut)
		}
		cut = max(lowest, right/max(1, all+taken))
	}
	return logOdds(cut)
}

// learnRanking spends the questions that are left on the pairs nearest the cut, but for a small check.
func (s *pairLearner) learnRanking(ctx context.Context, budget int) error {
	const rounds, checkPart, leastCheck = 6, 12, 12
	training := budget - min(budget/4, max(leastCheck, budget/checkPart))
	size := max(10, (training-len(s.record.asked)+rounds-1)/rounds)
	for round := 0; len(s.record.asked) < training; round++ {
		s.rank(ctx)
		if s.record.neighbours == neighboursFor(s.space) && s.rule.shared == [2]bool{true, true} && s.runsOutOfNeighbours(s.rule, s.nearestTheCut(poolSize)) {
			if err := s.findCandidates(ctx, 4*s.record.neighbours); err != nil {
				return err
			}
			s.rank(ctx)
		}
		next := s.leastSure(s.rule, s.nearestTheCut(poolSize), min(size, training-len(s.record.asked)), round)
		if len(next) == 0 {
			break
		}
		if _, err := s.ask(ctx, next, rankingRole); err != nil {
			return err
		}
	}
	s.conclude(ctx)
	var err error
	s.record.check, err = s.sample(ctx, budget-len(s.record.asked), nil)
	s.record.lost = s.whyLost()
	return err
}

// nearestTheCut returns the places of at most n candidates.
func (s *pairLearner) nearestTheCut(n int) []int {
	if len(s.logits) <= n {
		return firstPlaces(len(s.logits))
	}
	return s.nearestFirst(n)
}

// nearestFirst is nearestTheCut in that order.
func (s *pairLearner) nearestFirst(n int) []int {
	places, cut := firstPlaces(len(s.logits)), s.cut()
	distance := func(i int) float64 { return math.Abs(float64(s.logits[i]) - cut) }
	slices.SortFunc(places, func(a, b int) int { return cmp.Or(cmp.Compare(distance(a), distance(b)), a-b) })
	return places[:min(n, len(places))]
}

func firstPlaces(n int) []int {
	places := make([]int, n)
	for i := range places {
		places[i] = i
	}
	return places
}

// isRanked says that the questions were chosen for a ranking.
func (s *pairLearner) isRanked() bool {
	return slices.ContainsFunc(s.record.asked, func(q question) bool { return q.role == rankingRole })
}

// mayRank says that the model wavers, and that there are two tables with enough likely matches to read it by.
func (s *pairLearner) mayRank() bool {
	const fewestWinners = 12
	return !s.OneTable && wavers(s.record.asked) && len(s.winners()) >= fewestWinners
}
