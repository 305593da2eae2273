package frame_test

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/semframe/semframe/frame"
)

func TestWhatMightBeAListIsNotWrittenAsANumber(t *testing.T) {
	f := parse("ids,host,sum,price\n\"1,2\",10.168.100,\"3,5\",\"19,90\"\n7,,1,\"5,00\"\n")
	const want = `{"ids":"1,2","host":"10.168.100","sum":"3,5","price":19.90}` + "\n" + `{"ids":"7","host":null,"sum":"1","price":5.00}` + "\n"
	expectLines(t, "JSON", f, want)
	for _, format := range []string{"parquet", "xlsx"} {
		expectLines(t, format, through(f, format), want)
	}
	db := openSQLite(t)
	inserted(t, db, f.Select("ids"), "lists")
	expect(t, queried(t, db, "SELECT * FROM lists"), "ids\n\"1,2\"\n7\n")
	if got := encoded(f, "tsv"); !strings.Contains(got, "\n1,2\t10.168.100\t") {
		t.Errorf("TSV: %q", got)
	}
	expectLines(t, "with the mark", parse("a,b\n\"1,2\",x\n", frame.DecimalMark(",")), `{"a":1.2,"b":"x"}`+"\n")
}

func TestARowOfWhiteSpaceIsKept(t *testing.T) {
	const lines = `{"a":"x","b":"y"}` + "\n" + `{"a":null,"b":"\n"}` + "\n" + `{"a":" ","b":"\t"}` + "\n"
	for _, format := range everyFormat {
		expectLines(t, format, through(parseAs("jsonl", lines), format), lines)
	}
}

func TestBytesThatCouldBeTextStayBytes(t *testing.T) {
	f := frame.FromStructs([]struct{ Data []byte }{{[]byte("hello")}})
	expect(t, through(f, "parquet"), "Data\naGVsbG8=\n")
}

func TestCellsThatTakeNoRoomInAFileTakeNoMemory(t *testing.T) {
	expectError(t, parse(strings.Repeat("a,", 49_999)+"a\n"+strings.Repeat("1\n", 100_000)).Err, "100,000,000 cells")
	stray := parseAs("xlsx", workbookOf(t, "'a|'b"+strings.Repeat("|", 16_382)+"'note"+strings.Repeat("\n1|2", 6200)))
	if stray.Err != nil || stray.Nrow() != 6200 || strings.Join(stray.Names(), " ") != "a b note" {
		t.Errorf("with a cell in the last column: %v", stray)
	}
}

func TestWriteKeepsAReadOnlyFileAndALink(t *testing.T) {
	dir := t.TempDir()
	locked, link := filepath.Join(dir, "locked.csv"), filepath.Join(dir, "link.csv")
	if err := errors.Join(os.WriteFile(locked, []byte("old\n"), 0o400), os.Symlink("new.csv", link)); err != nil {
		t.Fatal(err)
	}
	f := parse("a\n1\n")
	if err := f.Write(locked); !errors.Is(err, fs.ErrPermission) {
		t.Errorf("error = %v", err)
	}
	expect(t, frame.Read(locked), "old\n")
	if err := f.Write(link); err != nil {
		t.Fatal(err)
	}
	expect(t, frame.Read(filepath.Join(dir, "new.csv")), "a\n1\n")
}

func TestSQLiteMakesNumbersUnderTypesOfOtherNames(t *testing.T) {
	db := openSQLite(t)
	executed(t, db, "CREATE TABLE codes (s STRING, j JSON, v VARCHAR(9))")
	for _, code := range []string{"02134", "1.10", "12E3", "12345678901234567890"} {
		expectError(t, parseAs("jsonl", `{"s":"`+code+`"}`).WriteSQL(t.Context(), db, "codes"), "would change")
	}
	const kept = `{"s":"Nan","j":"02134","v":"02134"}` + "\n"
	inserted(t, db, parseAs("jsonl", kept), "codes")
	expectLines(t, "text", queried(t, db, "SELECT * FROM codes"), kept)
}
