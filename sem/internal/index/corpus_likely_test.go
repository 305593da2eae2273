package index

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// partnered returns two tables in which the rows with one number are partners, and the block of all their pairs.
func partnered(t *testing.T, rows int, rewrite func(name string) string) (*Corpus, Scope) {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 0))
	var tables [2][][]string
	var all []int32
	for row := range int32(rows) {
		name := make([]byte, 16)
		for i := range name {
			name[i] = byte('a' + random.IntN(26))
		}
		town := fmt.Sprint("town", random.IntN(10))
		tables[0], tables[1] = append(tables[0], []string{string(name), town}), append(tables[1], []string{town, rewrite(string(name))})
		all = append(all, row)
	}
	c, err := NewCorpus(t.Context(), tables)
	if err != nil {
		t.Fatal(err)
	}
	return c, Scope{Blocks: []Block{{all, all}}}
}

func asItIs(name string) string   { return name }
func misspelt(name string) string { return name[:15] + "_1" }

func TestLikelyFindsPartnersWithAndWithoutAWordInCommon(t *testing.T) {
	for name, rewrite := range map[string]func(string) string{"as it is": asItIs, "misspelt": misspelt} {
		c, scope := partnered(t, 500, rewrite)
		for row, list := range c.Likely(t.Context(), scope, Wanted{Nearest: 5, Lean: true})[0] {
			if len(list) != 2 || int(list[0].Row) != row {
				t.Fatalf("%s: row %d has %v, want its partner and a runner-up", name, row, list)
			}
		}
	}
}

func TestTheTrialShowsWhatWholeWordsMiss(t *testing.T) {
	for _, c := range []struct {
		rewrite     func(string) string
		least, most float64
	}{{asItIs, 0, 0}, {misspelt, 0.7, 1}} {
		corpus, scope := partnered(t, 500, c.rewrite)
		queries, _ := queriesOf(0, scope.Blocks)
		found, _ := corpus.searchQuickly(t.Context(), scope, Wanted{Nearest: 5})
		if gain := corpus.gainOf(t.Context(), 0, scope, queries, found[0], false); gain < c.least || gain > c.most {
			t.Errorf("the gain is %v, want %v to %v", gain, c.least, c.most)
		}
	}
}

// An estimate lacks the grams that different words share.
func TestLikelyEstimatesCosines(t *testing.T) {
	c, scope := partnered(t, 500, asItIs)
	found, doubtful := c.searchQuickly(t.Context(), scope, Wanted{Nearest: 5})
	probe := c.NewProbe()
	for row, list := range found[1] {
		probe.Set(&c.Documents[1][row])
		for _, n := range list {
			if cosine := probe.Cosine(&c.Documents[0][n.Row]); n.Score > cosine+0.1 || int(n.Row) == row && n.Score < cosine-0.1 {
				t.Fatalf("rows %d and %d score %v, and their cosine is %v", n.Row, row, n.Score, cosine)
			}
		}
	}
	if len(found[1][0]) != 5 || len(doubtful[0])+len(doubtful[1]) > 0 {
		t.Errorf("the first row has %v, and %d and %d are doubtful", found[1][0], len(doubtful[0]), len(doubtful[1]))
	}
}

func TestLikelyKeepsToTheScope(t *testing.T) {
	c, scope := partnered(t, 300, asItIs)
	all := scope.Blocks[0][0]
	scope.Blocks = []Block{{all[:100], all[:150]}, {all[100:], all[150:]}}
	scope.Allows = func(left, right int32) bool { return (left+right)%3 != 1 }
	for side, lists := range c.Likely(t.Context(), scope, Wanted{Nearest: 5, OneTable: true}) {
		for row, list := range lists {
			if len(list) == 0 || slices.ContainsFunc(list, func(n Neighbour) bool {
				var pair [2]int32
				pair[side], pair[1-side] = int32(row), n.Row
				return pair[0] == pair[1] || pair[0] < 100 != (pair[1] < 150) || !scope.Allows(pair[0], pair[1])
			}) {
				t.Fatalf("row %d of side %d has %v", row, side, list)
			}
		}
	}
}

func TestRunsAreTheSameWithTheirCapitalsLeft(t *testing.T) {
	for _, text := range []string{"PS-LX350H  J. R. Smith\t$5", "AT & T caf&eacute; ÉCLAIR", "索尼PS5 ١٢٣"} {
		for _, s := range []Spelling{Loose, Folded, WithSymbols} {
			var got, want []byte
			s.EachRun(text, func(run string) { got = append(s.AppendWords(got, run), '|') })
			s.Split(text, func(_ string, words []string) { want = append(append(want, strings.Join(words, "")...), '|') })
			if string(got) != string(want) {
				t.Errorf("%q gave %s, want %s", text, got, want)
			}
		}
	}
}

func TestALookAlikeThatHasABetterPartnerDisplacesNoOne(t *testing.T) {
	const a, b, c = sampleRows, sampleRows + 1, sampleRows + 2
	found := [2][][]Neighbour{make([][]Neighbour, c+1), make([][]Neighbour, 3)}
	found[0][a] = []Neighbour{{0, 0.9}, {1, 0.3}}
	found[0][b] = []Neighbour{{0, 0.7}, {1, 0.3}, {2, 0.1}}
	found[0][c] = []Neighbour{{2, 0.15}, {0, 0.1}}
	dropHopeless(found)
	if got, want := fmt.Sprint(found[0][a:]), "[[{0 0.9}] [{0 0.7} {1 0.3}] [{2 0.15}]]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
