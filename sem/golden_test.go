package sem_test

import (
	"context"
	"errors"
	"flag"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/semtest"
)

var addPrompts = flag.Bool("add-prompts", false, "write the files that testdata/prompts lacks; a released one never changes")

// transcript is a model that keeps each prompt with its grammar.
type transcript struct {
	llm.Model
	mu       sync.Mutex
	requests []string
}

func (m *transcript) Complete(ctx context.Context, req llm.Request) (llm.Response, error) {
	m.mu.Lock()
	m.requests = append(m.requests, "--- prompt\n"+req.Prompt+"\n--- grammar\n"+req.Grammar+"\n")
	m.mu.Unlock()
	return m.Model.Complete(ctx, req)
}

// text returns the distinct requests that contain a marker, sorted.
func (m *transcript) text(marker string) string {
	requests := slices.DeleteFunc(slices.Clone(m.requests), func(r string) bool { return !strings.Contains(r, marker) })
	slices.Sort(requests)
	return strings.Join(slices.Compact(requests), "")
}

type promptCase struct {
	name string
	// marker is a text that the prompts of interest have, where a run also sends others.
	marker   string
	examples []sem.Option
	run      func(opts ...sem.Option) error
}

func promptCases() []promptCase {
	// The cells hold what a prompt has to flatten or escape, and a column that it must not show.
	ads := sem.Table{Columns: []string{"title", "notes", "secret"}, Rows: [][]string{
		{"1 oak table", "seats six |\nfolds", "x"}, {` 2 "red" bike `, "", "y"}, {"3 café chair", "<b>\\new</b>", "z"},
	}}
	searches := sem.Texts("search", "1 a table", "3 chair | stool", "4 lamp")
	oneAd, oneSearch := sem.Table{Columns: ads.Columns, Rows: ads.Rows[:1]}, sem.Texts("search", "1 a table")
	const fits, cheap = "{title} with {notes} satisfies {search}", "{title} with {notes} is cheap"

	join := func(left, right sem.Table, predicate string, own ...sem.Option) func(...sem.Option) error {
		return func(opts ...sem.Option) error {
			_, err := sem.Join(left, right, predicate, append(opts, own...)...)
			return err
		}
	}
	pairs := []sem.Option{sem.Example("yes", `a "pine" desk`, "desk"), sem.Example("No", "sofa\nbed", "lamp")}
	block, tuple := sem.Strategy("block"), sem.Strategy("tuple")
	cases := []promptCase{
		{"block", "", pairs, join(ads, searches, fits, block)},
		{"block-grouped", "", pairs, join(ads, searches, fits, block, sem.GroupedAnswers())},
		{"block-20-by-20", "", nil, join(numbered(0, 20, 0), numbered(0, 20, 0), related, block)},
		{"block-20-by-21", "", nil, join(numbered(0, 20, 0), numbered(0, 21, 0), related, block)},
		{"block-all-columns", "", nil, join(ads, searches, "the two\nare related", block)},
		{"block-same-columns", "", nil, join(ads, ads, "{title:left} goes with {title:right}", block)},
		{"lesson", "", pairs, join(oneAd, oneSearch, fits, sem.Learn(5))},
		{"pair", "", pairs, join(oneAd, oneSearch, fits, tuple)},
		{"verify", "Left row (", pairs, join(ads, oneSearch, fits, block, sem.Verify())},
		{"reason", "Left row (", pairs, join(ads, oneSearch, fits, block, sem.Reasons())},
		{"best", "Left row (", pairs, join(oneAd, searches, fits, block, sem.Best())},
		{"property", "Columns on the left", pairs, join(numbered(0, 150, 20), numbered(0, 150, 20), related, sem.Recall(0.5), sem.CallTokens(1000))},
		{"common", "something in common", pairs, join(numbered(0, 150, 20), numbered(0, 150, 20), related, sem.Recall(0.5), sem.CallTokens(1000))},
		{"labels", "", pairs, join(ads, searches, fits, block, sem.LabelBy("the kind"))},
		{"labels-given", "", nil, join(ads, searches, fits, block, sem.LabelBy("the kind", "0", "1"))},
		{"labels-one", "", nil, join(oneAd, oneSearch, fits, tuple, sem.LabelBy("the kind"))},
		{"dedup", "", pairs, func(opts ...sem.Option) error {
			_, err := sem.Dedup(ads, "the same {title}", append(opts, block, sem.ChainGroups())...)
			return err
		}},
		{"audit-join", "Left row (", pairs, func(opts ...sem.Option) error {
			got, err := sem.Join(ads, oneSearch, fits, append(opts, block)...)
			_, auditErr := got.Audit(3)
			return errors.Join(err, auditErr)
		}},
		{"classify-score", "Labelled as", nil, func(opts ...sem.Option) error {
			_, err := sem.Classify(oneAd, "the aisle of {title}", []string{"0", "1"}, append(opts, sem.Scores())...)
			return err
		}},
		{"audit-filter", "Row (", []sem.Option{sem.Example("Yes", "a stool")}, func(opts ...sem.Option) error {
			got, err := sem.Filter(ads, cheap, opts...)
			_, auditErr := got.Audit(3)
			return errors.Join(err, auditErr)
		}},
	}

	fields := []sem.Field{{Name: "colour", Description: "the main\ncolour"}, {Name: "seats", Type: "int"}, {Name: `width "cm"`, Type: "float"}, {Name: "new", Type: "bool"}}
	for _, c := range []struct {
		name, answer string
		run          func(sem.Table, ...sem.Option) (sem.Rows, error)
	}{
		{"filter", "true", func(t sem.Table, o ...sem.Option) (sem.Rows, error) { return sem.Filter(t, cheap, o...) }},
		{"map", "ein\nHocker", func(t sem.Table, o ...sem.Option) (sem.Rows, error) { return sem.Map(t, "translate {title}", o...) }},
		{"classify", "toys | games", func(t sem.Table, o ...sem.Option) (sem.Rows, error) {
			return sem.Classify(t, "the aisle of {title}", []string{"0", "1", "Toys | Games", `"odd"`}, o...)
		}},
		{"classify-several", "none", func(t sem.Table, o ...sem.Option) (sem.Rows, error) {
			return sem.Classify(t, "the aisles of {title}", []string{"0", "1"}, append(o, sem.MultiLabel(), sem.DescribeLabel("1", "toys\nand games"), sem.Scores())...)
		}},
		{"extract-kinds", noFields, func(t sem.Table, o ...sem.Option) (sem.Rows, error) {
			return sem.Extract(t, "extract from {title}", []sem.Field{
				{Name: "colour", Choices: []string{"red", `"odd"`}}, {Name: "seats", Type: "list"}, {Name: "new", Type: "date"}, {Name: `width "cm"`, Type: "list", Choices: []string{"a"}},
			}, o...)
		}},
		{"extract", noFields, func(t sem.Table, o ...sem.Option) (sem.Rows, error) {
			return sem.Extract(t, "extract from {title} and {notes}", fields, o...)
		}},
	} {
		for suffix, table := range map[string]sem.Table{"": ads, "-one": oneAd} {
			cases = append(cases, promptCase{c.name + suffix, "", []sem.Option{sem.Example(c.answer, `a "pine" stool`)}, func(opts ...sem.Option) error {
				_, err := c.run(table, opts...)
				return err
			}})
		}
	}
	return cases
}

const noFields = `{"colour": null, "seats": null, "width \"cm\"": null, "new": null}`

// Some answers are cached under a hash of their prompt, so a changed byte makes users pay again.
func TestPromptsAreAsReleased(t *testing.T) {
	check := func(name string, c promptCase, examples []sem.Option) {
		t.Run(name, func(t *testing.T) {
			parity := relation(func(l, r int) bool { return l%2 == r%2 })
			model := &transcript{Model: parity.model(semtest.Config{Answer: func(instruction, row string) string {
				if strings.HasPrefix(instruction, "extract") {
					return noFields
				}
				return []string{"0", "1"}[id(row)%2]
			}})}
			must(t, c.run(on(model, examples...)...))
			got, path := model.text(c.marker), filepath.Join("testdata", "prompts", name+".txt")
			want, err := os.ReadFile(path)
			if errors.Is(err, fs.ErrNotExist) && *addPrompts {
				want, err = []byte(got), os.WriteFile(path, []byte(got), 0o644)
			}
			must(t, err)
			if got == "" || got != string(want) {
				t.Errorf("sent\n%s\nbut %s has\n%s", got, path, want)
			}
		})
	}
	for _, c := range promptCases() {
		check(c.name, c, nil)
		if c.examples != nil {
			check(c.name+"-examples", c, c.examples)
		}
	}
}
