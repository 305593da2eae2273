package frame

import (
	"slices"

	"github.com/semframe/semframe/optimizer"
	"github.com/semframe/semframe/sem"
)

// weighed is what Explain can tell of the filters that a run weighs against a join.
type weighed struct {
	// kept is what the filters leave of each table, and joined what the join may be given.
	kept, joined [2]guess
	lines        [2][]sem.ChainStep
	// later holds the filters that are sure to come after the join, and sample is the most
	// that measuring the join costs.
	later  []*optimizer.Step
	sample sem.Spend
}

// aheadOfJoin prices the filters on a step's inputs whose place is tentative. Where it stays
// open, the ranges hold both orders: the filter may be spared every row, or spare the join none.
func (f *forecast) aheadOfJoin(join *optimizer.Step, in [2]guess) weighed {
	out := weighed{kept: in, joined: in}
	for side, input := range join.Inputs {
		if !input.Tentative || f.err != nil {
			continue
		}
		filters, sure := input.Early, false
		if tables := out.joined; tables[0].exact && tables[1].exact && f.parts == 0 {
			cached := newRun(f.program, append(slices.Clip(f.more), sem.CacheOnly())...)
			w, _, behind := cached.weigh(join, side, [2]Frame{tables[0].worlds[most].rows, tables[1].worlds[most].rows})
			if sure = behind == nil && !w.unsure; behind != nil && w.cost == 0 {
				out.kept[side], out.joined[side] = exactly(w.tables[side]), exactly(w.tables[side])
				out.later = append(out.later, afterJoin(join, side, filters)...)
				continue
			}
		}
		out.kept[side], out.lines[side] = f.filters(input, filters, in[side])
		if out.joined[side] = out.kept[side]; sure || out.kept[side].exact {
			continue
		}
		out.joined[side].worlds[most] = in[side].worlds[most]
		for i := range out.lines[side] {
			line := &out.lines[side][i]
			line.Low, line.Notes = sem.Spend{}, append(line.Notes, "may go after the join instead, if the run finds that cheaper: the ranges allow for both")
		}
		sample, line := in, sem.ChainStep{}
		sample[side].exact = false
		for end, w := range in[side].worlds {
			sample[side].worlds[end] = w.first(largestSample)
		}
		f.price(&line, f.stages[join.ID], join.ID, sample, 0)
		out.sample = sum(out.sample, scaled(line.High, float64(max(1, f.parts))))
	}
	return out
}
