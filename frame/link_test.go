package frame_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

const sameCustomer = "both are the same customer"

// threeSystems have other names and orders for their columns. An e-mail address tells who a row is.
func threeSystems() (crm frame.Frame, others []frame.Frame) {
	return parse("id,name,email,updated\n1,Ann Lee,ann@lee.example,25/03/2024\n2,Bo Park,bo@park.example,01/02/2024\n3,Cyril Voss,cyril@voss.example,\n"),
		[]frame.Frame{
			parse("mail,customer,Updated,balance\nbo@park.example,Bo Parks,03/30/2024,19.90\nann@lee.example,Anne Lee,03/04/2024,\ndora@quist.example,Dora Quist,,7\ncyril@voss.example,Cyril Voss,,1\n"),
			parse("ID,E-Mail,buyer\n7,ann@lee.example,Ann Lee\n8,dora@quist.example,Dora M. Quist\n9,bo@park.example,Bo Park\n"),
		}
}

func byAddress(c semtest.Config) (*semtest.Model, sem.Option) {
	address := regexp.MustCompile(`\w+@`)
	if c.Match == nil {
		c.Match = func(left, right string) bool { return address.FindString(left) == address.FindString(right) }
	}
	model := semtest.New(c)
	return model, sem.Shared(sem.Model(model), sem.NoCache())
}

func entitiesOf(f frame.Frame) string {
	if f.Err != nil {
		return "error: " + f.Err.Error()
	}
	return strings.Join(f.Col("entity").Records(), " ")
}

func expectEntities(t *testing.T, f frame.Frame, want string) {
	t.Helper()
	if got := entitiesOf(f); got != want {
		t.Errorf("entities %s, want %s", got, want)
	}
}

func ExampleFrame_SemLink() {
	_, model := byAddress(semtest.Config{})
	crm, others := threeSystems()

	linked := crm.SemLink(others, "entity", sameCustomer, model, sem.OneToOne())
	fmt.Print(linked.GroupBy("entity").Merge(frame.Newest("updated", "name", "updated"), frame.AllValues("source")))
	// Output:
	// id  name        email               updated     balance  source   entity  rows
	// 1   Ann Lee     ann@lee.example     25/03/2024           [0,1,2]  0       [0,4,7]
	// 2   Bo Parks    bo@park.example     03/30/2024  19.90    [0,1,2]  1       [1,3,9]
	// 3   Cyril Voss  cyril@voss.example              1        [0,1]    2       [2,6]
	// 8   Dora Quist  dora@quist.example              7        [1,2]    3       [5,8]
	// [4 rows × 8 columns]
}

func TestLinkStacksLinedUpColumnsAndKeepsTypes(t *testing.T) {
	const want = `id,name,email,updated,balance,source,entity
1,Ann Lee,ann@lee.example,25 Mar 2024,,0,0
2,Bo Park,bo@park.example,01 Feb 2024,,0,1
3,Cyril Voss,cyril@voss.example,,,0,2
,Bo Parks,bo@park.example,30 Mar 2024,19.90,1,1
,Anne Lee,ann@lee.example,04 Mar 2024,,1,0
,Dora Quist,dora@quist.example,,7,1,3
,Cyril Voss,cyril@voss.example,,1,1,2
7,Ann Lee,ann@lee.example,,,2,0
8,Dora M. Quist,dora@quist.example,,,2,3
9,Bo Park,bo@park.example,,,2,1
`
	crm, others := threeSystems()
	for _, opts := range [][]sem.Option{{sem.OneToOne()}, nil} {
		simulated, model := byAddress(semtest.Config{})
		plan := crm.With(model).Explain().SemLink(others, "entity", sameCustomer, opts...)
		chain := crm.With(model).Lazy().SemLink(others, "entity", sameCustomer, opts...)
		if explained := chain.Explain(); plan.Err != nil || explained.Err != nil || plan.Estimates[0].High.Calls == 0 || simulated.Meter().Requests > 0 {
			t.Errorf("after %d requests the plans are\n%v\n%v", simulated.Meter().Requests, plan, explained)
		}
		out := crm.With(model).SemLink(others, "entity", sameCustomer, opts...)
		expect(t, out, want)
		expect(t, chain.Collect(), want)
		if got := fmt.Sprint(out.Types(), out.Col("id").IsNaN()[3], out.Col("updated").IsNaN()[7]); got != "[int string string string float int int] true true" {
			t.Errorf("types and missing values are %s", got)
		}
		if report := out.Report(); !strings.Contains(report.String(), `the column "buyer" of source 2 is stacked as "name"`) || report.Steps[0].Accuracy.Unmatched[0] != 0 {
			t.Errorf("the report is\n%v", report)
		}
		latest := out.GroupBy("entity").Aggregation([]dataframe.AggregationType{dataframe.Aggregation_MAX}, []string{"updated"})
		expect(t, latest, "entity,updated_MAX\n0,25 Mar 2024\n1,30 Mar 2024\n2,\n3,\n")
	}
}

func TestLinkKnowsAColumnByAnyOfItsNames(t *testing.T) {
	crm, others := threeSystems()
	for predicate, opts := range map[string][]sem.Option{
		"the left email and the right email agree": {sem.OneToOne()},
		"the email is the same":                    {sem.Equal("mail", "E-Mail")},
		"they agree":                               {sem.Show("mail"), sem.RowKeys("buyer")},
	} {
		model, heard := listener(semtest.Config{Match: func(a, b string) bool { return a == b }})
		written := strings.NewReplacer("the left email", "{email}", "the right email", "{mail}", "the email", "{E-Mail}").Replace(predicate)
		expectEntities(t, crm.SemLink(others, "entity", written, append(opts, model, sem.NoCache())...), "0 1 2 1 0 3 2 0 3 1")
		if !strings.Contains(heard(), predicate) || strings.Contains(heard(), "Ann Lee") {
			t.Errorf("for %q the model heard\n%s", written, heard())
		}
	}
}

func TestLinkLeavesDoubtfulColumnsApart(t *testing.T) {
	_, model := byAddress(semtest.Config{})
	a := parse("no,first,last,email,vip,town\n1,Annabel,Lee,ann@x.example,yes,Oslo\n2,Bo,Parkinson,bo@x.example,no,Bergen\n3,Cyril,Vosberg,cy@x.example,yes,Tromsø\n")
	b := parse("key,full,email,late,ships to,bills to,source\n52,Annabel Lee,ann@x.example,yes,Oslo,Oslo,web\n17,Bo Parkinson,bo@x.example,no,Bergen,Bergen,\n90,Cyril Vosberg,cy@x.example,yes,Tromsø,Tromsø,fair\n")
	out := a.SemLink([]frame.Frame{b}, "entity", sameCustomer, model)
	expect(t, out.Subset(3), "no,first,last,email,vip,town,key,full,late,ships to,bills to,source_2,source,entity\n,,,ann@x.example,,,52,Annabel Lee,yes,Oslo,Oslo,web,1,0\n")
	if got := a.SemLink([]frame.Frame{b}, "entity", sameCustomer, model, sem.Equal("town", "bills to")); slices.Contains(got.Names(), "bills to") || entitiesOf(got) != "0 1 2 0 1 2" {
		t.Errorf("a condition must line its columns up, but gives\n%v", got)
	}
}

func TestLinkFusesNoColumnsThatAgreeByAccident(t *testing.T) {
	_, model := byAddress(semtest.Config{})
	towns := []string{"Leeds", "York", "Bath"}
	a, b := "email,person,signed_up,billing_city,billing_zip\n", "email,account,cancelled,birthplace,shipping_zip\n"
	for i := range 20 {
		email, zip := fmt.Sprintf("%c.lee@x.example", 'a'+i), 10_000+i*977
		a += fmt.Sprintf("%s,%d,2024-01-%02d,%s,%d\n", email, i, 1+i, towns[i%3], zip)
		if i%4 == 0 {
			zip += 31
		}
		b += fmt.Sprintf("%s,%04d,2024-01-%02d,%s,%d\n", email, i, 5+i, towns[(i+1)%3], zip)
	}
	out := parse(a).SemLink([]frame.Frame{parse(b)}, "entity", sameCustomer, model)
	if got := strings.Join(out.Names(), ","); got != "email,person,signed_up,billing_city,billing_zip,account,cancelled,birthplace,shipping_zip,source,entity" {
		t.Errorf("columns %s, error %v", got, out.Err)
	}
}

// tagged returns sources of one column, with a row for each word.
func tagged(sources ...string) (frame.Frame, []frame.Frame) {
	var frames []frame.Frame
	for _, words := range sources {
		frames = append(frames, parse("text\n"+strings.Join(append(strings.Fields(words), ""), "\n")))
	}
	return frames[0], frames[1:]
}

// onlyPairs matches the rows that some words such as a-b name.
func onlyPairs(pairs string) sem.Option {
	_, model := byAddress(semtest.Config{Match: func(a, b string) bool {
		return a == b || slices.Contains(strings.Fields(pairs), a+"-"+b) || slices.Contains(strings.Fields(pairs), b+"-"+a)
	}})
	return model
}

func TestLinkTakesOneRowOfEachSource(t *testing.T) {
	for _, c := range []struct {
		sources     []string
		pairs, want string
		option      sem.Option
	}{
		{[]string{"a a b", "a a", "b a"}, "", "0 1 2 0 1 2 0", sem.OneToOne()},
		{[]string{"a a b", "a a", "b a"}, "", "0 0 1 0 0 1 0", sem.Option{}},
		{[]string{"a b", "", "b"}, "", "0 1 1", sem.OneToOne()},
		{[]string{"", ""}, "", "", sem.OneToOne()},
		{[]string{"N/A a", "N/A", "a N/A"}, "", "0 1 2 1 3", sem.OneToOne()},
		// The chain from anna to zed would bring two rows of the first source together.
		{[]string{"anna zed", "annabel", "annabelle"}, "anna-annabel annabel-annabelle zed-annabelle", "0 1 0 0", sem.OneToOne()},
		// One match of three pairs does not bring a row in.
		{[]string{"a", "b", "c", "d"}, "a-b a-c b-c c-d", "0 0 0 1", sem.OneToOne()},
		{[]string{"a", "b", "c", "d"}, "a-b a-c b-c c-d", "0 0 0 0", sem.Shared(sem.OneToOne(), sem.ChainGroups())},
		{[]string{"a b", "c b", "c"}, "", "0 1 2", sem.Shared(sem.OneToOne(), sem.KeepFirst())},
	} {
		first, others := tagged(c.sources...)
		if got := entitiesOf(first.SemLink(others, "entity", "same", onlyPairs(c.pairs), c.option)); got != c.want {
			t.Errorf("%q with the pairs %q: entities %s, want %s", c.sources, c.pairs, got, c.want)
		}
	}
}

func TestLinkUnderConditionsAndRules(t *testing.T) {
	on := func(day int) frame.Frame { return parse(fmt.Sprintf("text,day\nrent,2024-03-0%d\n", day)) }
	near := on(1).SemLink([]frame.Frame{on(3), on(5)}, "entity", "{text} is the same", onlyPairs(""), sem.OneToOne(), sem.WithinDays("day", "day", 3))
	expectEntities(t, near, "0 0 1")

	var sources []frame.Frame
	for i := range 8 { // the code is in the join far more often than an identifier may be
		sources = append(sources, parse(fmt.Sprintf("text,code\nname%d,K4711\n", i)))
	}
	ruled := sources[0].SemLink(sources[1:], "entity", "{text} is the same", onlyPairs(""), sem.OneToOne(), sem.MatchIfEqual("code", "code"), sem.Scores())
	expect(t, ruled.Select([]string{"entity", "score"}), "entity,score\n"+strings.Repeat("0,1\n", 8))
}

func TestLinkedDatesKeepTheOrderOfTheirSource(t *testing.T) {
	link := func(second frame.Frame, opts ...sem.Option) frame.Frame {
		first := parse("text,day\nann,25/01/2020\nbob,03/04/2020\n")
		return first.SemLink([]frame.Frame{second}, "entity", "{text} is the same", append(opts, onlyPairs(""))...)
	}
	latest := func(f frame.Frame) frame.Frame {
		return f.Select([]string{"entity", "day"}).GroupBy("entity").Aggregation([]dataframe.AggregationType{dataframe.Aggregation_MAX}, []string{"day"})
	}
	near, equal := sem.WithinDays("day", "day", 10), sem.Equal("day", "day")
	const open = "text,day\nann,02/01/2020\nbob,03/05/2020\n"
	for _, out := range []frame.Frame{
		latest(link(parse(open))), link(parse(open), near), link(parse(open), near, sem.OneToOne()), link(parse(open), equal),
		link(parse(open)).Arrange(dataframe.Sort("day")), link(parse(open)).Filter(where("day", ">", "2020-02-01")),
		latest(link(parse(open)).GroupBy("entity").Merge(frame.FirstSource([]int{1}))),
		latest(link(frame.From(parse(open).DataFrame))),
	} {
		expectError(t, out.Err, `give DateOrder("dmy") or DateOrder("mdy")`)
	}
	expectError(t, latest(link(parse("text,day\nann,20-01-30\nbob,20-03-05\n"))).Err, "the year may come first or last")
	expectError(t, latest(link(parse("text,day\nann,01/30/2020\nbob,30/01/2020\n"))).Err, "with the month first")

	monthFirst, shown := sem.DateOrder("mdy"), parse(open+"cy,12/31/2020\n")
	for _, out := range []frame.Frame{
		link(parse(open), monthFirst), link(parse(open).With(monthFirst)), link(parse(open)).With(monthFirst),
		link(shown).Head(4), link(frame.From(shown.DataFrame)).Head(4),
	} {
		expect(t, latest(out), "entity,day_MAX\n0,01 Feb 2020\n1,03 Apr 2020\n")
		expect(t, out.Arrange(dataframe.Sort("day")).Select("day"), "day\n25 Jan 2020\n01 Feb 2020\n05 Mar 2020\n03 Apr 2020\n")
	}
	expectEntities(t, link(shown, near), "0 1 0 2 3")
	expectEntities(t, link(parse(open), near, monthFirst, sem.OneToOne()), "0 1 0 2")
	expectEntities(t, link(parse("text,day\nann,01/25/2020\nbob,03/04/2020\n"), equal), "0 1 0 2")
}

func TestALazyLinkLinesColumnsUpByTheirCells(t *testing.T) {
	_, model := byAddress(semtest.Config{})
	crm, others := threeSystems()
	chain := crm.With(model).Lazy().Drop("id").SemLink(others, "entity", sameCustomer, sem.Show("name", "email")).GroupBy("entity").Merge().Select("name")
	for _, plan := range []sem.ChainPlan{chain.Explain(), chain.ExplainSample(2)} {
		if plan.Err != nil {
			t.Error(plan.Err)
		}
	}
	expect(t, chain.Collect(), "name\nAnn Lee\nBo Park\nCyril Voss\nDora Quist\n")
}

func TestLinkRefusesBeforeAnyCall(t *testing.T) {
	simulated, model := byAddress(semtest.Config{})
	crm, others := threeSystems()
	crm = crm.With(model)
	for complaint, out := range map[string]frame.Frame{
		"there is no other source":                crm.SemLink(nil, "entity", sameCustomer),
		`"source" will not do`:                    crm.SemLink(others, "source", sameCustomer),
		`"balance" will not do`:                   crm.SemLink(others, "balance", sameCustomer),
		`no column "nam"`:                         crm.SemLink(others, "entity", "same {nam}"),
		`source 0 has none of the columns`:        crm.SemLink(others, "entity", "same {balance}"),
		`source 1 lacks the column "id"`:          crm.SemLink(others, "entity", sameCustomer, sem.Equal("id", "id")),
		`"name" with "email", but one source`:     crm.SemLink(others, "entity", sameCustomer, sem.Equal("name", "email")),
		"Best does not apply to Link":             crm.SemLink(others, "entity", sameCustomer, sem.Best()),
		"one order for all":                       crm.SemLink(others, "entity", sameCustomer, sem.DateOrder("dmy", "mdy")),
		"no such file":                            crm.Lazy().SemLink([]frame.Frame{frame.ReadCSV(filepath.Join(t.TempDir(), "no.csv"))}, "entity", sameCustomer).Collect(),
		"are not known until it has run; Collect": crm.Lazy().SemFilter("{name} is fine").SemLink(others, "entity", sameCustomer).Collect(),
		`Longest: no column "buyer"`:              crm.Lazy().SemLink(others, "entity", sameCustomer).GroupBy("entity").Merge(frame.Longest("buyer")).Collect(),
	} {
		expectError(t, out.Err, complaint)
	}
	if requests := simulated.Meter().Requests; requests > 0 {
		t.Errorf("%d requests", requests)
	}
}

func TestALazyLinkFollowsOtherOperators(t *testing.T) {
	_, model := initials(semtest.Config{})
	first, others := tagged("ant bee", "axe cow", "cat")
	others[0] = others[0].With(model).SemDedup("group", "same").Drop("group")
	chain := first.With(model).Lazy().SemFilter("keep").SemLink(others, "entity", "same", sem.OneToOne()).Filter(where("source", ">", 0))
	if plan := chain.Explain(); plan.Err != nil {
		t.Error(plan.Err)
	}
	out := chain.Collect()
	expect(t, out, "text,source,entity\naxe,1,0\ncow,1,1\ncat,2,1\n")
	if steps := len(out.Report().Steps); steps != 3 {
		t.Errorf("the report has %d steps, want the dedup, the filter and the link", steps)
	}
}

func TestLinkLeavesOutWhatAFailedCallCouldChange(t *testing.T) {
	_, model := initials(semtest.Config{Fault: func(_ int, prompt string) semtest.Fault {
		if strings.Contains(prompt, "bat") && strings.Contains(prompt, "bus") {
			return semtest.ContentFilter
		}
		return semtest.None
	}})
	first, others := tagged("ant bee", "axe bat", "bus cow")
	out := first.SemLink(others, "entity", "same", model, sem.OneToOne(), sem.Strategy("tuple"))
	var undecided *sem.UndecidedError
	if !errors.As(out.Err, &undecided) || fmt.Sprint(undecided.Parts[0].Left, undecided.Parts[0].Right) != "[3] [4]" {
		t.Errorf("error = %v, want rows 3 and 4 undecided", out.Err)
	}
	expect(t, out.Partial(), "text,source,entity\nant,0,0\naxe,1,0\ncow,2,1\n")
}

func TestLinkTakesCorrectionsFromItsReview(t *testing.T) {
	first, others := tagged("anna bert", "annabel berta", "annabelle")
	sheet, model := filepath.Join(t.TempDir(), "review.csv"), onlyPairs("anna-annabel anna-annabelle annabel-annabelle")
	out := first.SemLink(others, "entity", "same", model, sem.OneToOne())
	expectEntities(t, out, "0 1 0 2 0")
	if err := out.Review(sheet, 20); err != nil {
		t.Fatal(err)
	}
	lines := strings.SplitAfter(contentOf(t, sheet), "\n")
	for i, line := range lines {
		for verdict, words := range map[string][2]string{"yes": {",bert,", ",berta,"}, "no": {",anna,", ",annabelle,"}} {
			if strings.Contains(line, words[0]) && strings.Contains(line, words[1]) {
				lines[i] = verdict + line
			}
		}
	}
	if err := os.WriteFile(sheet, []byte(strings.Join(lines, "")), 0o600); err != nil {
		t.Fatal(err)
	}
	expectEntities(t, first.SemLink(others, "entity", "same", model, sem.OneToOne(), sem.Corrections(sheet)), "0 1 2 1 2")
}

// codeSources returns four sources that each have two in three of some entities, with a letter
// of the name dropped. Each has its own name for that column, and the last word tells the entity.
func codeSources(first, entities int) (frame.Frame, []frame.Frame) {
	random, texts := rand.New(rand.NewPCG(1, uint64(first))), [4]string{}
	for entity := first; entity < first+entities; entity++ {
		name := fmt.Sprintf("%08x %08x e%d", random.Uint32(), random.Uint32(), entity)
		for source := range texts {
			if cut := random.IntN(16); random.IntN(3) > 0 || entities == 1 {
				texts[source] += name[:cut] + name[cut+1:] + "\n"
			}
		}
	}
	var sources []frame.Frame
	for source, text := range texts {
		sources = append(sources, parse(fmt.Sprintf("name%d\n%s", source, text)))
	}
	return sources[0], sources[1:]
}

func tagOf(row string) string { return row[strings.LastIndexByte(row, ' '):] }

// expectEntitiesOfTags holds the pairs of rows that share an entity against those that share a tag.
func expectEntitiesOfTags(t *testing.T, out frame.Frame, leastRecall float64) {
	t.Helper()
	if out.Err != nil {
		t.Fatal(out.Err)
	}
	var pairs [3]float64 // true, found, and both
	earlier := map[string]float64{}
	for _, record := range out.Records()[1:] {
		for i, key := range []string{tagOf(record[0]), record[2], record[2] + tagOf(record[0])} {
			pairs[i] += earlier[key]
			earlier[key]++
		}
	}
	if precision, recall := pairs[2]/pairs[1], pairs[2]/pairs[0]; !(precision >= 0.95 && recall >= leastRecall) {
		t.Errorf("precision %.3f and recall %.3f, by\n%v", precision, recall, out.Report())
	}
}

func TestLinkLearnsOneRuleWithinOneBudgetAndKeepsIt(t *testing.T) {
	for wrong, option := range map[float64]sem.Option{0.1: sem.OneToOne(), 0: {}} {
		first, others := codeSources(0, 120)
		simulated, model := byAddress(semtest.Config{Wrong: wrong, Match: func(a, b string) bool { return tagOf(a) == tagOf(b) }})
		out := first.SemLink(others, "entity", "the same {name2}", model, option, sem.Learn(150))
		if expectEntitiesOfTags(t, out, 0.95); simulated.Meter().Calls > 150 || out.Report().Steps[0].Plan.Rule == nil {
			t.Errorf("after %d calls the report is\n%v", simulated.Meter().Calls, out.Report())
		}
		last := out.Nrow() - 1
		if why := out.Why(last, -1); why.Err != nil || why.Right < 0 || why.Right == last || len(why.Factors) == 0 || why.Match != (why.Score > 0.5) || out.Why(0, 1).Match {
			t.Errorf("the last row has\n%v\nand the first two\n%v", why, out.Why(0, 1))
		}
		path := filepath.Join(t.TempDir(), "rule.json")
		if err := out.SaveRule(path); err != nil {
			t.Fatal(err)
		}
		for _, entities := range []int{40, 1} { // one row cannot show how the columns line up
			first, others = codeSources(1000, entities)
			first, others[2] = others[2], first
			expectEntitiesOfTags(t, first.SemLink(others, "entity", "the same {name2}", option, sem.UseRule(path)), 0.95)
		}
	}
}

func TestALinksRuleOfFormat1LinesUpAndLinks(t *testing.T) {
	first, others := codeSources(1000, 1) // one row cannot show how the columns line up
	rule := sem.UseRule(filepath.Join("..", "sem", "testdata", "rule1", "link.json"))
	expectEntitiesOfTags(t, first.SemLink(others, "entity", "the same {name2}", sem.OneToOne(), rule), 1)
}

func TestLinkSaysWhenMatchesContradictEachOther(t *testing.T) {
	first, others := codeSources(0, 60)
	_, model := byAddress(semtest.Config{Wrong: 0.1, Match: func(a, b string) bool { return tagOf(a) == tagOf(b) }})
	out := first.SemLink(others, "entity", "same", model, sem.OneToOne())
	if expectError(t, out.Err, "too noisy to group"); !errors.Is(out.Err, sem.ErrInaccurate) {
		t.Errorf("error = %v, want ErrInaccurate", out.Err)
	}
	expectEntitiesOfTags(t, out.Partial(), 0.8) // the model also says No to true pairs
}

func TestChainedJoinsNameColumnsByTheirTable(t *testing.T) {
	_, model := initials(semtest.Config{})
	table := func(n int) frame.Frame { return parse(fmt.Sprintf("text%d,id\na,%d\n", n, n)).With(model) }
	ids := func(f frame.Frame) frame.Frame {
		return f.Select(slices.DeleteFunc(f.Names(), func(name string) bool { return strings.HasPrefix(name, "text") }))
	}
	eager, chain := table(0), table(0).Lazy()
	for n, want := range []string{
		"id_left,id_right\n0,1\n", "id_source0,id_source1,id_source2\n0,1,2\n",
		"id_source0,id_source1,id_source2,id_source3\n0,1,2,3\n", "id_source0,id_source1,id_source2,id_source3,id_source4\n0,1,2,3,4\n",
	} {
		predicate := fmt.Sprintf("{text0} goes with {text%d}", n+1)
		eager, chain = eager.SemJoin(table(n+1), predicate), chain.SemJoin(table(n+1), predicate)
		expect(t, ids(eager), want)
		if expect(t, ids(chain.Collect()), want); !slices.Equal(chain.Names(), eager.Names()) {
			t.Errorf("the chain foresees %v, want %v", chain.Names(), eager.Names())
		}
	}
	expect(t, ids(chain.Filter(where("id_source2", "==", 2)).Select([]string{"id_source3"}).Collect()), "id_source3\n3\n")
	both := table(0).SemJoin(table(1), "same")
	expect(t, ids(both.SemJoin(table(2).SemJoin(table(3), "same"), "same")), "id_source0,id_source1,id_source2,id_source3\n0,1,2,3\n")
	expect(t, ids(table(0).SemJoin(table(1).SemJoin(table(2), "same"), "same")), "id_source0,id_source1,id_source2\n0,1,2\n")
	expect(t, ids(both.Drop("id_left").SemJoin(table(2), "same")), "id_source1,id_source2\n1,2\n")
	expect(t, ids(both.SemJoin(parse("text2\na\n"), "same")), "id_left,id_right\n0,1\n")
	expect(t, ids(both.Rename("own", "id_left").CrossJoin(table(2)).SemJoin(table(3), "same")), "own,id_source1,id_source2,id_source3\n0,1,2,3\n")
}
