package main

import (
	"cmp"
	"slices"

	"github.com/semframe/semframe/sem"
)

// withoutModel groups by text alone, with none of the library's code: it closes over the pairs
// above a cosine, and takes the cosine that is best in hindsight. inTwos keeps each row to one pair.
func (d duplicated) withoutModel(pairs []scoredPair, inTwos bool) (best outcome, largest int) {
	closure, taken := newClosure(len(d.entity)), make([]bool, len(d.entity))
	for percent := 99; percent > 0 && len(pairs) > 0; percent-- {
		for ; len(pairs) > 0 && pairs[0].score >= float64(percent)/100; pairs = pairs[1:] {
			if p := pairs[0]; !inTwos || !taken[p.left] && !taken[p.right] {
				closure.unite(p.left, p.right)
				taken[p.left], taken[p.right] = true, true
			}
		}
		if o, size := d.score(closure.groups()); o.f1() > best.f1() {
			best, largest = o, size
		}
	}
	return best, largest
}

// alikePairs gives the cosine of each row with the ten that share most of its rarer grams, best first.
func (d duplicated) alikePairs() (pairs []scoredPair) {
	const nearest, common = 10, 300
	vectors := gramVectors([2]sem.Table{d.table})[0]
	index := map[string][]int32{}
	for row, vector := range vectors {
		for gram := range vector {
			index[gram] = append(index[gram], int32(row))
		}
	}
	shared := make([]int, len(vectors))
	for row, vector := range vectors {
		var others []int
		for gram := range vector {
			for _, other := range index[gram] {
				if len(index[gram]) > common {
					break
				}
				if shared[other]++; shared[other] == 1 {
					others = append(others, int(other))
				}
			}
		}
		slices.SortFunc(others, func(a, b int) int { return cmp.Or(shared[b]-shared[a], a-b) })
		for i, other := range others {
			if shared[other] = 0; i > nearest || other == row {
				continue
			}
			pair := scoredPair{left: row, right: other}
			for gram, weight := range vector {
				pair.score += weight * vectors[other][gram]
			}
			pairs = append(pairs, pair)
		}
	}
	slices.SortFunc(pairs, func(a, b scoredPair) int {
		return cmp.Or(cmp.Compare(float32(b.score), float32(a.score)), a.left-b.left, a.right-b.right)
	})
	return pairs
}
