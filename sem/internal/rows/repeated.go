package rows

import (
	"cmp"
	"slices"
)

// size is that of a result, without its blank rows.
type size struct{ texts, rows int }

// filled counts the rows that are not blank.
func (d Demand) filled() int { return len(d.Table.UnitOf) - d.Table.Blanks() }

// weight is how many rows a mistake about a text counts for.
func (d Demand) weight(text int32) int { return max(1, d.uncorrected(text)) }

// repeated returns the texts that have several times their share of the rows, and at least so many, the most repeated
// first. A sample of texts is likely to miss them, so the model reads them before any other. Corrections change nothing.
func (d Demand) repeated(fewest int) []int32 {
	const times = 4
	filled, rows := d.filled(), func(text int32) int { return len(d.Table.RowsOf[text]) }
	texts := d.shuffled(slices.DeleteFunc(slices.Clone(d.Table.All()), func(text int32) bool {
		return rows(text) < fewest || rows(text)*len(d.Table.Lines) < times*filled
	}))
	slices.SortStableFunc(texts, func(a, b int32) int { return cmp.Compare(rows(b), rows(a)) })
	return texts
}

// byDistinctRows marks the basis of a figure that counts equal rows once, if there are any.
func (d Demand) byDistinctRows(basis string) string {
	if d.filled() > len(d.Table.Lines) {
		return basis + "; equal rows count once"
	}
	return basis
}
