package condition

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/table"
)

// rules finds the pairs that match without a model.
type rules struct {
	equal []equalRule
	// byFunc holds each left row's matches that only the user's functions give, in order.
	byFunc map[int][]int
	// matched marks the rows of each table that have a match.
	matched [2][]bool
}

// equalRule has each row's number for its cell, or -1, and the right rows by those numbers.
type equalRule struct {
	name    string
	numbers [2][]int32
	rights  map[int32][]int
}

func (r equalRule) holds(left, right int) bool {
	return r.numbers[0][left] >= 0 && r.numbers[0][left] == r.numbers[1][right]
}

// firstEqual returns the first of the rules on equal cells that holds, or -1.
func (r *rules) firstEqual(left, right int) int {
	for i := range r.equal {
		if r.equal[i].holds(left, right) {
			return i
		}
	}
	return -1
}

// mostSharing is how many rows of each table may have one value for it still to identify them.
// A value that more rows share on both sides is a default or a category, and settling all their
// pairs would take memory in proportion to their product.
const mostSharing = 10

func (s *Set) indexRules() error {
	for _, names := range s.spec.MatchIfEqual {
		rule := equalRule{name: fmt.Sprintf("MatchIfEqual(%q, %q)", names[0], names[1]), rights: map[int32][]int{}}
		var columns [2]table.Column
		var ids [2][]string
		counts := map[string][2]int{}
		for side, source := range s.sources {
			var err error
			if columns[side], _, err = source.Named(names[side]); err != nil {
				return fmt.Errorf("%s: %w", rule.name, err)
			}
			ids[side] = table.Identifiers(columns[side])
			for row, id := range ids[side] {
				if s.spec.Repeated && id != "" {
					id = fmt.Sprint(s.keys[side][row], " ", id)
					ids[side][row] = id
				}
				count := counts[id]
				count[side]++
				counts[id] = count
			}
		}
		numbers, idle, example := map[string]int32{}, 0, ""
		for side := range ids {
			rule.numbers[side] = slices.Repeat([]int32{-1}, len(ids[side]))
			for row, id := range ids[side] {
				if count := counts[id]; id == "" || min(count[0], count[1]) > mostSharing {
					if cell := columns[side].Cells[row]; !table.Missing(cell) && (side == 0 || !s.symmetric) {
						idle, example = idle+1, cmp.Or(example, cell)
					}
					continue
				}
				if _, seen := numbers[id]; !seen {
					numbers[id] = int32(len(numbers))
				}
				if rule.numbers[side][row] = numbers[id]; side == 1 {
					rule.rights[numbers[id]] = append(rule.rights[numbers[id]], row)
				}
			}
		}
		if idle > 0 {
			s.Warnings = append(s.Warnings, fmt.Sprintf("%s leaves %s to the model, as a cell such as %.40q identifies nothing", rule.name, report.Counted(idle, "row"), example))
		}
		s.rules.equal = append(s.rules.equal, rule)
	}
	return nil
}

// applyRules calls the user's functions, and counts what each rule is the first to settle.
func (s *Set) applyRules(ctx context.Context) error {
	r := &s.rules
	r.byFunc, r.matched = map[int][]int{}, [2][]bool{make([]bool, len(s.keys[0])), make([]bool, len(s.keys[1]))}
	settled := make([]int, len(r.equal)+len(s.spec.MatchIf))
	count := func(rule, left, right int) {
		r.matched[0][left], r.matched[1][right] = true, true
		if !s.symmetric || left < right {
			settled[rule]++
		}
	}
	for left, span := range s.Spans {
		s.eachEqual(left, func(rule, right int) { count(rule, left, right) })
		for i := span.From; i < span.To && len(s.spec.MatchIf) > 0; i++ {
			right := int(s.Order[i])
			if s.symmetric && left == right || r.firstEqual(left, right) >= 0 || !s.Meets(left, right) {
				continue
			}
			if rule := slices.IndexFunc(s.spec.MatchIf, func(f Func) bool { return s.holds(f, left, right) }); rule >= 0 {
				r.byFunc[left] = append(r.byFunc[left], right)
				count(len(r.equal)+rule, left, right)
			}
		}
		slices.Sort(r.byFunc[left])
		if err := cmp.Or(s.caller.failure("MatchIf"), context.Cause(ctx)); err != nil {
			return err
		}
	}
	for i, pairs := range settled {
		name := numbered("MatchIf", i-len(r.equal), len(s.spec.MatchIf))
		if i < len(r.equal) {
			name = r.equal[i].name
		}
		s.Notes = append(s.Notes, fmt.Sprintf("%s settles %s with no model", name, report.Counted(pairs, "pair")))
	}
	return nil
}

// eachEqual visits a left row's allowed partners that have an equal cell, each once.
func (s *Set) eachEqual(left int, visit func(rule, right int)) {
	for i, rule := range s.rules.equal {
		for _, right := range rule.rights[rule.numbers[0][left]] {
			if (!s.symmetric || left != right) && s.rules.firstEqual(left, right) == i && s.Allows(left, right) {
				visit(i, right)
			}
		}
	}
}

// HasMatch says whether a rule matches a row with any other.
func (s *Set) HasMatch(side, row int) bool { return s != nil && s.rules.matched[side][row] }

// Matches returns the right rows that the rules match with a left row.
func (s *Set) Matches(left int) (rights []int) {
	if !s.HasMatch(0, left) {
		return nil
	}
	s.eachEqual(left, func(_, right int) { rights = append(rights, right) })
	return append(rights, s.rules.byFunc[left]...)
}

// Match says whether a rule matches two rows.
func (s *Set) Match(left, right int) bool {
	if !s.HasMatch(0, left) || !s.HasMatch(1, right) {
		return false
	}
	_, found := slices.BinarySearch(s.rules.byFunc[left], right)
	return found || s.rules.firstEqual(left, right) >= 0 && s.Allows(left, right)
}
