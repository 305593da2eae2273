package frame_test

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/semtest"
)

func numberIn(row string) int {
	n, _ := strconv.Atoi(row[strings.LastIndexByte(row, ' ')+1:])
	return n
}

// multiples keeps the rows whose number is a multiple of n, matches equal numbers, and refuses some rows.
func multiples(n int, price float64, refused ...string) *semtest.Model {
	return semtest.New(semtest.Config{
		Name: fmt.Sprint("multiples of ", n), Price: &llm.Price{Input: price, Output: price},
		Keep:   func(row string) bool { return numberIn(row)%n == 0 },
		Match:  func(left, right string) bool { return numberIn(left)%n == numberIn(right) },
		Answer: func(_, row string) string { return "about " + row },
		Fault: func(_ int, prompt string) semtest.Fault {
			for _, row := range refused {
				if strings.Contains(prompt, row+"\n") {
					return semtest.ContentFilter
				}
			}
			return semtest.None
		},
	})
}

// byInstruction hands each prompt to the model that a number in its instruction picks.
type byInstruction struct {
	llm.Model
	refused string
}

// divisors is one model for the filters "{text} divides by N". It refuses a row, but only for N above 2.
func divisors(refused string) llm.Model { return &byInstruction{multiples(1, 1), refused} }

func (m *byInstruction) Complete(ctx context.Context, req llm.Request) (llm.Response, error) {
	n, _ := strconv.Atoi(regexp.MustCompile(`divides by (\d+)`).FindStringSubmatch(req.Prompt + "divides by 1")[1])
	if n > 2 && m.refused != "" {
		return multiples(n, 1, m.refused).Complete(ctx, req)
	}
	return multiples(n, 1).Complete(ctx, req)
}

func idBelow(column string, n int) dataframe.F {
	return dataframe.F{Colname: column, Comparator: series.Less, Comparando: n}
}

func TestALazyChainHasEveryStepOfAFrame(t *testing.T) {
	frames, lazies := reflect.TypeFor[frame.Frame](), reflect.TypeFor[frame.Lazy]()
	steps := 0
	for eager, lazy := range map[reflect.Type]reflect.Type{frames: lazies, reflect.TypeFor[frame.Groups](): reflect.TypeFor[frame.LazyGroups]()} {
		for method := range eager.Methods() {
			isStep := method.Type.NumOut() == 1 && method.Type.Out(0) == frames && method.Name != "Partial"
			if !isStep && !strings.HasPrefix(method.Name, "Sem") {
				continue
			}
			if twin, ok := lazy.MethodByName(method.Name); !ok || twin.Type.NumIn() != method.Type.NumIn() || twin.Type.Out(0) != lazies {
				t.Errorf("%v lacks %s", lazy, method.Name)
			}
			steps++
		}
	}
	if steps < 39 {
		t.Errorf("only %d steps were found", steps)
	}
}

func TestAMistakeInAnyStepCostsNoCall(t *testing.T) {
	model := multiples(2, 1)
	rows := numberedRows("row ", 9).With(sem.Model(model), sem.Embedder(model), sem.NoCache())
	start, other := rows.Lazy().SemFilter("{text} is even", sem.Scores()).SemMap("about", "describe {text}"), numberedRows("other ", 3)
	same := func(s series.Series) series.Series { return s }
	for want, chain := range map[string]frame.Lazy{
		`no column "abuot"`:       start.SemFilter("{abuot} is long"),
		`no column "about" among`: start.Drop("about").SemMap("again", "shorten {about}"),
		`no column "scores"`:      start.Filter(idBelow("scores", 1)),
		`no column "text" among`:  start.SemJoin(other, "{about} suits {text:right}").SemTopK("{text} is best", 1),
		`no column "key"`:         start.SemJoin(other, "{about} suits {text:right}", sem.Equal("key", "id")),
		`no column "cost"`:        start.SemJoin(other, "they suit", sem.Within("score", "cost", 1)),
		`no column "day"`:         start.SemJoin(other, "they suit", sem.WithinDays("about", "day", 1)),
		`no column "sku"`:         start.SemJoin(other, "they suit", sem.MatchIfEqual("about", "sku")),
		`no column "ref"`:         start.SemFilter("{about} is long", sem.RowKeys("ref")),
		"absent/verdicts.csv":     start.SemFilter("{about} is long", sem.Corrections("absent/verdicts.csv")),
		"cannot go with NoCache":  start.SemFilter("{about} is long", sem.BatchNoWait()),
		`no column "late"`:        start.SemJoin(other.Lazy().With(sem.Model(model), sem.NoCache()).SemFilter("{late} is fine"), "they suit"),
		`no column "kind"`:        start.GroupBy("kind").SemAgg("all", "sum up {about}"),
		`no column "body"`:        start.Split("body", 9, 0),
		`"about" will not do`:     start.SemClassify("about", "sort {text}", []string{"a"}),
		"no labels":               start.SemClassify("kind", "sort {text}", nil),
		"Limit must be":           start.SemFilter("{about} is long", sem.Limit(0)),
		"Recall must be":          start.With(sem.Recall(2)).SemFilter("{about} is long"),
		"k must be":               start.SemCluster("theme", "group {about}", 0),
		"n must be":               start.Head(-1),
		"unknown comparator":      start.Filter(dataframe.F{Colname: "id", Comparator: "~", Comparando: 1}),
		"ordered against":         start.Filter(idBelow("text", 1)),
		"out of range":            start.InnerJoin(other.Lazy().Subset(7), "id"),
		"is nil":                  start.SemJoin(nil, "they suit"),
		"after Rapply":            start.Rapply(same).SemFilter("{X0} is long"),
		"starts at a frame":       start.RBind(frame.Lazy{}),
		"no such file":            start.RBind(frame.ReadCSV("absent.csv")),
	} {
		for method, err := range map[string]error{"Collect": chain.Collect().Err, "Explain": chain.Explain().Err, "ExplainSample": chain.ExplainSample(5).Err} {
			if err == nil || !strings.Contains(err.Error(), want) || model.Meter().Requests > 0 {
				t.Fatalf("%s gave %v after %d requests, want %s", method, err, model.Meter().Requests, want)
			}
		}
	}
	if names := fmt.Sprint(start.SemJoin(other, "they suit", sem.Scores()).Names()); names != "[id_left text_left score about id_right text_right score_2]" {
		t.Errorf("the columns are %s", names)
	}
}

func TestLazyChainsCostWhatTheBestOrderDoes(t *testing.T) {
	rows := numberedRows("row ", 1500).With(sem.Model(multiples(20, 1)), sem.NoCache())
	other, few, one := numberedRows("other ", 20), idBelow("id", 100), sem.Model(divisors(""))
	for name, c := range map[string]struct {
		worst frame.Lazy
		best  frame.Frame
	}{
		"a plain filter, past a new name": {
			rows.Lazy().SemMap("about", "describe {text}").Rename("n", "id").Filter(idBelow("n", 100)),
			rows.Filter(few).SemMap("about", "describe {text}").Rename("n", "id"),
		},
		"plain filters below a join": {
			rows.Lazy().SemJoin(other, "{text:left} suits {text:right}").FilterAggregation(dataframe.And, idBelow("id_left", 100), idBelow("id_right", 5)),
			rows.Filter(few).SemJoin(other.Head(5), "{text:left} suits {text:right}"),
		},
		"the selective filter first, and both before a map": {
			rows.Lazy().SemMap("about", "describe {text}").SemFilter("{text} divides by 1", one).SemFilter("{text} divides by 20", one),
			rows.SemFilter("{text} divides by 20", one).SemFilter("{text} divides by 1", one).SemMap("about", "describe {text}"),
		},
		"a Head": {
			rows.Lazy().SemFilter("{text} is rare").SemMap("about", "describe {text}").Head(3),
			rows.Head(50).SemFilter("{text} is rare").Head(3).SemMap("about", "describe {text}"),
		},
		"a Sample": {
			rows.Lazy().SemMap("about", "describe {text}").Sample(9), rows.Sample(9).SemMap("about", "describe {text}"),
		},
	} {
		got := c.worst.Collect()
		expect(t, got, csvOf(c.best))
		if paid, best := got.Report().Paid().Dollars, c.best.Report().Paid().Dollars; paid > 1.15*best || len(got.Report().Steps) != len(c.best.Report().Steps) {
			t.Errorf("%s: %.2f times the best order\n%v", name, paid/best, got.Report())
		}
	}
}

func TestNoFilterPassesAStepThatDependsOnItsRows(t *testing.T) {
	model := multiples(2, 1)
	start := numberedRows("row ", 30).With(sem.Model(model), sem.Embedder(model), sem.NoCache()).Lazy()
	other := parse("n,name\n0,other 0\n1,other 1\n")
	join := func(opts ...sem.Option) frame.Lazy { return start.SemJoin(other, "{text} suits {name}", opts...) }
	filter := func(opts ...sem.Option) frame.Lazy { return start.SemFilter("{text} is even", opts...) }
	moves := func(l frame.Lazy, by dataframe.F) bool {
		plan := l.Filter(by).Explain()
		if plan.Err != nil {
			t.Fatal(plan.Err)
		}
		return strings.Contains(plan.String(), "moved ahead")
	}
	for name, l := range map[string]frame.Lazy{
		"Learn": filter(sem.Learn(9)), "Learn in With": start.With(sem.Learn(9)).SemFilter("{text} is even"), "Recall": filter(sem.Recall(0.9)),
		"Precision": filter(sem.Precision(0.9)), "Escalate": filter(sem.Escalate(multiples(3, 1))), "Limit": filter(sem.Limit(2)),
		"OneToOne": join(sem.OneToOne()), "Best": join(sem.Best()), "right": join(sem.How("right")), "outer": join(sem.How("outer")),
		"embedding": join(sem.Strategy("embedding")), "SimJoin": start.SemSimJoin(other, "{text} {name}", 1), "Dedup": start.SemDedup("g", "{text} is the same"),
		"TopK": start.SemTopK("{text} is good", 2), "Search": start.SemSearch("text", "row", 2), "Cluster": start.SemCluster("theme", "group {text}", 2),
		"Agg": start.GroupBy("id").SemAgg("all", "sum up {text}"), "Head": filter().Head(2), "Split": filter().Split("text", 4, 0),
		"Within": join(sem.Within("id", "n", 1)), "Where": join(sem.Where(func(_, _ sem.Row) bool { return true })),
		"a function": filter().Filter(dataframe.F{Colname: "id", Comparator: series.CompFunc, Comparando: func(series.Element) bool { return true }}),
	} {
		if moves(l, idBelow("id", 5)) {
			t.Errorf("a filter passed %s", name)
		}
	}
	if moves(join(sem.How("left")), idBelow("n", 1)) || !moves(join(sem.How("left")), idBelow("id", 1)) {
		t.Error("a left join takes a filter on its left table only")
	}
	if !moves(start.With(sem.Learn(9)).SemMap("about", "describe {text}"), idBelow("id", 5)) {
		t.Error("an option that the step ignores has held a filter back")
	}
}

// Without the row 1.2.3, the column is one of numbers, in which 5.10 is 5.1 and 12 is above 9.
func TestFiltersKeepReadingTextAsTheyWouldInPlace(t *testing.T) {
	f := parse("text,code,price\nrow 0,5.10,$5\nrow 1,1.2.3,$12\nrow 2,12,$100\n").With(sem.Model(multiples(2, 1)), sem.NoCache())
	for _, by := range []dataframe.F{
		{Colname: "code", Comparator: series.Eq, Comparando: 5.1}, {Colname: "code", Comparator: series.Greater, Comparando: "9"},
		{Colname: "price", Comparator: series.Greater, Comparando: 9},
	} {
		lazy := f.Lazy().SemFilter("{text} is even").Filter(by)
		expect(t, lazy.Collect(), csvOf(f.SemFilter("{text} is even").Filter(by)))
		if moved := strings.Contains(lazy.Explain().String(), "moved ahead"); lazy.Collect().Nrow() != 1 || moved != (by.Colname == "price") {
			t.Errorf("%v\n%v", lazy.Explain(), lazy.Collect())
		}
	}
	other, notX := parse("key,name\n5.1,other 0\n"), dataframe.F{Colname: "code", Comparator: series.Neq, Comparando: "1.2.3"}
	expect(t, f.Lazy().SemJoin(other, "{text} suits {name}", sem.Equal("code", "key")).Filter(notX).Collect(), "text,code,price,key,name\n")
	codes := f.RBind(f.Subset([]int{1}))
	expect(t, codes.Lazy().SemMap("m", "describe {text}").Arrange(dataframe.Sort("code")).Filter(notX).Select("code").Collect(), "code\n12\n5.10\n")
}

func TestAChainThatIsUsedTwiceRunsOnce(t *testing.T) {
	rows := numberedRows("row ", 9).With(sem.Model(multiples(2, 1)), sem.NoCache())
	lazy, eager := rows.Lazy().SemFilter("{text} is even"), rows.SemFilter("{text} is even")
	got, want := lazy.Filter(idBelow("id", 3)).CrossJoin(lazy).Collect(), eager.Filter(idBelow("id", 3)).CrossJoin(eager)
	if expect(t, got, csvOf(want)); got.Report().Paid() != want.Report().Paid() {
		t.Errorf("%v\nwant\n%v", got.Report(), want.Report())
	}
}

func TestACollectedFrameCarriesTheChainOn(t *testing.T) {
	model := multiples(2, 1)
	lazy := numberedRows("row ", 9).With(sem.Model(model), sem.NoCache()).SemMap("about", "describe {text}").Lazy().SemFilter("{text} is even")
	if _, err := lazy.Collect().Audit(2); err != nil {
		t.Error(err)
	}
	if _, err := lazy.Filter(idBelow("id", 3)).Collect().Audit(2); err == nil {
		t.Error("an audit after another step is an error in an eager chain")
	}
	if _, err := lazy.SemFilter("{text} is even, too").Collect().Audit(2); err == nil || !strings.Contains(err.Error(), "out of its place") {
		t.Errorf("an audit of one of two filters: %v", err)
	}
	failed := numberedRows("row ", 3).SemFilter("{text} is even", sem.Model(multiples(2, 1, "row 2")), sem.NoCache())
	expect(t, failed.Lazy().Head(5).Collect().Partial(), "id,text\n0,row 0\n")
	out := lazy.With(sem.MaxCalls(0)).Collect().SemFilter("{about} is long")
	if len(out.Report().Steps) != 3 || !errors.Is(out.Err, sem.ErrBudget) {
		t.Errorf("%v\n%v", out.Err, out.Report())
	}
}
