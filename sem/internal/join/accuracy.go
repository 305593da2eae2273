package join

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/measure"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/stats"
)

// assessment is what is known of the errors in a plan's matches.
type assessment struct {
	wrong, missed measure.Finding
	offers        []report.Offer
}

func notAssessed(why string) assessment {
	return assessment{wrong: measure.NotMeasured(why), missed: measure.NotMeasured(why)}
}

func (t *task) risk() float64 { return 1 - t.Confidence }

// assessFound says whether the search must go on, since a match that ended it has been taken back.
func (t *task) assessFound(ctx context.Context, model *blocks, chosen plan, account *report.Account, found *pairs) (a assessment, again bool) {
	facts := report.Account{Pilot: account.Pilot}
	chosen.describe(&facts)
	stopsEarly := t.Limit > 0 || t.oneMatchSettles()
	before := 0
	if stopsEarly {
		before = len(t.casesIn(*found))
	}
	a, err := t.assess(ctx, model, chosen, &facts, found.stopped != nil)
	if found.stopped = cmp.Or(found.stopped, err); stopsEarly && found.stopped == nil && len(t.casesIn(*found)) < before {
		return a, true
	}
	if model != nil && model.opinions != nil && found.stopped == nil {
		model.opinions.measured()
	}
	return a, false
}

// assess measures the matches of a plan that has run, and may mend some. An error stops the join.
func (t *task) assess(ctx context.Context, model *blocks, chosen plan, account *report.Account, stopped bool) (a assessment, err error) {
	if rule, ok := chosen.(*measuredRule); ok && !stopped {
		return rule.assess(ctx)
	}
	budgeted, isBudgeted := asBudgeted(chosen)
	switch {
	case isBudgeted && (budgeted.record.NoShortcut || budgeted.record.Noise > 0 && !stopped):
		a = notAssessed("the run stopped early")
		a.missed, a.offers = budgeted.skippedMatches()
		return a, nil
	case stopped:
		return notAssessed("the run stopped early"), nil
	case model == nil:
		a = notAssessed("a dedup by a learned rule does not search for what its candidates lack")
		if rule, ok := chosen.(*learnedSelfPlan); ok && t.Saved != nil && (rule.result == nil || rule.result.Unchecked()) {
			a = rule.onTrust()
		} else if ok && rule.result != nil {
			const orders = 2 // the rule has each pair in both
			a.wrong = rule.wrongByCheck().Times(t.base.rowsAMatch(rule.proposed()) / orders)
		}
		return a, nil
	}
	a = notAssessed(model.whyNoInspection(isBudgeted))
	overlooked := a.missed
	if a.wrong.Basis == "" {
		questions := model.questionsFor(t.Model.Meter.Totals())
		if isBudgeted {
			questions = budgeted.inspectionQuestions()
		} else if t.Limit > 0 && questions < fewestSampled { // it met its limit in a few calls, so matches are not rare
			questions = 0
		}
		found, err := model.inspect(ctx, chosen.proposed(), questions)
		if err != nil {
			return notAssessed("the run stopped early"), err
		}
		rows := t.base.rowsAMatch(chosen.proposed())
		a.wrong, overlooked, a.offers = found.wrong.Times(rows), found.overlooked.Times(rows), found.offers
	}
	var skipped measure.Finding
	switch {
	case isBudgeted:
		var offers []report.Offer
		skipped, offers = budgeted.skippedMatches()
		a.offers = append(a.offers, offers...)
	case t.symmetric() && account.Strategy == candidates && account.Pilot.Recall == 0:
		skipped = measure.NotMeasured("the pilot could not bound it")
	case account.Pilot != nil && account.Strategy != model.solver.Strategy:
		skipped = missedByPilot(account.Pilot, t.base.countRows(t.base.casesIn(chosen.proposed()), [2][]bool{}))
	case account.Strategy == labels:
		skipped = measure.NotMeasured("no pilot has tried the labels; give Recall for one")
	default:
		a.missed = overlooked
		return a, nil
	}
	if a.missed = skipped; skipped.Count != nil && overlooked.Count != nil {
		a.missed.Count = new(skipped.Count.Plus(*overlooked.Count))
	} else if skipped.Count != nil {
		a.missed.Basis += "; this leaves out what the model overlooked in its blocks"
	}
	return a, nil
}

// whyNoInspection is empty if second opinions can measure the blocks.
func (b *blocks) whyNoInspection(budgeted bool) string {
	const auditInstead = "; Audit holds that against a stronger model or your own labels"
	switch {
	case b.Verifier != nil || b.Stronger != nil:
		return "the matches get a second opinion of your choosing" + auditInstead
	case b.Model.Deferred():
		return "in batches, second opinions would take more rounds" + auditInstead
	case b.pairByPair():
		return "the model was asked about each pair alone" + auditInstead
	case b.opinions == nil || !b.checksBlocks() && !budgeted:
		return "blocks are not checked under Strategy or BlockRows"
	case !b.opinions.begun:
		return "the cache's answers are from a run that did not measure them"
	}
	return ""
}

// missedByPilot turns a pilot's bound on recall into the matches that a result of some size lacks.
func missedByPilot(p *report.Pilot, found float64) measure.Finding {
	lacking := func(recall float64) float64 { return found * (1/max(recall, 1e-6) - 1) }
	hits, matches := float64(p.Found), float64(max(1, p.Matches))
	return measure.Found(
		measure.Count{Estimate: lacking(hits / matches), Low: lacking(stats.Upper(hits, matches, (1-p.Confidence)/2)), High: lacking(min(p.Recall, hits/matches))},
		fmt.Sprintf("the shortcut finds %s of the pilot's %s matches", report.Count(p.Found), report.Count(p.Matches)))
}

// textMatches returns each left text's matches, in order.
func (t *task) textMatches(result pairs) [][]int32 {
	matches := make([][]int32, len(t.Tables[0].Lines))
	for left, units := range t.Tables[0].UnitsOf {
		for _, unit := range units {
			matches[left] = append(matches[left], t.allowed.TextsOf(1, result.of(unit))...)
		}
		slices.Sort(matches[left])
		matches[left] = slices.Compact(matches[left])
	}
	return matches
}

// targets are those that the result is held to.
func (t *task) targets() (precision, recall float64) {
	const strictest = 0.99 // a target of 1 asks for no shortcut, not for a faultless model
	switch {
	case t.RuleDecides() && t.How == Anti:
		return measure.Floor, 0
	case t.RuleDecides(): // a rule that is half wrong has failed its own check
		return 0, measure.Floor
	case t.How == Anti && t.hasTargets(): // they are for the matches, which the pilot has certified
		return 0, 0
	}
	return min(strictest, cmp.Or(t.precision(), measure.Target)), min(strictest, cmp.Or(t.Recall, measure.Target))
}

// judgeResult puts the accuracy in the account, and gives a result that falls short its error. The pairs
// that the model was never asked about are then undecided, so that no row passes for unmatched.
func (t *task) judgeResult(a assessment, returned float64, chosen plan, found *pairs, account *report.Account) {
	if t.everyPair != nil {
		a.offers = append(a.offers, *t.everyPair)
	}
	if t.Limit > 0 && returned >= float64(t.Limit) && t.How != Anti {
		a.missed = measure.NotMeasured("the join stops at its limit")
	}
	if t.How == Anti { // a match that is missed is a wrong row
		a.wrong, a.missed = a.missed, a.wrong
	}
	account.Accuracy = measure.Accuracy(int(math.Round(returned)), a.wrong, a.missed, t.Confidence)
	account.Accuracy.Offers, account.Accuracy.Unmatched = a.offers, t.unmatched(*found)
	precision, recall := t.targets()
	short := measure.Shortfall(account.Accuracy, precision, recall)
	budgeted, isBudgeted := asBudgeted(chosen)
	isBudgeted = isBudgeted && found.stopped == nil
	lacking := isBudgeted && (budgeted.unconvincing() || measure.Shortfall(account.Accuracy, 0, recall) != nil && t.How != Anti)
	switch {
	case isBudgeted && budgeted.record.Noise > 0:
		short, lacking = budgeted.errNoise(), true
	case isBudgeted && short != nil:
		short = fmt.Errorf("%w; %w", short, t.errOverBudget())
	case lacking:
		short = t.errOverBudget()
	}
	switch {
	case short == nil:
	case t.symmetric() && errors.Is(short, measure.ErrInaccurate):
		found.short = short
	case found.stopped != nil:
		found.stopped = fmt.Errorf("%w; %w", short, found.stopped)
	case lacking:
		found.stopped, found.undecided = short, t.liftFailures(budgeted.unaskedPairs(short))
	default:
		found.stopped = short
	}
}

// unmatched returns the share of each table's rows that are in no pair.
func (t *task) unmatched(found pairs) []float64 {
	matched := [2][]bool{make([]bool, len(t.Tables[0].UnitOf)), make([]bool, len(t.Tables[1].UnitOf))}
	rights := make([]bool, len(t.Tables[1].RowsOf))
	for left, rows := range t.Tables[0].RowsOf {
		partners := found.of(int32(left))
		for _, row := range rows {
			if matched[0][row] = len(partners) > 0 && (found.partner == nil || found.partner[row] >= 0); matched[0][row] && found.partner != nil {
				matched[1][found.partner[row]] = true
			}
		}
		for _, right := range partners {
			rights[right] = found.partner == nil
		}
	}
	for right, rows := range t.Tables[1].RowsOf {
		for _, row := range rows {
			matched[1][row] = matched[1][row] || rights[right]
		}
	}
	shares := make([]float64, 2)
	for side, marks := range matched {
		shares[side] = float64(len(marks)-countTrue(marks)) / float64(max(1, len(marks)))
	}
	return shares
}
