package table

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// Keys returns, for each cell of two columns, a text that is the same for equal values, or ""
// for a missing one. Amounts, dates, truths and telephone numbers go by value however they
// are spelt, and all else by its text. The error names a cell that can be read in two ways.
func Keys(left, right Column) (keys [2][]string, err error) {
	columns := [2]Column{left, right}
	for side, c := range columns {
		keys[side] = make([]string, len(c.Cells))
		for row, cell := range c.Cells {
			keys[side][row] = norm.NFC.String(strings.TrimSpace(cell))
		}
	}
	switch {
	case holdTruths(keys):
		eachKey(keys, func(key string) string {
			truth, ok := Truth(key)
			return map[bool]string{true: strconv.FormatBool(truth)}[ok]
		})
	case allKeys(keys, sortCode.MatchString) && left.DateOrder == "":
	case left.HoldsDates() || right.HoldsDates():
		err = dateKeys(columns, keys)
	default:
		err = numberKeys(columns, keys)
	}
	return keys, err
}

// NegateKeys turns the signs of a column's [Keys]. The error says that it holds more than amounts.
func NegateKeys(c Column, keys []string) error {
	read, err := c.AmountsToCompare()
	if err := cmp.Or(read.Pure(), err); err != nil {
		return err
	}
	for row, n := range read.Numbers {
		if !n.Missing() && n.Float != 0 {
			keys[row] = turned(keys[row])
		}
	}
	return nil
}

// sortCode is such as a British bank's. If it is a date in both columns, equal ones are spelt alike.
var sortCode = regexp.MustCompile(`^\d\d-\d\d-\d\d$`)

// holdTruths says that two columns hold nothing but truths, and not codes that look like them, as
// the countries SI and NO do. Either one column is of true and false, or none has two words for one truth.
func holdTruths(keys [2][]string) bool {
	plain, twoWords, both := false, false, false
	for _, side := range keys {
		words, onlyPlain := map[bool]string{}, true
		for _, key := range slices.DeleteFunc(slices.Clone(side), Missing) {
			truth, ok := Truth(key)
			if !ok {
				return false
			}
			key = strings.ToLower(key)
			twoWords, onlyPlain = twoWords || cmp.Or(words[truth], key) != key, onlyPlain && key == strconv.FormatBool(truth)
			words[truth] = key
		}
		plain, both = plain || onlyPlain && len(words) > 0, both || len(words) == 2
	}
	return (plain || both && !twoWords) && !allKeys(keys, hasDigit)
}

// allKeys says that every key which is not missing passes a test.
func allKeys(keys [2][]string, test func(string) bool) bool {
	fails := func(key string) bool { return !Missing(key) && !test(key) }
	return !slices.ContainsFunc(keys[0], fails) && !slices.ContainsFunc(keys[1], fails)
}

func eachKey(keys [2][]string, change func(string) string) {
	for _, side := range keys {
		for row, key := range side {
			side[row] = change(key)
		}
	}
}

// shared counts the left keys that the right ones have.
func shared(keys [2][]string) (n int) {
	rights := map[string]bool{}
	for _, key := range keys[1] {
		rights[key] = key != ""
	}
	for _, key := range keys[0] {
		if rights[key] {
			n++
		}
	}
	return n
}

func dateKeys(columns [2]Column, keys [2][]string) error {
	var dates [2]Dates
	in := func(side int, order string) ([]string, error) {
		c, texts := columns[side], slices.Clone(keys[side])
		c.DateOrder = cmp.Or(c.DateOrder, order)
		read, err := c.Dates()
		dates[side] = read
		for row, date := range read.Dates {
			if date.Text != "" || noValue(texts[row]) {
				texts[row] = date.Text
			}
		}
		return texts, err
	}
	left, leftErr := in(0, "")
	right, rightErr := in(1, "")
	// Where neither column shows its order, equal dates are spelt alike, unless the orders differ.
	if leftErr != nil && rightErr != nil {
		crossed, _ := in(1, MonthFirst)
		mixed := dates[1].Order == "" // some of its cells do have an order, which the others must not take
		var errs [2]error
		left, errs[0] = in(0, DayFirst)
		right, errs[1] = in(1, DayFirst)
		mixed = mixed || dates[0].Order == "" || dates[1].Order == ""
		if errs == [2]error{} && !mixed && shared([2][]string{left, crossed}) <= shared([2][]string{left, right}) {
			leftErr, rightErr = nil, nil
		}
	}
	copy(keys[0], left)
	copy(keys[1], right)
	return cmp.Or(leftErr, rightErr, SameCentury(dates[0], dates[1]))
}

var (
	padded  = regexp.MustCompile(`^0\d[\d.]*$`)
	dialled = regexp.MustCompile(`^\+[\d ]{4,}$`)
	// dottedCode is such as 1.2.3 or A1.10, beside which 1.10 is a code too.
	dottedCode  = regexp.MustCompile(`^\S*\d\.\d\S*$`)
	bareDecimal = regexp.MustCompile(`^\d+\.\d*[1-9]\d*$`)
	// bareExponent is such as 12E3, which beside A77 is a code.
	bareExponent = regexp.MustCompile(`^\d+[eE]\d+$`)
)

// IsCode says whether a cell is digits with a zero in front, as a postal code may be. It has a
// size, but equals no number.
func IsCode(cell string) bool { return padded.MatchString(strings.TrimSpace(cell)) }

func numberKeys(columns [2]Column, keys [2][]string) error {
	var read [2]Amounts
	var units []string
	amongCodes, amongText, someNumber := false, false, false
	for side, c := range columns {
		var err error
		if read[side], _, err = c.amounts(); err != nil {
			return err
		}
		units = append(units, read[side].Units...)
		amongCodes = amongCodes || slices.ContainsFunc(read[side].Text, func(row int) bool { return dottedCode.MatchString(keys[side][row]) })
		amongText = amongText || slices.ContainsFunc(read[side].Text, func(row int) bool { return hasDigit(keys[side][row]) })
		someNumber = someNumber || slices.ContainsFunc(c.Cells, hasDigit)
	}
	if err := Comparable(read[0], read[1], func(x, y float64) bool { return x == y }); err != nil && !amongCodes {
		return err
	}
	unitNames := nameUnits(units)
	phones, err := phoneKeys(columns)
	if err != nil {
		return err
	}
	onlyNumbers := someNumber && allKeys(keys, hasDigit)
	for side, amounts := range read {
		for row, n := range amounts.Numbers {
			key := &keys[side][row]
			switch {
			case onlyNumbers && noValue(*key):
				*key = ""
			case amongCodes && bareDecimal.MatchString(*key), amongText && bareExponent.MatchString(*key):
			case n.Missing() || IsCode(*key) || dialled.MatchString(*key):
				*key = cmp.Or(phones[*key], *key)
			default:
				*key = numberKey(n) + unitNames[amounts.Units[row]]
			}
		}
	}
	return nil
}

// numberKey is a number's significant digits and exponent. Cached rules know rows by it.
func numberKey(n Number) string {
	text, negative := strings.CutPrefix(n.String(), "-")
	whole, decimals, _ := strings.Cut(text, ".")
	digits := strings.TrimLeft(whole+decimals, "0")
	significant := strings.TrimRight(digits, "0")
	if significant == "" {
		return "0"
	}
	return map[bool]string{true: "-"}[negative] + significant + "e" + strconv.Itoa(len(digits)-len(significant)-len(decimals))
}

// nameUnits gives a currency one name, be it written $ or USD. Where there is one unit only
// the names are empty, so that $5 equals 5.
func nameUnits(units []string) map[string]string {
	slices.Sort(units)
	units = slices.Compact(units)
	var one Units
	if !slices.ContainsFunc(units, func(unit string) bool { return !one.Add(unit) }) {
		return nil
	}
	names := map[string]string{}
	for _, unit := range units {
		codes := slices.DeleteFunc(slices.Clone(units), func(code string) bool { return code == unit || signOf(code) != unit })
		if names[unit] = unit; len(codes) == 1 {
			names[unit] = codes[0]
		}
	}
	return names
}

// Misspelt says why a key that the other column lacks is likely meant to be there: it differs only in
// letter case or zeros in front, or where the columns share no key at all, in punctuation. shares
// says that they do share one.
func Misspelt(left, right Column, keys [2][]string) (shares bool, err error) {
	shares = shared(keys) > 0
	punctuation := strings.NewReplacer(" ", "", "-", "", "_", "", "/", "")
	loosely := func(cell string) string {
		if cell = strings.ToLower(strings.TrimSpace(cell)); !shares {
			cell = punctuation.Replace(strings.TrimLeft(cell, "'+"))
		}
		return strings.TrimLeft(cell, "0")
	}
	columns := [2]Column{left, right}
	for side, c := range columns {
		exact, loose, own := map[string]bool{}, map[string]string{}, map[string]bool{}
		for _, cell := range c.Cells {
			own[cell] = true
		}
		for row, key := range keys[1-side] {
			if exact[key] = true; key != "" && !strings.HasPrefix(key, "-") {
				loose[loosely(columns[1-side].Cells[row])] = columns[1-side].Cells[row]
			}
		}
		for row, key := range keys[side] {
			if exact[key] || key == "" || strings.HasPrefix(key, "-") {
				continue
			}
			// A column that has 02134 beside 2134 has not lost its zeros.
			other, found := loose[loosely(c.Cells[row])]
			if found && other != c.Cells[row] && (!own[other] || strings.EqualFold(other, c.Cells[row])) {
				return shares, c.ErrorAt(row, "and the other table has "+strconv.Quote(other)+"; if they are the same, spell them alike, and if not, compare the columns with Where")
			}
		}
	}
	return shares, nil
}
