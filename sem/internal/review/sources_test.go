package review

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAMissingFileHasNoVerdictsUnlessItLooksMistyped(t *testing.T) {
	dir := filepath.Dir(fileWith(t, asCSV(answered(t, awkward()), ',')))
	other := awkward()
	other.Question = "made by one firm"
	for name, mistyped := range map[string]bool{
		"reveiw.csv": true, "reviews.csv": true, "review.xlsx": true, "review": true, "absent/review.csv": true,
		"review2.csv": false, "client-b.csv": false, "verdicts": false,
	} {
		sources := []Source{{Path: filepath.Join(dir, name)}}
		read, err := awkward().Read(sources)
		if errors.Is(err, fs.ErrNotExist) != mistyped || !mistyped && (len(read.List) > 0 || !strings.Contains(read.Warnings[0], "does not exist yet")) {
			t.Errorf("%s: %v, %v", name, read, err)
		}
		if _, err := other.Read(sources); err != nil && !strings.Contains(name, "/") {
			t.Errorf("%s, for another question: %v", name, err)
		}
	}
}

func TestAFolderHoldsTheSheetsOfSeveralSteps(t *testing.T) {
	dir, records, other := t.TempDir(), answered(t, awkward()), awkward()
	other.Question = "made by one firm"
	for name, text := range map[string]string{
		"a.csv": asCSV(records[:3], ','), "b (1).CSV": asCSV(append(records[:1:1], records[2:]...), ';'), "c.csv": asCSV(answered(t, other)[:2], ','),
		"page.html": "<p>", "~$open.xlsx": "\x00", "._a.csv": "\x00",
	} {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	if got := verdictsIn(t, awkward(), dir); !strings.HasPrefix(got, allFive+"; F/c.csv: 1 correction NOT applied, as made for another question") {
		t.Error(got)
	}
	if got := verdictsIn(t, other, dir); !strings.HasPrefix(got, "0 0 true; F/a.csv") {
		t.Error(got)
	}
	next := fileWith(t, "")
	must(t, other.Write(next, 5, diagonal, []Source{{Path: dir}}))
	if got := recordsOf(t, next); len(got) != 1+4 {
		t.Errorf("want the four cases that have no verdict: %q", got)
	}
	must(t, os.WriteFile(filepath.Join(dir, "d.csv"), []byte("sku,id,verdikt\n7,1,y\n"), 0o600))
	if got := verdictsIn(t, awkward(), dir); !strings.Contains(got, `F/d.csv: no line has a column named "verdict"`) {
		t.Error(got)
	}
}
