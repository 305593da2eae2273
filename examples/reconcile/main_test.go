package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/semframe/semframe/frame"
)

func TestVerdictsCountInTheNextWeeksRun(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "work")
	week := func() string {
		var out strings.Builder
		if err := run(t.Context(), &out, dir, true); err != nil {
			t.Fatalf("%v\n%s", err, &out)
		}
		return fmt.Sprint(frame.Read(filepath.Join(dir, "matched.xlsx")).Select([]string{"sku", "id"}).Records()[1:])
	}
	edit := func(name, pattern, replacement string) {
		text, err := os.ReadFile(filepath.Join(dir, name))
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, name), regexp.MustCompile(pattern).ReplaceAll(text, []byte(replacement)), 0o600)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	// The drill with no batteries costs too little, and the first fan's listing is too old.
	if got, want := week(), "[[S-101 0001] [S-103 0002] [S-104 0003] [S-105 ] [S-106 0008] [S-107 0009] [S-108 ]]"; got != want {
		t.Fatalf("first week: %s", got)
	}
	edit("review.csv", `(?m)^(,.*S-105.*0006)`, "y$1")
	edit("supplier.csv", "18V drill", "18 volt drill")
	if got := week(); !strings.Contains(got, "[S-105 0006]") {
		t.Errorf("second week: %s", got)
	}
}
