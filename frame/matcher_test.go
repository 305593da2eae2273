package frame_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
)

func TestMatchGivesTheRowsOfAJoinWithTheirTypesAndSpellings(t *testing.T) {
	rule := filepath.Join("..", "sem", "testdata", "rule1", "join.json")
	table := frame.FromRecords([][]string{{"id", "title", "cost"}, {"0071", "DX200 cordless drill by ACME", "92.00"}, {"0072", "Garden chair", ""}})
	more := frame.FromRecords([][]string{{"cost", "id", "title"}, {"34", "73", "nordic k170 kettle"}})
	rows := frame.FromRecords([][]string{{"id", "name", "price"}, {"1", "Nordic Kettle K170", "35.00"}, {"2", "Toaster T9", ""}, {"3", "Acme Drill DX-200 cordless", "89.90"}})
	matcher, err := frame.NewMatcher(table, rule, sem.How("left"))
	if err == nil {
		err = matcher.Add(more)
	}
	if err != nil {
		t.Fatal(err)
	}
	found := matcher.Match(rows)
	joined := rows.SemJoin(table.Concat(more), "the same product", sem.UseRule(rule), sem.How("left"), sem.Scores())
	shown := func(f frame.Frame) string { return fmt.Sprint(f.Err, f.Types(), f.Drop("score").Records()) }
	if shown(found) != shown(joined) || found.Records()[1][3] != "73" || found.Records()[3][5] != "92.00" {
		t.Errorf("Match gives %s, and the join %s", shown(found), shown(joined))
	}
	if why := found.Select("name").Why(0, -1); why.Right != 2 || !why.Match {
		t.Errorf("want the added row: %v", why)
	}

	if err := matcher.Add(frame.FromRecords([][]string{{"id", "title", "cost"}, {"74", "Lamp", "on request"}})); err != nil {
		t.Fatal(err)
	}
	if cost := matcher.Match(rows).Select("cost"); fmt.Sprint(cost.Types(), cost.Records()) != "[string] [[cost] [34] [] [92.00]]" {
		t.Errorf("a column that has come to hold text gives %v of %v", cost.Records(), cost.Types())
	}

	again := filepath.Join(t.TempDir(), "rule.json")
	if err := joined.Select("name").SaveRule(again); err != nil {
		t.Fatal(err)
	}
	before, _ := os.ReadFile(rule)
	if after, _ := os.ReadFile(again); string(after) != string(before) || len(after) == 0 {
		t.Errorf("a rule that nothing has changed is saved as %s", after)
	}
}

func TestAddedDatesAreReadAsInTheirOwnFrame(t *testing.T) {
	rule := filepath.Join("..", "sem", "testdata", "rule1", "join.json")
	match := func(added frame.Frame) frame.Frame {
		matcher, err := frame.NewMatcher(parse("title,cost,day\nNordic K170 kettle lid,4,13/04/2025\n"), rule, sem.WithinDays("sold", "day", 0))
		if err == nil {
			err = matcher.Add(added)
		}
		if err != nil {
			t.Fatal(err)
		}
		return matcher.Match(parse("name,price,sold\nNordic Kettle K170,35.00,2025-03-04\n")).Select("day")
	}
	added := parse("title,cost,day\nnordic k170 kettle,34,03/04/2025\n")
	expectError(t, match(added).Err, `give DateOrder("dmy")`)
	expect(t, match(added.With(sem.DateOrder("mdy"))), "day\n03/04/2025\n")
}
