package optimizer

import "math"

// Plan is the chosen strategy and the estimates that it was chosen from.
type Plan struct {
	// Strategy is "tuple", "block" or "adaptive".
	Strategy string
	Reason   string
	// Tuple, Block and Adaptive all assume the problem's selectivity. When that is
	// not known, Block is sized as if every pair matched.
	Tuple, Block, Adaptive Estimate
}

// Choose picks the cheapest strategy, and the simpler one on a tie.
func (p Problem) Choose() Plan {
	informed := p.Block()
	plan := Plan{Tuple: p.Tuple(), Block: informed, Adaptive: informed}
	plan.Adaptive.Strategy = "adaptive"
	if !p.Known {
		worst := p
		worst.Selectivity = 1
		plan.Block = worst.Block()
		if plan.Block.LeftRows > 0 {
			plan.Block = p.cost(plan.Block.LeftRows, plan.Block.RightRows)
		}
	}
	switch {
	case p.MaxRows == 1:
		plan.Strategy, plan.Reason = "tuple", "the model is given one row of each table at a time"
	case math.IsInf(informed.Cost, 1):
		plan.Strategy, plan.Reason = "tuple", "the rows are too long for a block"
	case plan.Tuple.Cost <= informed.Cost:
		plan.Strategy, plan.Reason = "tuple", "blocks would save nothing on so few or such long rows"
	case p.Known:
		plan.Strategy, plan.Reason = "block", "the selectivity is known, so the best block size is too"
	case plan.Block.Cost <= informed.Cost:
		plan.Strategy, plan.Reason = "block", "the best blocks have room even if every pair matches"
	default:
		plan.Strategy, plan.Reason = "adaptive", "the selectivity is unknown, and learning it is cheaper than leaving room for every pair"
	}
	return plan
}
