package main

import (
	"strings"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
)

// searchSet is a labelled set whose right rows are queries, and whose left rows are searched.
type searchSet struct {
	workload
	index *sem.Index
}

// loadSearchSet keeps the first column of each table.
func (b *bench) loadSearchSet(name string) (searchSet, error) {
	w, err := b.load(name, "")
	if err != nil {
		return searchSet{}, err
	}
	for _, t := range []*sem.Table{&w.left, &w.right} {
		var texts []string
		for _, row := range t.Rows {
			texts = append(texts, row[0])
		}
		*t = sem.Texts("text", texts...)
	}
	return searchSet{w, sem.NewIndex(w.left, "text")}, nil
}

func (s searchSet) query(right int) string {
	return strings.ToLower(strings.ReplaceAll(s.right.Rows[right][0], "_", " "))
}

// precision returns that of the even queries and of the odd ones. A missing hit counts as wrong.
func (s searchSet) precision(hits [][]int, k int) (shares [2]float64) {
	var right, asked [2]int
	for query, rows := range hits {
		right[query%2] += strings.Count(s.marks(rows[:min(len(rows), k)], query), "1")
		asked[query%2] += k
	}
	return [2]float64{ratio(right[0], asked[0]), ratio(right[1], asked[1])}
}

// hitsThreeWays returns each query's hits by words, by embeddings and by both.
func (s searchSet) hitsThreeWays(k int, embedding []sem.Option) (hits [3][][]int, err error) {
	queries := make([]string, len(s.right.Rows))
	for i := range queries {
		queries[i] = s.query(i)
	}
	nearest, err := sem.SimJoin(sem.Texts("query", queries...), s.left, "{query} {text}", k, append(embedding, sem.ByScore())...)
	if err != nil {
		return hits, err
	}
	hits[1] = make([][]int, len(queries))
	for i, query := range nearest.Left {
		hits[1][query] = append(hits[1][query], nearest.Right[i])
	}
	for way, opts := range map[int][]sem.Option{0: nil, 2: embedding} {
		for _, query := range queries {
			got, err := s.index.Search(query, k, opts...)
			if err != nil {
				return hits, err
			}
			hits[way] = append(hits[way], got.Index)
		}
	}
	return hits, nil
}

func (b *bench) searchPrecision(embedder llm.Embedder, name string) error {
	b.say("Embedder: **%s**. In banking77 each category's name is a query over the 3,080 messages. In abt-buy each Buy name is a query\n"+
		"over the 1,081 Abt names. A hit is right if the set's labels say so. The search's weights were chosen on the even queries, so the\n"+
		"odd ones are the result; the even ones are in brackets.", name)
	b.table("Set | Precision at | Words, no model | Embeddings alone (`SimJoin`) | Words and embeddings")
	for _, c := range []struct {
		name string
		k    int
	}{{"banking77", 10}, {"abt-buy", 1}} {
		b.progress(c.name)
		set, err := b.loadSearchSet(c.name)
		if err != nil {
			return err
		}
		hits, err := set.hitsThreeWays(c.k, []sem.Option{sem.Context(b.ctx), sem.Embedder(embedder)})
		if err != nil {
			return err
		}
		words, vectors, both := set.precision(hits[0], c.k), set.precision(hits[1], c.k), set.precision(hits[2], c.k)
		b.row("%s | %d | %.3f (%.3f) | %.3f (%.3f) | %.3f (%.3f)", c.name, c.k, words[1], words[0], vectors[1], vectors[0], both[1], both[0])
	}
	return nil
}
