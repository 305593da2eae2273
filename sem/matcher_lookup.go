package sem

import (
	"slices"

	"github.com/semframe/semframe/sem/internal/join"
	"github.com/semframe/semframe/sem/internal/lookup"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/review"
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
	outcome, err := l.byRule()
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

// byRule picks the candidates, and has the rule decide them.
func (l *looking) byRule() (outcome join.Outcome, err error) {
	bound, err := l.bindRule(l.matcher.predicate, l.rows, Table{Columns: l.matcher.columns})
	if err == nil {
		err = l.source(l.rows, bound.Columns[0], 0).Check()
	}
	if err == nil {
		err = l.addCorrected(bound.Columns)
	}
	if err != nil {
		return outcome, err
	}
	if len(l.conditions.MatchIfEqual)+len(l.conditions.MatchIf) == 0 { // those may match any row
		outcome, err = l.widening(bound.Columns[0])
		if err != nil || l.conditionNames() == nil {
			return outcome, err
		}
		if outcome, err = l.join(false); err == nil { // else it may take the whole column to read a date or an amount
			return outcome, nil
		}
	}
	l.picked = l.table.All()
	return l.join(false)
}

// addCorrected has the rows compared that a correction pairs with one of ours.
func (l *looking) addCorrected(shown [][]int) error {
	if len(l.review.sources) == 0 {
		return nil
	}
	whole := Table{Columns: l.matcher.columns, Rows: l.table.Cells()}
	l.review.subject = review.Subject{Question: l.matcher.predicate, Whole: true, Tables: []review.Table{l.rows.reviewed(shown[0], nil), whole.reviewed(shown[1], nil)}}
	list, err := l.readCorrections()
	for _, c := range list {
		l.also = append(l.also, c.Right)
	}
	return err
}

// widening joins the rows with their nearest under no conditions, and with more for as long as many look like matches.
func (l *looking) widening(shown []int) (outcome join.Outcome, err error) {
	vectors, err := l.vectorsOfRows(l.rows, shown)
	if err != nil {
		return outcome, err
	}
	defer func(given settings) { l.keys, l.conditions, l.saved = given.keys, given.conditions, given.saved }(l.settings)
	l.keys, l.conditions, l.saved = [2][]string{}, conditionSettings{}, new(*l.saved)
	l.saved.Conditions = nil
	for k := lookup.Candidates; ; k *= 4 {
		picked := slices.Clone(l.also)
		for i, row := range l.rows.Rows {
			var vector []float32
			if vectors != nil {
				vector = vectors[i]
			}
			picked = append(picked, l.table.Nearest(rowtext.Pick(row, shown), vector, k)...)
		}
		slices.Sort(picked)
		before := len(l.picked)
		l.picked = slices.Compact(picked)
		if outcome, err = l.join(false); err != nil || len(l.picked) == before || 2*l.lookup.MostAlike < k && !l.mayLackCommonWords(outcome, k) {
			return outcome, err
		}
	}
}

// mayLackCommonWords says that a first search of a large table has left a row alone. Its partner may share only words too common to be read.
func (l *looking) mayLackCommonWords(outcome join.Outcome, k int) bool {
	const large = 20_000
	return k == lookup.Candidates && l.table.Len() > large && outcome.Accuracy.Unmatched[0] > 0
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
			outcome, err := again.byRule()
			if err == nil {
				wider = again.hindsight(outcome.Evidence.LookBack(func(int) []int { return nil }))
			}
			return err
		})
		return wider, err
	}}
}
