package summary

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/table"
	"github.com/semframe/semframe/sem/internal/tokens"
)

// Demand is the summaries to be written.
type Demand struct {
	Table       *table.Table
	Instruction string
	// Groups holds the rows of each summary.
	Groups [][]int
	// PromptRows is the most rows that the user wants in a prompt, or 0.
	PromptRows int
	Model      *call.Caller
	Progress   report.Progress
	// DryRun asks for the account alone, with no call.
	DryRun bool
}

// Outcome is the summaries, and the account of them.
type Outcome struct {
	report.Account
	// Groups lists those that have a summary, and Texts holds it. That of blank rows is empty.
	Groups []int
	Texts  []string
}

// The sizes of notes and results, in tokens.
const (
	mostNotes, mostResult = 400, 1024
	// notesInCall is how many notes, with the one being written, a call holds at least.
	notesInCall = 6
	// notesLabel is what a line adds to its notes, and tokensPerWord is generous for any script.
	notesLabel, tokensPerWord = 8, 4
)

// tree writes the summaries of all groups, level by level.
type tree struct {
	Demand
	*asker
	// capacity is the tokens of lines in a call, and notes the room for the notes on them.
	capacity, notes int
	questions       [prompt.ThemesOfRows]*question
	groups          []group
	causes          map[int]error
	finished        int
}

type group struct {
	// parts are yet to be combined. There are none once the group has its result, or has failed.
	parts []part
	// result is written from covered of the rows that are not blank.
	result        string
	rows, covered int
	// stalled says that a level has left as many parts as it had.
	stalled bool
}

// Write returns each group's summary. An error means that it could not start.
func Write(ctx context.Context, d Demand) (Outcome, error) {
	a := &asker{model: d.Model, topic: d.Model.Topic(nil, "summaries", d.Instruction), dryRun: d.DryRun}
	// A server that hides its context tells it by refusing a call, which a rerun must know.
	size := sizesOf(d.Model)
	name := fmt.Sprint("size ", size)
	known, _, err := a.topic.Note(name)
	if err != nil {
		return Outcome{}, err
	}
	if hard, err := strconv.Atoi(known); err == nil {
		size = sizes{min(size.working, hard), hard}
	}
	a.mayShrink = func() bool { return sizesOf(d.Model).hard < size.working }
	for {
		t := &tree{Demand: d, asker: a, causes: map[int]error{}}
		if err := t.plan(size); err != nil {
			return Outcome{}, err
		}
		levels, err := t.climb(ctx)
		if !errors.Is(err, errShrunk) {
			return t.outcome(levels), err
		}
		size = sizesOf(d.Model)
		a.topic.KeepNote(name, strconv.Itoa(size.hard))
	}
}

// plan sizes the calls, and puts each group's rows at the foot of its tree.
func (t *tree) plan(size sizes) error {
	words := 0
	for kind := range t.questions {
		q := &question{Digest: prompt.Digest{Kind: prompt.DigestKind(kind), Instruction: t.Instruction, Columns: t.Table.Header, Most: mostNotes}}
		t.questions[kind], words = q, max(words, tokens.Count(q.Text(nil)))
	}
	const comfortable = notesInCall * mostNotes / 4
	room := max(size.working-words, min(size.hard-words, comfortable))
	if least := notesInCall * call.MinOutput; room < least {
		limits := t.Model.Limits()
		return fmt.Errorf("the instruction and the wording around it, of about %s, leave no room for a summary, so no call was made: %w",
			report.Counted(words, "token"), limits.TooLong(limits.Hard+least-room))
	}
	t.notes = min(mostNotes, room/notesInCall, t.Model.Limits().MaxOutput)
	t.capacity = room - t.notes
	most := max(2, t.notes/tokensPerWord)
	for result, notes := range map[prompt.DigestKind]prompt.DigestKind{prompt.ResultOfRows: prompt.NotesOfRows, prompt.ResultOfNotes: prompt.NotesOfNotes} {
		r, n := t.questions[result], t.questions[notes]
		r.Most, r.output, r.words, r.half = 0, mostResult, most, n
		n.Most, n.output, n.words, n.half = most, t.notes, most/2, n
	}
	t.groups = make([]group, len(t.Groups))
	for i, rows := range t.Groups {
		g := &t.groups[i]
		for at, row := range rows {
			if text := t.Table.UnitOf[row]; text != table.Blank {
				g.parts = append(g.parts, part{t.Table.Lines[text], prompt.BulletTokens(t.Table.Tokens[text]), rows[at : at+1], t.Table.Hashes[text]})
			}
		}
		g.rows = len(g.parts)
	}
	t.Progress.Count(func() int { return t.finished })
	return nil
}

// branch is a node as one group sees it. Nodes with the same lines are one, and so asked once.
type branch struct {
	// node is nil for notes that go up a level as they are.
	*node
	own []part
}

func (t *tree) climb(ctx context.Context) (levels int, err error) {
	for ; slices.ContainsFunc(t.groups, func(g group) bool { return len(g.parts) > 0 }); levels++ {
		branches, nodes := t.branch(levels)
		phase := "summarise"
		if levels > 0 {
			phase = "combine"
		}
		if err := t.settle(ctx, nodes, t.Progress.Phase(phase)); err != nil {
			return levels, err
		}
		for i := range t.groups {
			t.rise(&t.groups[i], branches[i], levels)
		}
	}
	return levels, nil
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

func (t *tree) outcome(levels int) Outcome {
	reason := "the rows of a summary fit in one call"
	if levels > 1 {
		reason = fmt.Sprintf("each row is read once, and the notes on the parts are combined, in %d levels of calls", levels)
	}
	out := Outcome{Account: t.account("tree", reason)}
	for _, f := range table.ByCause(table.Span(len(t.Table.UnitOf)), func(row int32) error { return t.causes[int(row)] }) {
		rows := make([]int, len(f.Texts))
		for i, row := range f.Texts {
			rows[i] = int(row)
		}
		out.Undecided = append(out.Undecided, report.Undecided{Left: rows, Cause: f.Err})
	}
	for i, g := range t.groups {
		if g.result == "" && g.rows > 0 {
			continue
		}
		if g.covered < g.rows {
			g.result = fmt.Sprintf("[Incomplete: this summary lacks %s of %s.] %s", report.Count(g.rows-g.covered), report.Counted(g.rows, "row"), g.result)
		}
		out.Groups, out.Texts = append(out.Groups, i), append(out.Texts, g.result)
	}
	return out
}
