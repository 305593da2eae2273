package sem_test

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

// runOperator runs an operator on two small rows, with some options beside the usual.
func runOperator(t *testing.T, name string, more ...sem.Option) (sem.Step, error) {
	t.Helper()
	table := numbered(0, 2, 1)
	table.Columns, table.Rows[0], table.Rows[1] = append(table.Columns, "size", "day"), append(table.Rows[0], "1", "2026-03-01"), append(table.Rows[1], "2", "2026-03-02")
	model := chance(1).model(semtest.Config{Merit: func(_, row string) float64 { return float64(id(row)) }, Answer: func(instruction, _ string) string {
		return map[string]string{related: `{"n": 1}`, "kind": "7"}[instruction]
	}})
	opts := on(model, append(more, sem.Embedder(model))...)
	var pairs sem.Pairs
	var rows sem.Rows
	var err error
	switch name {
	case "Join":
		pairs, err = sem.Join(table, table, related, opts...)
		rows.Step = pairs.Step
	case "SimJoin":
		pairs, err = sem.SimJoin(table, table, related, 1, opts...)
		rows.Step = pairs.Step
	case "Dedup":
		rows, err = sem.Dedup(table, related, opts...)
	case "Link":
		rows, err = sem.Link(table, []string{"a", "b"}, related, opts...)
	case "Filter":
		rows, err = sem.Filter(table, related, opts...)
	case "Map":
		rows, err = sem.Map(table, related, opts...)
	case "Classify":
		rows, err = sem.Classify(table, related, []string{`{"n": 1}`}, opts...)
	case "Extract":
		rows, err = sem.Extract(table, related, []sem.Field{{Name: "n"}}, opts...)
	case "Cluster":
		rows, err = sem.Cluster(table, related, 2, on(semtest.New(semtest.Config{}), more...)...)
	case "TopK":
		rows, err = sem.TopK(table, related, 1, opts...)
	case "Search":
		rows, err = sem.Search(table, "text", "word", 1, append(opts, sem.Rerank(2))...)
	case "Agg":
		rows, err = sem.Agg(table, related, opts...)
	case "Audit":
		pairs, _ = sem.Join(table, table, related, on(model)...)
		var a sem.Audit
		a, err = pairs.Audit(2, append(more, sem.Model(model))...)
		rows.Step = a.Step
	default:
		t.Fatalf("no way to run the operator %q", name)
	}
	return rows.Step, err
}

func sampleOptions(t *testing.T) map[string]sem.Option {
	noVerdicts := filepath.Join(t.TempDir(), "review.csv")
	must(t, os.WriteFile(noVerdicts, nil, 0o600))
	always := func(_, _ sem.Row) bool { return true }
	other := chance(1).model(semtest.Config{Name: "other"})
	return map[string]sem.Option{
		`Strategy("tuple")`: sem.Strategy("tuple"), `Strategy("block")`: sem.Strategy("block"), `Strategy("adaptive")`: sem.Strategy("adaptive"),
		`Strategy("embedding")`: sem.Strategy("embedding"), `How("anti")`: sem.How("anti"), `How("semi")`: sem.How("semi"),
		`How("left")`: sem.How("left"), `How("right")`: sem.How("right"), `How("outer")`: sem.How("outer"),
		"Show": sem.Show("text"), "BlockRows": sem.BlockRows(2), "Example": sem.Example("Yes", "a", "b"), "Limit": sem.Limit(1),
		"Selectivity": sem.Selectivity(0.5), "Alpha": sem.Alpha(2), "GroupedAnswers": sem.GroupedAnswers(),
		"Best": sem.Best(), "Equal": sem.Equal("text", "text"), "Recall": sem.Recall(0.9), "LabelBy": sem.LabelBy("kind"),
		"Verify": sem.Verify(), "VerifyWith": sem.VerifyWith(other), "Reasons": sem.Reasons(),
		"Scores": sem.Scores(), "OneToOne": sem.OneToOne(), "Learn": sem.Learn(9), "Precision": sem.Precision(0.9), "Escalate": sem.Escalate(other),
		"Confidence": sem.Confidence(0.9), "Seed": sem.Seed(1), "Truth": sem.Truth(identity),
		"Within": sem.Within("size", "size", 1), "WithinShare": sem.WithinShare("size", "size", 0.5), "WithinDays": sem.WithinDays("day", "day", 1),
		"Where": sem.Where(always), "MatchIf": sem.MatchIf(always), "MatchIfEqual": sem.MatchIfEqual("size", "size"),
		"Signs": sem.Signs("size", "same"), "EachPairOnce": sem.EachPairOnce(), "Corrections": sem.Corrections(noVerdicts), "RowKeys": sem.RowKeys("size"),
		"ChainGroups": sem.ChainGroups(), "StableGroups": sem.StableGroups(), "KeepFirst": sem.KeepFirst(), "KeepLast": sem.KeepLast(),
		"MultiLabel": sem.MultiLabel(), "DescribeLabel": sem.DescribeLabel(`{"n": 1}`, "any row"),
		"UseRule": sem.UseRule(filepath.Join("testdata", "rule1", "dedup.json")), "ByScore": sem.ByScore(), "Rerank": sem.Rerank(2),
	}
}

func TestEachOperatorTakesItsOptionsAndRefusesTheOthers(t *testing.T) {
	options := sampleOptions(t)
	for _, info := range sem.Options() {
		option, known := options[info.Name]
		if !known {
			if len(info.Operators) > 0 && info.Name != "How" && info.Name != "Strategy" { // each of their values has a sample
				t.Errorf("no sample of %s", info.Name)
			}
			continue
		}
		for _, operator := range append(sem.OperatorNames(), "Audit") {
			var log strings.Builder
			applies, shared := slices.Contains(info.Operators, operator), sem.Shared(option)
			if applies && info.Name == "Signs" { // it speaks of a condition
				shared = sem.Shared(option, options["Within"])
			}
			step, err := runOperator(t, operator, shared, sem.Logger(slog.New(slog.NewTextHandler(&log, nil))))
			must(t, err)
			noted, logged := strings.Contains(step.String(), " does not apply"), strings.Contains(log.String(), " does not apply")
			if noted == applies || logged == applies {
				t.Errorf("%s on %s: the table says %v, and the report\n%v", info.Name, operator, applies, step)
			}
			if applies {
				continue
			}
			if step, err = runOperator(t, operator, option); !strings.Contains(fmt.Sprint(err), info.Name+" does not apply to "+operator) || step.Paid.Calls > 0 {
				t.Errorf("%s given to %s itself: %d calls, error %v", info.Name, operator, step.Paid.Calls, err)
			}
		}
	}
}

func TestAChainsOptionsThatDoNotApplyChangeNothing(t *testing.T) {
	table, model := numbered(0, 9, 1), answering(strings.ToUpper, semtest.Config{})
	got, err := sem.Map(table, "shout", on(model, sem.Shared(sem.How("anti"), sem.Reasons(), sem.Best(), sem.Equal("no", "such"), sem.Strategy("embedding")))...)
	must(t, err)
	expect(t, "rows, reasons, calls and notes", fmt.Sprint(len(got.Index), got.Reasons == nil, model.Meter().Calls, len(got.Step.Plan.Notes)), "9 true 1 5")
}

func TestFilterTakesAntiVerifyReasonsAndLimit(t *testing.T) {
	table := numbered(0, 130, 1)
	table.Rows[1][0] = ""
	strict := sem.VerifyWith(semtest.New(semtest.Config{Name: "strict", Keep: func(row string) bool { return id(row)%30 == 0 }}))
	for want, more := range map[string][]sem.Option{
		"[1 3 5]":              {sem.How("anti"), sem.Limit(3)},
		"[0 30 60 90 120]":     {strict},
		"[0 30 60]":            {strict, sem.Limit(3), sem.Concurrency(1)},
		"125 rows: 1 2 3 4 5 ": {strict, sem.How("anti")},
	} {
		opts := cached(t, chance(0).model(semtest.Config{}))(more...)
		for _, mode := range []sem.Option{{}, sem.CacheOnly()} {
			got, err := sem.Filter(table, related, append(opts, mode)...)
			must(t, err)
			text := fmt.Sprint(got.Index)
			if len(got.Index) > 5 {
				text = fmt.Sprint(len(got.Index), " rows: ", text[1:11])
			}
			expect(t, "rows", text, want)
		}
	}
	got, err := sem.Filter(numbered(0, 3, 1), related, on(chance(0).model(semtest.Config{}), sem.Reasons())...)
	must(t, err)
	expect(t, "reasons", fmt.Sprintf("%q", got.Reasons), `["the simulated model says so" "the simulated model says so"]`)

	// A row that fails, when it is read or when it is verified, is not kept either way.
	poisoned := sem.Texts("text", "0 poison", "1", "2")
	refuser := chance(0).model(semtest.Config{Name: "refuser", Fault: refusing("poison")})
	for _, opts := range [][]sem.Option{on(refuser), on(chance(0).model(semtest.Config{}), sem.VerifyWith(refuser))} {
		for how, want := range map[string]string{"inner": "[2]", "anti": "[1]"} {
			got, err := sem.Filter(poisoned, related, append(opts, sem.How(how))...)
			expect(t, how, fmt.Sprint(got.Index, errors.Is(err, sem.ErrUndecided)), want+" true")
		}
	}
}

func TestLimitDoesOnlyTheFirstRowsOfAMap(t *testing.T) {
	var asked []string
	model := answering(func(row string) string { asked = append(asked, row); return row + "!" }, semtest.Config{})
	got, err := sem.Map(sem.Texts("text", "a", "", "a", "b", "c"), "shout", on(model, sem.Limit(4))...)
	must(t, err)
	expect(t, "values and rows asked", fmt.Sprint(got.Values, asked), "[[a!] [] [a!] [b!]] [a b]")
}

func TestAChainsExamplesGoToTheOperatorsThatTheyFit(t *testing.T) {
	var last string
	model := chance(1).model(semtest.Config{Fault: func(_ int, prompt string) semtest.Fault { last = prompt; return semtest.None }})
	table := numbered(0, 4, 1)
	opts := on(model, sem.Shared(sem.Example("No", "pair", "of texts"), sem.Example("Yes", "single"), sem.Example("bug", "labelled")))
	shown := func() string {
		return fmt.Sprint(strings.Contains(last, `"pair"`), strings.Contains(last, `"single"`), strings.Contains(last, `"labelled"`))
	}
	step := exactFilter(t, table, opts)
	expect(t, "the filter's examples and notes", fmt.Sprint(shown(), " ", len(step.Plan.Notes)), "false true false 2")
	exactJoin(t, chance(1), table, table, opts)
	expect(t, "the join's examples", shown(), "true false false")
}

func TestDedupChecksBothKeyColumns(t *testing.T) {
	for _, key := range []sem.Option{sem.Equal("text", "nope"), sem.Equal("nope", "text")} {
		if _, err := sem.Dedup(numbered(0, 3, 1), related, on(chance(0).model(semtest.Config{}), key)...); err == nil || !strings.Contains(err.Error(), `no column "nope"`) {
			t.Errorf("error = %v", err)
		}
	}
}
