package sem_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/openai"
	"github.com/semframe/semframe/sem/semtest"
)

func urgency() sem.Field {
	return sem.Field{Name: "urgency", Choices: []string{"low", "medium", "high"}}
}

func TestAValueThatDoesNotFitItsFieldIsUndecided(t *testing.T) {
	fields := []sem.Field{urgency(), {Name: "names", Type: "list"}, {Name: "parts", Type: "list", Choices: []string{"lid", "cup"}}, {Name: "due", Type: "date"}}
	answers := [][4]string{
		{`"High"`, `["Ann; Bo", 7, "<b>"]`, `[" Cup", "lid", "cup"]`, `"5 March 2024"`},
		{`null`, `[]`, `null`, `""`},
		{`"very high"`, `null`, `null`, `null`},
		{`null`, `"Ann, Bo"`, `null`, `null`},
		{`null`, `null`, `["lid", "spoon"]`, `null`},
		{`null`, `null`, `null`, `"2024-02-30"`},
		{`null`, `null`, `null`, `"next week"`},
	}
	for _, mode := range []sem.Option{{}, sem.Strategy("tuple")} {
		model := labelling(func(row int) string {
			a := answers[row]
			return fmt.Sprintf(`{"urgency": %s, "names": %s, "parts": %s, "due": %s}`, a[0], a[1], a[2], a[3])
		}, semtest.Config{})
		got, err := sem.Extract(numbered(0, len(answers), 1), "read {text}", fields, on(model, mode)...)
		expect(t, "rows", got.Index, "[0 1]")
		expect(t, "cells", got.Values, `[[high ["Ann; Bo", "7", "<b>"] ["cup", "lid"] 2024-03-05] [   ]]`)
		if !errors.Is(err, sem.ErrUndecided) || !strings.Contains(err.Error(), `"very high" does not fit the field "urgency"`) || model.Meter().Calls > 12 {
			t.Errorf("%d calls, and the error %v", model.Meter().Calls, err)
		}
	}
}

func TestBadFieldsAreRefusedBeforeAnyCall(t *testing.T) {
	for want, field := range map[string]sem.Field{
		"use string, int, float, bool, date or list": {Name: "n", Type: "time"},
		"its type must be string or list":            {Name: "n", Type: "int", Choices: []string{"1"}},
		`the choice "A" is blank or given twice`:     {Name: "n", Choices: []string{"a", "A"}},
	} {
		got, err := sem.Extract(numbered(0, 2, 1), "read {text}", []sem.Field{field}, on(semtest.New(semtest.Config{}))...)
		if !strings.Contains(fmt.Sprint(err), want) || got.Step.Paid.Calls > 0 {
			t.Errorf("error %v, want %s", err, want)
		}
	}
}

func TestAModelsGuessNeverSettlesTheOrderOfDayAndMonth(t *testing.T) {
	guesses := map[string]string{
		"due 03/04/2024.": "2024-03-04", "by 25/12/2024": "2024-12-25", "on 12/26/2024": "2024-12-26", "4 March 2024, sent 05/06/2024": "2024-03-04",
		"pay 03/04/2024": "2024-04-03", "sent 24-03-05": "2024-03-05", "born 3.4.55": "1955-03-04", "copied 03/04/2024": "03/04/2024", "03/04/2024 to 04/03/2024": "2024-03-04",
	}
	opts := cached(t, answering(func(row string) string { return fmt.Sprintf(`{"day": %q}`, guesses[row]) }, semtest.Config{}))
	for _, c := range []struct {
		rows       []string
		option     sem.Option
		want, fail string
	}{
		{rows: []string{"due 03/04/2024.", "4 March 2024, sent 05/06/2024", "copied 03/04/2024"}, want: "[[2024-03-04]]", fail: `give DateOrder("dmy")`},
		{rows: []string{"due 03/04/2024.", "born 3.4.55", "copied 03/04/2024"}, option: sem.DateOrder("dmy"), want: "[[2024-04-03] [1955-04-03] [2024-04-03]]"},
		{rows: []string{"due 03/04/2024.", "by 25/12/2024"}, want: "[[2024-12-25]]", fail: `give DateOrder("dmy")`},
		{rows: []string{"pay 03/04/2024", "by 25/12/2024"}, want: "[[2024-04-03] [2024-12-25]]"},
		{rows: []string{"pay 03/04/2024", "on 12/26/2024"}, want: "[[2024-12-26]]", fail: `give DateOrder("dmy")`},
		{rows: []string{"pay 03/04/2024", "due 03/04/2024.", "on 12/26/2024"}, option: sem.DateOrder("dmy"), want: "[[2024-04-03] [2024-04-03] [2024-12-26]]"},
		{rows: []string{"pay 03/04/2024", "by 25/12/2024", "on 12/26/2024"}, option: sem.DateOrder("mdy"), want: "[[2024-03-04] [2024-12-25] [2024-12-26]]"},
		{rows: []string{"sent 24-03-05"}, want: "[]", fail: `give DateOrder("ymd")`},
		{rows: []string{"sent 24-03-05"}, option: sem.DateOrder("mdy"), want: "[]", fail: `give DateOrder("ymd")`},
		{rows: []string{"sent 24-03-05"}, option: sem.DateOrder("ymd"), want: "[[2024-03-05]]"},
		{rows: []string{"due 03/04/2024.", "on 12/26/2024"}, want: "[[2024-03-04] [2024-12-26]]"},
		{rows: []string{"due 03/04/2024.", "by 25/12/2024", "on 12/26/2024"}, want: "[[2024-12-25] [2024-12-26]]", fail: `give DateOrder("dmy")`},
		{rows: []string{"03/04/2024 to 04/03/2024"}, option: sem.DateOrder("dmy"), want: "[]", fail: "may stand for"},
	} {
		got, err := sem.Extract(sem.Texts("text", c.rows...), "read {text}", []sem.Field{{Name: "day", Type: "date"}}, opts(c.option)...)
		if fmt.Sprint(got.Values) != c.want || errors.Is(err, sem.ErrUndecided) != (c.fail != "") || !strings.Contains(fmt.Sprint(err), c.fail) {
			t.Errorf("%q gives %v and %v, want %s and %q", c.rows, got.Values, err, c.want, c.fail)
		}
	}
}

func TestADateInDigitsIsFoundInEverySpelling(t *testing.T) {
	model := answering(func(string) string { return `{"day": "2024-03-04"}` }, semtest.Config{})
	// Each key has the cells with no order, and with the day first.
	for want, rows := range map[string][]string{
		"[] [[2024-04-03]]": {
			"03/04/2024T10:00", "scan_03-04-2024_final.pdf", "03. 04. 2024", "03 / 04 / 2024", "03_04_2024", "03 04 2024", "03–04–24", "scan03042024", "ref 030424",
			"٠٣/٠٤/٢٠٢٤", "sent 25/06/2024, due 03/04", "03/04/2024, 03/04/24", "7 03/04/2024", "4 March 2023, due 03/04/2024",
		},
		"[[2024-03-04]] [[2024-03-04]]": {
			"Delivered on 4 March 2024, pay by 03/04/2024", "Mar 4th, pay by 03/04/2024", "2024/03/04, pay by 03/04/2024", "scan_20240304.pdf", "2024年3月4日 03/04/2024", "a year after 2023-03-04",
		},
		"[] []": {"am 4. März 2024, zahlbar 03.04.2024"},
	} {
		for _, row := range rows {
			var cells []any
			for _, order := range []sem.Option{{}, sem.DateOrder("dmy")} {
				got, _ := sem.Extract(sem.Texts("text", row), "read {text}", []sem.Field{{Name: "day", Type: "date"}}, on(model, order)...)
				cells = append(cells, got.Values)
			}
			expect(t, row, fmt.Sprint(cells...), want)
		}
	}
}

func TestADateIsNeverWorkedOutFromAGuess(t *testing.T) {
	// The model reads the month first, adds 30 days, and copies the date.
	american := answering(func(row string) string {
		written := strings.TrimPrefix(row, "30 days after ")
		if _, hint, hinted := strings.Cut(row, " is a date, it is "); hinted {
			written = strings.TrimSuffix(hint, ".]")
		}
		for _, layout := range []string{"01/02/2006", "02/01/2006", "1.2.06", "01/02", "2 January 2006", "2 January '06", "2 January"} {
			if day, err := time.Parse(layout, written); err == nil {
				return fmt.Sprintf(`{"due": "2025-%s", "from": %q}`, day.AddDate(0, 0, 30).Format("01-02"), written)
			}
		}
		return `{"due": "2025-04-04", "from": null}`
	}, semtest.Config{})
	extract := func(written string, opts ...sem.Option) (sem.Rows, error) {
		return sem.Extract(sem.Texts("text", "30 days after "+written), "read {text}", []sem.Field{{Name: "due", Type: "date"}, {Name: "from"}}, opts...)
	}
	// Each has the date with no order, with the day first and with the month first.
	for written, want := range map[string][3]string{
		"05/01/2025": {"", "2025-02-04", "2025-05-31"},
		"03/04/2025": {"", "2025-05-03", "2025-04-03"}, // the model's first answer is also a reading of the date itself
		"5.1.25":     {"", "2025-02-04", "2025-05-31"},
		"05/01":      {"", "2025-02-04", "2025-05-31"},
		"25/01/2025": {"2025-02-24", "2025-02-24", "2025-02-24"},
		"05/05/2025": {"2025-06-04", "2025-06-04", "2025-06-04"},
		"2025-03-05, 2/10 net 30, for 12.05 or 1,2,10": {"2025-04-04", "2025-04-04", "2025-04-04"},
	} {
		for i, order := range []sem.Option{{}, sem.DateOrder("dmy"), sem.DateOrder("mdy")} {
			got, err := extract(written, on(american, order)...)
			if want[i] == "" && (len(got.Values) > 0 || !errors.Is(err, sem.ErrUndecided) || !strings.Contains(err.Error(), `give DateOrder("dmy")`)) ||
				want[i] != "" && (err != nil || got.Values[0][0] != want[i] || !slices.Contains([]string{"", written}, got.Values[0][1])) {
				t.Errorf("%s, order %d: %v and %v, want %q", written, i, got.Values, err, want[i])
			}
		}
	}
	opts := cached(t, american)
	capped, err := extract("05/01/2025", opts(sem.DateOrder("dmy"), sem.MaxCalls(1))...)
	expect(t, "with no call left", fmt.Sprint(capped.Values, errors.Is(err, sem.ErrUndecided)), "[] true")
	for _, calls := range []int{1, 0} {
		got, err := extract("05/01/2025", opts(sem.DateOrder("dmy"))...)
		expect(t, "again", fmt.Sprint(got.Values, got.Step.Paid.Calls, err), fmt.Sprint("[[2025-02-04 05/01/2025]] ", calls, " <nil>"))
	}
}

func TestFractionsAndCodesAreNotTakenForDates(t *testing.T) {
	const first, second = "2025-05-31", "2025-02-04"
	// Each text has the hint that it is to be read again with, if any.
	for text, hint := range map[string]string{
		"Deliver the 3/4 inch pipe next Friday":        "",
		"Taking 1/2 day off tomorrow":                  "",
		"31. Mai, Raum 2/11":                           "",
		"Rated 8/10, stayed last Saturday":             "",
		"App v2.10.12 crashed two days ago":            "",
		"Host 10.1.12.20 went down yesterday":          "",
		"Ships in 3-5 days":                            "",
		"Invoiced 5/1, total 1999 USD, due in 30 days": "5/1 is a date, it is 5 January",
		"Sent 2025-01-07: Rechnung 5/1, Ziel 30 Tage":  "5/1 is a date, it is 5 January",
		"Invoiced 5/1, due at the end of the month":    "5/1 is a date, it is 5 January",
		"The last Saturday after 5/1":                  "5/1 is a date, it is 5 January",
		"Invoice 05-01, due in 30 days":                "05-01 is a date, it is 5 January",
		"Invoice 05 01 25, due in 30 days":             "05 01 25 is a date, it is 5 January '25",
	} {
		model := answering(func(row string) string {
			return fmt.Sprintf(`{"day": %q}`, map[string]string{text: first, text + " [If " + hint + ".]": second}[row])
		}, semtest.Config{})
		for _, order := range []string{"", "dmy"} {
			opts, want := on(model), "[["+first+"]] false"
			if order != "" {
				opts = append(opts, sem.DateOrder(order))
			}
			if hint != "" {
				want = map[string]string{"": "[] true", "dmy": "[[" + second + "]] false"}[order]
			}
			got, err := sem.Extract(sem.Texts("text", text), "read {text}", []sem.Field{{Name: "day", Type: "date"}}, opts...)
			expect(t, text+" "+order, fmt.Sprint(got.Values, errors.Is(err, sem.ErrUndecided)), want)
		}
	}
}

func TestAChoiceMayDifferOnlyInCaseAndSpacing(t *testing.T) {
	said := []string{"ICELAND", " new  york", "Ireland", "contact", "contracts", "A*", "A.", "New-York"}
	model := labelling(func(row int) string { return fmt.Sprintf(`{"c": %q}`, said[row]) }, semtest.Config{})
	field := sem.Field{Name: "c", Choices: []string{"Iceland", "contract", "A", "New York"}}
	got, err := sem.Extract(numbered(0, len(said), 1), "read {text}", []sem.Field{field}, on(model, sem.Strategy("tuple"))...)
	expect(t, "cells, and undecided rows", fmt.Sprint(got.Values, got.Step.Undecided, errors.Is(err, sem.ErrUndecided)), "[[Iceland] [New York]] 6 true")
}

func TestExtractUsesStructuredOutputWhereTheServerHasIt(t *testing.T) {
	for _, c := range []struct {
		server, complaint, want string
	}{
		{"openai", "", "1 0"}, {"ollama", "", "1 0"}, {"llama.cpp", "", "0 4"},
		{"openai", "unknown name response_format", "1 4"}, {"openai", "something is wrong", "1 4"},
	} {
		model := labelling(func(int) string { return `{"urgency": "low"}` }, semtest.Config{Server: c.server})
		var schemas atomic.Int32
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			body, _ := io.ReadAll(r.Body)
			switch structured := bytes.Contains(body, []byte(`"enum":["low","medium","high",null]`)); {
			case !structured:
				r.Body = io.NopCloser(bytes.NewReader(body))
				model.ServeHTTP(w, r)
			case c.complaint != "":
				schemas.Add(1)
				http.Error(w, fmt.Sprintf(`{"error":{"message":%q}}`, c.complaint), http.StatusBadRequest)
			default:
				schemas.Store(1)
				answer, _ := json.Marshal("{\n \"rows\": [{\"row\": 2,\n \"urgency\": \"low\"}, {\"row\": 1, \"urgency\": \"low\"}]}")
				fmt.Fprintf(w, `{"choices":[{"finish_reason":"stop","message":{"content":%s}}]}`, answer)
			}
		}))
		client := openai.New(openai.Config{BaseURL: server.URL})
		got, err := sem.Extract(numbered(0, 8, 1), "read {text}", []sem.Field{urgency()}, on(client, sem.BlockRows(2), sem.Concurrency(1))...)
		server.Close()
		must(t, err)
		expect(t, c.server+" "+c.complaint, fmt.Sprint(schemas.Load(), model.Meter().Calls, got.Values), c.want+" [[low] [low] [low] [low] [low] [low] [low] [low]]")
	}
}
