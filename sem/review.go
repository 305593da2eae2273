package sem

import (
	"errors"
	"fmt"
	"slices"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/report"
)

// Review writes the join's n most doubtful pairs for a person to judge, half of them matches
// and half not, as a .csv or .xlsx sheet or an .html page. It makes no call. [ServeReview]
// shows a sheet in a browser, and [Corrections] reads the verdicts back.
//
// A sheet that exists keeps every line that has a verdict or a remark, and every column that
// was added. Pairs that have a verdict there or in the join's Corrections are not offered
// again. Any other file is left as it is, with an error.
func (p Pairs) Review(path string, n int) error { return p.review.write(path, n) }

// Review is [Pairs.Review] for the rows of a [Filter] or a [Classify], or the pairs of a [Dedup].
func (r Rows) Review(path string, n int) error { return r.review.write(path, n) }

func (o *operation) reviewable(a report.Account) *reviewable {
	if a.Evidence == nil || o.review.subject.Tables == nil {
		return nil
	}
	return &reviewable{o.review, a.Evidence.Cases}
}

// reviewableDuplicates takes each row's group, or -1. What counts for a pair is
// whether its rows ended in one group, whatever was said of the pair itself.
func (o *operation) reviewableDuplicates(a report.Account, groupOf []int) *reviewable {
	r := o.reviewable(a)
	if r == nil {
		return nil
	}
	asPairs := r.cases
	r.cases = func() []report.Case {
		cases := slices.DeleteFunc(asPairs(), func(c report.Case) bool { return c.Left == c.Right })
		for i := range cases {
			c := &cases[i]
			left, right := groupOf[c.Left], groupOf[c.Right]
			switch {
			case left < 0 || right < 0 || c.Yes == (left == right):
			case c.Yes:
				c.Yes, c.By, c.Why, c.Doubt = false, "the grouping", "a match, but the rows are in different groups", max(c.Doubt, 0.5)
			default:
				c.Yes, c.Undecided, c.By, c.Why, c.Doubt = true, false, "the grouping", "in one group only through other rows", 0.3-min(c.Doubt, 0.3)
			}
		}
		return cases
	}
	return r
}

func (r *reviewable) write(path string, n int) (err error) {
	if r == nil {
		return errors.New("review: only the result of a join, a filter, a classification or a dedup can be reviewed")
	}
	defer call.Recover(&err)
	if err := r.subject.Write(path, n, r.cases, r.sources); err != nil {
		return fmt.Errorf("review: %w", err)
	}
	return nil
}
