package frame

import (
	"math"
	"slices"

	"github.com/semframe/semframe/optimizer"
	"github.com/semframe/semframe/sem"
)

// filters prices filters that are asked together, in the order that they are expected to take.
func (f *forecast) filters(s *optimizer.Step, filters []*optimizer.Step, g guess) (guess, []sem.ChainStep) {
	var dockets [2][]docket
	var left [2][]int
	for end, w := range g.worlds {
		if end == most && g.exact {
			dockets[end], left[end] = dockets[least], slices.Clone(left[least])
		} else {
			dockets[end], left[end] = newRun(f.program, f.more...).afterCache(filters, w.rows)
		}
	}
	order, measured := f.trial.orderOf(s)
	if !measured {
		order = cheapestOrder(dockets[most], estimatesOf(dockets[most], left[most], f.more), left[most])
	}
	runs := max(1, f.parts)
	for done := optimizer.NextRound(0); len(filters) > 1 && done < int(g.worlds[most].count); done += optimizer.NextRound(done) {
		runs += max(1, f.parts)
	}
	all, reached := g.worlds, [2]float64{1, 1}
	for end := range all {
		g.worlds[end] = all[end].only(left[end])
	}
	var lines []sem.ChainStep
	for _, i := range order {
		filter, st, line := filters[i], f.stages[filters[i].ID], sem.ChainStep{}
		f.price(&line, st, filter.ID, [2]guess{g.shownTo(st, filter.Reads), exactly(Frame{})}, runs)
		seen, notes := f.trial.of(filter.ID), f.moved(filter)
		if len(filters) > 1 {
			notes = append(notes, "its place among the filters may change as the run measures them")
		}
		if len(dockets[most][i].open(left[most])) > 0 {
			g.exact, notes = false, append(notes, seen.assumption("rows"))
		}
		for end, through := range seen.share() {
			left[end] = dockets[end][i].thinned(left[end], min(1, through/max(reached[end], 1e-9)), end)
			if g.worlds[end] = all[end].only(left[end]); seen.trials > 0 {
				reached[end] = through
			}
		}
		rows := g.line(st.name, append(notes, line.Notes...)...)
		line.Name, line.LowRows, line.HighRows, line.Notes = rows.Name, rows.LowRows, rows.HighRows, rows.Notes
		lines = append(lines, line)
	}
	return g, lines
}

// thinned returns the rows that are known to pass, and a share of the others. Those are as
// much alike as they can be at the low end, since equal rows are paid for once.
func (d docket) thinned(rows []int, share float64, end int) (kept []int) {
	var open []int
	for _, row := range rows {
		if _, known := d.verdict(row); known {
			kept = append(kept, row)
		} else {
			open = append(open, row)
		}
	}
	open, n := shuffled(open, d.id), math.Ceil(share*float64(len(open)))
	if end == least {
		first := map[string]int{}
		for i, row := range slices.Backward(open) {
			first[d.keys[row]] = i
		}
		slices.SortStableFunc(open, func(a, b int) int { return first[d.keys[a]] - first[d.keys[b]] })
		n = math.Floor(share * float64(len(open)))
	}
	return slices.Sorted(slices.Values(append(kept, open[:int(n)]...)))
}
