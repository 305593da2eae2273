package sem_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

func weightOf(why sem.Why, name string) float64 {
	if i := slices.IndexFunc(why.Factors, func(f sem.Factor) bool { return f.Name == name }); i >= 0 {
		return why.Factors[i].Weight
	}
	return math.NaN()
}

func TestWhyNamesTheColumnsThatSpokeForAndAgainst(t *testing.T) {
	left := sem.Table{Columns: []string{"name", "price"}, Rows: [][]string{{"Acme <b>Drill</b> DX-200 cordless", "89.90"}, {"", ""}}}
	right := sem.Table{Columns: []string{"title", "cost"}, Rows: [][]string{{"Garden chair", "89.90"}, {"DX200 cordless drill by ACME", "30.00"}}}
	got, err := sem.Join(left, right, "the same product", sem.UseRule(filepath.Join("testdata", "rule1", "join.json")))
	must(t, err)
	drill, chair := got.Why(0, -1), got.Why(0, 0)
	if drill.Right != 1 || !(weightOf(drill, `"name" and "title" are alike`) > 0 && weightOf(drill, `"price" and "cost" differ`) < 0) ||
		chair.Match || !(weightOf(chair, `"name" and "title" differ`) < 0 && weightOf(chair, `"price" and "cost" are the same`) > 0) {
		t.Errorf("%v\n%v", drill, chair)
	}
	if page := drill.HTML(); strings.Contains(page, "<b>Drill") || strings.Count(page, "<rect") != len(drill.Factors) {
		t.Errorf("the chart is %s", page)
	}
	expect(t, "a blank row's candidate, and who decided its pair", fmt.Sprint(got.Why(1, -1).Right, " ", got.Why(1, 0).By), "-1 a row that shows nothing, or lacks its key")
	expect(t, "an input row afterwards", right.Rows[0], "[Garden chair 89.90]")
	expectError(t, got.Why(0, 2).Err, "there is no pair of the rows 0 and 2")
}

func TestWhyGivesALearnedRulesOwnScores(t *testing.T) {
	w := twoWeeks()
	got, err := sem.Join(w.this[0], w.this[1], related, on(w.truth.model(semtest.Config{}), sem.Learn(60), sem.Scores())...)
	must(t, err)
	byRule := 0
	for i, pair := range zip(got) {
		why := got.Why(pair[0], pair[1])
		if weightOf(why, `"title" and "name" differ`) > 0 || weightOf(why, `"title" and "name" are alike`) < 0 {
			t.Errorf("a factor's name is against its sign:\n%v", why)
		}
		if why.By == "the learned rule" {
			byRule++
		}
		if !why.Match || why.By == "the learned rule" && len(why.Notes) == 0 && math.Abs(why.Score-got.Scores[i]) > 1e-4 {
			t.Fatalf("the result's score is %v, and\n%v", got.Scores[i], why)
		}
	}
	if byRule < 100 || byRule == len(got.Left) {
		t.Errorf("the rule is said to have decided %d of %d matches", byRule, len(got.Left))
	}
}

func TestWhyOffersNoWeightsWhereLikenessExplainsNothing(t *testing.T) {
	w := twoWeeks()
	got, err := sem.Join(between(w.this[0], 0, 40), between(w.this[1], 0, 40), related, on(chance(0.03).model(semtest.Config{Name: "oracle"}), sem.Reasons())...)
	must(t, err)
	why := got.Why(got.Left[0], got.Right[0])
	if text := why.String(); len(why.Factors) > 0 || why.By != "oracle" || !strings.Contains(text, "does not explain this result") || !strings.Contains(text, got.Reasons[0]) {
		t.Error(text)
	}
}

func TestWhyExplainsTwoRowsOfADedup(t *testing.T) {
	texts, same := people(40, 20, 1)
	got, err := sem.Dedup(sem.Texts("text", texts...), related, on(same.model(semtest.Config{}))...)
	must(t, err)
	twin, other := got.Why(3, -1), got.Why(3, 4)
	expect(t, "a row's duplicate, and another", fmt.Sprint(twin.Right, twin.Match, twin.Factors[0].Weight > 0, other.Match, other.Factors[0].Weight > 0), "43 true true false false")
}
