package value

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/currency"
	"golang.org/x/text/width"
)

// Amount is a number as people write it: $1,299.00, (45.10), 12 %, 1.299,00 €, 5 kg.
type Amount struct {
	// Unit is its currency, measure or percent sign, if any.
	Unit     string
	negative bool
	plus     bool
	digits   string
}

const unitForm = `([A-Z]{0,3}\p{Sc}|[%‰]|\pL{1,4}\.?)?`

var (
	// alike maps the many spaces, minus signs and apostrophes to one of each.
	alike      = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\u2009", " ", "−", "-", "–", "-", "’", "'")
	amountForm = regexp.MustCompile(`^([-+(]?) *` + unitForm + ` *([-+(]?) *([.,]?\d(?:[\d.,' ]*\d)?(?:[eE][-+]?\d{1,3})?)(?:[.,]-)? *([-)]?) *` + unitForm + ` *([-)]?)$`)
	// Thousands come in threes, or in India in twos above the first. A zero in front marks a code.
	digitForms = map[string]*regexp.Regexp{
		".": regexp.MustCompile(`^(0|[1-9]\d*|[1-9]\d{0,2}([,' ]\d{3})+|[1-9]\d?(,\d\d)+,\d{3})?(\.\d+)?([eE].*)?$`),
		",": regexp.MustCompile(`^(0|[1-9]\d*|[1-9]\d{0,2}([.' ]\d{3})+)?(,\d+)?([eE].*)?$`),
	}
	plainForms = map[string]*strings.Replacer{
		".": strings.NewReplacer(",", "", "'", "", " ", ""),
		",": strings.NewReplacer(",", ".", ".", "", "'", "", " ", ""),
	}
	symbol        = regexp.MustCompile(`[\p{Sc}%‰]`)
	currencyWords = strings.Fields("kr zł kč ft lei лв руб грн rs rp rm fr sfr tl 円 元 원")
	measures      = strings.Fields("mg g kg t oz lb lbs mm cm m km in ft mi ml mL l L ms s min h W kW kWh V KB MB GB TB pcs")
)

// ReadAmount splits text into an amount's sign, unit and digits.
func ReadAmount(text string) (a Amount, ok bool) {
	const longest = 64
	if text = strings.TrimSpace(text); len(text) > longest {
		return a, false
	}
	parts := amountForm.FindStringSubmatch(alike.Replace(width.Fold.String(text)))
	if parts == nil {
		return a, false
	}
	before, after := parts[2], parts[6]
	a = Amount{Unit: strings.TrimSuffix(before+after, "."), digits: parts[4]}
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
		return a, symbol.MatchString(before) && isCurrencyCode(after)
	}
	if slices.Contains(measures, after) { // with a space, since 5m may be five million
		return a, strings.HasSuffix(alike.Replace(text), " "+after)
	}
	named := isCurrencyCode(a.Unit) || slices.Contains(currencyWords, strings.ToLower(a.Unit))
	// Letters that run into a whole number, as in TOP10, make an id.
	id := before != "" && !strings.ContainsAny(text, " \u00a0.,")
	return a, a.Unit == "" || symbol.MatchString(a.Unit) || named && !id
}

func isCurrencyCode(text string) bool {
	_, err := currency.ParseISO(text)
	return err == nil && text == strings.ToUpper(text)
}

// Number returns the amount's value under a decimal mark, if it can be read with that
// mark. That of 12% is 12.
func (a Amount) Number(mark string) (n Number, ok bool) {
	if !digitForms[mark].MatchString(a.digits) {
		return n, false
	}
	plain := plainForms[mark].Replace(a.digits)
	if a.negative {
		plain = "-" + plain
	}
	x, err := strconv.ParseFloat(plain, 64)
	if strings.ContainsAny(plain, ".eE") {
		return Float(x), err == nil
	}
	return whole(x, plain), err == nil
}

// likeCode says that the amount could as well be a phone number, a long id or an IP address.
func (a Amount) likeCode() bool {
	const longestInt = 18
	plain, dotted := !strings.ContainsAny(a.digits, ".,'"), strings.Count(a.digits, ".") == 3 && !strings.Contains(a.digits, ",")
	return a.Unit == "" && !a.negative && (dotted || plain && (a.plus || len(a.digits) > longestInt))
}
