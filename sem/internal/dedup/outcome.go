package dedup

import (
	"math"

	"github.com/semframe/semframe/sem/internal/report"
)

// write lists the groups and the undecided pairs. scores is by member, or nil.
func (g *groups) write(scores []float64, out *Outcome) {
	roots := make([]int32, len(g.rows.UnitOf))
	var byRow []float64
	if scores != nil {
		byRow = make([]float64, len(roots))
	}
	for row := range roots {
		member := g.memberOf(row)
		if roots[row] = g.Root(member); g.undecided(member) {
			roots[row] = NoGroup
		}
		if scores != nil {
			byRow[row] = scores[member]
		}
	}
	g.Write(roots, byRow, out)
	for _, f := range g.failures {
		if f.Pairs() > 0 {
			out.Undecided = append(out.Undecided, report.Undecided{Left: g.rows.Expand(f.Left), Right: g.rows.Expand(f.Right), Cause: f.Err})
		}
	}
}

// Write numbers the groups and lists the rows to keep. roots is the same for the rows of a group, or
// NoGroup. scores is by row, or nil.
func (o Options) Write(roots []int32, scores []float64, out *Outcome) {
	type span struct{ number, first, last int }
	spans, open := map[int32]span{}, 0
	for row, root := range roots {
		if root != NoGroup {
			s, seen := spans[root]
			if !seen {
				s.number, s.first = len(spans), row
			}
			s.last = row
			spans[root] = s
		}
	}
	if scores != nil {
		out.Scores = []float64{}
	}
	for row, root := range roots {
		s, decided := spans[root]
		switch {
		case !decided:
			s.number = NoGroup
		case o.Stable:
			s.number = s.first
		}
		out.Of = append(out.Of, s.number)
		switch {
		case !decided && o.Keep == KeepAll, decided && (o.Keep == KeepFirst && row != s.first || o.Keep == KeepLast && row != s.last):
			continue
		case !decided:
			open++
		}
		out.Rows, out.Numbers = append(out.Rows, row), append(out.Numbers, s.number)
		if scores != nil && decided {
			out.Scores = append(out.Scores, scores[row])
		} else if scores != nil {
			out.Scores = append(out.Scores, math.NaN())
		}
	}
	if o.Keep != KeepAll {
		out.Note("dropped as duplicates: %s", report.Counted(len(roots)-len(out.Rows), "row"))
	}
	if open > 0 {
		out.Note("kept without a number, as the group is undecided: %s", report.Counted(open, "row"))
	}
	out.Accuracy.Unmatched = []float64{shareAlone(out.Of)}
}

// shareAlone returns the share of the rows that have a group to themselves.
func shareAlone(groups []int) float64 {
	sizes, alone := map[int]int{}, 0
	for _, group := range groups {
		sizes[group]++
	}
	for group, size := range sizes {
		if size == 1 && group != NoGroup {
			alone++
		}
	}
	return float64(alone) / float64(max(1, len(groups)))
}
