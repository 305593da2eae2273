package pairs

import (
	"fmt"
	"slices"
)

// Layout says how two tables' columns are compared, and so what each feature of a pair is.
// Columns go by their places.
type Layout struct {
	// Amounts lists by side the columns that are compared as numbers.
	Amounts [2][]int
	// Links are the left and right columns that hold the same kind of thing.
	Links [][2]int
}

// Layout returns the one that the describer was given, or has found.
func (d *Describer) Layout() (l Layout) {
	for side, columns := range d.columns {
		for i, c := range columns {
			if c.numbers != nil {
				l.Amounts[side] = append(l.Amounts[side], i)
			}
		}
	}
	l.Links = slices.Clone(d.links)
	return l
}

// read returns a side's columns as the layout has them. A few rows cannot show that a column has changed.
func (l *Layout) read(t Table, side int) ([]column, error) {
	const enoughRows = 20
	columns := namedColumns(t)
	for i := range columns {
		if !slices.Contains(l.Amounts[side], i) {
			continue
		}
		var text int
		if columns[i].numbers, text = amountsOf(t, i); text >= enoughRows && 2*text > len(t.Cells) {
			return nil, fmt.Errorf("the rule compares the column %q as amounts, and here most of its cells are not", columns[i].name)
		}
	}
	return columns, nil
}
