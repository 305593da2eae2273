package sem_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/semtest"
)

func inThrees(a, b int) bool { return a/3 == b/3 }

// threesAlike returns n numbered rows, of which each three share most of their words if alike.
func threesAlike(n int, alike bool) sem.Table {
	random := rand.New(rand.NewPCG(3, 3))
	word := func() string {
		return fmt.Sprintf("%c%c%c%c", 'a'+random.IntN(26), 'a'+random.IntN(26), 'a'+random.IntN(26), 'a'+random.IntN(26))
	}
	texts, words := make([]string, n), make([]string, 5)
	for i := range texts {
		for j := range words {
			if i%3 == 0 || !alike || j == i%len(words) {
				words[j] = word()
			}
		}
		texts[i] = fmt.Sprintf("%d %s", scrambled(i), strings.Join(words, " "))
	}
	return sem.Texts("text", texts...)
}

// scrambled hides from the rows' numbers which of them belong together, and is its own inverse.
func scrambled(n int) int { return n&^0xff ^ n&0xff ^ (n&0xff)*0x9d<<8&0xff00 }

func threesModel(c semtest.Config) *semtest.Model {
	c.Context = 2000
	return relation(func(a, b int) bool { return inThrees(scrambled(a), scrambled(b)) }).model(c)
}

// threesFound returns the pairwise F1 of a whole result, and its largest group.
func threesFound(got sem.Rows) (f1 float64, largest int) {
	sizes, returned, correct := map[string]int{}, 0, 0
	for row, value := range got.Values {
		returned += sizes[value[0]]
		sizes[value[0]]++
		largest = max(largest, sizes[value[0]])
		for other := row - row%3; other < row; other++ {
			if got.Values[other][0] == value[0] {
				correct++
			}
		}
	}
	return 2 * float64(correct) / float64(returned+len(got.Values)), largest
}

func TestDedupCandidatesAreCertifiedCachedAndExplained(t *testing.T) {
	skipIfShort(t)
	table, model := threesAlike(1500, true), threesModel(semtest.Config{})
	withCache, phases := cached(t, model), map[string]bool{}
	// Chained groups confirm no match, so that all of the cost is the shortcut's.
	opts := func(more ...sem.Option) []sem.Option { return withCache(append(more, sem.ChainGroups())...) }
	whole, _ := sem.Dedup(table, related, opts(sem.DryRun())...)
	before, _ := sem.Dedup(table, related, opts(sem.Recall(0.9), sem.DryRun())...)
	expect(t, "a pilot is announced, with no call", fmt.Sprint(strings.Contains(before.Step.String(), "a pilot will choose"), model.Meter().Requests), "true 0")

	got, err := sem.Dedup(table, related, opts(sem.Recall(0.9), sem.OnProgress(func(p sem.Progress) { phases[p.Phase] = true }))...)
	must(t, err)
	f1, _ := threesFound(got)
	share := cost(got.Step.Paid.Tokens) / cost(whole.Step.Plan.Estimates[2].Low.Tokens)
	if got.Step.Plan.Strategy != "candidates" || got.Step.Plan.Pilot.Recall < 0.9 || f1 < 0.97 || share > 0.2 || !phases["pilot"] || !phases["dedup"] {
		t.Errorf("F1 %.3f for %.2f of the cost, with the phases %v\n%v", f1, share, phases, got.Step)
	}

	paid := model.Meter().Requests
	after, _ := sem.Dedup(table, related, opts(sem.Recall(0.9), sem.DryRun())...)
	again, err := sem.Dedup(table, related, opts(sem.Recall(0.9))...)
	must(t, err)
	expect(t, "a second run", fmt.Sprint(after.Step.Plan.Strategy, " ", model.Meter().Requests-paid, groupNumbers(again) == groupNumbers(got)), "candidates 0 true")

	grown, err := sem.Dedup(threesAlike(1515, true), related, opts(sem.Recall(0.9))...)
	must(t, err)
	if f1, _ := threesFound(grown); f1 < 0.97 || cost(grown.Step.Paid.Tokens) > 0.05*cost(got.Step.Paid.Tokens) {
		t.Errorf("with 1%% new rows: F1 %.3f\n%v", f1, grown.Step)
	}
}

// Such duplicates are as far from the candidates as false matches are, but they agree with each other.
func TestDedupAsksEveryPairIfWordsDoNotShowDuplicates(t *testing.T) {
	table := threesAlike(900, false)
	sixes := relation(func(a, b int) bool { return scrambled(a)%150 == scrambled(b)%150 })
	got, err := sem.Dedup(table, related, on(sixes.model(semtest.Config{Context: 2000}), sem.Recall(0.9))...)
	must(t, err)
	if groups := partitionOf(table, got); len(groups) != 150 || got.Step.Plan.Pilot == nil || !strings.Contains(got.Step.String(), "no shortcut: even") {
		t.Errorf("%d groups\n%v", len(groups), got.Step)
	}
}

func TestDedupCandidatesAllowForFalseMatches(t *testing.T) {
	skipIfShort(t)
	table := threesAlike(1500, true)
	opts := cached(t, threesModel(semtest.Config{Wrong: 0.02}))
	got, err := sem.Dedup(table, related, opts(sem.Recall(0.95), sem.Concurrency(1))...)
	must(t, err)
	f1, largest := threesFound(got)
	if f1 < 0.95 || largest > 4 || got.Step.Plan.Pilot.Recall != 0 || !strings.Contains(got.Step.String(), "the recall of 0.95 is not certified") {
		t.Errorf("F1 %.3f, largest group %d\n%v", f1, largest, got.Step)
	}
	for name, more := range map[string][]sem.Option{"from the cache": {sem.CacheOnly()}, "in parallel": {sem.NoCache(), sem.Concurrency(16)}} {
		again, err := sem.Dedup(table, related, opts(append(more, sem.Recall(0.95))...)...)
		must(t, err)
		expect(t, "the same groups "+name, groupNumbers(again) == groupNumbers(got), "true")
	}
}

// Whichever phase a cap ends, the groups that are returned are those of the finished run.
func TestDedupShortcutsKeepToCapsAndResume(t *testing.T) {
	skipIfShort(t)
	table, strict := threesAlike(600, true), []sem.Option{sem.Recall(0.9), sem.StableGroups()}
	whole, err := sem.Dedup(table, related, on(threesModel(semtest.Config{Wrong: 0.05}), strict...)...)
	must(t, err)
	opts, calls, partial := cached(t, threesModel(semtest.Config{Wrong: 0.05})), 1+whole.Step.Paid.Calls/8, 0
	for run := 0; ; run++ {
		got, err := sem.Dedup(table, related, opts(append(strict, sem.MaxCalls(calls))...)...)
		for i, row := range got.Index {
			if !slices.Equal(got.Values[i], whole.Values[row]) {
				t.Fatalf("run %d has row %d in group %v, not %v", run, row, got.Values[i], whole.Values[row])
			}
		}
		if err == nil && len(got.Index) == len(table.Rows) {
			break
		}
		if !errors.Is(err, sem.ErrBudget) || !errors.Is(err, sem.ErrUndecided) || got.Step.Paid.Calls > calls || run > 20 {
			t.Fatalf("run %d: %v\n%v", run, err, got.Step)
		}
		partial += len(got.Index)
	}
	expect(t, "some rows were decided before the end", partial > 0, "true")
}

func TestDedupLearnsFromFewQuestions(t *testing.T) {
	table := threesAlike(600, true)
	opts := cached(t, threesModel(semtest.Config{Wrong: 0.02}))
	got, err := sem.Dedup(table, related, opts(sem.Learn(120), sem.Scores())...)
	must(t, err)
	if f1, _ := threesFound(got); f1 < 0.95 || got.Step.Paid.Calls > 120 || got.Step.Plan.Rule == nil || !(got.Scores[0] > 0.5) {
		t.Errorf("F1 %.3f, first score %v\n%v", f1, got.Scores[0], got.Step)
	}
	again, err := sem.Dedup(table, related, opts(sem.Learn(120), sem.CacheOnly())...)
	must(t, err)
	expect(t, "the same groups from the cache", groupNumbers(again) == groupNumbers(got), "true")

	stopped, err := sem.Dedup(table, related, opts(sem.NoCache(), sem.Learn(120), sem.MaxCalls(10))...)
	expect(t, "rows of a stopped run", fmt.Sprint(len(stopped.Index), errors.Is(err, sem.ErrBudget)), "0 true")
}

// Each false match would cost questions, and they outnumber the duplicates.
func TestAPlainDedupLearnsARuleIfTheModelMatchesUnrelatedRows(t *testing.T) {
	skipIfShort(t)
	table, budget := threesAlike(900, true), sem.MaxTokens(120_000)
	opts := cached(t, threesModel(semtest.Config{Wrong: 0.05}))
	got, err := sem.Dedup(table, related, opts(budget)...)
	if f1, _ := threesFound(got); f1 < 0.95 || !errors.Is(err, sem.ErrInaccurate) || errors.Is(err, sem.ErrBudget) || got.Step.Plan.Strategy != "learned" {
		t.Errorf("F1 %.3f, error %v\n%v", f1, err, got.Step)
	}
	again, rerunErr := sem.Dedup(table, related, opts(budget, sem.Concurrency(1))...)
	expect(t, "calls, groups and error of a rerun", fmt.Sprint(again.Step.Paid.Calls, groupNumbers(again) == groupNumbers(got), errors.Is(rerunErr, sem.ErrInaccurate)), "0 true true")

	sound, err := sem.Dedup(table, related, on(threesModel(semtest.Config{}), budget)...)
	must(t, err)
	expect(t, "the plan for a model that does not", sound.Step.Plan.Strategy, "budgeted")
}

// dearAlone bills a question about one pair at many times what was planned for it.
type dearAlone struct{ llm.Model }

func (m dearAlone) Complete(ctx context.Context, req llm.Request) (llm.Response, error) {
	resp, err := m.Model.Complete(ctx, req)
	if !strings.Contains(req.Prompt, "Finished") {
		resp.Usage.Output += 300
	}
	return resp, err
}

func TestADedupThatCannotPayToConfirmKeepsItsGroupsAndDropsNoRow(t *testing.T) {
	skipIfShort(t)
	table := threesAlike(1200, true)
	opts := on(dearAlone{threesModel(semtest.Config{})}, sem.MaxTokens(200_000))
	got, err := sem.Dedup(table, related, opts...)
	if f1, _ := threesFound(got); !errors.Is(err, sem.ErrBudget) || !errors.Is(err, sem.ErrInaccurate) || len(got.Index) != len(table.Rows) || f1 < 0.95 || !strings.Contains(got.Step.String(), "as the budget ran out") {
		t.Errorf("F1 %.3f, error %v\n%v", f1, err, got.Step)
	}
	kept, err := sem.Dedup(table, related, append(opts, sem.KeepFirst())...)
	if !errors.Is(err, sem.ErrUndecided) || len(kept.Index) <= len(table.Rows)/3 {
		t.Errorf("%d rows are kept, error %v", len(kept.Index), err)
	}
}
