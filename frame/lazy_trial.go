package frame

import (
	"errors"
	"fmt"
	"slices"

	"github.com/semframe/semframe/optimizer"
	"github.com/semframe/semframe/sem"
)

// trial runs a program on a sample, and keeps what each step does with it.
type trial struct {
	*run
	size      int
	sightings map[int]sighting
	orders    map[*optimizer.Step][]int
	samples   map[*optimizer.Step]sample
	// onFirstRows says that the steps at hand are stopped early by a Head, so that the run may
	// never come to a random row.
	onFirstRows bool
	err         error
}

// sample is some of the rows after a step. It is not there after a step that needs all rows.
type sample struct {
	rows         Frame
	there, whole bool
}

// sighting is what a step did with a sample. The zero value says that nothing is known.
type sighting struct {
	// passed of the given rows or pairs passed, which is worth so many independent trials.
	passed, given, trials float64
	// answers is the range of the tokens that it writes, as a multiple of the estimate.
	answers [2]float64
	rows    Frame
}

func (s sighting) share() [2]float64 {
	low, high := optimizer.Share(s.passed/max(1, s.given)*s.trials, s.trials)
	return [2]float64{low, high}
}

func (s sighting) assumption(things string) string {
	if s.trials == 0 {
		return "assumes that from none to all of the " + things + " pass"
	}
	share := s.share()
	return fmt.Sprintf("%.0f of the sample's %.0f %s got past it: assumes %.3g%% to %.3g%%", s.passed, s.given, things, 100*share[least], 100*share[most])
}

func newTrial(p *program, size int) *trial {
	return &trial{run: newRun(p), size: size, sightings: map[int]sighting{}, orders: map[*optimizer.Step][]int{}, samples: map[*optimizer.Step]sample{}}
}

func (t *trial) of(id int) sighting {
	if t == nil {
		return sighting{}
	}
	return t.sightings[id]
}

func (t *trial) orderOf(s *optimizer.Step) ([]int, bool) {
	if t == nil {
		return nil, false
	}
	return t.orders[s], t.orders[s] != nil
}

// all runs the trial, and returns what it paid. A row that fails is left out of the sample.
func (t *trial) all() (paid sem.Spend, err error) {
	if t.err = t.plainFirst(t.last); t.err == nil {
		t.after(t.last)
	}
	for _, id := range t.order {
		paid = sum(paid, t.reports[id].Paid)
	}
	if err = errors.Join(t.err, t.stopped); err != nil {
		return paid, fmt.Errorf("the sample: %w", err)
	}
	return paid, nil
}

func (t *trial) cut(s sample) sample {
	switch {
	case !s.there || s.rows.Nrow() <= t.size:
		return s
	case t.onFirstRows:
		return sample{rows: s.rows.Head(t.size), there: true}
	}
	return sample{rows: s.rows.Sample(t.size), there: true}
}

func (t *trial) after(s *optimizer.Step) (out sample) {
	if !callsModel(s) {
		return sample{t.result(s), true, true}
	}
	if out, done := t.samples[s]; done {
		return out
	}
	defer func(before bool) { t.samples[s], t.onFirstRows = out, before }(t.onFirstRows)
	t.onFirstRows = t.onFirstRows || s.Parts > 0
	in, other := t.after(s.Inputs[0]), sample{there: true, whole: true}
	if s.Paid && !s.Settled {
		in = t.cut(in)
	}
	if len(s.Inputs) == 2 {
		t.onFirstRows = false
		if other = t.after(s.Inputs[1]); s.Paid {
			other = t.cut(other)
		}
	}
	switch {
	case !in.there || !other.there || t.err != nil || t.stopped != nil:
		return sample{}
	case s.Early != nil:
		return t.filters(s, s.Early, in)
	case s.Settled || t.stages[s.ID].isFence():
		return in
	case s.Paid && s.Reads != nil:
		return t.filters(s, []*optimizer.Step{s}, in)
	case s.Paid && t.stages[s.ID].traits.RowByRow && !t.stages[s.ID].traits.AllAtOnce:
		return t.asked(s, in, other)
	case s.Paid || !s.Open[0] || !other.whole:
		return sample{}
	}
	rows := t.stages[s.ID].plainAt(s, in.rows, other.rows)
	if given := float64(in.rows.Nrow()); s.Reads != nil {
		t.sightings[s.ID] = sighting{passed: float64(rows.Nrow()), given: given, trials: given}
	}
	return sample{rows, rows.Err == nil, in.whole}
}

// asked runs a Sem method on a sample. A join is run as an inner one, which asks the same.
func (t *trial) asked(s *optimizer.Step, in, other sample) sample {
	st := t.stages[s.ID]
	var more []sem.Option
	if st.joins() {
		more = append(more, sem.How("inner"))
	}
	in.rows.steps, other.rows.steps = nil, nil
	out := st.apply(in.rows, other.rows, more...)
	for _, step := range out.steps {
		t.record(s.ID, *step, in.rows.Nrow())
	}
	given := float64(in.rows.Nrow())
	if st.joins() {
		given *= float64(other.rows.Nrow())
	}
	if undecided, ok := errors.AsType[*sem.UndecidedError](out.Err); ok {
		t.stopped, given, out = stopIn(out.Err), given-float64(undecided.Count()), out.Partial()
	}
	if t.err = out.Err; t.err != nil || t.stopped != nil {
		return sample{}
	}
	seen := sighting{passed: float64(out.Nrow()), given: given, trials: given, rows: out}
	if rows := float64(min(in.rows.Nrow(), other.rows.Nrow())); st.joins() && seen.passed > rows {
		seen.trials *= rows / seen.passed // pairs that share a row stand or fall together
	}
	plan, _ := st.planOn(in.rows, other.rows, append(more, sem.NoCache(), unseen())...) // without it, the answers are not measured
	seen.answers = t.answersOf(s.ID, plan)
	t.sightings[s.ID] = seen
	return sample{out, !st.joins() || st.kindOfJoin() == "inner", in.whole && other.whole}
}

// answersOf compares what a step wrote on the sample with what its plan for the sample expects.
func (t *trial) answersOf(id int, plan sem.Plan) [2]float64 {
	step, e := t.reports[id], chosen(plan)
	if step == nil || e.High.Tokens.Output == 0 || step.Paid.Tokens.Output+step.Saved.Tokens.Output == 0 {
		return [2]float64{}
	}
	ratio := float64(step.Paid.Tokens.Output+step.Saved.Tokens.Output) / float64(e.High.Tokens.Output)
	if e.Low != e.High { // how much it writes depends on what passes
		return [2]float64{1, max(1, measuredHigh*ratio)}
	}
	return [2]float64{measuredLow * ratio, measuredHigh * ratio}
}

// filters asks each filter about every row of a sample, orders them, and sees how many rows
// get past each in that order.
func (t *trial) filters(s *optimizer.Step, filters []*optimizer.Step, in sample) sample {
	var dockets []docket
	rows := rowRange(0, in.rows.Nrow())
	perRow, plans := make([]sem.Spend, len(filters)), make([]sem.Plan, len(filters))
	for i, filter := range filters {
		d := t.docket(filter, in.rows)
		distinct := d.open(rows)
		planned, _ := d.filter(distinct, sem.NoCache(), sem.DryRun(), unseen()) // asking meets any error again
		t.ask(d, rows)
		if step := t.reports[d.id]; step != nil {
			perRow[i] = scaled(sum(step.Paid, step.Saved), estimatedRows/float64(max(1, len(rows))))
		}
		dockets, plans[i] = append(dockets, d), planned.Step.Plan
	}
	for _, d := range dockets {
		rows = slices.DeleteFunc(rows, func(row int) bool { v, _ := d.verdict(row); return v.err != nil })
	}
	measured, given := make([]optimizer.Filter, len(dockets)), float64(len(rows))
	for i, d := range dockets {
		measured[i] = optimizer.Filter{Cost: weight(perRow[i], t.priced()), Seen: len(rows), Kept: len(slices.DeleteFunc(slices.Clone(rows), d.drops))}
	}
	t.orders[s] = optimizer.OrderFilters(measured)
	for _, i := range t.orders[s] {
		rows = slices.DeleteFunc(rows, dockets[i].drops)
		t.sightings[dockets[i].id] = sighting{passed: float64(len(rows)), given: given, trials: given, answers: t.answersOf(dockets[i].id, plans[i])}
	}
	return sample{in.rows.Subset(rows), true, in.whole}
}

// undecidedRows returns the rows that an operator on one table has left open, in order.
func undecidedRows(err error) (rows []int) {
	if undecided, ok := errors.AsType[*sem.UndecidedError](err); ok {
		for _, part := range undecided.Parts {
			rows = append(rows, part.Left...)
		}
	}
	slices.Sort(rows)
	return rows
}
