package join

import (
	"slices"

	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/judge"
)

// oneOrder returns a text's matches but for itself and those that list it in turn.
func (b *blocks) oneOrder(left int32) []int32 {
	ledger := b.solver.Ledger
	return slices.DeleteFunc(slices.Clone(ledger.Matches(left)), func(right int32) bool {
		return right == left || right < left && slices.Contains(ledger.Matches(right), left)
	})
}

// listed says that the model has named a pair of texts as a match, in either order.
func (b *blocks) listed(x, y int32) bool {
	return slices.Contains(b.solver.Ledger.Matches(x), y) || slices.Contains(b.solver.Ledger.Matches(y), x)
}

// triangles covers every pair of each square's texts once: with strips beside the diagonal,
// and then with small squares on it. Those show a row on both sides, where it matches itself.
// Asked first they would make the whole table look dense, and all its blocks small.
func (b *blocks) triangles(squares []grid.Rect) []grid.Rect {
	var strips, diagonal []grid.Rect
	answered := func(text int32) bool { return b.solver.Answered(0, text) || b.solver.Answered(1, text) }
	for _, square := range squares {
		// Rows that the cache has not seen go in strips of their own, against all the rest.
		sorted := slices.Sorted(slices.Values(square.Left))
		fresh := slices.DeleteFunc(slices.Clone(sorted), answered)
		rows := slices.Concat(fresh, slices.DeleteFunc(sorted, func(text int32) bool { return !answered(text) }))
		height := max(1, b.problemOf(square, b.solver.Selectivity).Under(b.solver.Strategy).LeftRows)
		for from := 0; from < len(rows)-1; {
			to := min(from+height, len(rows))
			if from < len(fresh) {
				to = min(to, len(fresh))
			}
			if to < len(rows) {
				strips = append(strips, grid.Rect{Left: rows[from:to:to], Right: rows[to:]})
			}
			diagonal, from = append(diagonal, b.pairsAmong(rows[from:to:to])...), to
		}
	}
	return append(strips, diagonal...)
}

// pairsAmong covers the open pairs of some texts, with squares that have room in one call for
// each row's match with itself.
func (b *blocks) pairsAmong(texts []int32) []grid.Rect {
	if b.decidedAmong(texts) {
		return nil
	}
	last, half := len(texts)-1, len(texts)/2
	square := grid.Rect{Left: texts[:last:last], Right: texts[1:]}
	if last == 1 || b.problemOf(square, min(1, b.solver.Selectivity+1/float64(last))).Block().Calls == 1 {
		return []grid.Rect{square}
	}
	return slices.Concat([]grid.Rect{{Left: texts[:half:half], Right: texts[half:]}}, b.pairsAmong(texts[:half:half]), b.pairsAmong(texts[half:]))
}

// decidedInOneOrder says that no pair is left to ask about. It ends at the first that is.
func (b *blocks) decidedInOneOrder() bool {
	partners := b.conditions.partnerTexts()
	return !slices.ContainsFunc(b.Tables[0].All(), func(left int32) bool {
		return slices.ContainsFunc(partners(left), func(right int32) bool {
			return left < right && !b.solver.Ledger.Has(left, right) && !b.needless(judge.Case{Left: left, Right: right})
		})
	})
}

func (b *blocks) decidedAmong(texts []int32) bool {
	for i, left := range texts {
		if slices.ContainsFunc(texts[i+1:], func(right int32) bool { return !b.solver.Ledger.Has(left, right) }) {
			return false
		}
	}
	return true
}
