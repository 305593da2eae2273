package frame

import (
	"math"
	"slices"

	"github.com/semframe/semframe/optimizer"
	"github.com/semframe/semframe/sem"
)

// rowsAfter returns the rows that a step makes of its inputs, and what that assumes. free
// says that it would make no call.
func (f *forecast) rowsAfter(s *optimizer.Step, in [2]guess, free bool) (out guess, assumed []string) {
	st := f.stages[s.ID]
	if in[0].exact && in[1].exact && free {
		rows := f.withNoCall(s, in[0].worlds[most].rows, in[1].worlds[most].rows)
		if rows.Err == nil || !s.Paid {
			f.fail(rows.Err)
			return exactly(rows), nil
		}
	}
	if s.Passed != nil { // it has the columns of its new place
		st = &stage{link: st.link, shape: in[0].worlds[most].rows.shapeAlone()}
		for column := range st.shape.Ncol() {
			st.from = append(st.from, [2]int{0, column})
		}
	}
	for _, from := range st.from {
		out.guessed = append(out.guessed, from[0] < 0 || in[from[0]].guessed[from[1]])
	}
	seen := f.trial.of(s.ID)
	if st.followsRows(s, in, seen) {
		for end := range out.worlds {
			left, right := in[0].worlds[end], in[1].worlds[end]
			out.worlds[end] = worldOf(st.plainAt(s, left.rows, right.rows))
			if f.fail(out.worlds[end].rows.Err); st.grows {
				out.worlds[end].count *= max(1, (left.count+right.count)/float64(max(1, left.rows.Nrow()+right.rows.Nrow())))
			}
		}
		for column, name := range st.shape.Names() {
			out.guessed[column] = out.guessed[column] || st.grows && in[1].guesses(name)
		}
		return out, nil
	}
	for end := range out.worlds {
		worlds := [2]world{in[0].worlds[end], in[1].worlds[end]}
		var count float64
		count, assumed = st.count(worlds, in[1].exact, end, seen)
		if limit := st.traits.Limit; limit > 0 {
			count = min(count, float64(limit))
		}
		count = [2]float64{math.Floor(count), math.Ceil(count)}[end]
		if st.action == takesFirst {
			out.worlds[end] = worlds[0].first(count)
		} else {
			out.worlds[end] = st.madeUp(worlds, count, end, seen.rows)
		}
		if st.action == semAdds && st.traits.RowByRow && st.traits.Cached && worlds[0].scale() == 1 {
			out.worlds[end] = f.withCachedCells(s, worlds[0], out.worlds[end], end, seen.rows)
		}
	}
	return out, assumed
}

func (f *forecast) withNoCall(s *optimizer.Step, left, right Frame) Frame {
	if st := f.stages[s.ID]; !s.Paid {
		return st.plainAt(s, left, right)
	}
	return f.stages[s.ID].apply(left, right, append(slices.Clip(f.more), sem.CacheOnly())...)
}

// withCachedCells returns the rows of a step that adds columns, with the cells that the cache
// has in place of stand-ins, since later steps may have their answers too.
func (f *forecast) withCachedCells(s *optimizer.Step, in, madeUp world, end int, seen Frame) world {
	cached := f.withNoCall(s, in.rows, Frame{})
	if cached.Err == nil {
		return worldOf(cached)
	}
	open := undecidedRows(cached.Err)
	if len(open) == 0 || len(open) == in.rows.Nrow() {
		return madeUp
	}
	rest := f.stages[s.ID].madeUp([2]world{in.only(open)}, float64(len(open)), end, seen)
	if rest.scale() > 1 {
		return madeUp
	}
	order, nextCached, nextOpen := make([]int, in.rows.Nrow()), 0, 0
	for row := range order {
		if nextOpen < len(open) && open[nextOpen] == row {
			order[row], nextOpen = len(order)-len(open)+nextOpen, nextOpen+1
		} else {
			order[row], nextCached = nextCached, nextCached+1
		}
	}
	return worldOf(cached.Partial().RBind(rest.rows).Subset(order))
}

// followsRows says that a plain step can be run on each world, since it needs no cell that
// is a guess, and gives no fewer rows for more.
func (st *stage) followsRows(s *optimizer.Step, in [2]guess, seen sighting) bool {
	if st.grows {
		return true
	}
	if in[0].worlds[most].scale() > 1 || in[1].worlds[most].scale() > 1 || in[0].worlds[least].scale() > 1 || !s.Open[0] {
		return false
	}
	switch st.action {
	case filters:
		return seen.trials == 0 && !slices.ContainsFunc(s.Reads, func(column int) bool { return in[0].guessed[column] })
	case joinsByKeys:
		return (in[1].exact || st.how == "inner") && !slices.ContainsFunc(st.columns, func(key string) bool { return in[0].guesses(key) || in[1].guesses(key) })
	}
	return false
}

// count returns one end of the number of rows that a step makes.
func (st *stage) count(in [2]world, otherIsExact bool, end int, seen sighting) (float64, []string) {
	left, right := in[0].count, in[1].count
	switch {
	case st.perGroup > 0 && end == most && len(st.columns) == 1:
		if groups := len(in[0].rows.GroupBy(st.columns...).rows); 2*groups <= in[0].rows.Nrow() {
			groups++ // a join may add missing keys
			return min(left, float64(st.perGroup)*float64(groups)*in[0].scaleFor(in[0].rows.columns(st.columns))), nil
		}
		return left, nil
	case st.traits.Drops && end == least:
		return min(left, 1), nil
	case st.rows != nil:
		low, high := st.rows(left, right)
		return [2]float64{low, high}[end], nil
	case st.action == takesFirst || st.action == takesSample:
		return min(left, float64(st.n)), nil
	case st.action == filters || st.action == semFilters:
		return left * seen.share()[end], []string{seen.assumption("rows")}
	case st.action == crosses:
		return left * right, nil
	case !st.joins():
		return left, nil
	}
	pairs, assumed := left*right*seen.share()[end], []string{seen.assumption("pairs")}
	switch {
	case st.traits.OneEach:
		pairs = min(pairs, left)
	case st.action == joinsByKeys && otherIsExact:
		pairs = min(pairs, left*largestGroup(in[1].rows, st.columns))
	case st.neighbours > 0 && otherIsExact: // equal rows are one neighbour
		pairs, assumed = min(pairs, left*float64(st.neighbours)*largestGroup(in[1].rows, st.plan.Sent[1])), nil
	}
	kept := map[string]float64{"left": left, "right": right, "outer": [2]float64{max(left, right), left + right}[end]}[st.kindOfJoin()]
	switch how := st.kindOfJoin(); {
	case how == "semi" || how == "anti":
		return left * float64(end), assumed
	case end == least:
		return max(pairs, kept), assumed
	}
	return min(pairs+kept, max(left*right, left+right)), assumed
}

func (k *link) joins() bool {
	return k.action == joinsByKeys || k.action == crosses || k.action == semJoins
}

func largestGroup(f Frame, keys []string) (size float64) {
	for _, rows := range f.GroupBy(keys...).rows {
		size = max(size, float64(len(rows)))
	}
	return size
}
