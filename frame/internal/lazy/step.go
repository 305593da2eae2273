// Package lazy checks a chain of specs and plain steps, reorders it, prices it and runs it. It
// knows rows only through [Table].
package lazy

import (
	"slices"
	"strings"

	"github.com/semframe/semframe/sem"
)

// Table is the rows between two steps, or the error that has taken their place.
type Table interface {
	Err() error
	Rows() int
	Names() []string
	// Types gives gota's name for each column's type.
	Types() []string
	Content(column int) Content
	// Cells returns some columns as a model would see them.
	Cells(columns []int) [][]string

	// Empty returns the columns with no row.
	Empty() Table
	Subset(rows []int) Table
	// Build returns a table of other columns.
	Build(columns []Column) Table
	// FollowedBy puts the next part of a result below. If that has failed, these rows count as decided.
	FollowedBy(part Table) Table

	// Fail returns a failed table whose decided rows are these, and WithErr gives a failed one another
	// error. Decided returns its decided rows, and Stop keeps later steps from changing them.
	Fail(err error) Table
	WithErr(err error) Table
	Decided() Table
	Stop() Table

	// Run, Check and Estimate are those of [sem.Spec]. The other table is nil unless it is a
	// join, and the step is nil if an earlier error kept the operator from running.
	Run(op Operator, other Table) (Table, *sem.Step)
	Check(op Operator, other Table) (Table, sem.Plan)
	Estimate(op Operator, other Table) (sem.Plan, error)
}

// Column is some rows of a table's column, of which -1 is a missing value, or else new cells.
type Column struct {
	Name, Type string
	From       Table
	Source     int
	Rows       []int
	Cells      []string
}

// Operator is a spec in its place in a chain.
type Operator struct {
	Spec sem.Spec
	// Chain holds the options of With, which come before the spec's own.
	Chain []sem.Option
	// Keys, unless it is nil, names the columns that group the rows.
	Keys []string
}

// Whole returns the spec with all its options.
func (o Operator) Whole() sem.Spec {
	o.Spec.Options = slices.Concat(o.Chain, o.Spec.Options)
	return o.Spec
}

func (o Operator) with(opts ...sem.Option) Operator {
	o.Spec = o.Spec.With(opts...)
	return o
}

// Kind is what a step does with rows, as far as the planning tells steps apart.
type Kind int

// The kinds of step.
const (
	// Reshapes is a plain step of which nothing else is known.
	Reshapes Kind = iota
	Starts
	Projects
	Sorts
	Filters
	TakesFirst
	TakesSample
	JoinsByKeys
	Crosses
	// Asks is a step that runs its Operator.
	Asks
)

// Step is a step as it was written.
type Step struct {
	Kind         Kind
	Name         string
	Input, Other *Step
	// Table is where a chain starts.
	Table Table
	// Beside holds further tables that a plain step reads.
	Beside []Table
	// Operator has only its Chain and its Keys in a plain step. A join's or a sort's are its keys too.
	Operator

	// Run does a plain step, and Shape, where Run would not do, gives its columns from inputs
	// without rows. A shape without columns says that only the rows can tell.
	Run, Shape func(in, other Table) Table
	// MostRows is that of a step which may make more rows than it gets, or that of Head or Sample.
	MostRows int
	How      string
	// Renames says that each column keeps its place, and Rewrites that a column may have other
	// cells than the input's column of its name.
	Renames, Rewrites bool
	// Grows says that each row of either input makes its own rows of the result.
	Grows bool

	// Conditions are a filter's, and RunOn runs it on other columns, one for each. Parts, if rows
	// must pass all of several, has a filter for each.
	Conditions []Condition
	RunOn      func(in Table, columns []int) Table
	Parts      []*Step
}

// Condition is a test of one column, which is known by its name or else by its index.
type Condition struct {
	Name  string
	Index int
	// Alone says that it passes a row or not whichever other rows are there.
	Alone func(column func() Content) bool
}

// Start returns the first step of a chain.
func Start(t Table) *Step { return &Step{Kind: Starts, Name: "table", Table: t} }

// Tables returns those that a chain starts from, its own first.
func (s *Step) Tables() (tables []Table) {
	s.visit(map[*Step]int{}, func(t Table) { tables = append(tables, t) })
	return tables
}

// visit counts how often each step is used, and passes on each table once.
func (s *Step) visit(uses map[*Step]int, start func(Table)) {
	if s == nil {
		return
	}
	if uses[s]++; uses[s] > 1 {
		return
	}
	if s.Kind == Starts {
		start(s.Table)
	}
	s.Input.visit(uses, start)
	s.Other.visit(uses, start)
	for _, t := range s.Beside {
		start(t)
	}
}

func (s *Step) paid() bool { return s.Kind == Asks }

// place finds a column by a name that has been checked, or gives -1.
func place(names []string, name string) int {
	if exact := slices.Index(names, name); exact >= 0 {
		return exact
	}
	return slices.IndexFunc(names, func(n string) bool { return strings.EqualFold(strings.TrimSpace(n), strings.TrimSpace(name)) })
}

func places(names, wanted []string) (columns []int) {
	for _, name := range wanted {
		columns = append(columns, place(names, name))
	}
	return columns
}
