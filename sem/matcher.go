package sem

import (
	"errors"
	"fmt"
	"slices"

	"github.com/semframe/semframe/sem/internal/join"
	"github.com/semframe/semframe/sem/internal/lookup"
	"github.com/semframe/semframe/sem/internal/predicate"
	"github.com/semframe/semframe/sem/internal/review"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

// Matcher looks rows up in a table that it has indexed once. It is safe for concurrent use.
type Matcher struct {
	predicate string
	options   []Option
	columns   []string
	table     *lookup.Table
	sheets    *review.Lookups
}

// NewMatcher indexes a table for a rule that [Pairs.SaveRule] wrote. The table takes the place of that
// join's right one, or of a dedup's only one. It keeps the rows, which must not be changed afterwards.
//
// The options are a join's. With no [Model] and no cap the rule decides, and no question is asked. With one, the
// model decides the candidates whose score is between 0.1 and 0.9, about three a row at most. Caps cover all lookups together.
// Conditions apply to the candidates. A sheet of [Corrections] is read again when it changes. With [MatchIfEqual] or [MatchIf], each
// lookup reads the whole table.
func NewMatcher(t Table, path string, opts ...Option) (*Matcher, error) {
	own := []Option{UseRule(path), Scores()}
	s := resolve(joinOperator.name, slices.Concat(opts, own))
	switch {
	case s.invalid != nil:
		return nil, fmt.Errorf("NewMatcher: %w", s.invalid)
	case s.How == join.Right || s.How == join.Outer:
		return nil, fmt.Errorf("NewMatcher: How(%q) would return the whole table with each lookup", s.How)
	case s.saved.Rows != nil:
		return nil, errors.New("NewMatcher: the rule is for single rows, and knows nothing of pairs; save one from a join or a dedup")
	case s.Learn > 0 || s.deferral.mode != 0 || s.dryRun || s.conditions.EachPairOnce:
		return nil, errors.New("NewMatcher: Learn, Batch, DryRun and EachPairOnce do not apply to a lookup; give them to a join with UseRule")
	}
	if s.How == join.Semi || s.How == join.Anti {
		own = own[:1]
	}
	m := &Matcher{predicate: s.saved.Predicate, options: slices.Concat([]Option{Shared(opts...)}, own), columns: slices.Clone(t.Columns), sheets: review.NewLookups()}
	var shown []int
	for _, name := range s.saved.Right.Columns {
		column, err := predicate.Column(name, t.Columns)
		if err != nil {
			return nil, fmt.Errorf("NewMatcher: the rule is for other columns: it compares %q in the table, and %w", s.saved.Right.Columns, err)
		}
		shown = append(shown, column)
	}
	m.table = lookup.New(shown, len(t.Rows))
	if err := m.add(t, "NewMatcher"); err != nil {
		return nil, err
	}
	return m, nil
}

// Add appends rows that have the table's columns, in its order. After an error none of them is added.
func (m *Matcher) Add(rows Table) error { return m.add(rows, "Add") }

func (m *Matcher) add(t Table, name string) error {
	if !slices.Equal(t.Columns, m.columns) {
		return fmt.Errorf("%s: the rows have the columns %q, and the table has %q", name, t.Columns, m.columns)
	}
	var step Step
	err := operate(joinOperator.name, m.predicate, m.options, &step, func(o *operation) error {
		if err := m.table.Check(t.Columns, t.Rows); err != nil {
			return err
		}
		vectors, err := o.vectorsOfRows(t, m.table.Shown)
		if err == nil {
			m.table.Add(t.Rows, vectors, t.Notation)
		}
		return err
	})
	if err != nil {
		return fmt.Errorf("%s: %w", name, errors.Unwrap(err))
	}
	return nil
}

// vectorsOfRows returns nil unless the saved rule has an embedder. A row that shows nothing has no vector.
func (o *operation) vectorsOfRows(t Table, shown []int) ([][]float32, error) {
	open, err := o.joinEmbedder()
	if open == nil || err != nil {
		return nil, err
	}
	source, err := open()
	if err != nil {
		return nil, err
	}
	texts, err := rowtext.New(t.Columns, t.Rows, shown)
	if err == nil {
		err = source.Want(texts.Texts)
	}
	if err == nil {
		err = source.Fetch(o.ctx, o)
	}
	if err != nil {
		return nil, err
	}
	byText, failures := source.Vectors(texts.Texts, nil)
	if len(failures) > 0 {
		return nil, fmt.Errorf("row %d has no embedding: %w", texts.RowsWith(failures[0].Texts[0])[0], failures[0].Err)
	}
	vectors := make([][]float32, len(t.Rows))
	for row := range vectors {
		if text := texts.TextOfRow(row); text >= 0 {
			vectors[row] = byText[text]
		}
	}
	return vectors, nil
}

// Match joins some rows to the table, with scores. The right rows of the result are the table's, numbered
// on through each Add. It is made for a few rows; a join with [UseRule] is quicker for thousands.
func (m *Matcher) Match(rows Table) (out Result, err error) {
	err = m.look(rows, &out.Step, func(l *looking) error { return l.run(&out) })
	return out, err
}

func (m *Matcher) look(rows Table, step *Step, body func(*looking) error) error {
	return operate(joinOperator.name, m.predicate, m.options, step, func(o *operation) error {
		o.ruleAsks, o.review.lookups = new(false), m.sheets
		return body(&looking{operation: o, matcher: m, rows: rows, table: m.table.Now()})
	})
}
