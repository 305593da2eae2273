package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/go-gota/gota/series"
	"github.com/urfave/cli/v3"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem/semtest"
)

const orders = "text,code,price,day\n0001 kettle,007,$100.00,03/04/2026\n0002 lamp,008,20,05/04/2026\n0003 fan,,30,07/04/2026\n"
const invoices = "text,code,total,day\n0001 kettle,x,107,2026-04-05\n0002 lamp,y,30,2026-04-05\n0004 drill,008,20,2026-05-04\n"

func (f *fixture) file(t *testing.T, name, text string) string {
	path := filepath.Join(f.dir, name)
	if err := frame.ParseCSV(strings.NewReader(text)).Write(path); err != nil {
		t.Fatal(err)
	}
	return path
}

// join returns the exit code, the first four characters of each pair's texts, and standard error.
func (f *fixture) join(t *testing.T, args ...string) (int, string, string) {
	var stdout, stderr strings.Builder
	code := run(t.Context(), append([]string{"join", "-cache", filepath.Join(f.dir, "cache")}, args...), streams{nil, &stdout, &stderr})
	var pairs []string
	if out := frame.ParseCSV(strings.NewReader(stdout.String())); out.Err == nil {
		for _, row := range out.Select([]string{"text_left", "text_right"}).Records()[1:] {
			pairs = append(pairs, row[0][:4]+"="+row[1][:4])
		}
	}
	return code, strings.Join(pairs, " "), stderr.String()
}

const sameText = "{text:left} is {text:right}"

func TestConditionFlags(t *testing.T) {
	f := newFixture(t, 0, semtest.Config{})
	left, right := f.file(t, "orders.xlsx", orders), f.file(t, "invoices.parquet", invoices)
	for flags, want := range map[string]string{
		"":                                       "0 0001=0001 0002=0002",
		"-within price=total=7%":                 "0 0001=0001",
		"-within price=total=6.9":                "0 ",
		"-within-days day=1 -date-order dmy":     "0 0002=0002",
		"-match-if-equal code -one-to-one":       "0 0001=0001 0002=0004",
		"-within-days day=1":                     "1 give -date-order dmy or -date-order mdy",
		"-within 5":                              "2 a column and = have to come first",
		"-within price=-1":                       "2 -within",
		"-each-pair-once":                        "1 -each-pair-once is for a table joined with itself",
		"-o " + left:                             "1 would be lost",
		"-o " + filepath.Join(f.dir, "no/x.csv"): "1 cannot be written",
		"-o " + filepath.Join(f.dir, "x.doc"):    "1 -o: ",
		"-review x.doc":                          "2 -review takes",
	} {
		code, pairs, stderr := f.join(t, append([]string{left, right, sameText}, strings.Fields(flags)...)...)
		if got := fmt.Sprint(code, " ", pairs); got != want && (code == 0 || got[0] != want[0] || !strings.Contains(stderr, want[2:])) {
			t.Errorf("%s: got %q, want %q\n%s", flags, got, want, stderr)
		}
	}
}

func TestOutputFileAndStandardInput(t *testing.T) {
	f := newFixture(t, 0, semtest.Config{})
	out := filepath.Join(f.dir, "out.jsonl.gz")
	cmd := exec.CommandContext(t.Context(), os.Args[0], "join", "-", f.file(t, "invoices.tsv", invoices), "-o", out, sameText, "-cache", "off")
	cmd.Env, cmd.Stdin = append(os.Environ(), "RUN_AS_SEMFRAME=1"), strings.NewReader(`{"text": "0002 lamp", "id": "007"}`+"\n"+`{"text": "0009", "id": "008"}`)
	if stdout, err := cmd.Output(); err != nil || len(stdout) > 0 {
		t.Fatalf("%q, %v", stdout, err)
	}
	if got := fmt.Sprint(frame.Read(out).Records()); got != "[[text_left id text_right code total day] [0002 lamp 007 0002 lamp y 30 2026-04-05]]" {
		t.Error(got)
	}
}

func TestReviewComesBackAsCorrections(t *testing.T) {
	f := newFixture(t, 0, semtest.Config{Probabilities: true})
	sheet := filepath.Join(f.dir, "review.csv")
	args := []string{f.file(t, "orders.csv", orders), f.file(t, "invoices.csv", invoices), sameText, "-scores", "-review", sheet}
	if code, _, stderr := f.join(t, args...); code != exitComplete {
		t.Fatal(stderr)
	}
	cases := frame.Read(sheet)
	rejected := cases.Mutate(series.New(slices.Repeat([]string{"no"}, cases.Nrow()), series.String, "verdict"))
	if err := rejected.Write(sheet); err != nil {
		t.Fatal(err)
	}
	calls := f.model.Meter().Calls
	if code, pairs, stderr := f.join(t, append(args, "-corrections", sheet)...); code != exitComplete || pairs != "" || f.model.Meter().Calls != calls {
		t.Errorf("exit %d, pairs %q\n%s", code, pairs, stderr)
	}
	args[2] += ", in other words"
	if code, pairs, stderr := f.join(t, append(args, "-corrections", sheet)...); code != exitComplete || pairs != "" {
		t.Errorf("reworded: exit %d, pairs %q\n%s", code, pairs, stderr)
	}
	if code, _, stderr := f.join(t, append(args, "-row-keys", "skew")...); code != exitFailed {
		t.Errorf("a wrong key: exit %d\n%s", code, stderr)
	}
}

func TestEndpointsGetTheirOwnKey(t *testing.T) {
	f := newFixture(t, 40, semtest.Config{})
	t.Setenv("OPENAI_API_KEY", "the provider's")
	t.Setenv("SEM_ENDPOINTS_KEY", "ours")
	var urls []string
	for range 2 {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if key := r.Header.Get("Authorization"); key != "Bearer ours" {
				t.Errorf("%s got the key %q", r.URL, key)
			}
			f.model.ServeHTTP(w, r)
		}))
		t.Cleanup(server.Close)
		urls = append(urls, server.URL+"/v1")
	}
	f.finish(t, "-endpoints "+strings.Join(urls, ","))
}

// parsed returns a join that has not been run.
func parsed(t *testing.T, args ...string) (*job, error) {
	join, _ := commandNamed("join")
	j := newJob(join, args, streams{nil, io.Discard, io.Discard})
	c := j.cliCommand()
	c.Action = func(_ context.Context, c *cli.Command) error { j.args = c.Args().Slice(); return j.checkLine() }
	return j, c.Run(t.Context(), append([]string{"join"}, args...))
}

func TestOperandsAmongFlags(t *testing.T) {
	for line, want := range map[string]string{
		"-best a b p":               "[a b p] 1",
		"a -limit 2 b p -best":      "[a b p] 2",
		"- - p -best":               "[- - p] 1",
		"a b -5°C":                  "[a b -5°C] 0",
		"-best -- -a -b -best":      "[-a -b -best] 1",
		"a b -best -- -best":        "[a b -best] 1",
		"a b p -bset":               "error",
		"a b -best":                 "error",
		"a b p -limit":              "error",
		"a b p -local -endpoints x": "error",
	} {
		got := "error"
		if c, err := parsed(t, strings.Fields(line)...); err == nil {
			got = fmt.Sprint(c.args, len(c.options))
		}
		if got != want {
			t.Errorf("%s: %s, want %s", line, got, want)
		}
	}
}

func TestMessagesNameFlagsAndLeaveUsersTextAlone(t *testing.T) {
	for message, want := range map[string]string{
		`leave Learn out, or give Recall or LabelBy`:        `leave -learn out, or give -recall or -label-by`,
		`Best does not apply to How("semi")`:                `-best does not apply to -how semi`,
		`Join "Learn \"Recall\"": Learn/Equal.csv: no file`: `Join "Learn \"Recall\"": Learn/Equal.csv: no file`,
		`HTTP 429: Limit 30000, Used 29000`:                 `HTTP 429: Limit 30000, Used 29000`,
		`MatchIfEqual("ean", "gtin"): no column`:            `-match-if-equal ean=gtin: no column`,
		`line 2 is odd; set the quoting`:                    `line 2 is odd; set -quoting`,
	} {
		if got := inFlags(message); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestFilesThatAreReadInDifferentWays(t *testing.T) {
	f := newFixture(t, 0, semtest.Config{})
	t.Chdir(f.dir)
	for name, text := range map[string]string{
		"plain.csv": "text,n\n0001 été,1\n", "semi.csv": "text;n\n0001 été;1\n", "tabs.tsv": "text\tn\n0001 été\t1\n",
		"titled.csv": "a,b\ntext,n\n0001 été,1\n", "old.csv": "text,n\n0001 \xe9t\xe9,1\n", "rows.jsonl": `{"text":"0001 été","n":1}`,
		"bare.csv": "0001 été,1\n", "summed.csv": "text,n\n0001 été,1\nTotal,1\n", "Prices 2026.csv": "text,n\n0001 été,1,2\n",
	} {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	plain := frame.Read("plain.csv")
	if err := errors.Join(plain.Write("staff.xlsx", frame.Sheet("Staff")), plain.Write("other.xlsx")); err != nil {
		t.Fatal(err)
	}
	for line, complaint := range map[string]string{
		"semi.csv tabs.tsv -delimiter ;":                            "",
		`plain.csv tabs.tsv -delimiter \t`:                          "",
		"semi.csv plain.csv -right-delimiter , -delimiter ;":        "",
		"titled.csv other.xlsx -header-line 2 -right-header-line 1": "",
		"plain.csv titled.csv -right-header-line 2":                 "",
		"old.csv rows.jsonl -encoding windows-1252":                 "",
		"old.csv plain.csv -encoding windows-1252":                  "",
		"old.csv plain.csv":                                         "as in -encoding windows-1252 for",
		"plain.csv old.csv":                                         "as in -right-encoding windows-1252 for",
		"summed.csv plain.csv -extra-rows drop":                     "",
		"plain.csv summed.csv":                                      "give -right-extra-rows drop to leave out such rows, or -right-extra-rows keep if",
		"bare.csv plain.csv -no-header -right-no-header=false":      "",
		"staff.xlsx rows.jsonl -sheet Staff":                        "",
		"staff.xlsx other.xlsx -sheet Staff -right-sheet=":          "",
		"staff.xlsx other.xlsx -sheet Staff":                        `other.xlsx: set -right-sheet; there is no sheet "Staff"`,
		"plain.csv Prices_2026.csv":                                 "semframe join: Prices 2026.csv: line 2 has 3 cells",
		"Prices_2026.csv plain.csv":                                 "set -delimiter or -header-line",
		"other.xlsx Prices_2026.csv":                                "set -right-delimiter or -right-header-line",
	} {
		args := append(strings.Fields(line), "-cache", "off", "they are the same")
		for i := range args {
			args[i] = strings.ReplaceAll(args[i], "_", " ")
		}
		var stderr strings.Builder
		if complaint != "" {
			if code := run(t.Context(), append([]string{"join"}, args...), streams{nil, io.Discard, &stderr}); code != exitFailed || !strings.Contains(stderr.String(), complaint) {
				t.Errorf("%s: exit %d, want %q in\n%s", line, code, complaint, &stderr)
			}
			continue
		}
		c, err := parsed(t, args...)
		if err != nil {
			t.Fatal(err)
		}
		tables, _, err := c.read()
		if err != nil {
			t.Fatal(line, err)
		}
		if left, right := tables[0], tables[1]; fmt.Sprintf("%q", slices.Concat(left.Records()[1:], right.Records()[1:])) != `[["0001 été" "1"] ["0001 été" "1"]]` {
			t.Errorf("%s: %q and %q", line, left.Records(), right.Records())
		}
	}
}

func TestStandardInputMayBeBothFiles(t *testing.T) {
	c, err := parsed(t, "-", "-", sameText, "-right-no-header")
	if err != nil {
		t.Fatal(err)
	}
	c.std.in = strings.NewReader(orders)
	if tables, _, err := c.read(); err != nil || tables[0].Nrow() != 3 || tables[1].Nrow() != 4 {
		t.Errorf("%v, error %v", tables, err)
	}
}

func TestAnIncompleteJoinHasAReview(t *testing.T) {
	f := newFixture(t, 0, semtest.Config{})
	sheet := filepath.Join(f.dir, "review.csv")
	code, _, stderr := f.join(t, f.file(t, "orders.csv", orders), f.file(t, "invoices.csv", invoices), sameText, "-strategy", "tuple", "-max-calls", "4", "-review", sheet)
	if cases := frame.Read(sheet); code != exitIncomplete || cases.Nrow() == 0 {
		t.Errorf("exit %d, review %v\n%s", code, cases, stderr)
	}
}

func TestAWorkbooksOtherSheetsAreKeptOrStopTheJoinBeforeACall(t *testing.T) {
	f := newFixture(t, 0, semtest.Config{})
	book := f.file(t, "company.xlsx", orders)
	if err := frame.Read(book).Write(book, frame.Sheet("Staff")); err != nil {
		t.Fatal(err)
	}
	args := []string{f.file(t, "orders.csv", orders), f.file(t, "invoices.csv", invoices), sameText, "-o", book}
	if code, _, stderr := f.join(t, args...); code != exitFailed || f.model.Meter().Calls > 0 || !strings.Contains(stderr, "as in -output-sheet Matches") {
		t.Errorf("exit %d after %d calls\n%s", code, f.model.Meter().Calls, stderr)
	}
	code, _, stderr := f.join(t, append(args, "-output-sheet", "Matches")...)
	if matches, staff := frame.Read(book, frame.Sheet("Matches")), frame.Read(book, frame.Sheet("Staff")); code != exitComplete || matches.Nrow() != 2 || staff.Nrow() != 3 {
		t.Errorf("exit %d, %v beside %v\n%s", code, matches, staff, stderr)
	}
}

func TestJoinHasTheFlagsThatCsvjoinDocumented(t *testing.T) {
	const documented = `o format output-sheet sheet delimiter encoding header-line header-rows no-header decimal-mark quoting extra-rows
		right-sheet right-delimiter right-encoding right-header-line right-no-header right-decimal-mark right-quoting raw model local endpoints
		batch batch-no-wait batch-cancel show explain max-tokens max-cost max-calls prices how limit best learn one-to-one scores equal within
		within-days date-order match-if-equal each-pair-once review review-cases corrections row-keys recall precision confidence seed label-by
		embedder escalate verify reasons strategy context block-rows grouped selectivity concurrency rpm tpm timeout cache cache-only cache-info
		cache-prune-age cache-prune-mb cache-clear debug`
	join, _ := commandNamed("join")
	j := newJob(join, nil, streams{})
	for name := range strings.FieldsSeq(documented) {
		if j.flag(name) == nil {
			t.Errorf("join lacks -%s", name)
		}
	}
}

func TestNamingTheModelKeepsTheEnvironmentsEmbedderAndTheBatchAPI(t *testing.T) {
	var embedded atomic.Bool
	f := newFixture(t, 30, semtest.Config{Vector: func(text string) []float32 { embedded.Store(true); return []float32{1, float32(text[3])} }})
	t.Setenv("SEM_EMBEDDER", "vectors")
	var stderr strings.Builder
	if run(t.Context(), f.args("-model large -learn 40"), streams{nil, io.Discard, &stderr}); !embedded.Load() {
		t.Error("no row was embedded\n", &stderr)
	}
	if code := run(t.Context(), f.args("-model gpt-4o-mini -batch -context 400"), streams{nil, io.Discard, &stderr}); code != exitComplete || f.model.Meter().Batches == 0 {
		t.Errorf("exit %d after %d batches\n%s", code, f.model.Meter().Batches, &stderr)
	}
}
