// Package rowtext turns rows into what a model sees.
//
// A text is a distinct line of shown cells: the model is asked about texts, and the cache
// knows them by their hashes. A unit is the rows that have one text and the same exact
// keys, and so the same result. Without keys, unit i has text i. Conditions and
// corrections split units further.
package rowtext

import (
	"fmt"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/report"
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
	// Keys holds each unit's key cells as one string, the same for equal keys. It is nil
	// without key columns.
	Keys []string

	rows  [][]string
	shown []int
	// unitHashes is nil unless the units have been split.
	unitHashes []memo.Hash
}

// Source is a user's table, with the columns to show.
type Source struct {
	Columns []string
	Rows    [][]string
	Shown   []int
	// Side is "left" or "right" in a join.
	Side string
	// Notation, which may be nil, and DateOrder settle the cells that can be read in two ways.
	Notation  func(row, column int) string
	DateOrder string
	// Negated lists the columns whose amounts keys and conditions take with their signs turned.
	Negated []int
	// Blank, if set, says which cells show nothing, beside empty ones.
	Blank func(cell string) bool
	// Unsent says that no model will get the rows, so their tokens are not counted.
	Unsent bool

	// keys holds the values of the columns in keyColumns, by key and row.
	keyColumns []int
	keys       [][]string
}

// New returns a table that shows some of the columns.
func New(columns []string, rows [][]string, shown []int) (*Table, error) {
	source := Source{Columns: columns, Rows: rows, Shown: shown}
	if err := source.Check(); err != nil {
		return nil, err
	}
	return source.Table(), nil
}

func (s Source) showsSomething(cell string) bool {
	return cell != "" && (s.Blank == nil || !s.Blank(cell))
}

// Table takes a source that has been checked, as by [ReadKeys].
func (s Source) Table() *Table {
	n := len(s.Rows)
	t := &Table{Columns: Pick(s.Columns, s.Shown), UnitOf: make([]int32, n), TextOf: make([]int32, 0, n), rows: s.Rows, shown: s.Shown}
	t.Header, t.Lines, t.Hashes = prompt.Line(t.Columns...), make([]string, 0, n), make([]memo.Hash, 0, n)
	if s.HasKeys() {
		t.Keys, t.Aliases = []string{}, map[memo.Hash]int32{}
	}
	units, texts := make(map[memo.Hash]int32, n), map[memo.Hash]int32{}
	for i, row := range s.Rows {
		cells, key := view(row, s.Shown), s.keyOf(i)
		if !slices.ContainsFunc(cells, s.showsSomething) || slices.Contains(key, "") {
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
		if t.Keys != nil { // caches know a key as it was written
			t.Aliases[memo.Sum(append(Pick(row, s.keyColumns), line)...)] = t.TextOf[unit]
		}
		t.UnitOf[i] = unit
	}
	t.RowsOf, t.UnitsOf = members[int](t.UnitOf, len(t.TextOf)), members[int32](t.TextOf, len(t.Lines))
	if t.Tokens = make([]int, len(t.Lines)); !s.Unsent {
		t.Tokens = prompt.EachRowTokens(t.Lines)
	}
	return t
}

// members lists the items of each group, given each item's group or [Blank].
func members[T int | int32](groupOf []int32, groups int) [][]T {
	sizes, lists, rest := make([]int32, groups), make([][]T, groups), make([]T, len(groupOf))
	for _, group := range groupOf {
		if group != Blank {
			sizes[group]++
		}
	}
	for group, size := range sizes {
		lists[group], rest = rest[:0:size], rest[size:]
	}
	for item, group := range groupOf {
		if group != Blank {
			lists[group] = append(lists[group], T(item))
		}
	}
	return lists
}

// OfColumn returns the table of one column.
func OfColumn(name string, cells []string) *Table {
	rows := make([][]string, len(cells))
	for i := range cells {
		rows[i] = cells[i : i+1]
	}
	return Source{Columns: []string{name}, Rows: rows, Shown: []int{0}}.Table()
}

// view is [Pick] without a copy where a part of the row itself will do.
func view(row []string, columns []int) []string {
	asItIs := len(columns) > 0
	for i, column := range columns {
		asItIs = asItIs && column == columns[0]+i && len(strings.TrimSpace(row[column])) == len(row[column])
	}
	if asItIs {
		return slices.Clip(row[columns[0]:][:len(columns)])
	}
	return Pick(row, columns)
}

// Pick returns some of a row's cells, without the spaces around them.
func Pick(row []string, columns []int) []string {
	cells := make([]string, len(columns))
	for i, column := range columns {
		cells[i] = strings.TrimSpace(row[column])
	}
	return cells
}

// addUnit takes the hash of the key and the line, and the texts so far of a table with keys.
func (t *Table) addUnit(line string, key []string, hash memo.Hash, texts map[memo.Hash]int32) int32 {
	unit, text, lineHash := int32(len(t.TextOf)), int32(len(t.Lines)), hash
	if t.Keys != nil {
		lineHash = memo.Sum(line)
		if earlier, known := texts[lineHash]; known {
			text = earlier
		}
		texts[lineHash] = text
		t.Keys = append(t.Keys, fmt.Sprintf("%q", key))
	}
	if int(text) == len(t.Lines) {
		t.Lines, t.Hashes = append(t.Lines, line), append(t.Hashes, lineHash)
	}
	t.TextOf = append(t.TextOf, text)
	return unit
}

// Units returns every unit.
func (t *Table) Units() []int32 { return Span(len(t.RowsOf)) }

// UnitsWith returns the units that have one of some texts.
func (t *Table) UnitsWith(texts []int32) []int32 {
	if t.Keys == nil && t.unitHashes == nil {
		return texts
	}
	var units []int32
	for _, text := range texts {
		units = append(units, t.UnitsOf[text]...)
	}
	return units
}

// Cells returns a text's cells, which are empty for the text -1. They must not be changed.
func (t *Table) Cells(text int32) []string {
	if text < 0 {
		return make([]string, len(t.shown))
	}
	return view(t.rows[t.RowsOf[t.UnitsOf[text][0]][0]], t.shown)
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
