package optimizer

import "math"

// Under returns the estimate for a strategy. Blocks that do not fit run as tuples.
func (p Problem) Under(strategy string) Estimate {
	plan := p.Choose()
	e := map[string]Estimate{"tuple": plan.Tuple, "block": plan.Block, "adaptive": plan.Adaptive}[strategy]
	if e.LeftRows*e.RightRows <= 1 {
		return plan.Tuple
	}
	return e
}

// Total adds up a strategy's estimates for the parts of a join. If shared, parts that
// need only one block fill a prompt together, at the least while few pairs match.
func Total(strategy string, parts []Problem, shared bool) Estimate {
	total, calls := Estimate{Strategy: strategy}, 0.0
	for _, p := range parts {
		e, share := p.Under(strategy), 1.0
		if shared && strategy != "tuple" && len(parts) > 1 && e.Calls == 1 {
			rows := p.Left.Mean*float64(p.Left.Rows) + p.Right.Mean*float64(p.Right.Rows)
			share = min(1, rows/(float64(p.Context)-p.BlockPrompt)+p.Selectivity)
			e.Input, e.Output = rows+share*p.BlockPrompt, share+p.Selectivity*float64(p.Left.Rows*p.Right.Rows)*p.PairTokens
			e.Cost = p.Price(e)
		}
		calls += share * float64(e.Calls)
		total.Input, total.Output, total.Cost = total.Input+e.Input, total.Output+e.Output, total.Cost+e.Cost
		total.CachedInput, total.CacheWrite = total.CachedInput+e.CachedInput, total.CacheWrite+e.CacheWrite
	}
	total.Calls = int(math.Ceil(calls))
	return total
}

// Groups returns the cost of so many blocks that show rowTokens between them, and list so
// many matches.
func (p Problem) Groups(blocks, rowTokens int, matches float64) Estimate {
	e := Estimate{Calls: blocks, Input: float64(rowTokens + blocks*int(p.BlockPrompt)), Output: float64(blocks + int(matches*p.PairTokens))}
	e.Cost = p.Price(e)
	return e
}

// Pairs returns the cost of asking about so many of the pairs, each on its own.
func (p Problem) Pairs(n int) Estimate {
	e := Questions(float64(n), p.TuplePrompt+p.Left.Mean+p.Right.Mean, 1)
	e.Cost = p.Price(e)
	return e
}

// Questions returns the calls and tokens of n separate questions of the given sizes.
func Questions(n, input, output float64) Estimate {
	return Estimate{Strategy: "tuple", LeftRows: 1, RightRows: 1, Calls: int(math.Ceil(n)), Input: n * input, Output: n * output}
}

// Picks returns how many questions it takes to pick one match for each of so many rows, in
// lists of up to longest, if the matches fall on the rows at random. shown is how many
// matches a question lists.
func Picks(rows int, matches float64, longest int) (questions, shown float64) {
	each := matches / float64(max(1, rows))
	contested := 1 - math.Exp(-each)*(1+each) // the Poisson chance of two or more
	losers := each - (1 - math.Exp(-each))
	if contested <= 0 {
		return 0, 0
	}
	questions = float64(rows) * contested * math.Ceil(losers/contested/float64(max(1, longest-1)))
	return questions, 1 + float64(rows)*losers/questions
}
