package sem_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/semtest"
)

func textTable(texts ...string) sem.Table {
	t := sem.Table{Columns: []string{"text"}}
	for _, text := range texts {
		t.Rows = append(t.Rows, []string{text})
	}
	return t
}

// refusesAlone refuses the questions about one pair or row that hold a text.
func refusesAlone(text string) func(int, string) semtest.Fault {
	return func(_ int, prompt string) semtest.Fault {
		if strings.Contains(prompt, text) && !strings.Contains(prompt, "Finished") {
			return semtest.ContentFilter
		}
		return semtest.None
	}
}

// rivalry is a model for which "plum" fits "fruit" better than "apple" does.
func rivalry(fault func(int, string) semtest.Fault) *semtest.Model {
	return semtest.New(semtest.Config{Fault: fault, Probability: func(left, right string) float64 {
		return map[string]float64{"apple fruit": 0.6, "plum fruit": 0.9, "oak tree": 0.8}[left+" "+right]
	}})
}

func TestRivalsWithoutTheirScoresAreUndecided(t *testing.T) {
	left, right, dir := textTable("apple", "plum", "oak"), textTable("fruit", "tree"), sem.CacheDir(t.TempDir())
	_, err := sem.Join(left, right, textsFit, sem.Model(rivalry(nil)), dir)
	must(t, err)
	for cause, opts := range map[error][]sem.Option{
		sem.ErrNotCached: {sem.Model(rivalry(nil)), dir, sem.CacheOnly()},
		sem.ErrBudget:    {sem.Model(rivalry(nil)), dir, sem.MaxCalls(0)},
		llm.ErrRefused:   on(rivalry(refusesAlone("apple"))),
	} {
		got, err := sem.Join(left, right, textsFit, append(opts, sem.OneToOne(), sem.How("outer"))...)
		if fmt.Sprint(zip(got)) != "[[2 1]]" || !errors.Is(err, cause) || got.Step.Undecided != 2 {
			t.Errorf("%v: got %v, error %v", cause, zip(got), err)
		}
	}
}

func TestARowThatAnOpenRowMayPickIsUndecidedOneToOne(t *testing.T) {
	model := semtest.New(semtest.Config{
		Match: func(_, right string) bool { return right == "fruit" },
		Fault: func(_ int, prompt string) semtest.Fault {
			if strings.Contains(prompt, "plum") && strings.Contains(prompt, "tree") {
				return semtest.ContentFilter
			}
			return semtest.None
		},
	})
	got, err := sem.Join(textTable("apple", "plum"), textTable("fruit", "tree"), textsFit, on(model, sem.Strategy("tuple"), sem.Best(), sem.OneToOne())...)
	if len(got.Left) > 0 || !errors.Is(err, llm.ErrRefused) {
		t.Errorf("got %v, error %v", zip(got), err)
	}
}

func TestMissingScoresNameTheirCause(t *testing.T) {
	pairs, err := sem.Join(textTable("apple", "plum"), textTable("fruit", "tree"), textsFit, on(rivalry(nil), sem.Scores(), sem.MaxCalls(1))...)
	must(t, err)
	model := semtest.New(semtest.Config{Keep: func(string) bool { return true }, Probabilities: true})
	rows, err := sem.Filter(textTable("apple", "plum"), "a fruit", on(model, sem.Scores(), sem.MaxCalls(1))...)
	must(t, err)
	for _, measure := range []string{pairs.Step.Plan.Score, rows.Step.Plan.Score} {
		if strings.Contains(measure, "only Yes or No") || !strings.Contains(measure, "missing for 2") || !strings.Contains(measure, sem.ErrBudget.Error()) {
			t.Error(measure)
		}
	}
}

func TestALimitScoresTheRowsThatItKeeps(t *testing.T) {
	model := rivalry(nil)
	got, err := sem.Join(textTable("apple", "plum", "oak", "apple"), textTable("fruit", "tree"), textsFit, on(model, sem.Scores(), sem.Limit(2))...)
	must(t, err)
	expect(t, "scores", got.Scores, "[0.6 0.9]")
	model = semtest.New(semtest.Config{Match: func(_, _ string) bool { return true }, Probabilities: true})
	got, err = sem.Join(textTable("apple"), numbered(0, 10, 1), textsFit, on(model, sem.Scores(), sem.Limit(1), sem.Strategy("block"))...)
	if err != nil || math.IsNaN(got.Scores[0]) || model.Meter().Calls != 2 {
		t.Errorf("scores %v after %d calls, error %v", got.Scores, model.Meter().Calls, err)
	}
}

func TestARowThatTheCheapModelFailsOnIsEscalated(t *testing.T) {
	table, keep := numbered(0, 600, 1), func(row string) bool { return id(row)%3 == 0 }
	refused := []int{300, 330, 360}
	for _, probabilities := range []bool{true, false} {
		cheap := semtest.New(semtest.Config{Keep: keep, Probabilities: probabilities, Fault: func(_ int, prompt string) semtest.Fault {
			if slices.ContainsFunc(refused, func(row int) bool { return strings.Contains(prompt, table.Rows[row][0]) }) {
				return semtest.ContentFilter
			}
			return semtest.None
		}})
		got, err := sem.Filter(table, "wanted", on(cheap, sem.Escalate(semtest.New(semtest.Config{Name: "strong", Keep: keep})), sem.Recall(0.8))...)
		for _, row := range refused {
			if err != nil || !slices.Contains(got.Index, row) {
				t.Errorf("with probabilities %v: the row %d is not kept, error %v", probabilities, row, err)
			}
		}
	}
}

func TestAStoppedEscalationCallsNoRowUnmatched(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	cheap, strong := semtest.New(semtest.Config{Match: func(_, _ string) bool { return false }}), relation(identity).model(semtest.Config{Name: "strong"})
	table := textTable("1 apple", "2 plum")
	got, err := sem.Join(table, table, textsFit,
		on(cheap, sem.Escalate(strong), sem.How("anti"), sem.Context(ctx), sem.OnProgress(func(sem.Progress) { cancel() }))...)
	if len(got.Left) > 0 || !errors.Is(err, context.Canceled) {
		t.Errorf("unmatched rows %v, error %v", got.Left, err)
	}
}

func TestExplainCountsWhatIsAskedAboutKnownMatches(t *testing.T) {
	table, all := numbered(0, 30, 1), func(string) bool { return true }
	strong := relation(identity).model(semtest.Config{Name: "strong", Keep: all})
	join := func(opts ...sem.Option) (sem.Step, error) {
		got, err := sem.Join(table, table, textsFit, opts...)
		return got.Step, err
	}
	filter := func(opts ...sem.Option) (sem.Step, error) {
		got, err := sem.Filter(table, "wanted", opts...)
		return got.Step, err
	}
	for name, c := range map[string]struct {
		run  func(...sem.Option) (sem.Step, error)
		more []sem.Option
	}{
		"Scores":         {join, []sem.Option{sem.Scores()}},
		"Escalate":       {join, []sem.Option{sem.Escalate(strong)}},
		"anti":           {filter, []sem.Option{sem.Scores(), sem.How("anti")}},
		"Learn, targets": {filter, []sem.Option{sem.Scores(), sem.Learn(20), sem.Recall(0.9)}},
	} {
		model := relation(identity).model(semtest.Config{Probabilities: true, Keep: func(row string) bool { return id(row) < 3 }})
		opts := []sem.Option{sem.Model(model), sem.CacheDir(t.TempDir())}
		_, err := c.run(opts...)
		must(t, err)
		opts = append(opts, c.more...)
		plan, _ := c.run(append(opts, sem.DryRun())...)
		step, err := c.run(opts...)
		must(t, err)
		at := slices.IndexFunc(plan.Plan.Estimates, func(e sem.Estimate) bool { return e.Strategy == plan.Plan.Strategy })
		if e := plan.Plan.Estimates[at]; step.Paid.Calls < max(1, e.Low.Calls) || step.Paid.Calls > e.High.Calls {
			t.Errorf("%s: %d calls, estimated at %d to %d", name, step.Paid.Calls, e.Low.Calls, e.High.Calls)
		}
	}
}

func TestAPairUnderSeveralKeysIsEscalatedOnce(t *testing.T) {
	table := sem.Table{Columns: []string{"text", "key"}, Rows: [][]string{{"1 apple", "a"}, {"1 apple", "b"}, {"1 apple", "c"}}}
	strong := relation(identity).model(semtest.Config{Name: "strong"})
	got, err := sem.Join(table, table, textsFit, on(relation(identity).model(semtest.Config{}), sem.Equal("key", "key"), sem.Escalate(strong))...)
	if err != nil || len(got.Left) != 3 || strong.Meter().Calls != 1 {
		t.Errorf("%v after %d strong calls, error %v", zip(got), strong.Meter().Calls, err)
	}
}

func TestTheReportSaysWhatWasNotDone(t *testing.T) {
	table, half := numbered(0, 60, 1), func(row string) bool { return id(row)%2 == 0 }
	config := semtest.Config{Keep: half, Answer: func(_, row string) string { return fmt.Sprint(id(row)) }}
	for want, opts := range map[string][]sem.Option{
		`Strategy("block") does not apply to Learn`:      {sem.Learn(20), sem.Strategy("block"), sem.DryRun()},
		"Learn does not apply to LabelBy":                {sem.Learn(20), sem.Recall(0.9), sem.LabelBy("the number"), sem.DryRun()},
		"no rule is learned":                             {sem.Learn(20), sem.Precision(1), sem.DryRun()},
		"in joining the labels, the blocks were checked": {sem.LabelBy("the number")},
	} {
		got, _ := sem.Join(table, table, textsFit, on(relation(identity).model(config), opts...)...)
		if !strings.Contains(fmt.Sprint(got.Step.Plan.Notes), want) {
			t.Errorf("no %q in %q", want, got.Step.Plan.Notes)
		}
	}
	rows, _ := sem.Filter(table, "wanted", on(semtest.New(config), sem.Learn(20), sem.Recall(1), sem.DryRun())...)
	if !strings.Contains(fmt.Sprint(rows.Step.Plan.Notes), "no rule is learned") {
		t.Error(rows.Step.Plan.Notes)
	}
}

func TestFailedQuestionsAreNoCheckOfTheBlocks(t *testing.T) {
	table := numbered(0, 200, 3)
	model := chance(0.2).model(semtest.Config{Context: 2000, Fault: func(_ int, prompt string) semtest.Fault {
		if !strings.Contains(prompt, "Finished") {
			return semtest.ContentFilter
		}
		return semtest.None
	}})
	got, _ := sem.Join(table, table, textsFit, on(model)...)
	if notes := fmt.Sprint(got.Step.Plan.Notes); strings.Contains(notes, "were checked") || model.Meter().Requests == model.Meter().Calls {
		t.Errorf("%s, with %+v", notes, model.Meter())
	}
}
