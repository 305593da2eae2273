package sem

import (
	"cmp"
	"context"
	"fmt"

	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/join"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/rows"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

// eachRow returns the body of an operator that has one answer for each row.
func eachRow(taskOf func(*operation, Spec) (prompt.Task, error), run func(context.Context, rows.Demand) (rows.Outcome, error)) func(*operation, Spec, []Table, *Result) error {
	return func(o *operation, s Spec, tables []Table, out *Result) error {
		task, err := taskOf(o, s)
		if err != nil {
			return err
		}
		demand, err := o.rowsDemand(tables[0], task)
		if err != nil {
			return err
		}
		outcome, err := run(o.ctx, demand)
		if err != nil || o.dryRun {
			return o.explained(outcome.Account, err)
		}
		out.Index, out.Values, out.Scores, out.Reasons = outcome.Index, outcome.Values, outcome.Scores, outcome.Reasons
		out.audit, out.review = o.auditable(outcome.Audit, true), o.reviewable(outcome.Account)
		if outcome.Labelled != nil {
			out.audit = o.auditableLabels(outcome.Labelled)
		}
		out.past = o.lookBackOnRows(outcome)
		return out.past.endedWith(o.finished(outcome.Account, len(out.Index)))
	}
}

// plainTask is for an operator whose instruction is all of its task.
func plainTask(kind prompt.Kind) func(*operation, Spec) (prompt.Task, error) {
	return func(_ *operation, s Spec) (prompt.Task, error) {
		return prompt.Task{Kind: kind, Instruction: s.Instruction}, nil
	}
}

func (o *operation) rowsDemand(t Table, task prompt.Task) (d rows.Demand, err error) {
	d = rows.Demand{
		Task: task, Instruction: task.Instruction, PromptRows: o.BlockRows, Limit: o.Limit,
		Invert: o.How == join.Anti, Reasons: o.Reasons, Scores: o.Scores, Progress: o, DryRun: o.dryRun,
		FitsCap: o.fitsCap(), Learn: o.Learn, Seed: o.Seed, Recall: o.Recall, Precision: o.Precision, Confidence: o.Confidence,
	}
	if o.embedder != nil {
		d.Embedder = o.vectors
	} else if task.Labels != nil {
		d.Companion = o.defaultVectors()
	}
	if len(o.conditions.DateOrders) > 0 {
		d.DateOrder = o.conditions.DateOrders[0]
	}
	if o.Strategy == grid.Tuple {
		d.PromptRows = 1
	}
	bind, model := o.bind, o.model
	if o.saved != nil {
		if bind = o.bindRule; !o.asksAboutRule() {
			model = noModel{}
		}
	}
	bound, err := bind(task.Instruction, t)
	if err = cmp.Or(err, task.Check()); err == nil && o.saved != nil {
		err = o.useRowRule(&d)
	}
	if err != nil {
		return d, err
	}
	d.Table, err = rowtext.New(t.Columns, t.Rows, bound.Columns[0])
	if err != nil {
		return d, err
	}
	if d.Corrections, err = o.correctedValues(t, bound.Columns[0], task); err != nil {
		return d, err
	}
	o.step.Plan.Input, d.Task.Instruction = d.Table.String(), bound.Text
	o.step.Plan.Sent = [][]string{d.Table.Columns}
	d.Task.Examples, err = o.fitExamples(1, task)
	if err != nil {
		return d, err
	}
	d.Model, err = o.chat(model)
	if err == nil {
		err = o.roomForRows(d.Model, d.Task, d.Table)
	}
	if err == nil {
		d.Verifier, d.Stronger, err = o.secondOpinions()
	}
	if err != nil {
		return d, err
	}
	question := fmt.Sprintf("%q %q %q %d", bound.Text, task.Terms(), d.Task.Examples, d.PromptRows)
	return d, o.takeTurn(question, d.Table)
}

// correctedValues returns the value that the user has given to some rows of a filter or a classification.
func (o *operation) correctedValues(t Table, content []int, task prompt.Task) (map[int]string, error) {
	values := map[int]string{}
	switch task.Kind {
	case prompt.Filter:
		verdicts, err := o.correctionsOfRows(t, content)
		for row, yes := range verdicts {
			values[row] = map[bool]string{true: prompt.Yes, false: prompt.No}[yes]
		}
		return values, err
	case prompt.Classify, prompt.MultiLabel:
		labels, err := o.correctionsOfLabels(t, content, task.Labels, task.Kind == prompt.MultiLabel)
		for row := range labels {
			values[row] = task.ValueOf(labels[row])
		}
		return values, err
	}
	return nil, nil
}
