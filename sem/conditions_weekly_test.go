package sem_test

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

func TestDatesWithAShortYearFirstAreNotMisread(t *testing.T) {
	nextDay := sem.WithinDays("key", "key", 1)
	for _, c := range []struct {
		left, right, want string
		opts              []sem.Option
	}{
		{"24-03-05|24-03-09", "2024-03-06", `"24-03-05" in the column "key", where the year may come first or last; give DateOrder("ymd") or DateOrder("dmy")`, nil},
		{"24-03-05|24-03-09|99-12-31", "2024-03-06|2000-01-01", "[0 2] [0 1]", []sem.Option{sem.DateOrder("ymd")}},
		{"24-03-05|24-03-09", "2009-03-24", "[1] [0]", []sem.Option{sem.DateOrder("dmy")}},
		{"24/03/05", "03/06/24", "[0] [0]", []sem.Option{sem.DateOrder("ymd", "mdy")}},
		{"24/03/05", "06/03/2024", "day and month are ambiguous", []sem.Option{sem.DateOrder("ymd")}},
		{"24/03/24|05/04/24", "2024-04-04", "[1] [0]", nil},
		{"24年3月5日", "2024-03-05", "[0] [0]", nil},
	} {
		if got, _, _, err := allowedCells(c.left, c.right, append(c.opts, nextDay)...); !strings.Contains(fmt.Sprint(got, err), c.want) {
			t.Errorf("%s and %s = %s, %v; want %s", c.left, c.right, got, err, c.want)
		}
	}
}

func TestAmountsThatFitBothDecimalMarks(t *testing.T) {
	const refused = ` in the column "key", which could have decimals or thousands; set the decimal mark`
	for _, c := range [][3]string{
		{"1 299,500|12,500", "1299.5|1299500", "[0] [0]<nil>"},
		{"950|1.299", "950,00|1.299,00", `left table: row 1 has "1.299"` + refused},
		{"950|1.299|2.450", "950|1299|2450", `left table: row 1 has "1.299"` + refused},
		{"950", "950 €|1.299 €", `right table: row 1 has "1.299 €"` + refused},
		{"1,659 €", "1659", `left table: row 0 has "1,659 €"` + refused},
		{"1.299|2.5", "2,5", "[1] [0]<nil>"},
		{"$1,299", "1299.000", "[0] [0]<nil>"},
	} {
		for _, condition := range []sem.Option{sem.Within("key", "key", 0), sem.Equal("key", "key")} {
			if got, _, _, err := allowedCells(c[0], c[1], condition); !strings.HasSuffix(fmt.Sprint(got, err), c[2]) {
				t.Errorf("%s and %s = %s, %v", c[0], c[1], got, err)
			}
		}
	}
}

func TestAnAssumedPointIsRefusedWhereThousandsWouldGiveOtherPairs(t *testing.T) {
	const refused = "set the decimal mark"
	equal, one, share := sem.Equal("key", "key"), sem.Within("key", "key", 1), sem.WithinShare("key", "key", 0.02)
	for _, c := range []struct {
		left, right, want string
		opts              []sem.Option
	}{
		{"950|1.299", "950|2.100", refused, []sem.Option{one}},
		{"950|1.299", "950.00|1.50", refused, []sem.Option{one}},
		{"950|1.500", "950.00|1.50", refused, []sem.Option{equal}},
		{"995|1.299", "1.005|1.300", refused, []sem.Option{share}},
		{"1.299|2.450", "1.30|1301.00|9000.00", refused, []sem.Option{share}},
		{"-1.299|-2.450", "1299.00|2450.00", refused, []sem.Option{one, sem.Signs("key", "opposite")}},
		{"-1,659", "1.659|2.5", refused, []sem.Option{one, sem.Signs("key", "opposite")}},
		// Both readings give the same pairs.
		{"950|1.299", "1.299|950", "[0 1] [1 0]", []sem.Option{equal}},
		{"950|1.299", "1.300|951", "[0 1] [1 0]", []sem.Option{share}},
		// These are measurements, and whole dollars.
		{"1.299|12.450", "2.100|12.000", "[0 1] [0 1]", []sem.Option{one}},
		{"1.299|12.450", "1.3|12.5|800", "[0 1] [0 1]", []sem.Option{one}},
		{"$950|$1,299", "1.50|950.00|1299.40", "[0 1] [1 2]", []sem.Option{one}},
	} {
		if got, _, _, err := allowedCells(c.left, c.right, c.opts...); !strings.Contains(fmt.Sprint(got, err), c.want) {
			t.Errorf("%s and %s = %s, %v; want %s", c.left, c.right, got, err, c.want)
		}
	}
}

func TestLastWeeksVerdictKeepsToTheConditions(t *testing.T) {
	dated := func(name string, dates ...string) sem.Table {
		table := sem.Table{Columns: []string{"text", "date"}}
		for _, date := range dates {
			table.Rows = append(table.Rows, []string{name, date})
		}
		return table
	}
	run := func(path string, days int, paid, due sem.Table) sem.Pairs {
		return joinOrFail(t, paid, due, on(chance(0).model(semtest.Config{}), sem.WithinDays("date", "date", days), sem.Corrections(path))...)
	}
	path, paid, due := sheetOf(t, ""), dated("1 acme", "2024-01-03"), dated("2 acme", "2024-01-05")
	must(t, run(path, 3, paid, due).Review(path, 1))
	answerSheet(t, path, func(map[string]string) bool { return true })

	if got := run(path, 3, dated("1 acme", "2024-02-03"), dated("2 acme", "2024-02-04")); len(got.Left) > 0 {
		t.Errorf("a pair that nobody saw: %v", zip(got))
	}
	both := [2]sem.Table{dated("1 acme", "2024-01-03", "2024-02-03"), dated("2 acme", "2024-01-05", "2024-02-03")}
	expect(t, "under a narrower window", zip(run(path, 1, both[0], both[1])), "[[0 0]]")

	// A released sheet has no hash of the dates, so it cannot tell rows that are gone from dates that were rewritten.
	data, err := os.ReadFile(path)
	must(t, err)
	path = sheetOf(t, strings.Replace(string(data), "review_compared", "other", 1))
	expect(t, "a month on", zip(run(path, 3, dated("1 acme", "2024-02-03"), dated("2 acme", "2024-06-01", "2024-02-04"))), "[[0 1]]")
	if apart := run(path, 3, dated("1 acme", "2024-02-03"), dated("2 acme", "2024-06-01")); len(apart.Left) > 0 || !strings.Contains(apart.Step.String(), "1 correction NOT applied") {
		t.Errorf("rows that are months apart: %v\n%v", zip(apart), apart.Step)
	}
	paid, due = both[0], both[1]
	expect(t, "beside its own pair", zip(run(path, 1, paid, due)), "[[0 0]]")

	const header, general, named = "text_left,date_left,text_right,date_right,verdict\n", "1 acme,,2 acme,,y\n", "1 acme,2024-02-03,2 acme,2024-02-03,y\n"
	for _, lines := range []string{general + named, named + general} {
		expect(t, lines, zip(run(sheetOf(t, header+lines), 1, paid, due)), "[[1 1]]")
	}
}

func TestUnderEachPairOnceAVerdictHoldsInEitherOrder(t *testing.T) {
	table := numbered(0, 3, 0)
	path := sheetOf(t, "text_left,text_right,verdict\n0,1,n\n0,2,y\n")
	opts := on(chance(1).model(semtest.Config{}), sem.EachPairOnce(), sem.Corrections(path))
	expect(t, "the pairs", zip(joinOrFail(t, table, table, opts...)), "[[0 2] [1 2]]")
	slices.Reverse(table.Rows)
	expect(t, "the pairs of the reversed rows", zip(joinOrFail(t, table, table, opts...)), "[[0 1] [0 2]]")
}

func TestEachPairOnceCostsHalfWhereRowsMatchThemselves(t *testing.T) {
	table := numbered(0, 600, 6)
	opts := on(relation(identity).model(semtest.Config{}), sem.CallTokens(900))
	whole, once := joinOrFail(t, table, table, opts...).Step, joinOrFail(t, table, table, append(opts, sem.EachPairOnce())...).Step
	if share := cost(once.Paid.Tokens) / cost(whole.Paid.Tokens); share > 0.55 || once.Overflows > 1 {
		t.Errorf("it costs %.2f of the whole join\n%v", share, once)
	}
}

func TestRowsThatEqualLeavesNoPartnerAreNotLabelled(t *testing.T) {
	paid := func(lefts int) int {
		left := withValues(numbered(0, lefts, 3), func(number int) int { return number })
		got, _ := sem.Join(left, withValues(numbered(0, 5, 3), func(number int) int { return number }), textsFit,
			on(semtest.New(semtest.Config{}), sem.Equal("value", "value"), sem.LabelBy("the kind"))...)
		return got.Step.Paid.Tokens.Input
	}
	expect(t, "the tokens with 45 more rows", paid(50), strconv.Itoa(max(1, paid(5))))
}

func TestRerunOnOnlyTheRowsThatFailedARecheck(t *testing.T) {
	skipIfShort(t)
	left, right, truth := coded(1000, 800)
	opts := cached(t, truth.model(smallCalls))(sem.Recall(0.95))
	exactJoin(t, truth, rowRange(left, 0, 800), rowRange(right, 0, 800), opts)
	exactJoin(t, truth, rowRange(left, 0, 920), rowRange(right, 0, 920), opts)
	exactJoin(t, truth, rowRange(left, 800, 920), rowRange(right, 0, 930), opts)
}
