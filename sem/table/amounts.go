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
	// notations holds that of each row that reads both ways, and doubt names the first whose point is doubtful.
	notations map[int]string
	doubt     error
}

const (
	setTheMark = "which could have decimals or thousands; set the decimal mark"
	useSigns   = "; write a minus for those below zero, and leave the letters out"
)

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
		if !strings.ContainsAny(cell, "-(−–‑DS") {
			return false
		}
		a, isAmount := ReadAmount(cell)
		return isAmount && a.negative
	})
}

// Amounts reads each cell that is an amount. One that reads both ways goes by its notation,
// or else by the mark that the other cells show. If they show none it has a decimal point,
// unless its unit leaves that in doubt, which is the error. Such a cell is then missing.
// It is an error too, though the cell has its value, if whole numbers beside it speak for thousands.
func (c Column) Amounts() (Amounts, error) {
	out, err := c.AmountsToCompare()
	return out, cmp.Or(err, out.doubt)
}

// AmountsToCompare is [Column.Amounts], but leaves it to [Comparable] to say whether a doubtful point matters.
func (c Column) AmountsToCompare() (Amounts, error) {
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
	shown, onlyCodes, largestWhole := map[string]bool{}, true, 0.0
	var twoWay []int
	credit, unmarked := -1, false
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
			out.Numbers[row], largestWhole = point, max(largestWhole, math.Abs(point.Float))
		default:
			twoWay = append(twoWay, row)
		}
		out.Units[row], onlyCodes = a.Unit, onlyCodes && a.likeCode()
		if unmarked = unmarked || !a.marked && out.Numbers[row].Float != 0; credit < 0 && a.marked && !a.negative {
			credit = row
		}
	}
	if credit >= 0 && unmarked { // on a bill or a card's statement, it is the credits that are taken off
		err = c.ErrorAt(credit, "which may be above or below zero beside amounts without such letters"+useSigns)
	}
	if len(shown) == 1 {
		out.Mark = map[bool]string{true: Point, false: Comma}[shown[Point]]
	}
	// Whoever writes three decimals may write 100 beside 98.765, but not 45 beside 1.299, nor 950 beside 125.000.
	const clearlyLarger, large, larger = 10, 100, 2
	unshown := AssumedPoint
	if len(shown) == 0 && slices.ContainsFunc(twoWay, func(row int) bool {
		a, _ := ReadAmount(c.Cells[row])
		n, _ := a.Number(Point)
		times := largestWhole / math.Abs(n.Float)
		return (times >= clearlyLarger || times >= larger && largestWhole > large) && strings.Contains(a.digits, Point)
	}) {
		unshown = DoubtfulPoint
	}
	hasComma := shown[Comma] || slices.ContainsFunc(twoWay, func(row int) bool { return c.notation(row) == Comma })
	out.notations = make(map[int]string, len(twoWay))
	for _, row := range twoWay {
		a, _ := ReadAmount(c.Cells[row])
		mark := cmp.Or(c.notation(row), out.Mark)
		if mark == "" && len(shown) == 0 && a.suggestsPoint() {
			mark = unshown
		}
		if hasComma && (mark == AssumedPoint || mark == DoubtfulPoint) { // another table's commas neither settle it nor let it pass
			mark = Open
		}
		if out.notations[row] = cmp.Or(mark, Open); mark == DoubtfulPoint && out.doubt == nil {
			out.doubt = c.ErrorAt(row, setTheMark)
		}
		if mark == AssumedPoint || mark == DoubtfulPoint {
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

// Notation returns the one that an amount needs to be read as it is here once it stands among other
// cells, or "" if it can be read in one way only.
func (a Amounts) Notation(row int) string { return a.notations[row] }

// Pure says why the column holds more than amounts and missing values.
func (a Amounts) Pure() error {
	switch {
	case len(a.Text) == 0:
		return nil
	case likeDebitOrCredit.MatchString(a.column.Cells[a.Text[0]]):
		return a.column.ErrorAt(a.Text[0], "which is not an amount"+useSigns)
	}
	return a.column.ErrorAt(a.Text[0], "which is not an amount")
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

// digitMayFollowMark rules out cells such as email addresses, which are slow to read as amounts.
func digitMayFollowMark(text string) bool {
	for i := 1; i < len(text); i++ {
		if c := text[i]; c >= utf8.RuneSelf || '0' <= c && c <= '9' && (text[i-1] == '.' || text[i-1] == ',') {
			return true
		}
	}
	return false
}
