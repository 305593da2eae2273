package sem_test

import (
	"fmt"
	"testing"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

const usualTickets = 800

// withRepeats adds tickets that look like deliveries and want a refund, each so many times.
func withRepeats(texts, times int) (table sem.Table, label func(row int) string) {
	table = tickets(usualTickets)
	for i := range texts * times {
		table.Rows = append(table.Rows, []string{fmt.Sprint(usualTickets+i/times, " parcel late courier delivery")})
	}
	return table, func(row int) string {
		return map[bool]string{true: "refund", false: ticketLabel(row)}[row >= usualTickets]
	}
}

func TestARulesFiguresCountRowsAndTheMostRepeatedAreRead(t *testing.T) {
	const topic = "the topic"
	plain := labelling(ticketLabel, semtest.Config{})
	first, err := sem.Classify(tickets(300), topic, ticketLabels(), on(plain)...)
	saved := sem.UseRule(savedFrom(t, first, err))
	for name, c := range map[string]struct {
		texts, times int
		plan         []sem.Option
		least        float64
	}{
		"a cap":                     {1, 600, []sem.Option{sem.MaxTokens(6000)}, 0.97},
		"a cap, many texts":         {40, 20, []sem.Option{sem.MaxTokens(8000)}, 0.95},
		"Learn":                     {1, 600, []sem.Option{sem.Learn(60)}, 0.97},
		"Learn, several labels":     {1, 600, []sem.Option{sem.Learn(100), sem.MultiLabel()}, 0.95},
		"Learn, too many to read":   {20, 80, []sem.Option{sem.Learn(60)}, 0},
		"a saved rule":              {1, 600, []sem.Option{saved, sem.MaxCalls(2)}, 0.97},
		"a saved rule, a few reads": {20, 80, []sem.Option{saved, sem.Learn(20)}, 0},
	} {
		table, label := withRepeats(c.texts, c.times)
		opts := cached(t, labelling(label, semtest.Config{}))
		for _, mode := range []sem.Option{{}, sem.CacheOnly()} {
			got, err := sem.Classify(table, topic, ticketLabels(), opts(append(c.plan, mode)...)...)
			right, figure := shareRight(got, len(table.Rows), label), got.Step.Accuracy.Correct
			if got.Step.Plan.Strategy != "learned" || right < c.least || !figure.Measured && c.least > 0 || figure.Measured && (right < figure.Low || right > figure.High+1e-9) {
				t.Errorf("%s: accuracy %.3f and %v after\n%v", name, right, err, got.Step)
			}
		}
	}
}

func TestAFiltersRuleLeavesTheMostRepeatedRowsToTheModel(t *testing.T) {
	table, label := withRepeats(1, 600)
	holds := func(row int) bool { return label(row) == "refund" }
	for name, plan := range map[string]sem.Option{"a cap": sem.MaxTokens(6000), "Learn": sem.Learn(100), "Recall": sem.Recall(0.8)} {
		kept, err := sem.Filter(table, wantsRefund, on(keeping(holds, semtest.Config{}), plan)...)
		if _, recall := figuresOf(t, kept, len(table.Rows), holds); recall < 0.97 || kept.Step.Plan.Strategy != "learned" {
			t.Errorf("%s: recall %.3f and %v after\n%v", name, recall, err, kept.Step)
		}
	}
}

func TestARuleFromTheCacheAsksAboutARepeatedRowThatWasAdded(t *testing.T) {
	table, label := withRepeats(1, 600)
	opts := cached(t, labelling(label, semtest.Config{}))
	_, err := sem.Classify(tickets(usualTickets), "the topic", ticketLabels(), opts(sem.Learn(60))...)
	must(t, err)
	got, err := sem.Classify(table, "the topic", ticketLabels(), opts(sem.Learn(60))...)
	expect(t, "its label, calls and the error", fmt.Sprint(got.Values[usualTickets], got.Step.Paid.Calls, err), "[refund] 1 <nil>")
}
