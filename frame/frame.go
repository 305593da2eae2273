// Package frame gives gota DataFrames operators that a language model evaluates.
//
// A [Frame] embeds a DataFrame and keeps one chain going through gota's own methods
// and the Sem methods. The chain carries its options, its report and its first error,
// so check Err once, at the end. No method changes its inputs.
//
// Package sem has the options, and explains how predicates name columns.
package frame

import (
	"errors"
	"fmt"
	"reflect"
	"runtime/debug"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/sem"
)

// Frame is a DataFrame in a chain.
type Frame struct {
	dataframe.DataFrame

	// facts is by column name. It has how a file spelt the values that gota would print
	// another way, such as 19.90.
	facts   map[string]facts
	origin  origin
	options []sem.Option
	steps   []*sem.Step
	// partial holds the decided rows while Err is an undecided error. It follows the
	// chain until a step comes that needs the whole frame, and is stuck from then on.
	partial *Frame
	stuck   bool
	// audit belongs to the operator that made the frame, which had the first optionsUsed options.
	audit       func(n int, opts ...sem.Option) (sem.Audit, error)
	optionsUsed int
	// made outlasts the plain steps that follow its operator.
	made made
	// searches is shared by the copies of one frame, and by no frame made from it.
	searches *searchIndexes
	// notedUnder is set if every cell has its notation already, and is the DateOrder that they were read by.
	notedUnder *string
}

// Table is the other table of a join: a Frame, a gota DataFrame, or a pointer to one.
type Table interface {
	Names() []string
	Types() []series.Type
	Dims() (rows, columns int)
	Elem(row, column int) series.Element
	Col(name string) series.Series
}

// From starts a chain from a DataFrame.
func From(df dataframe.DataFrame) Frame { return Frame{DataFrame: df, searches: new(searchIndexes)} }

func fromTable(t Table) Frame {
	if v := reflect.ValueOf(t); t == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return Frame{}.fail(errors.New("the other table is nil"))
	}
	switch t := t.(type) {
	case interface{ frame() Frame }:
		return t.frame()
	case dataframe.DataFrame:
		return From(t)
	case *dataframe.DataFrame:
		return From(*t)
	}
	var columns []series.Series
	for _, name := range t.Names() {
		columns = append(columns, t.Col(name))
	}
	if len(columns) == 0 { // only Col shows the error of an embedded DataFrame
		return Frame{}.fail(fmt.Errorf("the other table has no columns: %w", t.Col("").Err))
	}
	return From(dataframe.New(columns...))
}

func (f Frame) frame() Frame { return f }

// With returns the frame with options for every operator after it. A cap given here
// covers those operators together, in every branch of the chain. In a join, the
// options of the left frame apply.
func (f Frame) With(opts ...sem.Option) Frame {
	f.options = append(slices.Clip(f.options), sem.Shared(opts...))
	return f
}

// Error returns Err.
func (f Frame) Error() error { return f.Err }

// Report returns what each operator of the chain has done and cost, also after an error,
// and the notes about its files.
func (f Frame) Report() sem.Report {
	report := sem.Report{Notes: slices.Clone(f.origin.notes)}
	for _, step := range f.steps {
		report.Steps = append(report.Steps, *step)
	}
	return report
}

// Partial returns the decided rows when Err is a [*sem.UndecidedError], or the best rows when it
// is [sem.ErrInaccurate], as a frame without that error. The steps that came next are applied to them, up to the first that
// needs all rows or a model: Subset, Head, Sample, Describe, GroupBy, a step with another
// table, or a Sem method. In any other case it returns f.
func (f Frame) Partial() Frame {
	if f.partial == nil {
		return f
	}
	return f.with(f.partial.DataFrame, f.partial.facts)
}

// Audit estimates the precision and recall of the SemJoin or SemFilter that made this
// frame; see [sem.Pairs.Audit]. The options of With apply, given before that step or after.
func (f Frame) Audit(n int, opts ...sem.Option) (sem.Audit, error) {
	if f.Err != nil {
		return sem.Audit{}, f.Err
	}
	if f.audit == nil {
		return sem.Audit{}, errors.New("audit: call it on the result of SemJoin or SemFilter, before any other step")
	}
	return f.audit(n, slices.Concat(f.options[f.optionsUsed:], opts)...)
}

// with returns other data in the same chain.
func (f Frame) with(df dataframe.DataFrame, known map[string]facts) Frame {
	return Frame{DataFrame: df, facts: known, origin: f.origin, options: f.options, steps: f.steps, made: f.made, searches: new(searchIndexes)}
}

func (f Frame) fail(err error) Frame { return f.with(dataframe.DataFrame{Err: err}, nil) }

// meet adds the other frame's steps and notes to the chain, and its error if f has none.
func (f Frame) meet(other Frame) Frame {
	f.origin = f.originWith(other)
	for _, step := range other.steps {
		if !slices.Contains(f.steps, step) {
			f.steps = append(slices.Clip(f.steps), step)
		}
	}
	if f.Err == nil && other.Err != nil {
		return f.fail(other.Err)
	}
	return f
}

// then runs a step unless the chain has failed, and turns gota's panics into errors.
func (f Frame) then(name string, step func(Frame) Frame) (out Frame) {
	if f.Err != nil {
		f.stuck = true
		return f
	}
	defer func() {
		if r := recover(); r != nil {
			out = f.fail(fmt.Errorf("%s: %w: %v\n%s", name, sem.ErrPanic, r, debug.Stack()))
		}
	}()
	return step(f)
}

// alone is then for a step that also makes sense on the decided rows alone.
func (f Frame) alone(name string, step func(Frame) Frame) Frame {
	if f.partial == nil || f.stuck {
		return f.then(name, step)
	}
	f.partial = new(f.partial.then(name, step))
	return f
}
