package sem

import (
	"github.com/semframe/semframe/sem/internal/join"
)

// JoinCorrected is [Join] with corrections by row number, so that a test of the join can tell
// apart rows that no sheet could.
func JoinCorrected(left, right Table, text string, verdicts map[[2]int]bool, opts ...Option) (out Pairs, err error) {
	err = operate("Join", text, opts, &out.Step, func(o *operation) error {
		bound, err := o.bind(text, left, right)
		if err != nil {
			return err
		}
		tables, conditions, err := o.showBoth([2]Table{left, right}, bound.Columns)
		if err != nil {
			return err
		}
		demand, err := o.joinDemand(tables, bound.Text)
		if err != nil {
			return err
		}
		demand.Conditions = conditions
		for pair, match := range verdicts {
			demand.Corrections = append(demand.Corrections, join.Correction{Left: pair[0], Right: pair[1], Match: match})
		}
		outcome, err := join.Run(o.ctx, demand)
		if err != nil {
			return err
		}
		out.Left, out.Right, out.LeftOnly, out.Scores, out.Reasons = outcome.Left, outcome.Right, outcome.LeftOnly, outcome.Scores, outcome.Reasons
		return o.finished(outcome.Account, len(out.Left))
	})
	return out, err
}

// OperatorNames lists those that a spec can name.
func OperatorNames() (names []string) {
	for _, op := range operators {
		names = append(names, op.name)
	}
	return names
}
