package sem

import (
	"errors"
	"slices"

	"github.com/semframe/semframe/sem/internal/grid"
)

// standing returns a left unit's matches that have not been turned down, whether or
// not they have been verified yet.
func (j *joiner) standing(left int32) []int32 {
	rights := j.proposed(left)
	if len(rights) == 0 || j.keys[0] == nil && j.verifier == nil {
		return rights
	}
	return slices.DeleteFunc(slices.Clone(rights), func(right int32) bool {
		return !j.sameKey(left, right) || j.verifier.dropped(left, right)
	})
}

func (j *joiner) leftOnly() bool { return j.how == semi || j.how == anti }

func (j *joiner) keepsUnmatchedLeft() bool {
	return j.how == leftJoin || j.how == outer || j.how == anti
}

// rowsFrom returns how many result rows a left unit's matches make.
func (j *joiner) rowsFrom(left int32, rights []int32) int {
	copies, partners := len(j.sides[0].rows[left]), 0
	switch {
	case j.how == anti || len(rights) == 0:
		return 0
	case j.how == semi || j.best:
		return copies
	}
	for _, right := range rights {
		partners += len(j.sides[1].rows[right])
	}
	return copies * partners
}

// search has the model decide the order, or as much of it as the kind of join needs.
func (j *joiner) search() (uncached error) {
	lefts := len(j.sides[0].Lines)
	// A limit on rows that count only once they are fully decided is met by taking
	// the left table a part at a time.
	wholeRows := j.limit > 0 && (j.keepsUnmatchedLeft() || j.best && !j.leftOnly())
	size := lefts
	if wholeRows {
		size = j.limit
	}
	if err := j.recallVerdicts(); err != nil {
		return err
	}
	tick, banked := j.ticker("join"), 0
	if j.keepsUnmatchedLeft() {
		banked = len(j.sides[0].of) - len(j.sides[0].expand(j.sides[0].all()))
	}
	for from := 0; from < lefts && (j.limit == 0 || banked < j.limit); from, size = from+size, max(2*size, j.exhaustive.LeftRows) {
		part := grid.Span(min(lefts, from+size))[from:]
		order := restrict(j.order, part)
		if j.leftOnly() {
			order.Settled = func(left int32) bool { return len(j.standing(left)) > 0 }
		}
		if j.limit > 0 && j.how != anti && (!j.best || j.leftOnly()) {
			order.Wanted = j.wanted(part, j.limit-banked)
		}
		panels := j.panels(order)
		for i, panel := range panels {
			panel.Tick = func(done float64) {
				tick((float64(from) + (float64(i)+done)/float64(len(panels))*float64(len(part))) / float64(lefts))
			}
			if err := j.decide(panel, part); errors.Is(err, ErrNotCached) {
				uncached = err // later parts may be in the cache all the same
			} else if err != nil {
				return err
			}
		}
		if wholeRows {
			banked += j.certainRows(part)
		}
	}
	return uncached
}

// decide runs an order and verifies its matches. A match that is turned down may
// reopen a row or the limit, so it goes round until none is.
func (j *joiner) decide(order grid.Order, part []int32) error {
	for {
		stopped := j.solver.Run(j.ctx, order)
		if stopped != nil && !errors.Is(stopped, ErrNotCached) {
			return stopped
		}
		dropped, err := j.verifyMatches(part)
		if err != nil {
			return err
		}
		if !dropped || order.Settled == nil && order.Wanted == nil {
			return stopped
		}
	}
}

// wanted returns a function that says how many more result rows a part has to give.
func (j *joiner) wanted(part []int32, rows int) func() int {
	seen, missing := [2]int{-1}, 0
	return func() int {
		if now := [2]int{j.solver.Ledger.Matched, j.verifier.asked()}; now != seen {
			seen, missing = now, rows
			for _, left := range part {
				if missing -= j.rowsFrom(left, j.standing(left)); missing <= 0 {
					break
				}
			}
		}
		return missing
	}
}

// certainRows counts the result rows that a part of the left table is sure to give.
func (j *joiner) certainRows(part []int32) (rows int) {
	open := j.openUnits(j.undecided(ErrUndecided))[0]
	for _, left := range part {
		switch rights := j.standing(left); {
		case len(rights) == 0 && !open[left] && j.keepsUnmatchedLeft():
			rows += len(j.sides[0].rows[left])
		case !j.best || !open[left]:
			rows += j.rowsFrom(left, rights)
		}
	}
	return rows
}

// restrict returns the part of an order that concerns a run of left units.
func restrict(order grid.Order, part []int32) grid.Order {
	outside := func(left int32) bool { return left < part[0] || left > part[len(part)-1] }
	clip := func(rects []grid.Rect) (out []grid.Rect) {
		for _, r := range rects {
			out = append(out, grid.Rect{Left: slices.DeleteFunc(slices.Clone(r.Left), outside), Right: r.Right})
		}
		return out
	}
	clipped := grid.Order{Rects: clip(order.Rects), Sparse: order.Sparse}
	for _, bundle := range order.Bundles {
		clipped.Bundles = append(clipped.Bundles, clip(bundle))
	}
	return clipped
}

// panels cuts a semi or anti join into ever wider runs of right rows. Rows that find
// a match in one panel are left out of the next, whose blocks are full again.
func (j *joiner) panels(order grid.Order) (panels []grid.Order) {
	if order.Settled == nil || len(order.Rects) != 1 {
		return []grid.Order{order}
	}
	const fewest = 8
	whole := order.Rects[0]
	block := j.exhaustive.RightRows
	widest := max(1, len(whole.Right)/fewest/block) * block
	for rest, width := whole.Right, block; len(rest) > 0; width = min(2*width, widest) {
		n := min(width, len(rest))
		order.Rects, rest = []grid.Rect{{Left: whole.Left, Right: rest[:n:n]}}, rest[n:]
		panels = append(panels, order)
	}
	return panels
}
