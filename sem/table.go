package sem

import (
	"fmt"

	"github.com/semframe/semframe/sem/internal/table"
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

// showBoth returns two tables as the model sees them.
func showBoth(tables [2]Table, shown [][]int, keys [2][]string) (out [2]*table.Table, err error) {
	for side, t := range tables {
		out[side], err = table.New(t.Columns, t.Rows, shown[side], keys[side])
		if err != nil {
			return out, fmt.Errorf("%s table: %w", [2]string{"left", "right"}[side], err)
		}
	}
	return out, nil
}
