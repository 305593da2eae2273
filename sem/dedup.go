package sem

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/predicate"
)

const dedupKind = "dedup"

// Dedup puts rows that the predicate says are the same in one group. Each row's value
// is its group's number, from 0 in order of first appearance. The predicate must not
// depend on the order of its two rows: each pair is asked about once, for about half
// the cost of joining the table with itself.
//
// Groups are closed under the predicate: if A matches B and B matches C, all three are
// in one group even if A does not match C. Equal rows share a group, and a blank row
// has its own. A group is left out of a partial result while any pair of its rows is
// undecided. [Equal] and [Verify] apply; [Recall] does not.
func Dedup(t Table, predicate string, opts ...Option) (out Rows, err error) {
	err = operate("Dedup", predicate, opts, &out.Step, func(o *operation) error {
		j, err := newDeduper(o, t, predicate)
		if err != nil {
			return err
		}
		if j.estimate(); o.dryRun {
			return ErrDryRun
		}
		j.order.Tick = o.ticker("dedup")
		stopped := j.decide(j.order, j.sides[0].all())
		failures := j.undecided(cmp.Or(stopped, ErrUndecided))
		j.writeGroups(&out, failures)
		o.step.Results, o.step.Overflows = len(out.Index), j.solver.Overflows
		return conclude(j.describe(failures), stopped)
	})
	return out, err
}

func newDeduper(o *operation, t Table, text string) (*joiner, error) {
	bound, err := predicate.Bind(text, t.Columns)
	if err != nil {
		var paired error
		if bound, paired = predicate.Bind(text, t.Columns, t.Columns); paired != nil {
			return nil, err
		}
	}
	columns := slices.Compact(slices.Sorted(slices.Values(slices.Concat(bound.Columns...))))
	u, err := newUnits(t, columns, o.keys[0])
	if err != nil {
		return nil, err
	}
	if o.how, o.limit, o.best = inner, 0, false; o.strategy == embedding {
		o.strategy = auto
	}
	j := &joiner{operation: o, sides: [2]*units{u, u}}
	if err := cmp.Or(j.setWords(bound.Text), j.prepare(dedupKind)); err != nil {
		return nil, err
	}
	j.step.Plan.Input = u.describe()
	j.proposed = func(left int32) []int32 {
		return slices.DeleteFunc(slices.Clone(j.solver.Ledger.Matches(left)), func(right int32) bool {
			return right == left || right < left && slices.Contains(j.solver.Ledger.Matches(right), left)
		})
	}
	var strips []grid.Rect
	for _, square := range j.needed() {
		strips = append(strips, j.triangle(square.Left)...)
	}
	if j.order = (grid.Order{Rects: strips}); j.keys[0] != nil {
		j.order = grid.Order{Bundles: [][]grid.Rect{strips}}
	}
	return j, nil
}

// triangle covers every pair of some units once, with strips beside the diagonal.
func (j *joiner) triangle(rows []int32) (strips []grid.Rect) {
	// Rows that the cache has not seen go in strips of their own, against all the rest.
	fresh := slices.DeleteFunc(slices.Clone(rows), func(row int32) bool { return j.solver.Answered(0, row) || j.solver.Answered(1, row) })
	seen := slices.DeleteFunc(slices.Clone(rows), func(row int32) bool { return !j.solver.Answered(0, row) && !j.solver.Answered(1, row) })
	rows = slices.Concat(fresh, seen)
	height := j.costOf(j.solver.Strategy, grid.Rect{Left: rows, Right: rows}, j.solver.Selectivity).LeftRows
	for from := 0; from < len(rows)-1; {
		to := min(from+height, len(rows)-1)
		if from < len(fresh) {
			to = min(to, len(fresh))
		}
		strip := grid.Rect{Left: rows[from:to:to], Right: rows[from+1:]}
		if j.decidedAmong(strip.Left) { // then the square on the diagonal has nothing to add
			strip.Right = rows[to:]
		}
		strips, from = append(strips, strip), to
	}
	return strips
}

func (j *joiner) decidedAmong(rows []int32) bool {
	for i, left := range rows {
		if slices.ContainsFunc(rows[i+1:], func(right int32) bool { return !j.solver.Ledger.Has(left, right) }) {
			return false
		}
	}
	return true
}

func (j *joiner) writeGroups(out *Rows, failures []grid.Failure) {
	u := j.sides[0]
	parent := u.all()
	root := func(unit int32) int32 {
		for parent[unit] != unit {
			parent[unit] = parent[parent[unit]]
			unit = parent[unit]
		}
		return unit
	}
	for _, left := range u.all() {
		for _, right := range j.accepted(left) {
			parent[root(right)] = root(left)
		}
	}
	open, uncertain := j.openUnits(failures), map[int32]bool{}
	for _, unit := range u.all() {
		if open[0][unit] || open[1][unit] {
			uncertain[root(unit)] = true
		}
	}
	numbers, groups := map[int32]int{}, 0
	for row, unit := range u.of {
		number, known := groups, false
		if unit != blank {
			if uncertain[root(unit)] {
				continue
			}
			if number, known = numbers[root(unit)]; !known {
				number, numbers[root(unit)] = groups, groups
			}
		}
		if !known {
			groups++
		}
		out.Index, out.Values = append(out.Index, row), append(out.Values, []string{strconv.Itoa(number)})
	}
}
