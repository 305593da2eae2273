package sem

import (
	"cmp"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/grid"
)

// accepted returns a left unit's final matches.
func (j *joiner) accepted(left int32) []int32 {
	if j.chosen != nil {
		if right, ok := j.chosen[left]; ok {
			return []int32{right}
		}
		return nil
	}
	rights := j.standing(left)
	if j.verifier == nil {
		return rights
	}
	return slices.DeleteFunc(rights, func(right int32) bool { return !j.verifier.verdicts[[2]int32{left, right}].yes })
}

// undecided returns the pairs that the result depends on and that have no answer.
// Those that were never reached get stopped as their cause.
func (j *joiner) undecided(stopped error) []grid.Failure {
	failures := slices.Concat(j.failures, j.unverified(stopped))
	if j.solver != nil {
		failures = append(failures, j.solver.Unsolved(stopped, j.needed()...)...)
	}
	if j.leftOnly() { // one match settles a row
		settled := make([]bool, len(j.sides[0].Lines))
		for left := range settled {
			settled[left] = len(j.accepted(int32(left))) > 0
		}
		for i, f := range failures {
			failures[i].Left = slices.DeleteFunc(slices.Clone(f.Left), func(left int32) bool { return settled[left] })
		}
	}
	return slices.DeleteFunc(failures, func(f grid.Failure) bool { return f.Pairs() == 0 })
}

func (j *joiner) openUnits(failures []grid.Failure) (open [2][]bool) {
	for side := range open {
		open[side] = make([]bool, len(j.sides[side].Lines))
		for _, f := range failures {
			for _, unit := range [2][]int32{f.Left, f.Right}[side] {
				open[side][unit] = true
			}
		}
	}
	return open
}

func (j *joiner) describe(failures []grid.Failure) (parts []Undecided) {
	for _, f := range failures {
		parts = append(parts, Undecided{Left: j.sides[0].expand(f.Left), Right: j.sides[1].expand(f.Right), Cause: f.Err})
	}
	return parts
}

// finish turns what is known into rows, and the rest into the error.
func (j *joiner) finish(out *Pairs, stopped error) error {
	failures := j.undecided(cmp.Or(stopped, ErrUndecided))
	if j.best && !j.leftOnly() {
		var unranked []grid.Failure
		unranked, stopped = j.chooseBest(j.openUnits(failures)[0], stopped)
		failures = append(failures, unranked...)
	}
	j.writeRows(out, j.openUnits(failures))
	j.step.Results = len(out.Left)
	if j.limit > 0 && len(out.Left) == j.limit {
		return conclude(nil, stopped)
	}
	if len(failures) == 0 && !j.leftOnly() && !j.best {
		out.audit = auditableJoin(j, *out)
	}
	return conclude(j.describe(failures), stopped)
}

func (j *joiner) writeRows(out *Pairs, open [2][]bool) {
	left, right := j.sides[0], j.sides[1]
	if out.LeftOnly = j.leftOnly(); j.scores != nil && !out.LeftOnly {
		out.Scores = []float64{}
	}
	if j.reasons && !out.LeftOnly {
		out.Reasons = []string{}
	}
	full := func() bool { return j.limit > 0 && len(out.Left) >= j.limit }
	emit := func(l, r int) {
		if full() {
			return
		}
		if out.Left = append(out.Left, l); out.LeftOnly {
			return
		}
		out.Right = append(out.Right, r)
		score, reason := math.NaN(), ""
		if l >= 0 && r >= 0 {
			pair := [2]int32{left.of[l], right.of[r]}
			score, reason = float64(j.scores[pair]), j.verifier.reason(pair)
		}
		if out.Scores != nil {
			out.Scores = append(out.Scores, score)
		}
		if out.Reasons != nil {
			out.Reasons = append(out.Reasons, reason)
		}
	}

	matched := make([]bool, len(right.of))
	for row, unit := range left.of {
		if full() {
			return
		}
		var partners []int
		if unit != blank {
			partners = right.expand(j.accepted(unit))
		}
		switch {
		case len(partners) == 0:
			if j.keepsUnmatchedLeft() && (unit == blank || !open[0][unit]) {
				emit(row, -1)
			}
		case j.how == anti:
		case j.how == semi || j.best:
			emit(row, partners[0])
			matched[partners[0]] = true
		default:
			for _, partner := range partners {
				emit(row, partner)
				matched[partner] = true
			}
		}
	}
	if j.how == rightJoin || j.how == outer {
		j.holdOpenPartners(open)
		for row, unit := range right.of {
			if !matched[row] && (unit == blank || !open[1][unit]) {
				emit(-1, row)
			}
		}
	}
}

// holdOpenPartners marks the matches of undecided left units as open: under Best any
// of them may yet be chosen.
func (j *joiner) holdOpenPartners(open [2][]bool) {
	for left, isOpen := range open[0] {
		if isOpen && j.best {
			for _, right := range j.standing(int32(left)) {
				open[1][right] = true
			}
		}
	}
}
