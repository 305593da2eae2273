package sem

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/join"
	"github.com/semframe/semframe/sem/internal/report"
)

// Why is what became of one pair, and what spoke for and against it. It prints as text, and as a chart in a notebook.
type Why struct {
	// Left and Right are input rows, from 0. Right is -1 if the left row has no candidate.
	Left, Right      int
	Match, Undecided bool
	// By says who or what decided.
	By string
	// Factors has the greatest first, and Score is the probability of a match that they come to. Where a rule
	// decided they are that rule's, and otherwise those of one fitted to the result. There are none, and Score
	// is NaN, if how alike the rows are does not explain the result.
	Factors []Factor
	Score   float64
	// Notes have the model's own answer and reason, if it was asked about the pair alone.
	Notes []string
	Err   error

	rows [2]string
}

// Factor speaks for a match, or against it if its weight is negative. The weight is in log odds.
type Factor struct {
	Name   string
	Weight float64
}

// Why explains any pair of the join's input rows, by their numbers from 0. A right row of -1 stands for
// the left one's partner, or else its best candidate. It makes no call.
func (p Pairs) Why(left, right int) Why { return p.past.why(left, right) }

// Why is [Pairs.Why] for two rows of a [Dedup] or a [Link].
func (r Rows) Why(left, right int) Why { return r.past.why(left, right) }

// past is what a result keeps for [Pairs.Why] and [Pairs.SaveRule].
type past struct {
	report.Hindsight
	rows      [2]int
	undecided []report.Undecided
	// ofRows says that it is a filter's or a classification's, which has no pairs to explain.
	ofRows bool
	// unknown says why there is no hindsight, and incomplete is the result's error.
	unknown, incomplete error
}

func (p *past) usable() error {
	if p == nil {
		return errors.New("it takes the result of a join, a dedup, a filter or a classification")
	}
	return p.unknown
}

// lookBack takes each left row's partners, and gives the account's cases their factors.
func (o *operation) lookBack(a report.Account, rows [2]int, partners func(left int) []int) *past {
	switch {
	case a.Evidence == nil || a.Evidence.LookBack == nil:
		return nil
	case o.Limit > 0 || o.How == join.Semi || o.How == join.Anti:
		return &past{unknown: errors.New("a semi or anti join, or one with a Limit, does not decide every pair; run it without")}
	}
	p, cases := &past{Hindsight: a.Evidence.LookBack(partners), rows: rows, undecided: a.Undecided}, a.Evidence.Cases
	a.Evidence.Cases = func() []report.Case {
		list := cases()
		for i, c := range list {
			list[i].Factors = func() []report.Factor {
				why, _ := p.Why(c.Left, c.Right) // a review does without
				return why.Factors
			}
		}
		return list
	}
	return p
}

// endedWith notes the result's error, and returns it.
func (p *past) endedWith(err error) error {
	if p != nil {
		p.incomplete = err
	}
	return err
}

// partnersIn takes a join's pairs, whose left rows are in order up to those that are -1.
func partnersIn(lefts, rights []int) func(left int) []int {
	return func(left int) []int {
		from := func(row int) int {
			return sort.Search(len(lefts), func(i int) bool { return lefts[i] >= row || lefts[i] < 0 })
		}
		return slices.DeleteFunc(slices.Clone(rights[from(left):from(left+1)]), func(right int) bool { return right < 0 })
	}
}

// groupMates takes each row's group, or -1.
func groupMates(groupOf []int) func(row int) []int {
	var members map[int][]int // a hindsight asks under its lock
	return func(row int) []int {
		if members == nil {
			members = map[int][]int{}
			for member, group := range groupOf {
				members[group] = append(members[group], member)
			}
			delete(members, -1)
		}
		return members[groupOf[row]]
	}
}

func (p *past) why(left, right int) (out Why) {
	out = Why{Left: left, Right: right, Score: math.NaN()}
	defer func() {
		if out.Err != nil {
			out.Err = fmt.Errorf("Why: %w", out.Err)
		}
	}()
	defer call.Recover(&out.Err)
	if p == nil || p.ofRows {
		out.Err = errors.New("it takes the result of a join or a dedup")
		return out
	}
	if out.Err = p.usable(); out.Err != nil {
		return out
	}
	if left < 0 || left >= p.rows[0] || right < -1 || right >= p.rows[1] {
		out.Err = fmt.Errorf("there is no pair of the rows %d and %d in tables of %s and %s rows, which are numbered from 0", left, right, report.Count(p.rows[0]), report.Count(p.rows[1]))
		return out
	}
	why, err := p.Why(left, right)
	out.Right, out.Match, out.By, out.Score, out.Notes, out.Err = why.Right, why.Match, why.By, why.Score, why.Notes, err
	for _, f := range why.Factors {
		out.Factors = append(out.Factors, Factor(f))
	}
	for side, cells := range why.Cells {
		var named []string
		for i, cell := range cells {
			named = append(named, fmt.Sprintf("%s: %.200s", why.Columns[side][i], strings.Join(strings.Fields(cell), " ")))
		}
		out.rows[side] = strings.Join(named, " | ")
	}
	for _, part := range p.undecided {
		if !out.Match && slices.Contains(part.Left, left) && (out.Right < 0 || slices.Contains(part.Right, out.Right)) {
			out.Undecided, out.By, out.Notes = true, "", slices.Insert(out.Notes, 0, part.Cause.Error())
			break
		}
	}
	return out
}

func (w Why) sections() []section {
	if w.Err != nil {
		return []section{{title: "No explanation", err: w.Err}}
	}
	verdict := map[bool]string{true: "a match", false: "no match"}[w.Match]
	if w.Undecided {
		verdict = "undecided"
	}
	s := section{title: fmt.Sprintf("Rows %d and %d: %s", w.Left, w.Right, verdict), factors: w.Factors}
	if w.Right < 0 {
		s.title = fmt.Sprintf("Row %d: %s", w.Left, verdict)
	}
	s.add("left", w.rows[0])
	s.add("right", w.rows[1])
	s.add("by", w.By)
	for _, note := range w.Notes {
		s.add("note", note)
	}
	if !math.IsNaN(w.Score) {
		s.add("score", fmt.Sprintf("%.3f", w.Score))
	}
	return []section{s}
}

func (w Why) String() string { return asText(w.sections()) }

// HTML returns the explanation as an HTML fragment, with a chart.
func (w Why) HTML() string { return asHTML(w.sections()) }

// SimpleRender makes gophernotes show the explanation.
func (w Why) SimpleRender() map[string]any { return asBundle(w.sections()) }
