package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/semtest"
)

const tickets = `id,zip,day,price,text
90071992547409931234,02134,2026-03-01,19.90,lamp broken
2,00501,,,lamp refund please
3,10001,2026-03-03,5,desk broken badly today
4,,2026-03-04,1e-7,sofa is lovely
`

// newDesk returns a fixture in whose folder the tests run, with a model that goes by the words of tickets.csv.
func newDesk(t *testing.T) *fixture {
	f := newFixture(t, 0, semtest.Config{
		Price: &llm.Price{}, Probabilities: true,
		Keep:  func(row string) bool { return !strings.Contains(row, "lovely") },
		Merit: func(_, row string) float64 { return float64(len(row)) },
		Answer: func(instruction, row string) string {
			switch {
			case strings.Contains(instruction, "shout"):
				return strings.ToUpper(row)
			case strings.Contains(instruction, "facts"):
				return fmt.Sprintf(`{"thing": %q, "words": %d}`, row[:4], len(strings.Fields(row)))
			case strings.Contains(row, "broken"):
				return "fault"
			}
			return "other"
		},
		Summary: func(_ string, texts []string) string { return fmt.Sprint(len(texts), " tickets") },
		Themes:  func(string, []string, int) []string { return []string{"fault"} },
	})
	t.Chdir(f.dir)
	save(t, "tickets.csv", tickets)
	save(t, "things.csv", "id,text\na,lamp\nb,desk\nc,vase\n")
	return f
}

func save(t *testing.T, path, text string) {
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

// outcome is how the last command of a pipe ended.
type outcome struct {
	code     int
	out, err string
}

var shellWord = regexp.MustCompile(`'[^']*'|\S+`)

// shell runs commands that have " | " between them, with no cache.
func shell(t *testing.T, line string) (last outcome) {
	for command := range strings.SplitSeq(line, " | ") {
		var args []string
		for _, word := range shellWord.FindAllString(command, -1) {
			args = append(args, strings.Trim(word, "'"))
		}
		if c, _ := commandNamed(args[0]); c.operator != "" {
			args = append(args, "-cache", "off")
		}
		var out, err strings.Builder
		code := run(t.Context(), args, streams{strings.NewReader(last.out), &out, &err})
		last = outcome{code, out.String(), err.String()}
	}
	return last
}

func TestEachCommand(t *testing.T) {
	newDesk(t)
	if err := os.Mkdir("notes", 0o700); err != nil {
		t.Fatal(err)
	}
	save(t, "notes/a.txt", "lamp broken. so lovely.")
	save(t, "renamed.csv", strings.Replace(tickets, "text", "body", 1))
	save(t, "days.csv", "text,day\nlamp,02/01/2026\nlamp,01/02/2026\n")
	for line, want := range map[string]string{
		`filter tickets.csv '{text} complains' -how anti -select id`:                        "id 4",
		`filter notes '{text} complains' -split text=13 -select path,offset`:                "path,offset a.txt,0",
		`map tickets.csv 'shout {text}' -into loud -limit 1 -select loud`:                   "loud LAMP BROKEN",
		`classify tickets.csv 'kind of {text}' -labels 'fault, other' -select label`:        "label fault other fault other",
		`extract tickets.csv 'facts of {text}' -field thing,words:int -select words`:        "words 2 3 4 3",
		`dedup tickets.csv same -show text -into thing -select thing`:                       "thing 0 0 1 2",
		`dedup tickets.csv same -show text -keep-last -select id`:                           "id 2 3 4",
		`dedup tickets.csv same -show text -merge-rule text=longest -select text,day`:       "text,day lamp refund please,2026-03-01 desk broken badly today,2026-03-03 sofa is lovely,2026-03-04",
		`link tickets.csv things.csv same -show text -select source,entity`:                 "source,entity 0,0 0,0 0,1 0,2 1,0 1,1 1,3",
		`link tickets.csv things.csv same -show text -merge-rule id=source:1,0 -select id`:  "id a b 4 c",
		`link tickets.csv renamed.csv same -show text -merge -select entity`:                "entity 0 1 2",
		`dedup days.csv same -show text -date-order dmy -merge-rule newest:day -select day`: "day 01/02/2026",
		`topk tickets.csv '{text} is long' -k 2 -select id`:                                 "id 3 2",
		`search tickets.csv refund -select id`:                                              "id 2",
		`search tickets.csv 10001 -in text -select id`:                                      "id",
		`summarize tickets.csv 'sum up {text}'`:                                             "summary 4 tickets",
		`cluster tickets.csv 'kind of {text}' -k 2 -select theme`:                           "theme fault other fault other",

		`classify tickets.csv 'kind of {text}' -labels fault,other | summarize - 'sum up {text}' -by label -into n`: "label,n fault,2 tickets other,2 tickets",
		`classify tickets.csv 'kind of {text}' -labels fault,other | topk - '{text}' -k 1 -by label -select id`:     "id 3 2",
	} {
		got := shell(t, line)
		if got.code != exitComplete || strings.ReplaceAll(got.out, "\n", " ") != want+" " {
			t.Errorf("%s: want %s, got %v", line, want, got)
		}
		if plan := shell(t, line+" -explain"); plan.code != exitComplete || !strings.Contains(plan.out, "\n  plan ") {
			t.Errorf("%s -explain: %v", line, plan)
		}
	}
}

func TestMistakesCostNoCall(t *testing.T) {
	f := newDesk(t)
	save(t, "other.csv", "name,verdict\nx,yes\n")
	save(t, "renamed.csv", strings.Replace(tickets, "text", "body", 1))
	save(t, "strangers.csv", "id\n77\n")
	save(t, "torn.csv", "id,verdict\n2,yes\n2,no\n")
	for line, want := range map[string]string{
		"filtre":                           "2 the nearest is filter",
		"-o x filter":                      "2 flags come after the command",
		"filter tickets.csv is broken":     "2 put the predicate in quotes",
		"filter tickets.csv p -best":       "2 -best is not for filter, but for join",
		"filter tickets.csv p -max-cots 1": "2 the nearest is -max-cost",
		"filter tickets.csv p -how left":   "2 it does not apply to filter",
		"classify tickets.csv p":           "2 -labels A,B is needed",
		"classify tickets.csv p -labels ,": "2 none may be empty",
		"topk tickets.csv p -k 0":          "2 a whole number from 1",
		"link tickets.csv p":               "2 at least 3 arguments",
		"review absent.csv":                "1 absent.csv",
		"cache prune":                      "2 prune needs -age or -mb",

		"dedup tickets.csv p -merge-rule text=newest":  "2 the rule is commonest",
		"dedup tickets.csv p -merge -keep-first":       "2 leave out -keep-first",
		"dedup tickets.csv p -merge-rule txet=longest": `1 "txet"`,
		"link tickets.csv renamed.csv p -select body":  `1 "body"`,
		"map tickets.csv p -into text":                 "1 a name that is not taken",
		"map tickets.csv p -select reslut":             `1 "reslut"`,
		"map tickets.csv p -report tickets.csv":        "1 would be lost",
		"map tickets.csv p -format doc":                "1 -format: ",
		"map - p":                                      "1 standard input: it is empty",
		"extract tickets.csv p -field n:integer":       `1 "integer"`,
		"summarize tickets.csv p -by nope":             `1 "nope"`,

		"filter tickets.csv p -truth other.csv":                         `1 needs one of ["id" "zip"`,
		"filter tickets.csv p -truth strangers.csv":                     "1 none of its labels is for a row of the input",
		"filter tickets.csv p -truth torn.csv":                          "1 row 2 has another label",
		"filter tickets.csv p -truth torn.csv -o torn.csv":              "1 would be lost",
		"map tickets.csv p -truth tickets.csv":                          "1 give -truth-column",
		"filter tickets.csv p -audit large -max-cost 1 -prices 1,2":     "1 set -audit-prices",
		"dedup tickets.csv p -save-rule other.csv":                      "1 replaces only a file",
		"dedup tickets.csv p -rule absent.json":                         "1 absent.json",
		"join tickets.csv tickets.csv p -how anti -save-rule rule.json": "2 needs all the matches",
		"join tickets.csv tickets.csv p -best -audit large":             "1 -audit: ",
	} {
		got := shell(t, line)
		if fmt.Sprint(got.code) != want[:1] || !strings.Contains(got.err, want[2:]) || got.out != "" || f.model.Meter().Calls > 0 {
			t.Errorf("%s: want %s, got %v after %d calls", line, want, got, f.model.Meter().Calls)
		}
	}
}

func TestAnEmptyResultGoesThroughAPipe(t *testing.T) {
	newDesk(t)
	for _, format := range []string{"jsonl", "json"} {
		none := "search tickets.csv 10001 -in text -format " + format
		for rest, want := range map[string]string{
			" | filter - {text} | map - {text} -format jsonl": noRows, " | join - things.csv p -format json": "[\n]\n", " | map - {text} -o none.csv": "",
		} {
			if got := shell(t, none+rest); got.code != exitComplete || got.out != want {
				t.Errorf("%s%s: %v", format, rest, got)
			}
		}
		if saved, err := os.ReadFile("none.csv"); string(saved) != "text,result\n" {
			t.Errorf("%s was saved as %q, %v", format, saved, err)
		}
		if got := shell(t, none+" | join things.csv - p -how anti"); got.code != exitFailed || !strings.Contains(got.err, "as CSV or Parquet") {
			t.Errorf("%s as the right table: %v", format, got)
		}
	}
}

func TestMessagesQuoteFlagsAsTheyAreTyped(t *testing.T) {
	for message, want := range map[string]string{
		`WithinShare("A", "B", 0.07) prunes`: "-within A=B=7% prunes", `Within("A", "B", 0.1)`: "-within A=B=0.1", `DateOrder("dmy", "mdy")`: "-date-order dmy,mdy",
		`WithinShare("Price, net", "B", 0.005)`: "-within 'Price, net=B=0.5%'", `give Signs("amount", "opposite") if`: "give -signs amount=opposite if", "give Raw()": "give -raw",
		sem.WithinShare("A", "B", 1.5).Err().Error(): "-within needs a share from 0% to below 100%",
	} {
		if got := inFlags(message); !strings.HasSuffix(got, want) {
			t.Errorf("%s: %s, want %s", message, got, want)
		}
	}
}

func TestFields(t *testing.T) {
	for form, want := range map[string]string{
		"name": "{name   []}", "due:date": "{due date  []}", "size: low | high": "{size   [low high]}",
		"tags:list:a|b": "{tags list  [a b]}", "at:string:9:00|9:30": "{at string  [9:00 9:30]}",
	} {
		if got := fmt.Sprint(parseField(form, "")); got != want {
			t.Errorf("%s: %s, want %s", form, got, want)
		}
	}
}

func TestCellsSurviveAPipe(t *testing.T) {
	newDesk(t)
	const want = `{"id":"90071992547409931234","zip":"02134","day":"2026-03-01","price":19.90,"label":"fault"}
{"id":"2","zip":"00501","day":null,"price":null,"label":"other"}
{"id":"3","zip":"10001","day":"2026-03-03","price":5,"label":"fault"}
`
	for _, format := range []string{"csv", "tsv", "jsonl", "json", "csv.gz"} {
		got := shell(t, fmt.Sprintf(`filter tickets.csv '{text} complains' -format %s | map - 'shout {text}' -format %[1]s | `+
			`classify - 'kind of {text}' -labels fault,other -select id,zip,day,price,label -format jsonl`, format))
		if got.code != exitComplete || got.out != want {
			t.Errorf("%s: %v", format, got)
		}
	}
	for _, format := range []string{"parquet", "xlsx"} {
		got := shell(t, `search tickets.csv broken -k 1 -format `+format+` | map - 'shout {text}' -select id,zip,day`)
		if got.out != "id,zip,day\n90071992547409931234,02134,2026-03-01\n" {
			t.Errorf("%s: %v", format, got)
		}
	}
}

func TestOneLineOfJSONIsNotTakenForItsList(t *testing.T) {
	newDesk(t)
	save(t, "one.jsonl", `{"text":"lamp","parts":[{"text":"bulb"},{"text":"shade"}]}`+"\n")
	const line = `filter one.jsonl '{text} complains' -format jsonl | map - 'shout {text}' -select result`
	if got := shell(t, line); got.code != exitFailed || !strings.Contains(got.err, "give -input-format jsonl") {
		t.Error(got)
	}
	if got := shell(t, line+" -input-format jsonl"); got.out != "result\nLAMP\n" {
		t.Error(got)
	}
}

func TestAnIncompleteResultIsNeverTakenForWhole(t *testing.T) {
	f := newDesk(t)
	const next = ` 'shout {text}' -select result`
	for _, format := range []string{"csv", "jsonl", "json", "parquet", "xlsx"} {
		for _, calls := range []int{0, 2} {
			first := fmt.Sprint(`filter tickets.csv '{text} complains' -strategy tuple -concurrency 1 -max-calls `, calls)
			if got := shell(t, first+" -o part."+format); got.code != exitIncomplete {
				t.Error(first, got)
			}
			before := f.model.Meter().Calls
			for _, line := range []string{first + " -format " + format + " | map -" + next, "map part." + format + next} {
				if got := shell(t, line); got.code != exitFailed || got.out != "" || !strings.Contains(got.err, "is an incomplete result") {
					t.Error(line, got)
				}
			}
			if made := f.model.Meter().Calls - before; made != calls {
				t.Errorf("%s: %d calls, and the first command makes %d", format, made, calls)
			}
		}
		got := shell(t, "map part."+format+next+" -partial")
		if got.code != exitIncomplete || got.out != "result,semframe_incomplete\nLAMP BROKEN,input\nLAMP REFUND PLEASE,input\n" {
			t.Error(format, got)
		}
	}
	if got := shell(t, "filter absent.csv p | map - shout | map - shout -into again"); got.code != exitFailed {
		t.Error(got)
	}
}

// reportOf runs a command, and returns the values at some paths in its JSON report.
func reportOf(t *testing.T, line string, paths ...string) string {
	got := shell(t, line+" -report report.json")
	data, err := os.ReadFile("report.json")
	var whole any
	if err != nil || json.Unmarshal(data, &whole) != nil {
		t.Fatal(line, got, err)
	}
	var values []string
	for _, path := range paths {
		value := whole
		for key := range strings.SplitSeq(path, ".") {
			if list, ok := value.([]any); ok && len(list) > 0 {
				value = list[0]
			}
			object, _ := value.(map[string]any)
			if value = object[key]; object == nil {
				t.Fatalf("%s: no %s in %s", line, path, data)
			}
		}
		values = append(values, fmt.Sprint(value))
	}
	return strings.Join(values, " ")
}

func TestTruth(t *testing.T) {
	newDesk(t)
	const join, filter = "join tickets.csv things.csv same -show text", `filter tickets.csv '{text} complains'`
	matches := []string{"truth.matches.right", "truth.matches.wrong", "truth.matches.missed", "truth.matches.precision"}
	cells := []string{"truth.columns.right", "truth.columns.rows"}
	for _, c := range []struct {
		line, labels string
		paths        []string
		want         string
	}{
		{join, "id_right,id_left\na,2\nb,3\nc,4\nc,77\n", matches, "2 1 1 0.6666666666666666"},
		{join + " -how outer", "id_right,id_left\na,2\nb,3\n,4\n", matches, "2 1 0 0.6666666666666666"},
		{join, "zip,id_right,verdict\n02134,a,no\n00501,a,Yes\n10001,b,\n", matches, "1 1 0 0.5"},
		{join + " -how anti", "id\n4\n", matches, "1 0 0 1"},
		{filter, "id,complains\n2,1\n3,0\n4,1\n", matches, "1 1 1 0.5"},
		{filter + " -cache-only", "id\n2\n3\n", matches, "0 0 2 <nil>"},
		{"dedup tickets.csv same -show text -merge", "zip,who\n02134,x\n00501,x\n10001,x\n", matches, "1 0 2 1"},
		{"link tickets.csv things.csv same -show text", "source,id,entity\n0,2,x\n1,a,x\n1,c,x\n1,z,x\n", matches, "1 0 2 1"},
		{"classify tickets.csv 'kind of {text}' -labels fault,other", "id,label,remark\n2,fault,a\n3,FAULT,b\n4,other,c\n", cells, "2 3"},
		{"classify tickets.csv 'kind of {text}' -labels fault,other -limit 2", "id,label\n2,other\n3,fault\n", cells, "1 2"},
		{"extract tickets.csv 'facts of {text}' -field words:int", "id,words\n2,3.0\n3,5\n", cells, "1 2"},
		{"map tickets.csv shout -truth-column text", "id,text\n2,x\n", []string{"truth.notes"}, `[THE MODEL SAW THE COLUMN "text", which has the labels; name what it may see with -show]`},
	} {
		save(t, "labels.csv", c.labels)
		if got := reportOf(t, c.line+" -truth labels.csv", c.paths...); got != c.want {
			t.Errorf("%s against %q: %s, want %s", c.line, c.labels, got, c.want)
		}
	}
}

func TestReportAndAudit(t *testing.T) {
	f := newDesk(t)
	const key, filter = "sk-not-for-the-report", `filter tickets.csv '{text} complains'`
	t.Setenv("OPENAI_API_KEY", key)
	got := reportOf(t, filter+" -audit large", "exit", "complete", "rows", "paid.calls", "audit.judge", "audit.matches", "audit.precision.estimate", "steps.plan.operator")
	if want := fmt.Sprint("0 true 3 ", f.model.Meter().Calls, " large 3 1 Filter"); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if data, _ := os.ReadFile("report.json"); strings.Contains(string(data), key) {
		t.Error("the report has the key")
	}
	if got := reportOf(t, "classify tickets.csv 'kind of {text}' -labels fault,other -audit large", "exit", "audit.matches", "audit.correct.estimate"); got != "0 4 1" {
		t.Error(got)
	}
	if got := reportOf(t, filter+" -audit large -max-cost 1 -prices 1,2 -audit-prices 0,0", "exit", "priced", "audit.step.paid.dollars"); got != "0 true 0" {
		t.Error(got)
	}
	before := f.model.Meter().Requests
	if shell(t, filter+" -audit large -max-calls 3"); f.model.Meter().Requests-before != 3 {
		t.Errorf("%d requests under a cap of 3", f.model.Meter().Requests-before)
	}
	if got := reportOf(t, "filter absent.csv p", "exit", "complete", "error"); !strings.HasPrefix(got, "1 false semframe filter: open absent.csv") {
		t.Error(got)
	}
}

func TestTheCapsLeaveRoomForTheAudit(t *testing.T) {
	newDesk(t)
	text := "text\n"
	for i := range 300 {
		text += fmt.Sprintf("lamp %d is %s\n", i, []string{"broken", "lovely"}[i%2])
	}
	save(t, "many.csv", text)
	const audit = " -audit large -audit-cases 20 -prices 1,2 -audit-prices 10,20 "
	for line, want := range map[string]string{
		"classify many.csv 'kind of {text}' -labels fault,other -context 600" + audit + "-max-calls 16": "0 0 8",
		"filter many.csv '{text} complains' -strategy tuple" + audit + "-max-calls 340":                 "0 0 20",
	} {
		if got := reportOf(t, line, "exit", "audit.step.undecided", "audit.matches"); got != want {
			t.Errorf("%s: %s, want %s", line, got, want)
		}
	}
	for _, line := range []string{"filter many.csv '{text} complains'", "join tickets.csv things.csv same -show text", "classify many.csv 'kind of {text}' -labels fault,other"} {
		for _, most := range []string{"-max-calls 12", "-max-tokens 6000", "-max-cost 0.02"} {
			if got := reportOf(t, line+audit+most, "exit", "audit.step.undecided"); got != "0 0" {
				t.Errorf("%s %s: %s", line, most, got)
			}
		}
	}
}

func TestNoInputIsOverwritten(t *testing.T) {
	f := newDesk(t)
	if err := errors.Join(os.MkdirAll("notes/old", 0o700), os.Mkdir("verdicts", 0o700)); err != nil {
		t.Fatal(err)
	}
	for _, path := range []string{"notes/old/a.txt", "notes/out.csv", "verdicts/a.csv"} {
		save(t, path, "id,verdict\n2,yes\n")
	}
	for _, line := range []string{"filter notes p -report notes/old/a.txt", "filter tickets.csv p -corrections verdicts -o verdicts/a.csv", "filter - p -o tickets.csv"} {
		in, err := os.Open("tickets.csv")
		if err != nil {
			t.Fatal(err)
		}
		defer in.Close()
		if !strings.Contains(line, " - ") {
			in = nil
		}
		var out strings.Builder
		if code := run(t.Context(), strings.Fields(line+" -cache off"), streams{in, &out, &out}); code != exitFailed || !strings.Contains(out.String(), "would be lost") || f.model.Meter().Calls > 0 {
			t.Errorf("%s: exit %d, %s", line, code, &out)
		}
	}
	if got := shell(t, "filter notes p -o notes/out.csv"); got.code != exitComplete {
		t.Error("an earlier result beside the documents:", got)
	}
}

func TestTheMarkIsSeenWithoutAHeader(t *testing.T) {
	newDesk(t)
	const first = `filter tickets.csv '{text} complains' -strategy tuple -concurrency 1 -select text -max-calls `
	for line, want := range map[string]string{
		"2 | map - shout -no-header":             "1 is an incomplete result",
		"2 | map - shout -header-line 2":         "1 is an incomplete result",
		"2 | map - shout -no-header -partial":    "3 column_1,result,semframe_incomplete\n",
		"0 -format jsonl | map - shout -partial": "1 with no rows and so no other column",
	} {
		if got := shell(t, first+line); fmt.Sprint(got.code) != want[:1] || !strings.Contains(got.out+got.err, want[2:]) {
			t.Errorf("%s: %v", line, got)
		}
	}
}

func TestWithNoModelTheErrorGivesTheLineForTheLocalOne(t *testing.T) {
	newDesk(t)
	t.Setenv("OPENAI_BASE_URL", "") // the client sends nothing without a key
	got := shell(t, `filter tickets.csv -model large '{text} costs $5' -o 'my rows.csv'`)
	const want = "\n  semframe filter -local tickets.csv '{text} costs $5' -o \"my rows.csv\" -cache off\n"
	if got.code != exitFailed || !strings.HasSuffix(got.err, want) {
		t.Error(got)
	}
	if got := shell(t, "search tickets.csv lamp"); got.code != exitComplete {
		t.Error(got)
	}
}

func TestHelpFitsAScreen(t *testing.T) {
	lines := []string{"help", "-help"}
	for _, c := range commands() {
		lines = append(lines, "help "+c.name, c.name+" -h")
		all := shell(t, c.name+" -help-all").out
		for _, f := range newJob(c, nil, streams{}).flags {
			if !strings.Contains(all, "\n  "+f.form()+" ") {
				t.Errorf("%s -help-all lacks -%s", c.name, f.name)
			}
		}
	}
	for _, line := range lines {
		got := shell(t, line)
		if got.code != exitComplete || !strings.HasPrefix(got.out, "Example: semframe ") || strings.Count(got.out, "\n") > 24 || regexp.MustCompile(`.{101}`).MatchString(got.out) {
			t.Errorf("%s: %v", line, got)
		}
	}
}

func TestVersionCompletionsAndCache(t *testing.T) {
	newDesk(t)
	complete := func(args ...string) string {
		var out strings.Builder
		run(t.Context(), append(args, "--generate-shell-completion"), streams{nil, &out, &out})
		return regexp.MustCompile(`:.*\n`).ReplaceAllString(out.String(), " ")
	}
	if flags, files, names := complete("filter", "a.csv", "-max-c"), complete("filter")+complete("filter", "-o"), complete(); flags != "-max-cost -max-calls " || files != "" || !strings.HasPrefix(names, "join filter ") {
		t.Errorf("%q, %q and %q", flags, files, names)
	}
	for line, want := range map[string]string{
		"-version": "semframe ", "completion bash": "complete -o", "cache -cache here": "0 entries", "cache prune -mb 1 -cache here": "0 entries",
	} {
		if got := shell(t, line); got.code != exitComplete || !strings.Contains(got.out, want) {
			t.Error(line, got)
		}
	}
}

func TestReviewServesASheetUntilItIsStopped(t *testing.T) {
	newDesk(t)
	if got := shell(t, "classify tickets.csv 'kind of {text}' -labels fault,other -scores -review sheet.csv"); got.code != exitComplete {
		t.Fatal(got)
	}
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	printed, stdout := io.Pipe()
	ended := make(chan int, 1)
	go func() {
		ended <- run(ctx, []string{"review", "sheet.csv"}, streams{nil, stdout, io.Discard})
		stdout.Close()
	}()
	url, _ := bufio.NewReader(printed).ReadString('\n')
	page, err := http.Get(strings.TrimSpace(url))
	if err != nil {
		t.Fatal(err)
	}
	defer page.Body.Close()
	if stop(); page.StatusCode != http.StatusOK || <-ended != exitComplete {
		t.Error(page.Status)
	}
}

func TestASavedRuleNeedsNoModel(t *testing.T) {
	f := newDesk(t)
	if got := shell(t, "dedup tickets.csv same -show text -save-rule rule.json"); got.code != exitIncomplete || !strings.Contains(got.err, "no rule was saved") || strings.Contains(got.out, markColumn) {
		t.Error("too few matches:", got)
	}
	left, right := "id,text\n", "id,text\n"
	for i := range 60 {
		left += fmt.Sprintf("l%d,%d oak table model x%dq\n", i, 1000+37*i, i)
		right += fmt.Sprintf("r%d,%d table of oak x%dq\n", i, 1000+37*i, i)
	}
	save(t, "left.csv", left)
	save(t, "right.csv", right)
	moods := "text\n"
	for i := range 120 {
		moods += fmt.Sprintf("order %d is %s\n", i, []string{"lovely and whole", "broken in two"}[i%2])
	}
	save(t, "moods.csv", moods)
	for i, line := range []string{
		"join left.csv right.csv same -show text", "link left.csv right.csv same -show text",
		"filter moods.csv complains", "classify moods.csv kind -labels fault,other",
	} {
		rule, server := fmt.Sprintf("rule%d.json", i), os.Getenv("OPENAI_BASE_URL")
		first := shell(t, line+" -save-rule "+rule)
		requests := f.model.Meter().Requests
		t.Setenv("OPENAI_BASE_URL", "")
		second := shell(t, line+" -rule "+rule)
		if t.Setenv("OPENAI_BASE_URL", server); first.code != exitComplete || second.code != exitComplete || first.out != second.out || f.model.Meter().Requests != requests {
			t.Error(line, first, second)
		}
	}
}
