package xlsxfile

import (
	"errors"
	"slices"

	"github.com/semframe/semframe/sem/table"
	"github.com/semframe/semframe/sem/table/internal/tabular"
)

// texts returns a row at the sheet's full width.
func (s *sheet) texts(i int) tabular.Row {
	r := tabular.Row{Cells: make([]string, s.width), Line: s.rows[i].line, AfterGap: i > 0 && s.rows[i].line > s.rows[i-1].line+1}
	for _, c := range s.rows[i].cells {
		r.Cells[c.column] = c.text
	}
	return r
}

func (s *sheet) table(o tabular.Options) (t tabular.Table, err error) {
	if t.Notes, err = s.fillDown(); err != nil {
		return t, err
	}
	start := slices.IndexFunc(s.rows, func(r row) bool {
		return r.line >= o.HeaderLine && slices.ContainsFunc(r.cells, func(c cell) bool { return tabular.Filled(c.text) })
	})
	if start < 0 {
		return t, errors.New("there is no header line and there are no rows")
	}
	s.rows = s.rows[start:]
	s.dropEmptyColumns()
	header, columns := s.texts(0), make([]tabular.Column, s.width)
	if !o.NoHeader {
		var notes []string
		if header, notes, err = s.takeHeader(o); err != nil {
			return t, err
		}
		t.Notes = append(t.Notes, notes...)
		for i, name := range header.Cells {
			columns[i].Name = tabular.Name(name)
		}
	}
	lines, err := s.fill(columns)
	if err != nil {
		return t, err
	}
	t.Columns = tabular.NameColumns(columns)
	if err := tabular.CheckHeader(t.Columns, lines, header, o); err != nil {
		return t, err
	}
	_, notes, err := tabular.HandleExtraRows(t.Columns, lines, o)
	if err != nil {
		return t, err
	}
	t.Notes = append(t.Notes, notes...)
	for i := range t.Columns {
		assignType(&t.Columns[i])
		tabular.SpellUnits(&t.Columns[i])
	}
	return t, nil
}

// fill gives the columns their cells, and returns each row's line. A column with neither a name
// nor a cell gets no room, since one stray cell far to the right makes thousands of them.
func (s *sheet) fill(columns []tabular.Column) (lines []int, err error) {
	var needed []int
	hasCell := make([]bool, len(columns))
	for _, r := range s.rows {
		for _, c := range r.cells {
			hasCell[c.column] = true
		}
	}
	for i, c := range columns {
		if hasCell[i] || c.Name != "" {
			needed = append(needed, i)
		}
	}
	if err := tabular.CheckSize(len(s.rows), len(needed)); err != nil {
		return nil, err
	}
	for _, i := range needed {
		columns[i].Texts, columns[i].Kinds = make([]string, len(s.rows)), slices.Repeat([]tabular.Kind{tabular.Null}, len(s.rows))
	}
	for i, r := range s.rows {
		lines = append(lines, r.line)
		for _, c := range r.cells {
			columns[c.column].Texts[i], columns[c.column].Kinds[i] = c.text, c.kind
			if c.unit == nil {
				continue
			}
			if columns[c.column].Units == nil {
				columns[c.column].Units = make([]tabular.Unit, len(s.rows))
			}
			columns[c.column].Units[i] = *c.unit
		}
	}
	return lines, nil
}

// dropEmptyColumns moves a table that starts further right to the first column.
func (s *sheet) dropEmptyColumns() {
	first := s.width
	for _, r := range s.rows {
		for _, c := range r.cells {
			first = min(first, c.column)
		}
	}
	for _, r := range s.rows {
		for i := range r.cells {
			r.cells[i].column -= first
		}
	}
	for i := range s.merges {
		s.merges[i].left, s.merges[i].right = s.merges[i].left-first, s.merges[i].right-first
	}
	s.width -= first
}

// assignType types a column. Among number cells, a number typed as text is a number and a marker
// such as NA is missing, as in CSV. Among text, an error such as #N/A is text.
func assignType(c *tabular.Column) {
	if slices.ContainsFunc(c.Kinds, tabular.Kind.Numeric) {
		kinds := slices.Clone(c.Kinds)
		for row, kind := range kinds {
			if kind == tabular.Untyped {
				if kinds[row] = tabular.NumberKind(c.Texts[row]); table.Missing(c.Texts[row]) {
					kinds[row] = tabular.Null
				}
			}
		}
		if !slices.ContainsFunc(kinds, func(k tabular.Kind) bool { return !k.Numeric() && !k.Absent() }) {
			c.Kinds = kinds
		}
	}
	if slices.Contains(c.Kinds, tabular.Timestamp) && !slices.Contains(c.Kinds, tabular.Text) {
		for row, kind := range c.Kinds {
			if kind == tabular.Date {
				c.Texts[row], c.Kinds[row] = c.Texts[row]+" 00:00:00", tabular.Timestamp
			}
		}
	}
	if c.InferKind(); c.StoredAs() == tabular.Text {
		for row, kind := range c.Kinds {
			if kind == tabular.Null && c.Texts[row] != "" {
				c.Kinds[row] = tabular.Text
			} else if kind == tabular.Untyped && c.Kind == tabular.Mixed {
				c.Kinds[row] = tabular.GuessKind(c.Texts[row])
			}
		}
		c.InferKind()
	}
}
