package main

import (
	"context"
	"slices"
	"strings"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
)

// command is all that is particular to one command.
type command struct {
	name, operands, summary string
	// example is a command line without the program's and the command's names.
	example string
	// syntax tells of a flag's value what has no room on its line.
	syntax string
	// common names the flags of its short help.
	common string
	// define adds the flags that are its own.
	define func(*job)
	// action runs a command that has no operator.
	action func(*job, context.Context) error

	// operator is its name in the option table, which says what other flags it takes.
	operator string
	// apply runs the operator on the tables that the operands name.
	apply func(j *job, tables []frame.Frame, opts []sem.Option) frame.Frame
	// scoring is what -truth compares.
	scoring scoring
}

func commandNamed(name string) (command, bool) {
	all := commands()
	if i := slices.IndexFunc(all, func(c command) bool { return c.name == name }); i >= 0 {
		return all[i], true
	}
	return command{}, false
}

func commands() []command {
	return []command{{
		name: "join", operands: "LEFT RIGHT PREDICATE", summary: "pair the rows of two files for which the predicate holds",
		example:  `suppliers.xlsx catalogue.csv "both describe the same product" -max-cost 1`,
		common:   "show how one-to-one equal within scores review corrections truth",
		operator: "Join", scoring: byRows,
		define: (*job).defineUpkeepOfJoin,
		apply: func(j *job, t []frame.Frame, opts []sem.Option) frame.Frame {
			return t[0].SemJoin(t[1], j.instruction, opts...)
		},
	}, {
		name: "filter", operands: "FILE PREDICATE", summary: "keep the rows for which the predicate holds",
		example:  `tickets.csv "{text} asks for a refund" -o refunds.csv`,
		common:   "show how limit scores reasons review corrections truth",
		operator: "Filter", scoring: byRows,
		apply: func(j *job, t []frame.Frame, opts []sem.Option) frame.Frame {
			return t[0].SemFilter(j.instruction, opts...)
		},
	}, {
		name: "map", operands: "FILE INSTRUCTION", summary: "add a column of text that the model writes for each row",
		example:  `reviews.csv "translate {text} into English" -into english`,
		common:   "into show example limit",
		operator: "Map", scoring: byValues,
		define: func(j *job) { j.defineInto("result") },
		apply: func(j *job, t []frame.Frame, opts []sem.Option) frame.Frame {
			return t[0].SemMap(j.into, j.instruction, opts...)
		},
	}, {
		name: "classify", operands: "FILE INSTRUCTION", summary: "add a column with one of your labels for each row",
		example:  `tickets.csv "the team for {text}" -into team -labels billing,tech`,
		common:   "labels into describe multi-label show scores review corrections truth",
		operator: "Classify", scoring: byValues,
		define: func(j *job) { j.defineLabels(); j.defineInto("label") },
		apply: func(j *job, t []frame.Frame, opts []sem.Option) frame.Frame {
			return t[0].SemClassify(j.into, j.instruction, j.labels, opts...)
		},
	}, {
		name: "extract", operands: "FILE INSTRUCTION", summary: "add a typed column for each value that a row's text gives",
		example:  `mails.csv "the order in {body}" -field product -field due:date`,
		common:   "field date-order show example limit truth",
		syntax:   fieldForms,
		operator: "Extract", scoring: byValues,
		define: (*job).defineFields,
		apply: func(j *job, t []frame.Frame, opts []sem.Option) frame.Frame {
			return t[0].SemExtract(j.fields, j.instruction, opts...)
		},
	}, {
		name: "dedup", operands: "FILE PREDICATE", summary: "number the groups of rows that are the same thing",
		example:  `customers.csv "both are the same person" -show name,email -into person`,
		common:   "into show merge merge-rule keep-first equal scores review corrections truth",
		operator: "Dedup", scoring: byGroups,
		define: func(j *job) { j.defineInto("group"); j.defineMerge() },
		apply: func(j *job, t []frame.Frame, opts []sem.Option) frame.Frame {
			return t[0].SemDedup(j.into, j.instruction, opts...)
		},
	}, {
		name: "link", operands: "FILE FILE... PREDICATE", summary: "stack several files, and number the rows that are the same thing",
		example:  `crm.csv billing.xlsx shop.jsonl "both are the same customer" -into customer`,
		common:   "into show one-to-one merge merge-rule equal review corrections truth",
		operator: "Link", scoring: byGroups,
		define: func(j *job) { j.defineInto("entity"); j.defineMerge() },
		apply: func(j *job, t []frame.Frame, opts []sem.Option) frame.Frame {
			return t[0].SemLink(t[1:], j.into, j.instruction, opts...)
		},
	}, {
		name: "topk", operands: "FILE CRITERION", summary: "keep the rows that best meet the criterion, best first",
		example:  `tickets.csv "{text} is the most urgent" -k 5`,
		common:   "k by show",
		operator: "TopK", scoring: byRows,
		define: func(j *job) { j.defineK(10, "keep N rows"); j.defineBy("rank") },
		apply: func(j *job, t []frame.Frame, opts []sem.Option) frame.Frame {
			if j.by != nil {
				return t[0].GroupBy(j.by...).SemTopK(j.instruction, j.k, opts...)
			}
			return t[0].SemTopK(j.instruction, j.k, opts...)
		},
	}, {
		name: "search", operands: "FILE QUERY", summary: "keep the rows that are most like the query; by words, it needs no model",
		example:  `articles.csv "battery drains overnight" -in title,body -k 5`,
		common:   "k in embedder rerank",
		operator: "Search", scoring: byRows,
		define: func(j *job) {
			j.defineK(10, "keep N rows")
			j.define(ownFlags, "in A,B", "the columns to search; all unless given", appendTo(&j.searched))
		},
		apply: func(j *job, t []frame.Frame, opts []sem.Option) frame.Frame {
			columns := j.searched
			if columns == nil {
				columns = t[0].Names()
			}
			return t[0].SemSearch("{"+strings.Join(columns, "} {")+"}", j.instruction, j.k, opts...)
		},
	}, {
		name: "summarize", operands: "FILE INSTRUCTION", summary: "write one text about all the rows, or about each group",
		example:  `reviews.csv "the main complaints in {text}" -by product`,
		common:   "into by show",
		operator: "Agg",
		define:   func(j *job) { j.defineInto("summary"); j.defineBy("summarize") },
		apply: func(j *job, t []frame.Frame, opts []sem.Option) frame.Frame {
			if j.by != nil {
				return t[0].GroupBy(j.by...).SemAgg(j.into, j.instruction, opts...)
			}
			return t[0].SemAgg(j.into, j.instruction, opts...)
		},
	}, {
		name: "cluster", operands: "FILE INSTRUCTION", summary: "have the model name the themes, and add each row's",
		example:  `tickets.csv "what {text} is about" -k 6 -into theme`,
		common:   "k into show learn",
		operator: "Cluster", scoring: byGroups,
		define: func(j *job) { j.defineK(8, `at most N themes, beside "other"`); j.defineInto("theme") },
		apply: func(j *job, t []frame.Frame, opts []sem.Option) frame.Frame {
			return t[0].SemCluster(j.into, j.instruction, j.k, opts...)
		},
	}, {
		name: "review", operands: "SHEET", summary: "judge the cases of a sheet that -review wrote, in a browser",
		example: "review.csv",
		action:  (*job).serveReview,
	}, {
		name: "cache", operands: "[info|prune|clear]", summary: "say what the cache of answers holds, shrink it or empty it",
		example: "prune -age 720h -mb 500",
		common:  "cache age mb",
		define:  (*job).defineUpkeep, action: (*job).upkeepCommand,
	}}
}
