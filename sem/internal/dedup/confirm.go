package dedup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/judge"
	"github.com/semframe/semframe/sem/internal/measure"
	"github.com/semframe/semframe/sem/internal/report"
)

const whatHelps = "give Learn, which weighs such answers, name more telling columns, rule pairs out by a condition such as Equal, or ask a stronger model with VerifyWith"

// asksAlone says that the dedup may put questions of its own, beside those of its plan.
func (d *dedup) asksAlone() bool { return !d.demand.RuleDecides() && (!d.Chain || d.Keep != KeepAll) }

// confirms says that a match is asked about alone before it unites two groups. A block's answer
// is not enough: among the pairs of a whole table, even rare mistakes outnumber the duplicates.
func (d *dedup) confirms() bool { return d.asksAlone() && d.demand.Verifier == nil }

// confirmedGroups groups the matches, asks about those that united two groups, and groups again
// without any that fail. So each round's questions go out together, and most matches need none.
func (d *dedup) confirmedGroups(ctx context.Context, account *report.Account) *groups {
	// mostRefuted is how many wrong matches a row may have on average before it is no use going on.
	const mostRefuted = 4
	verdicts, uncached, unpaid := map[link]judge.Verdict{}, 0, 0
	for {
		var notes report.Account
		g := d.group(ctx, &notes)
		links := slices.DeleteFunc(slices.Clone(g.links), func(l link) bool { return !d.confirms() || d.settled(l) || g.undecided(l[0]) })
		if len(d.refuted) > max(100, mostRefuted*len(d.rows.RowsOf)) {
			g.leaveOpen(links, fmt.Errorf("%w: the answers are too noisy to group, as the model said No to %s that it had listed when asked about each alone; %s",
				measure.ErrInaccurate, report.Counted(len(d.refuted), "pair"), whatHelps))
			return g
		}
		d.askAlone(ctx, links, verdicts)
		before := len(d.refuted)
		for _, l := range links {
			if v := verdicts[l]; v.Err == nil && !v.Yes {
				d.refuted[l] = true
			}
		}
		if len(d.refuted) > before {
			continue
		}
		suspects := g.findSuspects(ctx)
		if suspects.askInBothOrders(ctx); len(d.refuted) > before {
			continue
		}
		account.Notes = append(account.Notes, notes.Notes...)
		links = append(links, g.uncheckedCopies(verdicts)...)
		for _, l := range links {
			switch err := verdicts[l].Err; {
			case errors.Is(err, call.ErrNotCached) && d.Keep == KeepAll: // no row is lost, and the block's answer is all that there is
				uncached++
			case d.unaffordable(err):
				unpaid++
			case err != nil:
				g.leaveOpen([]link{l}, err)
			}
		}
		if len(d.refuted) > 0 {
			account.Note("%s that had matched got a No when asked about again, alone", report.Counted(len(d.refuted), "pair"))
		}
		if uncached > 0 {
			account.Note("not confirmed alone, as the cache has only a block's answer: %s", report.Counted(uncached, "pair"))
		}
		if unpaid > 0 {
			account.Note("not confirmed alone, as the budget ran out: %s", report.Counted(unpaid, "pair"))
		}
		suspects.weigh(ctx, account)
		return g
	}
}

// mayAsk says that the run goes on. In cache-only mode it does, since later questions may be there.
func (d *dedup) mayAsk() bool { return d.stopped == nil || errors.Is(d.stopped, call.ErrNotCached) }

// unaffordable says that a question about a plan's best effort is beyond the budget. The plan's word then
// stands in the partial result, if that drops no row: the plan is free to guess, and so may the dedup.
func (d *dedup) unaffordable(err error) bool {
	return d.found.BestEffort && d.Keep == KeepAll && errors.Is(err, call.ErrBudget)
}

// goesWithout says that a question's failure leaves no pair undecided, if a block has answered it.
func (d *dedup) goesWithout(err error) bool {
	return errors.Is(err, call.ErrNotCached) || d.unaffordable(err)
}

// askAlone adds a verdict for each link that has none.
func (d *dedup) askAlone(ctx context.Context, links []link, verdicts map[link]judge.Verdict) {
	var open []link
	var cases []judge.Case
	model := d.finalJudge()
	for _, l := range links {
		if _, asked := verdicts[l]; asked {
			continue
		}
		c, v, found := d.recallEither(ctx, model, l)
		if !found && d.mayAsk() {
			open, cases = append(open, l), append(cases, c)
		} else if verdicts[l] = v; !found {
			verdicts[l] = judge.Verdict{Err: d.stopped}
		}
	}
	if len(cases) == 0 {
		return
	}
	answers, err := judge.All(ctx, model, cases, d.demand.Progress.Phase("confirm"))
	for i, l := range open {
		verdicts[l] = answers[i]
	}
	d.stopped = cmp.Or(err, d.stopped)
}

// recallEither finds the model's verdict on a pair in either order, since the order in which a
// block lists it follows that of the rows. It returns the case that has the verdict, or else the link's own.
func (d *dedup) recallEither(ctx context.Context, model *judge.Model, l link) (c judge.Case, v judge.Verdict, found bool) {
	for _, c := range []judge.Case{d.caseOf(l[0], l[1]), d.caseOf(l[1], l[0])} {
		if v, found, _ := model.Recall(context.WithoutCancel(ctx), c); found { // asking meets any error again
			return c, v, true
		}
	}
	return d.caseOf(l[0], l[1]), v, false
}

// finalJudge is the judge of pairs that are asked about alone. A saved rule asks about none, and may have no model.
func (d *dedup) finalJudge() *judge.Model {
	if d.demand.Model == nil {
		return nil
	}
	return d.self.Judge(cmp.Or(d.demand.Verifier, d.demand.Model))
}

// leaveOpen makes some pairs undecided, and with them every group that they could change.
func (g *groups) leaveOpen(links []link, cause error) {
	for _, l := range links {
		g.failures = append(g.failures, grid.Failure{Rect: grid.Rect{Left: []int32{l[0]}, Right: []int32{l[1]}}, Err: cause})
		g.open[g.reach.Root(l[0])] = true
	}
}
