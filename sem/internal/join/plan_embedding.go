package join

import (
	"context"
	"fmt"

	"github.com/semframe/semframe/sem/internal/embed"
	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/near"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/table"
)

// embeddingPlan gives each left row its k nearest right rows, and asks no language model.
// Which those are depends on the row's key, so it keeps its matches by unit.
type embeddingPlan struct {
	*task
	source *embed.Source
	k      int

	ran      bool
	stopped  error
	nearest  [][]int32
	cosines  map[[2]int32]float32
	failures []grid.Failure
}

func newEmbeddingPlan(t *task) (*embeddingPlan, error) {
	source, err := t.Embedder()
	if err != nil {
		return nil, err
	}
	p := &embeddingPlan{
		task: t, source: source, k: max(1, min(t.Neighbours, len(t.Tables[1].Lines))),
		nearest: make([][]int32, len(t.Tables[0].RowsOf)), cosines: map[[2]int32]float32{},
	}
	if t.Best {
		p.k = 1
	}
	texts := t.texts()
	return p, source.Want(texts[:]...)
}

func (p *embeddingPlan) estimate(float64) forecast {
	return forecast{strategy: Embedding, spend: p.source.Estimate(), matches: float64(p.k * len(p.nearest))}
}

// vectorsAndCauses returns each text's vector, and the cause for each that has none.
func (p *embeddingPlan) vectorsAndCauses() (vectors [2][][]float32, causes [2]map[int32]error) {
	for side, texts := range p.texts() {
		var failures []table.Failure
		vectors[side], failures = p.source.Vectors(texts, p.stopped)
		causes[side] = map[int32]error{}
		for _, f := range failures {
			for _, text := range f.Texts {
				causes[side][text] = f.Err
			}
		}
	}
	return vectors, causes
}

// lacking returns the pairs of a group of units that want for a vector. While one of its
// right rows has none, no left row's neighbours are certain, so that is all of them.
func (p *embeddingPlan) lacking(group grid.Rect, causes [2]map[int32]error) (failures []grid.Failure, all bool) {
	without := func(side int, units []int32) []table.Failure {
		return table.ByCause(units, func(unit int32) error { return causes[side][p.Tables[side].TextOf[unit]] })
	}
	if right := without(1, group.Right); len(right) > 0 {
		cause := fmt.Errorf("no vector for right %s: %w", report.Rows(p.Tables[1].Expand(right[0].Texts)), right[0].Err)
		return []grid.Failure{{Rect: group, Err: cause}}, true
	}
	for _, f := range without(0, group.Left) {
		failures = append(failures, grid.Failure{Rect: grid.Rect{Left: f.Texts, Right: group.Right}, Err: f.Err})
	}
	return failures, false
}

func (p *embeddingPlan) tooLong() (failures []grid.Failure) {
	_, causes := p.vectorsAndCauses()
	for _, group := range p.conditions.units(p.all()) {
		lacking, _ := p.lacking(group, causes)
		failures = append(failures, lacking...)
	}
	return failures
}

func (p *embeddingPlan) run(ctx context.Context, _ need) error {
	if p.ran {
		return p.stopped
	}
	p.ran, p.stopped = true, p.source.Fetch(ctx, p.Progress)
	vectors, causes := p.vectorsAndCauses()
	for _, group := range p.conditions.units(p.all()) {
		failures, all := p.lacking(group, causes)
		if !all && !p.search(ctx, group, vectors) {
			failures = []grid.Failure{{Rect: group, Err: context.Cause(ctx)}}
		}
		p.failures = append(p.failures, failures...)
	}
	return p.stopped
}

// search finds the neighbours within a group of units, unless the context ends.
func (p *embeddingPlan) search(ctx context.Context, group grid.Rect, vectors [2][][]float32) bool {
	var picked [2][][]float32
	for side, units := range [2][]int32{group.Left, group.Right} {
		for _, unit := range units {
			picked[side] = append(picked[side], vectors[side][p.Tables[side].TextOf[unit]])
		}
	}
	found := near.ByVectors(ctx, picked[0], picked[1], p.k)
	if ctx.Err() != nil {
		return false
	}
	for i, left := range group.Left {
		for _, n := range found[i] {
			p.nearest[left] = append(p.nearest[left], group.Right[n.Row])
			p.cosines[[2]int32{left, group.Right[n.Row]}] = n.Score
		}
	}
	return true
}

func (p *embeddingPlan) stride() int { return len(p.nearest) }

func (p *embeddingPlan) proposed() pairs {
	return pairs{
		of:      func(left int32) []int32 { return p.nearest[left] },
		score:   func(left, right int32) float64 { return float64(p.cosines[[2]int32{left, right}]) },
		measure: "the cosine of the two rows' embeddings",
	}
}

func (p *embeddingPlan) undecided(error) []grid.Failure { return p.failures }

func (p *embeddingPlan) describe(a *report.Account) {
	a.Strategy, a.Reason = Embedding, "each left row gets its nearest right rows by cosine, whatever the predicate says"
	if !near.Exact(len(p.Tables[0].Lines), len(p.Tables[1].Lines)) {
		a.Note("the tables are large, so the search is by an index and may miss a neighbour")
	}
}
