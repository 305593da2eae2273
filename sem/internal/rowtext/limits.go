package rowtext

import (
	"fmt"

	"github.com/semframe/semframe/sem/internal/report"
)

// The limits on a table. Those on sizes count only the cells that a model sees.
const (
	maxColumns   = 50_000
	maxCellBytes = 16 << 20
	maxRowBytes  = 32 << 20
)

// Check says why a table cannot be shown. It reads no cell's text, so it is quick.
func (s Source) Check() error {
	if len(s.Columns) > maxColumns {
		return fmt.Errorf("the table has %s columns, more than the limit of %s", report.Count(len(s.Columns)), report.Count(maxColumns))
	}
	for i, row := range s.Rows {
		if len(row) != len(s.Columns) {
			return fmt.Errorf("row %d has %d cells for %d columns", i, len(row), len(s.Columns))
		}
		size := 0
		for _, column := range s.Shown {
			if len(row[column]) > maxCellBytes {
				return fmt.Errorf("row %d has a cell in the column %.80q that is larger than the limit of %d MiB; a frame's Split cuts a long text into pieces", i, s.Columns[column], maxCellBytes>>20)
			}
			size += len(row[column])
		}
		if size > maxRowBytes {
			return fmt.Errorf("the shown cells of row %d are together larger than the limit of %d MiB; a frame's Split cuts a long text into pieces", i, maxRowBytes>>20)
		}
	}
	return nil
}
