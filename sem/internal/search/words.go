package search

import (
	"context"
	"math"
	"slices"
	"strings"
)

const (
	// saturation and lengthWeight are BM25's k1 and b, at their usual values.
	saturation, lengthWeight = 1.2, 0.75
	// otherForm is what another form of a word counts, where the word itself counts 1.
	otherForm = 0.5
)

// words is an inverted index. It never changes once it is built.
type words struct {
	ids map[string]int32
	// rowsOf lists a row for each time that it has a term.
	rowsOf [][]int32
	forms  map[string][]string
	// damping is the count at which a term gets half of its weight in each row.
	damping []float32
}

// indexWords takes the cells of each column.
func indexWords(ctx context.Context, columns [][]string, rows int) (*words, error) {
	w := &words{ids: map[string]int32{}, forms: map[string][]string{}, damping: make([]float32, rows)}
	total := 0
	for row := range rows {
		const often = 4096
		if row%often == 0 && ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		for _, cells := range columns {
			eachTerm(cells[row], func(term string) {
				id := w.idOf(term)
				w.rowsOf[id] = append(w.rowsOf[id], int32(row))
				w.damping[row]++
				total++
			})
		}
	}
	mean := float32(max(1, total)) / float32(rows)
	for row, length := range w.damping {
		w.damping[row] = saturation * (1 - lengthWeight + lengthWeight*length/mean)
	}
	return w, nil
}

func (w *words) idOf(term string) int32 {
	id, known := w.ids[term]
	if !known {
		term, id = strings.Clone(term), int32(len(w.rowsOf))
		w.ids[term], w.rowsOf = id, append(w.rowsOf, nil)
		if stem := stem(term); stem != "" {
			w.forms[stem] = append(w.forms[stem], term)
		}
	}
	return id
}

func termsOf(query string) (terms []string) {
	eachTerm(query, func(term string) { terms = append(terms, term) })
	slices.Sort(terms)
	return slices.Compact(terms)
}

// scores returns each row's BM25, as a share of the most that the query's words could give. It is
// 0 for a row that has none of them.
func (w *words) scores(query string) []float32 {
	scores, counts := make([]float32, len(w.damping)), make([]float32, len(w.damping))
	var holders []int32
	count := func(term string, weight float32) {
		if id, known := w.ids[term]; known {
			for _, row := range w.rowsOf[id] {
				if counts[row] == 0 {
					holders = append(holders, row)
				}
				counts[row] += weight
			}
		}
	}
	most := float32(0)
	for _, term := range termsOf(query) {
		holders = holders[:0]
		count(term, 1)
		for _, form := range w.forms[stem(term)] {
			if form != term && areForms(form, term) {
				count(form, otherForm)
			}
		}
		rarity := float32(math.Log(1 + (float64(len(scores)-len(holders))+0.5)/(float64(len(holders))+0.5)))
		for _, row := range holders {
			scores[row] += rarity * counts[row] / (counts[row] + w.damping[row])
			counts[row] = 0
		}
		most += rarity
	}
	for row, score := range scores {
		if score > 0 {
			scores[row] = score / most
		}
	}
	return scores
}
