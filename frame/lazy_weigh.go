package frame

import (
	"errors"
	"slices"

	"github.com/semframe/semframe/optimizer"
	"github.com/semframe/semframe/sem"
)

// fewestToWeigh is the smallest table of which a useful sample costs little beside the whole.
const fewestToWeigh, smallestSample, largestSample = 500, 30, 100

// findJoinsToWeigh marks the joins that can be measured on a sample of a table that they may thin.
func (p *program) findJoinsToWeigh() {
	has := func(a action) bool {
		return slices.ContainsFunc(p.stages, func(st *stage) bool { return st.action == a })
	}
	for _, s := range p.steps {
		st := p.stages[s.ID]
		if st.action != semJoins || !has(semFilters) || st.traits.AllAtOnce || (sem.Plan{}).Traits(st.own...).Capped {
			continue
		}
		s.Postpones = !has(takesFirst) // a join that runs in parts cannot answer for a filter's rows
		for side, input := range s.Inputs {
			if s.Open[side] && !s.Keeps[side] {
				rows, _ := newForecast(p, nil, sem.NoCache()).upTo(input)
				s.Weighs[side] = rows.worlds[most].count >= fewestToWeigh
			}
		}
	}
}

// weighing decides which of the filters on one of a join's tables are asked before the join.
// It goes by what the cache lacks, so a second run keeps to the order that was paid for.
type weighing struct {
	*run
	join *optimizer.Step
	side int
	// tables lack the rows that a stored verdict rejects. whole is the filters' table as it came.
	tables [2]Frame
	whole  Frame
	sample []int
	// cost is the join's, and rejects the share of the sample that it drops, once measured.
	cost, rejects float64
	measured      bool
	// unsure says that some of the sample got no answer.
	unsure bool
}

// weigh returns the filters on one side of a join that go ahead of it, and those that go behind.
func (r *run) weigh(join *optimizer.Step, side int, tables [2]Frame) (w *weighing, ahead, behind []*optimizer.Step) {
	const share = 25
	w = &weighing{run: r, join: join, side: side, tables: tables, whole: tables[side]}
	filters, rows := join.Inputs[side].Early, tables[side].Nrow()
	dockets, left := r.afterCache(filters, w.whole)
	w.tables[side], w.sample = w.whole.Subset(left), sampleOf(rowRange(0, rows), max(smallestSample, min(rows/share, largestSample)), 0)
	w.cost = w.joinCost()
	for i, d := range dockets {
		planned, _ := d.filter(d.open(left), append(slices.Clip(r.more), sem.DryRun(), unseen())...) // asking meets any error again
		if w.goesAhead(d, weight(chosen(planned.Step.Plan).Low, r.priced())) {
			ahead = append(ahead, filters[i])
		} else {
			behind = append(behind, filters[i])
		}
	}
	return w, ahead, behind
}

// goesAhead says that a filter of some cost rejects a row for less than the join does. It
// measures the cheaper of the two first, and the other only if that leaves the order open.
func (w *weighing) goesAhead(d docket, cost float64) bool {
	const negligible = 8 // the wrong order then adds at most an eighth
	switch {
	case negligible*cost <= w.cost:
		return true
	case w.whole.Nrow() < fewestToWeigh:
		return w.join.Inputs[w.side].InPlace || 2*cost <= w.cost
	case w.cost == 0:
		return false
	case cost <= w.cost && cost <= w.cost*w.rejectedBy(d):
		return true
	}
	w.measureJoin(d)
	return cost*w.rejects < w.cost && cost*w.rejects < w.cost*w.rejectedBy(d)
}

// rejectedBy returns the share of the sample that a filter rejects.
func (w *weighing) rejectedBy(d docket) float64 {
	w.recall(d, w.sample)
	w.ask(d, w.sample)
	rejected := 0
	for _, row := range w.sample {
		if v, _ := d.verdict(row); v.drops() {
			rejected++
		} else if v.err != nil {
			w.unsure = true
		}
	}
	return float64(rejected) / float64(len(w.sample))
}

func (w *weighing) joinCost(more ...sem.Option) float64 {
	plan, _ := w.stages[w.join.ID].planOn(w.tables[0], w.tables[1], slices.Concat(w.more, more, []sem.Option{unseen()})...) // the join meets any error again
	return weight(chosen(plan).Low, w.priced())
}

// measureJoin runs the join on the sample, once, and sees which of a filter's rows come through.
// Its rows are not used: the join proper finds their answers in the cache, or asks again.
func (w *weighing) measureJoin(d docket) {
	if w.measured {
		return
	}
	w.measured, w.rejects = true, 1
	st, tables := w.stages[w.join.ID], w.tables
	tables[w.side] = w.whole.Subset(w.sample)
	out := w.call(w.join, tables[0], tables[1])
	if w.discard(w.join, out); out.Err != nil {
		if out, w.unsure = out.Partial(), true; out.Err != nil {
			return
		}
	}
	filters := afterJoin(w.join, w.side, w.join.Inputs[w.side].Early)
	through := w.docket(filters[slices.IndexFunc(filters, func(filter *optimizer.Step) bool { return filter.ID == d.id })], out)
	kinds := func(keys []string) float64 { return float64(len(slices.Compact(slices.Sorted(slices.Values(keys))))) }
	var given []string
	for _, row := range w.sample {
		given = append(given, d.keys[row])
	}
	w.rejects = 1 - kinds(through.keys)/kinds(given)
	if pairs := tables[0].Nrow() * tables[1].Nrow(); out.Nrow() > 0 && st.kindOfJoin() == "inner" && !st.hasConditions() {
		w.cost = w.joinCost(sem.Selectivity(float64(out.Nrow()) / float64(pairs)))
	}
}

// stopIn is whatStopped for the error of a Sem method.
func stopIn(err error) error {
	var verdicts []verdict
	if undecided, ok := errors.AsType[*sem.UndecidedError](err); ok {
		for _, part := range undecided.Parts {
			verdicts = append(verdicts, slices.Repeat([]verdict{{err: part.Cause}}, len(part.Left))...)
		}
	}
	return whatStopped(err, verdicts)
}
