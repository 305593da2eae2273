package frame

import (
	"math"
	"slices"
	"strconv"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/table/tableio"
)

// gotaMissing is the text that gota both reads and writes as a missing value.
const gotaMissing = "NaN"

func missing(e series.Element) bool {
	return e.IsNA() || e.Type() == series.String && e.String() == gotaMissing
}

// format writes a value in its shortest exact form, and a missing one as "".
func format(e series.Element) string {
	if missing(e) {
		return ""
	}
	if e.Type() != series.Float {
		return e.String()
	}
	return tableio.FormatFloat(e.Float())
}

// spelling is how a value was written. It holds only while the cell has that value,
// which is NaN for a missing one.
type spelling struct {
	text  string
	value float64
	// kind is set where gota's type and the text's form would not tell it, as for a decimal.
	kind tableio.Kind
	// notation is set for a cell that can be read in two ways.
	notation notation
}

// facts are what a frame knows of a column beyond gota's values.
type facts struct {
	// spellings is by row, and nil if no cell needs one. Cells may share one, so none is ever changed.
	spellings []*spelling
	// evidence marks our own scores and reasons, which a model sees only where they are named.
	evidence bool
}

// of returns the facts of some of the rows. The row -1 is a missing value.
func (c facts) of(rows []int) facts {
	all := c.spellings
	if c.spellings = nil; len(all) > 0 {
		c.spellings = make([]*spelling, len(rows))
	}
	for i, row := range rows {
		if row >= 0 && row < len(all) {
			c.spellings[i] = all[row]
		}
	}
	return c
}

// spelling returns that of a cell, or none if the cell has changed.
func (c facts) spelling(row int, e series.Element) (spelling, bool) {
	if row < len(c.spellings) && c.spellings[row].fits(e) {
		return *c.spellings[row], true
	}
	return spelling{}, false
}

func (s *spelling) fits(e series.Element) bool {
	if s == nil {
		return false
	}
	if missing(e) {
		return s.text != "" && math.IsNaN(s.value)
	}
	if e.Type() == series.String {
		return (s.kind != tableio.Untyped || s.notation != unknown) && s.text == e.String()
	}
	return s.text != "" && s.value == e.Float()
}

// texts returns up to limit rows as written. For a model, a marker such as NA in a
// column of numbers is a missing value instead.
func (f Frame) texts(limit int, forModel bool) [][]string {
	names := f.Names()
	rows := make([][]string, min(limit, f.Nrow()))
	cells := make([]string, len(rows)*len(names))
	for row := range rows {
		rows[row] = cells[row*len(names) : (row+1)*len(names) : (row+1)*len(names)]
	}
	for column, name := range names {
		known := f.facts[name]
		for row := range rows {
			e := f.Elem(row, column)
			rows[row][column] = format(e)
			if s, spelt := known.spelling(row, e); spelt && (!forModel || !missing(e) || e.Type() == series.String) {
				rows[row][column] = s.text
			}
		}
	}
	return rows
}

func (f Frame) table() sem.Table {
	names := f.Names()
	t := sem.Table{Name: f.origin.name, Columns: names, Rows: f.texts(f.Nrow(), true), LinedUp: f.origin.linedUp}
	t.Notation = func(row, column int) string { return f.facts[names[column]].notation(row, f.Elem(row, column)) }
	for _, name := range names {
		if f.facts[name].evidence {
			t.OnlyIfNamed = append(t.OnlyIfNamed, name)
		}
	}
	return t
}

// Records returns the column names and then the rows, with values as they were
// written and missing ones empty. It is nil if the chain has failed.
func (f Frame) Records() [][]string {
	if f.Err != nil {
		return nil
	}
	return append([][]string{f.Names()}, f.texts(f.Nrow(), false)...)
}

// builder puts a frame together column by column.
type builder struct {
	columns []series.Series
	facts   map[string]facts
	// names holds those of the first indexed columns, and lastNumber what free last put after a name.
	names      map[string]bool
	indexed    int
	lastNumber map[string]int
}

func (b *builder) keep(name string, known facts) {
	if known.spellings == nil && !known.evidence {
		return
	}
	if b.facts == nil {
		b.facts = map[string]facts{}
	}
	b.facts[name] = known
}

// spell sets a cell's spelling, in a column of so many rows.
func (b *builder) spell(name string, row, rows int, s spelling) {
	if known := b.facts[name]; known.spellings == nil {
		b.keep(name, facts{make([]*spelling, rows), known.evidence})
	}
	b.facts[name].spellings[row] = &s
}

// add makes a column from texts. values are what gota is to parse, and shown how they
// are to be written; an empty value is missing unless the column is text.
func (b *builder) add(name string, kind series.Type, values, shown []string) {
	parsed := make([]string, len(values))
	for i, value := range values {
		if parsed[i] = value; value == "" && kind != series.String {
			parsed[i] = gotaMissing
		}
	}
	column := series.New(parsed, kind, name)
	b.columns = append(b.columns, column)
	for i, text := range shown {
		if text != format(column.Elem(i)) {
			b.spell(name, i, len(shown), spelling{text: text, value: column.Elem(i).Float()})
		}
	}
}

// take adds some rows of one of f's columns. The row -1 is a missing value.
func (b *builder) take(f Frame, name, as string, rows []int) {
	b.takeColumn(f.Col(name), f.facts[name], as, rows)
}

// takeColumn is take for a column in hand.
func (b *builder) takeColumn(column series.Series, known facts, as string, rows []int) {
	picks := append([]int{}, rows...)
	if gap := column.Len(); slices.Contains(rows, -1) {
		column = column.Copy()
		column.Append(nil)
		for i, row := range rows {
			if row < 0 {
				picks[i] = gap
			}
		}
	}
	column = column.Subset(picks)
	column.Name = as
	b.columns = append(b.columns, column)
	b.keep(as, known.of(rows))
}

// takeAll adds some rows of every column. The row -1 is a missing value.
func (b *builder) takeAll(f Frame, rows []int) {
	for _, column := range f.allColumns() {
		b.takeColumn(column, f.facts[column.Name], column.Name, rows)
	}
}

// allColumns returns the frame's own columns, which must not be changed. Col would copy each, and search the names again.
func (f Frame) allColumns() (columns []series.Series) {
	f.DataFrame.Capply(func(column series.Series) series.Series {
		columns = append(columns, column)
		return column.Empty()
	})
	return columns
}

func (b *builder) has(name string) bool {
	if b.names == nil {
		b.names, b.lastNumber = map[string]bool{}, map[string]int{}
	}
	for ; b.indexed < len(b.columns); b.indexed++ {
		b.names[b.columns[b.indexed].Name] = true
	}
	return b.names[name]
}

// free returns name, with a number after it if that is taken.
func (b *builder) free(name string) string {
	candidate := name
	for n := max(2, b.lastNumber[name]); b.has(candidate); n++ {
		candidate, b.lastNumber[name] = name+"_"+strconv.Itoa(n), n
	}
	return candidate
}

func (b *builder) into(chain Frame) Frame { return chain.with(dataframe.New(b.columns...), b.facts) }
