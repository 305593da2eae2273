package join

import (
	"github.com/semframe/semframe/sem/internal/judge"
	"github.com/semframe/semframe/sem/internal/learn"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

// byTexts says that the learner's rows are texts, not units. Units of one text would be rivals
// that no answer can tell apart, unless it is keys that part them.
func (p *learnedPlan) byTexts() bool {
	return p.allowed.Pruned() && !p.ManySources || p.allowed.Restricted() && p.hasTargets()
}

// size returns how many rows the learner has on one side.
func (p *learnedPlan) size(side int) int {
	if p.byTexts() {
		return len(p.Tables[side].Lines)
	}
	return len(p.Tables[side].RowsOf)
}

// numberOf returns the learner's row for a unit.
func (p *learnedPlan) numberOf(side int, unit int32) int32 {
	if p.byTexts() {
		return p.Tables[side].TextOf[unit]
	}
	return unit
}

// ruleCase returns the question's case for a pair of the learner's rows.
func (p *learnedPlan) ruleCase(left, right int32) judge.Case {
	c := judge.Case{Left: left, Right: right}
	if !p.byTexts() {
		c = p.caseOf(left, right)
	}
	if hashes := p.Tables[0].Hashes; p.symmetric() && hashes[c.Left].Compare(hashes[c.Right]) > 0 {
		c.Left, c.Right = c.Right, c.Left // a pair and its mirror are one question
	}
	return c
}

// learnerTable returns one with room for so many rows.
func learnerTable(columns []string, rows int) learn.Table {
	return learn.Table{Columns: columns, Cells: make([][]string, 0, rows), Hashes: make([][16]byte, 0, rows), Copies: make([]int, 0, rows)}
}

// textTable returns one side as the learner sees it, a row for each text.
func (t *task) textTable(side int, vectors [][]float32) learn.Table {
	table := t.Tables[side]
	out := learnerTable(table.Columns, len(table.Lines))
	out.Vectors = vectors
	for _, text := range table.All() {
		out.Cells, out.Hashes, out.Copies = append(out.Cells, table.Cells(text)), append(out.Hashes, table.Hashes[text]), append(out.Copies, len(table.RowsWith(text)))
	}
	return out
}

// mayRefit says that nothing comes after the rule. Elsewhere, a rule that corrections had moved
// would bring new pairs before a model, and they are to cost no call.
func (p *learnedPlan) mayRefit() bool { return !p.hasTargets() && p.Verifier == nil && !p.Best }

// narrow tells the learner which pairs are allowed, which are settled, and which are corrected.
func (p *learnedPlan) narrow(m *learn.Matching) {
	if p.byTexts() {
		m.Scope = &learn.Scope{Scope: p.allowed.Scope(), Partners: p.allowed.PartnerTexts(), Name: p.tablesName}
	} else if p.allowed.Pruned() {
		scope, partners := p.allowed.UnitScope()
		m.Scope = &learn.Scope{Scope: scope, Partners: partners, Name: p.tablesName}
	}
	if p.settled == nil {
		return
	}
	m.Settled = func(left, right int32) (yes, known bool) {
		_, yes, no := p.settled.verdictOn(p.ruleCase(left, right))
		return yes, yes || no
	}
	for i := 0; i < len(p.Corrections) && p.mayRefit(); i++ {
		c := p.Corrections[i]
		if left, right := p.Tables[0].UnitOf[c.Left], p.Tables[1].UnitOf[c.Right]; left != rowtext.Blank && right != rowtext.Blank && p.allowed.Has(left, right) {
			m.Corrections = append(m.Corrections, learn.Correction{Rows: [2]int32{p.numberOf(0, left), p.numberOf(1, right)}, Yes: c.Match})
		}
	}
}
