package review

import (
	"errors"
	"fmt"
	"slices"
	"sort"
	"strings"
	"unicode"

	"github.com/semframe/semframe/sem/internal/report"
)

// finder finds the rows of one table that a line is about. It builds each index when first needed.
type finder struct {
	Table
	indexes map[string]*rowIndex
}

// rowIndex lists the first rows of a table by a text that is made of each.
type rowIndex struct {
	rows    map[string][]int
	covered int
}

// rowCells is what a line says of one row: its cells by the table's columns, for those that the
// sheet has.
type rowCells map[int]string

func (n rowCells) has(columns []int) bool {
	return !slices.ContainsFunc(columns, func(column int) bool { _, ok := n[column]; return !ok })
}

func (n rowCells) filled(columns []int) []int {
	return slices.DeleteFunc(slices.Clone(columns), func(column int) bool { return n[column] == "" })
}

func (n rowCells) longest(columns []int) int {
	return slices.MaxFunc(columns, func(a, b int) int { return len(n[a]) - len(n[b]) })
}

// find returns the rows that have a text in the index of some name. The index may be shared with a shorter or longer state of the table.
func (f *finder) find(name, text string, of func(row int) string) []int {
	x := f.indexes[name]
	if x == nil {
		x = &rowIndex{rows: make(map[string][]int, len(f.Rows))}
		f.indexes[name] = x
	}
	for ; x.covered < len(f.Rows); x.covered++ {
		own := of(x.covered)
		x.rows[own] = append(x.rows[own], x.covered)
	}
	return x.rows[text][:sort.SearchInts(x.rows[text], len(f.Rows))]
}

func (f *finder) withContent(hash string) []int {
	return f.find("content", hash, func(row int) string { return f.hash(row, f.Content) })
}

func (f *finder) withKey(hash string) []int { return f.find("key", hash, f.keyHash) }

// withCells returns the rows that have the line's cells in some columns, in one of the forms.
func (f *finder) withCells(cells rowCells, columns []int, form func(string) string) []int {
	if len(columns) == 0 {
		return nil
	}
	longest := cells.longest(columns)
	rows := f.find(fmt.Sprint("cell", longest), loose(cells[longest]), func(row int) string { return loose(f.Rows[row][longest]) })
	return f.fitting(rows, cells, columns, form)
}

func (f *finder) fitting(rows []int, cells rowCells, columns []int, form func(string) string) []int {
	return slices.DeleteFunc(slices.Clone(rows), func(row int) bool {
		return slices.ContainsFunc(columns, func(column int) bool { return form(f.Rows[row][column]) != form(cells[column]) })
	})
}

// alike says that the rows are copies as far as a verdict goes.
func (f *finder) alike(rows []int) bool {
	return !slices.ContainsFunc(rows, func(row int) bool { return f.hash(row, f.Content) != f.hash(rows[0], f.Content) })
}

// byID returns the rows that an id names. changed says that only their key is as it was.
func (f *finder) byID(id rowID, cells rowCells) (rows []int, changed bool, err error) {
	if id.key == "" || len(f.Keys) == 0 {
		rows = f.withContent(id.content)
		// The question may name other columns than it did. Numbers alone may have been rewritten.
		hasWords := slices.ContainsFunc(f.Content, func(column int) bool { return strings.ContainsFunc(cells[column], unicode.IsLetter) })
		if len(rows) == 0 && cells.has(f.Content) && hasWords {
			return f.withCells(cells, f.Content, exact), false, nil
		}
		return rows, false, f.checkCells(rows, cells, f.Content)
	}
	rows = f.withKey(id.key)
	if len(rows) == 0 && cells.has(f.Keys) { // the keys may be other columns than they were
		return f.fitting(f.withContent(id.content), cells, f.Keys, exact), false, nil
	}
	same := slices.DeleteFunc(slices.Clone(rows), func(row int) bool { return f.hash(row, f.Content) != id.content })
	if changed = len(same) == 0 && f.alike(rows); !changed {
		rows = same
	}
	return rows, changed, f.checkCells(rows, cells, f.Keys)
}

// checkCells fails if a line's cells have been replaced with those of another row, as by
// typing in the right partner or sorting only some columns. Its verdict could be about either.
func (f *finder) checkCells(rows []int, cells rowCells, columns []int) error {
	if len(rows) > 0 && f.differs(rows[0], cells, columns) && len(f.withCells(cells, cells.filled(columns), exact)) > 0 {
		return errOtherCells
	}
	return nil
}

var errOtherCells = fmt.Errorf("has the cells of another row than its %s names; empty that cell to have the line go by its cells", idColumn)

// byCompared is intended for a line that has the hash of its row's compared cells.
func (f *finder) byCompared(rows []int, id rowID, hash string, cells rowCells) ([]int, error) {
	own := slices.DeleteFunc(slices.Clone(rows), func(row int) bool { return f.hash(row, f.Compared) != hash })
	switch {
	case len(own) > 0 && f.differs(own[0], cells, f.Compared) && len(f.fitting(rows, cells, f.Compared, exact)) > 0:
		return nil, errOtherCells
	case len(own) > 0:
		return own, nil
	case id.key != "" && len(f.Keys) > 0:
		return rows, nil
	}
	return f.fitting(rows, cells, f.Compared, loose), nil // the table may now write 5.00 as 5
}

// intended returns those of a line's rows that it was written for. The others only show the model
// the same, as next month's payment to one payee does.
func (f *finder) intended(rows []int, id *rowID, cells rowCells) []int {
	if len(f.Keys) > 0 && (id != nil && id.key != "" || id == nil && len(cells.filled(f.Keys)) == len(f.Keys)) {
		return rows
	}
	return slices.DeleteFunc(slices.Clone(rows), func(row int) bool {
		return slices.ContainsFunc(f.Compared, func(column int) bool {
			leftOpen := id == nil && cells[column] == ""
			return !leftOpen && !slices.Contains(f.Content, column) && !mayBecome(f.Rows[row][column], cells[column])
		})
	})
}

// differs says that a line has other cells than a row in some columns. An empty one stands for any.
func (f *finder) differs(row int, cells rowCells, columns []int) bool {
	return slices.ContainsFunc(cells.filled(columns), func(column int) bool { return !mayBecome(f.Rows[row][column], cells[column]) })
}

// byCells returns the rows that a line with no id names: by its keys, by all its cells, or by
// those that a verdict rests on. An empty cell stands for any, unless that leaves a choice.
func (f *finder) byCells(cells rowCells) (rows []int, err error) {
	var all []int
	for column := range f.Columns {
		if _, ok := cells[column]; ok {
			all = append(all, column)
		}
	}
	if len(cells.filled(all)) == 0 {
		return nil, errors.New("is not named: all its cells are empty")
	}
	tries := [][]int{cells.filled(all)}
	if len(f.Keys) > 0 && len(cells.filled(f.Keys)) == len(f.Keys) {
		tries = append(tries, f.Keys)
	} else if cells.has(f.Content) && len(cells.filled(f.Content)) > 0 {
		tries = append(tries, f.Content) // its other cells do not fit, so an empty one must
	}
	for _, columns := range tries {
		for _, form := range []func(string) string{exact, loose} {
			if rows = f.withCells(cells, columns, form); len(rows) == 0 {
				continue
			}
			if narrowed := f.fitting(rows, cells, all, form); len(narrowed) > 0 {
				rows = narrowed
			}
			if !f.alike(rows) {
				return nil, fmt.Errorf("could be any of %s; add a column that tells them apart", report.Rows(rows))
			}
			return rows, nil
		}
	}
	return nil, nil
}
