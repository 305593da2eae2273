package near

import (
	"cmp"
	"context"
	"html"
	"math"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

const (
	gramLength = 4
	// scanBudget bounds the index entries read for one row, rarest features first,
	// which keeps a search's time independent of the size of the table.
	scanBudget = 6000
)

type weighted struct {
	id     int32 // a feature in a row, or a row in a feature's list
	weight float32
}

// ByWords returns the k nearest rows of the other table for every row of both, by
// TF-IDF over words and 4-grams. Rows that share nothing are not neighbours.
func ByWords(ctx context.Context, tables [2][]string, k int) (out [2][][]Neighbour) {
	rows, features := vectorise(tables)
	for side := range out {
		others := rows[1-side]
		index := make([][]weighted, features)
		for row, vector := range others {
			for _, f := range vector {
				index[f.id] = append(index[f.id], weighted{int32(row), f.weight})
			}
		}
		out[side] = forAll(ctx, len(rows[side]), func() func(int) []Neighbour {
			s := searcher{index: index, rows: others, scores: make([]float32, len(others)), query: make([]float32, features)}
			return func(i int) []Neighbour { return s.search(rows[side][i], k) }
		})
	}
	return out
}

// eachFeature visits a text's words, and the 4-grams of each run between spaces with
// its punctuation removed, so that "PS-LX350H" meets "PSLX350H".
func eachFeature(text string, visit func(string)) {
	separator := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	plain := strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKD.String(html.UnescapeString(text)))
	for run := range strings.FieldsSeq(plain) {
		words := strings.FieldsFunc(run, separator)
		for _, word := range words {
			visit("=" + word)
		}
		joined := []rune(" " + strings.Join(words, "") + " ")
		for i := 0; i+gramLength <= len(joined); i++ {
			visit(string(joined[i : i+gramLength]))
		}
	}
}

func vectorise(tables [2][]string) (rows [2][][]weighted, features int) {
	ids := map[string]int32{}
	var frequency []int
	var found []int32
	for side, texts := range tables {
		rows[side] = make([][]weighted, len(texts))
		for i, text := range texts {
			found = found[:0]
			eachFeature(text, func(feature string) {
				id, ok := ids[feature]
				if !ok {
					id, frequency = int32(len(ids)), append(frequency, 0)
					ids[feature] = id
				}
				found = append(found, id)
			})
			slices.Sort(found)
			found = slices.Compact(found)
			rows[side][i] = make([]weighted, len(found))
			for j, id := range found {
				rows[side][i][j].id = id
				frequency[id]++
			}
		}
	}
	total := float64(len(tables[0]) + len(tables[1]) + 1)
	for _, vector := range slices.Concat(rows[0], rows[1]) {
		length := 0.0
		for j, f := range vector {
			idf := math.Log(total / float64(frequency[f.id]))
			vector[j].weight, length = float32(idf), length+idf*idf
		}
		for j := range vector {
			vector[j].weight /= float32(math.Sqrt(length))
		}
	}
	return rows, len(ids)
}

// searcher holds one core's scratch space, which is all zeros between searches.
type searcher struct {
	index, rows   [][]weighted
	scores, query []float32
	touched       []int32
	order         []weighted
}

func (s *searcher) search(row []weighted, k int) []Neighbour {
	s.order = append(s.order[:0], row...)
	slices.SortFunc(s.order, func(a, b weighted) int {
		return cmp.Or(len(s.index[a.id])-len(s.index[b.id]), int(a.id-b.id))
	})
	s.touched = s.touched[:0]
	budget := scanBudget
	for _, f := range s.order {
		s.query[f.id] = f.weight
		entries := s.index[f.id]
		for _, e := range entries[:min(len(entries), budget)] {
			if s.scores[e.id] == 0 {
				s.touched = append(s.touched, e.id)
			}
			s.scores[e.id] += f.weight * e.weight
		}
		budget = max(0, budget-len(entries))
	}
	rough := top{k: 2 * k}
	for _, other := range s.touched {
		rough.offer(Neighbour{other, s.scores[other]})
		s.scores[other] = 0
	}
	// The budget leaves out the common features, so score the front runners in full.
	exact := top{k: k}
	for _, n := range rough.sorted() {
		n.Score = 0
		for _, f := range s.rows[n.Row] {
			n.Score += f.weight * s.query[f.id]
		}
		exact.offer(n)
	}
	for _, f := range row {
		s.query[f.id] = 0
	}
	return exact.sorted()
}
