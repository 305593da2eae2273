package csvfile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/semframe/semframe/sem/table"
	"github.com/semframe/semframe/sem/table/internal/tabular"
)

var signedDigits = regexp.MustCompile(`^[-+]([$€£]?[\d.,]*([eE][-+]?\d+)?%?)$`)

// isHarmless says that text which starts with a sign is a number or an amount. With a
// letter, as in -A$1, it could name a cell.
func isHarmless(text string) bool {
	amount, isAmount := table.ReadAmount(text)
	return signedDigits.MatchString(text) || isAmount && (amount.Unit != "" || text[0] == '-') && !strings.ContainsFunc(text, unicode.IsLetter)
}

func isFormula(cell string) bool {
	text := strings.TrimLeft(cell, " \t\r\n")
	return text != "" && strings.Contains("=+-@", text[:1]) && !isHarmless(text)
}

// Guard puts an apostrophe before text that a spreadsheet would run as a formula. Text that
// looks guarded already gets one more, so that reading can take exactly one away.
func Guard(cell string) string {
	if isFormula(strings.TrimLeft(cell, "'")) {
		return "'" + cell
	}
	return cell
}

func isGuarded(cell string) bool {
	return strings.HasPrefix(cell, "'") && isFormula(strings.TrimLeft(cell, "'"))
}

// unguard undoes [Guard], and returns a note if that changed anything. A column with a bare
// formula in it has not been guarded, so its apostrophes are text.
func unguard(columns []tabular.Column, headerLine int, lines []int) []string {
	var first string
	changed := 0
	strip := func(cell *string, line int) {
		if !isGuarded(*cell) {
			return
		}
		if changed++; changed == 1 {
			first = fmt.Sprintf("line %d, %.40q,", line, *cell)
		}
		*cell = (*cell)[1:]
	}
	for i := range columns {
		c := &columns[i]
		if !isGuarded(c.Name) && !slices.ContainsFunc(c.Texts, isGuarded) || isFormula(c.Name) || slices.ContainsFunc(c.Texts, isFormula) {
			continue
		}
		strip(&c.Name, headerLine)
		for row := range c.Texts {
			strip(&c.Texts[row], lines[row])
		}
	}
	if changed == 0 {
		return nil
	}
	return []string{fmt.Sprintf("%s is read without the apostrophe that guards a formula (cells like it: %d); if that is part of the text, give Raw()", first, changed)}
}
