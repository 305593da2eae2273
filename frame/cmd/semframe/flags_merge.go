package main

import (
	"errors"
	"strconv"
	"strings"

	"github.com/semframe/semframe/frame"
)

// mergeForms is the help on a merge rule that has no room beside its flag.
const mergeForms = `A merge rule is one of these, after A,B= for some columns or alone for all others:
  commonest           the value that most rows have; the default
  longest             the longest text
  all                 a JSON list of the distinct values
  newest:COLUMN       that of the row with the latest date in this column
  first:COLUMN:X,Y    that of a row with X in this column, or else with Y
  source:1,0          after link: that of the second file, or else of the first
`

func (j *job) defineMerge() {
	j.define(ownFlags, "merge", "write one record for each group, with each column's commonest value", nil)
	j.define(ownFlags, "merge-rule A,B=RULE", "merge by another rule, as in name=longest or email=newest:updated", func(text string) error {
		rule, err := parseMergeRule(text)
		j.mergeRules = append(j.mergeRules, rule)
		return err
	})
}

func (j *job) merges() bool { return j.on("merge") || j.mergeRules != nil }

func parseMergeRule(text string) (rule frame.MergeRule, err error) {
	var columns []string
	if names, rest, named := strings.Cut(text, "="); named {
		if columns, err = splitList(names); err != nil {
			return rule, err
		}
		text = rest
	}
	switch kind, argument, _ := strings.Cut(strings.TrimSpace(text), ":"); {
	case kind == "commonest" && argument == "":
		return frame.Commonest(columns...), nil
	case kind == "longest" && argument == "":
		return frame.Longest(columns...), nil
	case kind == "all" && argument == "":
		return frame.AllValues(columns...), nil
	case kind == "newest" && argument != "":
		return frame.Newest(argument, columns...), nil
	case kind == "first" && strings.Contains(argument, ":"):
		by, values, _ := strings.Cut(argument, ":")
		order, err := splitList(values)
		return frame.FirstBy(by, order, columns...), err
	case kind == "source":
		var order []int
		for number := range strings.SplitSeq(argument, ",") {
			source, err := strconv.Atoi(strings.TrimSpace(number))
			if err != nil {
				return rule, errors.New("source takes the files' numbers, from 0, as in source:1,0")
			}
			order = append(order, source)
		}
		return frame.FirstSource(order, columns...), nil
	}
	return rule, errors.New("the rule is commonest, longest, all, newest:COLUMN, first:COLUMN:X,Y or source:1,0")
}
