package table

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/semframe/semframe/sem/internal/predicate"
)

// KeyColumns finds the columns of exact keys.
func KeyColumns(names, columns []string) ([]int, error) {
	found := make([]int, len(names))
	for i, name := range names {
		column, err := predicate.Column(name, columns)
		if err != nil {
			return nil, fmt.Errorf("exact key: %w", err)
		}
		found[i] = column
	}
	return found, nil
}

// comparableKeys returns the key columns of two tables, and how each is compared.
func comparableKeys(sources [2]Source) (keys [2][]int, forms []keyForm, err error) {
	for side, source := range sources {
		keys[side], err = source.keyColumns()
		if err != nil {
			return keys, nil, fmt.Errorf("%s table: %w", [2]string{"left", "right"}[side], err)
		}
	}
	return keys, keyForms(sources[:], keys[:]), nil
}

// KeyNumbers gives the rows of two tables a number that is the same where their keys are
// equal, or -1 where one of them is blank.
func KeyNumbers(sources [2]Source, blank func(cell string) bool) (numbers [2][]int32, err error) {
	keys, forms, err := comparableKeys(sources)
	if err != nil {
		return numbers, err
	}
	known := map[string]int32{}
	for side, source := range sources {
		numbers[side] = slices.Repeat([]int32{-1}, len(source.Rows))
		for i, row := range source.Rows {
			cells, key := pick(row, keys[side]), ""
			if slices.ContainsFunc(cells, blank) {
				continue
			}
			for k, form := range forms {
				key += strconv.Quote(form.of(cells[k]))
			}
			if _, seen := known[key]; !seen {
				known[key] = int32(len(known))
			}
			numbers[side][i] = known[key]
		}
	}
	return numbers, nil
}

// IsMissing says that a cell is empty, or a marker such as NA.
func IsMissing(cell string) bool { return slices.Contains(noValue, cell) }

// keyForm is how the cells of one key are compared, in all the tables that have it.
type keyForm struct {
	byValue bool
	// withUnit keeps $5 apart from €5. Where there is one unit only, $5 equals 5.
	withUnit bool
}

// keyForms compares a key by value if every table has only numbers in it. Codes such as
// 02134 and markers such as NA may stand among them, and are compared as written.
func keyForms(sources []Source, columns [][]int) []keyForm {
	forms := make([]keyForm, len(columns[0]))
	for key := range forms {
		numbers, units := true, map[string]bool{}
		for side, source := range sources {
			for i := 0; numbers && i < len(source.Rows); i++ {
				cell := strings.TrimSpace(source.Rows[i][columns[side][key]])
				_, unit, isNumber := ReadNumber(cell)
				if unit != "" {
					units[unit] = true
				}
				numbers = isNumber || code.MatchString(cell) || IsMissing(cell)
			}
		}
		forms[key] = keyForm{byValue: numbers, withUnit: len(units) > 1}
	}
	return forms
}

// of returns a text that is the same for cells that are equal.
func (f keyForm) of(cell string) string {
	if !f.byValue {
		return cell
	}
	value, unit, ok := ReadNumber(cell)
	switch {
	case !ok:
		return cell
	case f.withUnit:
		return value + unit
	}
	return value
}

var (
	noValue = []string{"", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None", "-"}
	code    = regexp.MustCompile(`^[0+][\d.]+$`)
	number  = regexp.MustCompile(`^([-−]?)(\p{Sc}?) ?([-−]?)(0|[1-9]\d*|[1-9]\d{0,2}(?:,\d{3})+)?(?:\.(\d+))?(?:[eE]([-+]?\d{1,3}))?[ \x{a0}]?([\p{Sc}%]?)$`)
)

// ReadNumber returns a number's significant digits and exponent, which are exact at any
// length, and its currency or percent sign.
func ReadNumber(cell string) (value, unit string, ok bool) {
	if strings.HasPrefix(cell, "(") && strings.HasSuffix(cell, ")") {
		cell = "-" + cell[1:len(cell)-1]
	}
	parts := number.FindStringSubmatch(cell)
	if parts == nil {
		return "", "", false
	}
	whole, decimals, unit := strings.ReplaceAll(parts[4], ",", ""), parts[5], parts[2]+parts[7]
	if whole+decimals == "" || parts[1] != "" && parts[3] != "" {
		return "", "", false
	}
	digits := strings.TrimLeft(whole+decimals, "0")
	significant := strings.TrimRight(digits, "0")
	if significant == "" {
		return "0", unit, true
	}
	exponent, _ := strconv.Atoi(parts[6]) // 0 where there is none
	exponent += len(digits) - len(significant) - len(decimals)
	if parts[1]+parts[3] != "" {
		significant = "-" + significant
	}
	return significant + "e" + strconv.Itoa(exponent), unit, true
}
