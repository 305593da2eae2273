package frame_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

func TestScoresBecomeAColumn(t *testing.T) {
	model := semtest.New(semtest.Config{Probability: func(left, right string) float64 {
		return map[string]float64{"a": 0.75, "ax": 0.875, "bx": 0.625}[left+right]
	}})
	left := frame.ParseCSV(strings.NewReader("name,score\na,1\nb,2\n")).With(sem.Model(model), sem.NoCache(), sem.Scores())
	right := frame.ParseCSV(strings.NewReader("other\nx\n"))
	for want, got := range map[string]frame.Frame{
		"[[name score score_2] [a 1 0.75]]":                  left.SemFilter("{name} is first"),
		"[[name score other score_2] [a 1 x 0.875] [b 2  ]]": left.SemJoin(right, "{name} is {other}", sem.OneToOne(), sem.How("left")),
	} {
		if text := fmt.Sprint(got.Records()); got.Err != nil || text != want {
			t.Errorf("got %s and the error %v, want %s", text, got.Err, want)
		}
	}
}
