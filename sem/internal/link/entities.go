package link

import (
	"math"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/internal/dedup"
	"github.com/semframe/semframe/sem/internal/join"
	"github.com/semframe/semframe/sem/internal/join/partition"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/table"
)

// match is two rows of the stack.
type match struct {
	rows  [2]int
	score float64
	// settled says that a rule such as MatchIfEqual has made it.
	settled bool
	// shared counts the rows that match both, and alike is the cosine of their words.
	shared int
	alike  float64
}

// entities are the rows as their matches unite them.
type entities struct {
	Stack
	partition.Sets
	// members lists the rows of each entity that has several, by its root.
	members map[int32][]int
	// reach unites whatever any match connects.
	reach partition.Sets
	// matched holds the pairs of texts that match, and apart the pairs of rows that a correction has parted.
	matched, apart map[[2]int]bool
	// scores holds each row's best match, and is NaN for a row that is alone.
	scores []float64
	// contradicted counts the matches that other matches speak against.
	contradicted int
}

func ascending(a, b int) [2]int { return [2]int{min(a, b), max(a, b)} }

// group unites the rows as the user has corrected them, and then by their matches, in their order.
func (s Stack) group(matches []match, chain bool, account *report.Account) *entities {
	rows := len(s.Sources)
	e := &entities{
		Stack: s, Sets: partition.New(rows), reach: partition.New(rows), members: map[int32][]int{},
		matched: map[[2]int]bool{}, apart: map[[2]int]bool{}, scores: slices.Repeat([]float64{math.NaN()}, rows),
	}
	e.correct(account)
	for _, m := range matches {
		e.matched[e.textsOf(m.rows[0], m.rows[1])] = true
		e.reach.Unite(int32(m.rows[0]), int32(m.rows[1]))
	}
	for _, m := range matches {
		if !e.anyAcross(m, e.clash) && (chain || e.mayUnite(m)) {
			e.unite(m)
		}
	}
	setAside := 0
	for _, m := range matches {
		if e.credit(m) {
			continue
		}
		if setAside++; !e.anyAcross(m, e.keptApart) {
			e.contradicted++
		}
	}
	if setAside > 0 {
		account.Note("%s of the %s that matched are set aside, as their entities have rows of one source, are kept apart, or mostly do not match",
			report.Count(setAside), report.Counted(len(matches), "pair"))
	}
	return e
}

func (e *entities) correct(account *report.Account) {
	for _, c := range e.Corrections {
		e.apart[ascending(c.Left, c.Right)] = !c.Match
	}
	var unmet []join.Correction
	for _, c := range e.Corrections {
		m := match{rows: [2]int{c.Left, c.Right}, score: 1}
		if !c.Match {
			continue
		}
		if !e.anyAcross(m, e.clash) {
			e.unite(m)
			e.reach.Unite(int32(c.Left), int32(c.Right))
		}
		if !e.credit(m) {
			unmet = append(unmet, c)
		}
	}
	if len(unmet) > 0 {
		account.Note("%s of Yes had to give way: an entity has one row of each source, and none that a No keeps apart%s", report.Counted(len(unmet), "correction"), e.linesOf(unmet))
	}
}

// linesOf names the first few corrections that gave way, each with the others about its two entities.
func (e *entities) linesOf(unmet []join.Correction) (text string) {
	const most = 10
	for _, c := range unmet[:min(len(unmet), most)] {
		rows := slices.Concat(e.membersOf(c.Left), e.membersOf(c.Right))
		var rivals []string
		for _, other := range e.Corrections {
			if other.Where != c.Where && slices.Contains(rows, other.Left) && slices.Contains(rows, other.Right) {
				rivals = append(rivals, other.Where)
			}
		}
		if rivals != nil { // one line may be about copies of a row
			text += "; " + c.Where + " to " + strings.Join(slices.Compact(rivals), " and ")
		}
	}
	return text
}

func (e *entities) rootOf(row int) int32 { return e.Root(int32(row)) }

func (e *entities) membersOf(row int) []int {
	if members := e.members[e.rootOf(row)]; members != nil {
		return members
	}
	return []int{row}
}

// unite takes a match of two entities.
func (e *entities) unite(m match) {
	a, b := e.rootOf(m.rows[0]), e.rootOf(m.rows[1])
	e.members[a] = append(e.membersOf(m.rows[0]), e.membersOf(m.rows[1])...)
	delete(e.members, b)
	e.Unite(a, b)
}

// credit says that a match's rows are one entity, and then raises their scores to its own.
func (e *entities) credit(m match) bool {
	together := e.rootOf(m.rows[0]) == e.rootOf(m.rows[1])
	for _, row := range m.rows {
		if together && !(e.scores[row] > m.score) {
			e.scores[row] = m.score
		}
	}
	return together
}

// anyAcross says that some pair across a match's entities passes a test.
func (e *entities) anyAcross(m match, test func(a, b int) bool) bool {
	return slices.ContainsFunc(e.membersOf(m.rows[0]), func(a int) bool {
		return slices.ContainsFunc(e.membersOf(m.rows[1]), func(b int) bool { return test(a, b) })
	})
}

// clash says that two rows must not share an entity. So a row clashes with itself.
func (e *entities) clash(a, b int) bool {
	return e.Sources[a] == e.Sources[b] || e.apart[ascending(a, b)]
}

// keptApart says that a correction or a condition does so.
func (e *entities) keptApart(a, b int) bool {
	return e.apart[ascending(a, b)] || e.Conditions.Prunes() && !e.Conditions.Allows(a, b)
}

// mayUnite says that all pairs across a match's entities meet the conditions, and that a rule has made
// the match or at least half of those pairs match. Rows that fill none of the same columns have no vote.
func (e *entities) mayUnite(m match) bool {
	lead := 0
	ruledOut := e.anyAcross(m, func(a, b int) bool {
		if e.matched[e.textsOf(a, b)] {
			lead++
		} else if e.comparable(a, b) {
			lead--
		}
		return e.keptApart(a, b)
	})
	return !ruledOut && (lead >= 0 || m.settled)
}

// textsOf names a pair by its texts, since equal rows of a source each get a partner of their own.
func (e *entities) textsOf(a, b int) [2]int {
	textOf := func(row int) int {
		if text := e.Rows.TextOfRow(row); text >= 0 {
			return int(text)
		}
		return -1 - row
	}
	return ascending(textOf(a), textOf(b))
}

func (e *entities) comparable(a, b int) bool {
	others := e.cellsOf(b)
	for column, cell := range e.cellsOf(a) {
		if !table.Placeholder(cell) && !table.Placeholder(others[column]) {
			return true
		}
	}
	return false
}

// roots names each row's entity. An undecided pair could change all entities within its reach, which have none.
func (e *entities) roots(undecided []report.Undecided) []int32 {
	open := make([]bool, len(e.Sources))
	for _, part := range undecided {
		for _, row := range slices.Concat(part.Left, part.Right) {
			open[e.reach.Root(int32(row))] = true
		}
	}
	roots := make([]int32, len(e.Sources))
	for row := range roots {
		if roots[row] = e.rootOf(row); open[e.reach.Root(int32(row))] {
			roots[row] = dedup.NoGroup
		}
	}
	return roots
}
