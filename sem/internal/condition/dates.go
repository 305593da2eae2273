package condition

import (
	"cmp"
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/semframe/semframe/sem/internal/table"
)

// The orders of a date that is all numbers and does not start with a year of four digits.
const (
	DayFirst   = "dmy"
	MonthFirst = "mdy"
	YearFirst  = "ymd"
)

var (
	timeOfDay = regexp.MustCompile(`(?:t|\bat |\b)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\b\.?)?(?: ?(?:z|utc|gmt)?[-+]\d\d(?::?\d\d)?)?(?: ?(?:z|utc|gmt|[a-z]{1,3}[sde]t)\b)?`)
	ordinal   = regexp.MustCompile(`(\d)(?:st|nd|rd|th)\b`)
	datePart  = regexp.MustCompile(`\d+|[^\d\s\x{a0}\x{202f},./'年月日-]+`)
)

// civilDate is a date's numbers. If unordered, the month and the day may be the other way round,
// and if reversible, as in 24-03-05, the year and the day.
type civilDate struct {
	year, month, day      int
	unordered, reversible bool
}

func fullYear(twoDigits int) int {
	const earliest = 1969 // as in package time
	return earliest + (twoDigits+100-earliest%100)%100
}

func (d civilDate) withYearFirst() civilDate {
	if !d.reversible {
		return d
	}
	return civilDate{year: fullYear(d.day), month: d.month, day: d.year % 100}
}

// days returns its number among all days, if there is such a day when read in that order.
func (d civilDate) days(order string) (int64, bool) {
	if d.unordered && order == MonthFirst {
		d.month, d.day = d.day, d.month
	}
	const secondsADay = 24 * 60 * 60
	t := time.Date(d.year, time.Month(d.month), d.day, 0, 0, 0, 0, time.UTC)
	return t.Unix() / secondsADay, int(t.Month()) == d.month && t.Day() == d.day
}

func abbreviates(word string, name fmt.Stringer) bool {
	const shortest = 3
	return len(word) >= shortest && strings.HasPrefix(strings.ToLower(name.String()), word)
}

// dateParts returns a cell's numbers and its month's name, without its weekday and time of day.
func dateParts(cell string) (numbers []string, named time.Month, ok bool) {
	text := ordinal.ReplaceAllString(timeOfDay.ReplaceAllString(strings.ToLower(cell), " "), "$1")
	for _, part := range datePart.FindAllString(text, -1) {
		if part[0] >= '0' && part[0] <= '9' {
			numbers = append(numbers, part)
			continue
		}
		known := part == "of" || part == "the"
		for day := time.Sunday; day <= time.Saturday; day++ {
			known = known || abbreviates(part, day)
		}
		for month := time.January; month <= time.December && named == 0; month++ {
			if abbreviates(part, month) {
				named, known = month, true
			}
		}
		if !known {
			return nil, 0, false
		}
	}
	return numbers, named, true
}

func readDate(cell string) (d civilDate, ok bool) {
	parts, named, ok := dateParts(cell)
	const compact = len("20060102")
	if len(parts) == 1 && len(parts[0]) == compact && named == 0 {
		parts = []string{parts[0][:4], parts[0][4:6], parts[0][6:]}
	}
	if named != 0 && len(parts) > 0 {
		parts = slices.Insert(parts, 1, strconv.Itoa(int(named)))
	}
	if !ok || len(parts) != 3 {
		return d, false
	}
	yearFirst := len(parts[0]) == 4 || strings.HasPrefix(cell, parts[0]+"年")
	if !yearFirst {
		slices.Reverse(parts)
	}
	if len(parts[0]) != 4 && len(parts[0]) != 2 || len(parts[1]) > 2 || len(parts[2]) > 2 {
		return d, false
	}
	for i, number := range [3]*int{&d.year, &d.month, &d.day} {
		*number, _ = strconv.Atoi(parts[i]) // it is a few digits
	}
	if len(parts[0]) == 2 {
		d.year, d.reversible = fullYear(d.year), !yearFirst && named == 0 && len(parts[2]) == 2
	}
	d.unordered = !yearFirst && named == 0 && d.month != d.day
	return d, true
}

func (s *Set) readDates(columns [2]column) (values [2]map[string]value, err error) {
	for side, c := range columns {
		if s.symmetric && side == 1 {
			return [2]map[string]value{values[0], values[0]}, nil
		}
		values[side], err = s.datesOf(c)
		if err != nil {
			break
		}
	}
	return values, err
}

// datesOf reads a whole column in one order.
func (s *Set) datesOf(c column) (map[string]value, error) {
	dates, given := map[string]civilDate{}, ""
	if orders := s.spec.DateOrders; len(orders) > 0 {
		given = orders[min(c.side, len(orders)-1)]
	}
	// These are the first rows that fit only one order, and under "" the first that fits both.
	first := map[string]int{}
	for row, cell := range c.cells {
		if _, known := dates[cell]; known || table.IsMissing(cell) {
			continue
		}
		d, ok := readDate(cell)
		if given == YearFirst {
			d = d.withYearFirst()
		}
		_, dayFirst := d.days(DayFirst)
		_, monthFirst := d.days(MonthFirst)
		fits := ""
		switch {
		case !ok || !dayFirst && !monthFirst:
			return nil, c.errorAt(row, "which is not a date")
		case !monthFirst:
			fits = DayFirst
		case !dayFirst:
			fits = MonthFirst
		}
		if _, seen := first[fits]; d.unordered && !seen {
			first[fits] = row
		}
		dates[cell] = d
	}
	order, err := s.orderOf(c, first, given)
	if err == nil && given == "" && closerWithYearFirst(dates, order) {
		row := slices.IndexFunc(c.cells, func(cell string) bool { return dates[cell].reversible })
		err = c.errorAt(row, fmt.Sprintf(`where the year may come first or last; give DateOrder(%q) or DateOrder(%q)`, YearFirst, cmp.Or(order, DayFirst)))
	}
	values := make(map[string]value, len(dates))
	for cell, d := range dates {
		days, _ := d.days(order)
		values[cell] = newValue(big.NewRat(days, 1))
	}
	return values, err
}

// closerWithYearFirst says that dates such as 24-03-05 would lie closer together with the year
// first, as they do where a column's one year would be taken for its one day.
func closerWithYearFirst(dates map[string]civilDate, order string) bool {
	var last, first []int64
	for _, d := range dates {
		reversed, fits := d.withYearFirst().days(order)
		if !fits || d.unordered && !d.reversible {
			return false
		}
		asRead, _ := d.days(order)
		last, first = append(last, asRead), append(first, reversed)
	}
	return len(dates) > 0 && slices.Max(first)-slices.Min(first) < slices.Max(last)-slices.Min(last)
}

// orderOf goes by the column's own dates, and else by the user's word. It never goes by the
// other table, which may come from another country.
func (s *Set) orderOf(c column, first map[string]int, given string) (order string, err error) {
	dayRow, dayFirst := first[DayFirst]
	monthRow, monthFirst := first[MonthFirst]
	doubtful, inDoubt := first[""]
	switch {
	case dayFirst && monthFirst:
		return "", c.errorAt(dayRow, fmt.Sprintf("with the day first, but row %d has %q with the month first", monthRow, c.cells[monthRow]))
	case dayFirst:
		order = DayFirst
	case monthFirst:
		order = MonthFirst
	case inDoubt && given != DayFirst && given != MonthFirst:
		return "", c.errorAt(doubtful, `where day and month are ambiguous, and no other date there shows their order; give DateOrder("dmy") or DateOrder("mdy")`)
	default:
		return given, nil
	}
	if given == "" || given == order {
		return order, nil
	}
	if len(s.spec.DateOrders) > 1 {
		return "", c.errorAt(first[order], fmt.Sprintf("which is not in the order %q that DateOrder gives for this table", given))
	}
	s.Warnings = append(s.Warnings, c.errorAt(first[order], fmt.Sprintf("so that column is read as %q in spite of DateOrder", order)).Error())
	return order, nil
}
