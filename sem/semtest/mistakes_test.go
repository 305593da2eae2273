package semtest

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/llm"
)

var (
	join   = prompt.Join{Condition: "the same", Left: "name", Right: "name"}
	filter = prompt.Task{Kind: prompt.Filter, Instruction: "red apples", Columns: "name"}
)

func equal(left, right string) bool { return left == right }

func diagonal(left, _ []string) (pairs [][2]int) {
	for i := range left {
		pairs = append(pairs, [2]int{i, i})
	}
	return pairs
}

func numbered(format string, from, n int) []string {
	rows := make([]string, n)
	for i := range rows {
		rows[i] = fmt.Sprintf(format, from+i)
	}
	return rows
}

func ask(t testing.TB, m *Model, text string) llm.Response {
	t.Helper()
	response, err := m.Complete(t.Context(), llm.Request{Prompt: text, WantProbability: true})
	if err != nil {
		t.Fatal(err)
	}
	return response
}

func askBlock(t *testing.T, m *Model, left, right []string) []prompt.Pair {
	t.Helper()
	text, _ := join.Block(left, right)
	pairs, finished, err := prompt.Join{}.Pairs(ask(t, m, text).Text, false, len(left), len(right))
	if err != nil || !finished {
		t.Fatalf("finished %v, error %v", finished, err)
	}
	return pairs
}

func wantShare(t *testing.T, what string, count, of int, want, tolerance float64) {
	t.Helper()
	if got := float64(count) / float64(of); math.Abs(got-want) > tolerance {
		t.Errorf("%s: %.3f, want about %v", what, got, want)
	}
}

func TestAPairIsWrongInEveryPromptOrInNone(t *testing.T) {
	rows := numbered("row%d", 0, 30)
	m := New(Config{Match: equal, Wrong: 0.2, Seed: 1})
	listed, wrong := askBlock(t, m, rows, rows), 0
	for x, left := range rows {
		for y, right := range rows {
			yes := slices.Contains(listed, prompt.Pair{Left: x, Right: y})
			for _, text := range []string{join.Tuple(left, right), join.Reason(right, left)} {
				if strings.HasPrefix(ask(t, m, text).Text, "Yes") != yes {
					t.Fatalf("the block says %v, unlike %q", yes, text)
				}
			}
			if yes != (x == y) {
				wrong++
			}
		}
	}
	wantShare(t, "wrong pairs", wrong, 900, 0.2, 0.05)
	if !slices.Equal(listed, askBlock(t, New(Config{Pairs: diagonal, Wrong: 0.2, Seed: 1}), rows, rows)) {
		t.Error("Pairs and Match give different mistakes")
	}
	if slices.Equal(listed, askBlock(t, New(Config{Match: equal, Wrong: 0.2, Seed: 2}), rows, rows)) {
		t.Error("two seeds give the same mistakes")
	}
}

func TestARowIsWrongInEveryPromptOrInNone(t *testing.T) {
	rows := numbered("row%d", 0, 500)
	m := New(Config{Keep: func(string) bool { return true }, Answer: func(_, _ string) string { return "a|b" }, Wrong: 0.2})
	classify := prompt.Task{Kind: prompt.Classify, Labels: []string{"a|b", "c", "d"}}
	reordered := prompt.Task{Kind: prompt.Classify, Labels: []string{"d", "c", "a|b"}}
	for right, tasks := range map[string][2]prompt.Task{"Yes": {filter, filter}, "a|b": {classify, reordered}} {
		text, _ := tasks[0].Many(rows)
		values, _, err := tasks[0].ReadMany(ask(t, m, text).Text, len(rows))
		if err != nil {
			t.Fatal(err)
		}
		wrong := 0
		for i, row := range rows {
			if alone := ask(t, m, tasks[1].One(row)).Text; alone != values[i] {
				t.Fatalf("%s is %q alone and %q in a list", row, alone, values[i])
			}
			if values[i] != right {
				wrong++
			}
		}
		wantShare(t, "not "+right, wrong, len(rows), 0.2, 0.05)
	}
}

func TestOnlyNearMissesLeanToYes(t *testing.T) {
	m := New(Config{Match: equal, Keep: func(string) bool { return false }, NearMissYes: 0.4})
	left := numbered("Sony camera x%d", 0, 25)
	wantShare(t, "near pairs", len(askBlock(t, m, left, numbered("sony camera y%d", 0, 25))), 625, 0.4, 0.06)
	wantShare(t, "far pairs", len(askBlock(t, m, left, numbered("Sony kettle y%d", 0, 25))), 625, 0, 0)
	for format, want := range map[string]float64{"green apples %d": 0.4, "green pears %d": 0} {
		text, _ := filter.Many(numbered(format, 0, 500))
		wantShare(t, format, strings.Count(ask(t, m, text).Text, "Yes"), 500, want, 0.06)
	}
}

func TestMissesGrowWithTheBlockAndFallOnLateRows(t *testing.T) {
	m := New(Config{Pairs: diagonal, HalfMissedAt: 60})
	const matches = 1800
	for size, want := range map[int]float64{1: 0, 10: 0.1, 30: 0.5, 90: 0.88} {
		found, late := 0, 0
		for from := 0; from < matches; from += size {
			rows := numbered("row%d", from, size)
			for _, p := range askBlock(t, m, rows, rows) {
				found, late = found+1, late+2*p.Left/size
			}
		}
		wantShare(t, fmt.Sprint("missed in blocks of ", size), matches-found, matches, want, 0.05)
		if size >= 30 && float64(late) > 0.43*float64(found) {
			t.Errorf("in blocks of %d, %d of %d found are late", size, late, found)
		}
	}
	if got := ask(t, New(Config{Match: equal, HalfMissedAt: 1}), join.Tuple("a", "a")).Text; got != "Yes" {
		t.Errorf("the pair question got %q", got)
	}
}

func TestACappedAnswerStillFinishes(t *testing.T) {
	rows := numbered("row%d", 0, 9)
	text, _ := join.Block(rows, rows)
	if got := ask(t, New(Config{Match: equal, MaxListed: 2}), text); got.Text != "1,1;2,2;Finished" || got.Truncated {
		t.Errorf("got %+v", got)
	}
}

func TestImpossibleMistakesAreRejected(t *testing.T) {
	for name, c := range map[string]Config{"Wrong": {Wrong: 10}, "NearMissYes": {NearMissYes: math.NaN()}, "MaxListed": {MaxListed: -1}} {
		c.Match = equal
		_, err := New(c).Complete(t.Context(), llm.Request{Prompt: join.Tuple("a", "a")})
		if !errors.Is(err, llm.ErrRejected) || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func BenchmarkLargestBlock(b *testing.B) {
	text, _ := join.Block(numbered("left item l%d x%[1]d y%[1]d", 0, prompt.MaxRows), numbered("right item r%d v%[1]d w%[1]d", 0, prompt.MaxRows))
	for name, c := range map[string]Config{"right": {}, "erring": {Wrong: 0.0001, NearMissYes: 0.3, HalfMissedAt: 9000}} {
		c.Pairs, c.Context = diagonal, 100_000
		m := New(c)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				ask(b, m, text)
			}
		})
	}
}
