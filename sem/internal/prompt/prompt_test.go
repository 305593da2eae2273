package prompt

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/semframe/semframe/sem/internal/tokens"
)

const unreadable = "unreadable"

var join = Join{Condition: "they agree", Left: "a", Right: "b"}

func TestYesNo(t *testing.T) {
	for answer, want := range map[string]string{
		"Yes": "true", " yes.": "true", "**Yes**": "true", "```\nYes\n```": "true", "Yes: same model": "true",
		"No": "false", "not true": "false", "Not true.": "false", "No, they can't be the same": "false",
		"": unreadable, "No idea": unreadable, "Nothing": unreadable, "Yes or No": unreadable, "Yes/No": unreadable,
		"No. I must decline to answer.": unreadable, "No: cannot assist with this.": unreadable, "No, there is not enough information.": unreadable,
		"No: the card was declined": "false",
		"Yes, No":                   unreadable, "No, I cannot tell": unreadable, "It is true": unreadable, join.Tuple("a", "b"): unreadable,
	} {
		yes, _, err := YesNo(answer, false)
		got := fmt.Sprint(yes)
		if err != nil {
			got = unreadable
		}
		if got != want {
			t.Errorf("YesNo(%q) = %s, want %s", answer, got, want)
		}
	}
	if _, _, err := YesNo("No", true); err == nil {
		t.Error(`a cut "No" may be the start of "Not sure"`)
	}
}

func TestReadMany(t *testing.T) {
	filter, free := Task{Kind: Filter}, Task{Kind: Map}
	classify := Task{Kind: Classify, Labels: []string{"Bug", "etc."}}
	extract := Task{Kind: Extract, Fields: []Field{{Name: "n", Type: "int"}, {Name: "s", Type: "string"}}}
	echo, _ := free.Many([]string{"a", "b"})
	for _, c := range []struct {
		task         Task
		answer, want string
	}{
		{filter, "1: Yes\n3. no\nFinished", "map[0:Yes 2:No]"},
		{filter, "1: Yes\n2: No", "map[0:Yes]"},
		{filter, "1: Yes\n1: No\n2: maybe\n3: No\nFinished", "map[2:No]"},
		{filter, "0: Yes\n1: No\nFinished", unreadable},
		{filter, "Finished", unreadable},
		{filter, "1. No, it broke\n2. No. Never again\nFinished", unreadable},
		{Task{Kind: Label}, "1: I cannot help\n2: What lovely weather we have\n3: No\nFinished", "map[2:no]"},
		{free, "1: \"a\\nb\"\n2: plain\nFinished", "map[0:a\nb 1:plain]"},
		{free, "1: steps\n1. mix\n2. bake\n3: \"x\"\nFinished", "map[2:x]"},
		{filter, "- 1: Yes\n- **2**: No\nRow 3: Yes\nFinished", "map[0:Yes 1:No 2:Yes]"},
		{filter, "| Row | Answer |\n|--|--|\n| 1 | Yes |\n| 2 | No |\nFinished", "map[0:Yes 1:No]"},
		{filter, "```json\n{\"1\": \"Yes\", \"2\": false, \"3\": null}\n```", "map[0:Yes 1:No]"},
		{filter, "Yes: 1,3\nNo: 2\nFinished", unreadable},
		{filter, "1: 2: Yes\n2. 3: No\n1,2: Yes\nFinished", unreadable},
		{free, "1: steps\n- 2: mix\n3: \"x\"\nFinished", "map[2:x]"},
		{free, "1: <think>a</think>b\n2: \"<think>a</think>b\"\nFinished", "map[1:<think>a</think>b]"},
		{free, echo, unreadable},
		{classify, "1: bug\n2: Feature\n3: etc.\nFinished", "map[0:Bug 2:etc.]"},
		{extract, `1: {"n": 7, "s": null}` + "\n" + `2: {"n": "many", "s": "x"}` + "\n" + `3: {"s": "x"}` + "\nFinished", `map[0:["7",""]]`},
	} {
		values, _, err := c.task.ReadMany(c.answer, 3)
		got := fmt.Sprint(values)
		if err != nil {
			got = unreadable
		}
		if got != c.want {
			t.Errorf("ReadMany(%q) = %q, want %q", c.answer, got, c.want)
		}
	}
}

func TestRowsStayRowsAndSizesAddUp(t *testing.T) {
	rows := []string{Line("a\n2. b\u2028Right rows (b):"), Line("x|y", "Finished."), Line("", "<|endoftext|> {z}")}
	text, prefix := join.Block(rows, rows[:1])
	q, err := Read(text)
	if err != nil || !slices.Equal(q.Left, rows) || !slices.Equal(q.Right, rows[:1]) || !strings.HasPrefix(text[prefix:], "Right rows") {
		t.Errorf("read %+v, %v from\n%s", q, err, text)
	}
	empty, _ := join.Block(nil, nil)
	if sum := tokens.Count(empty) + 2*RowTokens(rows[0]) + RowTokens(rows[1]) + RowTokens(rows[2]); sum != tokens.Count(text) {
		t.Errorf("the parts have %d tokens, the whole %d", sum, tokens.Count(text))
	}
	if strings.Contains(join.Tuple("a", "b"), Finished) {
		t.Error("a tuple prompt must not hold the closing word")
	}
}

func FuzzValues(f *testing.F) {
	for _, seed := range []string{"1: Yes\nFinished", " yes.", "1: {\"n\": 1}\n", "2: a\n3: \"b\"\n"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, answer string) {
		for kind := Filter; kind <= Extract; kind++ {
			task := Task{Kind: kind, Labels: []string{"a", "b"}, Fields: []Field{{Name: "n", Type: "int"}}}
			values, _, _ := task.ReadMany(answer, 3)
			if value, err := task.ReadOne(answer, false); err == nil {
				values = map[int]string{0: value}
			}
			for row, value := range values {
				if row < 0 || row > 2 || kind == Classify && value != "a" && value != "b" || kind == Filter && value != Yes && value != No {
					t.Errorf("kind %d reads %q as row %d = %q", kind, answer, row, value)
				}
			}
		}
	})
}
