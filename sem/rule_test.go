package sem_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

// weeks splits two shops' goods into those of last week and of this one.
type weeks struct {
	last, this [2]sem.Table
	truth      relation
}

func between(t sem.Table, from, to int) sem.Table {
	return sem.Table{Columns: t.Columns, Rows: t.Rows[from:to]}
}

var twoWeeks = sync.OnceValue(func() weeks {
	left, right, truth := shops(400)
	return weeks{[2]sem.Table{between(left, 0, 200), between(right, 0, 200)}, [2]sem.Table{between(left, 200, 400), between(right, 200, 400)}, truth}
})

var lastWeeksJoin = sync.OnceValues(func() (sem.Pairs, error) {
	w := twoWeeks()
	return sem.Join(w.last[0], w.last[1], related, on(w.truth.model(semtest.Config{Wrong: 0.1}), sem.Learn(200))...)
})

// lastWeeksRule returns the path of a rule that was learned from a judge who is wrong a tenth of the time.
func lastWeeksRule(t *testing.T) string {
	t.Helper()
	pairs, err := lastWeeksJoin()
	must(t, err)
	path := filepath.Join(t.TempDir(), "rule.json")
	must(t, pairs.SaveRule(path))
	return path
}

func expectAccurate(t *testing.T, got sem.Pairs, truth relation, tables [2]sem.Table, least float64) {
	t.Helper()
	if precision, recall := accuracy(got, truth, tables[0], tables[1]); !(min(precision, recall) >= least) {
		t.Errorf("precision %.3f and recall %.3f, want %v\n%v", precision, recall, least, got.Step)
	}
}

func expectError(t *testing.T, err error, want string) {
	t.Helper()
	if !strings.Contains(fmt.Sprint(err), want) {
		t.Errorf("the error is %v, want one with %q", err, want)
	}
}

func TestASavedRuleDecidesNewRowsWithNoCall(t *testing.T) {
	w, path := twoWeeks(), lastWeeksRule(t)
	idle := w.truth.model(semtest.Config{})
	for name, tables := range map[string][2]sem.Table{
		"a week":          w.this,
		"a few left rows": {between(w.this[0], 0, 20), w.this[1]}, "a few right rows": {w.this[0], between(w.this[1], 0, 20)},
		"a few of each": {between(w.this[0], 0, 8), between(w.this[1], 0, 8)},
		"few matches":   {between(w.this[0], 0, 108), between(w.this[1], 88, 200)},
	} {
		t.Run(name, func(t *testing.T) {
			got, err := sem.Join(tables[0], tables[1], related, on(idle, sem.UseRule(path))...)
			must(t, err)
			expectAccurate(t, got, w.truth, tables, 0.94)
			if a := got.Step.Accuracy; a.Precision.Measured || a.Recall.Measured {
				t.Errorf("a rule that was not checked reports\n%v", got.Step)
			}
		})
	}
	expect(t, "calls", idle.Meter().Calls, "0")
}

func TestARuleIsSavedFromAJoinOfEveryPairAndHoldsNoText(t *testing.T) {
	w, path := twoWeeks(), filepath.Join(t.TempDir(), "rule.json")
	whole, err := sem.Join(between(w.last[0], 0, 60), between(w.last[1], 0, 60), related, on(w.truth.model(semtest.Config{}))...)
	must(t, errors.Join(err, whole.SaveRule(path)))
	got, err := sem.Join(w.this[0], w.this[1], related, sem.UseRule(path))
	must(t, err)
	expectAccurate(t, got, w.truth, w.this, 0.94)
	text, err := os.ReadFile(path)
	must(t, err)
	for _, row := range w.last[0].Rows {
		if family := strings.Fields(row[0])[1]; strings.Contains(string(text), family) {
			t.Fatalf("the rule holds %q", family)
		}
	}
}

func TestABudgetChecksASavedRule(t *testing.T) {
	w, path := twoWeeks(), lastWeeksRule(t)
	model := w.truth.model(semtest.Config{Wrong: 0.1, Seed: 3})
	opts := cached(t, model)(sem.UseRule(path), sem.MaxCalls(200))
	got, err := sem.Join(w.this[0], w.this[1], related, opts...)
	must(t, err)
	expectAccurate(t, got, w.truth, w.this, 0.96)
	if calls := model.Meter().Calls; !strings.Contains(got.Step.String(), "the saved rule still holds") || calls < 40 || calls > 150 {
		t.Errorf("%d calls, and the report\n%v", calls, got.Step)
	}
	again, err := sem.Join(w.this[0], w.this[1], related, opts...)
	must(t, err)
	expect(t, "the calls of a rerun, and whether it gives the same", fmt.Sprint(again.Step.Paid.Calls, slices.Equal(zip(again), zip(got))), "0 true")
}

// editedRule changes the JSON of a rule.
func editedRule(t *testing.T, path string, edit func(rule map[string]json.RawMessage)) string {
	t.Helper()
	text, err := os.ReadFile(path)
	var rule map[string]json.RawMessage
	must(t, errors.Join(err, json.Unmarshal(text, &rule)))
	edit(rule)
	text, err = json.Marshal(rule)
	path = filepath.Join(t.TempDir(), "edited.json")
	must(t, errors.Join(err, os.WriteFile(path, text, 0o600)))
	return path
}

func TestARuleThatNoLongerHoldsIsLearnedAfresh(t *testing.T) {
	w := twoWeeks()
	for name, start := range map[string]string{"it takes all": "40", "it takes none": "-40"} {
		path := editedRule(t, lastWeeksRule(t), func(rule map[string]json.RawMessage) {
			for side, column := range map[string]string{"left": "title", "right": "name"} {
				rule[side] = json.RawMessage(`{"columns": ["` + column + `"], "rows": 200, "matched": 0.8, "rivalry": 0, "start": ` + start + `}`)
			}
		})
		got, err := sem.Join(w.this[0], w.this[1], related, on(w.truth.model(semtest.Config{}), sem.UseRule(path), sem.MaxCalls(300))...)
		must(t, err)
		if !strings.Contains(got.Step.String(), "the saved rule no longer holds") {
			t.Errorf("%s, and the report is\n%v", name, got.Step)
		}
		must(t, got.SaveRule(path))
		mended, err := sem.Join(w.last[0], w.last[1], related, sem.UseRule(path))
		must(t, err)
		expectAccurate(t, mended, w.truth, w.last, 0.94)
	}
}

func TestARuleSavedAgainFromAFewRowsKeepsWhatItKnew(t *testing.T) {
	w, path := twoWeeks(), lastWeeksRule(t)
	few, err := sem.Join(between(w.this[0], 0, 12), w.this[1], related, on(w.truth.model(semtest.Config{}), sem.UseRule(path), sem.Learn(60))...)
	must(t, errors.Join(err, few.SaveRule(path)))
	got, err := sem.Join(w.this[0], w.this[1], related, sem.UseRule(path))
	must(t, err)
	expectAccurate(t, got, w.truth, w.this, 0.94)
}

func TestARuleForOtherWorkIsRefusedWithTheCause(t *testing.T) {
	w, path := twoWeeks(), lastWeeksRule(t)
	set := func(field, value string) string {
		return editedRule(t, path, func(rule map[string]json.RawMessage) { rule[field] = json.RawMessage(value) })
	}
	other := filepath.Join(t.TempDir(), "rows.csv")
	must(t, os.WriteFile(other, []byte("a,b\n"), 0o600))
	for want, rule := range map[string]string{
		"has format 2, and this release reads format 1": set("semframe_rule", "2"),
		"another predicate":                             set("predicate", `"they differ"`),
		"it has 0 features":                             set("features", "[]"),
		"is not among its left columns":                 set("linked_columns", `[["price", "name"]]`),
		`unknown field "weight"`:                        set("weight", "1"),
		`that Equal("a", "b") allows`:                   set("conditions", `["Equal(\"a\", \"b\")"]`),
		"not a rule":                                    other,
		"no such file":                                  path + "x",
	} {
		_, err := sem.Join(w.this[0], w.this[1], related, sem.UseRule(rule))
		expectError(t, err, want)
	}
	_, err := sem.Join(w.this[1], w.this[0], related, sem.UseRule(path))
	expectError(t, err, `for other columns: it compares ["title"] in the left table`)
	_, err = sem.Dedup(w.this[0], related, sem.UseRule(path))
	expectError(t, err, "the rule is a join's")

	pairs, _ := lastWeeksJoin()
	expectError(t, pairs.SaveRule(other), "is not a rule, and is left as it is")
	expectError(t, pairs.SaveRule(filepath.Join(other, "rule.json")), "not a directory")
}

func TestNoRuleIsSavedThatCannotGiveTheResult(t *testing.T) {
	path, table := filepath.Join(t.TempDir(), "rule.json"), twoWeeks().last
	for want, run := range map[string]struct {
		rows  int
		truth relation
		more  sem.Option
	}{
		sem.ErrNotLearned.Error():  {60, chance(0.02), sem.Option{}},
		"at least 20 matches":      {10, twoWeeks().truth, sem.Option{}},
		"does not decide every":    {60, twoWeeks().truth, sem.Limit(30)},
		"a result that has an err": {60, twoWeeks().truth, sem.CacheOnly()},
	} {
		pairs, _ := sem.Join(between(table[0], 0, run.rows), between(table[1], 0, run.rows), related, cached(t, run.truth.model(semtest.Config{}))(run.more)...)
		expectError(t, pairs.SaveRule(path), want)
	}
	if _, err := os.Stat(path); err == nil {
		t.Error("a rule was written")
	}
}

func TestASavedRuleTakesOtherColumnsAndTheOptionsOfAJoin(t *testing.T) {
	w, rule := twoWeeks(), sem.UseRule(lastWeeksRule(t))
	plain, err := sem.Join(w.this[0], w.this[1], related, rule)
	must(t, err)
	wider := sem.Table{Columns: []string{"secret", "Title"}}
	for _, row := range w.this[0].Rows {
		wider.Rows = append(wider.Rows, []string{"x", row[0]})
	}
	got, err := sem.Join(wider, w.this[1], related, rule)
	must(t, err)
	expect(t, "the same pairs, and the columns", fmt.Sprint(slices.Equal(zip(got), zip(plain)), got.Step.Plan.Sent), "true [[Title] [name]]")

	twice := sem.Table{Columns: w.this[1].Columns, Rows: [][]string{w.this[1].Rows[1], {w.this[1].Rows[1][0] + " new"}, w.this[1].Rows[2]}}
	for want, option := range map[string]sem.Option{"[0 1]": {}, "[0]": sem.Best()} {
		got, err = sem.Join(between(w.this[0], 1, 2), twice, related, rule, option)
		must(t, err)
		expect(t, "the partners of a row that is there twice", got.Right, want)
	}

	sheet := filepath.Join(t.TempDir(), "mine.csv")
	must(t, os.WriteFile(sheet, []byte("verdict,title,name\nno,"+w.this[0].Rows[1][0]+","+w.this[1].Rows[1][0]+"\n"), 0o600))
	got, err = sem.Join(w.this[0], w.this[1], related, rule, sem.Corrections(sheet), sem.OneToOne(), sem.Scores())
	must(t, err)
	expect(t, "a pair before and after its correction", fmt.Sprint(slices.Contains(zip(plain), [2]int{1, 1}), slices.Contains(zip(got), [2]int{1, 1})), "true false")

	strict := chance(0).model(semtest.Config{})
	got, err = sem.Join(between(w.this[0], 1, 3), w.this[1], related, on(strict, rule, sem.Verify())...)
	must(t, err)
	expect(t, "the verified matches, and the calls", fmt.Sprint(len(got.Left), strict.Meter().Calls), "0 2")
}

// unalike gives two tables that share no word, and a model whose vectors show their matches.
func unalike(name string, n int) (tables [2]sem.Table, model *semtest.Model) {
	const offset = 700_000
	var texts [2][]string
	for i := range n {
		texts[0], texts[1] = append(texts[0], fmt.Sprint(i, " x")), append(texts[1], fmt.Sprint(offset+i*7919%100_003, " y"))
	}
	meaning := map[int]int{}
	for i := range n {
		meaning[i], meaning[id(texts[1][i])] = i, i
	}
	same := relation(func(l, r int) bool { return meaning[l] == meaning[r] })
	return [2]sem.Table{sem.Texts("text", texts[0]...), sem.Texts("text", texts[1]...)}, same.model(semtest.Config{Name: name, Vector: func(text string) []float32 {
		vector := make([]float32, n)
		vector[meaning[id(text)]] = 1
		return vector
	}})
}

func TestARuleThatGoesByVectorsNeedsItsEmbedder(t *testing.T) {
	tables, model := unalike("first", 60)
	path := filepath.Join(t.TempDir(), "rule.json")
	learned, err := sem.Join(tables[0], tables[1], related, on(model, sem.Embedder(model), sem.Learn(80))...)
	must(t, errors.Join(err, learned.SaveRule(path)))

	got, err := sem.Join(tables[0], tables[1], related, sem.UseRule(path), sem.Embedder(model), sem.NoCache())
	must(t, err)
	expect(t, "the matches, and whether they are right", fmt.Sprint(len(got.Left), slices.Equal(got.Left, got.Right)), "60 true")
	_, err = sem.Join(tables[0], tables[1], related, sem.UseRule(path))
	expectError(t, err, "the rule needs the embedder first")
	_, other := unalike("second", 60)
	_, err = sem.NewMatcher(tables[1], path, sem.Embedder(other), sem.NoCache())
	expectError(t, err, "the rule is for the embedder first, and this one is second")

	matcher, err := sem.NewMatcher(between(tables[1], 0, 40), path, sem.Embedder(model), sem.NoCache())
	must(t, err)
	must(t, matcher.Add(between(tables[1], 40, 60)))
	found, err := matcher.Match(between(tables[0], 39, 41))
	must(t, err)
	expect(t, "the lookup's matches and calls", fmt.Sprint(found.Right, found.Step.Paid.Calls), "[39 40] 1")
}

func TestADedupsRuleGroupsNewRowsAndFindsOne(t *testing.T) {
	path := filepath.Join(t.TempDir(), "rule.json")
	texts, same := people(150, 60, 1)
	first, err := sem.Dedup(sem.Texts("text", texts...), related, on(same.model(semtest.Config{}), sem.Learn(150))...)
	must(t, errors.Join(err, first.SaveRule(path)))

	texts, _ = people(100, 30, 2)
	got, err := sem.Dedup(sem.Texts("text", texts...), related, sem.UseRule(path), sem.KeepFirst(), sem.Scores())
	must(t, err)
	expect(t, "the rows kept, and the last", fmt.Sprint(len(got.Index), slices.Max(got.Index)), "100 99")
	matcher, err := sem.NewMatcher(sem.Texts("text", texts[:100]...), path)
	must(t, err)
	found, err := matcher.Match(sem.Texts("text", texts[107]))
	must(t, err)
	expect(t, "the person that was looked up", found.Right, "[7]")
}

// The fixtures are rules of format 1. Their scores change only if a feature's meaning does, which takes a new format.
func TestRulesOfFormat1DecideAsTheyDid(t *testing.T) {
	left := sem.Table{Columns: []string{"name", "price"}, Rows: [][]string{
		{"Acme Drill DX-200 cordless", "89.90"}, {"Acme Drill DX-300 cordless", "129.00"}, {"Nørdic Kettle K17 1.7 l", "35"}, {"Garden hose, 25 m", ""},
	}}
	right := sem.Table{Columns: []string{"title", "cost"}, Rows: [][]string{
		{"DX300 cordless drill by ACME", "125.00"}, {"nordic k17 kettle", "34.5"}, {"DX200 cordless drill by ACME", "92.00"}, {"Garden chair", "20"},
	}}
	got, err := sem.Join(left, right, "the same product", sem.UseRule(filepath.Join("testdata", "rule1", "join.json")))
	must(t, err)
	logOdds := func(whys ...sem.Why) (text string) {
		for _, why := range whys {
			text += fmt.Sprintf(" %.2f", math.Log(why.Score/(1-why.Score)))
		}
		return text
	}
	expect(t, "the pairs, and some log odds", fmt.Sprint(zip(got), logOdds(got.Why(0, 2), got.Why(0, 0), got.Why(2, 1), got.Why(3, 3))), "[[0 2] [1 0] [2 1]] 8.00 -7.52 4.84 -1.12")
	texts, _ := people(6, 2, 5)
	groups, err := sem.Dedup(sem.Texts("text", texts...), related, sem.UseRule(filepath.Join("testdata", "rule1", "dedup.json")))
	must(t, err)
	expect(t, "the groups, and some log odds", fmt.Sprint(groups.Values, logOdds(groups.Why(0, 6), groups.Why(2, 3))), "[[0] [1] [2] [3] [4] [5] [0] [1]] 12.11 -5.45")
}

func TestACheckSaysThatARuleHoldsOnlyIfItShowsThat(t *testing.T) {
	w, rule := twoWeeks(), sem.UseRule(lastWeeksRule(t))
	for want, c := range map[string]struct {
		rows  int
		truth relation
	}{
		"cannot tell whether the saved rule holds: only 4 of its matches": {5, w.truth},
		"no longer holds: the model said No to":                           {40, chance(0)},
		"pairs that it plainly rejects":                                   {40, chance(1)},
	} {
		got, _ := sem.Join(between(w.this[0], 0, c.rows), w.this[1], related, on(c.truth.model(semtest.Config{}), rule, sem.MaxCalls(100))...)
		if report := got.Step.String(); !strings.Contains(report, want) || strings.Contains(report, "A new one was learned") {
			t.Errorf("want %q in\n%s", want, report)
		}
	}
}

// Every true pair shares a code that no other row has, and every near miss one that three rows have.
func TestASavedRuleOutlastsCopiesAndCorrections(t *testing.T) {
	var tables [2]sem.Table
	texts, _ := people(120, 120, 3)
	for side := range tables {
		for i, text := range texts[120*side:][:120] {
			tables[side].Rows = append(tables[side].Rows, []string{text, fmt.Sprintf("555-%04d", 7*(i-side*(i%6/5)))})
		}
		tables[side].Columns = []string{"text", "phone"}
	}
	same, path := relation(func(l, r int) bool { return r == l+120 && l%6 < 4 }), filepath.Join(t.TempDir(), "rule.json")
	tables[1].Rows = slices.DeleteFunc(tables[1].Rows, func(row []string) bool { return id(row[0])%6 == 4 })
	learned, err := sem.Join(tables[0], tables[1], related, on(same.model(semtest.Config{}))...)
	must(t, errors.Join(err, learned.SaveRule(path)))
	count := func(right sem.Table, more ...sem.Option) int {
		got, err := sem.Join(tables[0], right, related, append(more, sem.UseRule(path))...)
		must(t, err)
		return len(got.Left)
	}
	twice := sem.Table{Columns: tables[1].Columns, Rows: slices.Clone(tables[1].Rows)}
	for _, row := range tables[1].Rows {
		twice.Rows = append(twice.Rows, []string{row[0] + " UK", row[1]})
	}
	sheet := filepath.Join(t.TempDir(), "mine.csv")
	must(t, os.WriteFile(sheet, fmt.Appendf(nil, "verdict,text_left,text_right\nyes,%q,%q\n", tables[0].Rows[4][0], tables[1].Rows[4][0]), 0o600))
	plain, doubled, corrected := count(tables[1]), count(twice), count(tables[1], sem.Corrections(sheet))
	if plain < 78 || plain > 82 || doubled < 150 || corrected <= plain || corrected > plain+5 {
		t.Errorf("%d matches of 80, %d of 160 with near copies, and %d with one correction", plain, doubled, corrected)
	}
}

func TestNearCopiesCostAWeakMatchNothing(t *testing.T) {
	path := filepath.Join("testdata", "rule1", "join.json")
	tables := [2]sem.Table{
		{Columns: []string{"name", "price"}, Rows: [][]string{{"Nordic cordless kettle K1700 brushed steel", "35"}}},
		{Columns: []string{"title", "cost"}, Rows: [][]string{{"water boiler K1700 by Nordic with filter", "55"}, {"Garden chair", "20"}}},
	}
	scores := func(tables [2]sem.Table) [2]float64 {
		joined, err := sem.Join(tables[0], tables[1], "the same product", sem.UseRule(path), sem.Scores())
		must(t, err)
		matcher, err := sem.NewMatcher(tables[1], path)
		must(t, err)
		found, err := matcher.Match(tables[0])
		must(t, err)
		return [2]float64{joined.Why(0, 0).Score, found.Why(0, 0).Score}
	}
	alone := scores(tables)
	expect(t, "the scores in a join and in a lookup", fmt.Sprintf("%.2f", alone), "[0.67 0.56]")
	for side := range tables {
		for _, copies := range []int{3, 40} {
			with := tables
			for i := range copies {
				row := slices.Clone(tables[side].Rows[0])
				row[0] = []string{strings.ToUpper(row[0]), row[0] + " new", strings.Replace(row[0], "Nordic", "Nordik", 1)}[i%3] + strings.Repeat(".", i)
				with[side].Rows = append(slices.Clip(with[side].Rows), row)
			}
			if got := scores(with); math.Abs(got[0]-alone[0])+math.Abs(got[1]-alone[1]) > 0.05 {
				t.Errorf("with %d near copies in table %d the scores are %.2f", copies, side, got)
			}
		}
	}
}
