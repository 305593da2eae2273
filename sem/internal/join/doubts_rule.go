package join

import (
	"math"

	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/learn"
	"github.com/semframe/semframe/sem/internal/report"
)

const byLearnedRule = "the learned rule"

// ruled is a plan that may go by a learned rule.
type ruled interface {
	// learned returns the rule's plan, and the model's verdicts in blocks if it gave any.
	learned() (*learnedPlan, *grid.Ledger)
}

func (p *learnedPlan) learned() (*learnedPlan, *grid.Ledger) { return p, nil }

func (p *bandPlan) learned() (*learnedPlan, *grid.Ledger) { return p.rule, p.solver.Ledger }

func (w *witness) takeRule(rule *learnedPlan, ledger *grid.Ledger) {
	if rule == nil || rule.result == nil {
		return
	}
	w.rule, w.ledger, w.lessons = rule, ledger, map[[2]int32]learn.AskedPair{}
	for _, a := range rule.result.Asked {
		w.lessons[[2]int32{a.Left, a.Right}] = a
	}
}

// inRule returns the rule's numbers for a pair that is not settled.
func (w *witness) inRule(left, right int32) [2]int32 {
	return [2]int32{w.rule.numberOf(0, w.whole(0, left)), w.rule.numberOf(1, w.whole(1, right))}
}

// unitsOf returns the units of one of the rule's rows.
func (w *witness) unitsOf(side int, n int32) []int32 {
	switch {
	case w.rule.byTexts():
		return w.Tables[side].UnitsOf[n]
	case w.settled != nil:
		return w.settled.parts[side][n]
	}
	return []int32{n}
}

func (w *witness) rejectedByRule(listed map[[2]int32]bool) {
	each := func(visit func(left, right int32, score float32, unmatched bool)) {
		for _, p := range w.rule.result.Pairs {
			left, right, found := w.oneOf(w.unitsOf(0, p.Left), w.unitsOf(1, p.Right))
			if found && p.Decided && !w.isMatch(left, right) && !listed[[2]int32{left, right}] {
				visit(left, right, p.Score, w.OneToOne && w.held[0][left] == 0 && w.held[1][right] == 0)
			}
		}
	}
	best := [2][]float32{make([]float32, len(w.held[0])), make([]float32, len(w.held[1]))}
	if w.OneToOne {
		each(func(left, right int32, score float32, unmatched bool) {
			if unmatched {
				best[0][left], best[1][right] = max(best[0][left], score), max(best[1][right], score)
			}
		})
	}
	each(func(left, right int32, score float32, unmatched bool) {
		c := report.Case{Score: float64(score), Doubt: float64(score)}
		if unmatched && (score == best[0][left] || score == best[1][right]) {
			c.Doubt, c.Why = math.Sqrt(c.Score), "the best candidate of an unmatched row"
		}
		w.reject(left, right, c)
	})
}
