package frame

import (
	"errors"
	"slices"

	"github.com/semframe/semframe/optimizer"
	"github.com/semframe/semframe/sem"
)

// afterJoin returns filters on one of a join's tables as filters on the join's result.
func afterJoin(join *optimizer.Step, side int, filters []*optimizer.Step) (after []*optimizer.Step) {
	for _, filter := range filters {
		moved := &optimizer.Step{ID: filter.ID}
		for _, column := range filter.Reads {
			moved.Reads = append(moved.Reads, slices.Index(join.From, [2]int{side, column}))
		}
		after = append(after, moved)
	}
	return after
}

// weighedJoin runs a join, with each of its tentative filters on the side that proves cheaper.
func (r *run) weighedJoin(join *optimizer.Step, tables [2]Frame) Frame {
	var later []*optimizer.Step
	var postponed []int
	for side, input := range join.Inputs {
		if !input.Tentative || tables[0].Err != nil || tables[1].Err != nil {
			continue
		}
		w, ahead, behind := r.weigh(join, side, tables)
		tables[side] = r.askEarly(ahead, w.tables[side])
		later = append(later, afterJoin(join, side, behind)...)
		if input.InPlace && behind != nil {
			postponed = append(postponed, side)
		} else if input.InPlace {
			tables[side] = r.settleAll(input.Early, tables[side])
		}
	}
	out := r.call(join, tables[0], tables[1])
	if out.Err != nil && postponed != nil { // it may have failed on rows that it was never meant to get
		r.discard(join, out)
		for _, side := range postponed {
			filters := join.Inputs[side].Early
			tables[side] = r.settleAll(filters, r.askEarly(filters, tables[side]))
		}
		out, postponed = r.call(join, tables[0], tables[1]), nil
	}
	for _, step := range out.steps {
		r.record(join.ID, *step, tables[0].Nrow())
	}
	out = r.askEarly(later, out)
	for _, side := range postponed {
		out = r.settleAll(afterJoin(join, side, join.Inputs[side].Early), out)
		out = out.unchecked("a filter was put off until after the join; Collect the chain before the join, and join that frame")
	}
	return out
}

func (r *run) settleAll(filters []*optimizer.Step, f Frame) Frame {
	for _, filter := range filters {
		f = r.settle(filter, f)
	}
	return f
}

// discard accounts for a run of a join whose rows are not used.
func (r *run) discard(join *optimizer.Step, out Frame) {
	for _, step := range out.steps {
		step.Results, step.Undecided = 0, 0
		r.record(join.ID, *step, 0)
	}
	if r.stopped == nil && errors.Is(out.Err, sem.ErrUndecided) {
		r.stopped = stopIn(out.Err)
	}
}
