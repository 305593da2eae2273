package join

import (
	"context"
	"slices"

	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/report"
)

// A join that is run again on changed tables keeps its pilot's sample. Bringing one new row
// into the sample means reading all of the sample's other side, and bringing in a hundred
// costs little more. So new rows wait until they are as large a share of a table as the
// target may miss, and are then taken in together.

// resume makes the choice from earlier evidence, and rechecks it if it is due or fails.
func (p *pilot) resume(ctx context.Context) (choice, error) {
	e, s := p.earlier, p.sample
	s.leaveOut(e.whole)
	s.restore(e.Last, e.covered)
	held, err := p.retry(ctx)
	if err != nil || held.waiting {
		return held, err
	}
	fresh := report.Counted(len(e.fresh[0])+len(e.fresh[1]), "newer row")
	if due := e.mostFresh() > 1-p.Recall; held.plan != nil && (!due || !p.mayCall) {
		switch {
		case due:
			p.account.Note("a run will first recheck the pilot for %s, which the estimates leave out", fresh)
		case e.mostFresh() > 0:
			p.account.Note("the pilot's bound is for the rows of an earlier run; it is rechecked for the %s once they pass %.3g%% of a table", fresh, 100*(1-p.Recall))
		}
		return p.withWholeRows(held), nil
	}

	before := p.account.Pilot
	if _, widens := held.plan.(widener); widens {
		s.figures.Fallback = s.figures.Remaining(e.freshShare(0) + e.freshShare(1))
	}
	s.restore(e.Last, [2][]bool{})
	if waiting, err := p.decideSample(ctx); waiting || err != nil {
		return choice{waiting: waiting}, err
	}
	c, err := p.testFrom(ctx, e.Test)
	switch {
	case err != nil:
	case c.plan != nil:
		p.keepEvidence(p.evidenceFor(c))
		return p.withWholeRows(c), nil
	case s.figures.Fallback > 0 && !c.waiting:
		p.account.Pilot = before
		p.account.Note("the shortcut could not be certified for %s: %s", fresh, c.whyNot)
		p.joinFreshInFull()
		return p.withWholeRows(held), nil
	}
	return c, err
}

// retry repeats the test that was passed, on what is left of its sample. That is free.
func (p *pilot) retry(ctx context.Context) (choice, error) {
	if p.sample.Pairs() == 0 {
		return choice{}, nil
	}
	if waiting, err := p.decideSample(ctx); waiting || err != nil || len(p.sample.matches) == 0 {
		return choice{waiting: waiting}, err
	}
	c, _, err := p.test(ctx, p.earlier.Test)
	return c, err
}

// joinFreshInFull gives up on the rows that no pilot has covered, for this run and later ones.
func (p *pilot) joinFreshInFull() {
	e := p.earlier
	for side, texts := range p.texts() {
		for _, text := range e.fresh[side] {
			e.whole[side][text] = true
		}
		e.Whole[side] = newTextSet(texts.Hashes, func(text int) bool { return e.whole[side][text] })
	}
	e.Rechecked = true
	p.keepEvidence(e.evidence)
}

// widener is a plan that can take on more pairs.
type widener interface{ alsoDecide(rects []grid.Rect) }

// withWholeRows adds every pair of the rows that are joined in full to a choice.
func (p *pilot) withWholeRows(c choice) choice {
	all := p.all()
	split := func(side int, texts []int32, whole bool) []int32 {
		return slices.DeleteFunc(slices.Clone(texts), func(text int32) bool { return p.earlier.whole[side][text] != whole })
	}
	lefts, rights := split(0, all.Left, true), split(1, all.Right, true)
	if len(lefts)+len(rights) == 0 {
		return c
	}
	plan, widens := c.plan.(widener)
	if !widens {
		return choice{whyNot: "the pilot does not vouch for some rows that were appended"}
	}
	plan.alsoDecide([]grid.Rect{{Left: lefts, Right: all.Right}, {Left: split(0, all.Left, false), Right: rights}})
	p.account.Note("the shortcut is not used for %s, for which a recheck failed: every pair of theirs is asked about", report.Counted(len(lefts)+len(rights), "row"))
	return c
}
