package sem

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/near"
	"github.com/semframe/semframe/sem/llm"
)

// SimJoin pairs each left row with the k right rows whose embeddings are nearest, and
// gives their cosine as the score. columns names what is embedded, as in
// "{title:left} {name:right}"; words outside the braces mean nothing. Equal right
// rows count as one neighbour.
//
// It embeds each row once and calls no language model. Beyond 25 million pairs it
// searches an index, which can miss a neighbour.
func SimJoin(left, right Table, columns string, k int, opts ...Option) (out Pairs, err error) {
	err = operate("SimJoin", columns, opts, &out.Step, func(o *operation) error {
		if k < 1 {
			return fmt.Errorf("k must be at least 1, not %d", k)
		}
		o.verify, o.reasons, o.examples = false, false, nil // there is no predicate
		j, err := newJoiner(o, left, right, columns)
		if err != nil {
			return err
		}
		err = j.joinNearest(&out, k)
		out.audit = nil
		return err
	})
	return out, err
}

func (j *joiner) joinNearest(out *Pairs, k int) error {
	if k = max(1, min(k, len(j.sides[1].Lines))); j.best {
		k = 1
	}
	e, err := j.newEmbedding()
	if err = errors.Join(err, j.prepareVerifier(nil)); err != nil {
		return err
	}
	plan := &j.step.Plan
	plan.Strategy, plan.Reason = embedding, "each left row gets its nearest right rows by cosine, whatever the predicate says"
	if !near.Exact(len(j.sides[0].Lines), len(j.sides[1].Lines)) {
		j.note("the tables are large, so the search is by an index and may miss a neighbour")
	}
	if j.dryRun {
		batches, err := e.recall(j.sides)
		var usage llm.Usage
		for _, batch := range batches {
			usage.Input += sizeOf(batch)
		}
		spend := priced(len(batches), usage, e.caller)
		plan.Estimates = []Estimate{{Strategy: embedding, Low: spend, High: spend}}
		return cmp.Or(err, ErrDryRun)
	}

	vectors, failures, stopped := e.embedBoth(j.sides)
	nearest := make([][]int32, len(j.sides[0].Lines))
	j.proposed, j.scores = func(left int32) []int32 { return nearest[left] }, map[[2]int32]float32{}
	var causes [2]map[int32]error
	for side := range causes {
		causes[side] = map[int32]error{}
		for _, f := range failures[side] {
			for _, unit := range f.Left {
				causes[side][unit] = f.Err
			}
		}
	}
	for _, group := range j.keyGroups(grid.Rect{Left: j.sides[0].all(), Right: j.sides[1].all()}) {
		j.searchGroup(group, vectors, causes, nearest, k)
	}
	if stopped == nil {
		_, stopped = j.verifyMatches(j.sides[0].all())
	}
	return j.finish(out, stopped)
}

// searchGroup finds the neighbours within a rectangle. While one of its right rows has
// no vector, no left row's neighbours are certain, so none are given.
func (j *joiner) searchGroup(r grid.Rect, vectors [2][][]float32, causes [2]map[int32]error, nearest [][]int32, k int) {
	var picked [2][][]float32
	var missing [2][]grid.Failure
	for side, list := range [2][]int32{r.Left, r.Right} {
		missing[side] = groupByCause(list, func(unit int32) error { return causes[side][unit] })
		for _, unit := range list {
			picked[side] = append(picked[side], vectors[side][unit])
		}
	}
	if len(missing[1]) > 0 {
		first := missing[1][0]
		cause := fmt.Errorf("no vector for right %s: %w", rowList(j.sides[1].expand(first.Left)), first.Err)
		j.failures = append(j.failures, grid.Failure{Rect: r, Err: cause})
		return
	}
	found := near.ByVectors(j.ctx, picked[0], picked[1], k)
	if cause := context.Cause(j.ctx); cause != nil {
		j.failures = append(j.failures, grid.Failure{Rect: r, Err: cause})
		return
	}
	for _, f := range missing[0] {
		j.failures = append(j.failures, grid.Failure{Rect: grid.Rect{Left: f.Left, Right: r.Right}, Err: f.Err})
	}
	for i, left := range r.Left {
		for _, n := range found[i] {
			nearest[left] = append(nearest[left], r.Right[n.Row])
			j.scores[[2]int32{left, r.Right[n.Row]}] = n.Score
		}
	}
}
