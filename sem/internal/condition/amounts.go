package condition

import (
	"cmp"
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/currency"

	"github.com/semframe/semframe/sem/internal/table"
)

var (
	currencyCode = regexp.MustCompile(`^[A-Z]{3}|[A-Z]{3}$`)
	// thousandsGap is a space or an apostrophe before three digits.
	thousandsGap = regexp.MustCompile(`(\d)[ \x{a0}\x{202f}\x{2009}'’](\d{3})`)
	padding      = regexp.MustCompile(`^\+?(?:0+(\d))?`)
)

// readAmount reads a number as a person or a ledger writes it, and returns its currency or
// percent sign.
func readAmount(cell string, decimalComma bool) (amount *big.Rat, unit string, ok bool) {
	if decimalComma {
		cell = strings.NewReplacer(",", ".", ".", ",").Replace(cell)
	}
	digits, unit, ok := table.ReadNumber(cell)
	if !ok {
		code := currencyCode.FindString(cell)
		if _, err := currency.ParseISO(code); err == nil {
			cell = strings.TrimSpace(strings.Replace(cell, code, "", 1))
		} else {
			code = ""
		}
		if rest, found := strings.CutSuffix(cell, "-"); found {
			cell = "-" + rest
		}
		if thousandsGap.MatchString(cell) && strings.Contains(cell, ",") { // as in 1 299,500, it is the other decimal mark
			return nil, "", false
		}
		for thousandsGap.MatchString(cell) {
			cell = thousandsGap.ReplaceAllString(cell, "$1,$2")
		}
		digits, unit, ok = table.ReadNumber(padding.ReplaceAllString(cell, "$1"))
		unit = cmp.Or(code, unit)
	}
	if !ok {
		return nil, "", false
	}
	amount, ok = new(big.Rat).SetString(digits)
	return amount, unit, ok
}

// sameUnit says whether two signs or codes may stand for one currency.
func sameUnit(a, b string) bool {
	signOf := func(code string) string {
		if unit, err := currency.ParseISO(code); err == nil {
			return fmt.Sprint(currency.NarrowSymbol(unit))
		}
		return code
	}
	return a == b || signOf(a) == b || a == signOf(b)
}

// amounts is the values and the units of a column's distinct cells.
type amounts struct {
	values       map[string]value
	units        map[string]string
	decimalComma bool
}

// amountsOf reads a column with a decimal point, or with a decimal comma if only that fits
// all its cells.
func amountsOf(c column) (amounts, error) {
	var unread [2]int
	for i, decimalComma := range [2]bool{false, true} {
		out := amounts{map[string]value{}, map[string]string{}, decimalComma}
		unread[i] = -1
		for row, cell := range c.cells {
			if _, known := out.values[cell]; known || table.IsMissing(cell) {
				continue
			}
			amount, unit, ok := readAmount(cell, decimalComma)
			if !ok {
				unread[i] = row
				break
			}
			out.values[cell], out.units[cell] = newValue(amount), unit
		}
		if unread[i] < 0 {
			return out, nil
		}
	}
	for i, row := range unread {
		if _, _, ok := readAmount(c.cells[row], i == 0); !ok {
			return amounts{}, c.errorAt(row, "which is not an amount")
		}
	}
	return amounts{}, c.errorAt(unread[0], fmt.Sprintf("with a decimal comma, but row %d has %.80q with a decimal point", unread[1], c.cells[unread[1]]))
}

// inDoubt returns the first row whose amount would be another with a decimal comma, if the whole
// column fits that too and something speaks for it: the other column, or 1.299 beside a currency.
func (a amounts) inDoubt(c column, other amounts) (row int, found bool) {
	for i, cell := range c.cells {
		v, known := a.values[cell]
		if !known || !strings.ContainsAny(cell, ".,") {
			continue
		}
		otherwise, unit, ok := readAmount(cell, true)
		if !ok {
			return 0, false
		}
		money := unit != "" && unit != "%" && strings.Contains(cell, ".")
		if !found && otherwise.Cmp(v.exact) != 0 && (other.decimalComma || money) {
			row, found = i, true
		}
	}
	return row, found
}

// readAmounts refuses to compare two currencies, unless exact keys keep them apart.
func (s *Set) readAmounts(columns [2]column) (values [2]map[string]value, err error) {
	var both [2]amounts
	for side, c := range columns {
		if both[side], err = amountsOf(c); err != nil {
			return values, err
		}
	}
	unitOfKey := map[int32]string{}
	for side, c := range columns {
		read := both[side]
		values[side] = read.values
		if row, found := read.inDoubt(c, both[1-side]); found && (side == 0 || !s.symmetric) {
			amount := strconv.FormatFloat(read.values[c.cells[row]].rough, 'f', -1, 64)
			s.Warnings = append(s.Warnings, c.errorAt(row, "which is read as "+amount+", since no cell there shows a decimal comma").Error())
		}
		for row, cell := range c.cells {
			key, unit := s.keys[side][row], read.units[cell]
			if key < 0 || unit == "" {
				continue
			}
			earlier := cmp.Or(unitOfKey[key], unit)
			if !sameUnit(earlier, unit) {
				return values, c.errorAt(row, fmt.Sprintf("which cannot be compared with amounts in %s; convert them, or keep them apart with Equal", earlier))
			}
			if _, err := currency.ParseISO(unit); err == nil { // a code says more than a sign
				earlier = unit
			}
			unitOfKey[key] = earlier
		}
	}
	return values, nil
}
