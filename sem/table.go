package sem

import (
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

// showBoth returns two tables as the model sees them.
func showBoth(tables [2]Table, shown [][]int, keys [2][]string) ([2]*table.Table, error) {
	var sources [2]table.Source
	for side, t := range tables {
		sources[side] = table.Source{Columns: t.Columns, Rows: t.Rows, Shown: shown[side], Keys: keys[side]}
	}
	return table.NewPair(sources)
}
