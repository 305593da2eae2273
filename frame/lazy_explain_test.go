package frame_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/semtest"
)

func TestExplainHoldsTheBillAndASampleNarrowsIt(t *testing.T) {
	skipIfShort(t)
	other := numberedRows("other ", 5)
	for name, chain := range map[string]func(frame.Lazy) frame.Lazy{
		"filters and a map": func(l frame.Lazy) frame.Lazy {
			return l.SemMap("about", "describe {text}").SemFilter("{text} is odd", sem.Model(multiples(3, 2))).SemFilter("{text} is rare")
		},
		"a join of new cells": func(l frame.Lazy) frame.Lazy {
			return l.SemFilter("{text} is rare").SemMap("about", "describe {text}").SemJoin(other, "{about} suits {text:right}")
		},
		"a Head": func(l frame.Lazy) frame.Lazy { return l.SemFilter("{text} is rare").Head(30) },
	} {
		model := multiples(5, 1)
		l := chain(numberedRows("row ", 1000).With(sem.Model(model), sem.CacheDir(t.TempDir())).Lazy())
		free := l.Explain()
		if free.Err != nil || model.Meter().Requests > 0 {
			t.Fatalf("%s: %d requests, error %v", name, model.Meter().Requests, free.Err)
		}
		sampled := l.ExplainSample(100)
		out := l.Collect()
		paid := out.Report().Paid().Dollars
		if whole := paid + sampled.Sample.Dollars; whole < free.Low.Dollars || whole > free.High.Dollars || paid < sampled.Low.Dollars || paid > sampled.High.Dollars {
			t.Errorf("%s: $%v is outside\n%v\n%v", name, paid, free, sampled)
		}
		if sampled.High.Dollars-sampled.Low.Dollars > (free.High.Dollars-free.Low.Dollars)/1.2 || out.Report().Saved().Calls == 0 {
			t.Errorf("%s: the sample was of no use\n%v\n%v", name, free, sampled)
		}
		again, plan := l.Collect(), l.Explain()
		if last := plan.Steps[len(plan.Steps)-1]; again.Report().Paid().Calls+plan.High.Calls > 0 || last.LowRows != out.Nrow() || last.HighRows != out.Nrow() {
			t.Errorf("%s: a second run should be free, and known to be\n%v\n%v", name, plan, again.Report())
		}
		expect(t, again, csvOf(out))
	}
}

func TestExplainsMostHoldsWhicheverRowsAndCellsCome(t *testing.T) {
	labels, tuple := []string{"a", "b", "c"}, sem.Strategy("tuple")
	model := semtest.New(semtest.Config{
		Price: &llm.Price{Input: 1, Output: 1}, Keep: func(row string) bool { return row != "auto reply" }, Match: func(_, _ string) bool { return true },
		Answer: func(instruction, row string) string {
			if strings.HasPrefix(instruction, "sort") {
				return labels[lotOf(instruction, row)%3]
			}
			return strings.Repeat(row+" ", 12)
		},
	})
	rows := parse("id,text\n"+strings.Repeat("0,auto reply\n", 40)).RBind(numberedRows("row ", 90)).With(sem.Model(model), sem.NoCache()).Lazy()
	other := numberedRows("other ", 8)
	for name, l := range map[string]frame.Lazy{
		"a Head of unlike rows": rows.SemFilter("{text} is real").Head(30).SemJoin(other, "{text:left} suits {text:right}", tuple),
		"labels of two columns": rows.SemClassify("x", "sort {text}", labels).SemClassify("y", "sort again {text}", labels).SemJoin(other, "{x} {y} suits {text:right}", tuple),
		"pieces of new text":    rows.SemMap("m", "repeat {text}").Split("m", 20, 0).SemFilter("{m} is fine", tuple),
	} {
		plan, out := l.Explain(), l.Collect()
		if paid := out.Report().Paid(); out.Err != nil || paid.Calls > plan.High.Calls || paid.Dollars > plan.High.Dollars || out.Nrow() > plan.Steps[len(plan.Steps)-1].HighRows {
			t.Errorf("%s: %d rows for %+v, error %v\n%v", name, out.Nrow(), paid, out.Err, plan)
		}
	}
	if plan := rows.SemCluster("x", "group {text}", 5).GroupBy("x").SemAgg("all", "sum up {text}").Explain(); plan.Err != nil || plan.Steps[2].HighRows > 7 {
		t.Errorf("five themes make few groups\n%v", plan)
	}
}

func TestASampleMeasuresHiddenReasoning(t *testing.T) {
	model := semtest.New(semtest.Config{Reasoning: 900, Price: &llm.Price{Input: 1, Output: 4}, Keep: func(string) bool { return true }})
	l := numberedRows("row ", 1000).With(sem.Model(model), sem.NoCache()).Lazy().SemFilter("{text} is fine")
	plan, paid := l.ExplainSample(100), l.Collect().Report().Paid()
	if paid.Tokens.Reasoning == 0 || paid.Dollars < plan.Low.Dollars || paid.Dollars > plan.High.Dollars || !strings.Contains(plan.String(), "pays again") {
		t.Errorf("%+v is outside\n%v", paid, plan)
	}
}

func TestASampleKeepsToTheCaps(t *testing.T) {
	model := multiples(2, 1)
	l := numberedRows("row ", 500).With(sem.Model(model), sem.NoCache(), sem.MaxCalls(1)).Lazy().SemFilter("{text} is even").SemMap("about", "describe {text}")
	if plan := l.ExplainSample(200); !errors.Is(plan.Err, sem.ErrBudget) || plan.Sample.Calls != 1 || model.Meter().Requests != 1 {
		t.Errorf("%d requests\n%v", model.Meter().Requests, plan)
	}
	if plan := l.ExplainSample(0); plan.Err == nil {
		t.Error("a sample of no rows is no error")
	}
}

func TestAChainsPlanKeepsTextAsText(t *testing.T) {
	const hostile = "<script>alert(1)</script>"
	f := parse("id,"+hostile+"\n1,a\n").With(sem.Model(multiples(2, 1)), sem.NoCache())
	plan := f.Lazy().SemJoin(f.Lazy().SemFilter("it is "+hostile+"\n└─"), hostile).Rename("\x1b[2J"+hostile, "id_left").Explain()
	for _, page := range []string{plan.HTML(), fmt.Sprint(plan.SimpleRender()["text/html"]), f.Lazy().SemFilter("{x" + hostile + "}").Explain().HTML()} {
		if strings.Contains(page, "<script>") || !strings.Contains(page, "&lt;script&gt;") || strings.Count(page, "<div") != strings.Count(page, "</div>") {
			t.Error(page)
		}
	}
	if text := plan.String(); strings.Contains(text, "\x1b") || strings.Count(text, "\n└─") != 1 {
		t.Error(text)
	}
}

func ExampleFrame_Sample() {
	ads := frame.ParseCSV(strings.NewReader(adsCSV)).With(simulated())
	fmt.Print(ads.Sample(2).SemFilter("{text} offers furniture"))
	// Output:
	// id  text        price
	// 3   green sofa  120
	// [1 row × 3 columns]
}

func ExampleFrame_Head() {
	fmt.Print(frame.ParseCSV(strings.NewReader(adsCSV)).Head(1))
	// Output:
	// id  text       price
	// 1   oak table  19.90
	// [1 row × 3 columns]
}

func ExampleFrame_Lazy() {
	var rows strings.Builder
	for i := range 2000 {
		fmt.Fprintf(&rows, "%s,ticket %d: %s\n", []string{"pro", "free"}[i%2], i, []string{"the app crashes", "I was charged twice", "please add dark mode"}[i%3])
	}
	model := semtest.New(semtest.Config{
		Price:  &llm.Price{Input: 1, Output: 4},
		Keep:   func(ticket string) bool { return strings.Contains(ticket, "crashes") },
		Answer: func(_, _ string) string { return "We are sorry, and will fix it." },
	})
	tickets := frame.ParseCSV(strings.NewReader("plan,text\n"+rows.String())).With(sem.Model(model), sem.NoCache())

	chain := tickets.Lazy().
		SemMap("reply", "Draft a reply to {text}").
		SemFilter("{text} reports a bug").
		Filter(dataframe.F{Colname: "plan", Comparator: series.Eq, Comparando: "pro"})
	fmt.Println(chain.ExplainSample(100))
	out := chain.Collect()
	fmt.Printf("%d rows for $%.4f\n", out.Nrow(), out.Report().Paid().Dollars)
	// Output:
	// Chain
	//   cost      20 to 34 calls, 13,522 to 20,882 tokens read, 4,912 to 13,963 written, $0.0307 to $0.0818
	//   sample    3 calls, 1,692 tokens read, 835 written, $0.00503
	//   note      the figures leave out what the cache holds
	//   note      they assume that no call fails, and that the rows that pass a step are of average length
	//   note      with no cache, the run pays again for the sample's answers
	// ├─ table → 2,000 rows
	// ├─ Filter plan == "pro" → 1,000 rows
	// │    moved ahead of SemMap, SemFilter
	// ├─ SemFilter "{text} reports a bug" → 233 to 510 rows
	// │    simulated sees "text"
	// │    18 to 22 calls, 11,291 to 13,801 tokens read, 2,894 to 5,528 written, $0.0206 to $0.0393
	// │    moved ahead of SemMap
	// │    36 of the sample's 100 rows got past it: assumes 23.3% to 51%
	// └─ SemMap "Draft a reply to {text}" → 233 to 510 rows
	//      simulated sees "text"
	//      2 to 12 calls, 2,231 to 7,081 tokens read, 2,018 to 8,435 written, $0.0102 to $0.0424
	//      assumes answers within a quarter of the sample's length
	// 334 rows for $0.0486
}

// Stand-ins for the keys would allow no pair, and so make the join look free.
func TestExplainAllowsForConditionsOnCellsThatAreNotWrittenYet(t *testing.T) {
	model := semtest.New(semtest.Config{
		Price: &llm.Price{Input: 1, Output: 4}, Match: func(_, _ string) bool { return true },
		Answer: func(_, _ string) string { return `{"size": 7}` },
	})
	other := parse("size,name\n7,a\n7,b\n7,c\n")
	sized := numberedRows("row ", 200).With(sem.Model(model), sem.NoCache()).Lazy().SemExtract([]sem.Field{{Name: "size", Type: "int"}}, "measure {text}")
	for _, condition := range []sem.Option{sem.Equal("size", "size"), sem.Within("size", "size", 0)} {
		l := sized.SemJoin(other, "{text} suits {name}", condition)
		plan, out := l.Explain(), l.Collect()
		if plan.Err != nil || out.Nrow() != 600 || plan.Steps[2].High.Dollars < out.Report().Steps[1].Paid.Dollars {
			t.Errorf("%v\n%v", plan, out.Report())
		}
	}
}

func TestABatchGetsAllItsRowsAtOnceButOnlyThoseThatPassAPlainFilter(t *testing.T) {
	model := semtest.New(semtest.Config{Price: new(llm.Price), Keep: func(string) bool { return true }})
	l := numberedRows("row ", 300).With(sem.Model(model), sem.CacheDir(t.TempDir()), sem.BatchNoWait()).Lazy().
		SemFilter("{text} is fine").Filter(idBelow("id", 200)).Head(1)
	if out := l.Collect(); out.Err != nil || out.Report().Steps[0].Plan.Input != "200" {
		t.Errorf("%v\n%v", out.Err, out.Report())
	}
}
