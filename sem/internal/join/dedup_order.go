package join

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// readMatches takes in the matches and returns them. Where their order could change the
// result the firmest come first, and ties go by the rows' content, never by their position.
func (g *groups) readMatches(ctx context.Context) (matches []link) {
	g.matched = make([][]int32, len(g.rows.RowsOf))
	for _, left := range g.rows.Units() {
		for _, right := range g.found.of(left) {
			if _, corrected := g.corrected[ascending(left, right)]; !corrected && left != right {
				matches = append(matches, link{left, right})
				g.matched[left], g.matched[right] = append(g.matched[left], right), append(g.matched[right], left)
				g.reach.unite(left, right)
			}
		}
	}
	if !g.Strict && !g.scored && len(g.apart) == 0 {
		return matches
	}
	for unit, others := range g.matched {
		slices.Sort(others)
		g.matched[unit] = slices.Compact(others)
	}
	type ranked struct {
		link
		firmness float64
		places   link
	}
	corpus, places := g.wordsOf(ctx), g.placesByContent()
	probe, list := corpus.NewProbe(), make([]ranked, len(matches))
	for i, l := range matches {
		c := g.caseOf(l[0], l[1])
		probe.Set(&corpus.Documents[0][c.Left])
		likeness := float64(probe.Cosine(&corpus.Documents[0][c.Right]))
		if g.found.score != nil && !math.IsNaN(g.found.score(l[0], l[1])) {
			likeness = (likeness + g.found.score(l[0], l[1])) / 2
		}
		list[i] = ranked{l, firmness(g.overlap(l), likeness), ascending(places[l[0]], places[l[1]])}
	}
	slices.SortFunc(list, func(a, b ranked) int {
		return cmp.Or(cmp.Compare(b.firmness, a.firmness), slices.Compare(a.places[:], b.places[:]))
	})
	for i, r := range list {
		matches[i] = r.link
	}
	return matches
}

// firmness ranks a match by its rows' overlap and likeness, both from 0 to 1. A lone match
// between two whole groups has an overlap of one half at most, and those within them have
// more, so it comes after them however alike its rows look.
func firmness(overlap, likeness float64) float64 {
	const ahead, tieBreak = 2, 1e-3
	if overlap > 0.5 {
		return ahead + overlap + tieBreak*likeness
	}
	return overlap + likeness
}

// overlap is the Jaccard index of what two matching units match, themselves included. Of a
// unit with very many matches it reads an even sample.
func (g *groups) overlap(l link) float64 {
	const sample = 64
	fewer, more := g.matched[l[0]], g.matched[l[1]]
	if len(fewer) > len(more) {
		fewer, more = more, fewer
	}
	step, shared := 1+len(fewer)/sample, 0
	for i := 0; i < len(fewer); i += step {
		if _, both := slices.BinarySearch(more, fewer[i]); both {
			shared += step
		}
	}
	shared = min(shared, len(fewer)-1)
	return float64(shared+2) / float64(len(fewer)+len(more)-shared)
}

// placesByContent returns each unit's place in the order of the hashes.
func (g *groups) placesByContent() []int32 {
	units, places := g.rows.Units(), make([]int32, len(g.rows.RowsOf))
	slices.SortStableFunc(units, func(a, b int32) int {
		return g.rows.Hashes[g.rows.TextOf[a]].Compare(g.rows.Hashes[g.rows.TextOf[b]])
	})
	for place, unit := range units {
		places[unit] = int32(place)
	}
	return places
}
