package lazy

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/semframe/semframe/sem"
)

// Outcome is what a program has done.
type Outcome struct {
	Table Table
	// Steps has one for each operator, in the order in which they first ran.
	Steps []*sem.Step
	// AskedEarly says that the last step is a filter that was asked out of its place, and Moved
	// that another step has taken that place.
	AskedEarly, Moved bool
	// Whole says that the table comes from one run of the last operator, and plain steps after it.
	Whole bool
}

// Run runs the steps in their new order.
func (p *Program) Run() Outcome {
	r := newRun(p)
	out := r.plainFirst(p.last)
	if out == nil {
		out = r.result(p.last)
	}
	if err := out.Err(); err != nil && r.stopped != nil && !errors.Is(err, r.stopped) {
		out = out.WithErr(fmt.Errorf("%w; %w", r.stopped, err))
	}
	return Outcome{out, r.steps, p.written.Settled, p.last != p.written, endsWhole(p.last)}
}

// endsWhole says that the operator which was written last also runs last, and on all its rows at once.
func endsWhole(s *node) bool {
	var last *node
	for ; len(s.Inputs) > 0; s = s.Inputs[0] {
		switch {
		case last == nil && (s.Settled || s.Parts > 0), last != nil && s.Paid && s.ID > last.ID:
			return false
		case last == nil && s.Paid:
			last = s
		}
	}
	return true
}

// run is a program under way.
type run struct {
	*Program
	done map[*node]Table
	// reports has one step for each operator, however often it ran, and steps has them in order.
	reports map[int]*sem.Step
	steps   []*sem.Step
	filters map[int]*filter
	// seen counts the rows that each step has been given, and bundled holds a step's own options
	// as one bundle, so that its caps cover all its parts.
	seen    map[int]int
	bundled map[int][]sem.Option
	// more are options for every operator.
	more []sem.Option
	// stopped is what stopped a filter that was asked early. No call is made after it.
	stopped error
}

func newRun(p *Program, more ...sem.Option) *run {
	return &run{
		Program: p, more: more, done: map[*node]Table{}, reports: map[int]*sem.Step{},
		filters: map[int]*filter{}, seen: map[int]int{}, bundled: map[int][]sem.Option{},
	}
}

// plainFirst runs all that needs no model, in every branch, so that its errors cost nothing. It
// returns the first table that fails, or nil.
func (r *run) plainFirst(s *node) Table {
	if !callsModel(s) {
		if out := r.result(s); out.Err() != nil {
			return out
		}
		return nil
	}
	for _, input := range s.Inputs {
		if failed := r.plainFirst(input); failed != nil {
			return failed
		}
	}
	return nil
}

func (r *run) result(s *node) Table {
	out, done := r.done[s]
	switch {
	case done:
		return out
	case len(s.Inputs) == 0:
		return r.stages[s.ID].Table
	case s.Parts > 0:
		steps := partsOf(s)
		out, _ = r.inParts(steps, r.result(steps[0].Inputs[0]), r.stages[s.ID].MostRows)
		out = r.apply(s, out)
	default:
		out = r.apply(s, r.result(s.Inputs[0]))
	}
	if before := s.Inputs[0]; before.Paid { // one that has other uses is behind a fence, which keeps its rows
		delete(r.done, before)
	}
	r.done[s] = out
	return out
}

// apply runs one step on some rows. After an error it passes the failed table on as an eager chain does.
func (r *run) apply(s *node, in Table) Table {
	if s.Early != nil {
		return r.askEarly(s.Early, in)
	}
	var other Table
	if len(s.Inputs) == 2 && in.Err() == nil {
		other = r.result(s.Inputs[1])
	}
	st := r.stages[s.ID]
	switch {
	case s.Settled:
		return r.settle(s, in)
	case !s.Paid:
		return st.runPlain(s, in, other)
	}
	op := st.Operator
	if own := r.bundled[s.ID]; own != nil {
		op.Spec.Options = own
	}
	if op = op.with(r.more...); r.stopped != nil {
		op = op.with(sem.CacheOnly())
	}
	out, step := in.Run(op, other)
	if step != nil {
		r.record(s.ID, *step, in.Rows())
	}
	return out
}

// runPlain runs a plain step where reorder has put it, at which a filter's columns may
// have other names.
func (st *stage) runPlain(s *node, in, other Table) Table {
	if st.Kind == Filters && s.Passed != nil {
		return st.RunOn(in, s.Reads)
	}
	return st.Run(in, other)
}

// record adds a run of an operator on so many rows to its step of the report.
func (r *run) record(id int, part sem.Step, rows int) {
	before := r.seen[id]
	r.seen[id] += rows
	whole := r.reports[id]
	if whole == nil {
		r.reports[id], r.steps = &part, append(r.steps, &part)
		return
	}
	notes := whole.Plan.Notes
	for _, note := range part.Plan.Notes {
		if !slices.Contains(notes, note) {
			notes = append(slices.Clip(notes), note)
		}
	}
	if rows > before {
		whole.Plan = part.Plan
	}
	if whole.Accuracy != nil && rows > 0 {
		unmeasured := sem.Figure{Basis: "a lazy chain ran this step in parts"}
		whole.Accuracy = &sem.Accuracy{Precision: unmeasured, Recall: unmeasured, Confidence: whole.Accuracy.Confidence}
	}
	whole.Plan.Notes, whole.Plan.Input = notes, strconv.Itoa(r.seen[id])+", in parts"
	whole.Paid, whole.Saved, whole.Repairs = sum(whole.Paid, part.Paid), sum(whole.Saved, part.Saved), sum(whole.Repairs, part.Repairs)
	whole.FailedCalls, whole.Overflows = whole.FailedCalls+part.FailedCalls, whole.Overflows+part.Overflows
	whole.Results, whole.Undecided = whole.Results+part.Results, whole.Undecided+part.Undecided
	whole.UnconfirmedTokens, whole.Time = whole.UnconfirmedTokens+part.UnconfirmedTokens, whole.Time+part.Time
}
