package sem

import (
	"cmp"
	"errors"
	"math"

	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/rowtext"
	"github.com/semframe/semframe/sem/internal/search"
)

var searchOperator = operator{name: "Search", traits: Traits{MostRows: byK}, mostK: math.MaxInt, run: runSearch}

// Search returns the k rows that are most like the query, best first, with their scores from 0 to
// 1. columns names what is searched, as in "{title} {body}", or is one column's name.
//
// By default it goes by words, calls no model, and leaves out rows that share no word with the
// query. With an [Embedder] it goes by words and embeddings together, and embeds each row once.
// [Rerank] has the model order the first hits. Beside an [*UndecidedError], the result is the best
// of the other rows.
//
// For several queries on one table, use an [Index].
//
// Words are scored by BM25, in any script and whatever their case and accents, with no stop words and no
// query syntax. With an Embedder, 0.7 of the score is the cosine. Scores compare the hits of one query only.
// An index holds every vector in memory, and compares each query with all of them.
func Search(t Table, columns, query string, k int, opts ...Option) (Rows, error) {
	return searchOperator.rows(Spec{Instruction: query, Columns: columns, K: k, Options: opts}, t)
}

// Search is [Search] on the table as it was when the index was made.
func (x *Index) Search(query string, k int, opts ...Option) (Rows, error) {
	return searchOperator.rows(Spec{Instruction: query, Index: x, K: k, Options: opts}, Table{})
}

func runSearch(o *operation, s Spec, tables []Table, out *Result) error {
	x := s.Index
	if x == nil {
		x = NewIndex(tables[0], s.Columns)
	}
	if x.index == nil {
		return cmp.Or(x.err, errors.New("an Index has to come from NewIndex"))
	}
	demand, err := o.searchDemand(x.index, s.Instruction, s.K)
	if err != nil {
		return err
	}
	outcome, err := x.index.Search(o.ctx, demand)
	if err != nil || o.dryRun {
		return o.explained(outcome.Account, err)
	}
	out.Index, out.Scores = outcome.Index, outcome.Scores
	return o.finished(outcome.Account, len(out.Index))
}

// searchDemand opens the models that the options ask for, and no others.
func (o *operation) searchDemand(index *search.Index, query string, k int) (d search.Demand, err error) {
	d = search.Demand{Query: query, K: k, Progress: o, DryRun: o.dryRun}
	d.TakeTurn = func(t *rowtext.Table) error {
		o.endTurn() // that of the embeddings, when the reranking begins
		return o.takeTurn("", t)
	}
	o.step.Plan.Input = report.Count(index.Rows())
	if o.ranking.rerank > 0 {
		d.Reranker = &search.Reranker{Hits: o.ranking.rerank, PromptRows: o.BlockRows}
		d.Reranker.Model, err = o.chat(o.model)
	}
	if err == nil && o.embedder != nil {
		d.Embedder, err = o.vectors()
	}
	if d.Reranker != nil || d.Embedder != nil {
		o.step.Plan.Sent = [][]string{index.Names()}
	}
	return d, err
}
