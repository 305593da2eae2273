package join

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/internal/judge"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/table"
)

// link is a pair of members. A member is a unit, or a blank row.
type link [2]int32

// opinion is what a plan says of a pair of units that is not among its matches. It may not know.
type opinion func(a, b int32) (yes, known bool)

// groups are a dedup's members as its matches and corrections unite them.
type groups struct {
	*dedup
	partition
	found pairs
	// matched holds each unit's matches in both orders, sorted, and corrected the user's verdicts.
	matched   [][]int32
	corrected map[link]bool
	// members and apart are by root: those of a group of several, and those that it must not take in.
	members, apart map[int32][]int32
	// links are those that united two groups.
	links []link
	// reach unites whatever any match connects. An undecided pair could change all groups
	// within its reach, and open marks the root of each such reach.
	reach partition
	open  []bool
}

// group unites the members: first as the user has corrected them, then by the matches.
func (d *dedup) group(ctx context.Context, found pairs, rest opinion, account *report.Account) *groups {
	size := len(d.rows.RowsOf) + len(d.rows.UnitOf)
	g := &groups{
		dedup: d, partition: newPartition(size), found: found, reach: newPartition(size), open: make([]bool, size),
		corrected: map[link]bool{}, members: map[int32][]int32{}, apart: map[int32][]int32{},
	}
	g.correct(account)
	matches := g.readMatches(ctx)
	for _, side := range d.openUnits(found.undecided) {
		for unit, open := range side {
			if open {
				g.open[g.reach.root(int32(unit))] = true
			}
		}
	}
	if d.Strict {
		g.uniteByVote(ctx, matches, rest, account)
		return g
	}
	for _, l := range matches {
		if g.mayUnite(l) {
			g.join(l)
		}
	}
	return g
}

func (g *groups) memberOf(row int) int32 {
	if unit := g.rows.UnitOf[row]; unit != table.Blank {
		return unit
	}
	return int32(len(g.rows.RowsOf) + row)
}

func (g *groups) isUnit(member int32) bool { return int(member) < len(g.rows.RowsOf) }

func (g *groups) undecided(member int32) bool { return g.open[g.reach.root(member)] }

func ascending(a, b int32) link { return link{min(a, b), max(a, b)} }

// correct unites the corrected matches and sets the non-matches apart, where those allow it.
func (g *groups) correct(account *report.Account) {
	linkOf := func(c Correction) link { return ascending(g.memberOf(c.Left), g.memberOf(c.Right)) }
	for _, c := range g.Corrections {
		if l := linkOf(c); c.Match {
			g.corrected[l] = true
			g.reach.unite(l[0], l[1])
			if g.mayUnite(l) {
				g.join(l)
			}
		}
	}
	var unmet []string
	for _, c := range g.Corrections {
		switch l := linkOf(c); {
		case c.Match:
		case l[0] == l[1]:
			unmet = append(unmet, fmt.Sprintf("rows %d and %d show the same text", c.Left, c.Right))
		case g.root(l[0]) == g.root(l[1]):
			unmet = append(unmet, fmt.Sprintf("rows %d and %d are joined by corrected matches", c.Left, c.Right))
		default:
			g.corrected[l] = false
			for side, member := range l {
				g.apart[g.root(member)] = append(g.apart[g.root(member)], l[1-side])
			}
		}
	}
	if len(unmet) > 0 {
		const most = 5
		shown := strings.Join(unmet[:min(len(unmet), most)], "; ")
		if len(unmet) > most {
			shown += "; and more"
		}
		account.Note("%s of No cannot keep rows apart: %s; rows count from 0", report.Counted(len(unmet), "correction"), shown)
	}
}

// mayUnite says that a link is between two groups, and that no correction keeps them apart.
func (g *groups) mayUnite(l link) bool {
	a, b := g.root(l[0]), g.root(l[1])
	return a != b && !slices.ContainsFunc(g.apart[a], func(member int32) bool { return g.root(member) == b })
}

func (g *groups) membersOf(root int32) []int32 {
	if members := g.members[root]; members != nil {
		return members
	}
	return []int32{root}
}

func (g *groups) join(l link) {
	larger, smaller := g.root(l[0]), g.root(l[1])
	if len(g.members[larger]) < len(g.members[smaller]) {
		larger, smaller = smaller, larger
	}
	g.unite(larger, smaller)
	g.members[larger], g.links = append(g.membersOf(larger), g.membersOf(smaller)...), append(g.links, l)
	if apart := g.apart[smaller]; apart != nil {
		g.apart[larger] = append(g.apart[larger], apart...)
	}
	delete(g.members, smaller)
	delete(g.apart, smaller)
}

// scores returns each member's score: the best of the links that brought it into its group,
// 1 for a row that has an exact copy, and NaN for one that is alone.
func (g *groups) scores(ctx context.Context, account *report.Account) []float64 {
	scores := slices.Repeat([]float64{math.NaN()}, len(g.partition))
	raise := func(l link, score float64) {
		for _, member := range l {
			if math.IsNaN(scores[member]) || score > scores[member] {
				scores[member] = score
			}
		}
	}
	for unit, rows := range g.rows.RowsOf {
		if len(rows) > 1 {
			scores[unit] = 1
		}
	}
	var judged []link
	var cases []judge.Case
	for _, l := range g.links {
		if g.corrected[ascending(l[0], l[1])] {
			raise(l, 1)
		} else if !g.undecided(l[0]) {
			judged, cases = append(judged, l), append(cases, g.caseOf(l[0], l[1]))
		}
	}
	if g.found.score == nil {
		g.found, _ = g.withProbabilities(ctx, g.found, cases)
	}
	for _, l := range judged {
		raise(l, g.found.score(l[0], l[1]))
	}
	account.Measure = "of the best match that brought a row into its group, and 1 for an exact copy; a match's is " + g.found.measure
	return scores
}
