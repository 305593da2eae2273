package sem

import (
	"context"
	"fmt"
	"slices"

	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/near"
	"github.com/semframe/semframe/sem/llm"
)

// mostNeighbours is as wide as the candidates shortcut goes.
const mostNeighbours = 64

// candidates is the shortcut that asks only about pairs in which one row is among the
// other's k nearest. A larger k takes in all pairs of a smaller one, so picking k by
// the pilot needs no correction for multiple tests.
type candidates struct {
	*pilot
	// rankings holds each unit's neighbours on both sides: by words, then by vectors.
	rankings [][2][][]near.Neighbour
}

func (c *candidates) index() error {
	c.rankings = append(c.rankings, near.ByWords(c.ctx, [2][]string{c.sides[0].Lines, c.sides[1].Lines}, mostNeighbours))
	if c.embedder != nil {
		e, err := c.newEmbedding()
		if err != nil {
			return err
		}
		vectors, _, err := e.embedBoth(c.sides) // a row without a vector still has its words
		if err != nil {
			return err
		}
		c.rankings = append(c.rankings, [2][][]near.Neighbour{
			near.ByVectors(c.ctx, vectors[0], vectors[1], mostNeighbours),
			near.ByVectors(c.ctx, vectors[1], vectors[0], mostNeighbours),
		})
	}
	return context.Cause(c.ctx)
}

// rank returns the least k that makes a pair a candidate, or more than the most.
func (c *candidates) rank(pair [2]int32) int {
	least := mostNeighbours + 1
	for _, ranking := range c.rankings {
		for side, unit := range pair {
			if at := slices.IndexFunc(ranking[side][unit], func(n near.Neighbour) bool { return n.Row == pair[1-side] }); at >= 0 {
				least = min(least, at+1)
			}
		}
	}
	return least
}

func (c *candidates) test(risk, nextLook float64) (whyNot string, final bool, err error) {
	if c.rankings == nil {
		if err := c.index(); err != nil {
			return "", true, err
		}
	}
	ranks := make([]int, len(c.found))
	for i, pair := range c.found {
		ranks[i] = c.rank(pair)
	}
	slices.Sort(ranks)
	within := func(k int) int {
		n, _ := slices.BinarySearch(ranks, k+1)
		return n
	}
	k := 1
	for k < mostNeighbours && c.record(within(k), risk) < c.recall {
		k++
	}
	// The least k that passes is just on the edge, and a little more costs little.
	widen := func(k int) int { return min(mostNeighbours, k+1+k/4) }
	if k = widen(k); c.record(within(k), risk) < c.recall {
		return fmt.Sprintf("even %d neighbours a row miss too many of the pilot's matches", k), c.beyondHope(within(k), len(ranks)), nil
	}

	order, spend, cost := c.orderFor(k)
	const worthwhile = 0.8
	if cost > worthwhile*(1-c.share())*c.exhaustive.Cost {
		return fmt.Sprintf("the %d neighbours a row that the target needs would save too little", k), false, nil
	}
	// One stray match can call for a large k, which a larger sample would not.
	if hoped := widen(ranks[int(float64(len(ranks)-1)*(1+c.recall)/2)]); hoped < k {
		if _, _, then := c.orderFor(hoped); 1.2*(nextLook+then) < cost {
			return "a larger pilot was expected to pay", false, nil
		}
	}
	plan := &c.step.Plan
	plan.Strategy, plan.Pilot.Neighbours = "candidates", k
	plan.Reason = fmt.Sprintf("each row's %d nearest rows meet the recall target of %g", k, c.recall)
	plan.Estimates = append(plan.Estimates, Estimate{Strategy: plan.Strategy, Low: spend, High: spend})
	c.order = order
	const matchesAmongCandidates = 0.02
	c.solver.Reconsider(matchesAmongCandidates)
	return "", true, nil
}

// orderFor groups the candidate pairs into blocks. The table with more text is the
// anchor: each of its rows is read once, beside all its candidates.
func (c *candidates) orderFor(k int) (order grid.Order, spend Spend, cost float64) {
	anchor := 0
	if all := c.solver.All(); c.solver.Tokens(1, all.Right) > c.solver.Tokens(0, all.Left) {
		anchor = 1
	}
	lists := make([][]int32, len(c.sides[anchor].Lines))
	for _, ranking := range c.rankings {
		for side, neighbours := range ranking {
			for unit, list := range neighbours {
				for _, n := range list[:min(k, len(list))] {
					if side == anchor {
						lists[unit] = append(lists[unit], n.Row)
					} else {
						lists[n.Row] = append(lists[n.Row], int32(unit))
					}
				}
			}
		}
	}
	for unit := range lists {
		slices.Sort(lists[unit])
		lists[unit] = slices.Compact(lists[unit])
	}
	const forRows = 0.9 // the rest of a call is for the answer
	groups, size := near.Grouping{
		Candidates: lists, RowSizes: c.sides[anchor].Tokens, CandidateSizes: c.sides[1-anchor].Tokens,
		Capacity: int(forRows * (float64(c.limits.Working) - c.outset.BlockPrompt)), MaxRows: c.limits.MaxRows,
	}.Groups()

	order.Sparse = true
	for _, group := range groups {
		bundle := make([]grid.Rect, len(group))
		for i, unit := range group {
			if bundle[i] = (grid.Rect{Left: []int32{unit}, Right: lists[unit]}); anchor == 1 {
				bundle[i] = grid.Rect{Left: lists[unit], Right: []int32{unit}}
			}
		}
		order.Bundles = append(order.Bundles, bundle)
	}
	calls := len(groups)
	usage := llm.Usage{Input: size + calls*int(c.outset.BlockPrompt), Output: calls + int(float64(len(c.found))/c.share()*c.outset.PairTokens)}
	if c.exhaustive.Strategy == grid.Tuple {
		calls = grid.CountPairs(slices.Concat(order.Bundles...))
		usage = llm.Usage{Input: int(float64(calls) * c.exhaustive.Input / float64(c.exhaustive.Calls)), Output: calls}
	}
	return order, priced(calls, usage, c.solver.Caller), float64(usage.Input) + float64(usage.Output)*c.outset.OutputPrice
}
