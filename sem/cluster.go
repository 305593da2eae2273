package sem

import (
	"fmt"

	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/summary"
)

var clusterOperator = operator{"Cluster", []string{"Strategy", "BlockRows", "Limit", "Learn", "Confidence", "Seed"}, oneByOne, nil}

// Cluster names at most k themes of the rows, and returns each row's theme, or "other" if it
// fits none. The instruction says what to group by, as in "what {ticket} complains about".
//
// A few calls draft the themes from samples that [Seed] picks, and merge the drafts. Then the
// rows go through [Classify], with the labels that the step's [Plan].Themes holds. The cache
// keeps the themes for as long as three quarters of the distinct rows are the same.
func Cluster(t Table, instruction string, k int, opts ...Option) (out Rows, err error) {
	const mostThemes = 200
	err = operate(clusterOperator, instruction, opts, &out.Step, func(o *operation) error {
		if k < 1 || k > mostThemes {
			return fmt.Errorf("k must be from 1 to %d, not %d", mostThemes, k)
		}
		demand, err := o.rowsDemand(t, prompt.Task{Kind: prompt.Classify, Instruction: instruction, Labels: []string{prompt.Other}})
		if err != nil {
			return err
		}
		outcome, labels, err := summary.Cluster(o.ctx, demand, k)
		if o.step.Plan.Themes = labels; err != nil || o.dryRun {
			return o.explained(outcome.Account, err)
		}
		out.Index, out.Values = outcome.Index, outcome.Values
		return o.finished(outcome.Account, len(out.Index))
	})
	return out, err
}
