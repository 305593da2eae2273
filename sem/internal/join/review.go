package join

import (
	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/join/doubts"
	"github.com/semframe/semframe/sem/internal/report"
)

// reviewEvidence takes the pairs as the plan proposed them, as they were before any lost to a
// rival, and as they ended.
func (t *task) reviewEvidence(chosen plan, proposed, contenders, found pairs) *report.Evidence {
	j := doubts.Join{
		Tables: t.Tables, Settled: t.isSettled, ForModels: t.isForModels,
		Proposed: proposed.of, Contenders: contenders.of, Matches: found.of,
		Score: found.score, Partner: found.partner, Undecided: found.undecided, Limited: t.Limit != 0, Reached: found.reached,
		Decider: "embeddings", SecondModel: t.Verifier != nil || t.Stronger != nil, Said: t.question.Said(t.Verifier, t.Stronger, t.Model),
		Symmetric: t.symmetric(), Scored: t.Scores || t.Strategy == Embedding, OneToOne: t.OneToOne, Best: t.Best, LeftOnly: t.leftOnly(),
	}
	if t.Saved != nil {
		j.Decider = "the saved rule"
	}
	if t.Model != nil {
		j.Decider = t.Model.Info.Name
	}
	if p, ok := chosen.(ruled); ok {
		j.Rule = t.reviewRule(p.learned())
	}
	return doubts.Find(j)
}

func (t *task) isForModels(left, right int32) bool {
	return t.allowed.Has(left, right) && (t.settled == nil || !t.isSettled(left, right) && !t.irrelevant(left, right))
}

// ruled is a plan that may go by a learned rule.
type ruled interface {
	// learned returns the rule's plan, and the model's verdicts in blocks if it gave any.
	learned() (*learnedPlan, *grid.Ledger)
}

func (p *learnedPlan) learned() (*learnedPlan, *grid.Ledger) { return p, nil }

func (p *bandPlan) learned() (*learnedPlan, *grid.Ledger) { return p.rule, p.solver.Ledger }

// reviewRule returns nil unless the rule was learned.
func (t *task) reviewRule(rule *learnedPlan, ledger *grid.Ledger) *doubts.Rule {
	if rule == nil || rule.result == nil {
		return nil
	}
	return &doubts.Rule{
		Result: rule.result, Ledger: ledger,
		RowOf: func(side int, unit int32) int32 { return rule.numberOf(side, t.whole(side, unit)) },
		UnitsOf: func(side int, row int32) []int32 {
			switch {
			case rule.byTexts():
				return t.Tables[side].UnitsOf[row]
			case t.settled != nil:
				return t.settled.parts[side][row]
			}
			return []int32{row}
		},
	}
}
