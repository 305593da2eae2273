package sem_test

import (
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

// laterTickets are the 300 after the first 300, and have their topics in the same order.
func laterTickets() sem.Table {
	later := tickets(600)
	later.Rows = later.Rows[300:]
	return later
}

func savedFrom(t *testing.T, result sem.Rows, err error) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "rule.json")
	must(t, errors.Join(err, result.SaveRule(path)))
	return path
}

func TestASavedRuleFiltersAndClassifiesWithNoModel(t *testing.T) {
	model, _ := ticketModel(semtest.Config{})
	kept, err := sem.Filter(tickets(300), wantsRefund, on(model)...)
	filter := savedFrom(t, kept, err)
	kept, err = sem.Filter(laterTickets(), wantsRefund, sem.UseRule(filter), sem.NoCache(), sem.Scores())
	must(t, err)
	if precision, recall := refundAccuracy(kept, 300); min(precision, recall) < 0.95 || slices.Min(kept.Scores) < 0.5 || kept.Step.Accuracy.Recall.Measured {
		t.Errorf("precision %.3f and recall %.3f:\n%v", precision, recall, kept.Step)
	}

	several := func(row int) string {
		return map[bool]string{true: "delivery; refund", false: ticketLabel(row)}[topicOf(row) == 0]
	}
	vectors := sem.Embedder(semtest.New(semtest.Config{Name: "vectors"}))
	reordered := []string{"login", "delivery", "refund"}
	for name, c := range map[string]struct {
		label       func(int) string
		both, first sem.Option
	}{"words": {label: ticketLabel}, "several": {label: several, both: sem.MultiLabel()}, "vectors": {ticketLabel, vectors, sem.Learn(60)}} {
		first, err := sem.Classify(tickets(300), "the topic", ticketLabels(), on(labelling(c.label, semtest.Config{}), c.both, c.first)...)
		path := savedFrom(t, first, err)
		got, err := sem.Classify(laterTickets(), "the topic", reordered, sem.UseRule(path), sem.NoCache(), c.both)
		if right := shareRight(got, 300, c.label); err != nil || right < 0.97 {
			t.Errorf("%s: accuracy %.3f and %v after\n%v", name, right, err, got.Step)
		}
		text, err := os.ReadFile(path)
		if must(t, err); strings.Contains(string(text), "parcel") || strings.Contains(string(text), `"embedder"`) != (name == "vectors") {
			t.Errorf("%s: the file is\n%.500s", name, text)
		}
	}
}

func TestACapChecksASavedRuleOnTheNewRows(t *testing.T) {
	first, err := sem.Classify(tickets(300), "the topic", ticketLabels(), on(labelling(ticketLabel, semtest.Config{}))...)
	rule := sem.UseRule(savedFrom(t, first, err))
	for drift, label := range map[bool]func(int) string{false: ticketLabel, true: func(row int) string { return ticketLabel(row + 1) }} {
		opts := cached(t, labelling(label, semtest.Config{}))
		for run := range 2 {
			got, err := sem.Classify(laterTickets(), "the topic", ticketLabels(), opts(rule, sem.MaxCalls(3))...)
			right, figure := shareRight(got, 300, label), got.Step.Accuracy.Correct
			if errors.Is(err, sem.ErrInaccurate) != drift || !figure.Measured || right < figure.Low || right > figure.High || got.Step.Paid.Calls != 3*(1-run) {
				t.Errorf("accuracy %.3f and %v after\n%v", right, err, got.Step)
			}
		}
	}
}

func TestARuleForRowsFitsOnlyItsOwnQuestion(t *testing.T) {
	table, model := tickets(100), labelling(ticketLabel, semtest.Config{})
	first, err := sem.Classify(table, "the topic", ticketLabels(), on(model)...)
	path := savedFrom(t, first, err)
	text, err := os.ReadFile(path)
	must(t, err)
	rule, damaged := sem.UseRule(path), sem.UseRule(sheetOf(t, strings.Replace(string(text), `"words": [`, `"words": [0,`, 1)))
	failure := func(_ any, err error) error { return err }
	classify := func(t sem.Table, instruction string, labels []string, opts ...sem.Option) error {
		return failure(sem.Classify(t, instruction, labels, on(model, opts...)...))
	}
	random, err := sem.Classify(tickets(300), "the topic", ticketLabels(), on(labelling(func(row int) string { return ticketLabel(map[bool]int{true: 1}[chance(0.2)(row, 0)]) }, semtest.Config{}))...)
	must(t, err)
	limited, err := sem.Classify(table, "the topic", ticketLabels(), on(model, sem.Limit(60))...)
	must(t, err)
	for want, err := range map[string]error{
		"another predicate":          classify(table, "the mood", ticketLabels(), rule),
		"for the labels":             classify(table, "the topic", ticketLabels()[:2], rule),
		"one label for each row":     classify(table, "the topic", ticketLabels(), rule, sem.MultiLabel()),
		"other columns":              classify(sem.Texts("body", "1 a"), "the topic", ticketLabels(), rule),
		"the rule is damaged":        classify(table, "the topic", ticketLabels(), damaged),
		"is a classification's":      failure(sem.Filter(table, "the topic", on(model, rule)...)),
		"knows nothing of pairs":     failure(sem.Join(table, table, "the topic", on(model, rule)...)),
		"one answer for all does on": random.SaveRule(path),
		"Limit":                      limited.SaveRule(path),
	} {
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("error %v, want %s", err, want)
		}
	}
}

// letterVectors embeds a text by the counts of its letters.
func letterVectors() *semtest.Model {
	return semtest.New(semtest.Config{Name: "letters", Vector: func(text string) (vector []float32) {
		for letter := 'a'; letter <= 'z'; letter++ {
			vector = append(vector, float32(strings.Count(text, string(letter))))
		}
		return vector
	}})
}

// The fixtures are rules of format 1. Their scores change only if the hashes of words do, which takes a new format.
func TestRowRulesOfFormat1DecideAsTheyDid(t *testing.T) {
	rows := sem.Texts("text", "I was CHARGED twice, please refund my money", "the courier is late", "my password is locked again")
	kept, err := sem.Filter(rows, wantsRefund, sem.UseRule(filepath.Join("testdata", "rule1", "filter.json")), sem.Scores())
	must(t, err)
	expect(t, "the rows and their scores", fmt.Sprintf("%v %.3f", kept.Index, kept.Scores), "[0] [0.997]")
	got, err := sem.Classify(rows, "the topic", ticketLabels(), sem.UseRule(filepath.Join("testdata", "rule1", "classify.json")), sem.Embedder(letterVectors()), sem.NoCache(), sem.Scores())
	must(t, err)
	expect(t, "the labels and their scores", fmt.Sprintf("%v %.3f", got.Values, got.Scores), "[[refund] [delivery] [login]] [0.999 1.000 1.000]")
}
