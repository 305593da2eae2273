package sem

import (
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/summary"
)

var clusterOperator = operator{name: "Cluster", traits: Traits{KeepsRows: true}, mostK: 200, run: runCluster}

// Cluster names at most k themes of the rows, and returns each row's theme, or "other" if it
// fits none. The instruction says what to group by, as in "what {ticket} complains about".
//
// A few calls draft the themes from samples that [Seed] picks, and merge the drafts. Then the
// rows go through [Classify], with the labels that the step's [Plan].Themes holds. The cache
// keeps the themes for as long as three quarters of the distinct rows are the same.
func Cluster(t Table, instruction string, k int, opts ...Option) (Rows, error) {
	return clusterOperator.rows(Spec{Instruction: instruction, K: k, Options: opts}, t)
}

func runCluster(o *operation, s Spec, tables []Table, out *Result) error {
	demand, err := o.rowsDemand(tables[0], prompt.Task{Kind: prompt.Classify, Instruction: s.Instruction, Labels: []string{prompt.Other}})
	if err != nil {
		return err
	}
	demand.FitsCap = false // the ledger of a cap does not cover the drafting
	outcome, labels, err := summary.Cluster(o.ctx, demand, s.K)
	if o.step.Plan.Themes = labels; err != nil || o.dryRun {
		return o.explained(outcome.Account, err)
	}
	out.Index, out.Values = outcome.Index, outcome.Values
	return o.finished(outcome.Account, len(out.Index))
}
