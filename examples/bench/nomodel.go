package main

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem"
)

// scoredPair is two rows and their cosine.
type scoredPair struct {
	left, right int
	score       float64
}

// gramVectors returns each row's TF-IDF over character 3- and 4-grams, with length 1.
func gramVectors(tables [2]sem.Table) (vectors [2][]map[string]float64) {
	frequency := map[string]float64{}
	for side, t := range tables {
		for _, row := range t.Rows {
			counts, text := map[string]float64{}, []rune(strings.ToLower(strings.Join(row, " ")))
			for size := 3; size <= 4; size++ {
				for i := 0; i+size <= len(text); i++ {
					counts[string(text[i:i+size])]++
				}
			}
			for gram := range counts {
				frequency[gram]++
			}
			vectors[side] = append(vectors[side], counts)
		}
	}
	rows := float64(len(vectors[0]) + len(vectors[1]))
	for _, vector := range slices.Concat(vectors[0], vectors[1]) {
		length := 0.0
		for gram, count := range vector {
			vector[gram] = (1 + math.Log(count)) * (1 + math.Log((1+rows)/(1+frequency[gram])))
			length += vector[gram] * vector[gram]
		}
		for gram := range vector {
			vector[gram] /= math.Sqrt(length)
		}
	}
	return vectors
}

// withoutModel returns the F1 of matching by text alone, with none of the library's code: each
// left row's ten nearest, assigned one to one from the best down. The second figure is with the
// threshold that is best in hindsight, which nobody can know without the true pairs.
func (w workload) withoutModel() (plain, inHindsight float64) {
	const nearest = 10
	vectors := gramVectors([2]sem.Table{w.left, w.right})
	index := map[string][]scoredPair{}
	for right, vector := range vectors[1] {
		for gram, weight := range vector {
			index[gram] = append(index[gram], scoredPair{right: right, score: weight})
		}
	}
	bestFirst := func(a, b scoredPair) int {
		return cmp.Or(cmp.Compare(float32(b.score), float32(a.score)), a.left-b.left, a.right-b.right)
	}
	var candidates []scoredPair
	for left, vector := range vectors[0] {
		row := make([]scoredPair, len(vectors[1]))
		for gram, weight := range vector {
			for _, entry := range index[gram] {
				row[entry.right] = scoredPair{left, entry.right, row[entry.right].score + weight*entry.score}
			}
		}
		row = slices.DeleteFunc(row, func(p scoredPair) bool { return p.score == 0 })
		slices.SortFunc(row, bestFirst)
		candidates = append(candidates, row[:min(nearest, len(row))]...)
	}
	slices.SortFunc(candidates, bestFirst)
	o, taken := w.score(sem.Pairs{}), [2]map[int]bool{{}, {}}
	for _, p := range candidates {
		if taken[0][p.left] || taken[1][p.right] {
			continue
		}
		taken[0][p.left], taken[1][p.right] = true, true
		o.returned++
		if w.isTrue(p.left, p.right) {
			o.correct++
		}
		inHindsight = max(inHindsight, o.f1())
	}
	return o.f1(), inHindsight
}
