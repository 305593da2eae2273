package sem

import (
	"fmt"
	"math"

	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/rank"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

var topKOperator = operator{name: "TopK", traits: Traits{MostRows: byK}, mostK: math.MaxInt, groups: true, run: runTopK}

// TopK returns the k rows that best meet the criterion, best first. Blank rows come last.
//
// Rows are ranked in groups, one to a prompt, and the best of each go on. For a small k and a large
// table that costs about one and a half times reading each row once, or twice that if the model
// favours a position in the prompt. Rows that are added later meet only each other and the
// leaders. A model that takes one row to a prompt compares two at a time, in several calls a row.
//
// A failed call makes no row lose. Beside an [*UndecidedError], the result is the best of the rows
// that the model would rank. If the run stopped early the result is empty, and the rows that were
// still in the running are undecided.
//
// Prompts are also asked with their rows reversed, which cancels a bias toward a list's start or end
// but not a neglect of its middle; for that, lower [BlockRows].
func TopK(t Table, criterion string, k int, opts ...Option) (Rows, error) {
	return topKOperator.rows(Spec{Instruction: criterion, K: k, Options: opts}, t)
}

// TopKByGroup is [TopK] for each group of rows, in one step. groups names each row's group, and
// no model sees it. The result has the groups in order of first appearance; if the run stopped
// early, only those that were finished.
func TopKByGroup(t Table, groups []string, criterion string, k int, opts ...Option) (Rows, error) {
	return topKOperator.rows(Spec{Instruction: criterion, K: k, Groups: append([]string{}, groups...), Options: opts}, t)
}

func runTopK(o *operation, s Spec, tables []Table, out *Result) error {
	demand, err := o.rankDemand(tables[0], s.Instruction)
	if err != nil {
		return err
	}
	demand.K, demand.Groups = s.K, s.groupsOf(tables[0])
	outcome, err := rank.Top(o.ctx, demand)
	if err != nil || o.dryRun {
		return o.explained(outcome.Account, err)
	}
	out.Index = outcome.Index
	return o.finished(outcome.Account, len(out.Index))
}

func (o *operation) rankDemand(t Table, criterion string) (d rank.Demand, err error) {
	bound, err := o.bind(criterion, t)
	if err != nil {
		return d, err
	}
	d = rank.Demand{Criterion: bound.Text, PromptRows: o.BlockRows, Progress: o, DryRun: o.dryRun}
	d.Table, err = rowtext.New(t.Columns, t.Rows, bound.Columns[0])
	if err != nil {
		return d, err
	}
	o.step.Plan.Input, o.step.Plan.Sent = d.Table.String(), [][]string{d.Table.Columns}
	d.Model, err = o.chat(o.model)
	if err == nil {
		err = o.checkRoom(d.Model, d.Words().Prompt(nil, 2), prompt.Task{Instruction: bound.Text}, d.Table)
	}
	if err != nil {
		return d, err
	}
	return d, o.takeTurn(fmt.Sprintf("%q %d", bound.Text, d.PromptRows), d.Table)
}
