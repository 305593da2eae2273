package frame

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/go-gota/gota/series"
)

// MergeRule says which value some columns keep in [Groups.Merge]. One that names no column is the
// rule of all columns that no other names. Where a rule ties, the earlier row wins.
type MergeRule struct {
	name    string
	columns []string
	// ready reads what the rule needs of the frame. It is nil for [AllValues].
	ready func(f Frame) (picker, error)
}

// picker returns one of some rows, which all have a value among a column's cells.
type picker func(rows []int, cells []string) int

func always(pick picker) func(Frame) (picker, error) {
	return func(Frame) (picker, error) { return pick, nil }
}

// greatest returns the first of the rows whose key is greatest.
func greatest[K cmp.Ordered](rows []int, key func(row int) K) int {
	return slices.MaxFunc(rows, func(a, b int) int { return cmp.Compare(key(a), key(b)) })
}

// Commonest keeps the value that most rows have. It is the default.
func Commonest(columns ...string) MergeRule {
	return MergeRule{"Commonest", slices.Clone(columns), always(func(rows []int, cells []string) int {
		counts := map[string]int{}
		for _, row := range rows {
			counts[cells[row]]++
		}
		return greatest(rows, func(row int) int { return counts[cells[row]] })
	})}
}

// Longest keeps the value with the most characters.
func Longest(columns ...string) MergeRule {
	return MergeRule{"Longest", slices.Clone(columns), always(func(rows []int, cells []string) int {
		return greatest(rows, func(row int) int { return utf8.RuneCountInString(cells[row]) })
	})}
}

// Newest keeps the value of the row with the latest date, among those that have a value. A row
// without a date counts as the oldest. The column date may also hold numbers that grow with time: years
// or counts under 10,000, 202403, 20240325, a spreadsheet's days, or Unix times. Others, such as 25032024, are refused.
func Newest(date string, columns ...string) MergeRule {
	return MergeRule{"Newest", slices.Clone(columns), func(f Frame) (picker, error) {
		name := f.column(date)
		if err := f.require("its date", []string{name}); err != nil {
			return nil, err
		}
		keys, err := f.timeKeys(f.Col(name))
		return func(rows []int, _ []string) int {
			return slices.MinFunc(rows, func(a, b int) int { return keys[a].compare(keys[b], true) })
		}, err
	}}
}

// timeNumbers are the forms of numbers that grow with time. Two of them cannot be compared.
var timeNumbers = []*regexp.Regexp{
	regexp.MustCompile(`^\d{1,4}$`),
	regexp.MustCompile(`^[2-6]\d{4}(\.\d+)?$`),
	regexp.MustCompile(`^` + yearAndMonth + `$`),
	regexp.MustCompile(`^` + yearAndMonth + `[0-3]\d$`),
	regexp.MustCompile(`^` + yearAndMonth + `[0-3]\d{5}$`),
	regexp.MustCompile(`^` + yearAndMonth + `[0-3]\d{7}$`),
	regexp.MustCompile(`^[12]?\d{9}(\.\d+)?$`),
	regexp.MustCompile(`^(1\d{12}|9\d{11})$`),
	regexp.MustCompile(`^1\d{15}$`),
	regexp.MustCompile(`^1\d{18}$`),
}

const yearAndMonth = `(1[89]|2\d)\d\d(0[1-9]|1[0-2])`

// monthThenYear is such as 1220 and 32020, which also have one of those forms.
var monthThenYear = regexp.MustCompile(`^(1[0-2]|\d(19|20))\d\d$`)

// timeKeys reads a column of dates, or of numbers that count time.
func (f Frame) timeKeys(column series.Series) ([]sortKey, error) {
	if column.Type() != series.Int && column.Type() != series.Float {
		return f.onlyDates(column)
	}
	texts := textsOf(column)
	isSet := func(text string) bool { return text != "" && text != "0" }
	firstOutside := func(form *regexp.Regexp) int {
		return slices.IndexFunc(texts, func(text string) bool { return isSet(text) && !form.MatchString(text) })
	}
	odd := slices.IndexFunc(texts, isSet)
	if odd >= 0 && firstOutside(monthThenYear) >= 0 {
		if form := slices.IndexFunc(timeNumbers, func(form *regexp.Regexp) bool { return form.MatchString(texts[odd]) }); form >= 0 {
			odd = firstOutside(timeNumbers[form])
		}
	}
	if odd >= 0 {
		return nil, f.cellsOf(column).ErrorAt(odd, "so a greater number there may not be a later time; write the dates as 2024-03-25")
	}
	read, err := f.numbersOf(column)
	return amountKeys(read, nil), err
}

// FirstBy keeps the value of the row whose cell in the column by comes first in order, among the rows
// that have a value. Letter case is ignored, and cells that are not in order come last.
func FirstBy(by string, order []string, columns ...string) MergeRule {
	order = slices.Clone(order)
	return MergeRule{"FirstBy", slices.Clone(columns), func(f Frame) (picker, error) { return f.firstBy(f.column(by), order) }}
}

// FirstSource is [FirstBy] for the numbers that [Frame.SemLink] gives its sources.
func FirstSource(order []int, columns ...string) MergeRule {
	var numbers []string
	for _, source := range order {
		numbers = append(numbers, strconv.Itoa(source))
	}
	return MergeRule{"FirstSource", slices.Clone(columns), func(f Frame) (picker, error) { return f.firstBy(f.column(sourceColumn), numbers) }}
}

func (f Frame) firstBy(name string, order []string) (picker, error) {
	if err := f.require("its order", []string{name}); err != nil {
		return nil, err
	}
	if len(order) == 0 {
		return nil, errors.New("the order is empty")
	}
	fold := func(text string) string { return strings.ToLower(strings.TrimSpace(text)) }
	ranks := map[string]int{}
	for place, value := range slices.Backward(order) {
		ranks[fold(value)] = len(order) - place
	}
	var byRow []int
	for _, cell := range f.cellsOf(f.Col(name)).Cells {
		byRow = append(byRow, ranks[fold(cell)])
	}
	if len(byRow) > 0 && slices.Max(byRow) == 0 {
		return nil, fmt.Errorf("the column %q has none of %q", name, order)
	}
	return func(rows []int, _ []string) int { return greatest(rows, func(row int) int { return byRow[row] }) }, nil
}

// AllValues keeps every distinct value in the order of the rows, as a list in JSON. Of a cell that is
// such a list, as after an earlier Merge, it keeps the items.
func AllValues(columns ...string) MergeRule {
	return MergeRule{name: "AllValues", columns: slices.Clone(columns)}
}
