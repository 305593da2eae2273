package sem_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

// allowedCells joins two lists of cells under a model that says Yes to everything.
func allowedCells(left, right string, opts ...sem.Option) (string, sem.Step, int, error) {
	model := semtest.New(semtest.Config{Match: func(string, string) bool { return true }})
	got, err := sem.Join(keyedBy(left), keyedBy(right), "{text:left} is {text:right}", on(model, opts...)...)
	return fmt.Sprint(got.Left, got.Right), got.Step, model.Meter().Requests, err
}

func TestConditionsReadCellsAsPeopleWriteThem(t *testing.T) {
	within := func(amount float64) sem.Option { return sem.Within("key", "key", amount) }
	tenth, sameDay, opposite := sem.WithinShare("key", "key", 0.1), sem.WithinDays("key", "key", 0), sem.Signs("key", "opposite")
	for _, c := range []struct {
		left, right, want string
		opts              []sem.Option
	}{
		{"19.90", "20|20.00000000000000001|19.8|19.79", "[0 0] [0 2]", []sem.Option{within(0.1)}},
		{"0.3", "0.1|0.5|0.51", "[0 0] [0 1]", []sem.Option{within(0.2)}},
		{"9007199254740993", "9007199254740992|9007199254740993", "[0] [1]", []sem.Option{within(0)}},
		{"$1,299.00", "1299|USD 1,299|1 299.00|+1299|01299|1'299.00|1.299e3|1300", "[0 0 0 0 0 0 0] [0 1 2 3 4 5 6]", []sem.Option{within(0)}},
		{"1299.5|12.5", "1.299,50 €|12,50 EUR|1 299,50", "[0 0 1] [0 2 1]", []sem.Option{within(0)}},
		{"(5.00)|5-", "-5|5", "[0 1] [0 0]", []sem.Option{within(0)}},
		{"|NA|0", "|n/a|0", "[2] [2]", []sem.Option{within(1e9)}},
		{"19.90", "21.89|21.90|17.91|17.90", "[0 0] [0 2]", []sem.Option{tenth}},
		{"-200|0", "-220|-180|-179.99|0|200", "[0 0 1] [0 1 3]", []sem.Option{tenth}},
		{"-212.40|(7)|5|0|-9007199254740993", "212.40|7.5|5|0|9007199254740993|9007199254740992", "[0 1 3 4] [0 1 3 4]", []sem.Option{within(0.5), opposite}},
		{"-200", "220|-200|221", "[0] [0]", []sem.Option{tenth, opposite}},
		{"-212.40|$5|0||8", "212.4|-5|0||8", "[0 1 2] [0 1 2]", []sem.Option{sem.Equal("key", "key"), opposite}},
		{"-212.40", "212.40", "[] []", []sem.Option{within(1), sem.Signs("key", "same")}},
		{"-212.40|480", "212.40|480", "[1] [1]", []sem.Option{within(1)}},
		{"2024-03-05", "5 March 2024|Mar 5, 2024|5-Mar-24|Tuesday, the 5th of March 2024|2024/3/5|20240305|2024年3月5日|2024-03-06", "[0 0 0 0 0 0 0] [0 1 2 3 4 5 6]", []sem.Option{sameDay}},
		{"2024-03-05", "2024-03-05T23:59:59.5-08:00|2024-03-05 00:00:00 +0000 UTC|Tue Mar 5 15:04:05 EST 2024|March 5, 2024 at 9:30 PM|2024-03-05T01:00:00Z", "[0 0 0 0 0] [0 1 2 3 4]", []sem.Option{sameDay}},
		{"2024-02-27|1969-12-31", "2024-03-01|2024-03-02|2024-02-24|2024-02-23|1970-01-03|", "[0 0 1] [0 2 4]", []sem.Option{sem.WithinDays("key", "key", 3)}},
		{"05/03/2024|25/03/2024", "03/05/24|3/25/24|05/03/24", "[0 1] [0 1]", []sem.Option{sameDay}},
		{"03.03.2024", "2024-03-03", "[0] [0]", []sem.Option{sameDay}},
		{"05/03/2024", "2024-03-05|2024-05-03", "[0] [1]", []sem.Option{sameDay, sem.DateOrder("mdy")}},
		{"05/03/2024", "03/05/2024|05/03/2024", "[0] [0]", []sem.Option{sameDay, sem.DateOrder("dmy", "mdy")}},
		{"05/03/2024", "03/05/2024|12/31/2024", "[0] [0]", []sem.Option{sameDay, sem.DateOrder("dmy")}},
	} {
		if got, _, _, err := allowedCells(c.left, c.right, c.opts...); err != nil || got != c.want {
			t.Errorf("%s and %s = %s, %v; want %s", c.left, c.right, got, err, c.want)
		}
	}
}

func TestBadConditionsFailBeforeAnyCall(t *testing.T) {
	within, days := sem.Within("key", "key", 1), sem.WithinDays("key", "key", 1)
	for _, c := range []struct {
		left, right, want string
		opts              []sem.Option
	}{
		{"1|2", "1|about 5", `right table: row 1 has "about 5" in the column "key", which is not an amount`, []sem.Option{within}},
		{"1,5|call us", "1", `row 1 has "call us"`, []sem.Option{within}},
		{"1,50|2.50|1.299", "1", `row 2 has "1.299" in the column "key", which could have decimals or thousands`, []sem.Option{within}},
		{"$5", "€5", `"€5" in the column "key", which cannot be compared with amounts in $`, []sem.Option{within}},
		{"$5|USD 5", "CAD 5", "cannot be compared with amounts in USD", []sem.Option{within}},
		{"-212.40|480", "212.40", `a pair for 0 left rows, but would for 1 with the signs turned; give Signs("key", "opposite") if -5 goes with 5, or Signs("key", "same")`, []sem.Option{within}},
		{"10|20|30|40|50|60", "(10)|(20)|(30)|(40)|(50)|60", "a pair for 1 left row, but would for 5", []sem.Option{sem.WithinShare("key", "key", 0.01)}},
		{"-212.40", "212.40", "opposite signs", []sem.Option{sem.Equal("key", "key")}},
		{"1", "1", `the column "text" in Signs is not the left column of any`, []sem.Option{within, sem.Signs("text", "opposite")}},
		{"A-1", "1", "which is not an amount", []sem.Option{sem.Equal("key", "key"), sem.Signs("key", "opposite")}},
		{"1", "1", `Signs must be "opposite" or "same"`, []sem.Option{within, sem.Signs("key", "minus")}},
		{"2023-02-29", "2024-01-01", `left table: row 0 has "2023-02-29" in the column "key", which is not a date`, []sem.Option{days}},
		{"2024-01-01", "March 2024", "which is not a date", []sem.Option{days}},
		{"2024-01-01", "45356", "which is not a date", []sem.Option{days}},
		{"25/03/2024", "01/01/2024|05/03/2024", `right table: row 1 has "05/03/2024" in the column "key", where day and month are ambiguous, and no other date there shows their order; give DateOrder("dmy") or DateOrder("mdy")`, []sem.Option{days}},
		{"25/03/2024|03/25/2024", "", `with the day first, but row 1 has "03/25/2024" with the month first`, []sem.Option{days, sem.DateOrder("dmy")}},
		{"25/03/2024", "", `not in the order "mdy"`, []sem.Option{days, sem.DateOrder("mdy", "dmy")}},
		{"1", "1", `Within("key", "cost", 1): right table: no column "cost"`, []sem.Option{sem.Within("key", "cost", 1)}},
		{"1", "1", `MatchIfEqual("ean", "key"): left table`, []sem.Option{sem.MatchIfEqual("ean", "key")}},
		{"1", "1", `Where: right table: no column "cost"`, []sem.Option{sem.Where(func(_, r sem.Row) bool { return r.Text("cost") == "" })}},
		{"x", "1", `MatchIf: left table: row 0 has "x"`, []sem.Option{sem.MatchIf(func(l, _ sem.Row) bool { return l.Number("key") > 0 })}},
		{"1", "1", "my mistake", []sem.Option{sem.Where(func(_, _ sem.Row) bool { panic("my mistake") })}},
		{"1|2", "1", "joined with itself, but these have 2 and 1 rows", []sem.Option{sem.EachPairOnce()}},
		{"1|2", "2|1", `differ in row 0 of the column "key"`, []sem.Option{sem.EachPairOnce()}},
		{"1", "1", "such as 0.1 for a tenth, not 10", []sem.Option{sem.WithinShare("key", "key", 10)}},
		{"1", "1", "Within needs a finite amount of 0 or more, not -1", []sem.Option{sem.Within("key", "key", -1)}},
		{"1", "1", "WithinDays needs 0 days or more", []sem.Option{sem.WithinDays("key", "key", -1)}},
		{"1", "1", `DateOrder must be "dmy", "mdy" or "ymd"`, []sem.Option{sem.DateOrder("ydm")}},
		{"1", "1", "Where is nil", []sem.Option{sem.Where(nil)}},
	} {
		if _, _, requests, err := allowedCells(c.left, c.right, c.opts...); err == nil || !strings.Contains(err.Error(), c.want) || requests > 0 {
			t.Errorf("%s and %s: %v after %d requests; want %s", c.left, c.right, err, requests, c.want)
		}
	}
}

func TestExplainCountsWhatConditionsPruneAndRulesSettle(t *testing.T) {
	_, step, requests, err := allowedCells("1|2|3|4", "1|2|3|9", sem.DryRun(), sem.Strategy("tuple"),
		sem.Within("key", "key", 5), sem.Within("key", "key", 1), sem.Where(func(l, _ sem.Row) bool { return l.Text("key") != "1" }),
		sem.MatchIfEqual("key", "key"), sem.MatchIf(func(l, _ sem.Row) bool { return l.Number("key") >= 3 }))
	if !errors.Is(err, sem.ErrDryRun) || requests > 0 {
		t.Fatal(err, requests)
	}
	expect(t, "notes", strings.Join(step.Plan.Notes[:5], "\n"), `Within("key", "key", 1) prunes 8 of 16 pairs, and leaves 8
Within("key", "key", 5) prunes 0 of 8 pairs, and leaves 8
Where prunes 2 of 8 pairs, and leaves 6
MatchIfEqual("key", "key") settles 2 pairs with no model
MatchIf settles 2 pairs with no model`)
}

func TestSignsAreTurnedOnlyInTheColumnsThatAreNamed(t *testing.T) {
	columns := []string{"text", "account", "net", "tax"}
	debits, bills := sem.Table{Columns: columns, Rows: [][]string{{"a", "7", "-100", "-19"}}}, sem.Table{Columns: columns, Rows: [][]string{{"b", "7", "100", "19"}}}
	opts := on(semtest.New(semtest.Config{Match: func(string, string) bool { return true }}), sem.Equal("account", "account"), sem.Equal("net", "net"), sem.Within("tax", "tax", 0))
	if _, err := sem.Join(debits, bills, "p", opts...); !strings.Contains(fmt.Sprint(err), `give Signs("net", "opposite") and Signs("tax", "opposite") if`) {
		t.Error(err)
	}
	if got, err := sem.Join(debits, bills, "p", append(opts, sem.Signs("net", "opposite"), sem.Signs("tax", "opposite"))...); err != nil || len(got.Left) != 1 {
		t.Error(got.Left, err)
	}
}

func TestTheReportCountsTheRowsThatABlankKeepsFromEveryPair(t *testing.T) {
	for name, condition := range map[string]sem.Option{
		`Equal("key", "key")`: sem.Equal("key", "key"), `WithinShare("key", "key", 0.1)`: sem.WithinShare("key", "key", 0.1), `WithinDays("key", "key", 1)`: sem.WithinDays("key", "key", 1),
	} {
		counts := func(step sem.Step, err error) string {
			notes := slices.DeleteFunc(step.Plan.Notes, func(note string) bool { return !strings.HasSuffix(note, `from every pair, as "key" is blank there`) })
			return strings.NewReplacer(name+" keeps ", "", ` from every pair, as "key" is blank there`, "").Replace(fmt.Sprint(notes, err))
		}
		_, step, _, err := allowedCells("20240305||NA", "20240305| ", condition)
		expect(t, name, counts(step, err), "[2 left rows 1 right row] <nil>")
		groups, err := sem.Dedup(keyedBy("20240305||NA"), "same {text}", on(semtest.New(semtest.Config{}), condition)...)
		expect(t, name, counts(groups.Step, err), "[2 rows] <nil>")
	}
}
