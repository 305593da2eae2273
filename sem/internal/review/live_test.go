package review

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/review/page"
)

func opened(t testing.TB, path string) *Live {
	t.Helper()
	live, err := Open(path)
	must(t, err)
	return live
}

func contentOf(t testing.TB, live *Live) page.Content {
	t.Helper()
	content, _, err := live.Content("")
	must(t, err)
	return *content
}

func judge(live *Live, c page.Case, verdict ...string) error {
	_, err := live.Judge(page.Judgement{Key: c.Key, Was: c.Verdict, Verdict: verdict})
	return err
}

// served returns a new sheet of five cases.
func served(t testing.TB, name string) (path string, live *Live, cases []page.Case) {
	path = filepath.Join(t.TempDir(), name)
	must(t, awkward().Write(path, 5, diagonal, nil))
	live = opened(t, path)
	return path, live, contentOf(t, live).Cases
}

func saveOver(t testing.TB, path string, records [][]string) {
	must(t, os.WriteFile(path, []byte(asCSV(records, ';')), 0o600))
}

func TestASheetHoldsAllThatThePageShows(t *testing.T) {
	s, path := awkward(), fileWith(t, "")
	s.Question, s.Tables[0].NameOf = "{name:left} is {name:right}", func(int) string { return "offers; old.csv" }
	must(t, s.Write(path, 1, func() []report.Case {
		return []report.Case{{Left: 1, Right: 1, Score: 0.25, By: "the rule", Factors: func() []report.Factor {
			return []report.Factor{{Name: "-name (a; b)", Weight: -2.54}, {Name: "same sku", Weight: 1}}
		}}}
	}, nil))
	content := contentOf(t, opened(t, path))
	c := content.Cases[0]
	const want = `[{the left name is the right name [] false}] [{offers; old.csv [{sku [7] true} {name [= 1+1 ] false}]} {right row [{id [2] true} {name [- two ] false}]}] ` +
		`[no] 0.250 [{-name (a; b) -2.5} {same sku 1}]`
	if got := fmt.Sprint(content.Questions, c.Sides, c.Proposed, " ", c.Score, " ", c.Factors); got != want {
		t.Error(got)
	}
}

func TestAVerdictFindsItsLineAfterAnEditOrARerun(t *testing.T) {
	for _, name := range []string{"review.csv", "review.xlsx"} {
		path, live, cases := served(t, name)
		must(t, judge(live, cases[1], "no"))
		must(t, awkward().Write(path, 3, func() []report.Case { return everyPair()[1:5] }, nil))
		must(t, errors.Join(judge(live, cases[4], "yes"), judge(live, cases[3], "no")))
		if got := verdictsIn(t, awkward(), path); got != "1 1 false; 3 3 false; 4 4 true" || len(contentOf(t, live).Cases) != 6 {
			t.Errorf("%s: %s in %q", name, got, recordsOf(t, path))
		}
	}
	path, live, cases := served(t, "review.csv")
	records := recordsOf(t, path)
	slices.Reverse(records[1:])
	for i, record := range records {
		records[i] = append([]string{"mine"}, record...)
	}
	records[1][1] = "y"
	saveOver(t, path, records)
	must(t, judge(live, cases[0], "no"))
	if err := judge(live, cases[4], "no"); !errors.Is(err, page.ErrChanged) {
		t.Error("a verdict that the page has not seen was replaced:", err)
	}
	if got := verdictsIn(t, awkward(), path); got != "0 0 false; 4 4 true" || recordsOf(t, path)[5][0] != "mine" {
		t.Error(got)
	}
}

func TestAnOlderCopyUndoesNoVerdictButAnEditDoes(t *testing.T) {
	path, live, cases := served(t, "review.csv")
	older := recordsOf(t, path)
	must(t, errors.Join(judge(live, cases[0], "yes"), judge(live, cases[2], "no")))
	older[2][0], older[3][4] = "n", "01.03.24"
	saveOver(t, path, older)
	must(t, live.Check())
	if got := verdictsIn(t, awkward(), path); got != "0 0 true; 1 1 false; 2 2 false" {
		t.Error("after an older copy:", got)
	}
	edited := recordsOf(t, path)
	edited[1][0] = ""
	saveOver(t, path, edited)
	must(t, awkward().Write(path, 5, diagonal, nil))
	must(t, live.Check())
	if got := verdictsIn(t, awkward(), path); got != "1 1 false; 2 2 false" {
		t.Error("after a verdict was emptied:", got)
	}
}

func TestAnOlderCopyGetsTheLinesThatItLacks(t *testing.T) {
	for _, name := range []string{"review.csv", "review.xlsx"} {
		path, live, cases := served(t, name)
		must(t, judge(live, cases[0], "yes"))
		older, err := os.ReadFile(path)
		must(t, errors.Join(err, awkward().Write(path, 2, everyPair, nil)))
		must(t, judge(live, contentOf(t, live).Cases[1], "no"))
		must(t, awkward().Write(path, 1, func() []report.Case { return everyPair()[6:7] }, nil)) // with another score than in the copy
		must(t, judge(live, contentOf(t, live).Cases[2], "yes"))
		must(t, errors.Join(os.WriteFile(path, older, 0o600), live.Check(), live.Check()))
		if got := verdictsIn(t, awkward(), path); got != "0 0 true; 0 1 false; 1 1 true" || len(recordsOf(t, path)) != 1+6 {
			t.Errorf("%s: %s in %q", name, got, recordsOf(t, path))
		}
	}
}

func TestASlowSaveIsLeftToFinishAndLosesNothing(t *testing.T) {
	path, live, cases := served(t, "review.csv")
	older, err := os.ReadFile(path)
	must(t, errors.Join(err, judge(live, cases[0], "yes"), judge(live, cases[4], "no")))
	for _, size := range []int{0, 0, 0, 200, 200, 200} {
		must(t, os.WriteFile(path, older[:size], 0o600))
		err := live.Check()
		if now, _ := os.ReadFile(path); err == nil || len(now) != size {
			t.Fatalf("%d bytes became %d: %v", size, len(now), err)
		}
	}
	must(t, errors.Join(os.WriteFile(path, older, 0o600), live.Check()))
	if got := verdictsIn(t, awkward(), path); got != "0 0 true; 4 4 false" {
		t.Error(got)
	}
	saveOver(t, path, slices.Delete(recordsOf(t, path), 1, 2))
	must(t, live.Check())
	if got := verdictsIn(t, awkward(), path); got != "4 4 false" {
		t.Error("after a line was deleted by hand:", got)
	}
}

func TestAVerdictFindsALineWhoseCellsWereRewritten(t *testing.T) {
	path, live, cases := served(t, "review.csv")
	records := recordsOf(t, path)
	records[3][3] = "1.23E+15"
	saveOver(t, path, records)
	contentOf(t, live)
	must(t, judge(live, cases[2], "no"))
	if got := recordsOf(t, path); len(got) != 1+5 || got[3][0] != "no" {
		t.Errorf("%q", got)
	}
}

func TestPairsWithOneIDAndOtherAmountsAreJudgedApart(t *testing.T) {
	path := fileWith(t, "verdict,text_left,sum_left,text_right,review_id\n,rent,999.00,rent,cabcd-abcdefghij-abcdefghij\n,rent,15.50,rent,cabcd-abcdefghij-abcdefghij\n")
	live := opened(t, path)
	must(t, judge(live, contentOf(t, live).Cases[1], "no"))
	if got := recordsOf(t, path); got[1][0] != "" || got[2][0] != "no" {
		t.Errorf("%q", got)
	}
}

func TestTwoServersOfOneSheetLoseNothing(t *testing.T) {
	path := fileWith(t, "")
	must(t, awkward().Write(path, 25, everyPair, nil))
	link := filepath.Join(t.TempDir(), "link.csv")
	if os.Symlink(path, link) != nil { // Windows may not allow it
		link = path
	}
	servers := []*Live{opened(t, path), opened(t, link)}
	held := servers[0].lock()
	waiting := make(chan error)
	go func() { waiting <- servers[1].Check() }()
	select {
	case err := <-waiting:
		must(t, err)
		if held(); runtime.GOOS != "windows" { // which locks no folder
			t.Fatal("the servers do not share a lock")
		}
	case <-time.After(50 * time.Millisecond):
		held()
		must(t, <-waiting)
	}
	var group sync.WaitGroup
	for i, c := range contentOf(t, servers[0]).Cases {
		group.Go(func() {
			if err := judge(servers[i%2], c, "yes"); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	if got := verdictsIn(t, awkward(), path); strings.Count(got, "true") != 25 {
		t.Error(got)
	}
}

func TestWhatCannotBeServedOrSavedIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"": "has no case to judge", "sku,name\n1,kettle\n": `no line has a column named "verdict"`, "verdict,name\n,M\xfcller\n": "save it as CSV UTF-8",
		"verdict,result,text,review_check\n,bug,it crashes,habcdef\n": "line 2: the result \"bug\" is neither yes nor no, and the column review_labels is gone",
	} {
		if _, err := Open(fileWith(t, text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", text, err)
		}
	}
	path, live, cases := served(t, "review.csv")
	must(t, os.Chmod(path, 0o400))
	if err := judge(live, cases[0], "yes"); !errors.Is(err, os.ErrPermission) || contentOf(t, live).Cases[0].Verdict != nil {
		t.Error("a read-only sheet:", err)
	}
}
