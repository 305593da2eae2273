package frame

import (
	"slices"

	"github.com/semframe/semframe/sem"
)

// SemSearch keeps the k rows that are most like the query, best first, and adds the column "score".
// columns names what is searched, as in "{title} {body}", or is one column's name. It goes by words
// and calls no model, unless [sem.Embedder] or [sem.Rerank] is given. See [sem.Search].
//
// The first search of a frame indexes it, and later ones use that index for as long as the cells
// are the same. So keep the frame in a variable: a step such as Filter makes a new one.
func (f Frame) SemSearch(columns, query string, k int, opts ...sem.Option) Frame {
	return f.then("SemSearch", func(f Frame) Frame {
		return f.ranked(f.indexOf(columns).Search(query, k, slices.Concat(f.options, opts)...))
	})
}

// SemSearch plans [Frame.SemSearch].
func (e Explainer) SemSearch(columns, query string, k int, opts ...sem.Option) sem.Plan {
	return e.plan(e.frame.SemSearch(columns, query, k, opts...))
}
