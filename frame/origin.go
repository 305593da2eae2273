package frame

import (
	"cmp"
	"slices"
)

// origin is what a chain knows about the files that it started from.
type origin struct {
	// notes point out rows that may not be what they were read as.
	notes []string
	// decimalMark is empty unless the files show one, and agree.
	decimalMark string
}

func (o origin) meet(other origin) origin {
	for _, note := range other.notes {
		if !slices.Contains(o.notes, note) {
			o.notes = append(slices.Clip(o.notes), note)
		}
	}
	o.decimalMark = cmp.Or(o.decimalMark, other.decimalMark)
	if other.decimalMark != "" && other.decimalMark != o.decimalMark {
		o.decimalMark = ""
	}
	return o
}
