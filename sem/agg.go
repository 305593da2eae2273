package sem

import (
	"github.com/semframe/semframe/sem/internal/rowtext"
	"github.com/semframe/semframe/sem/internal/summary"
)

var aggOperator = operator{name: "Agg", traits: Traits{Merges: true, MostRows: 1, FreeText: true}, groups: true, run: runAgg}

// Agg returns one text for all the rows, written by the instruction. It reads each row once,
// in order. Rows that do not fit in one call become notes on each part, which further calls
// combine. With the cache, appended, inserted or removed rows redo only their branch.
//
// The result has the one Index 0. Beside an [*UndecidedError] it may have none, or a text that
// starts with "[Incomplete:" and says how many rows it lacks. Blank rows are left out, and the
// text of no rows is empty.
//
// Notes have at most 100 words each, and lose detail. Equal rows are all listed, so that they count.
// Changes all over the table redo all of it, as does another order.
func Agg(t Table, instruction string, opts ...Option) (Rows, error) {
	return aggOperator.rows(Spec{Instruction: instruction, Options: opts}, t)
}

// AggByGroup is [Agg] for each group of rows, in one step. groups names each row's group, and
// no model sees it. The result has the groups in order of first appearance, and its Index holds
// the first row of each.
func AggByGroup(t Table, groups []string, instruction string, opts ...Option) (Rows, error) {
	return aggOperator.rows(Spec{Instruction: instruction, Groups: append([]string{}, groups...), Options: opts}, t)
}

func runAgg(o *operation, s Spec, tables []Table, out *Result) error {
	members, firsts := membersOf(s.groupsOf(tables[0]))
	if s.Groups == nil && members == nil { // a whole table is a group even if it has no rows
		members, firsts = [][]int{nil}, []int{0}
	}
	demand, err := o.summaryDemand(tables[0], members, s.Instruction)
	if err != nil {
		return err
	}
	outcome, err := summary.Write(o.ctx, demand)
	if err != nil || o.dryRun {
		return o.explained(outcome.Account, err)
	}
	for i, group := range outcome.Groups {
		out.Index, out.Values = append(out.Index, firsts[group]), append(out.Values, []string{outcome.Texts[i]})
	}
	return o.finished(outcome.Account, len(out.Index))
}

// membersOf returns the rows of each group and the first of them, in order of first appearance.
func membersOf(groups []string) (members [][]int, firsts []int) {
	places := map[string]int{}
	for row, name := range groups {
		if _, seen := places[name]; !seen {
			places[name], members, firsts = len(members), append(members, nil), append(firsts, row)
		}
		members[places[name]] = append(members[places[name]], row)
	}
	return members, firsts
}

func (o *operation) summaryDemand(t Table, groups [][]int, instruction string) (d summary.Demand, err error) {
	bound, err := o.bind(instruction, t)
	if err != nil {
		return d, err
	}
	d = summary.Demand{Instruction: bound.Text, Groups: groups, PromptRows: o.BlockRows, Progress: o, DryRun: o.dryRun}
	if d.Table, err = rowtext.New(t.Columns, t.Rows, bound.Columns[0]); err != nil {
		return d, err
	}
	o.step.Plan.Input, o.step.Plan.Sent = d.Table.String(), [][]string{d.Table.Columns}
	if d.Model, err = o.chat(o.model); err != nil {
		return d, err
	}
	return d, o.takeTurn(bound.Text, d.Table)
}
