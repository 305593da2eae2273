package learn

import (
	"context"

	"github.com/semframe/semframe/sem/internal/assign"
	"github.com/semframe/semframe/sem/internal/learn/pairs"
)

// baseline returns the candidates that words alone give, scored by their TF-IDF cosine. With
// [assign.Best] it is the join that needs no model.
func baseline(ctx context.Context, tables [2]Table) ([]assign.Edge, error) {
	err := validateTables(tables)
	if err != nil {
		return nil, err
	}
	tables[0].Vectors, tables[1].Vectors = nil, nil
	space, original, err := sortedSpace(ctx, Matching{Tables: tables}, pairs.Given{})
	if err != nil {
		return nil, err
	}
	candidates, err := space.Candidates(ctx, neighboursFor(space), false)
	if err != nil {
		return nil, err
	}
	edges := make([]assign.Edge, len(candidates.Pairs))
	for i, pair := range candidates.Pairs {
		edges[i] = assign.Edge{Left: original[0][pair[0]], Right: original[1][pair[1]], Score: float64(candidates.Cosines[i])}
	}
	return edges, nil
}
