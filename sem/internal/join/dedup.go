package join

import (
	"context"
	"slices"

	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/table"
)

// Groups is the outcome of joining a table with itself to find its duplicates.
type Groups struct {
	report.Account
	// Rows lists the rows whose group is certain, and Numbers their groups.
	Rows, Numbers []int
}

// Dedup groups the rows of a demand whose two tables are one. Each pair is asked about in
// one order only.
func Dedup(ctx context.Context, d Demand) (out Groups, err error) {
	t := newTask(d, dedupTopic)
	found, err := t.run(ctx, &out.Account)
	if err != nil {
		return out, err
	}
	failures := t.thatMatter(found)
	t.writeGroups(found, failures, &out)
	out.Undecided, out.Skipped = t.describe(failures), 0
	return out, nil
}

// ExplainDedup is [Explain] for [Dedup].
func ExplainDedup(ctx context.Context, d Demand) (report.Account, error) {
	account, err := newTask(d, dedupTopic).explain(ctx)
	account.Skipped = 0 // mirror pairs are not skipped, but implied
	return account, err
}

// oneOrder returns a text's matches but for itself and those that list it in turn.
func (b *blocks) oneOrder(left int32) []int32 {
	ledger := b.solver.Ledger
	return slices.DeleteFunc(slices.Clone(ledger.Matches(left)), func(right int32) bool {
		return right == left || right < left && slices.Contains(ledger.Matches(right), left)
	})
}

// triangles covers every pair of each square's texts once, with strips beside the diagonal.
func (b *blocks) triangles(squares []grid.Rect) (strips []grid.Rect) {
	answered := func(text int32) bool { return b.solver.Answered(0, text) || b.solver.Answered(1, text) }
	for _, square := range squares {
		// Rows that the cache has not seen go in strips of their own, against all the rest.
		sorted := slices.Sorted(slices.Values(square.Left))
		fresh := slices.DeleteFunc(slices.Clone(sorted), answered)
		rows := slices.Concat(fresh, slices.DeleteFunc(sorted, func(text int32) bool { return !answered(text) }))
		height := b.problemOf(square, b.solver.Selectivity).Under(b.solver.Strategy).LeftRows
		for from := 0; from < len(rows)-1; {
			to := min(from+height, len(rows)-1)
			if from < len(fresh) {
				to = min(to, len(fresh))
			}
			strip := grid.Rect{Left: rows[from:to:to], Right: rows[from+1:]}
			if b.decidedAmong(strip.Left) { // then the square on the diagonal has nothing to add
				strip.Right = rows[to:]
			}
			strips, from = append(strips, strip), to
		}
	}
	return strips
}

func (b *blocks) decidedAmong(texts []int32) bool {
	for i, left := range texts {
		if slices.ContainsFunc(texts[i+1:], func(right int32) bool { return !b.solver.Ledger.Has(left, right) }) {
			return false
		}
	}
	return true
}

func (t *task) writeGroups(found pairs, failures []grid.Failure, out *Groups) {
	rows := t.Tables[0]
	groups := newPartition(len(rows.RowsOf))
	for _, left := range rows.Units() {
		for _, right := range found.of(left) {
			groups.unite(left, right)
		}
	}
	open, uncertain := t.openUnits(failures), map[int32]bool{}
	for _, unit := range rows.Units() {
		if open[0][unit] || open[1][unit] {
			uncertain[groups.root(unit)] = true
		}
	}
	numbers := map[int32]int{}
	for row, unit := range rows.UnitOf {
		group := int32(-1 - row) // a blank row is alone
		if unit != table.Blank {
			group = groups.root(unit)
		}
		if uncertain[group] {
			continue
		}
		if _, seen := numbers[group]; !seen {
			numbers[group] = len(numbers)
		}
		out.Rows, out.Numbers = append(out.Rows, row), append(out.Numbers, numbers[group])
	}
}
