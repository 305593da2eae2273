package sem

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/join"
	"github.com/semframe/semframe/sem/internal/predicate"
	"github.com/semframe/semframe/sem/internal/table"
)

var dedupOperator = operator{
	"Dedup", slices.Concat(blockOptions, verifyOptions, dedupConditions, reviewOptions, groupOptions, []string{"Strategy", "BlockRows", "Example", "Equal", "Scores"}),
	[]string{grid.Tuple, grid.Block, grid.Adaptive}, nil,
}

// Dedup puts rows that the predicate says are the same in one group. Each row's value
// is its group's number, from 0 in order of first appearance. The predicate must not
// depend on the order of its two rows: each pair is asked about once, for about half
// the cost of joining the table with itself.
//
// Groups are closed under the predicate: if A matches B and B matches C, all three are
// in one group even if A does not match C. Equal rows share a group, and a blank row
// has its own. A group is left out of a partial result while any pair of its rows is
// undecided. [Equal] and [Verify] apply; [Recall] does not.
func Dedup(t Table, predicate string, opts ...Option) (out Rows, err error) {
	err = operate(dedupOperator, predicate, opts, &out.Step, func(o *operation) error {
		demand, err := o.dedupDemand(t)
		if err != nil {
			return err
		}
		grouping := join.Grouping{Strict: o.grouping.strict, Stable: o.grouping.stable, Keep: o.grouping.keep}
		if o.dryRun {
			return o.explained(join.ExplainDedup(o.ctx, demand, grouping))
		}
		groups, err := join.Dedup(o.ctx, demand, grouping)
		if err != nil {
			return err
		}
		out.Index, out.Scores = groups.Rows, groups.Scores
		for _, number := range groups.Numbers {
			value := ""
			if number != join.NoGroup {
				value = strconv.Itoa(number)
			}
			out.Values = append(out.Values, []string{value})
		}
		return o.finished(groups.Account, len(out.Index))
	})
	return out, err
}

func (o *operation) dedupDemand(t Table) (join.Demand, error) {
	text := o.step.Plan.Instruction
	bound, err := predicate.Bind(text, t.Columns)
	if err != nil {
		asPair, notPair := predicate.Bind(text, t.Columns, t.Columns)
		if notPair != nil {
			return join.Demand{}, err
		}
		bound = asPair
	}
	lefts, err := table.KeyColumns(o.keys[0], t.Columns)
	rights, rightErr := table.KeyColumns(o.keys[1], t.Columns)
	if err := cmp.Or(err, rightErr); err != nil {
		return join.Demand{}, err
	}
	if !slices.Equal(lefts, rights) {
		o.warn("Equal names two different columns; a dedup compares the first with itself")
	}
	shown, err := table.New(t.Columns, t.Rows, slices.Compact(slices.Sorted(slices.Values(slices.Concat(bound.Columns...)))), o.keys[0])
	if err != nil {
		return join.Demand{}, err
	}
	o.step.Plan.Input, o.step.Plan.Sent = shown.String(), [][]string{shown.Columns}
	return o.joinDemand([2]*table.Table{shown, shown}, bound.Text)
}
