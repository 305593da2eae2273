package sem

import (
	"maps"
	"strings"

	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/join"
)

// overruling is a choice that leaves no use for some other options.
type overruling struct {
	operators, options string
	// by ends the sentence "The option does not apply to".
	by    string
	holds func(*settings) bool
}

// overrulings are tried in order, each on the options that the earlier ones have left.
var overrulings = []overruling{
	{
		"", `Selectivity Alpha GroupedAnswers BlockRows Recall Precision LabelBy Escalate Strategy("tuple") Strategy("block") Strategy("adaptive") Strategy("embedding")`,
		"a saved rule", func(s *settings) bool { return s.saved != nil },
	},
	{"", "Escalate", "a learned rule with targets", func(s *settings) bool { return s.Learn > 0 && (s.Recall > 0 || s.Precision > 0) }},
	{
		"Join", "Selectivity Alpha GroupedAnswers BlockRows Recall Precision LabelBy Learn Escalate", `Strategy("embedding")`,
		func(s *settings) bool { return s.Strategy == join.Embedding },
	},
	{"Join", "Alpha", `Strategy("tuple")`, func(s *settings) bool { return s.Strategy == grid.Tuple }},
	{
		"Join", `Selectivity Alpha GroupedAnswers LabelBy Strategy("block") Strategy("adaptive")`, "Learn, which asks about single pairs",
		func(s *settings) bool { return s.Learn > 0 && s.Recall == 0 && s.Precision == 0 },
	},
	{"Join", "Learn", "LabelBy with targets", func(s *settings) bool { return s.Property != "" }},
	{"Join SimJoin", "Best Scores ByScore", "a semi or anti join", func(s *settings) bool { return s.How == join.Semi || s.How == join.Anti }},
	{"Dedup", "Learn", "a Dedup with Recall", func(s *settings) bool { return s.Recall > 0 }},
	{"Link", "Learn", "a Link with Recall", func(s *settings) bool { return s.Recall > 0 }},
	{"Search", "BlockRows", "a Search without Rerank", func(s *settings) bool { return s.ranking.rerank == 0 }},
}

// resolve returns the settings of an operator, from the options that it can use.
func resolve(operator string, opts []Option) settings {
	s := newSettings(scope{operator: operator}, opts)
	for _, rule := range overrulings {
		if operator == "" || !among(operator, rule.operators) || !rule.holds(&s) {
			continue
		}
		overruled := map[string]string{}
		for _, name := range strings.Fields(rule.options) {
			if s.gave(name) {
				overruled[name] = rule.by
			}
		}
		if len(overruled) > 0 {
			maps.Copy(overruled, s.scope.overruled)
			s = newSettings(scope{operator, overruled}, opts)
		}
	}
	return s
}
