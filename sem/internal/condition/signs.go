package condition

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

// Sign is the user's word on whether a left column's amounts have the signs of those that they are compared with.
type Sign struct {
	Column   string
	Opposite bool
}

// Signed is two tables, whose keys have not been read, with the conditions that compare their amounts.
type Signed struct {
	Spec    Spec
	Keys    [2][]string
	Sources [2]rowtext.Source
}

// compared returns the left and the right column of each condition that may compare amounts.
func (s Signed) compared() (pairs [][2]int, err error) {
	names := [2][]string{slices.Clone(s.Keys[0]), slices.Clone(s.Keys[1])}
	for _, r := range s.Spec.Ranges {
		if r.Kind != Days {
			names[0], names[1] = append(names[0], r.Columns[0]), append(names[1], r.Columns[1])
		}
	}
	pairs = make([][2]int, len(names[0]))
	for side, source := range s.Sources {
		columns, err := rowtext.KeyColumns(names[side], source.Columns)
		if err != nil {
			return nil, err
		}
		for i, column := range columns {
			pairs[i][side] = column
		}
	}
	return pairs, nil
}

// Settled returns the left columns whose signs are to be turned, and the pairs of columns on which there is no word.
func (s Signed) Settled() (negated []int, open [][2]int, err error) {
	pairs, err := s.compared()
	if err != nil {
		return nil, nil, nil //nolint:nilerr // the condition itself names a column that is not there
	}
	open = slices.Clone(pairs)
	for _, sign := range s.Spec.Signs {
		found, err := rowtext.KeyColumns([]string{sign.Column}, s.Sources[0].Columns)
		reads := func(pair [2]int) bool { return pair[0] == found[0] }
		if err != nil || !slices.ContainsFunc(pairs, reads) {
			return nil, nil, fmt.Errorf("the column %.80q in Signs is not the left column of any Equal or Within", sign.Column)
		}
		open, negated = slices.DeleteFunc(open, reads), slices.DeleteFunc(negated, func(column int) bool { return column == found[0] })
		if sign.Opposite {
			negated = append(negated, found[0])
		}
	}
	return negated, open, nil
}

// Check fails if far more left rows would have a partner with the signs turned in one of the open columns, or in all.
func (s Signed) Check(ctx context.Context, open [][2]int) error {
	const farMore = 4
	var suspects []int
	for _, pair := range open {
		if !slices.Contains(suspects, pair[0]) && (s.Sources[0].Column(pair[0]).HoldsNegative() || s.Sources[1].Column(pair[1]).HoldsNegative()) {
			suspects = append(suspects, pair[0])
		}
	}
	if suspects == nil {
		return nil
	}
	trials := slices.Collect(slices.Chunk(suspects, 1))
	if len(suspects) > 1 {
		trials = append(trials, suspects)
	}
	asTheyAre := s.partnered(ctx, nil)
	if farMore*asTheyAre >= len(s.Sources[0].Rows) {
		return nil
	}
	for _, columns := range trials {
		turned := s.partnered(ctx, columns)
		if turned <= farMore*asTheyAre {
			continue
		}
		var options []string
		for _, name := range rowtext.Pick(s.Sources[0].Columns, columns) {
			options = append(options, fmt.Sprintf("Signs(%q, KIND)", name))
		}
		give := func(kind string) string { return strings.ReplaceAll(strings.Join(options, " and "), "KIND)", kind+")") }
		return fmt.Errorf("the tables' amounts seem to have opposite signs: the conditions leave a pair for %s, but would for %s with the signs turned; give %s if -5 goes with 5, or %s if it does not",
			report.Counted(asTheyAre, "left row"), report.Count(turned), give(`"opposite"`), give(`"same"`))
	}
	return context.Cause(ctx)
}

// partnered counts the left rows that the keys and the ranges leave a pair, with the signs turned in some more columns.
// It is 0 if the columns cannot be read so.
func (s Signed) partnered(ctx context.Context, negated []int) (rows int) {
	set := &Set{spec: Spec{Ranges: s.Spec.Ranges, DateOrders: s.Spec.DateOrders}, sources: s.Sources}
	set.sources[0].Negated = slices.Concat(set.sources[0].Negated, negated)
	if _, err := rowtext.ReadKeys(&set.sources, s.Keys); err != nil || set.bind(ctx) != nil {
		return 0
	}
	for _, partners := range set.Counts {
		rows += min(1, int(partners))
	}
	return rows
}
