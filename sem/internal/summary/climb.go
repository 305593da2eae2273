package summary

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/internal/prompt"
)

// branch is a node as one group sees it. Nodes with the same lines are one, and so asked once.
type branch struct {
	// node is nil for notes that go up a level as they are.
	*node
	own []part
}

func (t *tree) climb(ctx context.Context) error {
	for level := 0; slices.ContainsFunc(t.groups, func(g group) bool { return len(g.parts) > 0 }); level++ {
		branches, nodes := t.branch(level)
		phase := "summarise"
		if level > 0 {
			phase = "combine"
		}
		if err := t.settle(ctx, nodes, t.Progress.Phase(phase)); err != nil {
			return err
		}
		for i := range t.groups {
			t.rise(&t.groups[i], branches[i], level)
		}
	}
	return nil
}

// branch divides each group's parts among calls.
func (t *tree) branch(level int) (branches [][]branch, nodes []*node) {
	result, notes, least, most := prompt.ResultOfRows, prompt.NotesOfRows, 1, t.PromptRows
	if level > 0 {
		result, notes, least, most = prompt.ResultOfNotes, prompt.NotesOfNotes, 2, 0
	}
	branches = make([][]branch, len(t.groups))
	known := map[memo.Hash]*node{}
	for i, g := range t.groups {
		runs := cut(g.parts, level, t.capacity, least, most)
		t.branched = t.branched || len(runs) > 1
		for _, run := range runs {
			n := &node{question: t.questions[notes], parts: run}
			if len(runs) == 1 {
				n.question = t.questions[result]
			} else if len(run) < least {
				branches[i] = append(branches[i], branch{own: run})
				continue
			}
			lines := n.lines()
			key := memo.Sum(append(lines, strconv.Itoa(int(n.Kind)))...)
			if known[key] == nil || slices.Contains(lines, "") {
				known[key], nodes = n, append(nodes, n)
			}
			branches[i] = append(branches[i], branch{known[key], run})
		}
	}
	return branches, nodes
}

// rise puts the answers about a group's parts in their place.
func (t *tree) rise(g *group, branches []branch, level int) {
	var next []part
	var failure error
	for _, b := range branches {
		if b.node == nil {
			next = append(next, b.own...)
			continue
		}
		failure = cmp.Or(failure, b.err)
		own := b.own
		for _, n := range b.leaves() {
			first, rows := own[0], rowsOf(own[:len(n.parts)])
			own = own[len(n.parts):]
			switch {
			case n.err != nil:
				t.giveUp(rows, n.err)
			case n.Kind == prompt.ResultOfRows || n.Kind == prompt.ResultOfNotes:
				g.result, g.covered, t.finished = n.answer, len(rows), t.finished+1
			case n.answer == "":
				next = append(next, part{"", t.notes + notesLabel, rows, first.mark})
			default:
				line := prompt.NotesLine(n.answer, len(rows))
				next = append(next, part{line, max(t.notes+notesLabel, prompt.RowTokens(line)), rows, first.mark})
			}
		}
	}
	// Notes that could only be asked about one by one get one more level, as they may be shorter now.
	if level > 0 && len(next) > 0 && len(next) >= len(g.parts) {
		if g.stalled {
			t.giveUp(rowsOf(next), cmp.Or(failure, call.ErrOverflow))
			next = nil
		}
		g.stalled = true
	}
	g.parts = next
}

func rowsOf(parts []part) (rows []int) {
	for _, p := range parts {
		rows = append(rows, p.rows...)
	}
	return rows
}

func (t *tree) giveUp(rows []int, cause error) {
	for _, row := range rows {
		t.causes[row] = cause
	}
}
