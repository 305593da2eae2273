package join

import (
	"context"
	"errors"
	"slices"

	"github.com/semframe/semframe/sem/internal/join/likely"
	"github.com/semframe/semframe/sem/internal/spending"
)

// Each false match costs a dedup questions, so a model that lists many would use up the budget before
// any group is settled. The dedup then starts again with a learned rule, which weighs such answers.

// errNoisyDuplicates ends a dedup's budgeted plan in favour of [Demand.DespiteNoise].
var errNoisyDuplicates = errors.New("the model says Yes to unrelated rows")

// shareDespiteNoise is the most of the budget that the rule may take.
const shareDespiteNoise = 0.5

// DespiteNoise returns a dedup's demand with a rule to learn, for when [SelfMatches] are Noisy.
func (d Demand) DespiteNoise() Demand {
	questions, _ := newTask(d, selfTopic).ruleQuestions(shareDespiteNoise)
	d.Learn = max(spending.FewestQuestions, questions)
	return d
}

// checkDuplicates returns errNoisyDuplicates if rows have several distant matches each, which do not
// match each other, while the budget still pays for a rule.
func (p *budgetedPlan) checkDuplicates(ctx context.Context) error {
	const mostARow, fewestTriangles = 4, 6
	if p.record.Noise > 0 {
		return errNoisyDuplicates
	}
	questions, each := p.ruleQuestions(shareDespiteNoise)
	if p.explained || questions == 0 || float64(questions)*each > p.purse.left() {
		return nil
	}
	distant := p.distantMatches()
	rate := float64(len(distant)) / float64(max(1, p.signs().Far))
	triangles := p.openTriangles(distant)
	if 2*rate*float64(p.allowed.Count()) <= mostARow*float64(len(p.Tables[0].Lines)) || len(triangles) < fewestTriangles {
		return nil
	}
	verdicts, err := p.opinions.answers(ctx, triangles)
	if p.explained = len(verdicts) < fewestTriangles || 3*countYes(verdicts) > len(verdicts); p.explained || err != nil {
		return err
	}
	p.record.Noise = rate
	p.keep()
	return errNoisyDuplicates
}

// distantMatches returns the listed pairs that are not among either row's nearest.
func (p *budgetedPlan) distantMatches() (pairs [][2]int32) {
	for _, left := range p.Tables[0].All() {
		for _, right := range p.solver.Ledger.Matches(left) {
			if left < right && !slices.ContainsFunc(p.chances.Of(left), func(c likely.Pair) bool { return c.Right == right && c.Rank() <= closeRanks }) {
				pairs = append(pairs, [2]int32{left, right})
			}
		}
	}
	return pairs
}
