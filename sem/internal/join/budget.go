package join

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/spending"
)

// Plain says that the user has chosen no plan, so that the optimizer does by the budget.
func (o *Options) Plain() bool {
	return o.Strategy == Auto && o.Learn == 0 && o.Recall == 0 && o.Precision == 0 && o.Property == ""
}

// plansForBudget says that another plan may stand in for asking about every pair. Batches would take
// a day for each of that plan's rounds. Few pairs are too few to learn from, but for a small model's default.
func (t *task) plansForBudget() bool {
	return t.Plain() && t.Stronger == nil && !t.Model.Deferred() && (t.allowed.Count() >= spending.FewestForShortcut || t.DefaultBudget && t.Model.Small())
}

// purse is what a run may plan to spend. A share is of the whole, in the unit that is scarcest.
type purse struct {
	meter *call.Meter
	whole call.Amounts
	// earlier is what other runs have spent on the same work.
	earlier call.Amounts
}

// newPurse leaves a little of the caps unplanned, since a call is sent only if its worst case fits.
func (t *task) newPurse() *purse {
	caps := t.Model.Budgets.Left().Plus(t.Model.Meter.Totals().Counted())
	p := &purse{meter: t.Model.Meter, whole: caps.Times(spending.Usable)}
	p.whole[call.Calls] = caps[call.Calls]
	return p
}

func (p *purse) share(s report.Spend) float64 { return call.Counted(s).ShareOf(p.whole) }

func (p *purse) spent() call.Amounts { return p.earlier.Plus(p.meter.Totals().Counted()) }

// paid is the share that this run has spent, and left the share that no run has.
func (p *purse) paid() float64 { return p.meter.Totals().Counted().ShareOf(p.whole) }

func (p *purse) left() float64 { return max(0, 1-p.spent().ShareOf(p.whole)) }

// wholeCost returns what it costs to decide the allowed pairs that are open. It goes by their share
// unless most are decided, since what candidates leave of a large join has no compact form.
func (b *blocks) wholeCost(selectivity float64) report.Spend {
	if decided := b.solver.Ledger.Decided; 3*decided >= b.allowed.Count() || decided == 0 && !b.symmetric() {
		_, whole := newExhaustivePlans(b)
		return whole.estimate(selectivity).spend
	}
	return b.everyPairCost(selectivity)
}

// everyPairCost leaves out what the cache has decided.
func (b *blocks) everyPairCost(selectivity float64) report.Spend {
	rows := [2]int{len(b.Tables[0].Lines), len(b.Tables[1].Lines)}
	if b.symmetric() {
		rows[0] = (rows[0] + 1) / 2
	}
	return b.searchCost(rows, selectivity)
}

// expectedSelectivity is what the user has given, or else one match for each row of the smaller table.
func (b *blocks) expectedSelectivity() float64 {
	return *cmp.Or(b.Selectivity, &b.problem.Selectivity)
}

// withinBudget returns the plan for a join whose pairs the budget cannot all buy, or nil if it can.
func (b *blocks) withinBudget(ctx context.Context, refiners []refiner) (*budgetedPlan, error) {
	if !b.plansForBudget() || b.Model.Budgets == nil {
		return nil, nil
	}
	p, err := newBudgetedPlan(b)
	if err != nil || b.Model.CacheOnly && !b.DryRun && !p.known {
		return nil, err
	}
	b.riddled = p.purse.earlier != call.Amounts{}
	selectivity := max(b.expectedSelectivity(), p.record.Selectivity, b.outran)
	mayMeetLimit := b.Limit > 0 && !p.known
	if b.outran == 0 && (mayMeetLimit || b.pays(b.wholeCost(selectivity))) {
		return nil, nil
	}
	if b.keepsGoing = p.record.NoShortcut; b.keepsGoing && !b.DefaultBudget {
		b.outran = 0
		return nil, nil
	}
	p.forRefiners, err = b.refinersShare(ctx, p.purse, refiners)
	return p, err
}

// pays says that the caps see some work through. Its last calls need room for their worst case,
// though they shrink for as long as much of a cap is unused.
func (b *blocks) pays(s report.Spend) bool {
	const alwaysUsable, lastCalls = 0.85, 3
	share := call.Counted(s).ShareOf(b.Model.Budgets.Left())
	last := call.Counted(b.Model.Price(b.problem.Groups(0, lastCalls*b.problem.Context, float64(b.problem.Context)/b.problem.PairTokens)))
	if b.pairByPair() {
		last = call.Counted(b.Model.Price(b.problem.Pairs(4 * lastCalls)))
		last[call.Calls] = 0
	}
	return share <= alwaysUsable || call.Counted(s).Plus(last).ShareOf(b.Model.Budgets.Left()) <= 1
}

// refinersShare is the part of the budget that is kept for what comes after the plan.
func (t *task) refinersShare(ctx context.Context, p *purse, refiners []refiner) (float64, error) {
	const most = 0.5
	var spend report.Spend
	for _, r := range refiners {
		if _, verifies := r.(*verifier); !verifies {
			continue // the others go by the plan's scores
		}
		price, err := r.estimate(ctx, pairs{of: func(int32) []int32 { return nil }})
		if err != nil {
			return 0, err
		}
		spend = spend.Add(price(forecast{matches: float64(min(len(t.Tables[0].Lines), len(t.Tables[1].Lines)))}))
	}
	return min(most, p.share(spend)), nil
}

// outruns returns the test by which a join of all pairs is called off, once its first blocks show
// that the budget cannot last: it has too many matches, or too few to meet its limit.
func (b *blocks) outruns() func() bool {
	if !b.plansForBudget() || b.Model.Budgets == nil || b.leftOnly() && b.Limit == 0 || b.symmetric() || b.keepsGoing {
		return nil
	}
	ledger, purse := b.solver.Ledger, b.newPurse()
	pairs, decided, matched, paid := b.allowed.Count(), ledger.Decided, ledger.Matched, purse.paid()
	return func() bool {
		progress := spending.Progress{
			Done: float64(ledger.Decided-decided) / float64(max(1, pairs-decided)), Spent: purse.paid() - paid, Budget: 1 - paid,
		}
		if b.Limit > 0 {
			progress.Done = max(progress.Done, float64(ledger.Matched-matched)/float64(b.Limit))
		}
		if b.outran == 0 && progress.Outruns() {
			b.outran = max(b.problem.Selectivity, float64(ledger.Matched-matched)/float64(ledger.Decided-decided))
		}
		return b.outran > 0
	}
}

// ForDedup returns a demand of one table, with a rule to learn if that is what its budget calls for.
func (d Demand) ForDedup() (Demand, error) { return d.withRule(selfTopic) }

// ruleQuestions returns how many questions a share of the budget buys a rule, or 0 if too few, and the share that each takes.
func (t *task) ruleQuestions(share float64) (questions int, each float64) {
	sizes := t.rowTokens()
	each = t.newPurse().share(t.question.PutTo(t.Model, false).Estimate(1, sizes[0]+sizes[1]))
	return spending.RuleQuestions(share/each, t.Verifier != nil), each
}

// withRule has a rule learned if the budget does not pay for every pair, and the model is too small for
// blocks: the rule takes its answers as a ranking. So it does for a dedup that could not confirm its matches,
// and for many sources whose rows it could not each ask about.
func (d Demand) withRule(topicName string) (Demand, error) {
	if d.Saved != nil {
		return d.withSaved(topicName), nil
	}
	if d.Model == nil || d.Model.Budgets == nil || !d.Plain() || !d.Model.Small() && topicName != selfTopic && !d.ManySources {
		return d, nil
	}
	t := newTask(d, topicName)
	if !t.plansForBudget() || d.Limit > 0 && d.Limit < spending.FewestMatches {
		return d, nil
	}
	questions, each := t.ruleQuestions(1)
	rows := len(t.Tables[0].Lines)
	if d.ManySources {
		rows = len(t.Tables[0].RowsOf)
	}
	if questions == 0 || !d.Model.Small() && each*float64(rows) <= 1 {
		return d, nil
	}
	b, err := newBlocks(t.base)
	if err != nil {
		return d, err
	}
	whole := b.wholeCost(b.expectedSelectivity())
	if b.pays(whole) {
		return d, nil
	}
	ruled := d
	ruled.Learn, ruled.everyPair = questions, &report.Offer{Step: "ask about every pair", Cost: whole}
	if d.Model.CacheOnly && !d.DryRun { // the cache may be that of a join of all pairs that was stopped
		topic := newTask(ruled, topicName)
		if _, noted, err := topic.topic(d.Model).Note(topic.readingName()); err != nil || !noted {
			return d, err
		}
	}
	return ruled, nil
}

// errOverBudget is the cause for the pairs that the budget does not reach.
func (t *task) errOverBudget() error {
	if t.DefaultBudget {
		return fmt.Errorf("%w: it is %v unless MaxCost, MaxTokens or MaxCalls sets another, which does not pay for every pair", call.ErrBudget, t.Model.Budgets[0])
	}
	return fmt.Errorf("%w: it does not pay for every pair", call.ErrBudget)
}

// unaskedPairs returns the allowed pairs that no block has decided. Of large tables it names every pair of
// the rows that have some.
func (b *blocks) unaskedPairs(cause error) []grid.Failure {
	const mostListed = 4_000_000
	all := b.all()
	if all.Pairs() <= mostListed && !b.symmetric() {
		return b.allowed.ToUnits(b.solver.Unsolved(cause, b.unsettled([]grid.Rect{all})...))
	}
	all.Left = slices.DeleteFunc(all.Left, b.solver.Ledger.Complete)
	return b.allowed.ToUnits([]grid.Failure{{Rect: all, Err: cause}})
}

// wasOutrun says that a join of all pairs has been called off, so that the choice must be made again.
func (b *blocks) wasOutrun(chosen plan, found pairs) bool {
	_, whole := chosen.(*exhaustivePlan)
	return whole && b.outran > 0 && found.stopped == nil
}

// checks says that a plan's blocks are checked by asking about smaller ones. That may mean asking them
// all again, which a budgeted plan has no money for: second opinions measure and mend its blocks.
func (b *blocks) checks(chosen plan) bool {
	_, isBudgeted := asBudgeted(chosen)
	return b != nil && !isBudgeted
}

// addBudgetedEstimates sets the plan beside what every pair and each shortcut would cost.
func (t *task) addBudgetedEstimates(ctx context.Context, account *report.Account, refiners []refiner, p *budgetedPlan) error {
	if t.DefaultBudget {
		account.Note("with no cap given, the budget is %v", t.Model.Budgets[0])
	}
	if p.solver.Ledger.Decided == 0 && !t.symmetric() {
		considered, _ := newExhaustivePlans(p.blocks)
		if err := t.addEstimates(ctx, account, refiners, considered...); err != nil {
			return err
		}
	}
	if t.DryRun && !t.symmetric() {
		account.Estimates = append(account.Estimates, p.shortcutEstimates()...)
	}
	return t.addEstimates(ctx, account, refiners, p)
}

// shortcutEstimates prices the plans that options ask for. What they find is known only after a trial.
func (b *blocks) shortcutEstimates() []report.Estimate {
	const fewQuestions, manyQuestions, manyNeighbours = 100, 300, 10
	rows, tokens := [2]int{len(b.Tables[0].Lines), len(b.Tables[1].Lines)}, b.readOnce()
	matches := float64(min(rows[0], rows[1]))
	reading := func(times, answers float64) report.Spend {
		return b.Model.Price(b.problem.Groups(1+int(times*tokens)/b.problem.Context, int(times*tokens), answers))
	}
	pilot := b.searchCost(b.shapeFor(spending.SurveyRows/matches), b.problem.Selectivity)
	return []report.Estimate{
		{Strategy: learned, Low: b.Model.Price(b.problem.Pairs(fewQuestions)), High: b.Model.Price(b.problem.Pairs(manyQuestions))},
		{Strategy: candidates, Low: pilot.Add(reading(1, matches)), High: pilot.Add(reading(manyNeighbours, matches))},
		{Strategy: labels, Low: reading(1, float64(rows[0]+rows[1])), High: pilot.Add(reading(1, float64(rows[0]+rows[1])))},
	}
}
