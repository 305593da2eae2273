package sem_test

import (
	"encoding/csv"
	"encoding/xml"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

// reviewLines returns the lines of a CSV review sheet by their columns, and its records.
func reviewLines(t testing.TB, path string) (lines []map[string]string, records [][]string) {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	records, err = csv.NewReader(strings.NewReader(strings.TrimPrefix(string(data), "\ufeff"))).ReadAll()
	must(t, err)
	for _, record := range records[1:] {
		line := map[string]string{}
		for i, name := range records[0] {
			line[name] = record[i]
		}
		lines = append(lines, line)
	}
	return lines, records
}

// reviewed writes a sheet, and returns some of its columns.
func reviewed(t testing.TB, review func(string, int) error, n int, columns ...string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "review.csv")
	must(t, review(path, n))
	lines, _ := reviewLines(t, path)
	var out []string
	for _, line := range lines {
		var cells []string
		for _, name := range columns {
			cells = append(cells, line[name])
		}
		out = append(out, strings.Join(cells, "|"))
	}
	return strings.Join(out, "; ")
}

// answerSheet gives every line of a sheet that has none its verdict.
func answerSheet(t testing.TB, path string, holds func(line map[string]string) bool) {
	lines, records := reviewLines(t, path)
	for i, line := range lines {
		if line["verdict"] == "" {
			records[1+i][0] = fmt.Sprint(holds(line))
		}
	}
	var out strings.Builder
	must(t, csv.NewWriter(&out).WriteAll(records))
	must(t, os.WriteFile(path, []byte(out.String()), 0o600))
}

func sheetOf(t testing.TB, text string) string {
	path := filepath.Join(t.TempDir(), "corrections.csv")
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func hesitant() *semtest.Model {
	scores := map[string]float64{"0 0": 0.99, "1 1": 0.55, "2 2": 0.9, "2 3": 0.85, "3 3": 0.44, "0 1": 0.2, "0 ": 0.99, "1 ": 0.6, "2 ": 0.41}
	return semtest.New(semtest.Config{Probability: func(left, right string) float64 { return max(0.001, scores[left+" "+right]) }})
}

func TestReviewOffersTheMostDoubtfulOfBothSides(t *testing.T) {
	rows, model := numbered(0, 4, 0), hesitant()
	plain, err := sem.Join(rows, rows, related, on(model, sem.Strategy("tuple"), sem.Scores())...)
	must(t, err)
	rivals, err := sem.Join(rows, rows, related, on(model, sem.Strategy("tuple"), sem.OneToOne())...)
	must(t, err)
	kept, err := sem.Filter(rows, related, on(model, sem.Strategy("tuple"))...)
	must(t, err)
	calls := model.Meter().Requests

	expect(t, "the sheet", reviewed(t, plain.Review, 4, "text_left", "text_right", "result", "score", "decided_by", "verdict"),
		"1|1|yes|0.550|simulated|; 3|3|no|0.440|simulated|; 0|1|no|0.200|simulated|; 2|3|yes|0.850|simulated|")
	if got := reviewed(t, rivals.Review, 4, "text_left", "text_right", "result", "doubt"); !strings.Contains(got, "2|3|no|a match, but a rival won") || !strings.Contains(got, "2|2|yes|a rival came close") {
		t.Error("one to one:", got)
	}
	expect(t, "the filter's sheet", reviewed(t, kept.Review, 2, "text", "result", "score"), "2|no|0.410; 1|yes|0.600")
	expect(t, "calls for the reviews", model.Meter().Requests-calls, "0")

	text, picture := plain.Step.String(), sem.Report{Steps: []sem.Step{plain.Step}}.HTML()
	for _, line := range []string{"0.9 to 1.0    2 ################    0", "0.4 to 0.5    0                     1 ###########"} {
		if !strings.Contains(text, line) {
			t.Errorf("the report lacks %q:\n%s", line, text)
		}
	}
	must(t, xml.Unmarshal([]byte(picture), new(struct{})))
	if !strings.Contains(picture, "<title>0.9 to 1.0: 2 yes</title>") {
		t.Error(picture)
	}
}

func TestReviewGoesByWordsWhereThereAreNoScores(t *testing.T) {
	left := sem.Texts("a", "0 red kettle steel", "1 blue toaster wide", "2 green lamp tall")
	right := sem.Texts("b", "0 red kettle steel", "1 garden hose", "7 green lamp tall", "8 unrelated")
	pairs, err := sem.Join(left, right, related, on(relation(identity).model(semtest.Config{}))...)
	must(t, err)
	expect(t, "the sheet", reviewed(t, pairs.Review, 2, "a_left", "b_right", "result", "score"), "1 blue toaster wide|1 garden hose|yes|; 2 green lamp tall|7 green lamp tall|no|")

	rows := sem.Texts("a", "0 card lost", "2 card lost", "3 card lost", "5 new phone", "7 new phone")
	kept, err := sem.Filter(rows, related, on(relation(identity).model(semtest.Config{}))...)
	must(t, err)
	expect(t, "the filter's sheet", reviewed(t, kept.Review, 1, "a", "doubt"), "3 card lost|no score, but similar rows got the other answer")

	mapped, _ := sem.Map(rows, "shorten", on(semtest.New(semtest.Config{}))...)
	if err := mapped.Review(filepath.Join(t.TempDir(), "review.csv"), 5); err == nil {
		t.Error("a Map was reviewed")
	}
}

func TestCorrectionsOfAFilter(t *testing.T) {
	rows := sem.Table{Columns: []string{"id", "text"}, Rows: [][]string{{"a", "0"}, {"b", "1"}, {"c", "2"}, {"d", "2"}, {"e", "3"}, {"f", "4"}, {"g", ""}}}
	path := sheetOf(t, "id,verdict\na,no\nb,yes\nd,no\ng,yes\nz,yes\n")
	for _, c := range []struct {
		option sem.Option
		want   string
	}{
		{sem.Strategy("tuple"), "[1 2 5 6]"}, {sem.How("anti"), "[0 3 4]"}, {sem.Reasons(), "[1 2 5 6]"}, {sem.Scores(), "[1 2 5 6]"}, {sem.Limit(2), "[1 6]"},
	} {
		model := semtest.New(semtest.Config{Probabilities: true, Keep: func(row string) bool {
			if id(row) < 2 {
				t.Errorf("the model was asked about the corrected row %s", row)
			}
			return id(row)%2 == 0
		}})
		got, err := sem.Filter(rows, "{text} is even", on(model, sem.Corrections(path), sem.RowKeys("id"), c.option)...)
		must(t, err)
		expect(t, "the rows", got.Index, c.want)
		if !strings.Contains(got.Step.String(), "1 correction NOT applied, as a row has changed or is gone: line 6") {
			t.Error(got.Step)
		}
	}
	_, err := sem.Filter(rows, "{text} is even", on(hesitant(), sem.RowKeys("key"))...)
	if err == nil || !strings.Contains(err.Error(), `RowKeys: no column "key"`) {
		t.Error(err)
	}
}

func TestCorrectionsTeachALearnedFilterForNothing(t *testing.T) {
	skipIfShort(t)
	var texts []string
	for i := range 600 {
		texts = append(texts, fmt.Sprint(i, " ", []string{"lost card", "new phone", "late parcel", "wrong address", "stolen wallet"}[i%5]))
	}
	rows, model := sem.Texts("text", texts...), semtest.New(semtest.Config{Keep: func(row string) bool { return id(row)%5 == 0 }})
	options := []sem.Option{sem.Model(model), sem.CacheDir(t.TempDir()), sem.Learn(60)}
	first, err := sem.Filter(rows, "a card is lost", options...)
	must(t, err)
	sheet := "text,verdict\n"
	for i := 4; i < 100; i += 5 {
		sheet += texts[i] + ",yes\n"
	}
	second, err := sem.Filter(rows, "a card is lost", append(options, sem.Corrections(sheetOf(t, sheet)))...)
	must(t, err)
	if len(first.Index) != 120 || len(second.Index) < 210 || second.Step.Paid.Calls != 0 {
		t.Errorf("%d rows and then %d\n%v", len(first.Index), len(second.Index), second.Step)
	}
	third, err := sem.Filter(rows, "a card is lost", options...)
	must(t, err)
	if !slices.Equal(third.Index, first.Index) || third.Step.Paid.Calls != 0 {
		t.Errorf("without the corrections again: %v", third.Step)
	}
}

func TestAChainsCorrectionsKeepToTheirQuestion(t *testing.T) {
	rows, path := numbered(0, 4, 0), sheetOf(t, "")
	first, err := sem.Filter(rows, related, on(hesitant(), sem.Corrections(path))...)
	must(t, errors.Join(err, first.Review(path, 4)))
	answerSheet(t, path, func(line map[string]string) bool { return line["text"] == "3" })
	for _, c := range []struct {
		question string
		option   sem.Option
		want     string
	}{
		{related, sem.Shared(sem.Corrections(path)), "[3]"}, {"another question", sem.Shared(sem.Corrections(path)), "[0 1]"}, {"in other words", sem.Corrections(path), "[3]"},
	} {
		got, err := sem.Filter(rows, c.question, on(hesitant(), c.option)...)
		must(t, err)
		expect(t, c.question, got.Index, c.want)
	}
}

func TestCorrectionsAsAnAuditsTruth(t *testing.T) {
	model := relation(identity).model(semtest.Config{})
	kept, err := sem.Filter(numbered(0, 10, 0), related, on(model)...)
	must(t, err)
	path := sheetOf(t, "text,verdict\n0,y\n2,y\n4,y\n6,n\n1,y\n3,n\n")

	alone, err := kept.Audit(5, sem.Corrections(path))
	must(t, err)
	expect(t, "by the sheet alone", fmt.Sprint(alone.Precision, alone.Recall, alone.NotSampled, alone.Step.Paid.Calls), "0.750 (0.600 to 0.800) 0.750 (0.429 to 0.800) true 0")
	if !strings.Contains(alone.String(), "no random sample") {
		t.Error(alone)
	}
	mixed, err := kept.Audit(5, sem.Corrections(path), sem.Model(model))
	must(t, err)
	expect(t, "with a model", fmt.Sprint(mixed.Precision.Estimate, mixed.Recall.Estimate, mixed.NotSampled, mixed.Step.Paid.Calls), "0.8 0.8 false 4")
}

func TestWeeksOfReviewsMendAJoin(t *testing.T) {
	left, right := numbered(0, 6, 0), numbered(0, 6, 0)
	for name, options := range map[string][]sem.Option{
		"blocks": nil, "one to one": {sem.OneToOne(), sem.Scores()}, "verified": {sem.Reasons()}, "best": {sem.Best()}, "learned": {sem.Learn(50), sem.OneToOne()},
	} {
		path, model := sheetOf(t, ""), hesitant()
		options = append(options, sem.Model(model), sem.CacheDir(t.TempDir()), sem.Corrections(path))
		calls, mended := 0, false
		for week := range 5 {
			got, err := sem.Join(shuffled(left, uint64(week)), right, related, options...)
			must(t, errors.Join(err, got.Review(path, 4)))
			if week > 0 {
				calls += got.Step.Paid.Calls
			}
			mended = len(got.Left) == 6
			for i, row := range got.Left {
				mended = mended && shuffled(left, uint64(week)).Rows[row][0] == right.Rows[got.Right[i]][0]
			}
			answerSheet(t, path, func(line map[string]string) bool { return line["text_left"] == line["text_right"] })
		}
		lines, _ := reviewLines(t, path)
		offered := map[string]bool{}
		for _, line := range lines {
			offered[line["review_id"]] = true
		}
		if !mended || calls > 0 || len(offered) != len(lines) {
			t.Errorf("%s: mended %v with %d calls; %d lines about %d pairs", name, mended, calls, len(lines), len(offered))
		}
	}
}

func TestAVerdictOnEqualRowsKeepsToTheConditions(t *testing.T) {
	left := sem.Table{Columns: []string{"a", "town"}, Rows: [][]string{{"1", "Ayr"}, {"1", "Ely"}, {"", "Ely"}}}
	right := sem.Table{Columns: []string{"b", "city"}, Rows: [][]string{{"2", "Ayr"}, {"2", "Ely"}, {"3", "Ayr"}}}
	got, err := sem.Join(left, right, "{a} is {b}", on(relation(identity).model(semtest.Config{}), sem.Equal("town", "city"), sem.Corrections(sheetOf(t, "a,town,b,verdict\n1,,2,y\n")))...)
	must(t, err)
	expect(t, "the pairs", zip(got), "[[0 0] [1 1]]")
	audit, err := got.Audit(10, sem.Truth(func(int, int) bool { return false }))
	must(t, err)
	expect(t, "precision and recall", fmt.Sprint(audit.Precision.Estimate, audit.Recall.Estimate), "1 1")
}

func TestReviewAndCorrectionsOfADedup(t *testing.T) {
	rows, path := sem.Texts("name", "1 red kettle", "1 kettle, red", "1 garden hose", "2 green lamp", "3 green lamp"), sheetOf(t, "")
	options := []sem.Option{sem.Model(relation(identity).model(semtest.Config{})), sem.CacheDir(t.TempDir()), sem.Corrections(path)}
	first, err := sem.Dedup(rows, related, options...)
	must(t, errors.Join(err, first.Review(path, 20)))
	lines, _ := reviewLines(t, path)
	pairs := map[[2]string]bool{}
	for _, line := range lines {
		left, right := line["name_left"], line["name_right"]
		if left == right || pairs[[2]string{right, left}] || (line["result"] == "yes") != (id(left) == id(right)) {
			t.Errorf("the sheet has %v", line)
		}
		pairs[[2]string{left, right}] = true
	}
	answerSheet(t, path, func(line map[string]string) bool {
		both := line["name_left"] + line["name_right"]
		return strings.Count(both, "kettle") == 2 || strings.Count(both, "lamp") == 2
	})
	second, err := sem.Dedup(rows, related, options...)
	must(t, err)
	expect(t, "the groups before and after, and the calls", fmt.Sprint(first.Values, second.Values, second.Step.Paid.Calls), "[[0] [0] [0] [1] [2]] [[0] [0] [1] [2] [2]] 0")
}

func TestTwoYesesToOneRowAreRefusedUnderOneToOne(t *testing.T) {
	left, right, model := sem.Texts("a", "0", "1", "2", "2"), sem.Texts("b", "0", "1", "2"), hesitant()
	for sheet, want := range map[string]string{
		"0,0,y\n1,1,n\n0,1,y\n": "F line 2 and F line 4 say yes to the same left row",
		"0,0,y\n1,0,y\n":        "F line 2 and F line 3 say yes to the same right row",
		"2,0,y\n2,1,y\n2,2,y\n": "F line 2 and F line 3 and F line 4 say yes to the same left row",
	} {
		path := sheetOf(t, "a,b,verdict\n"+sheet)
		_, err := sem.Join(left, right, related, on(model, sem.OneToOne(), sem.Corrections(path))...)
		if err == nil || !strings.Contains(strings.ReplaceAll(err.Error(), path, "F"), want) || model.Meter().Requests > 0 {
			t.Errorf("%q: %v", sheet, err)
		}
	}
	_, err := sem.Join(left, right, related, on(model, sem.OneToOne(), sem.Corrections(sheetOf(t, "a,b,verdict\n2,0,y\n2,1,y\n2,1,y\n")))...)
	must(t, err)
	path := sheetOf(t, "a,b,verdict\n0,0,y\n0,1,y\n")
	best, err := sem.Join(left, right, related, on(model, sem.Best(), sem.Corrections(path))...)
	must(t, err)
	if report := strings.Join(best.Step.Plan.Notes, "\n"); !strings.Contains(report, path+" line 3 to "+path+" line 2") {
		t.Error(report)
	}
	path = sheetOf(t, "a_left,a_right,verdict\n0,1,y\n0,2,y\n")
	linked, err := sem.Link(sem.Texts("a", "0", "1", "2"), []string{"crm", "shop", "shop"}, related, on(model, sem.OneToOne(), sem.Corrections(path))...)
	must(t, err)
	if report := strings.Join(linked.Step.Plan.Notes, "\n"); !strings.Contains(report, "keeps apart; "+path+" line 3 to "+path+" line 2") {
		t.Error(report)
	}
}
