package review

import (
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/table/tableio"
)

// awkward has cells that spreadsheets rewrite or run.
func awkward() Subject {
	return Subject{Question: "the same thing", Tables: []Table{
		{Columns: []string{"sku", "name"}, Content: []int{1}, Rows: [][]string{
			{"007", "@bob"}, {"7", "=1+1"}, {"1234567890123456", "2024-03-01"}, {"a1", "Café \"Noir\";=2+2,\n5\" disk"}, {"a2", "0.50"},
		}},
		{Columns: []string{"id", "name"}, Content: []int{1}, Rows: [][]string{
			{"1", "bob"}, {"2", "-two"}, {"3", "00123"}, {"4", "cafe noir"}, {"5", "1200000000000001"},
		}},
	}}
}

func (s Subject) withKeys() Subject {
	s.Tables = slices.Clone(s.Tables)
	for i := range s.Tables {
		s.Tables[i].Keys = []int{0}
	}
	return s
}

// diagonal offers each row with its opposite number, the first most doubtful.
func diagonal() (cases []report.Case) {
	for i := range 5 {
		cases = append(cases, report.Case{Left: i, Right: i, Yes: i%2 == 0, Score: 0.5, Doubt: 1 / float64(2+i), By: "a model", Reason: "=because"})
	}
	return cases
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func fileWith(t testing.TB, text string) string {
	path := filepath.Join(t.TempDir(), "review.csv")
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func recordsOf(t testing.TB, path string) [][]string {
	s, err := readSheet(path)
	must(t, err)
	records := [][]string{s.header}
	for _, l := range s.lines {
		records = append(records, l.Cells)
	}
	return records
}

func asCSV(records [][]string, delimiter rune) string {
	var out strings.Builder
	w := csv.NewWriter(&out)
	w.Comma = delimiter
	_ = w.WriteAll(records) // a strings.Builder takes everything
	return out.String()
}

func verdictsIn(t testing.TB, s Subject, path string) string {
	t.Helper()
	read, err := s.Read([]Source{{Path: path}})
	if err != nil {
		return strings.ReplaceAll(err.Error(), path, "F")
	}
	var parts []string
	for _, c := range read.List {
		if c.Labels != nil {
			parts = append(parts, fmt.Sprintf("%d %q", c.Left, c.Labels))
		} else {
			parts = append(parts, fmt.Sprint(c.Left, c.Right, c.Yes))
		}
	}
	return strings.ReplaceAll(strings.Join(append(parts, read.Warnings...), "; "), path, "F")
}

const allFive = "0 0 true; 1 1 false; 2 2 true; 3 3 false; 4 4 true"

func answered(t testing.TB, s Subject) [][]string {
	path := filepath.Join(t.TempDir(), "review.csv")
	must(t, s.Write(path, 5, diagonal, nil))
	records := recordsOf(t, path)
	for i, word := range []string{"y", "No", " TRUE ", "0", "1"} {
		records[1+i][0] = word
	}
	return records
}

func TestSheetStartsWithItsReleasedColumns(t *testing.T) {
	path := filepath.Join(t.TempDir(), "review.csv")
	must(t, awkward().withKeys().Write(path, 2, diagonal, nil))
	got, err := os.ReadFile(path)
	must(t, err)
	const want = "\ufeffverdict,result,score,sku_left,name_left,id_right,name_right,reason,decided_by,doubt,review_id,review_question,review_shown,review_check\r\n" +
		",yes,0.500,007,'@bob,1,bob,'=because,a model,,cwgdo-vf6ri3pl7rmkpuz6jtpm-qg3dpwh42lnodle477gt,the same thing,\"name_left; name_right\",h7zii6c\r\n" +
		",no,0.500,7,'=1+1,2,'-two,'=because,a model,,cwgdo-xleq53236opebgtg7efs-7dvyyiazwd2rzv4orgly,the same thing,\"name_left; name_right\",hpv6xuy\r\n"
	if string(got) != want {
		t.Errorf("got %q", got)
	}
}

func TestVerdictsSurviveASpreadsheet(t *testing.T) {
	mangled := strings.NewReplacer("'", "", "007", "7", "00123", "123", "1234567890123456", "1.23457E+15", "1200000000000001", "1.2E+15", "2024-03-01", "01.03.24", "0.50", "0,5", " TRUE ", "WAHR")
	for name, save := range map[string]func(records [][]string) string{
		"as it is":   func(r [][]string) string { return asCSV(r, ',') },
		"rewritten":  func(r [][]string) string { return mangled.Replace(asCSV(r, ';')) },
		"with title": func(r [][]string) string { return "sep=;\nWeek 12;;\n\n" + asCSV(r, ';') + ";;\n" },
		"old Mac":    func(r [][]string) string { return strings.ReplaceAll(asCSV(r, ','), "\n", "\r") },
		"UTF-16": func(r [][]string) string {
			text, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(asCSV(r, '\t'))
			return text
		},
		"Windows-1252": func(r [][]string) string {
			text, _ := charmap.Windows1252.NewEncoder().String(asCSV(r, ','))
			return text
		},
		"reordered": func(r [][]string) string {
			slices.Reverse(r[1:])
			for _, record := range r {
				slices.Reverse(record)
			}
			return asCSV(r, ',')
		},
		"header sorted in": func(r [][]string) string {
			return "Week 12\n" + asCSV(slices.Concat(r[1:3], r[:1], r[3:]), ',')
		},
		"ids alone": func(r [][]string) string {
			id := slices.Index(r[0], idColumn)
			for i, record := range r {
				r[i] = []string{record[0], record[id]}
			}
			return strings.ToUpper(asCSV(r, ','))
		},
		"without ids": func(r [][]string) string {
			id := slices.Index(r[0], idColumn)
			for i, record := range r {
				r[i] = record[:id]
			}
			return asCSV(r, ',')
		},
	} {
		for _, s := range []Subject{awkward(), awkward().withKeys()} {
			if got := verdictsIn(t, s, fileWith(t, save(answered(t, s)))); got != allFive {
				t.Errorf("%s, keys %v: %s", name, s.Tables[0].Keys, got)
			}
		}
	}
}

func TestASheetThatIsNotUTF8CountsOnlyWhereItsLettersCannotMatter(t *testing.T) {
	s := awkward()
	s.Tables[0].Columns[1] = "Straße"
	s.Tables[0].Rows[0][1], s.Tables[0].Rows[1][1] = "Müller", "Maß"
	twins := awkward()
	twins.Tables[0].Rows[0][1], twins.Tables[0].Rows[1][1] = "Müller", "Möller"
	western := func(records [][]string) string {
		text, err := charmap.Windows1252.NewEncoder().String(asCSV(records, ';'))
		must(t, err)
		return text
	}
	edited := func(old, typed string) string {
		records := answered(t, s)
		for _, record := range records {
			if at := slices.Index(record, old); at >= 0 {
				record[at] = typed
			}
		}
		return western(records)
	}
	if got := verdictsIn(t, s, fileWith(t, edited("a model", "geprüft"))); got != allFive {
		t.Error(got)
	}
	bare, _ := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewEncoder().String(asCSV(answered(t, s), ','))
	for name, got := range map[string]string{
		"another row typed in":   verdictsIn(t, s, fileWith(t, edited("Müller", "Maß"))),
		"a verdict":              verdictsIn(t, s, fileWith(t, edited("y", "sí"))),
		"rows that look alike":   verdictsIn(t, twins, fileWith(t, western(answered(t, twins)))),
		"a line without an id":   verdictsIn(t, twins, fileWith(t, "name_left,id,verdict\nM\xfcller,1,y\n")),
		"a column without an id": verdictsIn(t, s, fileWith(t, "sku,Stra\xdfe,id,verdict\n7,x,1,y\n")),
		"UTF-16 without a mark":  verdictsIn(t, s, fileWith(t, bare)),
	} {
		if !strings.Contains(got, "save it as CSV UTF-8") {
			t.Errorf("%s: %s", name, got)
		}
	}
}

func TestVerdictsFollowContentOrKeys(t *testing.T) {
	for keyed, want := range map[bool]string{
		false: "1 3 false; 2 2 true; 3 1 false; F: 2 corrections NOT applied, as a row has changed or is gone: lines 2, 6",
		true: "0 4 true; 1 3 false; 2 2 true; 3 1 false; F: 1 correction NOT applied, as a row has changed or is gone: line 2; " +
			"F: 1 correction applied by key to a row that has changed since: line 6",
	} {
		s := awkward()
		if keyed {
			s = s.withKeys()
		}
		path := fileWith(t, asCSV(answered(t, s), ','))
		left := &s.Tables[0]
		left.Rows[4][1], left.Rows = "0.75", left.Rows[1:]
		slices.Reverse(left.Rows)
		if got := verdictsIn(t, s, path); got != want {
			t.Errorf("keyed %v: %s", keyed, got)
		}
	}
}

func TestVerdictsOutliveOtherKeysAndColumns(t *testing.T) {
	plain, keyed, wider := awkward(), awkward().withKeys(), awkward()
	wider.Tables[1].Content = []int{1, 0}
	if got := verdictsIn(t, keyed, fileWith(t, asCSV(answered(t, plain), ','))); got != allFive {
		t.Error("keys added:", got)
	}
	if got := verdictsIn(t, plain, fileWith(t, asCSV(answered(t, keyed), ','))); got != allFive {
		t.Error("keys dropped:", got)
	}
	// Rows of nothing but numbers may have been rewritten, and are not found by their cells.
	const withWords = "0 0 true; 1 1 false; 3 3 false; F: 2 corrections NOT applied, as a row has changed or is gone: lines 4, 6"
	if got := verdictsIn(t, wider, fileWith(t, asCSV(answered(t, plain), ','))); got != withWords {
		t.Error("a column more in the question:", got)
	}
}

func TestHandWrittenSheets(t *testing.T) {
	twins := awkward()
	twins.Tables[1].Rows[1][0] = "1"
	for _, c := range []struct {
		subject    Subject
		text, want string
	}{
		{awkward(), "sku,id,verdict\n007,1,yes\n7,02,n\na1,4,\n", "0 0 true; 1 1 false"},
		{awkward(), "Verdict; Left name; Name (right)\nY; '@bob; BOB\nno; @bob; -two\nn;0,5;123", "0 0 true; 0 1 false; 4 2 false"},
		{awkward(), "sku,id,verdict\n1.23457E+15,1,y\n", "F: 1 correction NOT applied, as a row has changed or is gone: line 2"},
		{awkward().withKeys(), "sku,name_left,id,verdict\na2,old name,1,y\n", "4 0 true; F: 1 correction applied by key to a row that has changed since: line 2"},
		{awkward(), "sku,id,verdict,note\na1,1,y,a 5\" disk\na1,1,yes,again\n", "3 0 true"},
		{awkward(), "sku,id,verdict\n7,1,１\n7,2,0.0\n7,3,ｎ\n", "1 0 true; 1 1 false; 1 2 false"},
		{awkward(), "Week 12,Ann\n007,1,yes\nsku,id,verdict\n7,2,n\n", "0 0 true; 1 1 false"},
		{awkward(), "", ""},
		{awkward(), "sku,id,verdict\n7,1,y\n\n7,1,n\n", "corrections conflict: F line 2 says yes and F line 4 says no about the same pair"},
		{awkward(), "sku,id,verdict\n7,1,y\n7,2,maybe\n", `corrections: F line 3: the verdict "maybe" is neither yes nor no`},
		{awkward(), "sku,id,verdict\n7,1,10\n", `corrections: F line 2: the verdict "10"`},
		{awkward(), "sku,id,verdict\n7,,y\n", "corrections: F line 2: the right row is not named"},
		{awkward(), "sku,verdict\n7,y\n", `corrections: F line 2: the sheet was written for another kind of operator, or lacks a column that names the right row, such as "name_right"`},
		{awkward(), "sku,id,label\n7,1,y\n", `corrections: F: no line has a column named "verdict"`},
		{awkward(), "sku,id,verdict,Verdict\n7,1,y,n\n", "corrections: F: line 1 has two columns"},
		{awkward(), "sku,id,verdict,note\n7,1,y,\"open\n7,2,n,\n", "corrections: F: line 2 opens a quote"},
		{awkward(), "sku,id,verdict\n7,1,0,y\n", "corrections: F: line 2 has more cells than the header"},
		{awkward(), "verdict,review_id\ny,cabcd-abc\n", `corrections: F line 2: the review_id "cabcd-abc" is damaged`},
		{twins, "sku,id,verdict\n7,1,y\n", "corrections: F line 2: the right row could be any of rows 0, 1"},
	} {
		got := verdictsIn(t, c.subject, fileWith(t, c.text))
		if isError := strings.HasPrefix(c.want, "corrections"); got != c.want && (!isError || !strings.HasPrefix(got, c.want)) {
			t.Errorf("%q: %s", c.text, got)
		}
	}
}

func TestALineWithAnotherRowsCellsIsRefused(t *testing.T) {
	records := answered(t, awkward())
	records[1][slices.Index(records[0], "name_right")] = "cafe noir"
	if got := verdictsIn(t, awkward(), fileWith(t, asCSV(records, ','))); !strings.Contains(got, "F line 2: the right row has the cells of another row") {
		t.Error(got)
	}
}

func TestAnEmptyCellDoesNotLendAVerdictToAnotherRow(t *testing.T) {
	s := Subject{Tables: []Table{{Columns: []string{"sku", "name", "colour"}, Content: []int{1, 2}, Rows: [][]string{{"2", "lamp", "red"}, {"3", "desk", ""}}}}}
	const want = "1 0 true; F: 1 correction NOT applied, as a row has changed or is gone: line 2"
	if got := verdictsIn(t, s, fileWith(t, "sku,name,colour,verdict\n1,lamp,,y\n4,desk,,y\n")); got != want {
		t.Error(got)
	}
}

func TestAChainsSheetHoldsVerdictsOnTwoQuestions(t *testing.T) {
	path, other := fileWith(t, asCSV(answered(t, awkward()), ',')), awkward()
	other.Question = "made by one firm"
	must(t, other.Write(path, 5, diagonal, []Source{{Path: path, Shared: true}}))
	if got := recordsOf(t, path); len(got) != 1+10 || verdictsIn(t, awkward(), path) != allFive {
		t.Errorf("%q", got)
	}
}

func everyPair() (cases []report.Case) {
	for i := range 25 {
		cases = append(cases, report.Case{Left: i / 5, Right: i % 5, Yes: i%6 == 0, Score: math.NaN(), Doubt: 1 / float64(1+i)})
	}
	return cases
}

func TestAChainsSheetKeepsTheOpenCasesOfItsOtherSteps(t *testing.T) {
	path, other := fileWith(t, ""), awkward()
	other.Question = "made by one firm"
	for _, s := range []Subject{awkward(), other, awkward()} {
		must(t, s.Write(path, 5, diagonal, []Source{{Path: path, Shared: true}}))
	}
	if got := contentOf(t, opened(t, path)); len(got.Cases) != 10 || got.Questions[got.Cases[9].Question].Text != other.Question {
		t.Errorf("%+v", got)
	}
}

func TestWritingAgainKeepsWhatTheUserWrote(t *testing.T) {
	records := answered(t, awkward())
	for i := range records {
		records[i] = append([]string{""}, records[i]...)
	}
	records[0][0], records[1][0], records[2][1], records[3][1], records[3][0] = "my notes", "sure", "", "", "ask Ann"
	path := fileWith(t, "Week 12\n"+strings.ReplaceAll(asCSV(records, ';'), "'@", "@"))
	must(t, awkward().Write(path, 100, everyPair, nil))

	got := recordsOf(t, path)
	if len(got) != 1+25 || !slices.Equal(got[0], records[0]) || !slices.Equal(got[1], records[1]) || !slices.Equal(got[3], records[3]) {
		t.Errorf("%d records: %q", len(got), got[:4])
	}
	if verdicts := verdictsIn(t, awkward(), path); verdicts != "0 0 true; 3 3 false; 4 4 true" {
		t.Error(verdicts)
	}
	data, err := os.ReadFile(path)
	must(t, err)
	if info, _ := os.Stat(path); !strings.HasPrefix(string(data), "\ufeffWeek 12\r\nmy notes;verdict;") || info.Mode().Perm() != 0o600 {
		t.Errorf("mode %v, text %.40q", info.Mode(), data)
	}
}

func TestAWorkbookKeepsItsFormulasCommentsAndOtherSheets(t *testing.T) {
	path := filepath.Join(t.TempDir(), "review.xlsx")
	must(t, awkward().Write(path, 5, diagonal, nil))
	book, err := excelize.OpenFile(path)
	must(t, err)
	_, err = book.NewSheet("totals")
	must(t, errors.Join(err, book.SetCellBool("review", "A2", true), book.SetCellInt("review", "A5", 0), book.SetCellFormula("totals", "A1", "COUNTA(review!A:A)"),
		book.AddComment("review", excelize.Comment{Cell: "A4", Text: "ask Ann"}), book.Save(), book.Close()))
	before := recordsOf(t, path)
	must(t, awkward().Write(path, 2, everyPair, nil))

	if got := verdictsIn(t, awkward(), path); got != "0 0 true; 3 3 false" {
		t.Error(got)
	}
	after := recordsOf(t, path)
	if len(after) != 6 || !slices.Equal(after[3], before[3]) || slices.Equal(after[2], before[2]) || after[1][4] != "@bob" {
		t.Errorf("%q", after)
	}
	book, err = excelize.OpenFile(path)
	must(t, err)
	defer book.Close()
	if formula, _ := book.GetCellFormula("totals", "A1"); formula != "COUNTA(review!A:A)" {
		t.Errorf("the formula is %q", formula)
	}
}

func TestWritingRefusesWhatItWouldDamage(t *testing.T) {
	cyrillic, _ := charmap.Windows1251.NewEncoder().String("sku,id,verdict,note\n7,1,y,проверено\n")
	for _, c := range []struct{ name, text, want string }{
		{"input.csv", "sku,name\n1,kettle\n", `no line has a column named "verdict"`},
		{"review.csv", cyrillic, "save it as CSV UTF-8"},
		{"review.csv", "sku,id,verdict,note\n7,1,y,\xa3\xf3d\x9f\n", "save it as CSV UTF-8"},
		{"review.csv", "verdict,review_id\ny,cabcd-abcdefghij\n", "another kind of operator"},
		{"review.xlsx", "sku,id,verdict\n7,1,y\n", "not in the format that its name says"},
		{"index.html", "<p>my own page", "is no review page"},
		{"review.txt", "", "must end in .csv, .xlsx or .html"},
	} {
		dir := t.TempDir()
		path := filepath.Join(dir, c.name)
		must(t, os.WriteFile(path, []byte(c.text), 0o600))
		err := awkward().Write(path, 5, diagonal, nil)
		now, _ := os.ReadFile(path)
		if files, _ := os.ReadDir(dir); err == nil || !strings.Contains(err.Error(), c.want) || string(now) != c.text || len(files) != 1 {
			t.Errorf("%s: %v; it holds %q", c.name, err, now)
		}
	}
	path := fileWith(t, "")
	err := awkward().Write(path, 5, func() []report.Case {
		must(t, os.WriteFile(path, []byte("sku,id,verdict\n7,1,y\n"), 0o600))
		return diagonal()
	}, nil)
	if got := verdictsIn(t, awkward(), path); err == nil || got != "1 0 true" {
		t.Errorf("a save in between: %v, %s", err, got)
	}
}

func TestARemarkInOneOfTheSheetsOwnColumnsIsKept(t *testing.T) {
	for _, column := range []string{reasonColumn, whyColumn, byColumn, scoreColumn, resultColumn} {
		records := answered(t, awkward())
		at := slices.Index(records[0], column)
		records[2][0], records[3][0], records[3][at] = "", "", "ask the supplier"
		path := fileWith(t, strings.NewReplacer("0.500", "0,5", "'=", "=").Replace(asCSV(records, ';')))
		must(t, awkward().Write(path, 1, func() []report.Case { return everyPair()[1:2] }, nil))
		if got := recordsOf(t, path); len(got) != 1+5 || got[3][at] != "ask the supplier" || got[2][4] != "'@bob" {
			t.Errorf("%s: want line 3 replaced and line 4 kept: %q", column, got)
		}
	}
}

func TestARemarkIsKeptWhereverItIsTyped(t *testing.T) {
	for _, column := range []string{"name_left", "sku_left", scoreColumn, "note_left", ""} {
		for _, checked := range []bool{true, false} {
			records := answered(t, awkward())
			for i, record := range records {
				if !checked {
					record = slices.Delete(record[:11], 7, 8) // no reason, and nothing after the id
				}
				records[i] = append(record, "")
			}
			records[0][len(records[0])-1], records[3][0] = "note_left", ""
			records[3][4], records[3][2] = "01.03.24", "0,5"
			want := 1 + 4
			if column != "" {
				records[3][slices.Index(records[0], column)] += " ??"
				want++
			}
			path := fileWith(t, asCSV(records, ';'))
			must(t, awkward().Write(path, 1, func() []report.Case { return nil }, nil))
			if got := recordsOf(t, path); len(got) != want || strings.Contains(fmt.Sprint(got), "??") != (column != "") {
				t.Errorf("%q, with a check %v: %q", column, checked, got)
			}
		}
	}
}

func TestASheetWhoseHeaderWasSortedInIsWrittenInPlace(t *testing.T) {
	records := answered(t, awkward())
	records[2][0], records[4][0] = "", ""
	var edits []tableio.Edit
	for line, record := range slices.Concat([][]string{{"Week 12"}}, records[1:3], records[:1], records[3:]) {
		for column, cell := range record {
			edits = append(edits, tableio.Edit{Line: line + 1, Column: column, Text: cell})
		}
	}
	path := filepath.Join(t.TempDir(), "review.xlsx")
	data, err := tableio.EditWorkbook(nil, "review", edits)
	must(t, errors.Join(err, os.WriteFile(path, data, 0o600)))
	must(t, awkward().Write(path, 3, func() []report.Case { return everyPair()[1:4] }, nil))
	live := opened(t, path)
	for _, c := range contentOf(t, live).Cases {
		if c.Verdict == nil {
			must(t, judge(live, c, "no"))
		}
	}
	if got := verdictsIn(t, awkward(), path); got != "0 0 true; 0 1 false; 0 2 false; 0 3 false; 2 2 true; 4 4 true" {
		t.Error(got)
	}
}

func TestAVerdictKeepsToThePairThatWasSeen(t *testing.T) {
	paid := func(days ...string) Subject {
		table := Table{Columns: []string{"who", "day"}, Content: []int{0}, Compared: []int{1}}
		for _, day := range days {
			table.Rows = append(table.Rows, []string{"acme", day})
		}
		return Subject{Tables: []Table{table, table}, Allows: func(left, right int) bool { return left == right }}
	}
	both, second, path := paid("2024-01-03", "2024-02-03"), paid("2024-02-03"), fileWith(t, "")
	must(t, both.Write(path, 5, func() []report.Case { return diagonal()[:2] }, nil))
	records := recordsOf(t, path)
	if len(records) != 1+2 {
		t.Fatalf("%q", records)
	}
	records[1][0] = "no"
	hashed := asCSV(records, ',')
	bare, rewritten := strings.Replace(hashed, comparedColumn, "mine", 1), strings.NewReplacer("2024-01-03", "03.01.24")
	otherConditions := both
	otherConditions.Tables = []Table{both.Tables[0], {Columns: []string{"who", "day"}, Content: []int{0}, Rows: both.Tables[0].Rows, Compared: []int{0, 1}}}
	for i, c := range []struct {
		subject    Subject
		text, want string
	}{
		{both, hashed, "0 0 false"},
		{both, rewritten.Replace(hashed), "0 0 false"},
		{otherConditions, hashed, "0 0 false"},
		{second, hashed, "F: 1 correction NOT applied, as a row has changed or is gone: line 2"},
		{both, strings.ReplaceAll(hashed, "2024-01-03", "2024-02-03"), "corrections: F line 2: the left row " + errOtherCells.Error()},
		{both, "verdict,who_left,day_left,who_right,day_right,review_id,review_compared\nno,acme,,acme,,," + records[1][slices.Index(records[0], comparedColumn)], "0 0 false; 1 1 false"},
		{both, bare, "0 0 false"},
		{both, rewritten.Replace(bare), "0 0 false; 1 1 false"},
		{second, bare, "0 0 false"},
	} {
		if got := verdictsIn(t, c.subject, fileWith(t, c.text)); got != c.want {
			t.Errorf("%d: %s", i, got)
		}
	}
}

func TestAPageHoldsItsCellsAsData(t *testing.T) {
	path := filepath.Join(t.TempDir(), "review.html")
	s := awkward()
	s.Tables[1].Rows[0][1] = "BOB </script><script>"
	must(t, s.Write(path, 5, diagonal, nil))
	must(t, s.Write(path, 5, diagonal, nil))
	page, err := os.ReadFile(path)
	must(t, err)
	if !strings.Contains(string(page), `BOB \u003c/script`) || strings.Count(string(page), "<script") != 2 {
		t.Errorf("%s", page)
	}
	if got := verdictsIn(t, s, path); !strings.Contains(got, "it is a review page") {
		t.Error(got)
	}
}

func FuzzSheet(f *testing.F) {
	f.Add(asCSV(answered(f, awkward()), ','))
	f.Add("x\nsku;id;verdict;\n7;1;y;\"a\nb\"\n;;;;\n")
	f.Fuzz(func(t *testing.T, text string) {
		path := fileWith(t, text)
		before, unreadable := awkward().Read([]Source{{Path: path}})
		if awkward().Write(path, 3, everyPair, nil) != nil || unreadable != nil {
			return
		}
		after, err := awkward().Read([]Source{{Path: path}})
		if err != nil || !slices.EqualFunc(before.List, after.List, func(a, b Correction) bool { return a.Left == b.Left && a.Right == b.Right && a.Yes == b.Yes }) {
			t.Errorf("%v became %v, %v", before.List, after.List, err)
		}
	})
}
