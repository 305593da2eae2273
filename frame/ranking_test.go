package frame_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

const urgentTicketsCSV = `id,product,text
1,card,My card has not arrived yet
2,app,The app crashes and rent is due today!!
3,card,Someone is using my stolen card!!!
4,app,Could the app have a dark mode?
5,card,The cards arrive bent!
`

// countsMarks stands in for a real model: it takes a ticket with more exclamation marks to be more urgent.
func countsMarks() sem.Option {
	return sem.Shared(sem.NoCache(), sem.Model(semtest.New(semtest.Config{
		Merit: func(_, ticket string) float64 { return float64(strings.Count(ticket, "!")) },
	})))
}

func ExampleFrame_SemTopK() {
	tickets := frame.ParseCSV(strings.NewReader(urgentTicketsCSV)).With(countsMarks())
	fmt.Print(tickets.SemTopK("{text} is the most urgent", 3))
	// Output:
	// id  product  text
	// 3   card     Someone is using my stolen card!!!
	// 2   app      The app crashes and rent is due today!!
	// 5   card     The cards arrive bent!
	// [3 rows × 3 columns]
}

func ExampleGroups_SemTopK() {
	tickets := frame.ParseCSV(strings.NewReader(urgentTicketsCSV)).With(countsMarks())
	fmt.Print(tickets.GroupBy("product").SemTopK("{text} is the most urgent", 1))
	// Output:
	// id  product  text
	// 3   card     Someone is using my stolen card!!!
	// 2   app      The app crashes and rent is due today!!
	// [2 rows × 3 columns]
}

func ExampleFrame_SemSearch() {
	tickets := frame.ParseCSV(strings.NewReader(urgentTicketsCSV))
	fmt.Print(tickets.SemSearch("text", "card not arrived", 2))
	// Output:
	// id  product  text                         score
	// 1   card     My card has not arrived yet  0.460624
	// 5   card     The cards arrive bent!       0.182896
	// [2 rows × 4 columns]
}

func TestRankingsKeepValuesAndTheChain(t *testing.T) {
	ads := parse("zip,price,text,score\n02134,19.90,oak!,\n10001,,red oak!!,a\n02134,5.00,tin!!!,b\n").With(countsMarks())
	expect(t, ads.SemTopK("{text}", 2), "zip,price,text,score\n02134,5.00,tin!!!,b\n10001,,red oak!!,a\n")
	expect(t, ads.SemSearch("{text} {price}", "19.90", 2).Drop("score_2"), "zip,price,text,score\n02134,19.90,oak!,\n")
	expect(t, ads.SemSearch("TEXT", "sofa", 2), "zip,price,text,score,score_2\n")

	each := ads.GroupBy("zip").SemTopK("{text}", 1)
	expect(t, each.Select("text"), "text\ntin!!!\nred oak!!\n")
	if steps := each.Report().Steps; len(steps) != 1 || steps[0].Results != 2 {
		t.Errorf("the report is\n%v", each.Report())
	}
	capped := ads.GroupBy("zip").SemTopK("{text}", 1, sem.MaxCalls(1))
	if !errors.Is(capped.Err, sem.ErrBudget) {
		t.Errorf("got %v", capped.Err)
	}
	expect(t, capped.Partial().Select("text"), "text\nred oak!!\n")
	if err := ads.GroupBy("none").SemTopK("{text}", 1).Err; !strings.Contains(fmt.Sprint(err), `no column "none"`) {
		t.Errorf("got %v", err)
	}
}

func TestRankingsAreExplained(t *testing.T) {
	tickets := parse(urgentTicketsCSV).With(countsMarks())
	plans := tickets.Explain()
	for want, plan := range map[string]sem.Plan{
		"tournament 2": plans.SemTopK("{text}", 5), "words 0": plans.SemSearch("text", "card", 1), "words 2": plans.SemSearch("text", "card", 1, sem.Rerank(3)),
		"tournament 4": tickets.GroupBy("product").Explain().SemTopK("{text}", 1),
	} {
		if plan.Err != nil || fmt.Sprint(plan.Strategy, " ", plan.Estimates[0].High.Calls) != want {
			t.Errorf("want %s calls, got\n%v", want, plan)
		}
	}
}

func TestASearchIndexIsKeptButNeverStale(t *testing.T) {
	embedder := semtest.New(semtest.Config{})
	ads := parse("n,text,other\n9007199254740992,oak table,bike\n2,red bike,sofa\n")
	first := func(f frame.Frame, columns, query, want string) {
		t.Helper()
		expect(t, f.SemSearch(columns, query, 1).Select("other"), "other\n"+want)
	}
	for range 2 {
		ads.With(sem.NoCache()).SemSearch("text", "bike", 1, sem.Embedder(embedder))
	}
	if got, want := embedder.Meter().Usage.Input, semtest.CountTokens("oak table")+semtest.CountTokens("red bike")+2*semtest.CountTokens("bike"); got != want {
		t.Errorf("embedded %d tokens, want %d", got, want)
	}
	first(ads, "text", "bike", "sofa\n")
	first(ads.Mutate(series.New([]string{"bike", "hat"}, series.String, "text")), "text", "bike", "bike\n")
	ads.Elem(1, 1).Set("green hat")
	first(ads, "text", "bike", "")
	first(ads, "n", "9007199254740993", "")
	ads.Elem(0, 0).Set(9007199254740993)
	first(ads, "n", "9007199254740993", "bike\n")
	if err := ads.SetNames("n", "other", "text"); err != nil {
		t.Fatal(err)
	}
	first(ads, "text", "bike", "oak table\n")
	ads.DataFrame = ads.DataFrame.Subset([]int{1})
	first(ads, "text", "bike", "")
}
