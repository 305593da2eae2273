package frame_test

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem/semtest"
)

func zipped(t *testing.T, name string) string {
	t.Helper()
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	_, err := archive.Create(name)
	if err := errors.Join(err, archive.Close()); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestOtherFormatsAreNamed(t *testing.T) {
	var gzipped bytes.Buffer
	if err := gzip.NewWriter(&gzipped).Close(); err != nil {
		t.Fatal(err)
	}
	for text, name := range map[string]string{
		zipped(t, "a.csv"): "a zip archive", zipped(t, "xl/workbook.xml"): "(.xlsx)", gzipped.String(): "gzip",
		"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1": "(.xls)", "PAR1\x15\x04\x15 PAR1": "Parquet", "%PDF-1.7\n1 0 obj\n": "PDF",
		"BZh91AY&SY": "bzip2", "SQLite format 3\x00": "SQLite",
		`[{"a":1,"b":2}]`: "JSON,", "\uFEFF{\n  \"a\": [1, 2]\n}\n": "JSON,", "[\n  {\"a\": 1},\n  {\"a\"": "JSON,", `[["a","b"],[1,2]]`: "JSON,",
		"{\"a\":1,\"b\":2}\r\n{\"a\":3,\"b\":4}\r\n": "JSON Lines", "[1,2]\n[3,4]\n": "JSON Lines", "\xff\xfe[\x00]\x00": "JSON,",
		"<?xml version=\"1.0\"?>\n<a/>": "XML", "<rows>\n<row a=\"1\"/>\n</rows>\n": "XML", "<!DOCTYPE html>\n<p>Sign in": "HTML", "<table><tr><td>1": "HTML",
	} {
		for _, option := range []frame.CSVOption{{}, frame.Encoding("windows-1252"), frame.NoHeader()} {
			if err := parse(text, option).Err; err == nil || !strings.Contains(err.Error(), name) {
				t.Errorf("%.30q: error = %v, want %q", text, err, name)
			}
		}
	}
	for _, text := range []string{"[id],[name]\n1,a\n", "{a},b\n1,2\n", "PAR1,PAR2\n1,2\n", "<b>,c\n1,2\n", "[1],[2]\na,b\n", "PK,name\n1,a\n"} {
		expect(t, parse(text), text)
	}
}

func TestLineBreaksInQuotedCellsAreKept(t *testing.T) {
	for _, end := range []string{"\n", "\r\n", "\r"} {
		for _, cell := range []string{"a\rb", "a\r\nb", "a\nb", "a\r\r\nb\r", "\ra\rb\rc\rd\r\ne"} {
			f := parse("Title" + end + end + "n,v" + end + "1,\"" + cell + "\"" + end + "2,\"" + cell + "\"" + end + "3,x" + end)
			if got := cellsOf(f); got != cell+"|"+cell+"|x" || cellsOf(parse(csvOf(f))) != got {
				t.Errorf("%q in lines that end with %q reads as %q", cell, end, got)
			}
		}
	}
}

func TestNoHeader(t *testing.T) {
	for text, want := range map[string]string{
		"1,ant\n2,bee\n":                 `[["column_1" "column_2"] ["1" "ant"] ["2" "bee"]]`,
		"ant;;\nbee;wasp;fly\n":          `[["column_1" "column_2" "column_3"] ["ant" "" ""] ["bee" "wasp" "fly"]]`,
		"only\n":                         `[["column_1"] ["only"]]`,
		"hello, world\nplain\nso long\n": `[["column_1"] ["hello, world"] ["plain"] ["so long"]]`,
	} {
		f := parse(text, frame.NoHeader())
		if got := fmt.Sprintf("%q", f.Records()); got != want {
			t.Errorf("%q reads as %s, error %v", text, got, f.Err)
		}
	}
	expect(t, parse("Title\n1,a\n", frame.NoHeader(), frame.HeaderLine(2)), "column_1,column_2\n1,a\n")
}

func TestNotesNameRowsThatMayNotBeData(t *testing.T) {
	const header, rows = "item,city,n\n", "ant,Rome,1000\nbee,Oslo,200\ncat,Bonn,34\n"
	const totals, units, data = "a row of totals", "a row of units", "looks like data"
	for _, c := range []struct{ text, place, what string }{
		{header + rows + "Total,,1234\n", `line 5, "Total,,1234"`, "in row 3"},
		{header + rows + "\n,GRAND TOTAL:,\"$1,234.00\"\n", "line 6", totals},
		{header + rows + "Summe,,1234\n", "line 5", totals},
		{header + rows + "合計,,9\n", "line 5", totals},
		{header + rows + "Total (3 items),,1234\n", "line 5", totals},
		{header + rows + "Total,all cities,1234\n", "line 5", totals},
		{header + rows + "Total: 3 rows\n", "line 5", totals},
		{header + rows + ",,1234\n", "line 5", totals},
		{header + rows + "Everything,,1234\n", "line 5", totals},
		{header + rows + "East subtotal,,1234\n" + rows, "line 5", totals},
		{header + ",,kg\n" + rows, `line 2, ",,kg"`, units},
		{header + "text,text,[m/s]\n" + rows, "line 2", units},
		{header + "-,-,furlongs\n" + rows, "line 2", units},
		{"t,speed\ns,km/h\n1,2\n", "line 2", units},
		{"depth;area\nm;m2\n1;2\n", "line 2", units},
		{header + rows + header + rows, "line 5", "the header again"},
		{rows, `line 1, "ant,Rome,1000"`, data},
		{"1,2,3\n4,5,6\n", "line 1", data},
		{"ant,$5.00\nbee,$7.50\n", "line 1", data},
		{"ant,2024-01-31\nbee,2024-02-01\n", "line 1", data},
		{"ant,ant@example.com\nbee,bee@example.com\n", "line 1", data},
		{"A-1001,ant\nB-1002,bee\n", "line 1", data},
		{"ant,Rome\nbee,Oslo\ncat,Rome\n", "line 1", data},
		{"The parcel came two days late\nI was sent the wrong size\n", "line 1", data},
		{"March report\n\ntext\nThe parcel came late\n", "line 1", "set the header line to 3"},
		{text: header + rows},
		{text: header + rows + "Total,Paris,1924\nx,y,1\n"},
		{text: header + rows + "dog,,7\n"},
		{text: header + "eel,Nice,unknown\n" + rows},
		{text: "film,year\nAlien,1979\nTotal Recall,1990\n"},
		{text: "country,2024,2025\nPeru,1,2\nChad,3,4\n"},
		{text: "word\nsum\ntotal\n"},
		{text: "name,city\nant,Rome\n"},
	} {
		f := parse(c.text)
		notes := f.Report().Notes
		if f.Err != nil || len(notes) != min(1, len(c.place)) || c.place != "" && (!strings.HasPrefix(notes[0], c.place) || !strings.Contains(notes[0], c.what)) {
			t.Errorf("%q: notes %q, error %v", c.text, notes, f.Err)
		}
	}
	expect(t, parse(header+",,kg\n"+rows+"Total,,1234\n"), header+",,kg\n"+rows+"Total,,1234\n")
	for _, option := range []frame.CSVOption{frame.NoHeader(), frame.HeaderLine(1)} {
		if notes := parse(rows, option).Report().Notes; notes != nil {
			t.Errorf("an option left the notes %q", notes)
		}
	}
}

func TestNotesTravelDownTheChain(t *testing.T) {
	_, model := initials(semtest.Config{})
	noted, plain := parse("text,n\nant,1\n<Total>,1\n").With(model), parse("text,n\nant,1\naxe,2\n").With(model)
	for name, step := range steps(noted) {
		if notes := step(noted).Report().Notes; len(notes) != 1 {
			t.Errorf("after %s the notes are %q", name, notes)
		}
	}
	for _, shown := range []interface {
		String() string
		HTML() string
	}{
		noted.Report(), noted.SemFilter("p").Report(), plain.SemJoin(noted, "p").Report(), plain.InnerJoin(noted, "text").Report(),
		noted.Explain().SemMap("c", "p"), plain.Explain().SemJoin(noted, "p"), noted.Explain().SemSimJoin(noted, "p", 1),
	} {
		if strings.Count(shown.String(), `line 3, "<Total>,1"`) != 1 || !strings.Contains(shown.HTML(), "&lt;Total&gt;") {
			t.Errorf("no single note in\n%v", shown)
		}
	}
}
