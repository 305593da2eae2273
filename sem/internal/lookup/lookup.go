// Package lookup holds a table that rows are looked up in, and finds their candidates.
package lookup

import (
	"slices"
	"sort"
	"sync"

	"github.com/semframe/semframe/sem/internal/index"
	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

// Candidates is how many of the nearest texts a lookup starts with.
const Candidates = 16

// Table is rows, and an index of the distinct texts that they show. It is safe for concurrent use.
type Table struct {
	Shown []int

	// adding is held for a whole Add, and guards texts.
	adding sync.Mutex
	texts  map[memo.Hash]int32

	mu  sync.RWMutex
	now View
}

// View is the table as it was at one time. Its slices are only ever appended to.
type View struct {
	Words *index.Growing

	rows [][]string
	// textOf is by row, and first and vectors by text.
	textOf  []int32
	first   []int
	vectors [][]float32
	parts   []part
	table   *Table
	// copies holds the later rows of the texts that have several. The table's lock guards it.
	copies map[int32][]int
}

// part is the rows of one Add that has a notation, from a first one up to an end.
type part struct {
	first, end int
	notation   func(row, column int) string
}

// New returns an empty table that expects about so many rows.
func New(shown []int, rows int) *Table {
	t := &Table{Shown: shown, texts: make(map[memo.Hash]int32, rows)}
	t.now = View{Words: index.NewGrowing(rows), table: t, copies: map[int32][]int{}}
	return t
}

// Check refuses rows that no operator would take.
func (t *Table) Check(columns []string, rows [][]string) error {
	return rowtext.Source{Columns: columns, Rows: rows, Shown: t.Shown}.Check()
}

// Add appends rows, which lookups then find all at once. Vectors and notation may be nil.
func (t *Table) Add(rows [][]string, vectors [][]float32, notation func(row, column int) string) {
	t.adding.Lock()
	defer t.adding.Unlock()
	v := t.Now()
	start, known := len(v.rows), len(v.first)
	v.rows = append(v.rows, rows...)
	for i, row := range rows {
		hash := memo.Sum(rowtext.Pick(row, t.Shown)...)
		text, seen := t.texts[hash]
		if !seen {
			text, v.first = int32(len(v.first)), append(v.first, start+i)
			if t.texts[hash] = text; vectors != nil {
				v.vectors = append(v.vectors, vectors[i])
			}
		}
		v.textOf = append(v.textOf, text)
	}
	if notation != nil {
		v.parts = append(v.parts, part{start, len(v.rows), notation})
	}
	v.Words.Add(len(v.first)-known, func(i int) []string { return rowtext.Pick(v.rows[v.first[known+i]], t.Shown) })
	t.mu.Lock()
	defer t.mu.Unlock()
	for row := start; row < len(v.rows); row++ {
		if text := v.textOf[row]; v.first[text] != row {
			v.copies[text] = append(v.copies[text], row)
		}
	}
	t.now = v
}

// Now returns the table as it is.
func (t *Table) Now() View {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return t.now
}

// Len counts the rows.
func (v View) Len() int { return len(v.rows) }

// Cells returns all rows.
func (v View) Cells() [][]string { return v.rows }

// All returns every row's number.
func (v View) All() []int {
	all := make([]int, len(v.rows))
	for row := range all {
		all[row] = row
	}
	return all
}

// Nearest returns the rows of the k texts that are most like some cells by their words, and as many by a vector unless that is nil.
func (v View) Nearest(cells []string, vector []float32, k int) (rows []int) {
	var texts []int32
	for _, n := range v.Words.Nearest(cells, len(v.first), k) {
		texts = append(texts, n.Row)
	}
	if vector != nil {
		cosines := make([]float32, len(v.vectors))
		for text, other := range v.vectors {
			if len(other) == len(vector) {
				cosines[text] = index.Dot(vector, other)
			}
		}
		texts = append(texts, index.Best(cosines, k, 0)...)
	}
	v.table.mu.RLock()
	defer v.table.mu.RUnlock()
	for _, text := range texts {
		copies := v.copies[text]
		rows = append(append(rows, v.first[text]), copies[:sort.SearchInts(copies, len(v.rows))]...)
	}
	return rows
}

// Rows returns some rows, and the notation of their cells.
func (v View) Rows(picked []int) (rows [][]string, notation func(row, column int) string) {
	for _, row := range picked {
		rows = append(rows, v.rows[row])
	}
	return rows, func(row, column int) string {
		i, found := slices.BinarySearchFunc(v.parts, picked[row], func(p part, row int) int {
			return max(0, p.first-row) + min(0, p.end-1-row)
		})
		if !found {
			return ""
		}
		return v.parts[i].notation(picked[row]-v.parts[i].first, column)
	}
}

// Vector returns a row's, in a table that has them.
func (v View) Vector(row int) []float32 { return v.vectors[v.textOf[row]] }
