package prompt

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

var groupedJoin = Join{Grouped: true}

// readPairs writes what an answer about 20 × 40 rows is taken for.
func readPairs(j Join, answer string) string {
	pairs, finished, err := j.Pairs(answer, false, 20, 40)
	if err != nil || !finished {
		return unreadable
	}
	var out []string
	for _, p := range pairs {
		out = append(out, fmt.Sprint(p.Left+1, ",", p.Right+1))
	}
	return strings.Join(out, " ")
}

func TestPairsThatMeanTheSameInBothForms(t *testing.T) {
	echo, _ := join.Block([]string{"x"}, []string{"y"})
	for want, answers := range map[string][]string{
		"1,2 3,4": {
			"1,2;3,4;Finished", "1,2;1,2; 3, 4\n**Finished.**", "```text\n(1, 2), (3, 4)\nFinished\n```", "1,2 3,4 Finished",
			"Here are the pairs:\n1,2\r\n3,4\nFinished", "**Pairs:**\n- 1,2\n- 3,4\n- Finished", "* **1,2**;\n• (3, 4)\nFinished",
			"1:2;3:4;Finished", "1: 2\n2: none\n3: 4\nFinished", "1. 1:2\n2. 3:4\nFinished", "1 -> 2\n3 → 4\nFinished",
			"[[1,2],[3,4]]", "[[1, 2], [3, 4], \"Finished\"]", "```json\n[\n [\n  1,\n  2\n ],\n [\n  3,\n  4\n ]\n]\n```\nFinished",
			`["1,2", "3,4"]`, `[["1","2"],["3","4"]] Finished`, `{"pairs": [[1,2],[3,4]]}`, `{"pairs": [[1,2],[3,4]], "status": "Finished"}`,
			`[{"x": 1, "y": 2}, {"right_row": 4, "left_row": 3}]`, "[{\n\"left\": 1,\n\"right\": 2\n},\n{\"left\": 3, \"right\": 4}]\nFinished",
			`{"1": [2], "3": [4]} Finished`, "Left 1, Right 2\nL3-R4\nFinished",
			"| Left | Right |\n|---|---|\n| 1 | 2 |\n| 3 | 4 |\nFinished", "| Right row | Left row |\n|:--|--:|\n| 2 | 1 |\n| 4 | 3 |\n\nFinished",
			"| # | x | y |\n| 1 | 1 | 2 |\n| 2 | 3 | 4 |\n| Finished |", "x,y\n1,2\n3,4\nFinished", "1\t2\n3\t4\nFinished",
		},
		"": {"Finished", "No matches.\nFinished", "- none\nFinished", "[]", "[] Finished", `{"pairs": []}`, "| x | y |\n|--|--|\nFinished", "1: none\nFinished"},
		unreadable: {
			"", "1,2;", "Not finished", "Unfinished", "I cannot help with that. Finished", "I cannot list the pairs: Finished",
			"Finished\nI cannot help with that.", "Finished\nAlso 3,4;", "0,1;Finished", "-1,2;Finished", "1,41;Finished", "1,2,3;Finished",
			"1;Finished", "1.2,3;Finished", "1-2 Finished", echo, echo + "Finished", "[1,2]", "{}", "null", `{"error": []}`, `{"pairs": null}`, "[[1,2],[3,4]", "[{}]",
			`{"pairs": [[1,2]], "finished": false}`, `[{"x": 1, "y": 2, "match": false}]`, "1,2 (no)\nFinished", "y,x\n2,1\nFinished",
			"| a | b |\n| 1 | 2 |\nFinished", "| x | y | match |\n| 1 | 2 | no |\nFinished", "| 1 | 2 | 3 |\nFinished",
			"1: 2,3\nFinished", "1: 1,2\n2: 3,4\nFinished", "1. 2,3\n2. none\nFinished", "1:\n2,3\nFinished", "1: (1,2), (1,3)\nFinished", "2. 3,4\nFinished",
		},
	} {
		for _, answer := range answers {
			if listed, grouped := readPairs(join, answer), readPairs(groupedJoin, answer); listed != want || grouped != want {
				t.Errorf("%q is read as %q, and as %q where groups are asked for; want %q", answer, listed, grouped, want)
			}
		}
	}
}

func TestNumbersBeforeEntries(t *testing.T) {
	for _, c := range []struct{ answer, listed, grouped string }{
		{"1: 2,2\n", "2,2", "2,2"},
		{"1:2,2;", "2,2", unreadable},
		{"1:2,3;", unreadable, "1,2 1,3"},
		{"2: 2,4\n", unreadable, "2,2 2,4"},
		{"1: 1,2\n2: 3,3\n3: ", "1,2 3,3", "1,2 3,3"},
		{"1: 1,2\n2: 1,2\n", unreadable, "1,1 1,2 2,1 2,2"},
		{"1: 1,5\n2: 4,2\n3: 6,7\n", "1,5 4,2 6,7", unreadable},
		{"3:1,5;4:4;", "3,1 3,5 4,4", "3,1 3,5 4,4"},
		{"3:1,5;4,4;", unreadable, "3,1 3,5 4,4"},
		{"1. 1,2\n2. 3,4\n3. ", "1,2 3,4", unreadable},
		{"1) (1, 2)\n1) (3, 4)\n", "1,2 3,4", unreadable},
		{"1: (2,3)\n", "2,3", unreadable},
	} {
		if listed, grouped := readPairs(join, c.answer+Finished), readPairs(groupedJoin, c.answer+Finished); listed != c.listed || grouped != c.grouped {
			t.Errorf("%q is read as %q, and as %q where groups are asked for", c.answer, listed, grouped)
		}
	}
}

func TestNoCutYieldsAFalsePair(t *testing.T) {
	truth := []Pair{{11, 33}, {11, 35}, {12, 9}}
	for answer, j := range map[string]Join{
		"12,34;12,36;13,10;Finished": join, "12:34,36;13:10;Finished": groupedJoin, "(12, 34), (12, 36), (13, 10) Finished": join,
		"1. 12,34\n2. 12,36\n3. 13,10\nFinished": join, "[\n[\n12,\n34\n],\n[12,36],[13,10]]": join, `[{"x": 12, "y": 34}, {"x": 12, "y": 36}]`: join,
	} {
		for end := range len(answer) {
			pairs, finished, err := j.Pairs(answer[:end], true, 20, 40)
			if finished || err != nil || !slices.Equal(pairs, truth[:len(pairs)]) {
				t.Errorf("Pairs(%q) = %v, finished %v, error %v", answer[:end], pairs, finished, err)
			}
		}
	}
}

func FuzzPairs(f *testing.F) {
	for _, seed := range []string{"1,2;Finished", "3:1,5;Finished", "(1, 2)", "None\nFinished", "12,3", "1. 2,3\n", "|x|y|\n|1|2|", `[{"x":1,"y":2}]`} {
		f.Add(seed, true)
	}
	f.Fuzz(func(t *testing.T, answer string, truncated bool) {
		for _, j := range []Join{join, groupedJoin} {
			pairs, finished, err := j.Pairs(answer, truncated, 20, 40)
			closed := strings.Contains(strings.ToUpper(fence.ReplaceAllString(answer, "")), "FINISHED") || !truncated && strings.Contains(answer, "]")
			if finished && (err != nil || !closed) {
				t.Errorf("%q counts as finished", answer)
			}
			for i, p := range pairs {
				if p.Left < 0 || p.Left >= 20 || p.Right < 0 || p.Right >= 40 || slices.Contains(pairs[:i], p) {
					t.Errorf("%q gives the pair %v", answer, p)
				}
			}
		}
	})
}
