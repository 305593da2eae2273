package allowed

import (
	"context"

	"github.com/semframe/semframe/sem/internal/index"
)

// Scope returns the allowed pairs of texts, for a search for neighbours.
func (p Pairs) Scope() (scope index.Scope) {
	for _, tile := range p.Tiles() {
		scope.Blocks = append(scope.Blocks, index.Block{p.TextsOf(0, tile.Left), p.TextsOf(1, tile.Right)})
	}
	if p.Pruned() {
		scope.Allows = p.HasTexts
	}
	return scope
}

// UnitScope is [Pairs.Scope] and [Pairs.PartnerTexts] for units, where there are conditions.
func (p Pairs) UnitScope() (scope index.Scope, partners func(left int32) []int32) {
	for _, tile := range p.Tiles() {
		scope.Blocks = append(scope.Blocks, index.Block{tile.Left, tile.Right})
	}
	scope.Allows = p.Has
	var rights []int32
	return scope, func(left int32) []int32 {
		rights = rights[:0]
		p.eachPartner(left, func(right int32) { rights = append(rights, right) })
		return rights
	}
}

// NearestByWords returns the k nearest for each text of both tables, among those that it may pair with. Large
// tables get those of [index.Corpus.Likely], which are lean where even the lists of a few would fill the memory.
func (p Pairs) NearestByWords(ctx context.Context, spelling index.Spelling, k int, oneTable bool) (nearest [2][][]index.Neighbour) {
	const leanRows = 500_000
	rows := len(p.tables[0].Lines) + len(p.tables[1].Lines)
	if !p.Restricted() && rows <= index.LargeRows {
		return spelling.NearestLines(ctx, [2][]string{p.tables[0].Lines, p.tables[1].Lines}, k)
	}
	var cells [2][][]string
	for side, t := range p.tables {
		nearest[side], cells[side] = make([][]index.Neighbour, len(t.Lines)), make([][]string, 0, len(t.Lines))
		for _, text := range t.All() {
			cells[side] = append(cells[side], t.Cells(text))
		}
	}
	corpus, err := spelling.NewCorpus(ctx, cells)
	if err != nil {
		return nearest // it fails only if the context ends
	}
	scope := p.Scope()
	if corpus.Large {
		return corpus.Likely(ctx, scope, index.Wanted{Nearest: k, OneTable: oneTable, Lean: rows > leanRows})
	}
	return [2][][]index.Neighbour{corpus.Nearest(ctx, 0, scope, k), corpus.Nearest(ctx, 1, scope, k)}
}

// NearestByVectors is [Pairs.NearestByWords] for the texts' vectors.
func (p Pairs) NearestByVectors(ctx context.Context, vectors [2][][]float32, k int) [2][][]index.Neighbour {
	scope := p.Scope()
	return [2][][]index.Neighbour{scope.ByVectors(ctx, 0, vectors, k), scope.ByVectors(ctx, 1, vectors, k)}
}
