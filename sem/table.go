package sem

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/semframe/semframe/sem/internal/condition"
	"github.com/semframe/semframe/sem/internal/join"
	"github.com/semframe/semframe/sem/internal/predicate"
	"github.com/semframe/semframe/sem/internal/rowtext"
	"github.com/semframe/semframe/sem/table"
)

// Table is rows of text. A missing value is an empty string.
//
// An operator refuses more than 50,000 columns, and among those that the model sees, a
// cell above 16 MiB or a row above 32 MiB.
type Table struct {
	// Name, if set, is what a review calls the table. No model sees it.
	Name    string
	Columns []string
	Rows    [][]string
	// OnlyIfNamed lists columns that a model sees only where an instruction names them.
	OnlyIfNamed []string
	// Notation, if set, settles a cell that a condition could read in two ways. It returns the
	// decimal mark of one such as 1.299, "dmy" or "mdy" for one such as 05/03/2024, or "" if it does not know.
	// For tables that are stacked, see DateNotations in package table.
	Notation func(row, column int) string
	// LinedUp, if set, says where the columns of a table that stacks several sources come from. A [Link]
	// then knows each by any of its names.
	LinedUp []Column
}

// Texts returns a table of one column.
func Texts(column string, texts ...string) Table {
	t := Table{Columns: []string{column}, Rows: make([][]string, len(texts))}
	for i, text := range texts {
		t.Rows[i] = []string{text}
	}
	return t
}

func headersOf(tables ...Table) []predicate.Header {
	headers := make([]predicate.Header, len(tables))
	for side, t := range tables {
		headers[side] = predicate.Header{Names: t.Columns, OnlyIfNamed: t.OnlyIfNamed}
	}
	return headers
}

// bind resolves an instruction's placeholders against one table, or two for a join. Where it has
// none, [Show] may say what the model sees.
func (o *operation) bind(instruction string, tables ...Table) (predicate.Bound, error) {
	headers := headersOf(tables...)
	bound, err := predicate.Bind(instruction, headers...)
	switch {
	case err != nil || o.visible.names == nil || bound.Named && o.visible.shared:
		return bound, err
	case bound.Named:
		return bound, errors.New("the instruction names its columns, so leave Show out")
	}
	if bound.Columns, err = predicate.Shown(o.visible.names, headers...); err != nil {
		return predicate.Bound{}, fmt.Errorf("in Show: %w", err)
	}
	return bound, nil
}

// source returns the left or the right table of an operator, as side is 0 or 1.
func (o *operation) source(t Table, shown []int, side int) rowtext.Source {
	source := rowtext.Source{Columns: t.Columns, Rows: t.Rows, Shown: shown, Side: [2]string{"left", "right"}[side], Notation: t.Notation}
	source.Unsent = o.saved != nil && o.saved.Embedder == "" && !o.asksAboutRule()
	if orders := o.conditions.DateOrders; len(orders) > 0 {
		source.DateOrder = orders[min(side, len(orders)-1)]
	}
	return source
}

// showBoth returns two tables as the model sees them, and the conditions on their pairs.
func (o *operation) showBoth(tables [2]Table, shown [][]int) (pair [2]*rowtext.Table, _ join.Conditions, err error) {
	sources := [2]rowtext.Source{o.source(tables[0], shown[0], 0), o.source(tables[1], shown[1], 1)}
	signed := condition.Signed{Spec: o.conditions, Keys: o.keys, Sources: sources}
	negated, open, err := signed.Settled()
	if err != nil {
		return pair, nil, err
	}
	sources[0].Negated, signed.Sources[0].Negated = negated, negated
	conditions, err := o.bindConditions(o.conditions, o.keys, &sources, false)
	if err == nil && o.ruleAsks == nil { // a lookup has too few rows to show how a table is signed
		err = signed.Check(o.ctx, open)
	}
	if err != nil {
		return pair, nil, err
	}
	return [2]*rowtext.Table{conditions.Split(0, sources[0].Table()), conditions.Split(1, sources[1].Table())}, conditions, nil
}

// showOne is showBoth for a table whose rows are compared with each other, in either order.
func (o *operation) showOne(t Table, shown []int) (*rowtext.Table, join.Conditions, error) {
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
	source := o.source(t, shown, 0)
	// Rows that show the same are duplicates with no question asked, which two of "N/A" are not.
	source.Side, source.Blank = "", table.Placeholder
	sources := [2]rowtext.Source{source, source}
	conditions, err := o.bindConditions(spec, [2][]string{o.keys[0], o.keys[0]}, &sources, true)
	if err != nil {
		return nil, nil, err
	}
	return conditions.Split(0, sources[0].Table()), conditions, nil
}

// bindConditions gives the sources their keys, and puts what each condition prunes and each rule settles in the report.
func (o *operation) bindConditions(spec condition.Spec, keys [2][]string, sources *[2]rowtext.Source, symmetric bool) (join.Conditions, error) {
	warnings, err := rowtext.ReadKeys(sources, keys)
	if err != nil {
		return nil, err
	}
	for _, warning := range warnings {
		o.warn(warning)
	}
	conditions, err := condition.Bind(o.ctx, spec, *sources, symmetric)
	if err != nil || conditions == nil {
		return nil, err
	}
	for _, warning := range conditions.Warnings {
		o.warn(warning)
	}
	o.step.Plan.Notes = append(o.step.Plan.Notes, conditions.Notes...)
	return conditions, nil
}
