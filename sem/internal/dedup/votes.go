package dedup

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/join/partition"
	"github.com/semframe/semframe/sem/internal/judge"
	"github.com/semframe/semframe/sem/internal/report"
)

// mostVotes is how many pairs across two groups decide whether they are one.
const mostVotes = 5

// merger unites groups one match after another, each time by a vote of pairs across them. A
// vote that lacks an answer waits for the next round of questions, and so does every later one
// that it could affect. The groups are therefore those of voting on one match at a time.
type merger struct {
	*groups
	// subgroups are the groups as they vote, and members lists the members of each that has several,
	// by its root. A correction that the model disagrees with unites groups but not subgroups: the
	// rows on one side of it would otherwise outvote the true matches of the other.
	subgroups partition.Sets
	members   map[int32][]int32
	answers   map[link]bool
	// refused holds the pairs of subgroups that have voted No, and incompatible those that the conditions keep apart.
	refused, incompatible map[meeting]bool
	// lost marks the members whose match has lost a vote.
	lost map[int32]bool
}

// meeting is two subgroups, as their roots and their sizes at the time.
type meeting [2][2]int

func (m *merger) meetingOf(l link) meeting {
	roots := ascending(m.subgroups.Root(l[0]), m.subgroups.Root(l[1]))
	return meeting{{int(roots[0]), len(m.members[roots[0]])}, {int(roots[1]), len(m.members[roots[1]])}}
}

func (g *groups) uniteByVote(ctx context.Context, settled, matches []link, account *report.Account) {
	m := &merger{
		groups: g, subgroups: partition.New(len(g.Sets)), members: map[int32][]int32{}, answers: map[link]bool{},
		refused: map[meeting]bool{}, incompatible: map[meeting]bool{}, lost: map[int32]bool{},
	}
	for _, l := range settled {
		if !g.parted(l) && !g.found.AgainstModel(l[0], l[1]) && m.meetsConditions(l) {
			m.merge(l)
		}
	}
	for waiting, questions := m.round(slices.Clone(matches)); len(waiting) > 0; waiting, questions = m.round(waiting) {
		m.ask(ctx, questions)
	}
	if len(m.answers) > 0 {
		account.Note("the votes on merging groups took a question about %s that no block had listed", report.Counted(len(m.answers), "pair"))
	}
}

func (m *merger) membersOf(root int32) []int32 {
	if members := m.members[root]; members != nil {
		return members
	}
	return []int32{root}
}

// meetsConditions says that every pair across a link's subgroups does. Rows that are each
// near the next would otherwise chain into a group whose ends are far apart.
func (m *merger) meetsConditions(l link) bool {
	conditions, x, y := m.demand.Conditions, m.subgroups.Root(l[0]), m.subgroups.Root(l[1])
	if x == y || !conditions.Prunes() {
		return true
	}
	if m.incompatible[m.meetingOf(l)] || slices.ContainsFunc(m.membersOf(x), func(a int32) bool {
		return slices.ContainsFunc(m.membersOf(y), func(b int32) bool { return !conditions.Allows(m.rows.RowsOf[a][0], m.rows.RowsOf[b][0]) })
	}) {
		m.incompatible[m.meetingOf(l)], m.ruledOut[l] = true, true
	}
	return !m.ruledOut[l]
}

// merge unites a link's subgroups, and so its groups.
func (m *merger) merge(l link) {
	larger, smaller := m.subgroups.Root(l[0]), m.subgroups.Root(l[1])
	if larger == smaller {
		return
	}
	if cmp.Or(len(m.members[larger])-len(m.members[smaller]), int(m.places[larger]-m.places[smaller])) < 0 {
		larger, smaller = smaller, larger
	}
	m.subgroups.Unite(larger, smaller)
	m.members[larger] = append(m.membersOf(larger), m.membersOf(smaller)...)
	delete(m.members, smaller)
	m.connect(l)
}

// round holds the votes that it can, and returns the matches that wait and what they wait for.
func (m *merger) round(matches []link) (waiting, questions []link) {
	held := map[int32]bool{}
	waiting = matches[:0]
	for _, l := range matches {
		x, y := m.subgroups.Root(l[0]), m.subgroups.Root(l[1])
		if x == y || m.undecided(l[0]) || m.parted(l) {
			continue
		}
		if !held[x] && !held[y] {
			lacking := m.vote(l)
			if len(lacking) == 0 {
				continue
			}
			questions = append(questions, lacking...)
		}
		waiting, held[x], held[y] = append(waiting, l), true, true
	}
	return waiting, questions
}

// vote unites a match's groups or not, or else returns the fewest pairs that could settle it.
func (m *merger) vote(l link) (lacking []link) {
	if m.refused[m.meetingOf(l)] || !m.meetsConditions(l) {
		return nil
	}
	voters := m.voters(l)
	toWin := len(voters)/2 + 1
	toLose := len(voters) + 1 - toWin
	// A block may have missed a pair. To ask about that at every wrong match would cost more than the blocks did.
	trustBlocks := m.demand.RuleDecides() || m.lost[l[0]] || m.lost[l[1]]
	for _, pair := range voters {
		switch yes, known := m.verdict(pair, trustBlocks); {
		case !known:
			lacking = append(lacking, pair)
		case yes:
			toWin--
		default:
			toLose--
		}
	}
	switch {
	case toWin <= 0:
		m.merge(l)
	case toLose <= 0:
		m.refused[m.meetingOf(l)], m.lost[l[0]], m.lost[l[1]] = true, true, true
	default:
		return lacking[:min(toWin, toLose)]
	}
	return nil
}

// voters returns the match and some other pairs across its groups, over as many texts as it
// can. Rows of one text have one vote, since they would only repeat an answer.
func (m *merger) voters(l link) (pairs []link) {
	var sides [2][]int32
	for side, own := range l {
		sides[side] = []int32{own}
		for _, member := range m.membersOf(m.subgroups.Root(own)) {
			if len(sides[side]) == mostVotes {
				break
			}
			text := m.rows.TextOf[member]
			if text >= 0 && !slices.ContainsFunc(sides[side], func(other int32) bool { return m.rows.TextOf[other] == text }) {
				sides[side] = append(sides[side], member)
			}
		}
	}
	few, many := sides[0], sides[1]
	if cmp.Or(len(few)-len(many), int(m.places[l[0]]-m.places[l[1]])) > 0 {
		few, many = many, few
	}
	for i := range min(mostVotes, len(few)*len(many)) {
		pairs = append(pairs, ascending(many[i%len(many)], few[(i%len(many)+i/len(many))%len(few)]))
	}
	return pairs
}

func (m *merger) verdict(pair link, trustBlocks bool) (yes, known bool) {
	if _, matched := slices.BinarySearch(m.matched[pair[0]], pair[1]); matched {
		return true, true
	}
	if yes, asked := m.answers[pair]; asked {
		return yes, true
	}
	if !m.self.Allowed(pair[0], pair[1]) || m.refuted[pair] || m.refuted[link{pair[1], pair[0]}] {
		return false, true
	}
	yes, known = m.found.Unlisted(pair[0], pair[1])
	return yes, known && trustBlocks
}

// ask puts each pair to the final judge. One without an answer is undecided, unless only the
// cache was asked and has a block's, or it is unaffordable.
func (m *merger) ask(ctx context.Context, questions []link) {
	verdicts := map[link]judge.Verdict{}
	m.askAlone(ctx, questions, verdicts)
	for _, pair := range questions {
		_, inBlock := m.found.Unlisted(pair[0], pair[1])
		if v := verdicts[pair]; v.Err != nil && !m.unaffordable(v.Err) && (!inBlock || !errors.Is(v.Err, call.ErrNotCached)) {
			m.leaveOpen([]link{pair}, v.Err)
		} else {
			m.answers[pair] = v.Yes
		}
	}
}
