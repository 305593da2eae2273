package frame_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/semtest"
)

func TestExplainPlansEverySemMethod(t *testing.T) {
	for doer, planner := range map[reflect.Type]reflect.Type{
		reflect.TypeFor[frame.Frame](): reflect.TypeFor[frame.Explainer](), reflect.TypeFor[frame.Groups](): reflect.TypeFor[frame.GroupsExplainer](),
	} {
		for method := range doer.Methods() {
			if twin, ok := planner.MethodByName(method.Name); strings.HasPrefix(method.Name, "Sem") && (!ok || twin.Type.NumIn() != method.Type.NumIn()) {
				t.Errorf("%v lacks %s", planner, method.Name)
			}
		}
	}
}

func TestTinyTablesAndExtremeCountsEndAlikeInBothKindsOfChain(t *testing.T) {
	model := whimsical("usual", 70, false)
	one := parse("id,text\n1,red note\n").With(sem.Model(model), sem.NoCache(), sem.Concurrency(1))
	for name, f := range map[string]frame.Frame{"empty": one.Head(0), "one row": one, "blank": one.Head(0).RBind(parse("id,text\n1,\n2, \n"))} {
		for _, k := range []int{0, 1, math.MaxInt} {
			c := twins{eager: f, lazy: f.Lazy()}
			for _, c := range []twins{
				c.call("SemTopK", "{text} is good", k), c.call("GroupBy.SemTopK", "id", "{text} is good", k),
				c.call("SemSearch", "text", "red", k), c.call("SemSearch", "text", "red", k, sem.Embedder(model), sem.Rerank(2)),
				c.call("SemAgg", "all", "sum up {text}"), c.call("GroupBy.SemAgg", "id", "all", "sum up {text}"),
				c.call("SemCluster", "theme", "colour of {text}", k), c.call("SemFilter", "{text} is fine").call("Split", "text", k, 0),
				c.call("SemFilter", "{text} is fine").call("Head", k), c.call("SemMap", "new", "say {text}").call("Sample", k),
			} {
				plan, sampled, got := c.lazy.Explain(), c.lazy.ExplainSample(3), c.lazy.Collect()
				err := errors.Join(plan.Err, sampled.Err, got.Err)
				if errors.Is(errors.Join(err, c.eager.Err), sem.ErrPanic) || (err == nil) != (c.eager.Err == nil) || k == 1 && err != nil {
					t.Errorf("%s: %v: lazily %v, and eagerly %v", name, c.words, err, c.eager.Err)
				} else if err == nil {
					expect(t, got, csvOf(c.eager))
					if last := plan.Steps[len(plan.Steps)-1]; got.Nrow() < last.LowRows || got.Nrow() > last.HighRows {
						t.Errorf("%s: %v: %d rows are outside\n%v", name, c.words, got.Nrow(), plan)
					}
				}
			}
		}
	}
}

func TestSemMapTrimsAnAnswerInAListAsItDoesAlone(t *testing.T) {
	model := semtest.New(semtest.Config{Answer: func(_, row string) string { return " about " + row + " \n" }})
	rows := parse("text\na\nb\n").With(sem.Model(model))
	cache := sem.CacheDir(t.TempDir())
	for _, how := range []sem.Option{sem.Shared(sem.NoCache(), sem.BlockRows(1)), cache, sem.Shared(cache, sem.CacheOnly())} {
		expect(t, rows.SemMap("about", "describe {text}", how), "text,about\na,about a\nb,about b\n")
	}
}

func TestTheErrorForALongRowPointsToSplit(t *testing.T) {
	model := semtest.New(semtest.Config{Context: 1000, Keep: func(string) bool { return true }, Merit: func(_, _ string) float64 { return 0 }})
	f := parse("text\nshort\nbrief\n"+strings.Repeat("long ", 3000)+"\n").With(sem.Model(model), sem.NoCache())
	for _, out := range []frame.Frame{
		f.SemFilter("{text} is fine"), f.SemTopK("{text} is good", 1), f.SemAgg("all", "sum up {text}"), f.SemCluster("theme", "group {text}", 2),
	} {
		if !errors.Is(out.Err, llm.ErrTooLong) || !strings.Contains(out.Err.Error(), "Split") {
			t.Errorf("the error is %v", out.Err)
		}
	}
}

func TestThemesStayTextInAReport(t *testing.T) {
	model := semtest.New(semtest.Config{Themes: func(string, []string, int) []string { return []string{"<img src=x>"} }})
	out := parse("text\na\nb\n").With(sem.Model(model), sem.NoCache()).SemCluster("theme", "group {text}", 2)
	if page := out.Report().HTML(); strings.Contains(page, "<img") || !strings.Contains(page, "&lt;img") {
		t.Error(out.Err, page)
	}
}

func TestReadDirTakesXHTMLAsXML(t *testing.T) {
	dir := t.TempDir()
	page := `<?xml version="1.0" encoding="windows-1251"?><html><head><title/><script src="a.js"/></head>` +
		"<body><div hidden=\"\"/><p>\xc4\xe0<br/>no</p></body></html>"
	if err := os.WriteFile(filepath.Join(dir, "page.xhtml"), []byte(page), 0o600); err != nil {
		t.Fatal(err)
	}
	if out := frame.ReadDir(dir); fmt.Sprintf("%q", out.Records()) != `[["path" "text"] ["page.xhtml" "Да\nno"]]` {
		t.Errorf("got %q and %v", out.Records(), out.Err)
	}
}
