package batch_test

import (
	"testing"

	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/llm"
)

func TestMisreadValuesAreNotRecalled(t *testing.T) {
	inList, alone := llm.Usage{Input: 10, Output: 9}, llm.Usage{Input: 90, Output: 9}
	for _, c := range []struct {
		row, stored string
		usage       llm.Usage
		calls       int
	}{
		{"a", "<|channel>thought\nhmm<channel|>A", alone, 0},
		{"a", "hmm[/THINK]A", alone, 1},
		{"keep this </think> tail", "TAIL", inList, 1},
		{"keep this </think> tail", "QUEUE", alone, 1},
		{"keep [/THINK] this", "KEEP [/THINK] THIS", inList, 0},
		{"a", "A", alone, 0},
	} {
		store, err := memo.Open(t.TempDir())
		must(t, err)
		defer store.Close()
		w := work{lines: []string{c.row}, topic: store.Topic("shout")}
		w.topic.KeepValues(map[memo.Hash]memo.Answer{memo.Sum(c.row): {Text: c.stored, Usage: c.usage}})
		_, first := w.finish(t)
		_, second := w.finish(t)
		if first.Calls != c.calls || second.Calls != 0 {
			t.Errorf("%q for %q: %d calls, then %d", c.stored, c.row, first.Calls, second.Calls)
		}
	}
}
