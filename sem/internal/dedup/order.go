package dedup

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/rowtext"
)

// readMatches takes in the matches, and returns those that needed no model and the others.
// Where their order could change the result the strongest come first, and ties go by the rows'
// content, never by their position.
func (g *groups) readMatches(ctx context.Context) (settled, matches []link) {
	g.matched = make([][]int32, len(g.rows.RowsOf))
	for _, left := range g.rows.Units() {
		for _, right := range g.found.Of(left) {
			if g.refuted[link{left, right}] || g.restsOnVagueText(link{left, right}) {
				continue
			}
			g.reach.Unite(left, right)
			if g.settled(link{left, right}) {
				settled = append(settled, link{left, right})
				continue
			}
			matches = append(matches, link{left, right})
			g.matched[left], g.matched[right] = append(g.matched[left], right), append(g.matched[right], left)
		}
	}
	g.nearestFirst(settled)
	for unit, others := range g.matched {
		slices.Sort(others)
		g.matched[unit] = slices.Compact(others)
	}
	list := make([]ranked, len(matches))
	for i, likeness := range g.likenesses(ctx, matches) {
		l := matches[i]
		if g.found.Score != nil && !math.IsNaN(g.found.Score(l[0], l[1])) {
			likeness = (likeness + g.found.Score(l[0], l[1])) / 2
		}
		list[i] = ranked{l, strength(g.overlap(l), likeness)}
	}
	g.sortInto(matches, list)
	return settled, matches
}

type ranked struct {
	link
	strength float64
}

// sortInto writes the links of a list, the strongest first.
func (g *groups) sortInto(links []link, list []ranked) {
	slices.SortFunc(list, func(a, b ranked) int {
		return cmp.Or(cmp.Compare(b.strength, a.strength), g.byContent(a.link, b.link))
	})
	for i, r := range list {
		links[i] = r.link
	}
}

// nearestFirst sorts links by how close their rows are under the conditions.
func (g *groups) nearestFirst(links []link) {
	list, conditions := make([]ranked, len(links)), g.demand.Conditions
	for i, l := range links {
		a, b := g.rows.RowsOf[l[0]][0], g.rows.RowsOf[l[1]][0]
		list[i] = ranked{l, max(conditions.Nearness(a, b), conditions.Nearness(b, a))}
	}
	g.sortInto(links, list)
}

// likenesses returns how alike the words of each link's rows are, from 0 to 1.
func (d *dedup) likenesses(ctx context.Context, links []link) []float64 {
	const steps = 256 // the last bits of a cosine depend on the order of the rows
	corpus := d.self.Words(ctx)
	probe, alike := corpus.NewProbe(), make([]float64, len(links))
	for i, l := range links {
		c := d.caseOf(l[0], l[1])
		probe.Set(&corpus.Documents[0][c.Left])
		alike[i] = math.Round(steps*float64(probe.Cosine(&corpus.Documents[0][c.Right]))) / steps
	}
	return alike
}

func (g *groups) byContent(a, b link) int {
	a, b = ascending(g.places[a[0]], g.places[a[1]]), ascending(g.places[b[0]], g.places[b[1]])
	return slices.Compare(a[:], b[:])
}

// strength ranks a match by its rows' overlap and likeness, both from 0 to 1. A lone match
// between two whole groups has an overlap of one half at most, and those within them have
// more, so it comes after them however alike its rows look.
func strength(overlap, likeness float64) float64 {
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

// placesByContent returns the place of each of so many members: units go by their hashes.
func (d *dedup) placesByContent(members int) []int32 {
	places := rowtext.Span(members)
	for place, unit := range d.rows.UnitsByContent() {
		places[unit] = int32(place)
	}
	return places
}
