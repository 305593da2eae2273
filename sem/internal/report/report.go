// Package report is what the operators' internals have to tell the user. Package sem
// turns it into its own types.
package report

import (
	"fmt"

	"github.com/semframe/semframe/sem/llm"
)

// Spend is calls and what they cost.
type Spend struct {
	Calls   int
	Tokens  llm.Usage
	Dollars float64
}

// Add returns the sum of s and t.
func (s Spend) Add(t Spend) Spend {
	return Spend{s.Calls + t.Calls, s.Tokens.Add(t.Tokens), s.Dollars + t.Dollars}
}

// Estimate is the range of what one strategy is expected to cost.
type Estimate struct {
	Strategy            string
	LeftRows, RightRows int
	Low, High           Spend
}

// Pilot is the evidence for or against a shortcut.
type Pilot struct {
	LeftRows, RightRows, Matches int
	Found                        int
	Recall, Confidence           float64
	Neighbours                   int
}

// Interval is an estimate, and the range that holds the true value.
type Interval struct{ Estimate, Low, High float64 }

func (i Interval) String() string {
	return fmt.Sprintf("%.3f (%.3f to %.3f)", i.Estimate, i.Low, i.High)
}

// Rule is the record of a learned rule.
type Rule struct {
	Questions, Checked int
	Agreement          Interval
	Confidence         float64
	Features           []string
	Lost               string
}

// Undecided is some input rows, or every pair of some, that have no answer.
type Undecided struct {
	Left, Right []int
	Cause       error
}

// Account says how an operator ran or would run, and what it left open.
type Account struct {
	Strategy, Reason string
	Estimates        []Estimate
	Pilot            *Pilot
	Rule             *Rule
	// Accuracy is nil but for a join, a dedup, a filter or a classification that has run.
	Accuracy *Accuracy
	// Measure says what the scores are.
	Measure   string
	Skipped   int
	Overflows int
	Notes     []string
	// Evidence is nil but for a join, a filter or a classification that has run.
	Evidence *Evidence

	// Undecided is what the result lacks. In a dry run it is what no call could hold.
	Undecided []Undecided
	// Stopped is what ended the run early.
	Stopped error
}

// Note adds a remark.
func (a *Account) Note(format string, values ...any) {
	a.Notes = append(a.Notes, fmt.Sprintf(format, values...))
}

// Progress is where an operator tells how far it has come.
type Progress interface {
	// Phase starts a part of the work, and returns the function to tell its done share to.
	Phase(name string) func(done float64)
	// Count gives the function that says how many results there are so far.
	Count(results func() int)
}
