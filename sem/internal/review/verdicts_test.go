package review

import (
	"slices"
	"strings"
	"testing"

	"github.com/semframe/semframe/sem/internal/report"
)

func tickets(several bool) Subject {
	return Subject{
		Question: "what {text} is about", Choice: Choice{Labels: []string{"bug", "card_lost", "tax, VAT", "-5", "01", "verdict", "Ask", "ASK"}, Several: several},
		Tables: []Table{{Columns: []string{"id", "text"}, Content: []int{1}, Rows: [][]string{{"a", "it crashes"}, {"b", "where is it"}}}},
	}
}

func labelled() []report.Case {
	return []report.Case{{Left: 0, Labels: []string{"bug"}, Doubt: 0.9}, {Left: 1, Undecided: true, Doubt: 0.5}}
}

func TestAVerdictOfAClassificationIsItsLabels(t *testing.T) {
	for _, c := range []struct {
		several    bool
		cell, want string
	}{
		{false, "bug", `0 ["bug"]`}, {false, " Card Lost ", `0 ["card_lost"]`}, {false, "tax, VAT", `0 ["tax, VAT"]`}, {false, "1", `0 ["01"]`}, {false, "ASK", `0 ["ASK"]`},
		{false, "ask", `corrections: F line 2: "ask" is no label`}, {false, "yes", `corrections: F line 2: "yes" is no label; write one of: bug; card_lost;`},
		{false, "bug; 01", `corrections: F line 2: "bug; 01" is no label`}, {false, "none", `corrections: F line 2: "none" is no label`},
		{true, "tax, VAT;BUG; bug;", `0 ["bug" "tax, VAT"]`}, {true, "01, bug", `0 ["bug" "01"]`}, {true, "'-5; bug", `0 ["bug" "-5"]`}, {true, "None", `0 []`},
		{true, "bug; bgu", `corrections: F line 2: "bgu" is no label`}, {true, ";", `corrections: F line 2: ";" is no label`},
	} {
		if got := verdictsIn(t, tickets(c.several), fileWith(t, asCSV([][]string{{"id", "verdict"}, {"a", c.cell}}, '\t'))); !strings.HasPrefix(got, c.want) {
			t.Errorf("%q: %s", c.cell, got)
		}
	}
	const conflict = "corrections conflict: F line 2 says bug and F line 4 says 01 about the same row"
	if got := verdictsIn(t, tickets(false), fileWith(t, "id,verdict\na,bug\na,BUG\na,01\n")); got != conflict {
		t.Error(got)
	}
}

func TestAServedSheetKnowsItsLabels(t *testing.T) {
	for _, several := range []bool{false, true} {
		s, path := tickets(several), fileWith(t, "")
		s.Labels = append(s.Labels, `"a"; b`)
		must(t, s.Write(path, 5, labelled, nil))
		live := opened(t, path)
		content := contentOf(t, live)
		q, first, second := content.Questions[0], content.Cases[0], content.Cases[1]
		if q.Text != "what the text is about" || !slices.Equal(q.Labels, s.Labels) || q.Several != several || !slices.Equal(first.Proposed, []string{"bug"}) || second.Proposed != nil {
			t.Fatalf("%+v", content)
		}
		if judge(live, first, "yes") == nil || (judge(live, second, "bug", `"a"; b`) == nil) != several {
			t.Error("a verdict was taken that is none")
		}
		must(t, judge(live, first, "verdict"))
		if got, want := verdictsIn(t, s, path), map[bool]string{false: `0 ["verdict"]`, true: `0 ["verdict"]; 1 ["bug" "\"a\"; b"]`}[several]; got != want {
			t.Error(got)
		}
	}
}
