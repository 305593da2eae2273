package sem

import (
	"fmt"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/llm"
)

const (
	auto      = "auto"
	embedding = "embedding"

	inner     = "inner"
	leftJoin  = "left"
	rightJoin = "right"
	outer     = "outer"
	semi      = "semi"
	anti      = "anti"
)

type joinSettings struct {
	strategy    string
	selectivity *float64
	alpha       float64
	grouped     bool

	how   string
	limit int
	best  bool
	keys  [2][]string

	recall, confidence float64
	seed               int
	property           string
	labels             []string

	verify, reasons bool
	secondModel     llm.Model
}

func oneOf(name, value string, choices []string, apply func(*settings)) Option {
	return checked(slices.Contains(choices, value), fmt.Sprintf("%s must be one of %q, not %q", name, choices, value), apply)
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
	return oneOf("Strategy", name, []string{auto, grid.Tuple, grid.Block, grid.Adaptive, embedding}, func(s *settings) { s.strategy = name })
}

// Selectivity tells a join the share of pairs that match. A wrong value costs tokens,
// never matches.
func Selectivity(share float64) Option {
	return checked(share >= 0 && share <= 1, fmt.Sprintf("Selectivity must be from 0 to 1, not %v", share),
		func(s *settings) { s.selectivity = &share })
}

// Alpha sets the least factor by which an overflow raises the estimated selectivity
// of its block. The default is 4.
func Alpha(factor float64) Option {
	return checked(factor > 1 && !math.IsInf(factor, 1), fmt.Sprintf("Alpha must be above 1, not %v", factor),
		func(s *settings) { s.alpha = factor })
}

// GroupedAnswers asks for "3:1,5,9;" in place of "3,1;3,5;3,9;", which halves the
// output of a dense join. Check with an audit that your model keeps its accuracy.
func GroupedAnswers() Option { return Option{func(s *settings) { s.grouped = true }} }

// How sets the kind of join: "inner", the default, "left", "right", "outer", "semi"
// (left rows that have a match) or "anti" (those that have none). A row with
// undecided pairs is never returned as unmatched.
func How(kind string) Option {
	return oneOf("How", kind, []string{inner, leftJoin, rightJoin, outer, semi, anti}, func(s *settings) { s.how = kind })
}

// Limit stops a join or a filter once it has n rows. They are in order, but need not
// be the first n of the full result.
func Limit(n int) Option { return positive("Limit", n, func(s *settings) { s.limit = n }) }

// Best keeps one match for each left row. Where there are several, the model picks.
func Best() Option { return Option{func(s *settings) { s.best = true }} }

// Equal compares only rows whose cells in these two columns are the same text, apart
// from surrounding spaces. A blank cell equals nothing. Repeat it for more columns.
// The model does not see them unless the predicate shows them.
func Equal(leftColumn, rightColumn string) Option {
	return Option{func(s *settings) {
		s.keys[0], s.keys[1] = append(s.keys[0], leftColumn), append(s.keys[1], rightColumn)
	}}
}

// Recall lets a join skip pairs if a pilot shows that it still finds this share of
// what the exhaustive join would. Otherwise the join is exhaustive, as it is by
// default and with a target of 1. The report gives the choice and the evidence.
func Recall(target float64) Option {
	return checked(target > 0 && target <= 1, fmt.Sprintf("Recall must be above 0 and at most 1, not %v", target),
		func(s *settings) { s.recall = target })
}

// Confidence sets how sure a pilot or an audit must be. The default is 0.95.
func Confidence(level float64) Option {
	return checked(level >= 0.5 && level < 1, fmt.Sprintf("Confidence must be at least 0.5 and below 1, not %v", level),
		func(s *settings) { s.confidence = level })
}

// Seed picks the sample of a pilot or an audit. The same seed gives the same sample.
func Seed(n int) Option { return Option{func(s *settings) { s.seed = n }} }

// LabelBy says that a join's predicate depends on one short property of each row,
// such as "the sentiment". Each row is then labelled once, freely or with one of the
// given labels, and only the distinct labels are joined. With [Recall] a pilot must
// first confirm this; without, your word is taken.
func LabelBy(property string, labels ...string) Option {
	labels = slices.Clone(labels)
	return checked(property != "", "LabelBy needs a property", func(s *settings) { s.property, s.labels = property, labels })
}

// Verify asks again about each match, pair by pair, and drops those that fail.
func Verify() Option { return Option{func(s *settings) { s.verify = true }} }

// VerifyWith is [Verify] by another, usually stronger, model.
func VerifyWith(m llm.Model) Option {
	return checked(m != nil, "VerifyWith is nil", func(s *settings) { s.verify, s.secondModel = true, m })
}

// Reasons is [Verify] that also returns the model's reason for each match.
func Reasons() Option { return Option{func(s *settings) { s.verify, s.reasons = true, true }} }
