package grid_test

import (
	"slices"
	"testing"

	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/llm"
)

func TestMisreadVerdictsAreNotRecalled(t *testing.T) {
	for _, c := range []struct {
		answer        string
		stored, truth [][2]int32
		asked         int
	}{
		{"1: 2,2\nFinished", [][2]int32{{0, 1}}, [][2]int32{{1, 1}}, 0},
		{"1: 1,2\nFinished", [][2]int32{{0, 0}, {0, 1}}, [][2]int32{{0, 1}}, 4},
		{"1: 1,2\nFinished", [][2]int32{{0, 0}, {0, 1}}, [][2]int32{{0, 0}, {0, 1}}, 4},
		{"1:2;Finished", [][2]int32{{0, 1}}, [][2]int32{{0, 1}}, 0},
		{"Pairs: 1,2;Finished", [][2]int32{{0, 1}}, [][2]int32{{0, 1}}, 0},
	} {
		store, err := memo.Open(t.TempDir())
		must(t, err)
		defer store.Close()
		j := join{left: []string{"0 a", "1 b"}, right: []string{"0 c", "1 d"}, strategy: grid.Block, topic: store.Topic("join")}
		j.matches = func(left, right int32) bool { return slices.Contains(c.truth, [2]int32{left, right}) }
		s, _ := j.solver(t)
		text, _ := s.Words.Block(j.left, j.right)
		usage, both := llm.Usage{Input: 99, Output: 9}, []int32{0, 1}
		j.topic.Salted(grid.Block).Keep(text, memo.Answer{Text: c.answer, Usage: usage})
		j.topic.Verdicts(s.Sides[0].Hashes, s.Sides[1].Hashes).Keep(grid.Block, memo.Verdict{Left: both, Right: both, Matches: c.stored, Usage: usage})

		for run, want := range []int{c.asked, 0} {
			s, asked := j.solver(t)
			_, _, err = s.Recall("")
			must(t, err)
			must(t, s.Run(t.Context(), grid.Order{Rects: []grid.Rect{s.All()}}))
			var got [][2]int32
			for _, left := range both {
				for _, right := range s.Ledger.Matches(left) {
					got = append(got, [2]int32{left, right})
				}
			}
			if !slices.Equal(got, c.truth) || len(asked) != want {
				t.Errorf("%q, run %d: %v after asking about %d pairs", c.answer, run, got, len(asked))
			}
		}
	}
}
