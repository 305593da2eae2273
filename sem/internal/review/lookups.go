package review

import (
	"bytes"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/semframe/semframe/sem/table/tableio"
)

// Lookups is what many lookups in one growing table share, so that each reads only the lines about its own rows.
// It is safe for concurrent use.
type Lookups struct {
	mu      sync.Mutex
	indexes map[string]*rowIndex
	sheets  map[string]*keptSheet
}

// NewLookups returns one that has read nothing yet.
func NewLookups() *Lookups {
	return &Lookups{indexes: map[string]*rowIndex{}, sheets: map[string]*keptSheet{}}
}

type keptSheet struct {
	*sheet
	// file is nil while it is so new that another change might leave its time as it is.
	file fs.FileInfo
	// byClue finds the lines that may be about a left row, in a table of the columns.
	byClue  map[string][]int
	columns string
	// checked says that all its lines have been read without an error.
	checked bool
}

// current returns a sheet as its file is now.
func (l *Lookups) current(path string) (*keptSheet, error) {
	const coarsestClock = 3 * time.Second
	kept := l.sheets[path]
	file, err := os.Stat(path)
	if err == nil && kept != nil && os.SameFile(file, kept.file) && file.Size() == kept.file.Size() && file.ModTime().Equal(kept.file.ModTime()) {
		return kept, nil
	}
	if err != nil || time.Since(file.ModTime()) < coarsestClock {
		file = nil
	}
	data, err := tableio.Load(path)
	if err == nil && (kept == nil || !bytes.Equal(data, kept.data)) {
		kept = new(keptSheet)
		kept.sheet, err = parseSheet(path, data)
	}
	if err != nil {
		return nil, err
	}
	kept.file, l.sheets[path] = file, kept
	return kept, nil
}

// linesOfLookup returns a sheet without the lines that cannot be about the left rows.
func (r *reader) linesOfLookup(path string) (*sheet, error) {
	kept, err := r.Lookups.current(path)
	if err != nil {
		return nil, err
	}
	left := r.Tables[0]
	if columns := fmt.Sprintf("%q", left.Columns); columns != kept.columns {
		kept.byClue, kept.columns, kept.checked = r.clues(kept.sheet), columns, false
	}
	if !kept.checked {
		return kept.sheet, nil
	}
	var places []int
	for row, cells := range left.Rows {
		places = append(append(places, kept.byClue[left.hash(row, left.Content)]...), kept.byClue[left.keyHash(row)]...)
		for _, cell := range cells {
			places = append(places, kept.byClue[loose(cell)]...)
		}
	}
	slices.Sort(places)
	few := *kept.sheet
	few.lines = nil
	for _, place := range slices.Compact(places) {
		few.lines = append(few.lines, kept.lines[place])
	}
	return &few, nil
}

// clues lists each line under all that a [finder] may look its left row up by.
func (r *reader) clues(file *sheet) map[string][]int {
	l, left, byClue := r.layoutIn(file), r.Tables[0], map[string][]int{}
	for place, line := range file.lines {
		var clues []string
		if id, err := parseID(l.own(line.Cells, idColumn)); err == nil {
			clues = append(clues, id.rows[0].content, id.rows[0].key)
		}
		cells := l.rowCells(0, line.Cells)
		for _, columns := range [][]int{slices.Sorted(maps.Keys(cells)), left.Keys, left.Content} {
			if columns = cells.filled(columns); len(columns) > 0 {
				clues = append(clues, loose(cells[cells.longest(columns)]))
			}
		}
		for _, clue := range clues {
			byClue[clue] = append(byClue[clue], place)
		}
	}
	delete(byClue, "")
	return byClue
}
