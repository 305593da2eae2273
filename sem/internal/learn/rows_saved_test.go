package learn

import (
	"fmt"
	"math/rand/v2"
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

// Each surname is in five rows, and says nothing of their answers.
func TestASavedRuleDoesNotShowWhichNamesItsRowsHad(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	names := make([]string, 200)
	for i := range names {
		for range 4 {
			names[i] += fmt.Sprintf("%c%c", "bdfgklmnprstvz"[random.IntN(14)], "aeiou"[random.IntN(5)])
		}
	}
	p, classes := RowProblem{}, []int{}
	for row := range 500 {
		classes = append(classes, random.IntN(2))
		text := fmt.Sprint([]string{"late parcel", "money back"}[classes[row]], " ", row, " ", names[row/5])
		p.Texts, p.Hashes = append(p.Texts, text), append(p.Hashes, rowDigest(text))
	}
	rule, fit, err := FitRows(t.Context(), p, classes, nil)
	if err != nil {
		t.Fatal(err)
	}
	shown := func(words ...string) (n int) {
		for _, word := range words {
			_, hash := rowWordBuckets(word, nil)
			n += int(oneIf(slices.Contains(rule.Hashes, rowBucket(hash))))
		}
		return n
	}
	if had, others := shown(names[:100]...), shown(names[100:]...); had > others+4 || shown("parcel", "money") != 2 || fit.F1() < 1 {
		t.Errorf("the rule shows %d of the rows' 100 names and %d of 100 others, and its F1 is %.3f", had, others, fit.F1())
	}
}
