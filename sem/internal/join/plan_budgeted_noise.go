package join

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/join/likely"
	"github.com/semframe/semframe/sem/internal/judge"
	"github.com/semframe/semframe/sem/internal/measure"
	"github.com/semframe/semframe/sem/internal/spending"
)

// A model may say Yes to a share of any pairs, in a block and alone. Among the many unalike pairs that
// share a block those soon outnumber the matches, and a survey takes them for matches that were missed. They
// show as a flat background: rows that have their nearest row for a match get a Yes with distant rows as
// often as with fairly near ones. A predicate could be like that too, so the result then comes with an error.

// background compares the answers about rows that have a near match, and returns their distant matches.
// For each of those, closing has the pair of the two near matches, which in a group of like things matches too.
func (p *budgetedPlan) background() (b spending.Background, strays, closing []judge.Case) {
	const mostLefts, mostRights = 400, 4000
	ledger, signs := p.solver.Ledger, p.signs()
	taken := [2][]bool{make([]bool, len(p.Tables[0].Lines)), make([]bool, len(p.Tables[1].Lines))}
	partner := [2][]int32{make([]int32, len(taken[0])), make([]int32, len(taken[1]))}
	for i := range p.chances.All {
		if c := &p.chances.All[i]; c.Yes && c.Rank() == 1 && c.RuleOdds() > 0 {
			taken[0][c.Left], taken[1][c.Right], partner[0][c.Left], partner[1][c.Right] = true, true, c.Right, c.Left
		}
	}
	var texts [2][]int32
	for side, most := range [2]int{mostLefts, mostRights} {
		texts[side] = slices.DeleteFunc(p.Tables[side].All(), func(text int32) bool { return !taken[side][text] })
		texts[side] = texts[side][:min(most, len(texts[side]))]
	}
	b = spending.Background{Signs: signs, Matches: max(signs.NearYes, p.guesses())}
	for _, left := range texts[0] {
		candidates := p.chances.Of(left)
		for _, right := range texts[1] {
			if !ledger.Has(left, right) {
				continue
			}
			rank, yes := math.MaxInt, slices.Contains(ledger.Matches(left), right)
			if at := slices.IndexFunc(candidates, func(c likely.Pair) bool { return c.Right == right }); at >= 0 {
				rank = candidates[at].Rank()
			}
			switch {
			case rank > closeRanks && yes:
				b.Distant, b.DistantYes, strays = b.Distant+1, b.DistantYes+1, append(strays, judge.Case{Left: left, Right: right})
			case rank > closeRanks:
				b.Distant++
			case rank > alikeRanks && yes:
				b.Close, b.CloseYes = b.Close+1, b.CloseYes+1
			case rank > alikeRanks:
				b.Close++
			}
		}
	}
	for _, c := range p.inDrawnOrder(strays) {
		if other := (judge.Case{Left: partner[1][c.Right], Right: partner[0][c.Left]}); p.allowed.HasTexts(other.Left, other.Right) {
			closing = append(closing, other)
		}
	}
	return b, strays, closing
}

// findsNoise looks for a flat background that second opinions uphold. Once there is one, the plan
// only asks about what its rule doubts.
func (p *budgetedPlan) findsNoise(ctx context.Context) (found bool, err error) {
	const questions, doubtful = 6, 4
	if p.symmetric() {
		return false, p.checkDuplicates(ctx)
	}
	if p.record.Noise > 0 {
		return true, nil
	}
	if !p.ruled || p.other != nil || p.explained {
		return false, nil
	}
	background, strays, closing := p.background()
	if !background.Flat() {
		return false, nil
	}
	s, _, err := p.opinions.sample(ctx, strays, true, questions)
	p.blocksStray = 2*s.Hits > s.Sampled
	if p.explained = p.blocksStray; p.explained || err != nil {
		return false, err
	}
	verdicts, err := p.opinions.answers(ctx, closing[:min(len(closing), questions)])
	if p.explained = 3*countYes(verdicts) > len(verdicts); p.explained || err != nil {
		return false, err
	}
	p.record.Noise, p.survey, p.record.Missed = background.Rate(), nil, measure.NotMeasured(p.noiseWords(background.Rate()))
	var doubts []likely.Doubt
	for i := range p.chances.All {
		if c := &p.chances.All[i]; !c.Known && math.Abs(c.RuleOdds()) < doubtful {
			doubts = append(doubts, likely.Doubt{Texts: [2]int32{c.Left, c.Right}, Chance: c.Chance, Worth: float32(doubtful - math.Abs(c.RuleOdds()))})
		}
	}
	likely.Sort(doubts)
	return true, p.askRound(ctx, p.nextRound(doubts, p.available()))
}

// despiteNoise weighs each answer against the rule, by the rate at which answers seem to be wrong.
func (p *budgetedPlan) despiteNoise(left int32) (rights []int32) {
	weight := math.Log((1 - p.record.Noise) / p.record.Noise)
	for _, c := range p.chances.Of(left) {
		odds := c.RuleOdds()
		if c.Known && c.Yes {
			odds += weight
		} else if c.Known {
			odds -= weight
		}
		if odds > 0 {
			rights = append(rights, c.Right)
		}
	}
	return rights
}

func (p *budgetedPlan) noiseWords(rate float64) string {
	return fmt.Sprintf("the model says Yes to %.2g%% of the pairs of rows that are not alike, though each has a better match", 100*rate)
}

func (p *budgetedPlan) errNoise() error {
	return fmt.Errorf("%w: %s. The partial result takes those for its errors, and goes by a rule. If they are, Learn does so without this error; "+
		"if they are matches, it lacks most", measure.ErrInaccurate, p.noiseWords(p.record.Noise))
}
