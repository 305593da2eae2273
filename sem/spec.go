package sem

import (
	"errors"
	"fmt"
	"slices"

	"github.com/semframe/semframe/sem/internal/report"
)

// operator is all that is particular to one operator. The option table says which options it takes.
type operator struct {
	name string
	// traits hold under the default options.
	traits Traits
	// joins says that it takes two tables.
	joins bool
	// mostK is the largest K that it takes, or 0 if it takes none.
	mostK int
	// groups says that it takes a spec's Groups.
	groups bool
	run    func(o *operation, s Spec, tables []Table, out *Result) error
}

func (op *operator) tables() int {
	if op.joins {
		return 2
	}
	return 1
}

// Spec is one operator with its arguments. Functions such as [Join], a frame's Sem methods, its
// Explain and its lazy chains all make one, and then check, estimate or run it.
type Spec struct {
	// Operator is the name of its function, such as "Join".
	Operator string
	// Instruction is the predicate, the criterion or the query.
	Instruction string
	// Fields are the new columns. Only [Extract] shows them to the model.
	Fields []Field
	Labels []string
	K      int
	// Groups, unless it is nil, names each row's group for "Agg" and "TopK", and its source for "Link".
	Groups []string
	// Columns names what "Search" searches, unless it is given an Index in place of its table.
	Columns string
	Index   *Index
	Options []Option
}

// Field is a value for [Extract] to find.
type Field struct {
	Name string
	// Type is "string", the default, "int", "float", "bool", "date" or "list". A date is
	// given as YYYY-MM-DD, and a list as a JSON array of strings.
	Type string
	// Description tells the model more than the name does. It may be empty.
	Description string
	// Choices, if there are any, are the only values that a string or a list's item may have.
	Choices []string
}

// With returns the spec with more options, which come after its own.
func (s Spec) With(opts ...Option) Spec {
	s.Options = slices.Concat(s.Options, opts)
	return s
}

func (op *operator) evaluate(s Spec, tables ...Table) (out Result, err error) {
	err = operate(op.name, s.Instruction, s.Options, &out.Step, func(o *operation) error {
		switch {
		case len(tables) != op.tables():
			return fmt.Errorf("it takes %s, not %d", report.Counted(op.tables(), "table"), len(tables))
		case op.mostK == 0 && s.K != 0, !op.groups && s.Groups != nil:
			return errors.New("the spec has a K or Groups, which it does not take")
		case op.mostK > 0 && s.K < 1:
			return fmt.Errorf("k must be at least 1, not %d", s.K)
		case op.mostK > 0 && s.K > op.mostK:
			return fmt.Errorf("k must be at most %d, not %d", op.mostK, s.K)
		case s.Groups != nil && len(s.Groups) != len(tables[0].Rows):
			return fmt.Errorf("%d group names for %d rows", len(s.Groups), len(tables[0].Rows))
		}
		return op.run(o, s, tables, &out)
	})
	return out, err
}

// groupsOf names each row's group. Without Groups all are in one.
func (s Spec) groupsOf(t Table) []string {
	if s.Groups == nil {
		return make([]string, len(t.Rows))
	}
	return s.Groups
}

// rows runs an operator on one table.
func (op *operator) rows(s Spec, t Table) (Rows, error) {
	out, err := op.evaluate(s, t)
	return out.Rows, err
}

// pairs runs a join.
func (op *operator) pairs(s Spec, left, right Table) (Pairs, error) {
	out, err := op.evaluate(s, left, right)
	return Pairs{
		Left: out.Index, Right: out.Right, LeftOnly: out.leftOnly, Scores: out.Scores, Reasons: out.Reasons, Step: out.Step,
		audit: out.audit, review: out.review, past: out.past,
	}, err
}
