package learn

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// poolSize is about the most candidates that training cases are chosen from.
	poolSize = 40_000
	// mostRounds bounds how often the rule is fitted, however many the questions are.
	mostRounds = 10
	// fewestOpening is how many questions show where a model's Yes begins.
	fewestOpening = 24
	// mostWidened is the most pairs that longer lists of neighbours may come to.
	mostWidened = 2_000_000
)

// train asks the questions after the opening that the rule is fitted to.
func (s *pairLearner) train(ctx context.Context, pool []int, budget int) (err error) {
	size := max(10, (budget-len(s.record.asked)+mostRounds-1)/mostRounds)
	st := s.first
	for round := 0; err == nil && len(s.record.asked) < budget; round++ {
		rule := s.fitRule(st)
		if k := s.record.neighbours; round%3 == 2 && s.runsOutOfNeighbours(rule, pool) {
			err = s.findCandidates(ctx, 4*k)
			if err != nil {
				return err
			}
			pool, _ = s.trainingPool()
			st, rule = s.first, s.fitRule(s.first)
		}
		next := s.leastSure(rule, pool, min(size, budget-len(s.record.asked)), round)
		if len(next) == 0 {
			break
		}
		_, err = s.ask(ctx, next, trainingRole)
	}
	return err
}

// winners returns the candidates that beat their rivals by the words alone, surest first.
func (s *pairLearner) winners() (places []int) {
	for _, best := range s.first.leaders[0] {
		i := int(best.places[0])
		if i >= 0 && s.first.leaders.lead(s.candidates.Pairs[i], i, best.scores[0]) > 0 {
			places = append(places, i)
		}
	}
	slices.SortFunc(places, func(a, b int) int { return cmp.Or(cmp.Compare(s.first.likenesses[b], s.first.likenesses[a]), a-b) })
	return places
}

// trainingPool returns the candidates that may be training cases, and those of them that beat their
// rivals, surest first. Every third winner is left out, so that the check finds matches even
// where there are few. Large tables give a sample, with their surest winners added.
func (s *pairLearner) trainingPool() (pool, winners []int) {
	kept := map[int]bool{}
	for rank, place := range s.winners() {
		switch {
		case place >= poolSize && rank >= poolSize/200:
		case rank%3 == 1:
			kept[place] = true
		case place >= poolSize:
			pool = append(pool, place)
			fallthrough
		default:
			winners = append(winners, place)
		}
	}
	for i := range min(poolSize, len(s.candidates.Pairs)) {
		if !kept[i] {
			pool = append(pool, i)
		}
	}
	return pool, winners
}

// opening spreads n questions over the winners, their runners-up and all other candidates.
// It prefers the surest winners, since few rows may have a match at all.
func (s *pairLearner) opening(pool, winners []int, n int) [][2]int32 {
	random := s.random(0)
	var chosen [][2]int32
	choose := func(place int) {
		if place >= 0 && len(chosen) < n && !slices.Contains(chosen, s.candidates.Pairs[place]) {
			chosen = append(chosen, s.candidates.Pairs[place])
		}
	}
	steps := (2*n + 4) / 5
	for step := 0; step < steps && len(winners) > 0; step++ {
		position := (float64(step) + random.Float64()) / float64(steps)
		place := winners[int(position*position*float64(len(winners)))]
		choose(place)
		side := step % 2
		choose(int(s.first.leaders[side][s.candidates.Pairs[place][side]].places[1]))
	}
	for _, i := range random.Perm(len(pool)) {
		choose(pool[i])
	}
	return chosen
}

// leastSure returns n unasked pairs near the rule's boundary, no two with a row in common
// while there are others. Noise on the distance keeps a round from being all of one kind.
func (s *pairLearner) leastSure(rule *matchRule, pool []int, n, round int) [][2]int32 {
	type doubt struct {
		pair     [2]int32
		distance float64
	}
	random := s.random(100 + round)
	var doubts []doubt
	var inputs []float64
	for _, i := range pool {
		if pair := s.candidates.Pairs[i]; !s.wasAsked(pair) {
			inputs = rule.inputs(s.candidate(i), inputs)
			doubts = append(doubts, doubt{pair, math.Abs(floats.Dot(rule.weights, inputs)-rule.cut) + 0.5*math.Log(random.ExpFloat64())})
		}
	}
	slices.SortFunc(doubts, func(a, b doubt) int { return cmp.Compare(a.distance, b.distance) })
	var chosen, passed [][2]int32
	for _, d := range doubts[:min(len(doubts), 3*n)] {
		if slices.ContainsFunc(chosen, func(c [2]int32) bool { return c[0] == d.pair[0] || c[1] == d.pair[1] }) {
			passed = append(passed, d.pair)
		} else {
			chosen = append(chosen, d.pair)
		}
	}
	return append(chosen, passed...)[:min(n, len(doubts))]
}

// runsOutOfNeighbours says whether the rule still finds matches at the far end of the rows'
// lists, and longer lists can be afforded.
func (s *pairLearner) runsOutOfNeighbours(rule *matchRule, pool []int) bool {
	k := s.record.neighbours
	if !s.mayWiden() {
		return false
	}
	far, matches := 0, 0
	for _, i := range pool {
		if int(s.candidates.Ranks[i]) == k-1 {
			far++
			matches += int(oneIf(rule.logit(s.candidate(i)) > 0))
		}
	}
	return matches >= 3 && 20*matches > far
}

// mayWiden says that the rows' lists of neighbours can be four times as long.
func (s *pairLearner) mayWiden() bool {
	k, rows := 4*s.record.neighbours, len(s.original[0])+len(s.original[1])
	return !s.OneToOne && k <= 255 && k*rows <= mostWidened && len(s.candidates.Pairs) < s.space.Size
}
