package sem

import (
	"fmt"

	"github.com/semframe/semframe/sem/internal/join"
)

// SimJoin pairs each left row with the k right rows whose embeddings are nearest, and
// gives their cosine as the score. columns names what is embedded, as in
// "{title:left} {name:right}"; words outside the braces mean nothing. Equal right
// rows count as one neighbour.
//
// It embeds each row once and calls no language model. Beyond 25 million pairs it
// searches an index, which can miss a neighbour.
func SimJoin(left, right Table, columns string, k int, opts ...Option) (out Pairs, err error) {
	err = operate(simJoinOperator, columns, opts, &out.Step, func(o *operation) error {
		if k < 1 {
			return fmt.Errorf("k must be at least 1, not %d", k)
		}
		o.Strategy = join.Embedding
		return out.join(o, left, right, k)
	})
	out.audit = nil // there is no predicate
	return out, err
}
