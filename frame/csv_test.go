package frame_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/semframe/semframe/frame"
)

const clean = "zip,name,price\n02134,\"Café, “Le Sud”\",19.90\n10027,\"two\nlines\",-1234.5\n07030,plain €,\n"

func encode(t *testing.T, e encoding.Encoding, text string) string {
	t.Helper()
	encoded, err := e.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return encoded
}

func TestSavedFormsReadAsTheCleanFile(t *testing.T) {
	with := func(delimiter string) string {
		return strings.ReplaceAll("zip¦name¦price\n02134¦Café, “Le Sud”¦19.90\n10027¦\"two\nlines\"¦-1234.5\n07030¦plain €¦\n", "¦", delimiter)
	}
	ended := func(end string) string { return strings.NewReplacer("two\n", "two\n", "\n", end).Replace(clean) }
	for name, text := range map[string]string{
		"clean": clean, "BOM": "\uFEFF\"zip\"" + clean[3:], "no last line end": strings.TrimSuffix(clean, "\n"),
		"CRLF": ended("\r\n"), "CR": ended("\r"), "CRCRLF": ended("\r\r\n"),
		"UTF-16":     encode(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), with("\t")),
		"UTF-32":     encode(t, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), clean),
		"semicolons": with(";"), "tabs": with("\t"), "pipes": with("|"), "sep line": "sep=;\n" + with(";"),
		"decimal commas":   strings.NewReplacer("19.90", "19,90", "-1234.5", "-1.234,5").Replace(with(";")),
		"title":            "Shops\n" + clean,
		"title and gap":    "Shops, March 2026\nExported by: me\n\n" + with(";"),
		"padded title":     "Shops,,\nDate:,today,\n,,\n" + clean,
		"empty rows":       "\n" + strings.Replace(clean, "19.90\n", "19.90\n\n,,\n \n", 1) + "\n\n",
		"spaces in names":  " zip ,name\u00a0, \"price\" " + clean[14:],
		"empty column":     strings.NewReplacer("price\n", "price,\n", "90\n", "90,\n").Replace(clean),
		"spaced thousands": strings.NewReplacer("19.90", "19,90", "-1234.5", "−1 234,5").Replace(with(";")),
		"space after each": strings.ReplaceAll(with("; "), " \n", "\n"),
		"code fence":       "```csv\n" + clean + "```\n",
		"short last cells": strings.Replace(clean, "€,", "€", 1),
	} {
		f := parse(text)
		if got := csvOf(f) + fmt.Sprint(f.Types()); got != clean+"[string string float]" {
			t.Errorf("%s:\n%s", name, got)
		}
	}
}

func TestAnEncodingIsNamedAndNeverGuessed(t *testing.T) {
	for name, word := range map[string]string{
		"windows-1252": "Café €", "windows-1250": "Łódź", "windows-1251": "Я", "shift_jis": "ソニー", "big5": "許功蓋", "gbk": "北京", "euc-kr": "서울", "utf-16be": "é",
	} {
		named, err := htmlindex.Get(name)
		if err != nil {
			t.Fatal(err)
		}
		want := "id,name\n1,plain\n2," + word + "\n"
		for format, text := range map[string]string{"csv": want, "tsv": strings.ReplaceAll(want, ",", "\t"), "jsonl": encoded(parse(want), "jsonl")} {
			expectError(t, parseAs(format, encode(t, named, text)).Err, `Encoding("`)
			for _, saved := range []string{encode(t, named, text), text, "\uFEFF" + text} {
				expect(t, parseAs(format, saved, frame.Encoding(name)), want)
			}
		}
	}
	expect(t, parse("a\n\x1b$B%=\x1b(B\n", frame.Encoding("iso-2022-jp")), "a\nソ\n")
	expect(t, parse("a\n\uFFFD\n"), "a\n\uFFFD\n")
	expectError(t, parse("a\n\uFFFD\n\xe9\n").Err, `line 3 is not UTF-8; name the file's encoding, as in Encoding("windows-1252")`)
	expectError(t, parse("a\né\n\xe9\n", frame.Encoding("utf-8")).Err, "line 3 is not UTF-8")
	expectError(t, parse("a\nx\n\xe9\n", frame.Encoding("shift_jis")).Err, "line 3 is neither UTF-8 nor shift_jis")
	expectError(t, parse("\uFEFFa\n\xe9\n", frame.Encoding("windows-1252")).Err, "line 2 is not in the encoding that the file's byte order mark gives")
	expectError(t, parse("\xff\xfea\x00\n\x00b").Err, "byte order mark")
}

func TestOddFiles(t *testing.T) {
	for text, want := range map[string]string{
		"# Exported: today\n# Source: shop\ntext\nx\n": `[["text"] ["x"]]`,
		"a,b\n":                                   `[["a" "b"]]`,
		"Title\n\na;b":                            `[["a" "b"]]`,
		"text\nhello, world\nplain\nx; y\n":       `[["text"] ["hello, world"] ["plain"] ["x; y"]]`,
		"text\n\"a,b\"\n\"c,d\"\n":                `[["text"] ["a,b"] ["c,d"]]`,
		"a,b\n27\" screen,1\n15\" one,2\n":        `[["a" "b"] ["27\" screen" "1"] ["15\" one" "2"]]`,
		"a,b\n\"Best\" chair,1\n\"x, y\",2\n":     `[["a" "b"] ["\"Best\" chair" "1"] ["x, y" "2"]]`,
		"a,b\n\"say \"hi\" now\",1\n":             `[["a" "b"] ["say \"hi\" now" "1"]]`,
		"a,b\n\"open,1\nnext,2\n\"x\",3\n":        `[["a" "b"] ["\"open" "1"] ["next" "2"] ["x" "3"]]`,
		",name\n0,x\n1,y\n":                       `[["column_1" "name"] ["0" "x"] ["1" "y"]]`,
		"tel;n\n555 123 456;1\n":                  `[["tel" "n"] ["555 123 456" "1"]]`,
		"price\n1,5\n3,25\n":                      `[["price"] ["1.5"] ["3.25"]]`,
		"price\n\"1,200\"\n\"\"\n":                `[["price"] ["1,200"] [""]]`,
		"url\nhttp://x/?a=1,2\nhttp://y/?a=3,4\n": `[["url"] ["http://x/?a=1,2"] ["http://y/?a=3,4"]]`,
		"id,,\n1,a,b\n":                           `[["id" "column_2" "column_3"] ["1" "a" "b"]]`,
		",,val\nx,y,1\nz,w,2\n":                   `[["column_1" "column_2" "val"] ["x" "y" "1"] ["z" "w" "2"]]`,
		"id, name\n\n1,a\n":                       `[["id" "name"] ["1" "a"]]`,
		"id,2025,2026\na,1,2\n":                   `[["id" "2025" "2026"] ["a" "1" "2"]]`,
		"Shops\nid,note\n1,\n2,\n":                `[["id" "note"] ["1" ""] ["2" ""]]`,
		"Shops\nname,city\nx,y\n":                 `[["name" "city"] ["x" "y"]]`,
		"Shops\n\nExported 2026\n\nid;name\n":     `[["id" "name"]]`,
		"Shops, March\nid,name\n1,a\n":            `[["id" "name"] ["1" "a"]]`,
		"Shops, March\nid;name\n":                 `[["id" "name"]]`,
		"Date:,today\n\nid,name\n1,a\n":           `[["id" "name"] ["1" "a"]]`,
		"# one, two\n# three\na,b\n1,2\n":         `[["a" "b"] ["1" "2"]]`,
		"Report\na, b\n1, 2\n":                    `[["a" "b"] ["1" "2"]]`,
		"id,ip\n1,192.168.100.200\n":              `[["id" "ip"] ["1" "192.168.100.200"]]`,
		"id,text\n1,a\rb\n2,c\n":                  `[["id" "text"] ["1" "a\rb"] ["2" "c"]]`,
		"id,text\n1,\"Best\" and \"worst\"\n":     `[["id" "text"] ["1" "\"Best\" and \"worst\""]]`,
		"id,text\n1,\"Main St\nBoston, MA\"\n":    `[["id" "text"] ["1" "Main St\nBoston, MA"]]`,
		"id,id\n1,2\n":                            `[["id" "id_2"] ["1" "2"]]`,
		"id,tags\n1,a|b|c\n2,d|e|f\n":             `[["id" "tags"] ["1" "a|b|c"] ["2" "d|e|f"]]`,
		"id,list\n1,\"1,2\"\n":                    `[["id" "list"] ["1" "1,2"]]`,
		"a;b\n1,5;1.250\n":                        `[["a" "b"] ["1.5" "1.250"]]`,
		"id,c,t\n12345678901234567890,NA,+4912":   `[["id" "c" "t"] ["12345678901234567890" "NA" "+4912"]]`,
	} {
		f := parse(text)
		if got := fmt.Sprintf("%q", f.Records()); f.Err != nil || got != want {
			t.Errorf("%q reads as %s, error %v", text, got, f.Err)
		}
	}
}

func TestAmbiguityIsNamedAndAnOptionSettlesIt(t *testing.T) {
	for _, c := range []struct {
		text, complaint string
		option          frame.FileOption
		want            string
	}{
		{"a;b\nx;2\ny;1,234\n", "line 3: 1,234", frame.DecimalMark(","), "a,b\nx,2\ny,1.234\n"},
		{"a,b;c\n1,2;3\n", "line 1 and those below", frame.Delimiter(";"), "\"a,b\",c\n1.2,3\n"},
		{"From,March\na,b,c,d,e\n1,2,3,4,5\n", "either could be the header", frame.HeaderLine(2), "a,b,c,d,e\n1,2,3,4,5\n"},
		{"Who,,Cost\nid,ad,price\n1,x,2\n", "either could be the header", frame.HeaderLine(2), "id,ad,price\n1,x,2\n"},
		{"id,text\n1,\"open\n2,27\"\n", "lines 2 to 3 are one quoted cell", frame.Quoting(false), "id,text\n1,\"\"\"open\"\n2,\"27\"\"\"\n"},
		{"tags\na|b\nc|d\n", "either could be", frame.Delimiter(","), "tags\na|b\nc|d\n"},
		{"text,\nfoo,x\nbar,y\n", "either could be", frame.HeaderLine(1), "text,column_2\nfoo,x\nbar,y\n"},
		{"text\nplain\n\nhi, you\nfoo, bar\n", "either could be", frame.HeaderLine(1), "text\nplain\n\"hi, you\"\n\"foo, bar\"\n"},
	} {
		if err := parse(c.text).Err; err == nil || !strings.Contains(err.Error(), c.complaint) {
			t.Errorf("%q: error = %v, want %q", c.text, err, c.complaint)
		}
		expect(t, parse(c.text, c.option), c.want)
	}
}

func TestBrokenFilesAreRefused(t *testing.T) {
	for text, complaint := range map[string]string{
		"": "no header", "a,b\n1,2\n3,4,5\n6,7\n": "line 3 has 3 cells", "a,b\n1,2,3\n4,5,6\n": "line 2 has 3",
		"a,b\n1,\"say \"hi\"\nnow\"\n": "line 2 opens a quote", "a,b\n1,\"cut\nshort": "line 2 opens a quote", "PK\x03\x04": "workbook", "a,b\n1,\x002\n": "line 2 holds a zero byte",
		"a,b\n1," + strings.Repeat("x", 16<<20+1):                      "line 2 has a cell larger",
		"a,b,c\n" + strings.Repeat(strings.Repeat("x", 11<<20)+",", 3): "line 2 starts a row larger",
		strings.Repeat("a,", 50_000) + "a\n1\n":                        "50,000 columns", strings.Repeat("a;", 50_000) + "a\n1\n": "50,000 columns",
	} {
		if err := parse(text).Err; err == nil || !strings.Contains(err.Error(), complaint) {
			t.Errorf("%.30q: error = %v, want %q", text, err, complaint)
		}
	}
	huge := filepath.Join(t.TempDir(), "huge.csv")
	if err := os.WriteFile(huge, nil, 0o600); err != nil || os.Truncate(huge, 1<<30+1) != nil {
		t.Fatal("could not make a sparse file:", err)
	}
	if err := frame.ReadCSV(huge).Err; err == nil || !strings.Contains(err.Error(), "huge.csv: the file is larger") {
		t.Errorf("error = %v", err)
	}
}

func TestNumbersFilterAndSort(t *testing.T) {
	f := parse("x\n10\n9.50\n1e-7\n\"1,200.00\"\nN/A\n").Filter(dataframe.F{Colname: "X", Comparator: series.Greater, Comparando: 0}).Arrange(dataframe.Sort("x"))
	expect(t, f, "x\n1e-7\n9.50\n10\n\"1,200.00\"\n")
}

func TestFormulasStayText(t *testing.T) {
	var out strings.Builder
	if err := parse("=name,n\n=1+1,-5\n@sum,-1.5e3\n+4912,2\n-2+3,3\n\" =x\",4\n-,5\n-5.00 €,6\n-A$1,7\n").WriteCSV(&out); err != nil {
		t.Fatal(err)
	}
	if want := "'=name,n\n'=1+1,-5\n'@sum,-1.5e3\n+4912,2\n'-2+3,3\n' =x,4\n-,5\n-5.00 €,6\n'-A$1,7\n"; out.String() != want {
		t.Errorf("got\n%s", out.String())
	}
}

// SEM_TEST_DATA names a folder of labelled sets; see docs/benchmarks.md.
func TestPublishedFilesReadAsTheirCleanCopies(t *testing.T) {
	data := os.Getenv("SEM_TEST_DATA")
	if data == "" {
		t.Skip("SEM_TEST_DATA is not set")
	}
	for published, copied := range map[string]string{"abt.csv": "abt-buy", "dblp.csv": "dblp-acm"} {
		got, want := frame.ReadCSV(filepath.Join(data, "as-published", published), frame.Encoding("latin1")), frame.ReadCSV(filepath.Join(data, copied, "left.csv"))
		if got.Nrow() < 1000 || csvOf(got) != csvOf(want) {
			t.Errorf("%s differs from its clean copy: %v, %v", published, got.Err, want.Err)
		}
	}
}

func BenchmarkCellFullOfQuotes(b *testing.B) {
	text := "id\tjson\n1\t" + strings.Repeat(`"key": 1, `, 100_000) + "\n2\t\"" + strings.Repeat(`x "y `, 200_000) + "\"\n"
	for b.Loop() {
		if f := parse(text); f.Nrow() != 2 {
			b.Fatal(f)
		}
	}
}

func FuzzParseCSV(f *testing.F) {
	for _, seed := range []string{clean, "T\n\na;b\n1,5;\"x\"\"", "\xff\xfea\x00", "a|b\n\"|\n", `""`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if read := parse(text); read.Err == nil && (read.Ncol() == 0 || read.Nrow() > strings.Count(text, "\n")+strings.Count(text, "\r")) {
			t.Errorf("%q reads as\n%v", text, read)
		}
	})
}
