package table

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// Dates is a column, read as dates.
type Dates struct {
	// Dates has a missing value for each cell that is no date.
	Dates []Date
	// Order is that of day and month, where the cells or the user have settled on one.
	Order string
	// ShownBy is the first row that shows that order, if the cells settled it.
	ShownBy int
	// Text lists the rows that hold other text, and not just a blank or a marker such as NA.
	Text []int

	column Column
	// open is the first row whose year of two digits may be of either century, or -1. early says
	// that a date lies before all that two digits are taken for.
	open  int
	early bool
}

// Dates reads each cell that is a date, in the order that the cells or their notation show, or else
// in DateOrder. The error says that the order is open, or that the cells differ in it and some have no notation.
func (c Column) Dates() (Dates, error) {
	out := Dates{Dates: make([]Date, len(c.Cells)), column: c, open: -1}
	written := map[string]writtenDate{}
	// These are the first rows that show each order, and under "" the first that fits both.
	first, allNoted := map[string]int{}, true
	for row, cell := range c.Cells {
		d, ok := written[cell]
		if !ok {
			if d, ok = readDate(cell); c.DateOrder == YearFirst {
				d = d.withYearFirst()
			}
		}
		if _, valid := d.fits(); !ok || !valid {
			if !noValue(cell) {
				out.Text = append(out.Text, row)
			}
			continue
		}
		if out.early = out.early || d.year < earliestShortYear; out.open < 0 && d.short && d.year >= firstOpenYear {
			out.open = row
		}
		if written[cell] = d; !d.unordered {
			continue
		}
		order, noted := c.orderAt(row, d)
		allNoted = allNoted && noted
		if _, seen := first[order]; !seen {
			first[order] = row
		}
	}
	var err error
	out.Order, err = c.orderOf(first, allNoted)
	out.ShownBy = first[out.Order]
	mixed := err == nil && out.Order == "" && len(first) > 1
	if err == nil && !mixed && c.DateOrder == "" && closerWithYearFirst(written, out.Order) {
		row := slices.IndexFunc(c.Cells, func(cell string) bool { return written[cell].reversible })
		out.Order, err = "", c.yearInDoubt(row, out.Order)
	}
	dates := make(map[string]Date, len(written))
	for cell, d := range written {
		dates[cell] = d.in(out.Order)
	}
	for row, cell := range c.Cells {
		out.Dates[row] = dates[cell]
		if mixed && written[cell].unordered {
			order, _ := c.orderAt(row, written[cell])
			out.Dates[row] = written[cell].in(order)
		}
	}
	return out, err
}

// DateNotations returns the notation that each date needs to be read as it is here once it stands
// among those of other tables, and "" for any other cell.
func (c Column) DateNotations() []string {
	read, err := c.Dates()
	notations, written := make([]string, len(c.Cells)), map[string]writtenDate{}
	for row, cell := range c.Cells {
		d, seen := written[cell]
		if !seen {
			d, _ = readDate(cell)
			written[cell] = d
		}
		switch {
		case !d.unordered:
		case err != nil || read.Order == YearFirst:
			notations[row] = cmp.Or(c.notation(row), Open)
		case read.Order != "":
			notations[row] = read.Order
		default:
			notations[row], _ = c.orderAt(row, d)
		}
	}
	return notations
}

// orderAt returns the order of an unordered date, or "" if the other cells may settle it, and whether its source has a say in that.
func (c Column) orderAt(row int, d writtenDate) (order string, noted bool) {
	order, _ = d.fits()
	switch notation := c.notation(row); {
	case notation != Open:
		return cmp.Or(order, notation), notation != ""
	case order != "" && !d.reversible: // its own table has both orders
		return order, false
	case c.DateOrder == DayFirst || c.DateOrder == MonthFirst:
		return cmp.Or(order, c.DateOrder), true
	}
	return Open, true
}

func (c Column) yearInDoubt(row int, order string) error {
	return c.ErrorAt(row, fmt.Sprintf(`where the year may come first or last; give DateOrder(%q) or DateOrder(%q)`, YearFirst, cmp.Or(order, DayFirst)))
}

// orderOf never goes by another table, which may come from another country.
func (c Column) orderOf(first map[string]int, allNoted bool) (string, error) {
	dayRow, dayFirst := first[DayFirst]
	monthRow, monthFirst := first[MonthFirst]
	open, isOpen := first[""]
	foreign, isForeign := first[Open]
	switch {
	case isForeign:
		d, _ := readDate(c.Cells[foreign])
		if order, _ := d.fits(); order != "" {
			return "", c.yearInDoubt(foreign, order)
		}
		return "", c.ErrorAt(foreign, `where day and month are ambiguous, and its source does not show their order; give DateOrder("dmy") or DateOrder("mdy")`)
	case dayFirst && monthFirst && allNoted:
		return "", nil
	case dayFirst && monthFirst:
		return "", c.ErrorAt(dayRow, fmt.Sprintf("with the day first, but row %d has %q with the month first", monthRow, c.Cells[monthRow]))
	case dayFirst:
		return DayFirst, nil
	case monthFirst:
		return MonthFirst, nil
	case isOpen && c.DateOrder != DayFirst && c.DateOrder != MonthFirst:
		return "", c.ErrorAt(open, `where day and month are ambiguous, and no other date there shows their order; give DateOrder("dmy") or DateOrder("mdy")`)
	}
	return c.DateOrder, nil
}

// closerWithYearFirst says that dates such as 24-03-05 would lie closer together with the year
// first, as they do where a column's one year would be taken for its one day.
func closerWithYearFirst(dates map[string]writtenDate, order string) bool {
	var last, first []int64
	for _, d := range dates {
		reversed, fits := d.withYearFirst().midnight(order)
		if !fits || d.unordered && !d.reversible {
			return false
		}
		asRead, _ := d.midnight(order)
		last, first = append(last, asRead.Unix()), append(first, reversed.Unix())
	}
	return len(dates) > 0 && slices.Max(first)-slices.Min(first) < slices.Max(last)-slices.Min(last)
}

// Pure says why the column holds more than dates and missing values.
func (d Dates) Pure() error {
	if len(d.Text) > 0 {
		return d.column.ErrorAt(d.Text[0], "which is not a date")
	}
	return nil
}

// Sortable says why the dates cannot be put in order: a year such as 55 may be 1955 or 2055.
func (d Dates) Sortable() error {
	if d.open >= 0 && d.Dates != nil {
		return d.column.ErrorAt(d.open, "which could be of either century; write its year in four digits")
	}
	return nil
}

// SameCentury is [Dates.Sortable] for two columns whose dates are only compared with each other,
// where the century matters only if one of them spells out the earlier one.
func SameCentury(left, right Dates) error {
	if left.early || right.early {
		return cmp.Or(left.Sortable(), right.Sortable())
	}
	return nil
}

// codeLike is what may be read as a date, but as often is not: eight digits, or a version.
var codeLike = regexp.MustCompile(`^(\d{8}|\d\.\d\d?\.\d\d|\d\d\.\d\.\d\d)$`)

// HoldsDates says whether the column is one of dates, where nobody has said so: most of the
// cells that have a digit are dates, and could not as well be codes.
func (c Column) HoldsDates() bool {
	const enough = 1000
	dates, others := 0, 0
	for _, cell := range c.Cells {
		if !hasDigit(cell) {
			continue
		}
		d, ok := readDate(cell)
		_, valid := d.fits()
		if _, reversed := d.withYearFirst().fits(); ok && (valid || reversed) && !codeLike.MatchString(strings.TrimSpace(cell)) {
			dates++
		} else {
			others++
		}
		if dates+others == enough {
			break
		}
	}
	return dates > others
}
