package frame_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

func where(column string, op series.Comparator, value any) dataframe.F {
	return dataframe.F{Colname: column, Comparator: op, Comparando: value}
}

// columnOf reads a file whose column v has some cells, given with | between them.
func columnOf(cells string, opts ...frame.FileOption) frame.Frame {
	return parse("id,\"v\"\nx,\""+strings.ReplaceAll(cells, "|", "\"\nx,\"")+"\"\n", opts...)
}

func cellsOf(f frame.Frame) string {
	if f.Err != nil {
		return "error: " + f.Err.Error()
	}
	var cells []string
	for _, record := range f.Select("v").Records()[1:] {
		cells = append(cells, record[0])
	}
	return strings.Join(cells, "|")
}

func TestAmountsCompareByValueAndStayAsWritten(t *testing.T) {
	for cells, values := range map[string][]float64{
		"-$20|$-5.50|$99|$399.00|$1,299.00":         {-20, -5.5, 99, 399, 1299},
		"($1,200.00)|$(45.10)|(3)|2.50-|0|$ 7":      {-1200, -45.1, -3, -2.5, 0, 7},
		"−3%|+0.5%|9 %|12%|100%":                    {-3, 0.5, 9, 12, 100},
		"(5,00) €|9,50\u00a0€|20,- €|1.299,00 €":    {-5, 9.5, 20, 1299},
		"R$ 9,90|R$ 1.299":                          {9.9, 1299},
		"£.50|£9|£1,000":                            {0.5, 9, 1000},
		"¥900|¥12,000":                              {900, 12000},
		"₹999|₹1,23,456.50":                         {999, 123456.5},
		"CHF 95.50|CHF 1'299.00|CHF 1’300":          {95.5, 1299, 1300},
		"9 USD|USD 10.50|1,000USD":                  {9, 10.5, 1000},
		"99 kr|1 299,50 kr.":                        {99, 1299.5},
		"9 kg|10.5 kg|1,200 kg":                     {9, 10.5, 1200},
		"9|１９．９０|100":                               {9, 19.9, 100},
		"-2|+9|+10":                                 {-2, 9, 10},
		"999|1 000|12\u202f500":                     {999, 1000, 12500},
		"$9007199254740992|$9007199254740993|$1e17": nil,
	} {
		ascending := strings.Split(cells, "|")
		f := columnOf(cells)
		descending := f.Arrange(dataframe.RevSort("v"))
		if !strings.HasSuffix(cellsOf(descending), "|"+ascending[0]) || cellsOf(descending.Arrange(dataframe.Sort("v"))) != cells {
			t.Errorf("%s sorts down as %s", cells, cellsOf(descending))
		}
		for i, value := range values {
			for _, c := range []struct {
				filter dataframe.F
				want   []string
			}{
				{where("v", series.Eq, value), ascending[i : i+1]}, {where("v", series.Eq, ascending[i]), ascending[i : i+1]},
				{where("v", series.Less, value), ascending[:i]}, {where("v", series.GreaterEq, ascending[i]), ascending[i:]},
			} {
				if got := cellsOf(f.Filter(c.filter)); got != strings.Join(c.want, "|") {
					t.Errorf("%s, %v: got %s", cells, c.filter, got)
				}
			}
		}
	}
	prices := parse("shop,v\na,$5\na,\na,\"$1,000.50\"\nb,N/A\nb,($2)\n")
	expect(t, prices.GroupBy("shop").Aggregation([]dataframe.AggregationType{dataframe.Aggregation_SUM}, []string{"v"}), "shop,v_SUM\na,1005.5\nb,-2\n")
	expect(t, prices.Arrange(dataframe.Sort("v")).Select("v"), "v\n($2)\n$5\n\"$1,000.50\"\n\"\"\nN/A\n")
}

func TestAFilesDecimalMarkSettlesItsAmounts(t *testing.T) {
	above := where("v", series.Greater, 100)
	for _, c := range []struct {
		f    frame.Frame
		want string
	}{
		{parse("v;weight\n1.299 €;0,5\n"), "1.299 €"},
		{columnOf("1.299 €|5,50 €").Subset(0), "1.299 €"},
		{columnOf("1.299 €", frame.DecimalMark(",")), "1.299 €"},
		{columnOf("1.299 €", frame.DecimalMark(".")), ""},
		{columnOf("$1.299|$1"), ""},
		{columnOf("€1,299|#DIV/0!"), "€1,299"},
		{parse("v,ip,list\n\"$1,299\",192.168.100.200,\"1,2\"\n"), "$1,299"},
		{columnOf("$1,299").CBind(parse("eur;n\n5,50 €;1\n")), "$1,299"},
		{parse("k\nx\n").CBind(parse("v;weight\n1.299 €;0,5\n")), "1.299 €"},
	} {
		if got := cellsOf(c.f.Filter(above)); got != c.want {
			t.Errorf("of %s, %q are above 100", cellsOf(c.f), got)
		}
	}
}

func TestFilter(t *testing.T) {
	for _, c := range []struct {
		cells string
		op    series.Comparator
		value any
		want  string
	}{
		{"TRUE|False|true||NA", series.Eq, true, "TRUE|true"},
		{"TRUE|False|true|", series.Eq, false, "False"},
		{"TRUE|False|true", series.Neq, true, "False"},
		{"TRUE|False|true", series.Eq, "TRUE", "TRUE"},
		{"Yes|no|Y|N|T|f|WAHR|FAUX|on", series.In, []bool{true}, "Yes|Y|T|WAHR|on"},
		{"1|0|2", series.Eq, true, "1"},
		{"true|false|", series.Eq, "TRUE", "true"},
		{"true|false|", series.In, []any{0, 7}, "false"},
		{"$399.00|$399", series.Eq, "$399.00", "$399.00"},
		{"$399.00|$399|$5", series.In, []int{399}, "$399.00|$399"},
		{"$5|$30|", series.Neq, 5, "$30|"},
		{"1|2|3|", series.In, []any{1, 2.5, "3", "x", nil}, "1|3"},
		{"1|2.5|3", series.In, []any{int64(1), float32(2.5)}, "1|2.5"},
		{"a|1|2.5|true", series.In, []any{"a", 2.5, true}, "a|1|2.5|true"},
		{"a|1|2.5|b", series.In, []any{"a", 1, 2.5}, "a|1|2.5"},
		{"1|2", series.In, series.Floats([]float64{1.5, 2}), "2"},
		{"1|2", series.In, []string{}, ""},
		{"1|2|", series.Less, 1.5, "1"},
		{"1|2|", series.LessEq, "1.5", "1"},
		{"1|2", series.Neq, "x", "1|2"},
		{"1|2", series.Greater, []float64{0.5, 2}, "1"},
		{"0.1|0.2", series.Eq, float32(0.1), "0.1"},
		{"1,299.00|5", series.Eq, "1,299.00", "1,299.00"},
		{"9007199254740992|9007199254740993", series.Eq, uint64(9007199254740993), "9007199254740993"},
		{"02134|2134", series.Eq, 2134, "2134"},
		{"+4912|+4913", series.Eq, 4912, ""},
		{"2024-03-01||2025-01-01", series.Less, "2025-01-01", "2024-03-01"},
		{"a||b", series.Greater, "", "a|b"},
		{"a||b", series.Eq, "", ""},
		{"|", series.Less, 5, ""},
	} {
		if got := cellsOf(columnOf(c.cells).Filter(where("v", c.op, c.value))); got != c.want {
			t.Errorf("%s %s %v: got %q, want %q", c.cells, c.op, c.value, got, c.want)
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	f := columnOf("1|2")
	below := func(cells string, bound any) frame.Frame {
		return columnOf(cells).Filter(where("v", series.Less, bound))
	}
	for complaint, failed := range map[string]frame.Frame{
		`"cheap" in the column "v", which is not an amount`: below("$5|cheap", 9),
		`has "192.168`:               below("192.168.100.200", 9),
		`has "TOP10"`:                below("TOP10|TOP5", 9),
		`compared with amounts in $`: below("$5|€5", 9),
		`is in $`:                    below("$5|$6", "€9"),
		"decimals or thousands":      below("1.299 €", 9),
		`against the text "x"`:       below("1|2", "x"),
		"with a time.Time":           below("1|2", time.Time{}),
		"use series.In":              below("1|2", []int{1, 2, 3}),
		`unknown comparator "~"`:     f.Filter(where("v", "~", 1)),
		"CompFunc takes":             f.Filter(where("v", series.CompFunc, 1)),
		"no column 7":                f.Filter(dataframe.F{Colidx: 7, Comparator: series.Eq, Comparando: 1}),
		"row 2 is out of range":      f.Subset([]int{0, 2}),
		"row -1 is out of range":     f.Subset(-1),
		"row 5 is out of range":      f.Subset(series.Ints(5)),
		"1 booleans for 2 rows":      f.Subset([]bool{true}),
		"set: row 3 is out":          f.Set([]int{3, 0}, f),
		"no key is named":            f.InnerJoin(f),
		`right table: no column "v`:  f.LeftJoin(f.Select("id"), "v"),
		`SUM: row 0 has "x"`:         f.GroupBy("v").Aggregation([]dataframe.AggregationType{dataframe.Aggregation_SUM}, []string{"id"}),
	} {
		if failed.Err == nil || !strings.Contains(failed.Err.Error(), complaint) || errors.Is(failed.Err, sem.ErrPanic) {
			t.Errorf("error = %v, want %q", failed.Err, complaint)
		}
	}
}

func TestBlankKeysJoinNothing(t *testing.T) {
	left, right := parse("k,a\nx,1\n,2\n ,3\ny,4\n"), parse("b,k\n5,\n6,y\n7, \n8,x\n9,z\n")
	expect(t, left.InnerJoin(right, "k"), "k,a,b\nx,1,8\ny,4,6\n")
	expect(t, left.LeftJoin(right, "k"), "k,a,b\nx,1,8\n,2,\n\" \",3,\ny,4,6\n")
	expect(t, left.RightJoin(right, "k"), "k,a,b\ny,4,6\nx,1,8\n,,5\n\" \",,7\nz,,9\n")
	expect(t, left.OuterJoin(right, "k"), "k,a,b\nx,1,8\n,2,\n\" \",3,\ny,4,6\n,,5\n\" \",,7\nz,,9\n")
	two := parse("a,b\nx,\nx,y\n")
	expect(t, two.InnerJoin(two, "a", "b"), "a,b\nx,y\n")
}

func TestJoinKeysGoByValue(t *testing.T) {
	for _, c := range [][3]string{
		{"60045.0|1.5|", "60045|2|", "60045.0"},
		{"60045.0|2134.0", "02134|60045", "60045.0"},
		{"$5.00|$6", "5|7", "$5.00"},
		{"TRUE|no", "true", "TRUE"},
		{"1.10|x", "1.1|x", "x"},
		{"9007199254740993|1", "9007199254740992|0.5", ""},
	} {
		if got := cellsOf(columnOf(c[0]).InnerJoin(columnOf(c[1]), "v")); got != c[2] {
			t.Errorf("%s with %s: got %q", c[0], c[1], got)
		}
	}
}

func TestJoinsAreLaidOutAsGotas(t *testing.T) {
	left, right := parse("a,k,c\n1,x,p\n2,y,q\n3,x,r\n4,w,s\n"), parse("k,c,b\ny,t,5\nz,u,6\nx,v,7\nx,w,8\n")
	l, r := left.DataFrame, right.DataFrame
	expect(t, left.InnerJoin(right, "k"), csvOf(frame.From(l.InnerJoin(r, "k"))))
	expect(t, left.LeftJoin(right, "k"), csvOf(frame.From(l.LeftJoin(r, "k"))))
	expect(t, left.RightJoin(right, "k"), csvOf(frame.From(l.RightJoin(r, "k"))))
	expect(t, left.OuterJoin(right, "k", "c"), csvOf(frame.From(l.OuterJoin(r, "k", "c"))))
}

func TestDescribeSkipsBlanks(t *testing.T) {
	expect(t, parse("n,text,price,none\n,b,$1,\n1,,,\n2,a,$2,\n3,c,$3,\n").Describe().Subset([]int{0, 1, 2, 3, 7}),
		"column,n,text,price,none\nmean,2,-,2,-\nmedian,2,-,2,-\nstddev,1,-,1,-\nmin,1,a,1,\nmax,3,c,3,\n")
	expect(t, columnOf("1|").Subset(1).Describe().Select("v").Subset(0), "v\n\"\"\n")
}

func TestAmountsAndTruthsReachTheModelAsWritten(t *testing.T) {
	var prompts string
	_, model := initials(semtest.Config{Fault: func(_ int, prompt string) semtest.Fault { prompts += prompt; return semtest.None }})
	f := parse("id,price,ok,zip\na1,$399.00,TRUE,60045.0\na2,N/A,NA,2134\n")
	out := f.SemJoin(parse("k,zip\nant,60045\naxe,02135\n"), "same", model, sem.Equal("zip", "zip")).Select([]string{"price", "ok", "zip_left", "k"})
	expect(t, out, "price,ok,zip_left,k\n$399.00,TRUE,60045.0,ant\n")
	if f.SemFilter("any", model); !strings.Contains(prompts, "a1 | $399.00 | TRUE | 60045.0") || !strings.Contains(prompts, "a2 | N/A | NA") {
		t.Errorf("the model saw\n%s", prompts)
	}
	if got := fmt.Sprint(f.Col("price").Records(), f.Col("ok").Records()); got != "[$399.00 N/A] [TRUE NA]" {
		t.Errorf("gota sees %s", got)
	}
}

func BenchmarkWideFile(b *testing.B) {
	const columns = 10_000
	text := strings.Repeat("name,", columns) + "last\n" + strings.Repeat(strings.Repeat("1.50,", columns)+"ant\n", 5)
	_, model := initials(semtest.Config{})
	for b.Loop() {
		f := parse(text).Filter(where("name", series.Greater, 1)).SemFilter("{last} is early", model)
		if f.Nrow() != 5 {
			b.Fatal(f.Err)
		}
	}
}
