// Package table turns rows into what a model sees.
//
// A text is a distinct line of shown cells: the model is asked about texts, and the cache
// knows them by their hashes. A unit is the rows that have one text and the same exact
// keys, and so the same result. Without keys, unit i has text i.
package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/internal/predicate"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/tokens"
)

// Blank is the unit of a row that shows nothing, or has a blank key.
const Blank = -1

// Texts are a table's distinct lines.
type Texts struct {
	Lines  []string
	Tokens []int
	Hashes []memo.Hash
	// Aliases finds a text by its hash together with a row's keys, under which a cache may hold it.
	Aliases map[memo.Hash]int32
}

// All returns every text.
func (t Texts) All() []int32 { return Span(len(t.Lines)) }

// Line returns a text's line, or nothing for the text -1.
func (t Texts) Line(text int32) string {
	if text < 0 {
		return ""
	}
	return t.Lines[text]
}

// LinesOf returns the lines of some texts.
func (t Texts) LinesOf(texts []int32) []string {
	lines := make([]string, len(texts))
	for i, text := range texts {
		lines[i] = t.Lines[text]
	}
	return lines
}

// Size returns the tokens of some texts.
func (t Texts) Size(texts []int32) (total int) {
	for _, text := range texts {
		total += t.Tokens[text]
	}
	return total
}

// Span returns the numbers from 0 to n-1.
func Span(n int) []int32 {
	numbers := make([]int32, n)
	for i := range numbers {
		numbers[i] = int32(i)
	}
	return numbers
}

// Table is rows, their units and their texts.
type Table struct {
	Texts
	// Columns are the shown columns' names, and Header is their line.
	Columns []string
	Header  string
	// UnitOf gives each row's unit, and RowsOf each unit's rows.
	UnitOf []int32
	RowsOf [][]int
	// TextOf gives each unit's text, and UnitsOf each text's units.
	TextOf  []int32
	UnitsOf [][]int32
	// Keys holds each unit's key cells as one string. It is nil without key columns.
	Keys []string

	rows  [][]string
	shown []int
}

// New returns a table that shows some of the columns, and has the named ones as exact keys.
func New(columns []string, rows [][]string, shown []int, keyNames []string) (*Table, error) {
	keyColumns, err := KeyColumns(keyNames, columns)
	if err != nil {
		return nil, err
	}
	t := &Table{Columns: pick(columns, shown), UnitOf: make([]int32, len(rows)), rows: rows, shown: shown}
	t.Header = prompt.Line(t.Columns...)
	if len(keyColumns) > 0 {
		t.Keys, t.Aliases = []string{}, map[memo.Hash]int32{}
	}
	units, texts := make(map[memo.Hash]int32, len(rows)), map[memo.Hash]int32{}
	for i, row := range rows {
		if len(row) != len(columns) {
			return nil, fmt.Errorf("row %d has %d cells for %d columns", i, len(row), len(columns))
		}
		cells, key := pick(row, shown), pick(row, keyColumns)
		if strings.Join(cells, "") == "" || slices.Contains(key, "") {
			t.UnitOf[i] = Blank
			continue
		}
		line := prompt.Line(cells...)
		hash := memo.Sum(append(key, line)...)
		unit, known := units[hash]
		if !known {
			unit = t.addUnit(line, key, hash, texts)
			units[hash] = unit
		}
		t.UnitOf[i], t.RowsOf[unit] = unit, append(t.RowsOf[unit], i)
	}
	t.Tokens = tokens.Each(t.Lines, prompt.RowTokens)
	return t, nil
}

// OfColumn returns the table of one column.
func OfColumn(name string, cells []string) *Table {
	rows := make([][]string, len(cells))
	for i := range cells {
		rows[i] = cells[i : i+1]
	}
	t, _ := New([]string{name}, rows, []int{0}, nil) // every row has its one cell
	return t
}

// KeyColumns finds the columns of exact keys.
func KeyColumns(names, columns []string) ([]int, error) {
	found := make([]int, len(names))
	for i, name := range names {
		column, err := predicate.Column(name, columns)
		if err != nil {
			return nil, fmt.Errorf("exact key: %w", err)
		}
		found[i] = column
	}
	return found, nil
}

func pick(row []string, columns []int) []string {
	cells := make([]string, len(columns))
	for i, column := range columns {
		cells[i] = strings.TrimSpace(row[column])
	}
	return cells
}

// addUnit takes the hash of the key and the line, and the texts so far of a table with keys.
func (t *Table) addUnit(line string, key []string, hash memo.Hash, texts map[memo.Hash]int32) int32 {
	unit, text, lineHash := int32(len(t.RowsOf)), int32(len(t.Lines)), hash
	if t.Keys != nil {
		lineHash = memo.Sum(line)
		if earlier, known := texts[lineHash]; known {
			text = earlier
		}
		texts[lineHash], t.Aliases[hash] = text, text
		t.Keys = append(t.Keys, fmt.Sprintf("%q", key))
	}
	if int(text) == len(t.Lines) {
		t.Lines, t.Hashes, t.UnitsOf = append(t.Lines, line), append(t.Hashes, lineHash), append(t.UnitsOf, nil)
	}
	t.RowsOf, t.TextOf, t.UnitsOf[text] = append(t.RowsOf, nil), append(t.TextOf, text), append(t.UnitsOf[text], unit)
	return unit
}

// Units returns every unit.
func (t *Table) Units() []int32 { return Span(len(t.RowsOf)) }

// UnitsWith returns the units that have one of some texts.
func (t *Table) UnitsWith(texts []int32) []int32 {
	if t.Keys == nil {
		return texts
	}
	var units []int32
	for _, text := range texts {
		units = append(units, t.UnitsOf[text]...)
	}
	return units
}

// Cells returns a text's cells.
func (t *Table) Cells(text int32) []string {
	return pick(t.rows[t.RowsOf[t.UnitsOf[text][0]][0]], t.shown)
}

// Expand returns the rows of some units, in order.
func (t *Table) Expand(units []int32) (rows []int) {
	for _, unit := range units {
		rows = append(rows, t.RowsOf[unit]...)
	}
	slices.Sort(rows)
	return rows
}

// Blanks counts the rows that have no unit.
func (t *Table) Blanks() (n int) {
	for _, unit := range t.UnitOf {
		if unit == Blank {
			n++
		}
	}
	return n
}

// String gives the table's size.
func (t *Table) String() string {
	text := report.Count(len(t.UnitOf))
	if len(t.RowsOf) != len(t.UnitOf) {
		text += " (" + report.Count(len(t.RowsOf)) + " distinct)"
	}
	return text
}
