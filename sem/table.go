package sem

import (
	"fmt"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/internal/predicate"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/tokens"
)

// Table is rows of text. A missing value is an empty string.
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

// units are a table's distinct rows as the model sees them. Everything below the
// public functions works on units, and results are expanded to rows at the end.
type units struct {
	grid.Side
	header string
	// of gives each row's unit, or blank; rows gives each unit's rows.
	of   []int32
	rows [][]int
	// keys holds each unit's exact-key cells, if there are key columns.
	keys []string
}

const blank = -1

func newUnits(t Table, shown []int, keyNames []string) (*units, error) {
	keyColumns := make([]int, len(keyNames))
	for i, name := range keyNames {
		var err error
		if keyColumns[i], err = predicate.Column(name, t.Columns); err != nil {
			return nil, fmt.Errorf("exact key: %w", err)
		}
	}
	pick := func(row []string, columns []int) []string {
		cells := make([]string, len(columns))
		for i, column := range columns {
			cells[i] = strings.TrimSpace(row[column])
		}
		return cells
	}
	u := &units{header: prompt.Line(pick(t.Columns, shown)...), of: make([]int32, len(t.Rows))}
	seen := make(map[memo.Hash]int32, len(t.Rows))
	for i, row := range t.Rows {
		if len(row) != len(t.Columns) {
			return nil, fmt.Errorf("row %d has %d cells for %d columns", i, len(row), len(t.Columns))
		}
		cells, key := pick(row, shown), pick(row, keyColumns)
		if u.of[i] = blank; strings.Join(cells, "") == "" || slices.Contains(key, "") {
			continue
		}
		line := prompt.Line(cells...)
		hash := memo.Sum(append(key, line)...)
		unit, known := seen[hash]
		if !known {
			unit = int32(len(u.Lines))
			seen[hash] = unit
			u.Lines, u.Hashes, u.rows = append(u.Lines, line), append(u.Hashes, hash), append(u.rows, nil)
			if len(key) > 0 {
				u.keys = append(u.keys, fmt.Sprintf("%q", key))
			}
		}
		u.of[i], u.rows[unit] = unit, append(u.rows[unit], i)
	}
	u.Tokens = tokens.Each(u.Lines, prompt.RowTokens)
	return u, nil
}

func (u *units) all() []int32 { return grid.Span(len(u.Lines)) }

// expand returns the rows of some units, in order.
func (u *units) expand(list []int32) (rows []int) {
	for _, unit := range list {
		rows = append(rows, u.rows[unit]...)
	}
	slices.Sort(rows)
	return rows
}

func (u *units) describe() string {
	text := count(len(u.of))
	if len(u.Lines) != len(u.of) {
		text += " (" + count(len(u.Lines)) + " distinct)"
	}
	return text
}
