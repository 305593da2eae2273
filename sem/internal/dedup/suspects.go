package dedup

import (
	"cmp"
	"context"
	"slices"

	"github.com/semframe/semframe/sem/internal/judge"
)

// suspects are the merges that no vote could have stopped and that words do not bear out. A wrong
// Yes looks like that, but so does a translation, so being one is no reason to undo a merge.
type suspects struct {
	*groups
	// merges are the model's, lone those that rest on one answer, and unlike those of the lone whose
	// rows are no more alike than chance, which few unrelated rows exceed.
	merges, lone, unlike []link
	chance               float64
	// standOut says that many other merges are far more alike, and typical how alike those are.
	standOut bool
	typical  float64
}

func (g *groups) findSuspects(ctx context.Context) suspects {
	const farAbove, fewest, leastShare = 0.2, 3, 0.1
	s := suspects{groups: g}
	if !g.asksAlone() {
		return s
	}
	s.merges = slices.DeleteFunc(g.decided(g.links), g.needsNoModel)
	if len(s.merges) == 0 {
		return s
	}
	inGroup := map[int32]int{}
	for _, l := range s.merges {
		inGroup[g.Root(l[0])]++
	}
	s.lone = slices.DeleteFunc(slices.Clone(s.merges), func(l link) bool { return inGroup[g.Root(l[0])] > 1 })
	s.chance = g.likenessByChance(ctx)
	s.unlike = g.atMost(ctx, s.lone, s.chance)
	alike := slices.DeleteFunc(g.likenesses(ctx, s.merges), func(likeness float64) bool { return likeness < s.chance+farAbove })
	s.standOut = len(alike) >= fewest && float64(len(alike)) >= leastShare*float64(len(s.merges))
	s.typical = quantile(alike, 0.5)
	return s
}

// needsNoModel is settled for any link, also one that a correction makes with a blank row.
func (g *groups) needsNoModel(l link) bool {
	return int(max(l[0], l[1])) >= len(g.rows.RowsOf) || g.settled(l)
}

// likenessByChance returns the likeness that few unrelated pairs exceed.
func (g *groups) likenessByChance(ctx context.Context) float64 {
	const sample, share, aFewLetters = 500, 0.95, 0.1
	units := slices.DeleteFunc(g.rows.UnitsByContent(), func(unit int32) bool { return g.rows.TextOf[unit] < 0 })
	var pairs []link
	for i := 1; i < len(units) && len(pairs) < sample; i++ { // they are in the order of their hashes
		if a, b := units[i-1], units[i]; g.Root(a) != g.Root(b) && g.rows.TextOf[a] != g.rows.TextOf[b] {
			pairs = append(pairs, link{a, b})
		}
	}
	return max(aFewLetters, quantile(g.likenesses(ctx, pairs), share))
}

// atMost returns the links whose rows are no more alike than that.
func (g *groups) atMost(ctx context.Context, links []link, most float64) (kept []link) {
	for i, likeness := range g.likenesses(ctx, links) {
		if likeness <= most {
			kept = append(kept, links[i])
		}
	}
	return kept
}

// quantile sorts the values, and returns 0 if there are none.
func quantile(values []float64, share float64) float64 {
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return values[int(share*float64(len(values)))]
}

// askInBothOrders refutes the merges that stand out and get a No with their rows in either order.
// One without an answer is undecided, unless only the cache was asked.
func (s suspects) askInBothOrders(ctx context.Context) {
	if !s.standOut || len(s.unlike) == 0 || s.unaffordable(s.stopped) {
		return
	}
	if !s.mayAsk() {
		s.leaveOpen(s.unlike, s.stopped)
		return
	}
	var cases []judge.Case
	for _, l := range s.unlike {
		cases = append(cases, s.caseOf(l[0], l[1]), s.caseOf(l[1], l[0]))
	}
	verdicts, err := judge.All(ctx, s.finalJudge(), cases, s.demand.Progress.Phase("confirm"))
	s.stopped = cmp.Or(err, s.stopped)
	for i, l := range s.unlike {
		both := verdicts[2*i : 2*i+2]
		if slices.ContainsFunc(both, func(v judge.Verdict) bool { return v.Err == nil && !v.Yes }) {
			s.refuted[l] = true
		} else if err := cmp.Or(both[0].Err, both[1].Err); err != nil && !s.goesWithout(err) {
			s.leaveOpen([]link{l}, err)
		}
	}
}
