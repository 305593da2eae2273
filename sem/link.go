package sem

import (
	"errors"
	"slices"

	"github.com/semframe/semframe/sem/internal/condition"
	"github.com/semframe/semframe/sem/internal/link"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

var linkOperator = operator{name: "Link", groups: true, traits: Traits{OnPairs: true, KeepsRows: true}, run: runLink}

// Link is [Dedup] for a table that stacks several sources, and sources names that of each row. Each row's
// value is its entity's number. [LineUp] says how to stack tables whose columns have other names.
//
// Under [OneToOne] an entity has at most one row of each source, and no two rows of one source are
// compared. Every two sources are then joined as by [Join], with one budget and one rule for them all,
// so time and memory grow with the rows times the sources. The precision and recall in the report
// are those of these matches. Two entities become one if at least half of the pairs across them match.
func Link(t Table, sources []string, predicate string, opts ...Option) (Rows, error) {
	return linkOperator.rows(Spec{Instruction: predicate, Groups: append([]string{}, sources...), Options: opts}, t)
}

func runLink(o *operation, s Spec, tables []Table, out *Result) error {
	t := tables[0]
	if orders := o.conditions.DateOrders; len(orders) > 1 && orders[0] != orders[1] {
		return errors.New("DateOrder: the sources share their columns, so it takes one order for all")
	}
	text, err := o.useLinedUpNames(t)
	if err != nil {
		return err
	}
	self, err := o.showSelf(t, text)
	if err == nil {
		err = o.checkSources(t, self.shown.Columns)
	}
	if err != nil {
		return err
	}
	stack, numbers := link.Stack{Rows: self.shown, Conditions: self.conditions, Corrections: self.corrections}, map[string]int{}
	sources := s.groupsOf(t)
	for side := range o.review.subject.Tables {
		o.review.subject.Tables[side].NameOf = func(row int) string { return sources[row] }
	}
	for _, name := range sources {
		if _, seen := numbers[name]; !seen {
			numbers[name] = len(numbers)
		}
		stack.Sources = append(stack.Sources, numbers[name])
	}
	o.step.Plan.Input += " in " + report.Counted(len(numbers), "source")
	if !o.OneToOne {
		return o.dedup(self, out)
	}
	pairing := stack.Pairing()
	sides, conditions, err := o.showPairing(t, self.columns, pairing)
	if err != nil {
		return err
	}
	demand, err := o.joinDemand(sides, self.text)
	if demand.Conditions = conditions; err != nil {
		return err
	}
	if o.dryRun {
		return o.explained(pairing.Explain(o.ctx, demand))
	}
	groups, err := pairing.Run(o.ctx, demand, o.grouping)
	if err != nil {
		return err
	}
	return o.grouped(groups, out)
}

// showPairing returns the tables of a link's join. What there is to say of their conditions has been said of the stack.
func (o *operation) showPairing(t Table, shown []int, p *link.Pairing) (tables [2]*rowtext.Table, conditions *condition.Set, err error) {
	const key = "\x00sources"
	var sources [2]rowtext.Source
	var keys [2][]string
	for side, rows := range p.Of {
		paired := Table{Columns: append(slices.Clip(t.Columns), key), Rows: make([][]string, len(rows))}
		for i, row := range rows {
			paired.Rows[i] = append(slices.Clip(t.Rows[row]), p.Keys[side][i])
		}
		paired.Notation = func(row, column int) string {
			if t.Notation == nil || column == len(t.Columns) {
				return ""
			}
			return t.Notation(rows[row], column)
		}
		sources[side], keys[side] = o.source(paired, shown, side), slices.Clip(o.keys[side])
		if p.Count > 2 {
			keys[side] = append(keys[side], key)
		}
	}
	if _, err = rowtext.ReadKeys(&sources, keys); err != nil {
		return tables, nil, err
	}
	spec := o.conditions
	spec.Where, spec.MatchIf, spec.Repeated = inEitherOrder(spec.Where), inEitherOrder(spec.MatchIf), true
	if conditions, err = condition.Bind(o.ctx, spec, sources, false); err != nil {
		return tables, nil, err
	}
	return [2]*rowtext.Table{conditions.Split(0, sources[0].Table()), conditions.Split(1, sources[1].Table())}, conditions, nil
}

func inEitherOrder(functions []condition.Func) (either []condition.Func) {
	for _, f := range functions {
		either = append(either, func(left, right condition.Row) bool { return f(left, right) || f(right, left) })
	}
	return either
}
