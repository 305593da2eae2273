package frame_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

// pairedUnder joins two frames by a model that says Yes to everything, and gives the pairs of their column v.
func pairedUnder(left, right frame.Frame, opts ...sem.Option) string {
	yes := semtest.New(semtest.Config{Match: func(_, _ string) bool { return true }})
	out := left.With(sem.Model(yes), sem.NoCache()).SemJoin(right, "they match", opts...)
	if out.Err != nil {
		return out.Err.Error()
	}
	return fmt.Sprint(out.Select([]string{"v_left", "v_right"}).Records()[1:])
}

func TestFilterAndConditionsReadAnAmountAlike(t *testing.T) {
	for cell, value := range map[string]float64{"99 kr": 99, "15 kg": 15, "12,34,567.00": 1234567, "$(30.00)": -30, "1.299,50 €": 1299.5, "7%": 7, "350.00 DR": -350, "1.250,00 H": 1250} {
		f, number := columnOf(cell), columnOf(fmt.Sprintf("%.1f", value))
		if got := cellsOf(f.Filter(where("v", series.GreaterEq, value)).Filter(where("v", series.Eq, value))); got != cell {
			t.Errorf("Filter of %s by %v: %s", cell, value, got)
		}
		for _, condition := range []sem.Option{
			sem.Within("v", "v", 0), sem.Equal("v", "v"), sem.Where(func(l, r sem.Row) bool { return l.Number("v") == r.Number("v") }),
		} {
			if got, want := pairedUnder(f, number, condition), fmt.Sprintf("[[%s %.1f]]", cell, value); got != want {
				t.Errorf("got %s, want %s", got, want)
			}
		}
	}
}

func TestAFilesNotationReachesItsConditions(t *testing.T) {
	comma, exactly, sameDay := frame.DecimalMark(","), sem.Within("v", "v", 0), sem.WithinDays("v", "v", 0)
	cents := parse("id;v\nx;1.299,00\nx;2.450,00\nx;899,00\n")
	for _, c := range []struct {
		left, right frame.Frame
		condition   sem.Option
		want        string
	}{
		{columnOf("1,659 €", comma), columnOf("1,659", comma), exactly, "[[1,659 € 1.659]]"},
		{parse("id;v\nx;1.299\nx;2.450\nx;899\n"), cents, exactly, "1.299 in the column \"v\" could have decimals or thousands"},
		{parse("id\tv\nx\t1.299\nx\t2.450\nx\t899\n"), cents, exactly, "could have decimals or thousands"},
		{parse("id;v\nx;1.299\nx;2.450\nx;899\n", comma), cents, exactly, "[[1299 1299.00] [2450 2450.00] [899 899.00]]"},
		{parse("id;v;fee\nx;1.299;5,50 €\n"), cents, exactly, "[[1.299 1299.00]]"},
		{columnOf("1.299"), columnOf("1.2990|7.5"), exactly, "[[1.299 1.2990]]"},
		// The rows that showed the notation are gone, and another file's is not taken for it.
		{columnOf("1.299 €|5,50 €").Head(1).Rename("w", "v").Rename("v", "w"), columnOf("1299"), exactly, "[[1.299 € 1299]]"},
		{columnOf("1,659 €", comma).RBind(columnOf("2.50 €")), columnOf("1.659|1659|2.5"), exactly, "[[1,659 € 1.659] [2.50 € 2.5]]"},
		{columnOf("05/03/2024|25/03/2024").Head(1), columnOf("2024-03-05|2024-05-03"), sameDay, "[[05/03/2024 2024-03-05]]"},
		// A new value is not read by the notation of the old one.
		{columnOf("1,659 €", comma).Mutate(series.New([]string{"1.659 €"}, series.String, "v")), columnOf("1659"), exactly, "decimals or thousands"},
	} {
		if got := pairedUnder(c.left, c.right, c.condition); !strings.Contains(got, c.want) {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}

func TestStackedCellsAreReadAsInTheirOwnFile(t *testing.T) {
	const order, mark = `give DateOrder("dmy") or DateOrder("mdy")`, "set the decimal mark"
	british, american, monthFirst := columnOf("13/04/2025"), columnOf("03/04/2025"), sem.DateOrder("mdy")
	days, amounts := columnOf("2025-03-04|2025-04-03"), columnOf("1.299|1299|1.5")
	sameDay, exactly := sem.WithinDays("v", "v", 0), sem.Within("v", "v", 0)
	for name, stack := range map[string]func(a, b frame.Frame) frame.Frame{
		"Concat": func(a, b frame.Frame) frame.Frame { return a.Concat(b) },
		"RBind":  func(a, b frame.Frame) frame.Frame { return a.RBind(a.Head(0).RBind(b)) },
		"Set":    func(a, b frame.Frame) frame.Frame { return a.RBind(a).Set([]int{1}, b) },
		"lazy":   func(a, b frame.Frame) frame.Frame { return a.Lazy().Concat(b).Collect() },
	} {
		for i, c := range []struct {
			stacked, other frame.Frame
			condition      sem.Option
			want           string
		}{
			{stack(british, american), days, sameDay, order},
			{stack(american, british), days, sem.Equal("v", "v"), order},
			{stack(british, frame.From(american.DataFrame)), days, sameDay, order},
			{stack(british, american.With(monthFirst)), days, sameDay, "[[03/04/2025 2025-03-04]]"},
			{stack(british, american).With(monthFirst), days, sameDay, "[[03/04/2025 2025-03-04]]"},
			{stack(british, columnOf("03/04/2025|04/13/2025").Head(1)), days, sameDay, "[[03/04/2025 2025-03-04]]"},
			{british.With(sem.DateOrder("dmy")).Concat(stack(british, american).With(monthFirst)), days, sameDay, "[[03/04/2025 2025-03-04]]"},
			{stack(columnOf("5,50 €"), columnOf("1.299 €")), amounts, exactly, mark},
			{stack(columnOf("5.50 €"), columnOf("1.299 €")), amounts, exactly, mark},
			{stack(columnOf("5.50 €"), columnOf("1.299 €", frame.DecimalMark(","))), amounts, exactly, "[[1.299 € 1299]]"},
			{stack(columnOf("5,50 €"), columnOf("€1,299")), columnOf("1299"), exactly, mark},
			{stack(columnOf("5,50 €"), columnOf("€1,299", frame.DecimalMark("."))), columnOf("1299"), exactly, "[[€1,299 1299]]"},
			{stack(columnOf("5,50 kg|0,25 kg"), columnOf("1,299 kg")), columnOf("7"), exactly, mark},
			{stack(columnOf("1.299 kg"), columnOf("1.250,00 kg")), columnOf("7"), exactly, mark},
			{stack(columnOf("1,250 kg", frame.DecimalMark(",")), columnOf("1,299 kg")), columnOf("7"), exactly, mark},
			{stack(columnOf("5.50 kg"), columnOf("1,299 kg")), columnOf("1299"), exactly, "[[1,299 kg 1299]]"},
			{stack(columnOf("5.5"), columnOf("1.299")), columnOf("1299"), exactly, mark},
			{stack(columnOf("950"), columnOf("1.299")), columnOf("1.2990"), exactly, "[[1.299 1.2990]]"},
		} {
			if got := pairedUnder(c.stacked, c.other, c.condition); !strings.Contains(got, c.want) {
				t.Errorf("%s, case %d: got %s, want %s", name, i, got, c.want)
			}
		}
		expectError(t, stack(british, american).Filter(where("v", series.Less, "2025-04-01")).Err, order)
	}
}

func TestAPointAmongWholeNumbersIsNotTakenForDecimals(t *testing.T) {
	const text, mark = "id,v\na,950\nb,1.299\nc,2.450\n", "set the decimal mark"
	above := where("v", series.Greater, 1000)
	for _, f := range []frame.Frame{parse(text), parse(text).Subset([]int{1, 2}), columnOf("$950|$1.299|$2.450")} {
		expectError(t, f.Filter(above).Err, mark)
		expectError(t, f.Arrange(dataframe.Sort("v")).Err, mark)
		expectError(t, f.GroupBy("v").Aggregation([]dataframe.AggregationType{dataframe.Aggregation_SUM}, []string{"v"}).Err, mark)
		for _, condition := range []sem.Option{sem.Within("v", "v", 1), sem.Where(func(l, r sem.Row) bool { return l.Number("v") < r.Number("v") })} {
			if got := pairedUnder(f, columnOf("1.50|20000.00"), condition); !strings.Contains(got, mark) {
				t.Errorf("got %s", got)
			}
		}
	}
	expect(t, parse(text), text)
	expect(t, parse(text, frame.DecimalMark(",")).Filter(above), "id,v\nb,1299\nc,2450\n")
	expect(t, parse(text, frame.DecimalMark(".")).Filter(above), "id,v\n")
	for cells, want := range map[string]string{"12.450|1.299": "1.299|12.450", "2|1.125|0": "0|1.125|2", "12|10.125": "10.125|12", "$1,299|$950": "$950|$1,299"} {
		if got := cellsOf(columnOf(cells).Arrange(dataframe.Sort("v"))); got != want {
			t.Errorf("%s is sorted as %s", cells, got)
		}
	}
}

func TestWhatAFileSettledIsReadBackOrRefused(t *testing.T) {
	const order, mark = `give DateOrder("dmy")`, "set the decimal mark"
	amounts, exactly := columnOf("1200.0|1.2"), sem.Within("v", "v", 0)
	days, sameDay := columnOf("2025-03-04|2025-04-03"), sem.WithinDays("v", "v", 0)
	british, american := columnOf("13/04/2025|03/04/2025"), columnOf("03/04/2025")
	codes := parse("id;w;v\nx;0,750;1.200\ny;12,5;3.400\n")
	// Each frame is written and read twice over, and then has these pairs or this error.
	for i, c := range []struct {
		written, other frame.Frame
		condition      sem.Option
		want           string
	}{
		{codes, amounts, exactly, mark},
		{codes, columnOf("1.200|7.100"), sem.Equal("v", "v"), "[[1.200 1.200]]"},
		{codes.Concat(columnOf("7.5")), amounts, exactly, "[[1200 1200.0]]"},
		{parse("id;w;v\nx;12,5;1.200 kg\n"), amounts, exactly, "[[1200 kg 1200.0]]"},
		{parse("id;w;v\nx;12,5;1.200 €\n"), amounts, exactly, "[[1200 € 1200.0]]"},
		{parse("id;w;v\nx;12,5;1,200 kg\n"), amounts, exactly, "[[1,2000 kg 1.2]]"},
		{parse("id;w;v\nx;5,50 €;1,200\n"), amounts, exactly, " 1.2]]"},
		{columnOf("1,200 kg|5,5 kg").Head(1), amounts, exactly, "[[1,2000 kg 1.2]]"},
		{columnOf("1,200 kg|5,5 kg"), amounts, exactly, "[[1,200 kg 1.2]]"},
		{columnOf("$1,200").CBind(parse("id2;w\nx;5,50 €\n")), amounts, exactly, "[[$1200 1200.0]]"},
		{british, days, sameDay, "[[03/04/2025 2025-04-03]]"},
		{british.Subset([]int{1}), days, sameDay, order},
		{british.Head(1).Concat(american), days, sameDay, order},
		{british.Concat(american.With(sem.DateOrder("mdy"))), days, sameDay, "[[03 Apr 2025 2025-04-03] [04 Mar 2025 2025-03-04]]"},
	} {
		for _, format := range []string{"WriteCSV", "csv", "tsv", "jsonl", "parquet", "xlsx"} {
			back := c.written
			for range 2 {
				var file bytes.Buffer
				err := back.WriteCSV(&file)
				if format != "WriteCSV" {
					file.Reset()
					err = back.Encode(&file, format)
				}
				if back = frame.Parse(&file, strings.TrimPrefix(format, "WriteCSV")); err != nil {
					t.Fatal(err)
				}
			}
			if got := pairedUnder(back, c.other, c.condition); !strings.Contains(got, c.want) {
				t.Errorf("case %d as %s: got %s, want %s", i, format, got, c.want)
			}
		}
	}
	if got := cellsOf(british.Concat(american.With(sem.DateOrder("mdy")))); got != "13/04/2025|03/04/2025|03/04/2025" {
		t.Errorf("before they are written, the dates are %s", got)
	}
	above := where("v", series.Greater, 2000)
	expectError(t, parse(csvOf(codes)).Filter(above).Err, mark)
	expectError(t, parse(csvOf(columnOf("950|1.299").Subset([]int{1}))).Filter(above).Err, mark)
	expect(t, parse(csvOf(codes), frame.DecimalMark(",")).Filter(above), "id,w,v\ny,12.5,3400\n")
	expect(t, frame.Parse(strings.NewReader(`[{"v":"3.400"}]`), "json", frame.DecimalMark(",")).Filter(above), "v\n\"3.400\"\n")
}

func TestArrangeGoesByValue(t *testing.T) {
	for cells, want := range map[string]string{
		"25/03/2024|01/04/2024||05/12/2023":              "05/12/2023|25/03/2024|01/04/2024|",
		"5 March 2024|open|Jan 7, 2024":                  "Jan 7, 2024|5 March 2024|open",
		"2024-03-05T10:00:00Z|2024-03-05T11:00:00+02:00": "2024-03-05T11:00:00+02:00|2024-03-05T10:00:00Z",
		"10/01/2024|9/01/2024":                           "9/01/2024|10/01/2024",
		"$100|pending|$20":                               "$20|$100|pending",
		"b7|a10|3":                                       "3|a10|b7",
		"01/04/2024|05/03/2024":                          "day and month are ambiguous",
		"1.299 €|950 €":                                  "decimals or thousands",
		"5 kg|500 g":                                     "cannot be compared with amounts in kg",
	} {
		got := cellsOf(columnOf(cells).Arrange(dataframe.Sort("v")))
		if got != want && (!strings.HasPrefix(got, "error") || !strings.Contains(got, want)) {
			t.Errorf("%s: got %s, want %s", cells, got, want)
		}
	}
	if got := cellsOf(columnOf("01/04/2024|05/03/2024").With(sem.DateOrder("dmy")).Arrange(dataframe.Sort("v"))); got != "05/03/2024|01/04/2024" {
		t.Errorf("with DateOrder: %s", got)
	}
}

func TestFilterOrdersDatesByValue(t *testing.T) {
	dates := columnOf("25/03/2024|01/04/2024||05/12/2023|open")
	for bound, want := range map[string]string{
		"2024-03-26": "25/03/2024|05/12/2023", "02/01/2024": "05/12/2023", "2024": "05/12/2023", "1 May 2024": "25/03/2024|01/04/2024|05/12/2023",
		"soon": `error: filter: the column "v" holds dates, and cannot be ordered against "soon"`,
	} {
		if got := cellsOf(dates.Filter(where("v", series.Less, bound))); got != want {
			t.Errorf("before %s: got %s, want %s", bound, got, want)
		}
	}
	if got := cellsOf(columnOf("60045.0|pending|060045").Filter(where("v", series.Eq, 60045))); got != "60045.0" {
		t.Errorf("a number among words: %s", got)
	}
}

func TestAWorkbooksUnitsAreNotMixedUnseen(t *testing.T) {
	fractions, typed := oneColumn(t, `0.12~0%|0.3~0%`), parse("v\n12%\n30%\n")
	stacked := oneColumn(t, `12.5~$0.00`).RBind(oneColumn(t, `0.5~¥0.0`))
	for got, want := range map[string]string{
		pairedUnder(fractions, typed, sem.Within("v", "v", 0)): "seems to hold fractions",
		pairedUnder(typed, fractions, sem.Equal("v", "v")):     "seems to hold fractions",
		fmt.Sprint(stacked.Arrange(dataframe.Sort("v")).Err):   "cannot be compared with amounts in $",
		fmt.Sprint(stacked.Mutate(series.New([]int{1, 1}, series.Int, "k")).GroupBy("k").Aggregation([]dataframe.AggregationType{dataframe.Aggregation_SUM}, []string{"v"}).Err): "cannot be compared with amounts in $",
	} {
		if !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	if got := pairedUnder(typed, parse("v\n12\n30\n"), sem.Within("v", "v", 0)); got != "[[12% 12] [30% 30]]" {
		t.Errorf("percentages without their sign: %s", got)
	}
}

func TestAPlainStepGoesByValueOrRefuses(t *testing.T) {
	column := func(cells string) frame.Frame { return parse("v\n" + strings.ReplaceAll(cells, "|", "\n") + "\n") }
	filter := func(cells string, op series.Comparator, text string) frame.Frame {
		return column(cells).Filter(dataframe.F{Colname: "v", Comparator: op, Comparando: text})
	}
	sorted := func(cells string) frame.Frame { return column(cells).Arrange(dataframe.Sort("v")) }
	sum := []dataframe.AggregationType{dataframe.Aggregation_SUM}
	for want, f := range map[string]frame.Frame{
		"[[25/03/2024]]":                       filter("25/03/2024|26/03/2024", series.Eq, "2024-03-25"),
		"[[26/03/2024] [open]]":                filter("25/03/2024|26/03/2024|open", series.Neq, "2024-03-25"),
		"[[05/03/2024]]":                       filter("05/03/2024|06/03/2024", series.Eq, "05/03/2024"),
		"day and month are ambiguous":          filter("05/03/2024|06/03/2024", series.Eq, "2024-03-05"),
		"cannot be ordered against a number":   filter("$5k|$900|$1.2M", series.Greater, "$1000"),
		"filter: row 0 has \"15/03/55\"":       filter("15/03/55|15/03/85", series.Greater, "2000-01-01"),
		"arrange: row 0 has \"15/03/55\"":      sorted("15/03/55|15/03/85"),
		"[[5kg] [10kg] [100kg]]":               sorted("100kg|10kg|5kg"),
		"[[9] [10] [100] [<5] [about 50]]":     sorted("10|100|9|about 50|<5"),
		"[[de 3] [us 12]]":                     parse("k,v\nde,€1\nus,$5\nde,€2\nus,$7\n").GroupBy("k").Aggregation(sum, []string{"v"}),
		"cannot be compared with amounts in €": parse("k,v\nde,€1\nde,$5\n").GroupBy("k").Aggregation(sum, []string{"v"}),
	} {
		got := fmt.Sprint(f.Err)
		if f.Err == nil {
			got = fmt.Sprint(f.Records()[1:])
		}
		if !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	if got := pairedUnder(column("15/03/55"), column("1955-03-15"), sem.WithinDays("v", "v", 0)); !strings.Contains(got, "either century") {
		t.Errorf("WithinDays gave %s", got)
	}
}
