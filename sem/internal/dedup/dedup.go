// Package dedup groups the rows of a table that are the same thing. It has package join find the
// matching pairs, unites groups by a vote of pairs across them, and confirms each match that
// united two groups by a question of its own.
package dedup

import (
	"cmp"
	"context"
	"fmt"

	"github.com/semframe/semframe/sem/internal/join"
	"github.com/semframe/semframe/sem/internal/judge"
	"github.com/semframe/semframe/sem/internal/measure"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

// Keep says which rows of a group are in the result.
type Keep int

// The rows to keep.
const (
	KeepAll Keep = iota
	KeepFirst
	KeepLast
)

// NoGroup is the number of a row whose group is undecided.
const NoGroup = -1

// Options say how a dedup turns matches into its result.
type Options struct {
	// Chain lets any match merge two groups, which otherwise takes a majority of pairs across them.
	Chain bool
	// Stable numbers each group by its first row.
	Stable bool
	Keep   Keep
}

// Outcome is the groups, and the account of them.
type Outcome struct {
	report.Account
	// Rows lists the result's rows, and Numbers their groups. Scores is nil unless asked for.
	Rows, Numbers []int
	Scores        []float64
	// Of holds the group of every input row, kept or not, or NoGroup.
	Of []int
}

// dedup is one run. Its pairs are of the units of rows.
type dedup struct {
	Options
	demand join.Demand
	self   *join.Self
	rows   *rowtext.Table

	found join.SelfMatches
	// refuted holds the matches that got a No when asked about alone.
	refuted map[link]bool
	// vague holds the repeated texts that do not match themselves, and unchecked why others have no answer.
	vague     map[int32]bool
	unchecked map[int32]error
	// stopped is what has ended the run early.
	stopped error
}

func newDedup(demand join.Demand, o Options) *dedup {
	unscored := demand
	unscored.Scores = false // only the matches that make a group need a score
	self := join.NewSelf(unscored)
	if o.Chain {
		self.NoiseNote = "with such a model, ChainGroups lets wrong matches among the candidates merge groups"
	}
	return &dedup{Options: o, demand: demand, self: self, rows: self.Table(), refuted: map[link]bool{}}
}

// Run groups the rows of a demand whose two tables are one. An error means that it could not
// start; what stops it later is in the outcome, beside the groups that are decided.
func Run(ctx context.Context, demand join.Demand, o Options) (out Outcome, err error) {
	if demand, err = demand.ForDedup(); err != nil {
		return out, err
	}
	d := newDedup(demand, o)
	if d.found, err = d.self.Run(ctx, &out.Account); err != nil {
		return out, err
	}
	if d.found.Noisy {
		out, err = Run(ctx, demand.DespiteNoise(), o)
		out.Stopped = cmp.Or(out.Stopped, fmt.Errorf("%w: the model says Yes to too many unrelated pairs to confirm each match, so the partial result "+
			"is that of a rule which weighs its answers; check some of its groups, and give Learn to have them without this error", measure.ErrInaccurate))
		out.Note("a rule is learned, since the first blocks were too noisy to group")
		return out, err
	}
	d.stopped = out.Stopped
	d.checkCopies(ctx, &out.Account)
	groups := d.confirmedGroups(ctx, &out.Account)
	var scores []float64
	if demand.Scores {
		scores = groups.scores(ctx, &out.Account)
	}
	groups.write(scores, &out)
	if out.Stopped = cmp.Or(d.stopped, d.found.Short); d.unaffordable(d.stopped) {
		out.Stopped = fmt.Errorf("%w: the groups of the partial result rest on matches that are not all confirmed; %w", measure.ErrInaccurate, d.stopped)
		out.Accuracy.Precision = report.Figure{Basis: "the budget ran out before each match that unites two groups was confirmed"}
	}
	return out, nil
}

// Explain says what Run would do and cost. It makes no call.
func Explain(ctx context.Context, demand join.Demand, o Options) (report.Account, error) {
	demand, err := demand.ForDedup()
	if err != nil {
		return report.Account{}, err
	}
	d, questions := newDedup(demand, o), 0
	if demand.Scores || d.confirms() {
		questions = max(0, len(d.rows.RowsOf)-1) // if no match is wrong, each unites two groups
	}
	if d.asksAlone() {
		questions += len(d.repeatedUnits())
	}
	return d.self.Explain(ctx, questions)
}

func (d *dedup) caseOf(a, b int32) judge.Case {
	return judge.Case{Left: d.rows.TextOf[a], Right: d.rows.TextOf[b]}
}

// settled says that a link needs no model.
func (d *dedup) settled(l link) bool { return d.self.Settled(l[0], l[1]) }
