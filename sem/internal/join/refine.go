package join

import (
	"context"
	"errors"
	"slices"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/report"
)

// pairs is the matches of a join as it stands, by unit. It is a view, so that a join which
// stops early never lists them all.
type pairs struct {
	// of returns a left unit's matches. The list must not be changed.
	of func(left int32) []int32
	// score and reason are nil if no match has one.
	score  func(left, right int32) float64
	reason func(left, right int32) string
	// measure says what the scores are.
	measure string
	// partner holds each left row's right row, or -1, once they are assigned one to one.
	partner []int

	// Where pairs are settled, planned is the plan's own view, by the units of the base task,
	// and overruled returns those of its matches that are left out here.
	planned   *pairs
	overruled func(left int32) []int32

	// unverified, if set, names the matches that were left out as they lost to a rival before any was verified.
	unverified func(left, right int32) bool

	// pairByPair says that the model was asked about every pair alone.
	pairByPair bool
	// reached lists the left units that the search has got to.
	reached []int32
	// undecided are the pairs that could change the result. held are matches that may yet be
	// chosen, so their right units are not known to be unmatched.
	undecided, held []grid.Failure
	stopped         error
	// short is why the matches of a self-join fall short of their target.
	short error
	notes []string
}

// refiner takes pairs and returns pairs.
type refiner interface {
	// estimate returns what it adds to a plan's forecast, beside the matches that are
	// known already. It makes no call.
	estimate(ctx context.Context, known pairs) (func(forecast) report.Spend, error)
	// refine asks nothing once the join has been stopped.
	refine(ctx context.Context, in pairs) pairs
}

// refiners lists those that the demand calls for, in the order that they apply.
func (t *task) refiners() (list []refiner) {
	if t.escalates() {
		list = append(list, escalator{t})
	}
	if t.Verifier != nil {
		list = append(list, newVerifier(t))
	}
	if t.Best && !t.leftOnly() && t.Saved == nil {
		list = append(list, &picker{t})
	}
	if t.OneToOne {
		list = append(list, assigner{t})
	}
	if t.Scores && !t.leftOnly() {
		list = append(list, scorer{t})
	}
	return list
}

// mayAsk says that the run goes on. In cache-only mode it does, since later questions may be there.
func (p pairs) mayAsk() bool { return p.stopped == nil || errors.Is(p.stopped, call.ErrNotCached) }

// without returns the pairs but for those that drop names.
func (p pairs) without(drop func(left, right int32) bool) pairs {
	of := p.of
	p.of = func(left int32) []int32 {
		rights := of(left)
		if len(rights) == 0 {
			return nil
		}
		return slices.DeleteFunc(slices.Clone(rights), func(right int32) bool { return drop(left, right) })
	}
	return p
}

// openUnits marks the units of each side that are in some failures.
func (t *task) openUnits(failures []grid.Failure) (open [2][]bool) {
	for side := range open {
		open[side] = make([]bool, len(t.Tables[side].RowsOf))
		for _, f := range failures {
			for _, unit := range [2][]int32{f.Left, f.Right}[side] {
				open[side][unit] = true
			}
		}
	}
	return open
}
