package sem

import (
	"math"

	"github.com/semframe/semframe/optimizer"
	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/llm"
)

func (j *joiner) problem(s *grid.Solver, r grid.Rect, selectivity float64) optimizer.Problem {
	p := s.Problem(s.Caller.Limits(), s.Stats(0, r.Left), s.Stats(1, r.Right), selectivity)
	p.Known = j.selectivity != nil
	return p
}

func priced(calls int, usage llm.Usage, c *call.Caller) Spend {
	spend := Spend{Calls: calls, Tokens: usage}
	if c.Info.Price != nil {
		spend.Dollars = c.Info.Price.Cost(usage)
	}
	return spend
}

// costOf returns a strategy's estimate for a rectangle. Blocks that do not fit run as tuples.
func (j *joiner) costOf(strategy string, r grid.Rect, selectivity float64) optimizer.Estimate {
	choice := j.problem(j.solver, r, selectivity).Choose()
	e := map[string]optimizer.Estimate{grid.Tuple: choice.Tuple, grid.Block: choice.Block, grid.Adaptive: choice.Adaptive}[strategy]
	if e.LeftRows*e.RightRows <= 1 {
		return choice.Tuple
	}
	return e
}

// estimate prices each exhaustive strategy on the pairs that are still open.
func (j *joiner) estimate() {
	open := j.solver.Open(j.needed()...)
	low, high := 0.0, 1.0
	if j.selectivity != nil {
		low, high = *j.selectivity, *j.selectivity
	} else if len(open) > 0 {
		j.note("ranges run from no pair matching to all matching; give a selectivity for one figure")
	}
	j.step.Plan.Estimates = nil
	for _, strategy := range []string{grid.Tuple, grid.Block, grid.Adaptive} {
		e := Estimate{Strategy: strategy, Low: j.spendOn(strategy, open, low), High: j.spendOn(strategy, open, high)}
		if len(open) > 0 {
			first := j.costOf(strategy, open[0], j.solver.Selectivity)
			e.LeftRows, e.RightRows = first.LeftRows, first.RightRows
		}
		j.step.Plan.Estimates = append(j.step.Plan.Estimates, e)
	}
	if !j.dryRun {
		j.step.Plan.Notes = nil
		return
	}
	if done := j.solver.Ledger.Decided; done > 0 {
		j.note("the cache has decided %s pairs, which the estimates leave out", count(done))
	}
	if j.limit > 0 || j.how == semi || j.how == anti {
		j.note("the estimates are for all pairs; this join may stop well before")
	}
	if j.verify || j.best {
		j.note("the estimates leave out the calls that verify or rank the matches")
	}
}

func (j *joiner) spendOn(strategy string, rects []grid.Rect, selectivity float64) Spend {
	var calls, input, output, cached, written float64
	working := float64(j.solver.Caller.Limits().Working)
	for _, r := range rects {
		e := j.costOf(strategy, r, selectivity)
		share := 1.0
		if strategy != grid.Tuple && len(rects) > 1 && j.order.Bundles != nil && e.Calls == 1 {
			// Small rectangles share a prompt, at the least when few pairs match.
			p := j.problem(j.solver, r, selectivity)
			rows := p.Left.Mean*float64(len(r.Left)) + p.Right.Mean*float64(len(r.Right))
			share = min(1, rows/(working-p.BlockPrompt)+selectivity)
			e.Input, e.Output = rows+share*p.BlockPrompt, share+selectivity*float64(r.Pairs())*p.PairTokens
		}
		calls += share * float64(e.Calls)
		input, output, cached, written = input+e.Input, output+e.Output, cached+e.CachedInput, written+e.CacheWrite
	}
	round := func(x float64) int { return int(math.Ceil(x)) }
	usage := llm.Usage{Input: round(input), Output: round(output), CachedInput: round(cached), CacheWrite: round(written)}
	return priced(round(calls), usage, j.solver.Caller)
}
