package condition

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/table"
)

// readAmounts refuses to compare two currencies, unless exact keys keep them apart.
func (s *Set) readAmounts(columns [2]table.Column, width func(float64) float64) (values [2][]table.Number, err error) {
	var both [2]table.Amounts
	for side, c := range columns {
		both[side], err = c.AmountsToCompare()
		if err := cmp.Or(both[side].Pure(), err); err != nil {
			return values, err
		}
		values[side] = both[side].Numbers
	}
	unitsOfKey := map[int32]table.Units{}
	for side, c := range columns {
		for row, unit := range both[side].Units {
			key := s.keys[side][row]
			units := unitsOfKey[key]
			if key >= 0 && !units.Add(unit) {
				return values, c.ErrorAt(row, fmt.Sprintf("which cannot be compared with amounts in %s; convert them, or keep them apart with Equal", units))
			}
			unitsOfKey[key] = units
		}
	}
	const rounding = 1e-9
	return values, table.Comparable(both[0], both[1], func(x, y float64) bool { return math.Abs(x-y) <= width(max(x, y))+rounding })
}

// readDates gives each date as its number among all days.
func (s *Set) readDates(columns [2]table.Column) (values [2][]table.Number, err error) {
	var both [2]table.Dates
	for side, c := range columns {
		if s.symmetric && side == 1 {
			return [2][]table.Number{values[0], values[0]}, table.SameCentury(both[0], both[0])
		}
		read, err := c.Dates()
		both[side] = read
		if err := cmp.Or(read.Pure(), err); err != nil {
			return values, err
		}
		if c.DateOrder != "" && read.Order != "" && read.Order != c.DateOrder {
			if len(s.spec.DateOrders) > 1 {
				return values, c.ErrorAt(read.ShownBy, fmt.Sprintf("which is not in the order %q that DateOrder gives for this table", c.DateOrder))
			}
			s.Warnings = append(s.Warnings, c.ErrorAt(read.ShownBy, fmt.Sprintf("so that column is read as %q in spite of DateOrder", read.Order)).Error())
		}
		values[side] = slices.Repeat([]table.Number{table.None()}, len(c.Cells))
		for row, date := range read.Dates {
			if date.Text != "" {
				values[side][row] = table.Int(date.Day)
			}
		}
	}
	return values, table.SameCentury(both[0], both[1])
}
