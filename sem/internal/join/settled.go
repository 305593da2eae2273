package join

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/semframe/semframe/sem/internal/assign"
	"github.com/semframe/semframe/sem/internal/join/allowed"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

// Who can settle a pair without a model, in the order of their rank.
const (
	byCorrection = "correction"
	byRule       = "rule"
	// bySameText is for a self-join, in which allowed rows that show the same are duplicates.
	bySameText = "same text"
)

// settled is the pairs that need no model. A row that is in one has a unit of its own in the
// join's tables. Plans run on the tables as they were, so what they ask and remember does not
// depend on it, and [task.lift] applies it to what they find.
type settled struct {
	// join has the split tables.
	join *task
	// parts holds the units that each unit of a plan has been split into.
	parts [2][][]int32
	// verdicts holds the corrections, and corrected each left row's right rows among them.
	verdicts  map[[2]int]bool
	corrected map[int][]int
	// done marks the units whose result a settled match has fixed, and chosen has that match
	// for a left unit that can have only one.
	done   [2][]bool
	chosen map[int32]int32
}

// withSettled returns the task that refines and shapes what plans find on t.
func (t *task) withSettled() *task {
	s := &settled{verdicts: map[[2]int]bool{}, corrected: map[int][]int{}, chosen: map[int32]int32{}}
	inCorrection := [2]map[int]bool{{}, {}}
	for _, c := range t.Corrections {
		orders := [][2]int{{c.Left, c.Right}}
		if t.symmetric() {
			orders = append(orders, [2]int{c.Right, c.Left})
		}
		for _, pair := range orders {
			if _, known := s.verdicts[pair]; !known {
				s.corrected[pair[0]] = append(s.corrected[pair[0]], pair[1])
			}
			s.verdicts[pair], inCorrection[0][pair[0]], inCorrection[1][pair[1]] = c.Match, true, true
		}
	}
	alone := func(side, row int) bool { return inCorrection[side][row] || t.Conditions.HasMatch(side, row) }
	some := t.symmetric() && t.Conditions.Prunes()
	for row := 0; !some && row < len(t.Tables[0].UnitOf); row++ {
		some = alone(0, row)
	}
	if !some {
		return t
	}
	split := *t
	for side, whole := range t.Tables {
		split.Tables[side], s.parts[side] = splitOff(whole, func(row int) bool { return alone(side, row) })
		s.done[side] = make([]bool, len(split.Tables[side].RowsOf))
	}
	if t.symmetric() {
		split.Tables[1] = split.Tables[0]
	}
	split.allowed = allowed.New(split.Tables, t.Conditions)
	s.join, split.settled, t.settled = &split, s, s
	s.fixRows()
	return &split
}

// splitOff gives some rows units of their own, and returns the parts of each unit.
func splitOff(whole *rowtext.Table, alone func(row int) bool) (split *rowtext.Table, parts [][]int32) {
	taken := map[int32]int{}
	split = whole.Split(func(row int) string {
		if !alone(row) {
			return ""
		}
		taken[whole.UnitOf[row]]++
		return strconv.Itoa(taken[whole.UnitOf[row]])
	})
	parts = make([][]int32, len(whole.RowsOf))
	for part, rows := range split.RowsOf {
		if unit := whole.UnitOf[rows[0]]; unit != rowtext.Blank {
			parts[unit] = append(parts[unit], int32(part))
		}
	}
	return split, parts
}

// settledBy says who has decided a pair of input rows without a model, if anyone, and how.
func (t *task) settledBy(left, right int) (by string, match bool) {
	if t.settled == nil {
		return "", false
	}
	if match, corrected := t.settled.verdicts[[2]int{left, right}]; corrected {
		return byCorrection, match
	}
	if t.Conditions.Match(left, right) {
		return byRule, true
	}
	if t.symmetric() && t.Tables[0].TextOfRow(left) == t.Tables[1].TextOfRow(right) && t.allowed.HasRows(left, right) {
		return bySameText, true
	}
	return "", false
}

// isSettled says that a pair of the task's units needs no model.
func (t *task) isSettled(left, right int32) bool {
	by, _ := t.settledBy(t.Tables[0].RowsOf[left][0], t.Tables[1].RowsOf[right][0])
	return by != ""
}

// irrelevant says that a settled match has fixed the result for one of two units.
func (t *task) irrelevant(left, right int32) bool {
	return t.isDone(0, t.Tables[0].RowsOf[left][0]) || t.isDone(1, t.Tables[1].RowsOf[right][0])
}

// isDone says that a settled match has fixed an input row's result.
func (t *task) isDone(side, row int) bool {
	if t.settled == nil {
		return false
	}
	unit := t.settled.join.Tables[side].UnitOf[row]
	return unit != rowtext.Blank && t.settled.done[side][unit]
}

// partners returns the right units that are settled with a left unit, as matches or not.
func (s *settled) partners(left int32) (rights []int32) {
	t := s.join
	row := t.Tables[0].RowsOf[left][0]
	for _, right := range slices.Concat(s.corrected[row], t.Conditions.Matches(row)) {
		rights = append(rights, t.Tables[1].UnitOf[right])
	}
	if text := t.Tables[0].TextOf[left]; t.symmetric() && text >= 0 {
		for _, right := range t.Tables[1].UnitsOf[text] {
			if right != left && t.allowed.Has(left, right) {
				rights = append(rights, right)
			}
		}
	}
	slices.Sort(rights)
	return slices.Compact(rights)
}

// matchesBy returns a left unit's matches that someone has settled, or anyone if that is
// empty. A self-join has each pair in one order.
func (s *settled) matchesBy(who string, left int32) []int32 {
	t := s.join
	return slices.DeleteFunc(s.partners(left), func(right int32) bool {
		by, match := t.settledBy(t.Tables[0].RowsOf[left][0], t.Tables[1].RowsOf[right][0])
		return !match || who != "" && by != who || t.symmetric() && right <= left
	})
}

// matches returns the settled matches of a left unit that are in the result.
func (s *settled) matches(left int32) []int32 {
	if right, ok := s.chosen[left]; ok {
		return []int32{right}
	}
	if s.join.OneToOne {
		return nil
	}
	return s.matchesBy("", left)
}

// fixRows finds the rows that settled matches leave nothing to ask about. Where a row can
// have one match only, corrections choose before rules, and rivals go by their nearness and words.
func (s *settled) fixRows() {
	t := s.join
	if !t.OneToOne && t.leftOnly() {
		for left := range s.done[0] {
			s.done[0][left] = len(s.matches(int32(left))) > 0
		}
		return
	}
	if !t.OneToOne && !t.Best {
		return
	}
	a := assigner{t}
	for _, who := range []string{byCorrection, byRule} {
		var edges []assign.Edge
		for _, left := range t.Tables[0].Units() {
			for _, right := range s.matchesBy(who, left) {
				if !t.irrelevant(left, right) {
					edges = append(edges, assign.Edge{Left: left, Right: right})
				}
			}
		}
		a.weigh(context.Background(), func(int32, int32) float64 { return 1 }, edges)
		if !t.OneToOne {
			s.chooseBest(edges)
			continue
		}
		for row, partner := range a.partners(edges) {
			if partner >= 0 {
				left, right := t.Tables[0].UnitOf[row], t.Tables[1].UnitOf[partner]
				s.chosen[left], s.done[0][left], s.done[1][right] = right, true, true
			}
		}
	}
}

func (s *settled) chooseBest(edges []assign.Edge) {
	scores := map[int32]float64{}
	for _, e := range edges {
		if e.Score > scores[e.Left] {
			s.chosen[e.Left], s.done[0][e.Left], scores[e.Left] = e.Right, true, e.Score
		}
	}
}

// describe says what settled matches spare the model, and which corrections had to give way.
func (s *settled) describe(a *report.Account) {
	t, rows := s.join, 0
	for side, marks := range s.done {
		for unit, done := range marks {
			if done {
				rows += len(t.Tables[side].RowsOf[unit])
			}
		}
	}
	if rows > 0 {
		a.Note("settled matches leave nothing to ask about %s", report.Counted(rows, "row"))
	}
	var lost, rivals []Correction
	for _, c := range t.Corrections {
		if c.Match && !t.symmetric() && !slices.Contains(s.matches(t.Tables[0].UnitOf[c.Left]), t.Tables[1].UnitOf[c.Right]) {
			lost = append(lost, c)
		} else if c.Match {
			rivals = append(rivals, c)
		}
	}
	const mostNamed = 10
	var named []string
	for _, c := range lost {
		at := slices.IndexFunc(rivals, func(r Correction) bool { return r.Left == c.Left || t.OneToOne && r.Right == c.Right })
		if at >= 0 && rivals[at].Where != c.Where && len(named) < mostNamed { // one line may be about copies of a row
			named = append(named, "; "+c.Where+" to "+rivals[at].Where)
		}
	}
	if len(lost) > 0 {
		a.Note("a row can have only one match here, so %s gave way to another of the same row%s", report.Counted(len(lost), "correction"), strings.Join(slices.Compact(named), ""))
	}
}
