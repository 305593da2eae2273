package lineup

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"unicode"

	"github.com/semframe/semframe/sem/internal/index"
	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

// So many rows of one source are looked for among so many of the other, and the best finds decide.
const mostSought, mostSearched, mostPairs = 1000, 30_000, 100

// pairedRows returns the two sides of some pairs of rows that are likely to match. It goes by a known
// column that names the rows if there is one: rows that are picked for being alike agree in any column by chance.
func pairedRows(ctx context.Context, sources [2]Source, known [][2]int) (best [2][][]string, err error) {
	const fewest = 5
	limits, seeker := [2]int{mostSought, mostSearched}, 0
	if len(sources[1].Rows) < len(sources[0].Rows) {
		limits, seeker = [2]int{mostSearched, mostSought}, 1
	}
	rows := [2][][]string{sample(sources[0].Rows, limits[0]), sample(sources[1].Rows, limits[1])}
	for _, columns := range known {
		if pairs := namesakes(rows, columns); len(pairs[0]) > len(best[0]) {
			best = pairs
		}
	}
	if len(best[0]) >= fewest || len(rows[seeker]) == 0 {
		return best, nil
	}
	return alikeRows(ctx, rows, seeker)
}

// namesakes returns the pairs of rows that alone have some words in a column, or none if most rows share theirs.
func namesakes(rows [2][][]string, columns [2]int) (pairs [2][][]string) {
	var names [2][]string
	byName := [2]map[string][]int{{}, {}}
	for side, column := range columns {
		for row, cells := range rows[side] {
			name := nameOf(cells[column])
			names[side], byName[side][name] = append(names[side], name), append(byName[side][name], row)
		}
		if 2*len(byName[side]) <= len(rows[side]) {
			return pairs
		}
	}
	for row, name := range names[0] {
		if name != "" && len(byName[0][name]) == 1 && len(byName[1][name]) == 1 && len(pairs[0]) < mostPairs {
			pairs[0], pairs[1] = append(pairs[0], rows[0][row]), append(pairs[1], rows[1][byName[1][name][0]])
		}
	}
	return pairs
}

// nameOf is a cell's words in any order. It is empty for a number or a short code, which each source may count for itself.
func nameOf(text string) string {
	const fewestLetters = 4
	name := strings.Join(slices.Sorted(slices.Values(index.Loose.Words(text))), " ")
	if len(slices.DeleteFunc([]rune(name), func(r rune) bool { return !unicode.IsLetter(r) })) < fewestLetters {
		return ""
	}
	return name
}

// sample returns at most n distinct rows, whatever their order.
func sample(rows [][]string, n int) (picked [][]string) {
	hashes, order := make([]uint64, len(rows)), rowtext.Span(len(rows))
	for row, cells := range rows {
		hashes[row] = memo.Sum(cells...).Number()
	}
	slices.SortFunc(order, func(a, b int32) int { return cmp.Compare(hashes[a], hashes[b]) })
	order = slices.CompactFunc(order, func(a, b int32) bool { return hashes[a] == hashes[b] })
	for _, row := range order[:min(n, len(order))] {
		picked = append(picked, rows[row])
	}
	return picked
}

// alikeRows returns the pairs of rows that are most alike in all their cells, each row in one at most.
func alikeRows(ctx context.Context, rows [2][][]string, seeker int) (pairs [2][][]string, err error) {
	corpus, err := index.NewCorpus(ctx, rows)
	if err != nil {
		return pairs, err
	}
	nearest := corpus.Nearest(ctx, seeker, index.Scope{Blocks: []index.Block{{rowtext.Span(len(rows[0])), rowtext.Span(len(rows[1]))}}}, 1)
	order := slices.DeleteFunc(rowtext.Span(len(nearest)), func(row int32) bool { return len(nearest[row]) == 0 })
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(nearest[b][0].Score, nearest[a][0].Score) })
	taken := map[int32]bool{}
	for _, row := range order {
		find := nearest[row][0]
		if len(taken) == mostPairs || 2*find.Score < nearest[order[0]][0].Score {
			break
		}
		if !taken[find.Row] {
			taken[find.Row] = true
			pairs[seeker], pairs[1-seeker] = append(pairs[seeker], rows[seeker][row]), append(pairs[1-seeker], rows[1-seeker][find.Row])
		}
	}
	return pairs, nil
}
