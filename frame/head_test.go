package frame_test

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

// numberedRows has the columns id and text, whose cells are a prefix and the id.
func numberedRows(prefix string, n int) frame.Frame {
	var text strings.Builder
	text.WriteString("id,text\n")
	for i := range n {
		fmt.Fprintf(&text, "%d,%s%d\n", i, prefix, i)
	}
	return parse(text.String())
}

func idsOf(t *testing.T, f frame.Frame) []int {
	t.Helper()
	ids, err := f.Col("id").Int()
	if f.Err != nil || err != nil {
		t.Fatal(f.Err, err)
	}
	return ids
}

func TestHeadKeepsTypesAndSpellings(t *testing.T) {
	f := parse("id,price\n1,19.90\n2,\n3,5\n")
	expect(t, f.Head(2), "id,price\n1,19.90\n2,\n")
	expect(t, f.Head(0), "id,price\n")
	expect(t, f.Head(9), csvOf(f))
	expect(t, f.Sample(9), csvOf(f))
	expect(t, f.Sample(0), "id,price\n")
	expect(t, f.Head(-1), "error: head: n must be 0 or more, not -1")
	expect(t, f.Sample(-1), "error: sample: n must be 0 or more, not -1")
	expect(t, f.Sample(1, sem.Limit(0)), "error: sample: Limit must be at least 1, not 0")
}

func TestSamplesAreRepeatableOrderedNestedAndEven(t *testing.T) {
	f, picked := numberedRows("row ", 100), make([]int, 100)
	for seed := range 300 {
		small, large := idsOf(t, f.Sample(10, sem.Seed(seed))), idsOf(t, f.With(sem.Seed(seed)).Sample(30))
		if len(small) != 10 || len(slices.Compact(large)) != 30 || !slices.IsSorted(large) {
			t.Fatalf("seed %d: %v and %v", seed, small, large)
		}
		for _, id := range small {
			if picked[id]++; !slices.Contains(large, id) {
				t.Fatalf("seed %d: %v is not within %v", seed, small, large)
			}
		}
	}
	if slices.Min(picked) < 12 || slices.Max(picked) > 52 {
		t.Errorf("rows that should each be picked about 30 times: %v", picked)
	}
	// Users' caches hold the answers for these very rows.
	if got := fmt.Sprint(idsOf(t, f.Sample(5))); got != "[20 31 35 53 88]" {
		t.Errorf("the sample has changed to %s", got)
	}
}

func TestAnswersOfATrialCountTowardTheFullRun(t *testing.T) {
	other := numberedRows("other ", 20)
	operators := map[string]func(frame.Frame) frame.Frame{
		"filter": func(f frame.Frame) frame.Frame { return f.SemFilter("{text} is even") },
		"map":    func(f frame.Frame) frame.Frame { return f.SemMap("echo", "repeat {text}") },
		"join":   func(f frame.Frame) frame.Frame { return f.SemJoin(other, "{text:left} is like {text:right}") },
	}
	trials := map[string]func(frame.Frame) frame.Frame{
		"Head": func(f frame.Frame) frame.Frame { return f.Head(30) }, "Sample": func(f frame.Frame) frame.Frame { return f.Sample(30) },
	}
	for name, operator := range operators {
		for trialName, trial := range trials {
			var asked sync.Map
			yes := func(row string) bool { asked.Store(row, true); return strings.HasSuffix(row, "0") }
			model := semtest.New(semtest.Config{
				Keep: yes, Answer: func(_, row string) string { return fmt.Sprint(yes(row)) },
				Match: func(left, right string) bool { return yes(left) && strings.HasSuffix(right, "0") },
			})
			f := numberedRows("row ", 100).With(sem.Model(model), sem.CacheDir(t.TempDir()))
			operator(trial(f))
			asked.Clear()
			full := operator(f)
			for _, text := range trial(f).Col("text").Records() {
				if _, again := asked.Load(text); again {
					t.Errorf("%s after %s: %q was paid for twice", name, trialName, text)
				}
			}
			if full.Report().Saved().Calls == 0 {
				t.Errorf("%s after %s: nothing was saved", name, trialName)
			}
			expect(t, full, csvOf(operator(f.With(sem.NoCache()))))
		}
	}
}
