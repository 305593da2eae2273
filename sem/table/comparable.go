package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"
)

// Comparable says why two columns' amounts cannot be compared by near, which says whether two sizes may be
// a pair. A decimal point was assumed in one, and the other speaks for a comma, by its own mark or by its amounts.
// Or a point is doubtful and the pairs depend on it. Or one has percentages and the other fractions, as a workbook holds them.
func Comparable(left, right Amounts, near func(x, y float64) bool) error {
	return cmp.Or(left.holdsAgainst(right), right.holdsAgainst(left), pairsEitherWay(left, right, near),
		left.inPercentAgainst(right), right.inPercentAgainst(left))
}

func (a Amounts) inPercentAgainst(other Amounts) error {
	first := slices.Index(a.Units, "%")
	if first < 0 || slices.Contains(other.Units, "%") {
		return nil
	}
	meanSize := func(numbers []Number) float64 {
		total, count := 0.0, 0.0
		for _, n := range numbers {
			if !n.Missing() {
				total, count = total+math.Abs(n.Float), count+1
			}
		}
		return total / count
	}
	// The two readings are a hundredfold apart.
	if theirs := meanSize(other.Numbers); theirs > 0 && meanSize(a.Numbers) > 10*theirs {
		return a.column.ErrorAt(first, fmt.Sprintf("and %.80q seems to hold fractions, such as 0.12 for 12%%; write both alike", other.column.Name))
	}
	return nil
}

func (a Amounts) holdsAgainst(other Amounts) error {
	if len(a.assumed) == 0 {
		return nil
	}
	least, most, present := math.Inf(1), math.Inf(-1), map[float64]int{}
	for _, n := range other.Numbers {
		if size := math.Abs(n.Float); !n.Missing() { // one table may have its signs turned
			least, most, present[size] = min(least, size), max(most, size), 1
		}
	}
	// The two readings are a thousandfold apart, so a factor of two cannot confuse them.
	near := func(n Number) bool { return math.Abs(n.Float) >= least/2 && math.Abs(n.Float) <= most*2 }
	first, forComma, hits := len(a.Numbers), 0, 0
	for row, withComma := range a.assumed {
		hits += present[math.Abs(withComma.Float)] - present[math.Abs(a.Numbers[row].Float)]
		if first = min(first, row); near(withComma) {
			forComma++
		}
		if near(a.Numbers[row]) {
			forComma--
		}
	}
	if other.Mark == Comma || forComma > 0 || hits > 0 {
		return a.column.ErrorAt(first, setTheMark)
	}
	return nil
}

// sizes are a column's amounts without their signs, in order: those that were assumed to have
// three decimals, as 1.299 may, and the others.
type sizes struct {
	dotted, others []float64
	// first is the first row of the dotted ones.
	first int
}

func (a Amounts) sizes() (s sizes) {
	for row, n := range slices.Backward(a.Numbers) {
		if size := math.Abs(n.Float); math.Abs(a.assumed[row].Float) > size {
			s.dotted, s.first = append(s.dotted, size), row
		} else if !n.Missing() {
			s.others = append(s.others, size)
		}
	}
	slices.Sort(s.dotted)
	slices.Sort(s.others)
	return s
}

// pairsEitherWay says that other pairs would be near if the assumed points stood for thousands, and that
// they well may: one is doubtful, or the amounts would find at least half as many partners.
func pairsEitherWay(left, right Amounts, near func(x, y float64) bool) error {
	if len(left.assumed)+len(right.assumed) == 0 {
		return nil
	}
	thousands := func(size float64) float64 { return math.Round(size * 1000) }
	same := func(size float64) float64 { return size }
	partners := func(x float64, sorted []float64, read func(float64) float64) int {
		from := sort.Search(len(sorted), func(i int) bool { y := read(sorted[i]); return y >= x || near(x, y) })
		return sort.Search(len(sorted), func(i int) bool { y := read(sorted[i]); return y > x && !near(x, y) }) - from
	}
	both := [2]sizes{left.sizes(), right.sizes()}
	for side, a := range [2]Amounts{left, right} {
		theirs, paired, gained, changed := both[1-side], 0, 0, false
		for _, x := range both[side].dotted {
			lost, alike := partners(x, theirs.others, same), partners(x, theirs.dotted, same)
			paired, gained = paired+min(1, lost+alike), gained+min(1, partners(thousands(x), theirs.others, same))
			changed = changed || lost > 0 || alike != partners(thousands(x), theirs.dotted, thousands)
		}
		if gained > 0 && 2*gained >= paired || (changed || gained > 0) && cmp.Or(left.doubt, right.doubt) != nil {
			return a.column.ErrorAt(both[side].first, setTheMark)
		}
	}
	return nil
}
