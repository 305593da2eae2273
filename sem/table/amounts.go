package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"
)

// Amounts is a column, read as amounts.
type Amounts struct {
	// Numbers has a missing value for each cell that is no amount.
	Numbers []Number
	Units   []string
	// Mark is the decimal mark that the cells show, or empty if they show none or both.
	Mark string
	// Text lists the rows that hold other text, and not just a blank or a marker such as NA.
	Text []int

	column Column
	// assumed holds the rows that read both ways and were taken to have a decimal point,
	// with the value that a decimal comma would give them.
	assumed map[int]Number
}

const setTheMark = "which could have decimals or thousands; set the decimal mark"

// TwoWayAmount says whether a cell's value depends on the decimal mark, as that of 1.299 does.
func TwoWayAmount(cell string) bool {
	at := strings.IndexAny(cell, ".,")
	if at < 0 || !hasDigit(cell[:at]) || len(cell)-at <= len("999") || !digitMayFollowMark(cell[at:]) {
		return false
	}
	a, isAmount := ReadAmount(cell)
	point, fitsPoint := a.Number(Point)
	comma, fitsComma := a.Number(Comma)
	return isAmount && fitsPoint && fitsComma && point != comma
}

// HoldsNegative says whether some cell is an amount below zero. It reads only those that have a sign.
func (c Column) HoldsNegative() bool {
	return slices.ContainsFunc(c.Cells, func(cell string) bool {
		if !strings.ContainsAny(cell, "-(−–‑") {
			return false
		}
		a, isAmount := ReadAmount(cell)
		return isAmount && a.negative
	})
}

// Amounts reads each cell that is an amount. One that reads both ways goes by its notation,
// or else by the mark that the other cells show. If they show none it has a decimal point,
// unless its unit leaves that in doubt, which is the error. Such a cell is then missing.
func (c Column) Amounts() (Amounts, error) {
	out, onlyCodes, err := c.amounts()
	if onlyCodes {
		out.Text = out.Text[:0]
		for row, cell := range c.Cells {
			if out.Numbers[row] = None(); !noValue(cell) {
				out.Text = append(out.Text, row)
			}
		}
	}
	return out, err
}

func (c Column) amounts() (out Amounts, onlyCodes bool, err error) {
	out = Amounts{Numbers: slices.Repeat([]Number{None()}, len(c.Cells)), Units: make([]string, len(c.Cells)), column: c, assumed: map[int]Number{}}
	shown, onlyCodes := map[string]bool{}, true
	var twoWay []int
	for row, cell := range c.Cells {
		a, isAmount := ReadAmount(cell)
		point, fitsPoint := a.Number(Point)
		comma, fitsComma := a.Number(Comma)
		switch {
		case !isAmount || !fitsPoint && !fitsComma:
			if !noValue(cell) {
				out.Text = append(out.Text, row)
			}
			continue
		case !fitsComma:
			out.Numbers[row], shown[Point] = point, true
		case !fitsPoint:
			out.Numbers[row], shown[Comma] = comma, true
		case point == comma:
			out.Numbers[row] = point
		default:
			twoWay = append(twoWay, row)
		}
		out.Units[row], onlyCodes = a.Unit, onlyCodes && a.likeCode()
	}
	if len(shown) == 1 {
		out.Mark = map[bool]string{true: Point, false: Comma}[shown[Point]]
	}
	for _, row := range twoWay {
		a, _ := ReadAmount(c.Cells[row])
		mark := cmp.Or(c.notation(row), out.Mark)
		if mark == "" && len(shown) == 0 && a.suggestsPoint() {
			mark = Point
			out.assumed[row], _ = a.Number(Comma)
		}
		var settled bool
		if out.Numbers[row], settled = a.Number(mark); !settled && err == nil {
			err = c.ErrorAt(row, setTheMark)
		}
	}
	return out, onlyCodes, err
}

// Pure says why the column holds more than amounts and missing values.
func (a Amounts) Pure() error {
	if len(a.Text) > 0 {
		return a.column.ErrorAt(a.Text[0], "which is not an amount")
	}
	return nil
}

// Unit returns the one unit of the amounts, or says that they have several.
func (a Amounts) Unit() (Units, error) { return a.UnitOf(nil) }

// UnitOf is [Amounts.Unit] for some rows, or for all if they are nil.
func (a Amounts) UnitOf(rows []int) (units Units, err error) {
	for i := 0; i < len(a.Units) && (rows == nil || i < len(rows)); i++ {
		row := i
		if rows != nil {
			row = rows[i]
		}
		if !units.Add(a.Units[row]) {
			return units, a.column.ErrorAt(row, fmt.Sprintf("which cannot be compared with amounts in %s", units))
		}
	}
	return units, nil
}

// Comparable says why two columns' amounts cannot be compared: a decimal point was assumed
// in one, and the other speaks for a comma, by its own mark or by the size of its amounts. Or one
// has percentages and the other fractions, which is how a workbook holds them.
func Comparable(left, right Amounts) error {
	return cmp.Or(left.holdsAgainst(right), right.holdsAgainst(left), left.inPercentAgainst(right), right.inPercentAgainst(left))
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
		if !n.Missing() {
			least, most, present[n.Float] = min(least, n.Float), max(most, n.Float), 1
		}
	}
	// The two readings are a thousandfold apart, so a factor of two cannot confuse them.
	near := func(n Number) bool { return n.Float >= min(least/2, least*2) && n.Float <= max(most/2, most*2) }
	first, forComma, hits := len(a.Numbers), 0, 0
	for row, withComma := range a.assumed {
		hits += present[withComma.Float] - present[a.Numbers[row].Float]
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

// digitMayFollowMark rules out cells such as email addresses, which are slow to read as amounts.
func digitMayFollowMark(text string) bool {
	for i := 1; i < len(text); i++ {
		if c := text[i]; c >= utf8.RuneSelf || '0' <= c && c <= '9' && (text[i-1] == '.' || text[i-1] == ',') {
			return true
		}
	}
	return false
}
