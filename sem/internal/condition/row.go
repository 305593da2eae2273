package condition

import (
	"cmp"
	"fmt"
	"math"
	"sync"

	"github.com/semframe/semframe/sem/internal/rowtext"
	"github.com/semframe/semframe/sem/table"
)

// Func is a condition or a rule that the user has written.
type Func func(left, right Row) bool

// Row is an input row as a [Func] sees it. What goes wrong in reading it fails the [Bind].
type Row struct {
	of  *reader
	row int
}

// Text returns a cell without the spaces around it.
func (r Row) Text(name string) string {
	if c := r.of.column(name); c != nil {
		return c.Cells[r.row]
	}
	return ""
}

// Number returns a cell's amount, or NaN if it is blank.
func (r Row) Number(name string) float64 {
	c := r.of.column(name)
	if c == nil {
		return math.NaN()
	}
	if c.numbers == nil {
		read, err := c.Amounts()
		c.numbers, r.of.err = read.Numbers, cmp.Or(r.of.err, read.Pure(), err)
	}
	return c.numbers[r.row].Float
}

// reader reads each column of a table when it is first asked for.
type reader struct {
	source  rowtext.Source
	columns map[string]*readColumn
	err     error
}

type readColumn struct {
	table.Column
	numbers []table.Number
}

func (r *reader) column(name string) *readColumn {
	if r == nil {
		return nil
	}
	c, known := r.columns[name]
	if known {
		return c
	}
	if column, _, err := r.source.Named(name); err == nil {
		c = &readColumn{Column: column}
	} else {
		r.err = cmp.Or(r.err, err)
	}
	r.columns[name] = c
	return c
}

// caller calls the user's functions, one at a time.
type caller struct {
	mu      sync.Mutex
	readers [2]reader
}

func newCaller(sources [2]rowtext.Source) *caller {
	c := &caller{}
	for side, source := range sources {
		c.readers[side] = reader{source: source, columns: map[string]*readColumn{}}
	}
	return c
}

func (c *caller) call(f Func, left, right int) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return f(Row{&c.readers[0], left}, Row{&c.readers[1], right})
}

// failure returns what has gone wrong in reading a row for some option.
func (c *caller) failure(option string) error {
	if err := cmp.Or(c.readers[0].err, c.readers[1].err); err != nil {
		return fmt.Errorf("%s: %w", option, err)
	}
	return nil
}
