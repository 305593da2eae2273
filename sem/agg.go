package sem

import (
	"fmt"
	"slices"

	"github.com/semframe/semframe/sem/internal/predicate"
	"github.com/semframe/semframe/sem/internal/summary"
	"github.com/semframe/semframe/sem/internal/table"
)

var aggOperator = operator{"Agg", []string{"BlockRows"}, nil, nil}

// Agg returns one text for all the rows, written by the instruction. It reads each row once,
// in order. Rows that do not fit in one call become notes on each part, which further calls
// combine. With the cache, appended, inserted or removed rows redo only their branch.
//
// The result has the one Index 0. Beside an [*UndecidedError] it may have none, or a text that
// starts with "[Incomplete:" and says how many rows it lacks. Blank rows are left out, and the
// text of no rows is empty.
func Agg(t Table, instruction string, opts ...Option) (Rows, error) {
	all := make([]int, len(t.Rows))
	for row := range all {
		all[row] = row
	}
	return AggGroups(t, [][]int{all}, instruction, opts...)
}

// AggGroups is [Agg] for each group of rows, as one step. The result's Index counts groups,
// and the error's rows are the table's.
func AggGroups(t Table, groups [][]int, instruction string, opts ...Option) (out Rows, err error) {
	err = operate(aggOperator, instruction, opts, &out.Step, func(o *operation) error {
		demand, err := o.summaryDemand(t, groups, instruction)
		if err != nil {
			return err
		}
		outcome, err := summary.Write(o.ctx, demand)
		if err != nil || o.dryRun {
			return o.explained(outcome.Account, err)
		}
		out.Index = outcome.Groups
		for _, text := range outcome.Texts {
			out.Values = append(out.Values, []string{text})
		}
		return o.finished(outcome.Account, len(out.Index))
	})
	return out, err
}

func (o *operation) summaryDemand(t Table, groups [][]int, instruction string) (d summary.Demand, err error) {
	for i, rows := range groups {
		if at := slices.IndexFunc(rows, func(row int) bool { return row < 0 || row >= len(t.Rows) }); at >= 0 {
			return d, fmt.Errorf("group %d has the row %d, and the table has %d rows, which count from 0", i, rows[at], len(t.Rows))
		}
	}
	bound, err := predicate.Bind(instruction, t.Columns)
	if err != nil {
		return d, err
	}
	d = summary.Demand{Instruction: bound.Text, Groups: groups, PromptRows: o.BlockRows, Progress: o, DryRun: o.dryRun}
	if d.Table, err = table.New(t.Columns, t.Rows, bound.Columns[0], nil); err != nil {
		return d, err
	}
	o.step.Plan.Input, o.step.Plan.Sent = d.Table.String(), [][]string{d.Table.Columns}
	if d.Model, err = o.chat(o.model); err != nil {
		return d, err
	}
	return d, o.takeTurn(bound.Text, d.Table)
}
