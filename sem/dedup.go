package sem

import (
	"errors"
	"slices"
	"strconv"

	"github.com/semframe/semframe/sem/internal/dedup"
	"github.com/semframe/semframe/sem/internal/join"
	"github.com/semframe/semframe/sem/internal/predicate"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

var dedupOperator = operator{name: "Dedup", traits: Traits{OnPairs: true, KeepsRows: true}, run: runDedup}

// Dedup puts rows that the predicate says are the same in one group. Each row's value
// is its group's number, from 0 in order of first appearance. The predicate must not
// depend on the order of its two rows: each pair is asked about once, for about half
// the cost of joining the table with itself.
//
// Two groups merge only if most of up to five pairs across them match, and the model confirms
// the match that merges them when asked about it alone; see [ChainGroups]. If its answers are too
// noisy to group, the error has [ErrInaccurate]. Every pair in a group meets the conditions. Equal
// rows share a group, unless they show only blanks or placeholders such as N/A, or the model
// does not match their text with itself. A group is left out of a partial result while any pair of
// its rows is undecided.
//
// If the budget does not pay for every pair, the likeliest are asked about: see [MaxCost]. If the first
// of those show that the model is too noisy, the partial result is that of a learned rule.
// [Recall] asks only about the closest pairs, for a few readings of the table, and [Learn] a fixed number of
// questions. [KeepFirst] drops the duplicates, and [StableGroups] keeps the numbers as rows
// are appended. [Scores], [Verify], [Corrections] and conditions such as [Equal] apply too.
//
// Answers cannot tell everything apart. Wrong matches between rows that are as alike as true ones pass for
// duplicates, and so can a few that hold in both orders. In a true group of three, one wrong No leaves a row out.
// Explain leaves out the questions that confirm and vote. A correction's No keeps two rows apart even if
// others connect them. Under Recall, Learn is ignored.
func Dedup(t Table, predicate string, opts ...Option) (Rows, error) {
	return dedupOperator.rows(Spec{Instruction: predicate, Options: opts}, t)
}

func runDedup(o *operation, s Spec, tables []Table, out *Result) error {
	self, err := o.showSelf(tables[0], s.Instruction)
	if err != nil {
		return err
	}
	return o.dedup(self, out)
}

// selfJoin is a table whose rows are compared with each other.
type selfJoin struct {
	// text is the predicate as the model reads it, and columns are those of shown.
	text        string
	columns     []int
	shown       *rowtext.Table
	conditions  join.Conditions
	corrections []join.Correction
}

func (o *operation) showSelf(t Table, text string) (self selfJoin, err error) {
	if o.Reasons {
		o.warn("Reasons only verifies: a " + o.step.Plan.Operator + " has no place for them")
	}
	var bound predicate.Bound
	if o.saved != nil {
		bound, err = o.bindRule(text, t)
	} else {
		bound, err = o.bindOne(t, text)
	}
	if err != nil {
		return self, err
	}
	self.text, self.columns = bound.Text, bound.Columns[0]
	if self.shown, self.conditions, err = o.showOne(t, self.columns); err != nil {
		return self, err
	}
	o.step.Plan.Input, o.step.Plan.Sent = self.shown.String(), [][]string{self.shown.Columns}
	self.corrections, err = o.correctionsOfDuplicates(t, self.columns, self.shown, self.conditions)
	return self, err
}

func (o *operation) dedup(self selfJoin, out *Result) error {
	demand, err := o.joinDemand([2]*rowtext.Table{self.shown, self.shown}, self.text)
	if err != nil {
		return err
	}
	demand.Conditions, demand.Corrections = self.conditions, self.corrections
	if o.dryRun {
		return o.explained(dedup.Explain(o.ctx, demand, o.grouping))
	}
	groups, err := dedup.Run(o.ctx, demand, o.grouping)
	if err != nil {
		return err
	}
	return o.grouped(groups, out)
}

// grouped gives each row of the result its group's number.
func (o *operation) grouped(groups dedup.Outcome, out *Result) error {
	out.Index, out.Scores = groups.Rows, groups.Scores
	for _, number := range groups.Numbers {
		value := ""
		if number != dedup.NoGroup {
			value = strconv.Itoa(number)
		}
		out.Values = append(out.Values, []string{value})
	}
	out.past = o.lookBack(groups.Account, [2]int{len(groups.Of), len(groups.Of)}, groupMates(groups.Of))
	out.review = o.reviewableDuplicates(groups.Account, groups.Of)
	return out.past.endedWith(o.finished(groups.Account, len(out.Index)))
}

// bindOne is bind for a table whose rows are compared with each other.
func (o *operation) bindOne(t Table, text string) (predicate.Bound, error) {
	bound, err := o.bind(text, t)
	if err != nil {
		asPair, notPair := o.bind(text, t, t)
		if notPair != nil && !errors.Is(notPair, predicate.ErrOneSided) { // both rows show the columns of either
			return bound, err
		}
		bound = asPair
	}
	bound.Columns = [][]int{slices.Compact(slices.Sorted(slices.Values(slices.Concat(bound.Columns...))))}
	return bound, nil
}
