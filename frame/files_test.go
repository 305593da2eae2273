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
