// Package join turns a demand into an outcome. A join flows one way:
//
//	tables → conditions → estimates → choice → plan runs → refiners → shape
//	                          └─ trial ─┘
//
// Models are asked about texts, and results are by unit; see package table.
package join

import (
	"context"

	"github.com/semframe/semframe/sem/internal/audit"
	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/embed"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/table"
)

// The strategies besides those of package grid.
const (
	Auto       = "auto"
	Embedding  = "embedding"
	candidates = "candidates"
	labels     = "labels"
)

// The kinds of join.
const (
	Inner = "inner"
	Left  = "left"
	Right = "right"
	Outer = "outer"
	Semi  = "semi"
	Anti  = "anti"
)

// Options are the user's choices. A zero value means that none was made.
type Options struct {
	Strategy    string
	Selectivity *float64
	Alpha       float64
	Grouped     bool
	BlockRows   int

	How     string
	Limit   int
	Best    bool
	Reasons bool

	Recall, Confidence float64
	Seed               int
	Property           string
	Labels             []string
}

// Demand is a join to be done.
type Demand struct {
	Options
	Tables [2]*table.Table
	// Condition is the predicate as the model reads it, and Instruction as the user wrote it.
	Condition, Instruction string
	Examples               []prompt.Example
	// Neighbours is how many right rows the embedding strategy gives each left row.
	Neighbours int

	// Model is nil for the embedding strategy, and Verifier unless matches are to be verified.
	Model, Verifier *call.Caller
	// Embedder opens the embedding model, if there is one.
	Embedder func() (*embed.Source, error)
	Progress report.Progress
}

// Outcome is a join's rows, and the account of it.
type Outcome struct {
	report.Account
	// Left and Right hold the input rows of each result row, with -1 for no partner.
	Left, Right []int
	LeftOnly    bool
	Scores      []float64
	Reasons     []string
	// Audit is nil unless the result is complete and has every match.
	Audit *audit.Subject
}

// Run does the join. An error means that it could not start; what stops it later is in
// the outcome, beside the rows that are decided.
func Run(ctx context.Context, d Demand) (out Outcome, err error) {
	t := newTask(d, joinTopic)
	refiners := t.refiners()
	chosen, err := t.choose(ctx, refiners, &out.Account, true)
	if err != nil {
		return out, err
	}
	found := t.carryOut(ctx, chosen, refiners, &out.Account)
	t.shape(found, &out)
	return out, nil
}

// Explain says what Run would do and cost. It makes no call.
func Explain(ctx context.Context, d Demand) (report.Account, error) {
	return newTask(d, joinTopic).explain(ctx)
}

func (t *task) explain(ctx context.Context) (account report.Account, err error) {
	chosen, err := t.choose(ctx, t.refiners(), &account, false)
	if err != nil {
		return account, err
	}
	chosen.describe(&account)
	account.Undecided = t.describe(chosen.tooLong())
	if t.Limit > 0 || t.leftOnly() {
		account.Note("the estimates are for all pairs; this join may stop well before")
	}
	return account, account.Stopped
}

// carryOut runs a plan, unless choosing it was stopped, and refines what it finds.
func (t *task) carryOut(ctx context.Context, chosen plan, refiners []refiner, account *report.Account) pairs {
	found := t.search(ctx, chosen, refiners, account.Stopped)
	chosen.describe(account)
	for _, r := range refiners {
		found = r.refine(ctx, found)
	}
	account.Stopped, account.Notes = found.stopped, append(account.Notes, found.notes...)
	return found
}
