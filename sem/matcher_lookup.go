package sem

import (
	"maps"
	"slices"

	"github.com/semframe/semframe/sem/internal/join"
	"github.com/semframe/semframe/sem/internal/lookup"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

// looking is one lookup: a join of some rows with their candidates in the table.
type looking struct {
	*operation
	rows    Table
	matcher *Matcher
	table   lookup.View
	// also lists rows of the table that are compared in any case, and picked all that are, in order.
	also, picked []int
	lookup       join.Lookup
}

func (l *looking) run(out *Result) error {
	outcome, err := l.widening()
	if err != nil {
		return err
	}
	if h := outcome.Evidence.Histogram; l.verify || l.hasModel() && h != nil && h.InDoubt() > 0 {
		if outcome, err = l.join(true); err != nil {
			return err
		}
	}
	l.step.Plan.Input = report.Count(len(l.rows.Rows)) + " × " + report.Count(l.table.Len())
	partners := partnersIn(outcome.Left, slices.Clone(outcome.Right))
	lookup.Renumber(l.picked, outcome.Right)
	for _, part := range outcome.Undecided {
		lookup.Renumber(l.picked, part.Right)
	}
	if out.past = l.lookBack(outcome.Account, [2]int{len(l.rows.Rows), l.table.Len()}, partners); out.past.unknown == nil {
		renumbered := *out.past // a review's cases go on using the other
		out.past, renumbered.Hindsight = &renumbered, l.hindsight(renumbered.Hindsight)
	}
	outcome.Audit, outcome.Accuracy.Unmatched = nil, nil // they would be of the candidates alone
	return l.joined(outcome, out)
}

func (l *looking) hasModel() bool { return l.model != nil || l.Budgets != nil }

// widening has the rule decide the nearest rows, and more of them for as long as many match.
func (l *looking) widening() (outcome join.Outcome, err error) {
	bound, err := l.bindRule(l.matcher.predicate, l.rows, Table{Columns: l.matcher.columns})
	if err != nil {
		return outcome, err
	}
	if err := l.source(l.rows, bound.Columns[0], 0).Check(); err != nil {
		return outcome, err
	}
	vectors, err := l.vectorsOfRows(l.rows, bound.Columns[0])
	if err != nil {
		return outcome, err
	}
	if l.keys[0] != nil || len(l.review.sources) > 0 || l.conditions.Any() {
		l.picked = l.table.All()
		return l.join(false)
	}
	for k := lookup.Candidates; ; k *= 4 {
		picked := map[int]bool{}
		for _, row := range l.also {
			picked[row] = true
		}
		for i, row := range l.rows.Rows {
			var vector []float32
			if vectors != nil {
				vector = vectors[i]
			}
			for _, near := range l.table.Nearest(rowtext.Pick(row, bound.Columns[0]), vector, k) {
				picked[near] = true
			}
		}
		before := len(l.picked)
		l.picked = slices.Sorted(maps.Keys(picked))
		if outcome, err = l.join(false); err != nil || len(l.picked) == before || 2*l.lookup.MostMatches < k {
			return outcome, err
		}
	}
}

// join joins the rows with the picked ones.
func (l *looking) join(asks bool) (join.Outcome, error) {
	right := Table{Columns: l.matcher.columns}
	right.Rows, right.Notation = l.table.Rows(l.picked)
	l.step.Plan.Notes, l.ruleAsks = slices.Clone(l.ignored), &asks
	demand, err := l.demandOfBoth(l.rows, right)
	if err != nil {
		return join.Outcome{}, err
	}
	l.lookup = join.Lookup{Words: l.table.Words, Vector: func(row int) []float32 { return l.table.Vector(l.picked[row]) }}
	demand.Lookup = &l.lookup
	return join.Run(l.ctx, demand)
}

// hindsight takes that of the join with the picked rows.
func (l *looking) hindsight(of report.Hindsight) lookup.Hindsight {
	return lookup.Hindsight{Picked: l.picked, Of: of, With: func(row int) (wider lookup.Hindsight, err error) {
		err = l.matcher.look(l.rows, new(Step), func(again *looking) error {
			again.also = []int{row}
			outcome, err := again.widening()
			if err == nil {
				wider = again.hindsight(outcome.Evidence.LookBack(func(int) []int { return nil }))
			}
			return err
		})
		return wider, err
	}}
}
