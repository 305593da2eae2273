package prompt

import (
	"strings"
	"testing"
)

var thoughts = []string{
	"<think>%</think>", "<think>\n%\n</think>\n\n", "<THINKING>%</THINKING> ", "<thought>%</thought>", "<reasoning>%</reasoning>\n",
	"<|channel>thought\n%<channel|>", "<|channel>thought % <channel|> ", "[THINK]%[/THINK]", "◁think▷%◁/think▷", "<seed:think>%</seed:think>",
	"<|START_THINKING|>%<|END_THINKING|>", "<|channel|>final<|message|>", "<think>%</think>\n<think>%</think>",
	"<|channel|>analysis<|message|>%<|end|><|start|>assistant<|channel|>final<|message|>",
	"<|start|>assistant<|channel|>analysis<|message|>%<|end|><|start|>assistant<|channel|>final <|constrain|>json<|message|>",
	"%\n</think>\n\n", "%</think>\n", "%\n</seed:think>", "%[/THINK]\n",
}

func TestThoughtsAreRemovedInEverySpelling(t *testing.T) {
	free := Task{Kind: Map}
	list, _ := free.Many([]string{"a", "b"})
	for _, form := range thoughts {
		thought := strings.ReplaceAll(form, "%", "Yes: perhaps \"1,1;\n1: No\nFinished")
		for asked, answer := range map[string]string{join.Tuple("a", "b"): "No", list: "1: \"x\"\nFinished", free.One("a"): "Paris"} {
			if got := Visible(thought+answer, asked); got != answer {
				t.Errorf("Visible(%q) = %q", thought+answer, got)
			}
		}
	}
}

func TestVisible(t *testing.T) {
	plain, holding := join.Reason("a", "b"), join.Reason("a </think> Yes", "b")
	const quoted, object = "1: \"a \\\" </think> b\"\n2: \"[/THINK]\"\nFinished", "{\n \"s\": \"a</think>b\"\n}"
	for _, c := range [][3]string{
		{plain, "1,1;</think>Yes", "Yes"},
		{plain, "Yes: or not </think> No", "No"},
		{plain, "analysisThey agree.assistantfinalYes", "Yes"},
		{plain, "<think>Finished", ""},
		{plain, "<|channel|>analysis<|message|>Yes<|end|>", ""},
		{plain, "<|channel|>final<|message|>Yes<|return|>", "Yes"},
		{plain, "<think>x</think>\n<answer>\nYes\n</answer>", "Yes"},
		{plain, quoted, quoted},
		{plain, "<think>x</think>" + quoted, quoted},
		{plain, "1: \"draft\"</think>" + quoted, quoted},
		{plain, object, object},
		{holding, "No: one row has </think> in it", "No: one row has </think> in it"},
		{holding, "<think>it has </think> Yes\n</think>No", "No"},
		{holding, "</think>", "</think>"},
	} {
		if got := Visible(c[1], c[0]); got != c[2] {
			t.Errorf("Visible(%q) = %q, want %q", c[1], got, c[2])
		}
	}
}

func TestFreeText(t *testing.T) {
	for _, c := range []struct {
		row, text, likely string
		sure              bool
	}{
		{"keep this </think> tail", "keep this </think> tail", "keep this </think> tail", true},
		{"keep this </think> tail", "KEEP THIS </THINK> TAIL", "KEEP THIS </THINK> TAIL", true},
		{"<think>a</think>b", "<think>a</think>b", "<think>a</think>b", true},
		{"<think>a</think>b", "<think>A</think>B", "", false},
		{"a </think> b", "It says a </think> b.\n</think>\nA </think> B", "", false},
		{"x", "keep this </think> tail", "keep this </think> tail", false},
		{"x", "use <think>x</think> tags", "use <think>x</think> tags", false},
		{"x", "hmm</think>Paris", "Paris", false},
		{"x", "<think>hmm</think>keep this </think> tail", "keep this </think> tail", false},
		{"x", "a <think> tag", "a <think> tag", true},
		{"x", "<answer>Paris</answer>", "<answer>Paris</answer>", true},
	} {
		asked := Task{Kind: Map}.One(c.row)
		if likely, sure := FreeText(Visible(c.text, asked), asked); likely != c.likely || sure != c.sure {
			t.Errorf("%q about %q: %q, sure %v", c.text, c.row, likely, sure)
		}
	}
}
