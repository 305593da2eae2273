package frame

import (
	"maps"
	"slices"
	"strings"

	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/frame/internal/tabular"
	"github.com/semframe/semframe/frame/internal/value"
)

// origin is what a chain knows about the files that it started from.
type origin struct {
	// notes point out rows that may not be what they were read as.
	notes []string
	// decimalMark is empty unless the files show one, and agree.
	decimalMark string
	// kinds has the kinds of the columns by their first names, for one that is left with no values.
	kinds map[string]tabular.Kind
}

// originWith returns the origin of a step on two frames. One file's decimal mark must not
// decide what the other's $1,299 means.
func (f Frame) originWith(other Frame) origin {
	o := f.origin
	for _, note := range other.origin.notes {
		if !slices.Contains(o.notes, note) {
			o.notes = append(slices.Clip(o.notes), note)
		}
	}
	if len(other.origin.kinds) > 0 {
		o.kinds = maps.Clone(other.origin.kinds)
		maps.Copy(o.kinds, f.origin.kinds)
	}
	switch {
	case o.decimalMark == other.origin.decimalMark || !other.mayHoldAmounts():
	case !f.mayHoldAmounts():
		o.decimalMark = other.origin.decimalMark
	default:
		o.decimalMark = ""
	}
	return o
}

// mayHoldAmounts says that some text column has an amount above any other text.
func (f Frame) mayHoldAmounts() bool {
	for column, kind := range f.Types() {
		for row := 0; kind == series.String && row < f.Nrow(); row++ {
			cell := format(f.Elem(row, column))
			amount, isAmount := value.ReadAmount(cell)
			if isAmount && (amount.Unit != "" || strings.ContainsAny(cell, ".,")) {
				return true
			}
			if !isAmount && !value.Missing(cell) {
				break
			}
		}
	}
	return false
}
