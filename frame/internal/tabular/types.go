package tabular

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/semframe/semframe/frame/internal/value"
)

// A number has no plus and no zero in front: those mark phone numbers and codes.
var numberForms = map[string]*regexp.Regexp{
	".": regexp.MustCompile(`^[-−]?((0|[1-9]\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d+)?|\.\d+)([eE][-+]?\d{1,3})?$`),
	",": regexp.MustCompile(`^[-−]?(0|[1-9]\d*|[1-9]\d{0,2}([. \x{a0}\x{202f}]\d{3})+)(,\d+)?([eE][-+]?\d{1,3})?$`),
}

var otherMark = map[string]string{".": ",", ",": "."}

var plainForms = map[string]*strings.Replacer{
	".": strings.NewReplacer("−", "-", ",", ""),
	",": strings.NewReplacer("−", "-", ",", ".", ".", "", " ", "", "\u00a0", "", "\u202f", ""),
}

// survey is which kinds of value a column could hold.
type survey struct {
	empty, boolean bool
	// fits says, by decimal mark, whether every value is a number.
	fits map[string]bool
	// marked is the first row whose value holds a point or a comma, or -1.
	marked int
	comma  bool
}

func surveyColumn(cells []string) survey {
	s := survey{empty: true, boolean: true, fits: map[string]bool{".": true, ",": true}, marked: -1}
	for row, cell := range cells {
		if cell = strings.TrimSpace(cell); value.Missing(cell) {
			continue
		}
		s.empty, s.boolean = false, s.boolean && (cell == "true" || cell == "false")
		for mark, form := range numberForms {
			s.fits[mark] = s.fits[mark] && form.MatchString(cell)
		}
		if !s.boolean && !s.fits["."] && !s.fits[","] {
			break
		}
		if s.comma = s.comma || strings.Contains(cell, ","); s.marked < 0 && strings.ContainsAny(cell, ".,") {
			s.marked = row
		}
	}
	// Digits in threes with only spaces between them may well be phone numbers.
	s.fits[","] = s.fits[","] && (s.marked >= 0 || s.fits["."])
	return s
}

// decimalMark returns the mark that a file's amounts show, or else its other numbers. It is
// empty if they show none or both, or if no text column has amounts that it could settle.
func decimalMark(columns []Column, shownByNumbers map[string]bool) string {
	const enough = 2000
	shown, amounts := map[string]bool{}, false
	for _, c := range columns {
		if c.Kind != Loose {
			continue
		}
		read, err := value.ReadColumn(c.Texts[:min(len(c.Texts), enough)], ".")
		amounts = amounts || err == nil
		shown[read.Mark] = shown[read.Mark] || read.Sure && read.Unit != ""
	}
	for _, marks := range []map[string]bool{shown, shownByNumbers} {
		for mark, other := range otherMark {
			if amounts && marks[mark] && !marks[other] {
				return mark
			}
		}
	}
	return ""
}

// AssignTypes types each column. One such as 1,234 that reads both ways follows the
// option, or else the file's other numbers. It returns the mark for the amounts left as text.
func AssignTypes(columns []Column, lines []int, commaFile bool, chosen string) (string, error) {
	surveys, shown := make([]survey, len(columns)), map[string]bool{}
	for i, c := range columns {
		surveys[i] = surveyColumn(c.Texts)
		for mark, fits := range surveys[i].fits {
			shown[mark] = shown[mark] || fits && !surveys[i].fits[otherMark[mark]] && (mark == "." || surveys[i].comma)
		}
	}
	for i, s := range surveys {
		c := &columns[i]
		mark := "."
		switch {
		case s.empty:
			continue
		case s.boolean:
			c.convert(Bool, func(cell string) (string, string) { return cell, cell })
			continue
		case chosen != "":
			mark = chosen
		case !s.fits["."] && !shown[","]:
			continue // such as 192.168.100.200
		case !s.fits["."]:
			mark = ","
		case !s.fits[","] || s.marked < 0:
		case shown[","] && !shown["."]:
			mark = ","
		case !commaFile && shown["."] == shown[","] && s.comma:
			return "", fmt.Errorf("line %d: %s in the column %q could have decimals or thousands; set the decimal mark", lines[s.marked], c.Texts[s.marked], c.Name)
		}
		if s.fits[mark] {
			c.convertNumbers(mark, chosen != "" || !commaFile)
		}
	}
	shown[","] = shown[","] && !commaFile // there, "1,2" is as likely a list
	return cmp.Or(chosen, decimalMark(columns, shown)), nil
}

// convert gives a column a type. forms returns a cell's plain and printed forms.
func (c *Column) convert(kind Kind, forms func(cell string) (plain, shown string)) {
	values, shown := make([]string, len(c.Texts)), make([]string, len(c.Texts))
	kinds := slices.Repeat([]Kind{Null}, len(c.Texts))
	for row, cell := range c.Texts {
		if shown[row] = strings.TrimSpace(cell); !value.Missing(cell) {
			values[row], shown[row] = forms(shown[row])
			kinds[row] = kind
		}
	}
	c.Kind, c.Kinds, c.Values, c.Texts = kind, kinds, values, shown
}

var cents = regexp.MustCompile(`^[^,]*(,\d\d)?$`)

// convertNumbers leaves the column as text if a number would not survive. Decimal commas
// are printed as points, unless they could as well be lists such as "1,2".
func (c *Column) convertNumbers(mark string, sure bool) {
	plain := plainForms[mark]
	kind, looksLikeMoney := Int, true
	for _, cell := range c.Texts {
		if cell = strings.TrimSpace(cell); value.Missing(cell) {
			continue
		}
		number := plain.Replace(cell)
		_, err := strconv.Atoi(number)
		if strings.ContainsAny(number, ".eE") {
			kind = Float
			_, err = strconv.ParseFloat(number, 64)
		}
		if err != nil {
			return
		}
		looksLikeMoney = looksLikeMoney && (mark == "." || cents.MatchString(cell))
	}
	c.convert(kind, func(cell string) (string, string) {
		number, shown := plain.Replace(cell), ""
		dotted := !strings.Contains(cell, ",") && strings.Count(cell, ".") > 1 // it may be an address
		if mark == "," && !dotted && (sure || looksLikeMoney || strings.ContainsAny(cell, ". \u00a0\u202f")) {
			shown = number
		}
		return number, cmp.Or(shown, cell)
	})
}
