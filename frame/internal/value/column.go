package value

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Column is a column of text, read as numbers.
type Column struct {
	Numbers []Number
	// Unit is the unit of those that have one.
	Unit string
	// Mark is the decimal mark that they were read with, and Sure says that the other does not fit.
	Mark string
	Sure bool
}

var spreadsheetErrors = []string{"#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"}

// noAmount is Missing, and also what accountants write for nothing: a dash, or "$ -". So is a
// spreadsheet's error.
func noAmount(text string) bool {
	if Missing(text) || slices.Contains(spreadsheetErrors, text) {
		return true
	}
	rest := strings.TrimSpace(symbol.ReplaceAllString(text, ""))
	return rest == "-" || rest == "–" || rest == "—"
}

// ReadColumn reads cells as amounts of one unit. likelyMark, which may be empty, settles
// those such as 1,299 that read both ways. The error completes "the column holds".
func ReadColumn(cells []string, likelyMark string) (c Column, err error) {
	amounts := map[int]Amount{}
	var withUnit, code string
	onlyCodes := true
	for row, cell := range cells {
		a, ok := ReadAmount(cell)
		switch {
		case !ok && noAmount(cell):
			continue
		case !ok:
			return c, fmt.Errorf("text, such as %.40q", cell)
		case a.Unit != "" && c.Unit != "" && a.Unit != c.Unit:
			return c, fmt.Errorf("amounts in different units, such as %q and %q", withUnit, cell)
		case a.Unit != "":
			c.Unit, withUnit = a.Unit, cell
		}
		amounts[row], code, onlyCodes = a, cell, onlyCodes && a.likeCode()
	}
	if onlyCodes && code != "" {
		return c, fmt.Errorf("text, such as %.40q", code)
	}
	points, notPoint := numbersOf(amounts, len(cells), ".")
	commas, notComma := numbersOf(amounts, len(cells), ",")
	switch {
	case notPoint >= 0 && notPoint == notComma:
		return c, fmt.Errorf("text, such as %.40q", cells[notPoint])
	case notPoint >= 0 && notComma >= 0:
		return c, fmt.Errorf("numbers that no one decimal mark fits, such as %q and %q", cells[notPoint], cells[notComma])
	case notPoint >= 0:
		c.Mark, c.Sure = ",", true
	case notComma >= 0:
		c.Mark, c.Sure = ".", true
	default:
		c.Mark = cmp.Or(likelyMark, ".")
		pointed := slices.IndexFunc(cells, func(cell string) bool { a, _ := ReadAmount(cell); return strings.Contains(a.digits, ".") })
		if likelyMark == "" && pointed >= 0 && !slices.Contains(writtenWithPoints, c.Unit) && !slices.Contains(measures, c.Unit) {
			return c, fmt.Errorf("amounts such as %q, which could have decimals or thousands unless the decimal mark is set", cells[pointed])
		}
	}
	c.Numbers = map[string][]Number{".": points, ",": commas}[c.Mark]
	return c, nil
}

// writtenWithPoints are the units, other than measures, beside which 1.299 is taken to have decimals.
var writtenWithPoints = []string{"", "%", "$", "US$", "USD", "£", "GBP", "¥", "₹"}

// numbersOf returns each row's number and -1, or the first row that the mark does not fit.
func numbersOf(amounts map[int]Amount, rows int, mark string) (numbers []Number, misfit int) {
	numbers = make([]Number, rows)
	for row := range numbers {
		a, present := amounts[row]
		n, ok := a.Number(mark)
		switch {
		case !present:
			n = None()
		case !ok:
			return nil, row
		}
		numbers[row] = n
	}
	return numbers, -1
}
