package learn

import (
	"fmt"
	"slices"
	"testing"
)

// Saved rules have their weights under these numbers.
func TestHashesOfWordsStayAsSaved(t *testing.T) {
	const want = "[5054 7460 21206 22537 44766 64628 71554 79176 92233 99241 114787 130384 137354 140466 152397 187195 195863 209826 214014 222748 224445 258802]"
	if got := fmt.Sprint(rowTextBuckets("Käse €5 東京", nil)); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestASavedRuleHasNoWeightForAWordOfOneRow(t *testing.T) {
	p, classes := RowProblem{}, []int{}
	for row := range 100 {
		text := fmt.Sprint([]string{"late parcel", "money back"}[row%2], " ", row)
		p.Texts, p.Hashes, classes = append(p.Texts, text), append(p.Hashes, rowDigest(text)), append(classes, row%2)
	}
	table, err := newRowTable(p)
	if err != nil {
		t.Fatal(err)
	}
	p.Texts[slices.DeleteFunc(table.order, table.heldOut)[0]] += " Zyxowq"
	rule, _, err := FitRows(t.Context(), p, classes, nil)
	if err != nil {
		t.Fatal(err)
	}
	var kept []uint32
	for i := range len(rule.Hashes) / 4 {
		kept = append(kept, rule.bucket(i))
	}
	for word, want := range map[string]bool{"parcel": true, "zyxowq": false} {
		if buckets, _ := rowWordBuckets(word, nil); slices.ContainsFunc(buckets, func(b uint32) bool { return slices.Contains(kept, b) }) != want {
			t.Errorf("%s has weights: %v", word, !want)
		}
	}
}
