// Package join turns a demand into an outcome. A join flows one way:
//
//	tables → conditions → estimates → choice → plan runs → measure → refiners → shape
//	                          └─ trial ─┘
//
// Models are asked about texts, and results are by unit; see package table. A plan is a plan_*.go
// and a refiner a refine_*.go. The self_*.go files are the plans of a table joined with itself.
package join

import (
	"cmp"
	"context"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/condition"
	"github.com/semframe/semframe/sem/internal/embed"
	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/heap"
	"github.com/semframe/semframe/sem/internal/join/allowed"
	"github.com/semframe/semframe/sem/internal/learn"
	"github.com/semframe/semframe/sem/internal/measure"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

// The strategies besides those of package grid.
const (
	Auto       = "auto"
	Embedding  = "embedding"
	candidates = "candidates"
	features   = "features"
	labels     = "labels"
	learned    = "learned"
	budgeted   = "budgeted"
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

	How      string
	Limit    int
	Best     bool
	OneToOne bool
	Reasons  bool
	Scores   bool

	Learn                         int
	Recall, Precision, Confidence float64
	Seed                          int
	Property                      string
	Labels                        []string
}

// Demand is a join to be done.
type Demand struct {
	Options
	Tables [2]*rowtext.Table
	// Condition is the predicate as the model reads it, and Instruction as the user wrote it.
	Condition, Instruction string
	Examples               []prompt.Example
	// Neighbours is how many right rows the embedding strategy gives each left row.
	Neighbours int
	// Conditions say which pairs are compared at all, and settle some without a model.
	Conditions Conditions
	// ConditionNames names those that leave pairs out, and OtherNames has the sources' names for a link's columns, for a rule that is saved.
	ConditionNames []string
	OtherNames     map[string][]string
	// Saved, if set, is the rule that decides. Lookup is nil unless the right table is part of a larger one.
	Saved  *learn.Rule
	Lookup *Lookup
	// Corrections are the user's own verdicts. No two are about one pair.
	Corrections []Correction

	// Model is nil for the embedding strategy and for a saved rule that asks nothing, Verifier unless matches are to be verified,
	// and Stronger unless doubtful pairs are to go to another model.
	Model, Verifier, Stronger *call.Caller
	// Embedder opens the embedding model, if there is one.
	Embedder func() (*embed.Source, error)
	// DefaultEmbedder says that the user did not give the embedder to this operator.
	DefaultEmbedder bool
	Progress        report.Progress
	// DefaultBudget says that the user has set no cap, so that the model's is a default.
	DefaultBudget, DryRun bool
	// ManySources says that the tables hold a row once for each of several others, under a key for each.
	ManySources bool

	// everyPair is set if the budget, and not the user, has chosen a learned rule.
	everyPair *report.Offer
}

// Conditions are the ordinary conditions and rules of a demand, or nil. The demand's tables
// must have been split by them.
type Conditions = *condition.Set

// Allowed returns a function that says whether a model may decide a pair of input rows.
func Allowed(tables [2]*rowtext.Table, set Conditions) func(left, right int) bool {
	return allowed.New(tables, set).HasRows
}

// hasTargets says that the user has set targets for a pilot. With a stronger model and no
// rule to learn they are the escalation's instead.
func (d *Demand) hasTargets() bool { return d.Recall > 0 && !d.escalates() }

func (d *Demand) escalates() bool { return d.Stronger != nil && d.Learn == 0 }

// RuleDecides says that a learned rule decides every pair that it does not ask about, with no pilot.
func (d *Demand) RuleDecides() bool { return d.Saved != nil || d.Learn > 0 && !d.hasTargets() }

// Correction is a user's verdict on a pair of input rows.
type Correction struct {
	Left, Right int
	Match       bool
	// Where names its file and line.
	Where string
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
	Audit *measure.Subject
}

// Run does the join. An error means that it could not start; what stops it later is in
// the outcome, beside the rows that are decided.
func Run(ctx context.Context, d Demand) (out Outcome, err error) {
	if d, err = d.withRule(joinTopic); err != nil {
		return out, err
	}
	t := newTask(d, joinTopic)
	found, err := t.run(ctx, &out.Account)
	if err == nil {
		t.shape(found, &out)
	}
	heap.Trim(len(d.Tables[0].RowsOf) + len(d.Tables[1].RowsOf))
	return out, err
}

// Explain says what Run would do and cost. It makes no call.
func Explain(ctx context.Context, d Demand) (report.Account, error) {
	d, err := d.withRule(joinTopic)
	if err != nil {
		return report.Account{}, err
	}
	return newTask(d, joinTopic).explain(ctx)
}

func (t *task) explain(ctx context.Context) (account report.Account, err error) {
	model, err := t.openBlocks()
	if err != nil {
		return account, err
	}
	chosen, err := t.choose(ctx, model, t.refiners(), &account, false)
	if err != nil {
		return account, err
	}
	chosen.describe(&account)
	account.Undecided = t.describe(chosen.tooLong())
	if t.Limit > 0 && t.mayStopEarly() || t.oneMatchSettles() {
		account.Note("the estimates are for all pairs; this join may stop well before")
	}
	return account, account.Stopped
}

// run chooses a plan, runs it and refines what it finds. If the model turns out to have
// missed matches in its blocks, the pairs that this reopens go through the choice again.
func (t *task) run(ctx context.Context, account *report.Account) (found pairs, err error) {
	if err := t.recallReading(); err != nil {
		return found, err
	}
	defer func() { t.noteReading(found.stopped) }()
	model, err := t.openBlocks()
	if err != nil {
		return found, err
	}
	refiners := t.refiners()
	var chosen plan
	var assessed assessment
	for again := true; again; {
		*account = report.Account{}
		chosen, err = t.choose(ctx, model, refiners, account, true)
		if err != nil {
			return found, err
		}
		found = t.search(ctx, chosen, refiners, account.Stopped)
		if again = model.wasOutrun(chosen, found); !again && model.checks(chosen) && found.stopped == nil && !t.limitMet(found) {
			again, found.stopped = model.check.Run(ctx, model.problem)
		}
		if !again {
			assessed, again = t.assessFound(ctx, model, chosen, account, &found)
		}
	}
	returned := t.returned(found)
	chosen.describe(account)
	found.pairByPair = account.Strategy == grid.Tuple
	if model.checks(chosen) {
		account.Notes = append(account.Notes, model.check.Notes()...)
	}
	proposed, contenders := found, found
	for _, r := range refiners {
		found = r.refine(ctx, found)
		switch r.(type) {
		case *picker, assigner, scorer:
		default:
			contenders = found
		}
	}
	if found.unverified != nil {
		proposed = proposed.without(found.unverified)
	}
	heap.Trim(t.rows())
	account.Evidence = t.reviewEvidence(chosen, proposed, contenders, found)
	account.Evidence.LookBack = t.lookBack(chosen, account)
	if t.Strategy != Embedding {
		t.judgeResult(assessed, returned, chosen, &found, account)
	}
	if p, ok := chosen.(interface{ unconfirmed() error }); ok {
		found.stopped = cmp.Or(p.unconfirmed(), found.stopped)
	}
	account.Stopped, account.Notes = found.stopped, append(account.Notes, found.notes...)
	if t.everyPair != nil {
		account.Note("the budget does not pay for every pair, so a rule is learned")
	}
	return found, nil
}
