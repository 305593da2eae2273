package sem

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/semframe/semframe/sem/internal/join"
)

// SimJoin pairs each left row with the k right rows whose embeddings are nearest, and
// gives their cosine as the score. columns names what is embedded, as in
// "{title:left} {name:right}"; words outside the braces mean nothing. Equal right
// rows count as one neighbour. [ByScore] puts each row's nearest hit first.
//
// It embeds each row once and calls no language model. Beyond 25 million pairs it
// searches an index, which can miss a neighbour.
func SimJoin(left, right Table, columns string, k int, opts ...Option) (out Pairs, err error) {
	err = operate(simJoinOperator, columns, opts, &out.Step, func(o *operation) error {
		if k < 1 {
			return fmt.Errorf("k must be at least 1, not %d", k)
		}
		o.Strategy = join.Embedding
		if o.ranking.byScore && (o.How == join.Semi || o.How == join.Anti) {
			o.ignore("ByScore", "ByScore", fmt.Sprintf("does not apply to How(%q)", o.How))
		}
		if !o.ranking.byScore {
			return out.join(o, left, right, k)
		}
		limit := o.Limit
		o.Limit = 0 // it would cut a row's hits before they are in order
		err := out.join(o, left, right, k)
		out.orderByScore(limit)
		return err
	})
	out.audit = nil // there is no predicate
	return out, err
}

// orderByScore sorts the hits of each left row, and keeps the first limit pairs unless that is 0.
func (p *Pairs) orderByScore(limit int) {
	type hit struct {
		right int
		score float64
	}
	for first := 0; first < len(p.Left); {
		var hits []hit
		for i := first; i < len(p.Left) && p.Left[i] == p.Left[first]; i++ {
			hits = append(hits, hit{p.Right[i], p.Scores[i]})
		}
		slices.SortStableFunc(hits, func(a, b hit) int { return cmp.Compare(b.score, a.score) })
		for _, h := range hits {
			p.Right[first], p.Scores[first] = h.right, h.score
			first++
		}
	}
	if limit > 0 && limit < len(p.Left) {
		p.Left, p.Right, p.Scores, p.Step.Results = p.Left[:limit], p.Right[:limit], p.Scores[:limit], limit
	}
}
