package sem_test

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/semtest"
)

// smallModel knows each row's label, but among many it may give whichever of two comes first.
type smallModel struct {
	llm.Model
	labels func(row int) (right, rival string)
}

var labelsAndRow = regexp.MustCompile(`Labels: (.*)\nRow \(text\): (.*)`)

func (m smallModel) Complete(_ context.Context, req llm.Request) (llm.Response, error) {
	parts := labelsAndRow.FindStringSubmatch(req.Prompt)
	offered := strings.Split(parts[1], " | ")
	right, rival := m.labels(id(parts[2]))
	switch place := slices.Index(offered, right); {
	case place < 0:
		return llm.Response{Text: offered[0]}, nil
	case len(offered) > 10 && slices.Contains(offered[:place], rival):
		return llm.Response{Text: rival}, nil
	}
	return llm.Response{Text: right}, nil
}

func (smallModel) Embedder() llm.Embedder {
	return semtest.New(semtest.Config{Name: "vectors", Price: &llm.Price{}})
}

func TestASmallModelGetsShortlistsOnlyWhereTheyHelp(t *testing.T) {
	const n, topics = 60, 30
	labels, texts := []string{}, []string{}
	for k := range topics {
		labels = append(labels, fmt.Sprintf("about_t%d", k))
	}
	labels = append(labels, "other")
	for row := range n {
		texts = append(texts, fmt.Sprintf("%d t%d t%[2]d t%d", row, row%topics, (row+15)%topics))
	}
	table := sem.Texts("text", texts...)
	for name, c := range map[string]struct {
		right, rival int
		shortlisted  bool
	}{"it loses its way": {0, 15, true}, "it does not": {0, 0, false}, "the words are no guide": {7, 22, false}} {
		at := func(row, shift int) string {
			return map[bool]string{true: "other", false: labels[(row+shift)%topics]}[row == 5]
		}
		right := func(row int) string { return at(row, c.right) }
		model := &smallModel{semtest.New(semtest.Config{MaxRows: 1}), func(row int) (string, string) { return right(row), at(row, c.rival) }}
		opts := cached(t, model)
		plan, err := sem.Spec{Operator: "Classify", Instruction: "the topic", Labels: labels, Options: opts()}.Estimate(table)
		must(t, err)
		var calls []int
		for _, limit := range []int{n / 2, n, n} {
			got, err := sem.Classify(table, "the topic", labels, opts(sem.Limit(limit))...)
			must(t, err)
			calls = append(calls, got.Step.Paid.Calls)
			if noted := strings.Contains(got.Step.String(), "nearest to it"); len(calls) < 3 && noted != c.shortlisted || c.right == 0 && shareRight(got, limit, right) < 1 {
				t.Errorf("%s: %v after\n%v", name, got.Values, got.Step)
			}
		}
		expect(t, name+": the most calls, and those made", fmt.Sprint(plan.Estimates[0].High.Calls, calls), "84 [54 30 0]")
	}
}
