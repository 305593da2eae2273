package frame_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

func TestALazyChainClassifiesAndExtractsAsAnEagerOne(t *testing.T) {
	text := "text,n\n"
	for i := range 600 {
		text += fmt.Sprintf("%s on %d/03/2024 number %d,%[3]d\n", []string{"late parcel", "money back", "locked out"}[i%3], 1+i/30, i)
	}
	labels, fields := []string{"delivery", "refund", "login"}, []sem.Field{{Name: "day", Type: "date"}, {Name: "words", Type: "list"}}
	model := semtest.New(semtest.Config{Probabilities: true, Answer: func(instruction, row string) string {
		if strings.HasPrefix(instruction, "read") {
			return fmt.Sprintf(`{"day": "2024-03-%02d", "words": ["a", "b"]}`, 1+numberIn(row)/30)
		}
		return labels[numberIn(row)%3]
	}})
	path := filepath.Join(t.TempDir(), "tickets.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	f := frame.ReadCSV(path).With(sem.Model(model), sem.NoCache())
	for name, opts := range map[string][]sem.Option{"capped": {sem.MaxTokens(7000), sem.Scores()}, "several": {sem.MultiLabel(), sem.DescribeLabel("login", "access")}} {
		eager := f.SemClassify("topic", "the topic of {text}", labels, opts...)
		lazy := f.Lazy().SemClassify("topic", "the topic of {text}", labels, opts...).Collect()
		audit, err := lazy.Audit(20, sem.Truth(func(row, label int) bool { return row%3 == label }))
		if err = errors.Join(err, eager.Err); err != nil || !reflect.DeepEqual(eager.Records(), lazy.Records()) || audit.Correct.Estimate != 1 {
			t.Errorf("%s: %v\n%v\n%v\n%v", name, err, eager, lazy, audit)
		}
		if head := f.Lazy().SemClassify("topic", "the topic of {text}", labels, opts...).Head(4).Collect(); fmt.Sprint(head.Col("topic")) != "[delivery refund login delivery]" {
			t.Errorf("%s: the head is\n%v", name, head)
		}
	}
	// Only later rows show that the day comes first.
	head := f.Lazy().SemExtract(fields, "read {text}").Head(1).Collect()
	if want := `[[text n day words] [late parcel on 1/03/2024 number 0 0 2024-03-01 ["a", "b"]]]`; head.Err != nil || fmt.Sprint(head.Records()) != want {
		t.Errorf("got %v, want %s", head, want)
	}
}
