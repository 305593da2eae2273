package sem

import (
	"fmt"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/join"
	"github.com/semframe/semframe/sem/llm"
)

func oneOf(name, value string, choices []string, apply func(*settings)) Option {
	if !slices.Contains(choices, value) {
		return checked(name, false, fmt.Sprintf("must be one of %q, not %q", choices, value), nil)
	}
	return Option{fmt.Sprintf("%s(%q)", name, value), apply}
}

// Strategy forces how a join runs:
//
//   - "auto", the default, takes the cheapest of the next three.
//   - "tuple" asks Yes or No about each pair. Other operators then ask row by row.
//   - "block" sizes blocks for the given [Selectivity], or else for 1.
//   - "adaptive" learns the selectivity as it goes.
//   - "embedding" pairs each left row with its nearest right row, and reads nothing
//     of the predicate but the columns that it names.
func Strategy(name string) Option {
	return oneOf("Strategy", name, []string{join.Auto, grid.Tuple, grid.Block, grid.Adaptive, join.Embedding}, func(s *settings) { s.Strategy = name })
}

// Selectivity tells a join the share of pairs that match. A wrong value costs tokens,
// never matches.
func Selectivity(share float64) Option {
	return checked("Selectivity", share >= 0 && share <= 1, fmt.Sprintf("must be from 0 to 1, not %v", share),
		func(s *settings) { s.Selectivity = &share })
}

// Alpha sets the least factor by which an overflow raises the estimated selectivity
// of its block. The default is 4.
func Alpha(factor float64) Option {
	return checked("Alpha", factor > 1 && !math.IsInf(factor, 1), fmt.Sprintf("must be above 1, not %v", factor),
		func(s *settings) { s.Alpha = factor })
}

// GroupedAnswers asks for "3:1,5,9;" in place of "3,1;3,5;3,9;", which halves the
// output of a dense join. Check with an audit that your model keeps its accuracy.
func GroupedAnswers() Option { return Option{"GroupedAnswers", func(s *settings) { s.Grouped = true }} }

// How sets the kind of join: "inner", the default, "left", "right", "outer", "semi"
// (left rows that have a match) or "anti" (those that have none). A row with
// undecided pairs is never returned as unmatched. "anti" also turns a filter around.
func How(kind string) Option {
	return oneOf("How", kind, []string{join.Inner, join.Left, join.Right, join.Outer, join.Semi, join.Anti}, func(s *settings) { s.How = kind })
}

// Limit stops a join or a filter once it has n rows. They are in order, but need not
// be the first n of the full result. [Map], [Classify] and [Extract] do the first n rows.
func Limit(n int) Option { return positive("Limit", n, func(s *settings) { s.Limit = n }) }

// Best keeps one match for each left row. Where there are several, the model picks.
func Best() Option { return Option{"Best", func(s *settings) { s.Best = true }} }

// Equal compares only rows whose cells in these two columns are equal. Amounts, dates, truths
// and telephone numbers go by value: 60045.0 equals 60045, and 25/03/2024 equals 2024-03-25.
// Other cells, such as the code 02134, go by their text. A blank cell equals nothing. Repeat
// it for more columns.
// The model does not see them unless the predicate shows them.
//
// A key that the other column has only in another letter case, or with other zeros in front, is an error.
// Two times of one day are not equal: use [WithinDays] with 0.
func Equal(leftColumn, rightColumn string) Option {
	return Option{"Equal", func(s *settings) {
		s.keys[0], s.keys[1] = append(s.keys[0], leftColumn), append(s.keys[1], rightColumn)
	}}
}

// Recall lets a join or a dedup skip pairs if a pilot shows that it still finds this share of
// what the exhaustive join would. Otherwise the join is exhaustive, as it is
// with a target of 1. A large filter skips the rows that a learned rule is
// certified to reject. The report gives the choice and the evidence.
//
// The bound is Clopper-Pearson's, at [Confidence], and is on what this model would find. A target of
// 0.95 takes a pilot with 69 matches, or about 300 pairs in a dedup, and a filter of 800 distinct rows.
// A later run on much the same tables repeats the test for nothing. Until new rows are 1 - target of
// a table they do not join its sample, and the bound says nothing of them.
//
// Where a dedup's model says Yes to unrelated rows, no shortcut can find that share of its matches. The
// dedup then asks until those answers are mostly noise, and the report says that recall is not certified.
func Recall(target float64) Option {
	return checked("Recall", target > 0 && target <= 1, fmt.Sprintf("must be above 0 and at most 1, not %v", target),
		func(s *settings) { s.Recall = target })
}

// Confidence sets how sure a pilot or an audit must be. The default is 0.95.
func Confidence(level float64) Option {
	return checked("Confidence", level >= 0.5 && level < 1, fmt.Sprintf("must be at least 0.5 and below 1, not %v", level),
		func(s *settings) { s.Confidence = level })
}

// Seed picks the sample of a pilot or an audit. The same seed gives the same sample.
func Seed(n int) Option { return Option{"Seed", func(s *settings) { s.Seed = n }} }

// LabelBy says that a join's predicate depends on one short property of each row,
// such as "the sentiment". Each row is then labelled once, freely or with one of the
// given labels, and only the distinct labels are joined. With [Recall] a pilot must
// first confirm this; without, your word is taken.
func LabelBy(property string, labels ...string) Option {
	labels = slices.Clone(labels)
	return checked("LabelBy", property != "", "needs a property", func(s *settings) { s.Property, s.Labels = property, labels })
}

// Verify asks again about each match of a join or a filter on its own, and drops those that fail.
func Verify() Option { return Option{"Verify", func(s *settings) { s.verify = true }} }

// VerifyWith is [Verify] by another, usually stronger, model.
func VerifyWith(m llm.Model) Option {
	m = recognisable(m)
	return checked("VerifyWith", m != nil, "is nil", func(s *settings) { s.verify, s.secondModel = true, m })
}

// Reasons is [Verify] that also returns the model's reason for each match.
func Reasons() Option {
	return Option{"Reasons", func(s *settings) { s.verify, s.Reasons = true, true }}
}
