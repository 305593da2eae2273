package sem_test

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/semtest"
)

func ticketLabels() []string { return []string{"refund", "delivery", "login"} }

func ticketLabel(row int) string { return ticketLabels()[topicOf(row)] }

func labelling(label func(row int) string, c semtest.Config) *semtest.Model {
	return answering(func(row string) string { return label(id(row)) }, c)
}

// shareRight is over all n rows, so an undecided one counts as wrong.
func shareRight(got sem.Rows, n int, label func(row int) string) (share float64) {
	for i, row := range got.Index {
		if got.Values[i][0] == label(row) {
			share++
		}
	}
	return share / float64(n)
}

func TestARowMayHaveSeveralLabels(t *testing.T) {
	said := []string{"Login; refund; login", "", "delivery, refund", `["login"]`, "refund; weather"}
	table := numbered(0, 6, 1)
	table.Rows[5][0] = ""
	for _, mode := range []sem.Option{{}, sem.Strategy("tuple")} {
		opts := cached(t, labelling(func(row int) string { return said[row] }, semtest.Config{}))
		for _, again := range []sem.Option{{}, sem.CacheOnly()} {
			got, err := sem.Classify(table, "the topics", ticketLabels(), opts(sem.MultiLabel(), mode, again)...)
			expect(t, "rows, cells and an undecided one", fmt.Sprintf("%v %q %v", got.Index, got.Values, errors.Is(err, sem.ErrUndecided)),
				`[0 1 2 3 5] [["refund; login"] [""] ["refund; delivery"] ["login"] [""]] true`)
		}
	}
}

func TestACorrectionMayGiveARowSeveralLabelsOrNone(t *testing.T) {
	model := labelling(func(int) string { return "delivery" }, semtest.Config{})
	verdicts := sheetOf(t, "text,verdict\n0 word,none\n1 word,Login; refund\n")
	got, err := sem.Classify(numbered(0, 3, 1), "the topics", ticketLabels(), on(model, sem.MultiLabel(), sem.Corrections(verdicts), sem.Strategy("tuple"))...)
	expect(t, "cells, calls and the error", fmt.Sprintf("%q %d %v", got.Values, model.Meter().Calls, err), `[[""] ["refund; login"] ["delivery"]] 1 <nil>`)
}

// withEmbedder is a model that has an embedder beside it, as a local one has.
type withEmbedder struct {
	llm.Model
	beside llm.Embedder
}

func (m withEmbedder) Embedder() llm.Embedder { return m.beside }

func TestARuleGoesByTheModelsOwnEmbedderWhereItCan(t *testing.T) {
	model := labelling(ticketLabel, semtest.Config{Price: &llm.Price{Input: 1}})
	for _, price := range []*llm.Price{{}, nil} { // a dollar cap cannot count the second
		embedder := semtest.New(semtest.Config{Name: "vectors", Price: price})
		got, err := sem.Classify(tickets(200), "the topic", ticketLabels(), on(withEmbedder{model, embedder}, sem.Learn(50), sem.MaxCost(1))...)
		if err != nil || embedder.Meter().Calls > 0 != (price != nil) || shareRight(got, 200, ticketLabel) < 0.9 || !got.Step.Accuracy.Correct.Measured {
			t.Errorf("%v after %d calls to the embedder:\n%v", err, embedder.Meter().Calls, got.Step)
		}
	}
}

func TestBadLabelsAreRefusedBeforeAnyCall(t *testing.T) {
	model := labelling(ticketLabel, semtest.Config{})
	for want, option := range map[string]sem.Option{
		`"a;b" has a semicolon`:     sem.MultiLabel(),
		`"C" is none of the labels`: sem.DescribeLabel("C", "the third"),
		`has nothing to say of "c"`: sem.DescribeLabel("c", " "),
	} {
		if _, err := sem.Classify(tickets(3), "the topic", []string{"a;b", "c"}, on(model, option)...); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("error %v, want %s", err, want)
		}
	}
	expect(t, "calls", model.Meter().Calls, "0")
}

func TestADescriptionMakesAnotherQuestion(t *testing.T) {
	opts := cached(t, labelling(ticketLabel, semtest.Config{}))
	var calls []int
	for _, option := range []sem.Option{{}, sem.DescribeLabel("login", "passwords"), sem.DescribeLabel("refund", "passwords"), sem.Shared(sem.DescribeLabel("spam", "ads"))} {
		got, err := sem.Classify(tickets(5), "the topic", ticketLabels(), opts(option)...)
		must(t, err)
		calls = append(calls, got.Step.Paid.Calls)
	}
	expect(t, "calls", calls, "[1 1 1 0]")
}

func TestALabelsScoreIsTheModelsWhenAskedToConfirmIt(t *testing.T) {
	const n = 60
	table := tickets(n)
	table.Rows[n-1][0] = ""
	for _, mode := range []sem.Option{{}, sem.MultiLabel()} {
		opts := cached(t, labelling(ticketLabel, semtest.Config{Wrong: 0.3, Probabilities: true}))
		plan, err := sem.Spec{Operator: "Classify", Instruction: "the topic", Labels: ticketLabels(), Options: opts(sem.Scores(), mode)}.Estimate(table)
		must(t, err)
		got, err := sem.Classify(table, "the topic", ticketLabels(), opts(sem.Scores(), mode)...)
		must(t, err)
		sums, counts := map[bool]float64{}, map[bool]float64{}
		for row, score := range got.Scores[:n-1] {
			right := got.Values[row][0] == ticketLabel(row)
			sums[right], counts[right] = sums[right]+score, counts[right]+1
		}
		if !(sums[true]/counts[true] > 0.1+sums[false]/counts[false]) || !math.IsNaN(got.Scores[n-1]) || got.Step.Paid.Calls != plan.Estimates[0].High.Calls {
			t.Errorf("scores %.2f after\n%v\n%v", got.Scores, plan, got.Step)
		}
		again, err := sem.Classify(table, "the topic", ticketLabels(), opts(sem.Scores(), mode, sem.CacheOnly())...)
		must(t, err)
		expect(t, "scores from the cache", again.Scores, fmt.Sprint(got.Scores))
	}
	bare, err := sem.Classify(table, "the topic", ticketLabels(), on(labelling(ticketLabel, semtest.Config{}), sem.Scores())...)
	expect(t, "without probabilities: calls, a score and the error", fmt.Sprint(bare.Step.Paid.Calls, bare.Scores[0], err), "3 NaN <nil>")
}

func TestAReviewOffersWrongLabelsAndItsVerdictsStand(t *testing.T) {
	const n = 200
	table, sheet := tickets(n), filepath.Join(t.TempDir(), "review.csv")
	opts := cached(t, labelling(ticketLabel, semtest.Config{Wrong: 0.1}))
	first, err := sem.Classify(table, "the topic", ticketLabels(), opts()...)
	must(t, err)
	must(t, first.Review(sheet, 30))
	lines, _ := reviewLines(t, sheet)
	verdicts := "text,verdict\n"
	for _, line := range lines {
		verdicts += line["text"] + "," + strings.ToUpper(ticketLabel(id(line["text"]))) + "\n"
	}
	second, err := sem.Classify(table, "the topic", ticketLabels(), opts(sem.Corrections(sheetOf(t, verdicts)))...)
	must(t, err)
	before, after := shareRight(first, n, ticketLabel), shareRight(second, n, ticketLabel)
	if len(lines) != 30 || 1-after > (1-before)/3 || second.Step.Paid.Calls > 0 {
		t.Errorf("%d verdicts took the accuracy from %.3f to %.3f:\n%v", len(lines), before, after, second.Step)
	}
}

func TestCorrectionsTeachARuleALabelThatTheModelNeverGives(t *testing.T) {
	const n = 600
	table, labels := tickets(n), append(ticketLabels(), "fraud")
	truth := func(row int) string { return map[bool]string{true: "fraud", false: ticketLabel(row)}[row%50 == 7] }
	verdicts := "text,verdict\n"
	for row := 7; row < n; row += 50 {
		if table.Rows[row][0] = fmt.Sprint(row, " stolen card unknown payment thief"); row < n/2 {
			verdicts += table.Rows[row][0] + ",fraud\n"
		}
	}
	for name, plan := range map[string]sem.Option{"Learn": sem.Learn(60), "a cap": sem.MaxTokens(5000)} {
		opts := cached(t, labelling(ticketLabel, semtest.Config{}))
		first, _ := sem.Classify(table, "the topic", labels, opts(plan)...)
		second, _ := sem.Classify(table, "the topic", labels, opts(plan, sem.Corrections(sheetOf(t, verdicts)), sem.Scores())...)
		taught := map[string]int{} // of the rows that the rule decides
		for row := 7; row < n && len(second.Index) == n; row += 50 {
			if second.Scores[row] < 1 {
				taught[second.Values[row][0]]++
			}
		}
		if len(taught) != 1 || taught["fraud"] == 0 || second.Step.Paid.Calls > 0 || shareRight(second, n, truth) <= shareRight(first, n, truth) {
			t.Errorf("%s: the rule gave %v in\n%v", name, taught, second.Step)
		}
	}
}

func TestACapBuysAClassificationWhatItCanAndSaysHowGoodThatIs(t *testing.T) {
	const n = 1200
	table, price := tickets(n), &llm.Price{Input: 1, Output: 4}
	// No word shows which rows are hidden.
	hidden := func(row int) string { return ticketLabel(row + map[bool]int{true: 1}[chance(0.2)(row, 0)]) }
	several := func(row int) string {
		return map[bool]string{true: "refund; delivery", false: ticketLabel(row)}[topicOf(row) == 0]
	}
	for name, c := range map[string]struct {
		label func(int) string
		mode  sem.Option
		short bool
	}{"hidden": {label: hidden, short: true}, "several": {label: several, mode: sem.MultiLabel()}} {
		opts := cached(t, labelling(c.label, semtest.Config{Price: price}))
		run := func(more ...sem.Option) (sem.Rows, error) {
			return sem.Classify(table, "the topic", ticketLabels(), opts(append(more, c.mode)...)...)
		}
		whole, _ := run(sem.DryRun())
		all, spent := whole.Step.Plan.Estimates[0].Low.Dollars, 0.0
		for _, share := range []float64{0.4, 0.55} {
			got, err := run(sem.MaxCost(share * all))
			right, figure := shareRight(got, n, c.label), got.Step.Accuracy.Correct
			spent += got.Step.Paid.Dollars / all
			if spent > share || spent < share-0.06 || len(got.Index) != n || !figure.Measured || right < figure.Low || right > figure.High || !c.short && right < 0.97 {
				t.Errorf("%s at %v: spent %.3f for an accuracy of %.3f:\n%v", name, share, spent, right, got.Step)
			}
			if short := errors.Is(err, sem.ErrInaccurate) && errors.Is(err, sem.ErrBudget); share == 0.4 && (short != c.short || !short && err != nil) {
				t.Errorf("%s: %v\n%v", name, err, got.Step)
			}
			if share > 0.4 {
				continue
			}
			if again, _ := run(sem.MaxCost(share * all)); again.Step.Paid.Calls > 0 || !slices.EqualFunc(again.Values, got.Values, slices.Equal) {
				t.Errorf("%s at %v: the rerun differs:\n%v", name, share, again.Step)
			}
		}
		got, err := run(sem.MaxCost(2 * all))
		expect(t, name+" with room for all", fmt.Sprint(shareRight(got, n, c.label), got.Step.Accuracy.Correct.Measured, err), "1 false <nil>")
	}
}

func TestLabelsThatNoRuleCanLearnAreUndecidedBeyondTheCap(t *testing.T) {
	const n = 600
	random := func(row int) string { return map[bool]string{true: "refund", false: "login"}[chance(0.5)(row, 0)] }
	for _, opts := range [][]sem.Option{{sem.MaxTokens(6000)}, {sem.MaxTokens(6000), sem.MultiLabel()}, {sem.Learn(100), sem.MultiLabel()}} {
		got, err := sem.Classify(tickets(n), "the topic", ticketLabels(), on(labelling(random, semtest.Config{}), opts...)...)
		if !errors.Is(err, sem.ErrUndecided) || shareRight(got, len(got.Index), random) != 1 || got.Step.Accuracy.Correct.Measured {
			t.Errorf("%v\n%v", err, got.Step)
		}
	}
}

func TestAnAuditOfLabels(t *testing.T) {
	const n = 100
	table := tickets(n)
	careless := labelling(func(row int) string { return map[bool]string{true: "login", false: ticketLabel(row)}[row%20 == 0] }, semtest.Config{})
	got, err := sem.Classify(table, "the topic", ticketLabels(), on(careless)...)
	must(t, err)
	strong := sem.Model(labelling(ticketLabel, semtest.Config{Name: "strong"}))
	for _, judge := range []sem.Option{strong, sem.Truth(func(row, label int) bool { return label == topicOf(row) })} {
		a, err := got.Audit(n, judge)
		must(t, err)
		expect(t, "the whole", fmt.Sprint(a.Matches, a.Correct, a.Recall, a.Confusions, a.SameJudge), "100 0.950 (0.950 to 0.950) 0.950 (0.950 to 0.950) [{login refund 5}] false")
		if a, err = got.Audit(40, judge); err != nil || a.Correct.Low > 0.9 || a.Correct.High < 0.95 || !strings.Contains(a.String(), "Audit of 40 rows") {
			t.Errorf("%v\n%v", err, a)
		}
	}
	a, err := got.Audit(5)
	expect(t, "by the same model", fmt.Sprint(a.SameJudge, err), "true <nil>")
	a, err = got.Audit(5, sem.Corrections(sheetOf(t, "text,verdict\n"+table.Rows[0][0]+",refund\n"+table.Rows[1][0]+",delivery\n")))
	expect(t, "by corrections", fmt.Sprint(a.NotSampled, a.Correct, err), "true 0.500 (0.010 to 0.990) <nil>")
	if _, err = got.Audit(5, sem.Model(labelling(func(int) string { return "weather" }, semtest.Config{Name: "lost"}))); err == nil {
		t.Error("an audit without any verdict has no error")
	}

	generous := labelling(func(row int) string { return ticketLabel(row) + "; login" }, semtest.Config{})
	got, err = sem.Classify(table, "the topic", ticketLabels(), on(generous, sem.MultiLabel())...)
	must(t, err)
	a, err = got.Audit(n, strong)
	expect(t, "several labels", fmt.Sprintf("%.3f %.3f %.3f %v", a.Correct.Estimate, a.Precision.Estimate, a.Recall.Estimate, err), "0.400 0.625 1.000 <nil>")
}
