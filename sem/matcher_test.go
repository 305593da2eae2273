package sem_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

func TestAMatcherAnswersFromManyGoroutinesWhileItsTableGrows(t *testing.T) {
	w := twoWeeks()
	matcher, err := sem.NewMatcher(between(w.this[1], 0, 100), lastWeeksRule(t))
	must(t, err)
	partners := make([][]int, 200)
	lookUp := func(row int) {
		found, err := matcher.Match(between(w.this[0], row, row+1))
		if partners[row] = found.Right; err != nil || found.Step.Paid.Calls > 0 || len(found.Scores) != len(found.Right) {
			t.Errorf("row %d: %v\n%v", row, err, found.Step)
		}
	}
	var group sync.WaitGroup
	group.Go(func() {
		for row := 100; row < 200; row += 10 {
			if err := matcher.Add(between(w.this[1], row, row+10)); err != nil {
				t.Error(err)
			}
		}
	})
	for row := range 100 {
		group.Go(func() { lookUp(row) })
	}
	group.Wait()
	var got sem.Pairs
	for row := range partners {
		if row >= 100 {
			lookUp(row)
		}
		got.Left, got.Right = append(got.Left, slices.Repeat([]int{row}, len(partners[row]))...), append(got.Right, partners[row]...)
	}
	expectAccurate(t, got, w.truth, w.this, 0.96)
}

func TestAMatcherReturnsEveryPartnerOfARow(t *testing.T) {
	w := twoWeeks()
	table := sem.Table{Columns: w.this[1].Columns, Rows: slices.Clone(w.this[1].Rows)}
	for i := range 150 { // copies, and variants that outnumber a lookup's first candidates
		table.Rows = append(table.Rows, []string{table.Rows[1][0] + strings.Repeat("!", max(0, i-50))})
	}
	matcher, err := sem.NewMatcher(table, lastWeeksRule(t))
	must(t, err)
	found, err := matcher.Match(sem.Table{Columns: []string{"title"}, Rows: table.Rows[1:2]})
	must(t, err)
	expect(t, "the partners", len(found.Right), "151")
}

// inDoubt returns a rule whose weights are so faint that the true pairs are in doubt, and no others.
func inDoubt(t *testing.T) string {
	return editedRule(t, lastWeeksRule(t), func(rule map[string]json.RawMessage) {
		features := strings.Repeat(`, {"name": "", "weight": 0, "neutral": 0}`, 20)
		rule["features"] = json.RawMessage(`[{"name": "", "weight": 12, "neutral": 0.65}` + features + `]`)
		rule["left"] = json.RawMessage(`{"columns": ["title"], "rows": 200, "matched": 0.8, "rivalry": 0, "start": 0}`)
	})
}

func TestAMatcherAsksOnlyAboutDoubtfulCandidates(t *testing.T) {
	w := twoWeeks()
	model := w.truth.model(semtest.Config{})
	sure, err := sem.NewMatcher(w.this[1], lastWeeksRule(t), on(model)...)
	must(t, err)
	found, err := sure.Match(sem.Table{Columns: []string{"title"}, Rows: w.this[1].Rows[1:2]})
	must(t, err)
	expect(t, "a sure match, and its calls", fmt.Sprint(found.Right, model.Meter().Calls), "[1] 0")

	unsure, err := sem.NewMatcher(w.this[1], inDoubt(t), on(model, sem.MaxCalls(12))...)
	must(t, err)
	for row := 1; ; row += 5 {
		found, err = unsure.Match(between(w.this[0], row, row+1))
		if err != nil {
			break
		}
		expect(t, "a doubtful match, and whether it was asked about", fmt.Sprint(found.Right, found.Step.Paid.Calls > 0), fmt.Sprint([]int{row}, true))
	}
	undecided := new(sem.UndecidedError)
	if !errors.Is(err, sem.ErrBudget) || !errors.As(err, &undecided) || undecided.Count() > 3 || model.Meter().Calls != 12 {
		t.Errorf("after %d calls: %v", model.Meter().Calls, err)
	}
}

func TestAMatchersFailedCallIsNoVerdict(t *testing.T) {
	w := twoWeeks()
	broken := w.truth.model(semtest.Config{Fault: func(int, string) semtest.Fault { return semtest.ServerError }})
	matcher, err := sem.NewMatcher(w.this[1], inDoubt(t), on(broken, sem.Retries(0), sem.How("left"))...)
	must(t, err)
	found, err := matcher.Match(between(w.this[0], 151, 152))
	undecided := new(sem.UndecidedError)
	if !errors.As(err, &undecided) || len(found.Index) > 0 || !slices.ContainsFunc(undecided.Parts, func(p sem.Undecided) bool { return slices.Contains(p.Right, 151) }) {
		t.Errorf("rows %v, and the error %v", found.Index, err)
	}
	expect(t, "whether Why has it undecided", found.Why(0, 151).Undecided, "true")
}

func TestAMatcherTakesConditionsReviewsAndCorrections(t *testing.T) {
	w, path, sheet := twoWeeks(), lastWeeksRule(t), filepath.Join(t.TempDir(), "review.csv")
	match := func(opts ...sem.Option) sem.Result {
		t.Helper()
		matcher, err := sem.NewMatcher(w.this[1], path, opts...)
		must(t, err)
		found, err := matcher.Match(between(w.this[0], 151, 152))
		must(t, err)
		return found
	}
	plain := match()
	must(t, plain.Review(sheet, 2))
	text, err := os.ReadFile(sheet)
	must(t, err)
	expect(t, "the match, and whether the sheet has it", fmt.Sprint(plain.Right, strings.Contains(string(text), w.this[1].Rows[151][0])), "[151] true")
	expect(t, "the matches that a condition leaves", match(sem.Where(func(_, _ sem.Row) bool { return false })).Right, "[]")

	title := w.this[0].Rows[151][0]
	must(t, os.WriteFile(sheet, []byte("verdict,title,name\nno,"+title+","+w.this[1].Rows[151][0]+"\nyes,"+title+","+w.this[1].Rows[3][0]+"\n"), 0o600))
	expect(t, "the corrected matches", match(sem.Corrections(sheet)).Right, "[3]")

	near, far := plain.Why(0, -1), plain.Why(0, 3)
	expect(t, "Why of the partner and of a row that was no candidate", fmt.Sprint(near.Right, near.Match, far.Right, far.Match, far.Score < 0.01, far.Err), "151 true 3 false true <nil>")
}

func TestAMatcherRefusesWhatItCannotDo(t *testing.T) {
	w, path := twoWeeks(), lastWeeksRule(t)
	_, err := sem.NewMatcher(w.this[0], path)
	expectError(t, err, "the rule is for other columns")
	_, err = sem.NewMatcher(w.this[1], path, sem.How("outer"))
	expectError(t, err, "would return the whole table")
	_, err = sem.NewMatcher(w.this[1], path, sem.KeepFirst())
	expectError(t, err, "KeepFirst does not apply")

	matcher, err := sem.NewMatcher(between(w.this[1], 0, 0), path, sem.How("left"))
	must(t, err)
	expectError(t, matcher.Add(w.this[0]), `the rows have the columns ["title"]`)
	expectError(t, matcher.Add(sem.Table{Columns: []string{"name"}, Rows: [][]string{{"a"}, {}}}), "row 1 has 0 cells")
	_, err = matcher.Match(w.this[1])
	expectError(t, err, "the rule is for other columns")
	found, err := matcher.Match(sem.Texts("title", "a", ""))
	must(t, err)
	expect(t, "the partners in an empty table", found.Right, "[-1 -1]")
}

func TestAMatcherFindsTheOneAllowedRowAmongManyLookAlikes(t *testing.T) {
	w := twoWeeks()
	table := sem.Table{Columns: []string{"name", "shop", "day"}}
	for _, row := range w.this[1].Rows {
		table.Rows = append(table.Rows, []string{row[0], "none", "25/03/2026"})
	}
	for shop := range 90 {
		table.Rows = append(table.Rows, []string{table.Rows[1][0] + strings.Repeat("!", shop), fmt.Sprint("shop", shop), "05/03/2026"})
	}
	row := sem.Table{Columns: []string{"title", "shop", "day"}, Rows: [][]string{{table.Rows[1][0], "shop85", "2026-03-06"}}}
	for _, days := range []sem.Option{{}, sem.WithinDays("day", "day", 1)} {
		matcher, err := sem.NewMatcher(table, lastWeeksRule(t), sem.Equal("shop", "shop"), days)
		must(t, err)
		found, err := matcher.Match(row)
		must(t, err)
		expect(t, "the partner", found.Right, "[285]")
	}
}

func TestAMatcherFindsARowThatHasOnlyCommonWords(t *testing.T) {
	words := strings.Fields("red blue big small oak pine old new tall low soft hard left right hot cold wet dry fast slow thin wide dark pale full bare flat round near far")
	table := sem.Table{Columns: []string{"title", "cost"}}
	for i := range 1 << 15 {
		var own []string
		for bit := range 15 {
			own = append(own, words[2*bit+i>>bit&1])
		}
		table.Rows = append(table.Rows, []string{strings.Join(own, " "), "10"})
	}
	matcher, err := sem.NewMatcher(table, filepath.Join("testdata", "rule1", "join.json"), sem.Best())
	must(t, err)
	found, err := matcher.Match(sem.Table{Columns: []string{"name", "price"}, Rows: table.Rows[21845:21846]})
	must(t, err)
	expect(t, "the partner", found.Right, "[21845]")
}

func TestAMatcherFollowsItsSheetsAndItsTable(t *testing.T) {
	w, sheet := twoWeeks(), filepath.Join(t.TempDir(), "review.csv")
	opts := []sem.Option{sem.Corrections(sheet), sem.RowKeys("sku")}
	matcher, err := sem.NewMatcher(between(w.this[1], 0, 160), lastWeeksRule(t), opts...)
	must(t, err)
	match := func(sku string, row int) (sem.Result, error) {
		return matcher.Match(sem.Table{Columns: []string{"sku", "title"}, Rows: [][]string{{sku, w.this[0].Rows[row][0]}}})
	}
	partners := func(sku string, row int) (found sem.Result) {
		t.Helper()
		for range 2 { // the first lookup after a change reads every line
			found, err = match(sku, row)
			must(t, err)
		}
		return found
	}
	must(t, partners("a", 151).Review(sheet, 1))
	text, err := os.ReadFile(sheet)
	must(t, err)
	for verdict, want := range map[string]string{"n": "[151]", "y": "[148 151]"} {
		must(t, os.WriteFile(sheet, []byte(strings.Replace(string(text), "\n", "\n"+verdict, 1)), 0o600))
		expect(t, "the partners by a line with an id", partners("a", 151).Right, want)
	}

	lines := fmt.Sprintf("verdict,sku,title,name\nyes,b,old words,%s\nyes,,%s,%s\n", w.this[1].Rows[3][0], strings.ToUpper(w.this[0].Rows[152][0]), w.this[1].Rows[190][0])
	must(t, os.WriteFile(sheet, []byte(lines), 0o600))
	expect(t, "the partners by a key, and before an Add", fmt.Sprint(partners("b", 151).Right, partners("c", 152).Right), "[3 151] [152]")
	must(t, matcher.Add(between(w.this[1], 160, 200)))
	expect(t, "the partners after it", partners("c", 152).Right, "[152 190]")

	must(t, os.WriteFile(sheet, []byte(lines+"perhaps,z,z,z\n"), 0o600))
	for range 2 {
		_, err = match("c", 152)
		expectError(t, err, "line 4")
	}
}
