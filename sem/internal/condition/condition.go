// Package condition says which pairs of rows a join compares at all, and which of those a
// rule settles. It needs no model, and goes by input rows.
package condition

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/semframe/semframe/sem/internal/rowtext"
)

// Spec is the user's conditions, all of which must hold, and rules, of which one is enough.
type Spec struct {
	Ranges []Range
	// DateOrders is empty, or has one order for both tables, or one for each.
	DateOrders   []string
	Signs        []Sign
	Where        []Func
	EachPairOnce bool

	MatchIfEqual [][2]string
	MatchIf      []Func
	// Repeated says that a row may be there once under each key, so that values are counted key by key.
	Repeated bool
}

// prunes says that it has conditions, and not only rules.
func (s Spec) prunes() bool { return len(s.Ranges)+len(s.Where) > 0 || s.EachPairOnce }

// Set is a [Spec] applied to two tables, together with their exact keys. A nil one has no
// conditions and no rules. It is safe for concurrent use.
type Set struct {
	// Notes say what each condition prunes and each rule settles, and Warnings how cells
	// were read where that may surprise.
	Notes, Warnings []string
	// Name identifies the conditions. Digest identifies what a name cannot: the order of the
	// rows where it counts, and the answers of the user's functions.
	Name, Digest string

	spec    Spec
	sources [2]rowtext.Source
	// symmetric says that the tables are one, and a pair is the same in either order.
	symmetric bool
	// keys numbers each row's exact keys, with -1 for a blank one.
	keys [2][]int32
	// windows has the narrowest first, which is the one that the index is sorted by.
	windows []window
	caller  *caller
	index
	rules rules
}

// Bind reads the cells that the conditions need, and calls the user's functions once for
// each pair that the others allow. It returns nil if there is nothing but exact keys.
func Bind(ctx context.Context, spec Spec, sources [2]rowtext.Source, symmetric bool) (*Set, error) {
	if !spec.prunes() && len(spec.MatchIfEqual)+len(spec.MatchIf) == 0 {
		return nil, nil
	}
	s := &Set{spec: spec, sources: sources, symmetric: symmetric}
	return s, s.bind(ctx)
}

func (s *Set) bind(ctx context.Context) error {
	spec, sources := s.spec, s.sources
	s.caller, s.keys = newCaller(sources), rowtext.KeyNumbers(sources)
	for _, r := range spec.Ranges {
		w, err := s.windowOf(r)
		if err != nil {
			return fmt.Errorf("%v: %w", r, err)
		}
		s.windows = append(s.windows, w)
	}
	if spec.EachPairOnce {
		w, err := laterRows(sources)
		if err != nil {
			return err
		}
		s.windows = append(s.windows, w)
	}
	s.Name = fmt.Sprint(spec.Ranges, len(spec.Where), spec.EachPairOnce)
	if negated := sources[0].Negated; len(negated) > 0 {
		s.Name += fmt.Sprint(" negated ", rowtext.Pick(sources[0].Columns, negated))
	}
	if err := s.indexRules(); err != nil {
		return err
	}
	return s.survey(ctx)
}

// Prunes says that there are conditions beyond exact keys.
func (s *Set) Prunes() bool { return s != nil && s.spec.prunes() }

// EachPairOnce says that a table is joined with itself, each row with those after it.
func (s *Set) EachPairOnce() bool { return s != nil && s.spec.EachPairOnce }

// Columns returns those that the conditions may read in one table, beside its exact keys.
func (s *Set) Columns(side int) (columns []int) {
	if s == nil {
		return nil
	}
	for column := range s.sources[side].Columns {
		if len(s.spec.Where) > 0 || slices.ContainsFunc(s.windows, func(w window) bool { return w.columns[side] == column }) {
			columns = append(columns, column)
		}
	}
	return columns
}

// Allows says whether two rows meet every condition.
func (s *Set) Allows(left, right int) bool {
	return s.keys[0][left] >= 0 && s.keys[0][left] == s.keys[1][right] && s.failed(left, right, 0) < 0
}

// failed returns the first condition from some place on that a pair does not meet, or -1.
// The user's functions are numbered after the windows.
func (s *Set) failed(left, right, from int) int {
	for i := from; i < len(s.windows); i++ {
		if !s.windows[i].holds(left, right) {
			return i
		}
	}
	for i, f := range s.spec.Where {
		if !s.holds(f, left, right) {
			return len(s.windows) + i
		}
	}
	return -1
}

func (s *Set) holds(f Func, left, right int) bool {
	return s.caller.call(f, left, right) || s.symmetric && s.caller.call(f, right, left)
}

// Split returns a table whose units hold only rows that the conditions treat alike.
func (s *Set) Split(side int, t *rowtext.Table) *rowtext.Table {
	if !s.Prunes() {
		return t
	}
	type copyOf struct {
		unit int32
		tag  string
	}
	copies := map[copyOf]int{}
	return t.Split(func(row int) string {
		if t.UnitOf[row] == rowtext.Blank {
			return ""
		}
		tag := s.cellsRead(side, row)
		// Equal rows differ in their partners, or in a table by itself may not be each other's.
		if s.spec.EachPairOnce || s.symmetric && !s.Allows(row, row) {
			c := copyOf{t.UnitOf[row], tag}
			copies[c]++
			tag += strconv.Itoa(copies[c])
		}
		return tag
	})
}

// cellsRead returns the cells of a row that a condition may look at, as one text.
func (s *Set) cellsRead(side, row int) string {
	cells := s.sources[side].Rows[row]
	if len(s.spec.Where) > 0 {
		return fmt.Sprintf("%q", cells)
	}
	var text strings.Builder
	for _, w := range s.windows {
		if column := w.columns[side]; column >= 0 {
			text.WriteString(strconv.Quote(strings.TrimSpace(cells[column])))
		}
	}
	return text.String()
}
