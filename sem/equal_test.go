package sem_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

// keyedBy returns a table whose rows differ only in their keys.
func keyedBy(keys string) sem.Table {
	t := sem.Table{Columns: []string{"key", "text"}}
	for key := range strings.SplitSeq(keys, "|") {
		t.Rows = append(t.Rows, []string{key, "same"})
	}
	return t
}

func TestEqualGoesByValueWhereBothColumnsHoldNumbers(t *testing.T) {
	model := semtest.New(semtest.Config{Match: func(string, string) bool { return true }})
	opts := []sem.Option{sem.Model(model), sem.Embedder(model), sem.NoCache(), sem.Equal("key", "key")}
	for _, c := range []struct{ left, right, want string }{
		{"60045.0|7.50|3", "60045|7.5|30", "[0 1] [0 1]"},
		{"60045", "60045.0|6.0045e4|60,045| 60045.00 |600450", "[0 0 0 0] [0 1 2 3]"},
		{"02134|60045|+4912", "2134|60045.0|4912|02134", "[0 1] [3 1]"},
		{"12345678901234567890|9007199254740993", "12345678901234567891|12345678901234567890.0|9007199254740992", "[0] [1]"},
		{"-0.0|-5|.5|", "0|−5.0|5|0.50|", "[0 1 2] [0 1 3]"},
		{"1.0|NA", "1|n/a", "[0] [0]"},
		{"$1,299.00|($5.00)", "1299|5|-5", "[0 1] [0 2]"},
		{"$5|$6|7%", "€5|$6.00|$7", "[1] [1]"},
		{"1.10|1.2", "1.1|1.2|1.2.3", "[1] [1]"},
	} {
		left, right := keyedBy(c.left), keyedBy(c.right)
		joined, err := sem.Join(left, right, "{text:left} is {text:right}", opts...)
		if got := fmt.Sprint(joined.Left, joined.Right); err != nil || got != c.want {
			t.Errorf("Join of %s and %s = %s, %v; want %s", c.left, c.right, got, err, c.want)
		}
		near, err := sem.SimJoin(left, right, "{text:left} {text:right}", 5, opts...)
		if got := fmt.Sprint(near.Left, near.Right); err != nil || got != c.want {
			t.Errorf("SimJoin of %s and %s = %s, %v; want %s", c.left, c.right, got, err, c.want)
		}
	}
	groups, err := sem.Dedup(keyedBy("60045.0|02134|60045|2134"), "same {text}", opts...)
	if got := fmt.Sprint(groups.Values); err != nil || got != "[[0] [1] [0] [2]]" {
		t.Errorf("Dedup = %s, %v", got, err)
	}
}
