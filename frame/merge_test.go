package frame_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

const customerRows = `customer,source,name,phone,price,zip,vip,updated
7,0,A. Lee,N/A,19.90,02134,,25/03/2024
3,0,Bo Park,,,,,
7,1,Ann Lee,N/A,5,02139,true,02/04/2024
7,2,Ann Lee ,555-0101,19.90,02139,false,03/02/2024
3,2,Bo Pärk,unknown,,10001,,01/01/2020
7,1,Ann M. Lee,,,,,
`

func TestMergeKeepsTheCommonestValueAndTheTypes(t *testing.T) {
	f := parse(customerRows)
	merged := f.GroupBy("customer").Merge()
	expect(t, merged, `customer,source,name,phone,price,zip,vip,updated,rows
7,1,Ann Lee,555-0101,19.90,02139,true,25/03/2024,"[0,2,3,5]"
3,0,Bo Park,unknown,,10001,,01/01/2020,"[1,4]"
`)
	if got := merged.Drop("rows").Types(); !slices.Equal(got, f.Types()) {
		t.Errorf("types %v, want %v", got, f.Types())
	}
	expect(t, f.Subset([]int{}).GroupBy("customer").Merge(frame.Newest("updated")), "customer,source,name,phone,price,zip,vip,updated,rows\n")
}

func TestMergeRules(t *testing.T) {
	for want, rules := range map[string][]frame.MergeRule{
		`{"name":"Ann M. Lee","phone":"555-0101","price":19.90}`:                           {frame.Longest("NAME")},
		`{"name":"Ann Lee","phone":"555-0101","price":5}`:                                  {frame.Newest("updated")},
		`{"name":"Ann Lee ","phone":"555-0101","price":19.90}`:                             {frame.Newest("source", "name")},
		`{"name":"A. Lee","phone":"555-0101","price":5}`:                                   {frame.FirstSource([]int{9, 0}), frame.FirstBy("vip", []string{"TRUE"}, "price")},
		`{"name":["A. Lee","Ann Lee","Ann M. Lee"],"phone":["555-0101"],"price":[19.9,5]}`: {frame.AllValues()},
	} {
		columns := []string{"name", "phone", "price"}
		expectLines(t, "eager", parse(customerRows).GroupBy("customer").Merge(rules...).Select(columns).Head(1), want+"\n")
		expectLines(t, "lazy", parse(customerRows).Lazy().GroupBy("customer").Merge(rules...).Select(columns).Head(1).Collect(), want+"\n")
	}
}

func TestMergeKeepsRowsWithoutAKeyApart(t *testing.T) {
	expect(t, parse("g,v\n,a\n1,b\n,c\n1,b\n").GroupBy("g").Merge(), "g,v,rows\n,a,[0]\n1,b,\"[1,3]\"\n,c,[2]\n")
	expect(t, parse("g\nNA\nNA\nEMEA\nEMEA\n").GroupBy("g").Merge(), "g,rows\nNA,\"[0,1]\"\nEMEA,\"[2,3]\"\n")
}

func TestMergePassesOverNoRealText(t *testing.T) {
	groups := parse(`g,year,allergy,country,status,email,seen,fee
1,2019,Nuts,ZAF,paid,a@b.example,2019-05-01,$5
1,2023,None,NA,unknown,NULL,NA,-
1,2024,None,NA,unknown,#REF!,NA,-
`).GroupBy("g")
	const kept = `{"allergy":"None","country":"NA","status":"unknown","email":"a@b.example","seen":"2019-05-01","fee":"$5"}` + "\n"
	ours := []string{"g", "year", "rows"}
	expectLines(t, "commonest", groups.Merge().Drop(ours), kept)
	expectLines(t, "newest", groups.Merge(frame.Newest("year")).Drop(ours), kept)
	expectLines(t, "all", groups.Merge(frame.AllValues()).Select([]string{"allergy", "country"}), `{"allergy":["Nuts","None"],"country":["ZAF","NA"]}`+"\n")
}

func TestMergingTwiceKeepsListsFlatAndReplacesRows(t *testing.T) {
	once := parse("g,id,all\n1,001,x\n1,002,x\n2,002,x\n2,003,x\n").GroupBy("g").Merge(frame.AllValues("id"))
	for name, f := range map[string]frame.Frame{"in memory": once, "through a file": parse(csvOf(once))} {
		f = f.Drop("g").Concat(parse("id,all\n003,x\n[a],x\n"))
		expectLines(t, name, f.GroupBy("all").Merge(frame.AllValues("id")), `{"id":["001","002","003","[a]"],"all":"x","rows":[0,1,2,3]}`+"\n")
	}
	expect(t, once.GroupBy("all").Merge(frame.AllValues("rows")).Select([]string{"rows", "rows_2"}), "rows,rows_2\n\"[0,1,2,3]\",\"[0,1]\"\n")

	_, model := initials(semtest.Config{})
	for rows, want := range map[string]string{"front": "g,rows,rows_2\na,front,[0]\n", "12": "g,rows,rows_2\na,12,[0]\n", "[7]": "g,rows\na,[0]\n"} {
		chain := parse("g,rows\na,"+rows+"\n").Lazy().SemFilter("{g} is first", model).GroupBy("g").Merge()
		out := chain.Collect()
		if expect(t, out, want); !slices.Equal(chain.Names(), out.Names()) {
			t.Errorf("the chain foresees %v, want %v", chain.Names(), out.Names())
		}
	}
}

func TestNewestTakesOnlyNumbersThatGrowWithTime(t *testing.T) {
	newest := func(times string) frame.Frame {
		older, newer, _ := strings.Cut(times, " ")
		return parse("g,time,v\n1,0,none\n1," + older + ",old\n1," + newer + ",new\n").GroupBy("g").Merge(frame.Newest("time")).Select("v")
	}
	for _, times := range []string{
		"9 10", "2019 2024", "202012 202111", "20200131 20210211", "20200131235959 20210211000000",
		"43861 44238.5", "999999999 1613001600", "1580428800000 1613001600000",
	} {
		expect(t, newest(times), "v\nnew\n")
	}
	for _, times := range []string{
		"12.2020 11.2021", "2020.9 2020.10", "31012020 11022021", "122020 112021", "310120 110221", "1220 1121", "32020 22021", "20200131 2021",
	} {
		expectError(t, newest(times).Err, "write the dates as 2024-03-25")
	}
}

func TestMergeRefusesWhatItCannotDo(t *testing.T) {
	for complaint, rules := range map[string][]frame.MergeRule{
		`Longest: no column "nam"`:           {frame.Longest("nam")},
		`its date: no column "when"`:         {frame.Newest("when")},
		`"A. Lee" in the column "name"`:      {frame.Newest("name")},
		`"customer" is a key`:                {frame.AllValues("customer")},
		`"name" is a key, or has a rule`:     {frame.Longest("name"), frame.Commonest("name")},
		`two rules name no column`:           {frame.Longest(), frame.AllValues()},
		`the column "source" has none of ["`: {frame.FirstSource([]int{5})},
		`the order is empty`:                 {frame.FirstBy("source", nil)},
		`a rule is empty`:                    {{}},
	} {
		expectError(t, parse(customerRows).GroupBy("customer").Merge(rules...).Err, complaint)
	}
	open := parse("g,v,day\n1,a,01/02/2024\n1,b,02/01/2024\n")
	expectError(t, open.GroupBy("g").Merge(frame.Newest("day")).Err, `DateOrder("dmy")`)
	expect(t, open.With(sem.DateOrder("mdy")).GroupBy("g").Merge(frame.Newest("day")).Select("v"), "v\nb\n")
}

func TestMinAndMaxOfDates(t *testing.T) {
	both := []dataframe.AggregationType{dataframe.Aggregation_MIN, dataframe.Aggregation_MAX}
	extremes := func(f frame.Frame) frame.Frame { return f.GroupBy("g").Aggregation(both, []string{"day", "day"}) }
	const header = "g,day_MIN,day_MAX\n"
	expect(t, extremes(parse("g,day\na,25/03/2024\na,2 Jan 2025\na,03/12/2023\na,unknown\nb,N/A\n")), header+"a,03/12/2023,2 Jan 2025\nb,,\n")
	expect(t, extremes(parse("g,day\na,2024-03-05T23:00:00-05:00\na,2024-03-06T01:00:00Z\n")), header+"a,2024-03-06T01:00:00Z,2024-03-05T23:00:00-05:00\n")
	expectError(t, extremes(parse("g,day\na,2024-03-05\na,2024-03-06\na,soon\n")).Err, `"soon" in the column "day", which is not a date`)
	open := parse("g,day\na,01/02/2024\na,02/01/2024\n")
	expectError(t, extremes(open).Err, `give DateOrder("dmy") or DateOrder("mdy")`)
	expect(t, extremes(open.With(sem.DateOrder("dmy"))), header+"a,02/01/2024,01/02/2024\n")

	_, model := initials(semtest.Config{})
	expect(t, parse("g,day\na,2024-03-05\na,2024-04-01\nb,2025-01-01\n").Lazy().SemFilter("{g} is first", model).GroupBy("g").
		Aggregation(both, []string{"day", "day"}).Filter(where("day_MAX", ">", "2024-03-31")).Collect(), header+"a,2024-03-05,2024-04-01\n")
}
