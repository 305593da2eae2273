package index

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"
	"unicode/utf8"
)

// scanBudget bounds the postings that are read for one row, rarest terms first, which keeps a
// search's time independent of the size of the table.
const scanBudget = 6000

// NearestLines returns the k nearest rows of the other table for every row of both, by TF-IDF
// over words and 4-grams. Rows that share nothing are not neighbours.
//
// [Corpus.Nearest] does the same job but ranks some rows differently, so a join that changed
// over to it would have other candidates than those whose answers are in the cache.
func NearestLines(ctx context.Context, tables [2][]string, k int) [2][][]Neighbour {
	return Loose.NearestLines(ctx, tables, k)
}

// NearestLines is the function of that name in any spelling.
func (s Spelling) NearestLines(ctx context.Context, tables [2][]string, k int) (out [2][][]Neighbour) {
	if s == Folded {
		s = unaccented // the release that folded cells did less to lines
	}
	lines, rarity := s.readLines(tables)
	for side := range out {
		others := lines[1-side]
		byTerm := newPostings(len(rarity), len(others), func(row int) []int32 { return others[row].terms })
		out[side] = searchAll(ctx, len(lines[side]), func() func(int) []Neighbour {
			s := lineScanner{postings: byTerm, lines: others, rarity: rarity, scores: make([]float32, len(others)), query: make([]float32, len(rarity))}
			return func(i int) []Neighbour { return s.search(lines[side][i], k) }
		})
	}
	return out
}

// line is a TF-IDF vector, in which a term weighs its rarity divided by the length.
type line struct {
	terms  []int32 // ascending
	length float32
}

// eachLineTerm visits a text's words, and the 4-grams of each run without its punctuation, so
// that "PS-LX350H" meets "PSLX350H". Loosely spelt, a script without spaces gives the terms that a
// [Corpus] has for it.
func (s splitter) eachLineTerm(text string, visit func(term string)) {
	const gramLength = 4
	s.split(text, func(run string, words []string) {
		if first, _ := utf8.DecodeRuneInString(run); s.Spelling == Loose && unspaced(first) {
			eachCharacter(run, visit)
			eachSound([]rune(run), func(said string) { visit("=" + said) })
			return
		}
		for _, word := range words {
			visit("=" + word)
		}
		joined := []rune(" " + strings.Join(words, "") + " ")
		for i := 0; i+gramLength <= len(joined); i++ {
			visit(string(joined[i : i+gramLength]))
		}
	})
}

// readLines returns both tables' vectors, and each term's inverse document frequency.
func (s Spelling) readLines(tables [2][]string) (lines [2][]line, rarity []float32) {
	all := slices.Concat(tables[:]...)
	words, _ := s.newSplitter(context.Background(), len(all), func(row int) []string { return all[row : row+1] })
	ids := vocabulary{}
	var frequency []int
	var found []int32
	for side, texts := range tables {
		lines[side] = make([]line, len(texts))
		for i, text := range texts {
			found = found[:0]
			words.eachLineTerm(text, func(term string) {
				id, isNew := ids.number(term)
				if isNew {
					frequency = append(frequency, 0)
				}
				found = append(found, id)
			})
			slices.Sort(found)
			lines[side][i].terms = slices.Clone(slices.Compact(found))
			for _, id := range lines[side][i].terms {
				frequency[id]++
			}
		}
	}
	total, rarity := float64(len(tables[0])+len(tables[1])+1), make([]float32, len(ids))
	for _, side := range lines {
		for i, l := range side {
			squares := 0.0
			for _, id := range l.terms {
				idf := math.Log(total / float64(frequency[id]))
				rarity[id], squares = float32(idf), squares+idf*idf
			}
			side[i].length = float32(math.Sqrt(squares))
		}
	}
	return lines, rarity
}

// lineScanner holds one worker's scratch space. Its scores and query are all zero between searches.
type lineScanner struct {
	postings
	lines                 []line
	rarity, scores, query []float32
	touched, order        []int32
}

func (s *lineScanner) weight(t, row int32) float32 { return s.rarity[t] / s.lines[row].length }

func (s *lineScanner) search(query line, k int) []Neighbour {
	s.order = append(s.order[:0], query.terms...)
	slices.SortFunc(s.order, func(a, b int32) int { return cmp.Or(len(s.of(a))-len(s.of(b)), int(a-b)) })
	s.touched = s.touched[:0]
	budget := scanBudget
	for _, t := range s.order {
		s.query[t] = s.rarity[t] / query.length
		rows := s.of(t)
		for _, row := range rows[:min(len(rows), budget)] {
			if s.scores[row] == 0 {
				s.touched = append(s.touched, row)
			}
			s.scores[row] += s.query[t] * s.weight(t, row)
		}
		budget = max(0, budget-len(rows))
	}
	rough := top{k: 2 * k}
	for _, row := range s.touched {
		rough.offer(Neighbour{row, s.scores[row]})
		s.scores[row] = 0
	}
	// The budget leaves out the common terms, so the best rows are scored again in full.
	exact := top{k: k}
	for _, n := range rough.sorted() {
		n.Score = 0
		for _, t := range s.lines[n.Row].terms {
			n.Score += s.weight(t, n.Row) * s.query[t]
		}
		exact.offer(n)
	}
	for _, t := range query.terms {
		s.query[t] = 0
	}
	return exact.sorted()
}
