package lookup

import (
	"errors"
	"slices"

	"github.com/semframe/semframe/sem/internal/report"
)

// Renumber turns places among the picked rows into the table's own numbers. It leaves -1 as it is.
func Renumber(picked, rows []int) {
	for i, row := range rows {
		if row >= 0 {
			rows[i] = picked[row]
		}
	}
}

// Hindsight is that of a join with some rows of a table, by the table's own numbers.
type Hindsight struct {
	Picked []int
	Of     report.Hindsight
	// With returns the hindsight of the same lookup, had it picked one more row.
	With func(row int) (Hindsight, error)
}

// Why takes any row of the table.
func (h Hindsight) Why(left, right int) (report.Why, error) {
	place, picked := slices.BinarySearch(h.Picked, right)
	if right >= 0 && !picked {
		wider, err := h.With(right)
		if err != nil {
			return report.Why{}, err
		}
		why, err := wider.Why(left, right)
		why.Notes = append(why.Notes, "the table's row is not among the nearest, so the pair was no candidate")
		return why, err
	}
	if right < 0 {
		place = -1
	}
	why, err := h.Of.Why(left, place)
	if err == nil && why.Right >= 0 {
		why.Right = h.Picked[why.Right]
	}
	return why, err
}

// Rule refuses.
func (Hindsight) Rule() ([]byte, error) {
	return nil, errors.New("a lookup does not change its rule; a join with UseRule and a budget or corrections does")
}
