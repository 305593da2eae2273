package frame_test

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"slices"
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
		for _, option := range []frame.FileOption{{}, frame.Encoding("windows-1252"), frame.NoHeader()} {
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

const shopHeader, shopRows = "item,city,n\n", "ant,Rome,1000\nbee,Oslo,200\ncat,Bonn,34\n"

// asSheet makes a workbook of CSV that has no quotes.
func asSheet(t *testing.T, text string) string {
	return workbookOf(t, strings.ReplaceAll(text, ",", "|"))
}

func TestAFirstLineThatLooksLikeDataIsRefused(t *testing.T) {
	for _, text := range []string{
		"17,ann@example.com,19.90\n18,bo@example.com,5.25\n", "17,ann@example.com,19.90\n", "ann@example.com,pending\nbo@example.com,5\n",
		shopRows, "1,2,3\n4,5,6\n", "ant,$5.00\nbee,$7.50\n", "ant,2024-01-31\nbee,2024-02-01\n", "A-1001,ant\nB-1002,bee\n",
		"17,Ann,pending\n18,Bo,5\n19,Cy,6\n", "Ann,7,unknown\nBo,8,5\nCy,9,6\n",
		"ant,Rome\nbee,Oslo\ncat,Rome\n", "The parcel came two days late\nI was sent the wrong size\n",
	} {
		for format, data := range map[string]string{"csv": text, "xlsx": asSheet(t, text)} {
			expectError(t, parseAs(format, data).Err, "give NoHeader() if it is a row, or HeaderLine(1) if it is the header")
			lines := strings.Count(text, "\n")
			if all, named := parseAs(format, data, frame.NoHeader()), parseAs(format, data, frame.HeaderLine(1)); all.Nrow() != lines || named.Err != nil || named.Nrow() != lines-1 {
				t.Errorf("%s of %q: %v, and with a header %v", format, text, all, named)
			}
		}
	}
	const arrays = `[["Ann","ann@example.com"],["Bo","bo@example.com"]]`
	expectError(t, parseAs("json", arrays).Err, "NoHeader()")
	expect(t, parseAs("json", arrays, frame.NoHeader()), "column_1,column_2\nAnn,ann@example.com\nBo,bo@example.com\n")
	const titled = "March report\n\ntext\nThe parcel came late\n"
	expectError(t, parse(titled).Err, "give HeaderLine(3) if it is a title, or else HeaderLine(1)")
	expect(t, parse(titled, frame.HeaderLine(3)), "text\nThe parcel came late\n")
}

func TestRowsThatAreNotDataAreRefusedUntilAnOptionSettlesThem(t *testing.T) {
	const header, rows, totals = shopHeader, shopRows, "a row of totals"
	const booked, balance = "booked,payer,ref,amount\n", "an opening or closing balance"
	const lines = "2025-03-01,Ann,A1,12.55\n2025-03-02,Bo,,-7.25\n2025-03-09,,,-9.95\n"
	for _, c := range []struct{ before, extra, after, what string }{
		{header + rows, "Total,,1234\n", "", `line 5, "Total,,1234", looks like a row of totals`},
		{header + rows, "\n,GRAND TOTAL:,$1234.00\n", "", totals},
		{header + rows, "Summe,,1234\n", "", totals},
		{header + rows, "合計,,9\n", "", totals},
		{header + rows, "Total (3 items),,1234\n", "", totals},
		{header + rows, "Total,all cities,1234\n", "", totals},
		{header + rows, ",,1234\n", "", totals},
		{header + rows, "Everything,,1234\n", "", totals},
		{header + rows, "East subtotal,,1234\n", rows, totals},
		{header + rows, "East Total,,1234\n", rows, totals},
		{header, "Total,,1234\n", rows, totals},
		{"item,n\nant,10\nbee,25\n", ",35\n", "", totals},
		{"item,n\nant,10\nbee,25\n", "All,35\n", "", totals},
		{"no,item,n\n1,ant,10\n2,bee,25\n", "3,Total,35\n", "", totals},
		{"item,n\nant,1\nbee,4\n", "Average,2.5\nTotal,5\n", "", totals},
		{header + rows, "Total,,1234\n\nPrinted on 1 March\n", "", totals},
		{header + rows, "Total: 3 rows\n", "", "a footnote"},
		{header + rows, "Source: our shop\n", "", "a footnote"},
		{header + rows, "\n(3 rows affected)\n", "", "a footnote"},
		{header, ",,kg\n", rows, `line 2, ",,kg", looks like a row of units`},
		{header, "text,text,[m/s]\n", rows, "units"},
		{header, "-,-,furlongs\n", rows, "units"},
		{"t,speed\n", "s,km/h\n", "1,2\n", "units"},
		{header + rows, header, rows, "the header again"},
		{booked + lines, "Closing balance,,,5123.10\n", "", balance},
		{booked + lines, "\nEndsaldo,,,5123.10\n", "", balance},
		{booked + lines, "2025-04-30,Closing\u00a0balance,,5123.10\n", "", balance},
		{booked + lines, "2025-04-30,Kontostand am 30.04.2025,,5123.10\n", "", balance},
		{booked + lines, "Loppusumma tilillä,,,5123.10\n", "", balance},
		{booked + lines, "Opening balance,,,1.00\nTotal,,,9.00\nClosing balance (EUR),,,10.00\n", "", balance},
		{booked, "2025-02-28,BALANCE BROUGHT FORWARD,BAL,100.00\n", lines, balance},
		{booked, "Anfangssaldo,,,100.00\n", lines, balance},
		{booked + lines, "2025-03-31,Balance c/f,,100.00\n", lines, balance},
		{booked + lines, "2025-03-31,Saldo per 31.03.2025,S1,5123.10\n", "", balance},
		{booked, "2025-02-28,B/F,0,100.00\n", lines, balance},
		{booked, "2025-02-28,Bal b/fwd,0,100.00\n", lines, balance},
	} {
		text, clean := c.before+c.extra+c.after, parse(c.before+c.after)
		for format, data := range map[string]string{"csv": text, "xlsx": asSheet(t, text)} {
			expectError(t, parseAs(format, data).Err, c.what)
			expectError(t, parseAs(format, data).Err, `give ExtraRows("drop") to leave out such rows, or ExtraRows("keep")`)
			dropped, kept := parseAs(format, data, frame.ExtraRows("drop")), parseAs(format, data, frame.ExtraRows("keep"))
			if csvOf(dropped) != csvOf(clean) || !slices.Equal(dropped.Types(), clean.Types()) || !strings.Contains(fmt.Sprint(dropped.Report().Notes), "left out") {
				t.Errorf("%s of %q, dropped: %v with the notes %q", format, text, dropped, dropped.Report().Notes)
			}
			if extra := strings.FieldsFunc(c.extra, func(r rune) bool { return r == '\n' }); kept.Nrow() != clean.Nrow()+len(extra) {
				t.Errorf("%s of %q, kept: %v", format, text, kept)
			}
		}
	}
	expect(t, parse(header+rows+"East Total,,1234\n"+rows+"West Total,,1234\nAll of it,,2468\n", frame.ExtraRows("drop")), header+rows+rows)
	expectError(t, parse(header, frame.ExtraRows("skip")).Err, `"keep" or "drop"`)
}

func TestBalancesAreKnownByTheirFigures(t *testing.T) {
	const (
		running, sided, plain = "day,text,amount,rest\n", "day,text,out,in,rest\n", "day,text,amount\n"
		moves                 = "2025-03-01,Ann,12.55,112.55\n2025-03-02,Bo,-7.25,105.30\n2025-03-09,Cy,-9.95,95.35\n"
		newestFirst           = "2025-03-09,Cy,-9.95,95.35\n2025-03-02,Bo,-7.25,105.30\n2025-03-01,Ann,12.55,112.55\n"
		bothSides             = "2025-03-01,Ann,,12.55,112.55\n2025-03-02,Bo,7.25,,105.30\n2025-03-09,Cy,9.95,,95.35\n"
		bookings              = "2025-03-01,Ann,12.55\n2025-03-02,Bo,-7.25\n2025-03-09,Cy,-9.95\n"
	)
	for _, c := range []struct{ header, first, rows, last string }{
		{"day,text,amount,saldo\n", "2025-02-28,Počáteční zůstatek,,100.00\n", moves, ""},
		{running, "", moves, "2025-03-31,Bakiye,,95.35\n"},
		{running, "", moves, "2025-03-31,Bakiye,95.35,95.35\n"},
		{running, "2025-03-31,Záró,,95.35\n", newestFirst, "2025-02-28,Nyitó,,100.00\n"},
		{running, "2025-02-28,Nyitó egyenleg,0.00,100.00\n", moves, "2025-03-31,Záró egyenleg,0.00,95.35\n"},
		{running, "", moves, "2025-03-31,Balance,0.00,95.35\n"},
		{running, "2025-02-28,Balance,,100\n", "2025-03-01,Ann,12,112\n2025-03-02,Bo,7,119\n", ""},
		{running, "2025-02-28,Alkusaldo,100.00,100.00\n", moves, "2025-03-31,Loppusaldo,95.35,95.35\n"},
		{"day,text,rest,amount\n", "2025-03-01,前月繰越,100,\n", "2025-03-02,Ann,112,12\n2025-03-03,Bo,105,-7\n", "2025-03-09,次月繰越,105,\n"},
		{plain, "", strings.ReplaceAll(bookings, "-0", "0"), "20250331,Bakiye,-4.65\n"},
		{sided, "2025-02-28,前月繰越,,,100.00\n", bothSides, ""},
		{plain, "2025-02-28,期初余额,100.00\n", bookings, "2025-03-31,期末余额,95.35\n"},
		{plain, "2025-02-28,Ingående balans,100.00\n", bookings, "2025-03-31,Utgående balans,95.35\n"},
		{plain, "", strings.ReplaceAll(bookings, ",-", ","), "2025-03-31,Balance,29.75\n"},
		{plain, "", bookings, "2025-03-31,Bakiye,-4.65\n"},
		{"day,text,out,in\n", "2025-02-28,Stan początkowy konta,,100.00\n", "2025-03-01,Ann,,12.55\n2025-03-02,Bo,7.25,\n", "2025-03-31,Stan końcowy konta,,105.30\n"},
		{"Tag;Text;Betrag\n", "28.02.2025;Stand alt;1.100,00\n", "01.03.2025;Ann;12,55\n02.03.2025;Bo;-7,25\n", "31.03.2025;Stand neu;1.105,30\n"},
	} {
		text := c.header + c.first + c.rows + c.last
		expectError(t, parse(text).Err, `looks like an opening or closing balance; give ExtraRows("drop")`)
		expect(t, parse(text, frame.ExtraRows("drop")), csvOf(parse(c.header+c.rows)))
	}
	for _, text := range []string{
		running + "2025-02-28,First deposit,100.00,100.00\n" + moves, running + moves + "2025-03-31,Fee waived,0.00,95.35\n",
		running + moves + "2025-03-31,Pending card payment,-5.00,\n", sided + "2025-02-28,Pay,,100.00,100.00\n" + strings.ReplaceAll(bothSides, ",,12.55,112.55", ",-12.55,,112.55"),
		plain + bookings + "2025-03-31,Top-up,4.65\n", plain + bookings + "2025-03-31,New Balance,-89.00\n", plain + bookings + "2025-03-31,Balance on invoice 42,89.00\n",
		plain + "2025-03-01,Balance,50.00\n2025-03-02,Deposit,20.00\n2025-03-03,Balance,80.00\n2025-03-04,Balance,60.00\n",
		plain + "2025-03-01,Ann,100.00\n2025-03-02,Bo,200.00\n2025-03-03,Cy,50.00\n2025-03-04,Di,350.00\n",
		"day,text,billed,paid\n2025-03-01,Invoice 1,12.55,\n2025-03-02,Invoice 2,7.25,\n2025-03-03,Invoice 3,9.95,\n2025-03-09,Payment,,29.75\n",
		"day,release,size,change\n2025-03-01,Alder,100,\n2025-03-02,Birch,112,12\n2025-03-03,Cedar,119,7\n2025-03-04,Elm,110,-9\n",
		sided + "2025-03-01,Ann,,12.55,112.55\n2025-03-01,Bo,,1.00,\n2025-03-02,Cy,7.25,,106.30\n2025-03-03,Di,6.30,,100.00\n2025-03-04,Ed,9.95,,90.05\n",
		"region,people\nWorld,7315\nAsia,4641\nAfrica,1340\nElsewhere,1334\n",
		"day,meter,used,reading\n2025-03-01,Main,,100\n2025-03-02,Main,12,112\n2025-03-03,Main,7,119\n2025-03-04,Main,9,128\n",
	} {
		expect(t, parse(text), text)
		expect(t, parse(text, frame.ExtraRows("drop")), text)
	}
}

func TestTablesThatAddUpAreNotStatements(t *testing.T) {
	const instalments = "2025-03-01,Deposit,,150.00\n2025-03-02,Second instalment,A2,300.00\n2025-04-03,Third instalment,A3,300.00\n"
	for _, text := range []string{
		"month,sales,ytd\nJan,120,120\nFeb,0,120\nMar,80,200\nApr,45,245\nMay,60,305\n",
		"day,shop,sales,ytd\n2025-03-01,Ulm,120.25,120.25\n2025-03-02,Bonn,0.00,120.25\n2025-03-03,Kiel,80.00,200.25\n2025-03-04,Jena,45.00,245.25\n",
		"day,shop,sales,ytd\n2025-03-01,Ulm,,0.00\n2025-03-02,Bonn,1.25,1.25\n2025-03-03,Kiel,80.00,81.25\n2025-03-04,Jena,,81.25\n",
		"day,rival,points,sum\n2025-03-01,Leeds,0,0\n2025-03-08,Hull,3,3\n2025-03-15,York,1,4\n2025-03-22,Bath,3,7\n2025-03-29,Derby,0,7\n",
		"day,rival,goals,season\n2025-03-01,Leeds,2,2\n2025-03-08,Hull,0,2\n2025-03-15,York,1,3\n2025-03-22,Bath,3,6\n2025-03-29,Derby,1,7\n",
		"quarter,change,staff\nQ1 2024,,120\nQ2 2024,12,132\nQ3 2024,-7,125\nQ4 2024,9,134\n",
		"day,event,change,staff\n2024-01-01,Founded,,120\n2024-04-01,Merger,12,132\n2024-07-01,Cuts,-7,125\n2024-10-01,Hires,9,134\n",
		"day,news,change,price\n2025-03-03,Listed,,80.25\n2025-03-04,Results,1.50,81.75\n2025-03-05,Recall,-2.10,79.65\n2025-03-06,Bid,4.00,83.65\n",
		"stop,leg,km\nParis,,0\nLyon,465,465\nNice,470,935\nGenoa,195,1130\n",
		"pos,driver,gap,time\n1,Ann,,81.2\n2,Bo,0.4,81.6\n3,Cy,1.1,82.7\n4,Di,0.7,83.4\n",
		"id,text,stars,x\n1,It leaks,1,a\n2,Parcel late,2,a\n3,fine,4,b\n4,ok,4,b\n",
		"day,text,ref,amount\n" + instalments + "2025-05-09,Balance,A4,400.00\n",
		"day,text,ref,amount\n" + instalments + "2025-05-09,Balance,,750.00\n",
		"day,text,out,in\n2025-03-01,Pay,,900.00\n2025-03-02,Lunch,7.25,\n2025-03-09,New Balance,89.00,\n",
		"day,text,amount\n2025-03-01,Taxi,12.55\n2025-03-02,Lunch,7.25\n2025-03-03,Hotel,99.95\n2025-03-09,Reimbursed,119.75\n",
	} {
		expect(t, parse(text), text)
		expect(t, parse(text, frame.ExtraRows("drop")), text)
	}
}

func TestAFirstDepositIsNotDroppedWithTheClosingBalance(t *testing.T) {
	for _, label := range []string{"First deposit", "Transfer from savings account", "Account deposit", "Balance transfer"} {
		plain := "day,text,ref,amount\n2025-03-01," + label + ",,100.00\n2025-03-02,Ann,A,12.55\n2025-03-03,Bo,B,-7.25\n2025-03-09,Cy,C,-9.95\n"
		running := "day,text,amount,rest\n2025-03-01," + label + ",100.00,100.00\n2025-03-02,Ann,12.55,112.55\n2025-03-03,Bo,-7.25,105.30\n2025-03-09,Cy,-9.95,95.35\n"
		for rows, closing := range map[string]string{plain: "2025-03-31,Account balance,,95.35\n", running: "2025-03-31,Closing balance,95.35,95.35\n"} {
			read := parse(rows+closing, frame.ExtraRows("drop"))
			expect(t, read, rows)
			if notes := read.Report().Notes; len(notes) != 2 || !strings.Contains(notes[0], "kept as data") {
				t.Errorf("%q has the notes %q", rows, notes)
			}
		}
	}
}

func TestALabelWithItsValueIsNotTheHeader(t *testing.T) {
	const numbers, words = "day,text,ref,amount\n2025-03-01,Ann,A1,12.55\n2025-03-02,Bo,,7.25\n", "name,city,job,team\nAnn,Rome,cook,red\nBo,Oslo,vet,blue\n"
	for _, titles := range []string{
		"Statement,,,\nIBAN,DE02 1203 0000,,\nPeriod,01.03.2025 - 31.03.2025,,\n",
		"Bank statement,,,\nAccount,Shop Ltd,,\nPeriod,March 2025,,\n",
		"Bank statement\nAccount,Shop Ltd\nHolder,Ann Lee,Rome\nNumber,123\n",
	} {
		for _, rows := range []string{numbers, words} {
			expect(t, parse(titles+"\n"+rows), rows)
			expect(t, parseAs("xlsx", asSheet(t, titles+"\n"+rows)), rows)
		}
		expectError(t, parse(titles+numbers).Err, fmt.Sprintf("and line %d look alike", strings.Count(titles, "\n")+1))
	}
	expectError(t, parse("Staff list,,,\nAs of,March,,\nPage,1,,\n"+words).Err, "line 2 and line 4 look alike")
}

func TestDataThatOnlyResemblesTotalsOrUnitsIsKept(t *testing.T) {
	const header, rows = shopHeader, shopRows
	for _, text := range []string{
		header + rows + "Total,Paris,1924\nx,y,1\n", header + rows + "dog,,7\n", header + rows + "Colgate Total,,5\n", header + rows + "sea lion,,\n",
		header + "eel,Nice,unknown\n" + rows, "name,age,kg\nAnn,unknown,unknown\nBo,30,70\nCy,40,80\n", "film,year\nAlien,1979\nTotal Recall,1990\n",
		"company,sales\nShell,7\nEni,2\nTotal,5\nBP,3\n", "rating,votes\nGood,7\nAverage,2\nPoor,1\n", "country,2024,2025\nPeru,1,2\nChad,3,4\n",
		header + rows + "New Balance,,89\n", "day,payee,ref,amount\n2025-03-01,Balance transfer,,5\n2025-03-02,Bo,b,7\n2025-03-03,Opening Balance Equity,,9\n",
		"id,text\n1,closing balance\n2,lost card\n3,account balance\n", "day,n,subject\n2025-03-01,1,Lost card\n2025-03-02,2,Available balance\n2025-03-03,3,Account balance\n",
		"word\nsum\ntotal\n", "name,city\nant,Rome\n", "subject,reply\nRe: lamp,yes\nRe: desk,\n",
	} {
		expect(t, parse(text), text)
		expect(t, parse(text, frame.ExtraRows("drop")), text)
	}
}

func TestOrdinaryTablesNeedNoOption(t *testing.T) {
	for _, text := range []string{
		"country,2019,2020\nPeru,2001,1950\nChad,1999,2040\n", "name,1,2,3\nAnn,4,5,3\nBo,2,2,1\n", "name,25%,50%\nant,1.5,2.5\nbee,2.5,3.5\n",
		"code,ICD10\na,E11\nb,J45\n", "name,type\nid,int\nname,string\n", "word,class\nthe,article\nword,noun\n",
		"id,title,year\n1,Alien,1979\n2,Heat,1995\n3,Total Recall,1990\n", "id,name,city\n1,Shell,London\n2,BP,London\n3,Total,Paris\n",
		"id,rating,score\n11,Good,4\n12,Average,\n13,Poor,1\n14,Average,3\n", "rating,votes\nAverage,3\nGood,7\nAverage,2\n",
		"name,age,city\nAnn,30,Rome\nSuma,25,\nBo,41,\nCy,19,Oslo\n", "name,grade\nAnn,A\nBo,1\nCy,2\n",
		"item,n,price,note\na,1,9.5,x\nb,2,3.2,y\nc,1,4.4,z\nd,4,7.1,\n", "item,n,note\na,1,x\nb,2,\nc,3,z\nd,6,\n",
		"day,amount,memo\n2024-01-01,10,a\n2024-01-02,20,b\n2024-01-03,30,c\n2024-01-04,60,\n",
	} {
		expect(t, parse(text), text)
		expect(t, parse(text, frame.ExtraRows("drop")), text)
	}
	expect(t, parse(",0,1\n0,0.5,0.25\n1,0.3,0.2\n"), "column_1,0,1\n0,0.5,0.25\n1,0.3,0.2\n")
}

func TestTotalsAreFoundAmongDecimalCommas(t *testing.T) {
	const rows = "Artikel;Ort;Preis\nApfel;Bonn;1.299\nBirne;Ulm;2,25\nKiwi;Kiel;1,00\n"
	for _, totals := range []string{"Summe;;1.302,25\n", ";;1.302,25\n", "Alles;;1.302,25 €\n"} {
		expectError(t, parse(rows+totals).Err, "a row of totals")
		expect(t, parse(rows+totals, frame.ExtraRows("drop")), "Artikel,Ort,Preis\nApfel,Bonn,1299\nBirne,Ulm,2.25\nKiwi,Kiel,1.00\n")
	}
}

func TestCodesKeepTheirPointsAmongDecimalCommas(t *testing.T) {
	const text = "konto;menge;preis\n1.250;1.200;1.104,35\n4.100;80;12,00\n"
	read := parse(text)
	expect(t, read, "konto,menge,preis\n\"1.250\",1200,1104.35\n\"4.100\",80,12.00\n")
	expectLines(t, "as JSON", read.Head(1), `{"konto":"1.250","menge":1200,"preis":1104.35}`+"\n")
	if notes := read.Report().Notes; len(notes) != 2 || !strings.Contains(notes[0], `"konto" may be a code`) || !strings.Contains(notes[1], `"menge" is read and written as 1200`) {
		t.Errorf("the notes are %q", notes)
	}
	expect(t, parse(text, frame.DecimalMark(",")), "konto,menge,preis\n1250,1200,1104.35\n4100,80,12.00\n")
}

func TestNotesTravelDownTheChain(t *testing.T) {
	_, model := initials(semtest.Config{})
	noted, plain := parse("text,n\nant,1\n<Total>,1\n", frame.ExtraRows("keep")).With(model), parse("text,n\nant,1\naxe,2\n").With(model)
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
