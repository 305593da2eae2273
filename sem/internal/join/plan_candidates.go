package join

import (
	"context"
	"fmt"
	"slices"

	"github.com/semframe/semframe/optimizer"
	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/index"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

// mostNeighbours is as wide as the candidates go.
const mostNeighbours = 64

// candidatesPlan asks only about pairs in which one row is among the other's k nearest.
type candidatesPlan struct {
	ordered
	k       int
	cost    optimizer.Estimate
	found   float64
	started bool
	// besides is the cost of the rows that are joined in full.
	besides report.Spend
}

func (p *candidatesPlan) estimate(float64) forecast {
	return forecast{strategy: candidates, spend: p.Model.Price(p.cost).Add(p.besides), matches: max(0, p.found-float64(p.solver.Ledger.Matched))}
}

func (p *candidatesPlan) run(ctx context.Context, n need) error {
	const matchesAmongCandidates = 0.02
	if !p.started {
		p.solver.Reconsider(matchesAmongCandidates)
		p.started = true
	}
	return p.ordered.run(ctx, n)
}

func (p *candidatesPlan) alsoDecide(rects []grid.Rect) {
	for _, whole := range rects {
		more := p.allowedWithin(whole)
		p.order.Rects, p.order.Bundles = append(p.order.Rects, more.Rects...), append(p.order.Bundles, more.Bundles...)
		for _, r := range (ordered{p.blocks, more}).open() {
			p.besides = p.besides.Add(p.Model.Price(p.problemOf(r, p.problem.Selectivity).Under(p.solver.Strategy)))
		}
	}
}

func (p *candidatesPlan) describe(a *report.Account) {
	p.ordered.describe(a)
	a.Strategy, a.Reason = candidates, fmt.Sprintf("each row's %d nearest rows meet the recall target of %g", p.k, p.Recall)
}

// neighbours is the shortcut that leads to a candidatesPlan. A larger k takes in all pairs
// of a smaller one, so picking k by the pilot needs no correction for multiple tests.
type neighbours struct {
	*blocks
	// rankings holds each text's neighbours on both sides: by words, then by vectors.
	rankings [][2][][]index.Neighbour
	// rowRoom is the tokens that the rows of one block may take, and mostRows their number.
	rowRoom, mostRows int
	// earlier is nil in a first run.
	earlier *earlier
}

func newNeighbours(b *blocks, e *earlier) *neighbours {
	const forRows = 0.9 // the rest of a call is for the answer
	limits := b.Model.Limits()
	return &neighbours{blocks: b, earlier: e, rowRoom: int(forRows * (float64(limits.Working) - b.problem.BlockPrompt)), mostRows: limits.MaxRows}
}

// prepare builds the indexes.
func (n *neighbours) prepare(ctx context.Context, _ *sample, mayCall bool) (ready bool, err error) {
	if n.rankings != nil {
		return true, nil
	}
	vectors, ready, err := n.vectors(ctx, mayCall) // a row without a vector still has its words
	if !ready {
		return false, err
	}
	n.rankings = append(n.rankings, n.nearestByWords(ctx, mostNeighbours))
	if n.Embedder != nil {
		n.rankings = append(n.rankings, n.allowed.NearestByVectors(ctx, vectors, mostNeighbours))
	}
	return true, context.Cause(ctx)
}

// vectors returns both tables' vectors, or none if there is no embedder. They are not
// ready if some would take a call that may not be made.
func (t *task) vectors(ctx context.Context, mayCall bool) (vectors [2][][]float32, ready bool, err error) {
	if t.Embedder == nil {
		return vectors, true, nil
	}
	t.reading.used.Store(true)
	source, err := t.Embedder()
	if err != nil {
		return vectors, false, err
	}
	texts := t.texts()
	if t.Lookup != nil {
		texts[1] = rowtext.Texts{}
	}
	if err := source.Want(texts[:]...); err != nil || source.Pending() && !mayCall {
		return vectors, false, err
	}
	if err := source.Fetch(ctx, t.Progress); err != nil {
		return vectors, false, err
	}
	for side := range vectors {
		vectors[side], _ = source.Vectors(texts[side], nil)
	}
	for text := 0; t.Lookup != nil && text < len(t.Tables[1].Lines); text++ {
		vectors[1] = append(vectors[1], t.Lookup.Vector(t.Tables[1].RowsWith(int32(text))[0]))
	}
	t.reading.embedder, t.reading.vectors = source.Name(), vectors
	return vectors, true, nil
}

// rank returns the least k that makes a pair a candidate, or more than the most.
func (n *neighbours) rank(pair [2]int32) int {
	least := mostNeighbours + 1
	for _, ranking := range n.rankings {
		for side, text := range pair {
			if at := slices.IndexFunc(ranking[side][text], func(n index.Neighbour) bool { return n.Row == pair[1-side] }); at >= 0 {
				least = min(least, at+1)
			}
		}
	}
	return least
}

func (n *neighbours) try(s *sample, risk float64) trial {
	ranks := s.ranksBy(n.rank)
	k := s.leastPassing(ranks, mostNeighbours, n.Recall, risk)
	// The least k that passes is just on the edge, and a little more costs little.
	widen := func(k int) int { return min(mostNeighbours, k+1+k/4) }
	least, kept := k, 0
	if n.earlier != nil {
		kept = n.earlier.Neighbours
	}
	if k = kept; least > kept {
		k = widen(least)
	}
	// Each new row shifts the weights of words, and so swaps some k-th neighbours for others that
	// are no better. Rows that have been joined before therefore get one fewer, if that passes.
	sure := k
	if n.earlier != nil && n.earlier.changed {
		sure = max(least, k-1)
	}
	t := trial{
		Trial: optimizer.Trial{Recall: s.recall(ranks.within(sure), risk), Precision: 1}, found: ranks.within(sure), neighbours: k,
		missed:    fmt.Sprintf("even %d neighbours a row miss too many of the pilot's matches", k),
		tooCostly: fmt.Sprintf("the %d neighbours a row that the target needs would save too little", k),
	}
	if t.Recall < n.Recall {
		t.final = s.beyondHope(ranks.within(k), len(ranks), n.Recall)
		return t
	}
	p := n.planFor(k, sure, s.allMatches())
	t.plan, t.Cost = p, p.cost.Cost
	// One distant match can call for a large k, which a larger sample would not.
	if hoped := widen(ranks.typical(n.Recall)); hoped < k && k != kept {
		hoped = max(hoped, kept)
		t.LaterCost = max(1, n.planFor(hoped, hoped-(k-sure), s.allMatches()).cost.Cost)
	}
	return t
}

// lists returns, for each text of one side, the texts that it is a candidate with. Two
// texts that an earlier pilot covered have to be within sure of each other, and others within k.
func (n *neighbours) lists(anchor, k, sure int) [][]int32 {
	lists := make([][]int32, len(n.Tables[anchor].Lines))
	for _, ranking := range n.rankings {
		for side, nearest := range ranking {
			for text, list := range nearest {
				for i, neighbour := range list[:min(k, len(list))] {
					if i >= sure && n.earlier.covered[side][text] && n.earlier.covered[1-side][neighbour.Row] {
						continue
					}
					if side == anchor {
						lists[text] = append(lists[text], neighbour.Row)
					} else {
						lists[neighbour.Row] = append(lists[neighbour.Row], int32(text))
					}
				}
			}
		}
	}
	for text := range lists {
		slices.Sort(lists[text])
		lists[text] = slices.Compact(lists[text])
	}
	return lists
}

func (n *neighbours) planFor(k, sure int, matches float64) *candidatesPlan {
	order, cost := n.orderFor(n.lists(n.anchor(), k, sure), matches)
	return &candidatesPlan{ordered: ordered{n.blocks, order}, k: k, cost: cost, found: matches}
}

// anchor is the table with more text: each of its rows is read once, beside all its candidates.
func (b *blocks) anchor() int {
	if all := b.all(); b.Tables[1].Size(all.Right) > b.Tables[0].Size(all.Left) {
		return 1
	}
	return 0
}

// orderFor groups the anchor's lists of candidates into blocks.
func (n *neighbours) orderFor(lists [][]int32, matches float64) (grid.Order, optimizer.Estimate) {
	anchor := n.anchor()
	if n.earlier != nil { // a first run's choice must not depend on how far it got before
		matches *= n.dropDecided(lists)
	}
	groups, size := index.Grouping{
		Candidates: lists, RowSizes: n.Tables[anchor].Tokens, CandidateSizes: n.Tables[1-anchor].Tokens,
		Capacity: n.rowRoom, MaxRows: n.mostRows,
	}.Groups()
	order := grid.Order{Sparse: true}
	for _, group := range groups {
		bundle := make([]grid.Rect, len(group))
		for i, text := range group {
			bundle[i] = grid.Rect{Left: []int32{text}, Right: lists[text]}
			if anchor == 1 {
				bundle[i] = grid.Rect{Left: lists[text], Right: []int32{text}}
			}
		}
		order.Bundles = append(order.Bundles, bundle)
	}
	if n.exhaustive.Strategy == grid.Tuple {
		return order, n.problem.Pairs(grid.CountPairs(slices.Concat(order.Bundles...)))
	}
	return order, n.problem.Groups(len(groups), size, matches)
}

// dropDecided takes the decided pairs out of the anchor's lists, and returns the share that is left.
func (n *neighbours) dropDecided(lists [][]int32) float64 {
	anchor, all, open := n.anchor(), 0, 0
	for text, list := range lists {
		lists[text] = slices.DeleteFunc(list, func(other int32) bool {
			pair := [2]int32{int32(text), other}
			return n.solver.Ledger.Has(pair[anchor], pair[1-anchor])
		})
		all, open = all+len(list), open+len(lists[text])
	}
	return float64(open) / float64(max(1, all))
}
