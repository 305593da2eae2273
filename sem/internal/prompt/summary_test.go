package prompt

import (
	"errors"
	"os"
	"slices"
	"strings"
	"testing"
)

// Summaries are cached by their prompts, so rewording one makes users pay again.
func TestDigestPromptsStayAsReleased(t *testing.T) {
	var all []string
	for kind := range digestOpenings {
		d, lines := Digest{DigestKind(kind), "sum up the text", "id | text", 5}, []string{"1 | late", "2 | lost"}
		shown := lines
		if d.Kind == ResultOfNotes || d.Kind == NotesOfNotes {
			shown = []string{NotesLine(lines[0], 1), NotesLine(lines[1], 20)}
		}
		all = append(all, d.Text(shown))
		if read, got := ReadDigest(d.Text(shown)); read != (Digest{d.Kind, d.Instruction, "", 5}) || !slices.Equal(got, lines) {
			t.Errorf("read %+v and %q from %+v", read, got, d)
		}
	}
	got := strings.Join(append(all, Digest{Instruction: "sum up", Columns: "text"}.Text([]string{"late"})), "\n\n") + "\n"
	if want, err := os.ReadFile("testdata/digests.txt"); string(want) != got {
		t.Errorf("%v; the prompts are now:\n%s", err, got)
	}
}

func TestReadThemes(t *testing.T) {
	for answer, want := range map[string]string{
		"- Late delivery\n- Billing\nFinished":                                 "Late delivery|Billing",
		"Here they are:\n1. **Billing:** money\n2) C# - code\n\n**Finished.**": "Billing|C#",
		"- billing\n- Billing\n- Other\n- 2-factor login\nFinished":            "billing|2-factor login",
		"- a\n- b\n- c\n- d is cu":                                             "a|b|c",
		"- 配送の遅れ\n- Finished goods\nFinished":                                  "配送の遅れ|Finished goods",
		"- a\n- b":                                 "",
		"- Other\nFinished":                        "",
		"I am sorry, I cannot help with it":        "",
		strings.Repeat("word ", 20) + "\nFinished": "",
	} {
		themes, err := Digest{Kind: ThemesOfRows, Most: 3}.ReadThemes(answer)
		if strings.Join(themes, "|") != want || errors.Is(err, ErrUnreadable) != (want == "") {
			t.Errorf("%q: got %q and %v", answer, themes, err)
		}
	}
}
