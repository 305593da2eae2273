package frame

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/semframe/semframe/frame/internal/lazy"
	"github.com/semframe/semframe/sem"
)

// Lazy is a chain that runs only when it is collected. Seeing all its steps, it finds a
// mistake in any of them before the first call, prices the whole, and moves filters ahead of the
// steps that they spare. It returns what the same steps return on a [Frame].
//
// A Lazy never changes, so it can be explained, extended and collected any number of times.
//
// # What moves
//
//   - A Filter goes ahead of Sem methods, and below joins to the table that it reads.
//   - A SemFilter goes ahead of maps, classifications and extractions whose columns it does not
//     read, and to the kept side of a left or right join. It never passes a join that drops rows.
//   - SemFilters that show one model the same columns go in the order of least cost for each row
//     rejected, which is measured as they run.
//   - Head and Sample go ahead of maps, classifications and extractions. Filters and joins before a
//     Head take their rows part by part, and stop when it has enough.
//
// No model is shown a cell that the written order keeps from it, so a filter on your own server can
// screen the rows for a hosted one. Nothing moves past a step whose result depends on which rows are
// there or where they stand, such as sem.Learn, sem.OneToOne, SemDedup, Subset or GroupBy, nor past
// sem.Corrections or a condition other than sem.Equal. A SemFilter with scores, reasons or a cap of
// its own stays in place, and a predicate with no {column} stays after the steps that add one.
//
// What only the rows can show, such as a Subset out of range, is found when the step runs. Audit and
// Review need a last Sem step that ran whole and in its place.
type Lazy struct {
	last    *lazy.Step
	options []sem.Option
}

// Source is the other table of a step in a lazy chain: a [Table] or a [Lazy].
type Source interface{ Names() []string }

// Lazy starts a lazy chain, which has the frame's options and ends with [Lazy.Collect].
func (f Frame) Lazy() Lazy { return Lazy{lazy.Start(lazyTable{f}), f.options} }

func (l Lazy) step() *lazy.Step {
	if l.last == nil {
		return Frame{}.fail(errors.New("a lazy chain starts at a frame's Lazy method")).Lazy().last
	}
	return l.last
}

func (l Lazy) add(s lazy.Step) Lazy {
	s.Input, s.Chain = l.step(), l.options
	return Lazy{&s, l.options}
}

func stepOf(s Source) *lazy.Step {
	if v := reflect.ValueOf(s); s == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return fromTable(nil).Lazy().last
	}
	switch s := s.(type) {
	case interface{ step() *lazy.Step }:
		return s.step()
	case Table:
		return fromTable(s).Lazy().last
	}
	return Frame{}.fail(fmt.Errorf("the other table is a %T, which is neither a table nor a lazy chain", s)).Lazy().last
}

func (l Lazy) ask(spec sem.Spec, other ...Source) Lazy {
	return LazyGroups{chain: l}.ask(spec, other...)
}

// ask adds an operator. Groups without keys stand for the whole table.
func (g LazyGroups) ask(spec sem.Spec, other ...Source) Lazy {
	s := lazy.Step{Kind: lazy.Asks, Name: titled("Sem"+spec.Operator, fmt.Sprintf("%.200q", spec.Instruction))}
	if s.Spec, s.Keys = spec.With(), g.keys; g.keys != nil {
		s.Name = titled(s.Name, "by", g.keys)
	}
	if len(other) > 0 {
		s.Other = stepOf(other[0])
	}
	return g.chain.add(s)
}

// With is [Frame.With]. Its caps also cover a sample that [Lazy.ExplainSample] pays for.
func (l Lazy) With(opts ...sem.Option) Lazy {
	l.options = append(slices.Clip(l.options), sem.Shared(opts...))
	return l
}

// Names returns the columns that the result will have, or nil if the chain has a mistake.
// It makes no call.
func (l Lazy) Names() []string {
	p, err := lazy.Check(l.step())
	if err != nil {
		return nil
	}
	return slices.Clone(p.Names())
}

// past returns a frame with the reports and the notes of the chain's tables.
func (l Lazy) past() (past Frame) {
	for _, t := range l.step().Tables() {
		past = past.meet(frameOf(t))
	}
	return past
}

// Explain checks the chain, and gives its steps in running order with the most that each can cost
// beyond what the cache holds. It makes no call. A mistake is in the plan's Err.
//
// It assumes that every row passes, that free text is four times the usual length, that no call
// fails and that the model does no hidden reasoning.
func (l Lazy) Explain() sem.ChainPlan { return l.explain(0) }

// ExplainSample is [Lazy.Explain] with the likely range of the price. It pays for running the chain on n
// random rows of each table, up to the first step that needs all rows or goes by [sem.Batch].
// Those answers are cached, and so count toward the run. A hundred rows are usual.
//
// The range takes the sample's share of passing rows within three standard deviations, and its
// length of answers within a quarter. Before a Head the sample is the first rows, so on a sorted
// table the range can miss.
func (l Lazy) ExplainSample(n int) sem.ChainPlan {
	if n < 1 {
		return sem.ChainPlan{Err: fmt.Errorf("explain: a sample must have at least 1 row, not %d", n)}
	}
	return l.explain(n)
}

func (l Lazy) explain(sampled int) sem.ChainPlan {
	p, err := lazy.Check(l.step())
	if err != nil {
		return sem.ChainPlan{Err: err}
	}
	plan := p.Explain(sampled)
	plan.Notes = slices.Concat(l.past().origin.notes, plan.Notes)
	return plan
}

// Collect checks the chain, orders its steps and runs them. The frame has the chain's
// options, report and first error; a wrong column name or option costs no call.
//
// A row that fails in the model is no error if a filter that was asked first has dropped it.
// Undecided rows are counted among those that reached their step, and [Frame.Partial] lacks
// the rows that a filter has dropped early.
func (l Lazy) Collect() (out Frame) {
	defer func() { out.options = l.options }()
	if first := frameOf(l.step().Tables()[0]); first.Err != nil {
		first.stuck = first.stuck || l.step().Input != nil
		return first
	}
	p, err := lazy.Check(l.step())
	if err != nil {
		return l.past().fail(err)
	}
	outcome := p.Run()
	out = frameOf(outcome.Table)
	out.steps = slices.Concat(l.past().steps, outcome.Steps)
	if !outcome.Whole {
		out.made = made{refusal: "the last Sem step ran in parts or out of its place; Collect the chain before it, and run it on that frame"}
	}
	switch {
	case outcome.AskedEarly:
		out.audit = func(int, ...sem.Option) (sem.Audit, error) {
			return sem.Audit{}, errors.New("audit: the last filter was asked out of its place; Collect the chain before it, and filter that frame")
		}
	case outcome.Moved:
		out.audit = nil
	}
	return out
}
