package frame

import (
	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/frame/internal/lazy"
	"github.com/semframe/semframe/sem"
)

// lazyTable is a frame as a [lazy.Table].
type lazyTable struct{ f Frame }

// frameOf gives the zero Frame for the other table of a step that has none.
func frameOf(t lazy.Table) Frame {
	wrapped, _ := t.(lazyTable)
	return wrapped.f
}

func (t lazyTable) Err() error      { return t.f.Err }
func (t lazyTable) Rows() int       { return t.f.Nrow() }
func (t lazyTable) Names() []string { return t.f.Names() }

func (t lazyTable) Types() (types []string) {
	for _, kind := range t.f.Types() {
		types = append(types, string(kind))
	}
	return types
}

func (t lazyTable) Content(column int) lazy.Content {
	return t.f.contentOf(t.f.Col(t.f.Names()[column]))
}

func (t lazyTable) Cells(columns []int) [][]string { return t.f.Select(columns).table().Rows }

func (t lazyTable) Empty() lazy.Table {
	if t.f.Ncol() == 0 {
		return lazyTable{}
	}
	var b builder
	b.takeAll(t.f, nil)
	return lazyTable{b.into(Frame{origin: origin{joined: t.f.origin.joined, linedUp: t.f.origin.linedUp, ownRows: t.f.hasOwnRows()}})}
}

func (t lazyTable) Subset(rows []int) lazy.Table {
	return lazyTable{t.f.Subset(append([]int{}, rows...))}
}

func (t lazyTable) Build(columns []lazy.Column) lazy.Table {
	var b builder
	for _, c := range columns {
		if c.From == nil {
			b.add(c.Name, series.Type(c.Type), c.Cells, nil)
		} else {
			b.take(frameOf(c.From), c.From.Names()[c.Source], c.Name, c.Rows)
		}
	}
	return lazyTable{b.into(t.f)}
}

func (t lazyTable) FollowedBy(next lazy.Table) lazy.Table {
	switch part := frameOf(next); {
	case part.Err == nil:
		return lazyTable{t.f.followedBy(part)}
	case part.partial != nil && !part.stuck:
		part.partial = new(t.f.followedBy(*part.partial))
		return lazyTable{part}
	case part.partial != nil:
		part.partial = &t.f
		return lazyTable{part}
	}
	return next
}

func (t lazyTable) Fail(err error) lazy.Table {
	failed := t.f.fail(err)
	failed.partial = &t.f
	return lazyTable{failed}
}

func (t lazyTable) WithErr(err error) lazy.Table {
	t.f.Err = err
	return t
}

func (t lazyTable) Decided() lazy.Table { return lazyTable{t.f.Partial()} }

func (t lazyTable) Stop() lazy.Table {
	t.f.stuck = true
	return t
}

// inputs returns the tables of an operator, under the options of its place and with no earlier report.
func (t lazyTable) inputs(op lazy.Operator, other lazy.Table) (g Groups, right []Table) {
	t.f.options, t.f.steps = op.Chain, nil
	if g.frame = t.f; op.Keys != nil {
		g = t.f.GroupBy(op.Keys...)
	}
	if f := frameOf(other); other != nil {
		f.steps = nil
		right = append(right, f)
	}
	return g, right
}

func (t lazyTable) evaluate(op lazy.Operator, other lazy.Table, how evaluation) (lazy.Table, *sem.Step) {
	g, right := t.inputs(op, other)
	out := g.evaluate(op.Spec, how, right...)
	if len(out.steps) == 0 {
		return lazyTable{out}, nil
	}
	return lazyTable{out}, out.steps[0]
}

func (t lazyTable) Run(op lazy.Operator, other lazy.Table) (lazy.Table, *sem.Step) {
	return t.evaluate(op, other, sem.Spec.Run)
}

func (t lazyTable) Check(op lazy.Operator, other lazy.Table) (lazy.Table, sem.Plan) {
	out, step := t.evaluate(op, other, sem.Spec.Check)
	if step == nil {
		return out, sem.Plan{}
	}
	return out, step.Plan
}

func (t lazyTable) Estimate(op lazy.Operator, other lazy.Table) (sem.Plan, error) {
	g, right := t.inputs(op, other)
	return g.estimate(op.Spec, right...)
}
