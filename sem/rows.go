package sem

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/semframe/semframe/sem/internal/batch"
	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/predicate"
	"github.com/semframe/semframe/sem/internal/prompt"
)

// Rows is the result of an operator on one table.
type Rows struct {
	// Index lists the result's rows in order: those that [Filter] keeps, and for other
	// operators all that are decided.
	Index []int
	// Values holds the new cells of each row in Index. A missing value is empty.
	Values [][]string
	Step   Step

	audit *auditable
}

// Field is a value for [Extract] to find.
type Field struct {
	Name string
	// Type is "string", the default, "int", "float" or "bool".
	Type string
	// Description tells the model more than the name does. It may be empty.
	Description string
}

// Filter returns the rows for which the predicate holds. It reads each row once, up
// to 50 in a call, and asks again about any that the answer skips.
func Filter(t Table, predicate string, opts ...Option) (Rows, error) {
	return eachRow("Filter", t, prompt.Task{Kind: prompt.Filter, Instruction: predicate}, opts)
}

// Map returns a text for each row, written by the instruction. It reads each row once.
func Map(t Table, instruction string, opts ...Option) (Rows, error) {
	return eachRow("Map", t, prompt.Task{Kind: prompt.Map, Instruction: instruction}, opts)
}

// Classify returns one of the labels for each row, never another. It reads each row once.
func Classify(t Table, instruction string, labels []string, opts ...Option) (Rows, error) {
	return eachRow("Classify", t, prompt.Task{Kind: prompt.Classify, Instruction: instruction, Labels: labels}, opts)
}

// Extract returns a value for each field of each row, valid for the field's type, or
// missing where the text does not say. It reads each row once.
func Extract(t Table, instruction string, fields []Field, opts ...Option) (Rows, error) {
	task := prompt.Task{Kind: prompt.Extract, Instruction: instruction}
	for _, f := range fields {
		task.Fields = append(task.Fields, prompt.Field{Name: f.Name, Type: cmp.Or(f.Type, "string"), Description: f.Description})
	}
	return eachRow("Extract", t, task, opts)
}

func checkTask(task prompt.Task) error {
	names := slices.Clone(task.Labels)
	for _, f := range task.Fields {
		if !slices.Contains([]string{"string", "int", "float", "bool"}, f.Type) {
			return fmt.Errorf("the field %q has the type %q; use string, int, float or bool", f.Name, f.Type)
		}
		names = append(names, f.Name)
	}
	if len(names) == 0 && (task.Kind == prompt.Classify || task.Kind == prompt.Extract) {
		return errors.New("no labels or fields are given")
	}
	for i, name := range names {
		same := func(other string) bool { return strings.EqualFold(prompt.Line(name), prompt.Line(other)) }
		if same("") || slices.ContainsFunc(names[:i], same) {
			return fmt.Errorf("the label or field %q is blank or given twice", name)
		}
	}
	return nil
}

func eachRow(name string, t Table, task prompt.Task, opts []Option) (out Rows, err error) {
	err = operate(name, task.Instruction, opts, &out.Step, func(o *operation) error {
		bound, err := predicate.Bind(task.Instruction, t.Columns)
		if err = cmp.Or(err, checkTask(task)); err != nil {
			return err
		}
		u, err := newUnits(t, bound.Columns[0], nil)
		if err != nil {
			return err
		}
		task.Instruction = bound.Text
		if task.Examples, err = o.fitExamples(1, func(answer string) (string, bool) {
			value, ok := task.Value(answer)
			if task.Kind == prompt.Extract {
				value = answer
			}
			return value, ok
		}); err != nil {
			return err
		}
		caller, err := o.chat()
		if err != nil {
			return err
		}
		return out.evaluate(o, o.batcher(caller, task, u, strings.ToLower(name)), u)
	})
	return out, err
}

// batcher returns the batching for a task on a table.
func (o *operation) batcher(c *call.Caller, task prompt.Task, u *units, phase string) *batch.Batcher {
	task.Columns = u.header
	most, forced := min(cmp.Or(o.blockRows, batch.DefaultRows), c.Limits().MaxRows), o.blockRows
	if o.strategy == grid.Tuple {
		most, forced = 1, 1
	}
	kind := map[prompt.Kind]string{prompt.Filter: "filter", prompt.Map: "map", prompt.Label: "label", prompt.Classify: "classify", prompt.Extract: "extract"}
	question := append([]string{kind[task.Kind], task.Instruction, task.Columns, strconv.Itoa(forced)}, task.Labels...)
	for _, f := range task.Fields {
		question = append(question, f.Name, f.Type, f.Description)
	}
	return batch.New(batch.Config{
		Caller: c, Topic: o.topic(c, task.Examples, question...), Task: task, Rows: u.Side, MaxRows: most, Tick: o.ticker(phase),
	})
}

func (r *Rows) evaluate(o *operation, b *batch.Batcher, u *units) error {
	filter, found := b.Task.Kind == prompt.Filter, 0
	o.matches = func() int { return found }
	b.Got = func(unit int32, value string) {
		if !filter || value == prompt.Yes {
			found += len(u.rows[unit])
		}
	}
	if filter && o.limit > 0 {
		b.Enough = func() bool { return found >= o.limit }
	}
	missing, err := b.Recall(u.all())
	if err != nil {
		return err
	}
	plan, estimate := &o.step.Plan, batchEstimate(b, missing)
	plan.Input, plan.Strategy, plan.Estimates = u.describe(), estimate.Strategy, []Estimate{estimate}
	if plan.Reason = "each row is read once, many to a call"; b.MaxRows == 1 {
		plan.Reason = "the model is given one row at a time"
	}
	if o.dryRun {
		return ErrDryRun
	}

	stopped := b.Run(o.ctx, missing)
	for row, unit := range u.of {
		value, decided := b.Values[unit]
		switch {
		case filter && value == prompt.Yes && (o.limit == 0 || len(r.Index) < o.limit):
			r.Index = append(r.Index, row)
		case !filter && (decided || unit == blank):
			r.Index, r.Values = append(r.Index, row), append(r.Values, cells(b.Task, value))
		}
	}
	o.step.Results = len(r.Index)
	if b.Enough != nil && b.Enough() {
		return conclude(nil, stopped)
	}
	var parts []Undecided
	for _, f := range unanswered(b, u.all(), stopped) {
		parts = append(parts, Undecided{Left: u.expand(f.Left), Cause: f.Err})
	}
	if filter && len(parts) == 0 {
		r.audit = auditableFilter(o, b.Task, u, r.Index)
	}
	return conclude(parts, stopped)
}

func batchEstimate(b *batch.Batcher, rows []int32) Estimate {
	calls, most, usage := b.Estimate(rows)
	spend := priced(calls, usage, b.Caller)
	e := Estimate{Strategy: "batch", LeftRows: most, Low: spend, High: spend}
	if b.MaxRows == 1 {
		e.Strategy = grid.Tuple
	}
	return e
}

// unanswered groups the rows that have no value by cause, as the Left of each failure.
func unanswered(b *batch.Batcher, rows []int32, stopped error) []grid.Failure {
	return groupByCause(rows, func(row int32) error {
		if _, ok := b.Values[row]; ok {
			return nil
		}
		return cmp.Or(b.Failures[row], stopped)
	})
}

func groupByCause(rows []int32, cause func(int32) error) (out []grid.Failure) {
	index := map[string]int{}
	for _, row := range rows {
		err := cause(row)
		if err == nil {
			continue
		}
		i, ok := index[err.Error()]
		if !ok {
			i, out = len(out), append(out, grid.Failure{Err: err})
			index[err.Error()] = i
		}
		out[i].Left = append(out[i].Left, row)
	}
	return out
}

// cells turns a stored value into a row's new cells. A blank row has an empty value.
func cells(task prompt.Task, value string) []string {
	if task.Kind != prompt.Extract {
		return []string{value}
	}
	out := make([]string, len(task.Fields))
	if value != "" {
		_ = json.Unmarshal([]byte(value), &out) // prompt.Task.Value wrote it
	}
	return out
}
