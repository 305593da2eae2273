package sem

import (
	"cmp"
	"fmt"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/join"
	"github.com/semframe/semframe/sem/internal/predicate"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

var joinOperator = operator{name: "Join", joins: true, traits: Traits{OnPairs: true, RowByRow: true}, run: runJoin}

// Join returns the pairs of rows for which the predicate holds.
//
// The model sees every pair, in blocks of rows from both tables, if the budget pays for that.
// Otherwise the join buys the best answer that it can: see [MaxCost]. The result's [Accuracy] says
// how much is right and how much is missed, and one that is measurably short has [ErrInaccurate].
//
// [Recall], [LabelBy], [Learn] and [Strategy] choose a plan instead, and [DryRun] prices them.
// [Equal], [Within], [WithinDays] and [Where] prune pairs before any call.
func Join(left, right Table, predicate string, opts ...Option) (Pairs, error) {
	return joinOperator.pairs(Spec{Instruction: predicate, Options: opts}, left, right)
}

func runJoin(o *operation, _ Spec, tables []Table, out *Result) error {
	if o.Reasons && (o.How == join.Semi || o.How == join.Anti) {
		o.warn("Reasons only verifies: a semi or anti join has no place for them")
	}
	if o.Grouped && o.Strategy == grid.Tuple {
		o.warn(`GroupedAnswers is about blocks, which Strategy("tuple") does not use`)
	}
	const rivals = 10
	if o.OneToOne { // the nearest row may be taken
		return o.join(tables[0], tables[1], rivals, out)
	}
	return o.join(tables[0], tables[1], 1, out)
}

// join is also the similarity join, which has k neighbours a row.
func (o *operation) join(left, right Table, k int, out *Result) error {
	demand, err := o.demandOfBoth(left, right)
	if err != nil {
		return err
	}
	if demand.Neighbours = k; o.dryRun {
		return o.explained(join.Explain(o.ctx, demand))
	}
	outcome, err := join.Run(o.ctx, demand)
	if err != nil {
		return err
	}
	out.past = o.lookBack(outcome.Account, [2]int{len(left.Rows), len(right.Rows)}, partnersIn(outcome.Left, outcome.Right))
	return o.joined(outcome, out)
}

func (o *operation) joined(outcome join.Outcome, out *Result) error {
	out.Index, out.Right, out.Paired, out.Scores, out.Reasons = outcome.Left, outcome.Right, !outcome.LeftOnly, outcome.Scores, outcome.Reasons
	out.leftOnly = outcome.LeftOnly
	out.audit, out.review = o.auditable(outcome.Audit, false), o.reviewable(outcome.Account)
	return out.past.endedWith(o.finished(outcome.Account, len(out.Index)))
}

func (o *operation) demandOfBoth(left, right Table) (demand join.Demand, err error) {
	var bound predicate.Bound
	if o.saved != nil {
		bound, err = o.bindRule(o.step.Plan.Instruction, left, right)
	} else {
		bound, err = o.bind(o.step.Plan.Instruction, left, right)
	}
	if err != nil {
		return demand, err
	}
	tables, conditions, err := o.showBoth([2]Table{left, right}, bound.Columns)
	if err != nil {
		return demand, err
	}
	corrections, err := o.correctionsOfPairs([2]Table{left, right}, bound.Columns, tables, conditions)
	if err != nil {
		return demand, err
	}
	o.step.Plan.Input = tables[0].String() + " × " + tables[1].String()
	o.step.Plan.Sent = [][]string{tables[0].Columns, tables[1].Columns}
	demand, err = o.joinDemand(tables, bound.Text)
	demand.Conditions, demand.Corrections = conditions, corrections
	return demand, err
}

// joinDemand checks the examples and opens the models.
func (o *operation) joinDemand(tables [2]*rowtext.Table, condition string) (d join.Demand, err error) {
	d = join.Demand{Options: o.Options, Tables: tables, Condition: condition, Instruction: o.step.Plan.Instruction, Progress: o, Saved: o.saved, ConditionNames: o.conditionNames(), OtherNames: o.otherNames}
	d.Recall = cmp.Or(d.Recall, d.Precision)
	d.Examples, err = o.fitExamples(2, prompt.Task{Kind: prompt.Filter})
	if err != nil {
		return d, err
	}
	if d.Embedder, err = o.joinEmbedder(); err != nil || o.saved != nil && !o.asksAboutRule() {
		return d, err
	}
	d.DefaultEmbedder = d.Embedder != nil && o.embedder == nil && o.Strategy != join.Embedding
	if o.Strategy == join.Embedding {
		_, err = o.vectors()
	} else {
		d.Model, err = o.chat(o.model)
	}
	if err == nil {
		err = o.roomForPairs(d.Model, condition, d.Examples, tables)
	}
	if err == nil {
		d.Verifier, d.Stronger, err = o.secondOpinions()
	}
	if err != nil {
		return d, err
	}
	if d.DryRun = o.dryRun; d.Plain() && d.Saved == nil && d.Stronger == nil && o.Budgets == nil && o.deferral.mode == 0 {
		d.DefaultBudget = true
		budget := call.DefaultBudget(d.Model.Info.Price)
		for _, open := range o.opened.chats {
			open.caller.Budgets = call.Budgets{budget}
		}
	}
	return d, o.takeTurn(fmt.Sprintf("%q %q %v %d", condition, d.Examples, d.Grouped, d.BlockRows), tables[:]...)
}

// joinEmbedder returns what opens the embedder of a join, or nil if it has none.
func (o *operation) joinEmbedder() (open openEmbedder, err error) {
	if open = o.vectors; o.embedder == nil && o.Strategy != join.Embedding {
		if o.opened.defaultVectors == nil {
			o.opened.defaultVectors = o.defaultVectors()
		}
		open = o.opened.defaultVectors
	}
	if o.saved != nil {
		return o.ruleEmbedder(open)
	}
	return open, nil
}
