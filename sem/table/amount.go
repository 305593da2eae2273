package table

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/currency"
	"golang.org/x/text/width"
)

// Amount is a number as people write it: $1,299.00, (45.10), 12 %, 1.299,00 €, 5 kg, 45.10 DR.
type Amount struct {
	// Unit is its currency, measure or percent sign, if any.
	Unit string

	negative, plus, unitFirst bool
	// marked says that letters give the sign, as a bank does: DR and S are below zero, CR and H above.
	marked bool
	digits string
}

const unitForm = `([A-Z]{0,3}\p{Sc}|[%‰]|\pL{1,4}\.?)?`

var (
	amountForm = regexp.MustCompile(`^([-+(]?) *` + unitForm + ` *([-+(]?) *([.,]?\d(?:[\d.,' ]*\d)?(?:[eE][-+]?\d{1,3})?)(?:[.,]-)? *([-)]?) *` + unitForm + ` *([-)]?)$`)
	// The cents tell a debit or a credit from a size such as 10 S, and the capitals from crores.
	debitOrCredit     = regexp.MustCompile(`^([^-+(]*[.,]\d\d(?: ?\p{Sc}| [A-Z]{3})?) ?(CR|DR)$|^([^-+(]*,\d\d(?: ?€| EUR)?) ?([HS])$`)
	likeDebitOrCredit = regexp.MustCompile(`(?i)^[^\pL]*\d ?(cr|dr|[cdhs])\.?\s*$`)
	// Thousands come in threes with one kind of separator, or in India in twos above the first.
	digitForms = map[string]*regexp.Regexp{
		Point: regexp.MustCompile(`^(\d*(\.\d+)?([eE].*)?|([1-9]\d{0,2}((,\d{3})+|([' ]\d{3})+)|[1-9]\d?(,\d\d)+,\d{3})(\.\d+)?)$`),
		Comma: regexp.MustCompile(`^(\d*(,\d+)?([eE].*)?|[1-9]\d{0,2}((\.\d{3})+|([' ]\d{3})+)(,\d+)?)$`),
	}
	plainForms = map[string]*strings.Replacer{
		Point: strings.NewReplacer(",", "", "'", "", " ", ""),
		Comma: strings.NewReplacer(",", ".", ".", "", "'", "", " ", ""),
	}
	currencyWords = strings.Fields("kr zł kč ft lei лв руб грн rs rp rm fr sfr tl 円 元 원")
	measures      = strings.Fields("mg g kg t oz lb lbs mm cm m km in ft mi ml mL l L ms s min h W kW kWh V KB MB GB TB pcs")
)

// usual maps the many spaces, minus signs, apostrophes and digits to one of each.
func usual(r rune) rune {
	switch r {
	case '\u00a0', '\u202f', '\u2009':
		return ' '
	case '−', '–', '‑':
		return '-'
	case '’', '٬':
		return '\''
	case '٫':
		return '.'
	}
	for _, zero := range []rune{'٠', '۰', '०', '０'} {
		if r >= zero && r <= zero+9 {
			return '0' + r - zero
		}
	}
	return r
}

func isUnitSign(r rune) bool { return unicode.Is(unicode.Sc, r) || r == '%' || r == '‰' }

func isCurrencyCode(text string) bool {
	_, err := currency.ParseISO(text)
	return err == nil && text == strings.ToUpper(text)
}

// ReadAmount splits a cell into an amount's sign, unit and digits.
func ReadAmount(cell string) (a Amount, ok bool) {
	const longest = 100
	if cell = strings.TrimSpace(cell); len(cell) > longest || !hasDigit(cell) {
		return a, false
	}
	if whole, fraction, _ := strings.Cut(cell, "."); strings.Trim(whole, "0123456789")+strings.Trim(fraction, "0123456789") == "" && !strings.HasSuffix(cell, ".") {
		return Amount{digits: cell}, true // as the expression would, far more slowly
	}
	cell = strings.Map(usual, width.Fold.String(cell))
	if strings.ContainsAny(cell[len(cell)-1:], "RHS") {
		if parts := debitOrCredit.FindStringSubmatch(cell); parts != nil {
			a, ok = ReadAmount(parts[1] + parts[3])
			a.marked, a.negative = true, parts[2] == "DR" || parts[4] == "S"
			return a, ok
		}
	}
	parts := amountForm.FindStringSubmatch(cell)
	if parts == nil {
		return a, false
	}
	before, after := parts[2], parts[6]
	a = Amount{Unit: strings.TrimSuffix(before+after, "."), unitFirst: before != "", digits: parts[4]}
	switch opening, closing := parts[1]+parts[3], parts[5]+parts[7]; opening + "_" + closing {
	case "_":
	case "+_":
		a.plus = true
	case "-_", "_-", "(_)":
		a.negative = true
	default:
		return a, false
	}
	if before != "" && after != "" { // as in $5 USD
		a.Unit = after
		return a, strings.ContainsFunc(before, isUnitSign) && isCurrencyCode(after)
	}
	if slices.Contains(measures, after) { // one letter needs a space, since 5m may be five million
		a.Unit = strings.Replace(after, "L", "l", 1)
		return a, len(after) > 1 || strings.HasSuffix(cell, " "+after)
	}
	if code := strings.TrimSuffix(a.Unit, "$") + "D"; strings.HasSuffix(a.Unit, "$") && isCurrencyCode(code) { // as in US$
		a.Unit = code
		return a, true
	}
	if word := strings.ToLower(a.Unit); slices.Contains(currencyWords, word) {
		a.Unit = word
	}
	named := isCurrencyCode(a.Unit) || slices.Contains(currencyWords, strings.ToLower(a.Unit))
	// Letters that run into a whole number, as in TOP10, make an id.
	id := before != "" && !strings.ContainsAny(cell, " .,")
	return a, a.Unit == "" || strings.ContainsFunc(a.Unit, isUnitSign) || named && !id
}

// Number returns the amount's value under a decimal mark, if it can be read with that
// mark. That of 12% is 12.
func (a Amount) Number(mark string) (n Number, ok bool) {
	if form := digitForms[mark]; form == nil || strings.Trim(a.digits, "0123456789") != "" && !form.MatchString(a.digits) {
		return None(), false
	}
	plain := plainForms[mark].Replace(a.digits)
	if a.negative {
		plain = "-" + plain
	}
	return parse(plain)
}

// likeCode says that the amount could as well be a phone number, a long id or an IP address.
func (a Amount) likeCode() bool {
	const longestInt = 18
	plain, dotted := !strings.ContainsAny(a.digits, ".,'"), strings.Count(a.digits, ".") == 3 && !strings.Contains(a.digits, ",")
	return a.Unit == "" && !a.negative && (dotted || plain && (a.plus || len(a.digits) > longestInt))
}

// pointUnits are those, other than measures, of countries that write a decimal point.
var pointUnits = []string{"", "%", "$", "USD", "£", "GBP", "¥", "₹"}

// suggestsPoint says that an amount which reads both ways is, by its unit, written with a
// decimal point: $1.299 and €1,299, but not 1.299 € or 1,299 €.
func (a Amount) suggestsPoint() bool {
	return slices.Contains(pointUnits, a.Unit) || slices.Contains(measures, a.Unit) || a.unitFirst && strings.Contains(a.digits, Comma)
}

// Units tells whether the units that it is given may all be one, as $ and USD may.
// The zero value has none.
type Units struct{ unit string }

// Add takes in a unit, or returns false if that differs from those so far. An amount with
// no unit goes with any.
func (u *Units) Add(unit string) bool {
	switch {
	case unit == "" || unit == u.unit || unit == signOf(u.unit):
	case u.unit == "" || u.unit == signOf(unit): // a code says more than a sign
		u.unit = unit
	default:
		return false
	}
	return true
}

func (u Units) String() string { return u.unit }

func signOf(code string) string {
	if unit, err := currency.ParseISO(code); err == nil {
		return fmt.Sprint(currency.NarrowSymbol(unit))
	}
	return code
}
