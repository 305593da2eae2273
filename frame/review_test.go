package frame_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
)

func TestReviewOutlastsPlainSteps(t *testing.T) {
	sheetOf := func(f frame.Frame) string {
		path := filepath.Join(t.TempDir(), "review.csv")
		if err := f.Review(path, 4); err != nil {
			return err.Error()
		}
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return string(data)
	}
	file := filepath.Join(t.TempDir(), "tickets.csv")
	if err := numberedRows("row ", 9).Write(file); err != nil {
		t.Fatal(err)
	}
	rows := frame.Read(file).With(sem.Model(multiples(2, 1)), sem.NoCache())
	kept, lazy := rows.SemFilter("{text} is even"), rows.Lazy().SemFilter("{text} is even")
	want := sheetOf(kept)
	if strings.Count(want, ",tickets.csv,") != 4 {
		t.Fatalf("want four cases that name their table: %s", want)
	}
	for name, f := range map[string]frame.Frame{
		"Select": kept.Select("id"), "Arrange": kept.Arrange(dataframe.RevSort("id")), "Rename": kept.Rename("words", "text"),
		"Filter": kept.Filter(idBelow("id", 3)), "InnerJoin": kept.InnerJoin(numberedRows("other ", 3), "id"), "lazy": lazy.Rename("words", "text").Collect(),
	} {
		if got := sheetOf(f); got != want {
			t.Errorf("after %s: %s", name, got)
		}
	}
	for want, f := range map[string]frame.Frame{
		"after a Sem step": rows.Select("id"), "can be reviewed": kept.SemMap("about", "describe {text}"), `"nothing"`: kept.Arrange(dataframe.Sort("nothing")),
		"in parts": lazy.Head(2).Collect(), "out of its place": lazy.SemFilter("{text} is even, too").Rename("words", "text").Collect(),
	} {
		if got := sheetOf(f); !strings.Contains(got, want) {
			t.Errorf("want %s: %s", want, got)
		}
	}
}
