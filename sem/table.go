package sem

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/semframe/semframe/sem/internal/condition"
	"github.com/semframe/semframe/sem/internal/join"
	"github.com/semframe/semframe/sem/internal/predicate"
	"github.com/semframe/semframe/sem/internal/table"
)

// Table is rows of text. A missing value is an empty string.
//
// An operator refuses more than 50,000 columns, and among those that the model sees, a
// cell above 16 MiB or a row above 32 MiB.
type Table struct {
	Columns []string
	Rows    [][]string
}

// Texts returns a table of one column.
func Texts(column string, texts ...string) Table {
	t := Table{Columns: []string{column}, Rows: make([][]string, len(texts))}
	for i, text := range texts {
		t.Rows[i] = []string{text}
	}
	return t
}

// showBoth returns two tables as the model sees them, and the conditions on their pairs.
func (o *operation) showBoth(tables [2]Table, shown [][]int) ([2]*table.Table, join.Conditions, error) {
	var sources [2]table.Source
	for side, t := range tables {
		sources[side] = table.Source{Columns: t.Columns, Rows: t.Rows, Shown: shown[side], Keys: o.keys[side]}
	}
	pair, err := table.NewPair(sources)
	if err != nil {
		return pair, nil, err
	}
	conditions, err := o.bindConditions(o.conditions, sources, false)
	if err != nil {
		return pair, nil, err
	}
	return [2]*table.Table{conditions.Split(0, pair[0]), conditions.Split(1, pair[1])}, conditions, nil
}

// showOne is showBoth for a table whose rows are compared with each other, in either order.
func (o *operation) showOne(t Table, shown []int) (*table.Table, join.Conditions, error) {
	spec := o.conditions
	spec.Ranges, spec.MatchIfEqual = slices.Clone(spec.Ranges), slices.Clone(spec.MatchIfEqual)
	var err error
	useFirst := func(option string, columns *[2]string) {
		left, leftErr := predicate.Column(columns[0], t.Columns)
		right, rightErr := predicate.Column(columns[1], t.Columns)
		if unknown := cmp.Or(leftErr, rightErr); unknown != nil {
			err = cmp.Or(err, fmt.Errorf("%s: %w", option, unknown))
		} else if left != right {
			o.warn(option + " names two different columns; a dedup compares the first with itself")
		}
		columns[1] = columns[0]
	}
	for i := range o.keys[0] {
		useFirst("Equal", &[2]string{o.keys[0][i], o.keys[1][i]})
	}
	for i := range spec.Ranges {
		useFirst(spec.Ranges[i].Kind, &spec.Ranges[i].Columns)
	}
	for i := range spec.MatchIfEqual {
		useFirst("MatchIfEqual", &spec.MatchIfEqual[i])
	}
	if err != nil {
		return nil, nil, err
	}
	one, err := table.New(t.Columns, t.Rows, shown, o.keys[0])
	if err != nil {
		return nil, nil, err
	}
	source := table.Source{Columns: t.Columns, Rows: t.Rows, Keys: o.keys[0]}
	conditions, err := o.bindConditions(spec, [2]table.Source{source, source}, true)
	if err != nil {
		return nil, nil, err
	}
	return conditions.Split(0, one), conditions, nil
}

// bindConditions puts what each condition prunes and each rule settles in the report.
func (o *operation) bindConditions(spec condition.Spec, sources [2]table.Source, symmetric bool) (join.Conditions, error) {
	if spec.DateOrders != nil && !slices.ContainsFunc(spec.Ranges, func(r condition.Range) bool { return r.Kind == condition.Days }) {
		o.warn("DateOrder is for WithinDays, and is ignored")
	}
	conditions, err := condition.Bind(o.ctx, spec, sources, symmetric)
	if err != nil || conditions == nil {
		return nil, err
	}
	for _, warning := range conditions.Warnings {
		o.warn(warning)
	}
	o.step.Plan.Notes = append(o.step.Plan.Notes, conditions.Notes...)
	return conditions, nil
}
