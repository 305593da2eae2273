package index

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"
	"unicode/utf8"
)

// Originals gives each row of a table the first of its near copies, and of theirs. Without any it is nil.
type Originals []int32

// Of returns the row itself if no earlier one is a near copy of it.
func (o Originals) Of(row int32) int32 {
	for o != nil && o[row] != row {
		row = o[row]
	}
	return row
}

// Copies counts the rows that are not the first of their kind.
func (o Originals) Copies() (n int) {
	for row, first := range o {
		if first != int32(row) {
			n++
		}
	}
	return n
}

// MostCopies is how many rows may have a record's rarest word. More than that are taken for a template, with a record to each.
const MostCopies = 60

// copyFinder compares the rows of one table that share one of their rarest words.
type copyFinder struct {
	*reader
	documents []Document
	rows      [][]string
	terms     []term // by number
	// having counts by word the rows that have it, of size in all.
	having []int
	size   int
	words  [][]weighedWord // by row, once they are needed
	own    []int32
}

// weighedWord weighs the more the longer and the rarer it is.
type weighedWord struct {
	text   string
	weight float64
}

// findCopies takes the table that the rows are from, or nil.
func (r *reader) findCopies(ctx context.Context, side int, rows [][]string, terms []term, whole *Growing) Originals {
	const keys = 3
	f := copyFinder{reader: r, documents: r.Documents[side], rows: rows, terms: terms, having: make([]int, len(terms)), size: len(rows), words: make([][]weighedWord, len(rows))}
	sketches := make([]sketch, len(rows))
	for row := range rows {
		for _, t := range f.wordTerms(row) {
			if whole == nil {
				f.having[t]++
			} else if f.having[t] == 0 {
				f.having[t], f.size = whole.count(terms[t])
			}
			sketches[row].add(t)
		}
	}
	originals, filed := make(Originals, len(rows)), map[int32][]int32{}
	for row := int32(0); int(row) < len(rows) && ctx.Err() == nil; row++ {
		originals[row] = row
		rare, s := slices.DeleteFunc(f.wordTerms(int(row)), func(t int32) bool { return f.having[t] < 2 || f.having[t] > MostCopies }), sketches[row]
		slices.SortStableFunc(rare, func(a, b int32) int { return f.having[a] - f.having[b] })
		for _, t := range rare[:min(keys, len(rare))] {
			for _, other := range filed[t] {
				if o := sketches[other]; 2*s.shared(o) < max(s.shared(s), o.shared(o)) {
					continue
				}
				if a, b := originals.Of(row), originals.Of(other); a != b && nearCopies(f.wordsOf(row), f.wordsOf(other)) {
					originals[max(a, b)] = min(a, b)
				}
			}
			filed[t] = append(filed[t], row)
		}
	}
	if originals.Copies() == 0 {
		return nil
	}
	for row := range originals {
		originals[row] = originals.Of(int32(row))
	}
	return originals
}

// wordTerms returns the numbers of a row's words, until the next call.
func (f *copyFinder) wordTerms(row int) []int32 {
	f.own = slices.DeleteFunc(f.appendTerms(f.own[:0], &f.documents[row]), func(t int32) bool { return !f.terms[t].isWord() })
	slices.Sort(f.own)
	return slices.Compact(f.own)
}

// wordsOf returns a row's words in the order of their texts.
func (f *copyFinder) wordsOf(row int32) []weighedWord {
	const unseen = 20 // rows, so that a word of all of a few is not yet common
	if f.words[row] == nil {
		var texts []string
		f.splitter.Split(strings.Join(f.rows[row], " "), func(_ string, words []string) {
			if texts = append(texts, words...); len(words) > 1 { // so that PS-14 has all of PS14
				texts = append(texts, strings.Join(words, ""))
			}
		})
		slices.Sort(texts)
		for _, text := range texts {
			having := 1
			if id := f.ids.get(uint64(word([]rune(text)))); id > 0 {
				having = max(1, f.having[id-1])
			}
			f.words[row] = append(f.words[row], weighedWord{text, float64(len(text)) * math.Log(float64(f.size+unseen)/float64(having))})
		}
	}
	return f.words[row]
}

// nearCopies says that, typos aside, one row adds little to the other or replaces less. It is replaced words that tell a thing from its neighbours.
func nearCopies(a, b []weighedWord) bool {
	const mostAdded, mostReplaced = 0.75, 0.15 // of what they share
	var own [2][]weighedWord
	shared := 0.0
	for len(a) > 0 && len(b) > 0 {
		switch order := strings.Compare(a[0].text, b[0].text); {
		case order < 0:
			own[0], a = append(own[0], a[0]), a[1:]
		case order > 0:
			own[1], b = append(own[1], b[0]), b[1:]
		default:
			shared, a, b = shared+a[0].weight, a[1:], b[1:]
		}
	}
	own[0], own[1] = append(own[0], a...), append(own[1], b...)
	var extra [2]float64
	for _, w := range own[0] {
		if at := slices.IndexFunc(own[1], func(v weighedWord) bool { return isTypo(w.text, v.text) }); at < 0 {
			extra[0] += w.weight
		} else {
			shared, own[1] = shared+min(w.weight, own[1][at].weight), slices.Delete(own[1], at, at+1)
		}
	}
	for _, w := range own[1] {
		extra[1] += w.weight
	}
	return math.Abs(extra[0]-extra[1])/mostAdded+min(extra[0], extra[1])/mostReplaced <= shared
}

func isTypo(a, b string) bool {
	return max(len(a)-len(b), len(b)-len(a)) < utf8.UTFMax && (a[0] == b[0] || a[len(a)-1] == b[len(b)-1]) && newNameWord(a).spells(newNameWord(b))
}

// Surplus visits an item of a row once for each of its near copies that has it too. Items are terms or codes.
func Surplus[T cmp.Ordered](o Originals, appendItems func(to []T, row int32) []T, visit func(item T)) {
	copies := map[int32][]int32{}
	for row, first := range o {
		if first != int32(row) {
			copies[first] = append(copies[first], int32(row))
		}
	}
	var all, own []T
	for first, rows := range copies {
		all = all[:0]
		for _, row := range append(rows, first) {
			own = appendItems(own[:0], row)
			slices.Sort(own)
			all = append(all, slices.Compact(own)...)
		}
		slices.Sort(all)
		for i := 1; i < len(all); i++ {
			if all[i] == all[i-1] {
				visit(all[i])
			}
		}
	}
}

func (c *Corpus) appendTerms(terms []int32, d *Document) []int32 {
	for _, list := range c.runsOf(d) {
		terms = append(terms, c.termsOf(list)...)
	}
	return terms
}
