package tabular

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/semframe/semframe/sem/table"
)

var otherMark = map[string]string{".": ",", ",": "."}

// possibleTypes is which kinds of value a column could hold.
type possibleTypes struct {
	empty, boolean bool
	// fits says, by decimal mark, whether every value is a number.
	fits map[string]bool
	// marked is the first row whose value holds a point or a comma, or -1.
	marked int
	comma  bool
}

func possibleTypesOf(cells []string) possibleTypes {
	s := possibleTypes{empty: true, boolean: true, fits: map[string]bool{".": true, ",": true}, marked: -1}
	for row, cell := range cells {
		if cell = strings.TrimSpace(cell); table.Missing(cell) {
			continue
		}
		s.empty, s.boolean = false, s.boolean && (cell == "true" || cell == "false")
		for mark := range otherMark {
			s.fits[mark] = s.fits[mark] && table.IsPlain(cell, mark)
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

// onlyMark returns the decimal mark that has been shown, unless both or neither have.
func onlyMark(shown map[string]bool) string {
	for mark, other := range otherMark {
		if shown[mark] && !shown[other] {
			return mark
		}
	}
	return ""
}

// markOfAmounts returns the decimal mark that a file's amounts with units show.
func markOfAmounts(columns []Column, possible []possibleTypes) string {
	const enough = 2000
	shown := map[string]bool{}
	for i, c := range columns {
		if possible[i].fits["."] || possible[i].fits[","] {
			continue
		}
		read, _ := table.Column{Cells: c.Texts[:min(len(c.Texts), enough)]}.Amounts() // one that is in doubt shows no mark
		if unit, err := read.Unit(); err == nil && read.Pure() == nil && unit.String() != "" {
			shown[read.Mark] = true
		}
	}
	return onlyMark(shown)
}

// AssignTypes types each column. One such as 1,234 that reads both ways follows the option, or
// else the file's other numbers, or else its delimiter. It gives the table the mark for the amounts left as text.
func (t *Table) AssignTypes(lines []int, delimiter, chosen string) error {
	columns := t.Columns
	possible, shown, commaFile := make([]possibleTypes, len(columns)), map[string]bool{}, delimiter == ","
	for i, c := range columns {
		possible[i] = possibleTypesOf(c.Texts)
		for mark, fits := range possible[i].fits {
			shown[mark] = shown[mark] || fits && !possible[i].fits[otherMark[mark]] && (mark == "." || possible[i].comma)
		}
	}
	ofAmounts := markOfAmounts(columns, possible)
	ofFile := cmp.Or(onlyMark(shown), ofAmounts)
	for i, s := range possible {
		c := &columns[i]
		mark, keepSpelling := ".", false
		switch c.MarkDoubtful = c.MarkDoubtful && chosen == ""; {
		case s.empty, c.MarkDoubtful:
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
		case ofFile != "":
			if mark = ofFile; mark == "," && !s.comma {
				keepSpelling = !slices.ContainsFunc(c.Texts, func(cell string) bool { return !table.Missing(cell) && !strings.Contains(cell, ".") })
				t.Notes = append(t.Notes, pointsNote(c.Name, strings.TrimSpace(c.Texts[s.marked]), lines[s.marked], keepSpelling))
			}
		case !commaFile && (s.comma || delimiter == ";"): // semicolons are for where commas are decimal marks
			return fmt.Errorf("line %d: %s in the column %q could have decimals or thousands; set the decimal mark", lines[s.marked], c.Texts[s.marked], c.Name)
		default:
			c.MarkAssumed = true
		}
		if s.fits[mark] {
			c.convertNumbers(mark, chosen != "" || !commaFile, keepSpelling)
		}
	}
	shown[","] = shown[","] && !commaFile // there, "1,2" is as likely a list
	t.DecimalMark = cmp.Or(chosen, ofAmounts, onlyMark(shown))
	return nil
}

// pointsNote is for a column that has points and no comma, in a file of decimal commas. If each of its cells has a
// point, as in 1.250 and 4.100, they are as likely codes as thousands, and keep their spelling.
func pointsNote(column, cell string, line int, kept bool) string {
	about, plain := fmt.Sprintf("line %d: %s in the column %q", line, cell, column), table.Plain(cell, ",")
	if kept {
		return fmt.Sprintf(`%s may be a code, so that column keeps its spelling; give DecimalMark(",") to have it written as %s`, about, plain)
	}
	return fmt.Sprintf("%s is read and written as %s, since the file has decimal commas", about, plain)
}

// convert gives a column a type. forms returns a cell's plain and printed forms.
func (c *Column) convert(kind Kind, forms func(cell string) (plain, shown string)) {
	values, shown := make([]string, len(c.Texts)), make([]string, len(c.Texts))
	kinds := slices.Repeat([]Kind{Null}, len(c.Texts))
	for row, cell := range c.Texts {
		if shown[row] = strings.TrimSpace(cell); !table.Missing(cell) {
			values[row], shown[row] = forms(shown[row])
			kinds[row] = kind
		}
	}
	c.Kind, c.Kinds, c.Values, c.Texts = kind, kinds, values, shown
}

var cents = regexp.MustCompile(`^[^,]*(,\d\d)?$`)

// convertNumbers leaves the column as text if a number would not survive. Decimal commas
// are printed as points, unless they could as well be lists such as "1,2".
func (c *Column) convertNumbers(mark string, sure, keepSpelling bool) {
	kind, looksLikeMoney := Int, true
	for _, cell := range c.Texts {
		if cell = strings.TrimSpace(cell); table.Missing(cell) {
			continue
		}
		number := table.Plain(cell, mark)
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
		number, shown := table.Plain(cell, mark), ""
		dotted := !strings.Contains(cell, ",") && strings.Count(cell, ".") > 1 // it may be an address
		if mark == "," && !dotted && !keepSpelling && (sure || looksLikeMoney || strings.ContainsAny(cell, ". \u00a0\u202f")) {
			shown = number
		}
		return number, cmp.Or(shown, cell)
	})
}
