package rank

import (
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/memo"
)

// heat is some texts that have met, and those of them that go on.
type heat struct{ texts, winners []int32 }

func (h heat) losers() []int32 {
	return keep(h.texts, func(text int32) bool { return !slices.Contains(h.winners, text) })
}

// places returns how many go on from a heat of that size: as many of the best K as it may well
// hold, and a margin for the model's mistakes.
func (g *group) places(size int) int {
	const fewest, rowsToAMistake = 3, 8
	k, margin := min(g.K, len(g.running)), max(1, size/rowsToAMistake)
	expected := float64(k) * float64(size) / float64(len(g.running))
	likely := min(k, int(math.Ceil(expected+2*math.Sqrt(expected))))
	return min(size, max(fewest, likely+margin))
}

// thins says that heats among so many texts would put a quarter of them out.
func (g *group) thins(texts, most int) bool {
	heats := (texts + most - 1) / most
	return texts > 0 && 4*g.places(texts/heats) <= 3*(texts/heats)
}

func (g *group) heatsHelp() bool {
	return len(g.running) > 1 && g.thins(len(g.running), g.fit(g.running))
}

// round returns the heats of a round: those on record, and new ones among the other texts.
// A text that is in none goes on.
func (g *group) round(round int) ([]heat, error) {
	heats, fresh, err := g.recorded(round)
	most := g.fit(g.running)
	if err != nil || !g.thins(len(fresh), most) {
		return heats, err
	}
	var contests []*contest
	for _, texts := range g.draw(round, fresh, most) {
		contests = append(contests, g.newContest(texts, g.places(len(texts))))
	}
	if err := g.hold(contests, forward); err != nil {
		return nil, err
	}
	contests = slices.DeleteFunc(contests, (*contest).failed)
	if g.guessed || !evenHanded(contests) {
		if err := g.hold(contests, backward); err != nil {
			return nil, err
		}
	}
	contests = slices.DeleteFunc(contests, (*contest).failed)
	for _, c := range contests {
		heats = append(heats, heat{c.texts, c.order()[:c.places]})
	}
	g.record(round, contests, heats[len(heats)-len(contests):])
	return heats, g.anyFailed()
}

// draw deals texts into heats of equal size, by their content.
func (g *group) draw(round int, texts []int32, most int) [][]int32 {
	lots := make(map[int32]memo.Hash, len(texts))
	for _, text := range texts {
		lots[text] = g.key(round, text)
	}
	drawn := slices.SortedFunc(slices.Values(texts), func(a, b int32) int { return lots[a].Compare(lots[b]) })
	heats, heatOf := make([][]int32, (len(texts)+most-1)/most), make(map[int32]int, len(texts))
	for i, text := range drawn {
		heatOf[text] = i % len(heats)
	}
	for _, text := range texts {
		heats[heatOf[text]] = append(heats[heatOf[text]], text)
	}
	return heats
}

// evenHanded says that there are enough answers to show a lean, and that they show none. A
// prompt's rows stand in a random order, so those that the model prefers should on average stand
// in the middle.
func evenHanded(contests []*contest) bool {
	const precision, harmless, deviations = 0.025, 0.04, 3 // the first two in lengths of a list
	var n, sum, squares float64
	for _, c := range contests {
		for _, q := range c.questions {
			for _, text := range q.order[:min(len(q.order), len(q.texts)/2)] {
				offset := float64(slices.Index(q.texts, text))/float64(len(q.texts)-1) - 0.5
				n, sum, squares = n+1, sum+offset, squares+offset*offset
			}
		}
	}
	standardError := math.Sqrt(squares) / n
	return n > 1/precision && standardError <= precision && math.Abs(sum/n) <= max(harmless, deviations*standardError)
}

// secondChance returns the losers of the heats that were too strong: all their winners are among
// the best, so more of the best may have been in them. Since those losers may be among the best
// too, later heats are looked at first, and one pass misses none.
func (g *group) secondChance(heats []heat, best []int32) (again []int32) {
	strong, guesses := setOf(best), 0
	for _, h := range slices.Backward(heats) {
		reopen := !slices.ContainsFunc(h.winners, func(text int32) bool { return !strong[text] })
		if len(h.winners) >= g.K {
			continue
		}
		if g.guessed && guesses < g.K { // a dry run takes all of the best to have met in few heats
			reopen, guesses = true, guesses+len(h.winners)
		}
		if reopen {
			for _, text := range h.losers() {
				strong[text], again = true, append(again, text)
			}
		}
	}
	return again
}
