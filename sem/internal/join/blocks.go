package join

import (
	"context"
	"fmt"

	"github.com/semframe/semframe/optimizer"
	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/index"
	"github.com/semframe/semframe/sem/internal/join/blockcheck"
	"github.com/semframe/semframe/sem/internal/join/cover"
	"github.com/semframe/semframe/sem/internal/judge"
	"github.com/semframe/semframe/sem/llm"
)

// blocks is the join's model at work on blocks of texts. The pilot and the plans share it,
// so that no pair is paid for twice.
type blocks struct {
	*task
	solver *grid.Solver
	// judge answers the blocks of one pair.
	judge *judge.Model
	check *blockcheck.Check
	// reason says why the solver has its strategy.
	reason string
	// problem is the whole join as it looks before any call, and exhaustive its cost. What
	// is sized by them rests on nothing learned, so a second run asks the same.
	problem    optimizer.Problem
	exhaustive optimizer.Estimate

	// opinions is nil in a join of labels. overruling is the same, or nil if they have no say in this join.
	opinions, overruling *opinions
	// nearest holds each text's nearest by words, up to depth of them.
	nearest [2][][]index.Neighbour
	depth   int
	// outran is the selectivity for which a join of all pairs was called off, or 0. keepsGoing says
	// that there is no other plan to call it off for.
	outran     float64
	keepsGoing bool
	// riddled says that a budgeted plan has decided scattered pairs.
	riddled bool
}

// newBlocks returns a solver that knows what the cache does, with its strategy chosen.
func newBlocks(t *task) (*blocks, error) {
	b := &blocks{task: t, judge: t.question.PutTo(t.Model, false), check: new(blockcheck.Check)}
	s := grid.New(grid.Config{
		Caller: t.Model, Topic: t.topic(t.Model), Words: t.words, Sides: t.texts(), Alpha: t.Alpha,
		Symmetric: t.symmetric(), Singles: t.singles.of(t.Model), AskPair: b.askPair,
	})
	b.solver = s
	if t.checksBlocks() {
		var err error
		b.check, err = blockcheck.Load(blockcheck.Join{
			Tables: t.Tables, Allowed: t.allowed, Needless: t.needless, Model: t.Model, Judge: b.judge, Solver: s, Seed: t.Seed, Progress: t.Progress,
		})
		if err != nil {
			return nil, err
		}
	}
	if t.topicName != labelsTopic {
		if err := b.openOpinions(); err != nil {
			return nil, err
		}
	}
	forced := t.Strategy
	if forced == Auto {
		forced = ""
	}
	earlier, enough, err := s.Recall(forced)
	if err != nil {
		return nil, err
	}
	remembered := enough && t.Selectivity == nil
	switch {
	case t.Selectivity != nil:
		s.Selectivity = *t.Selectivity
	case remembered:
		s.Selectivity = earlier
	}

	all := t.all()
	choice := b.problemOf(all, s.Selectivity).Choose()
	s.Strategy, b.reason = choice.Strategy, choice.Reason
	if forced != "" {
		s.Strategy, b.reason = forced, "asked for"
	}
	switch {
	case s.Strategy == grid.Block && t.Selectivity == nil:
		s.Selectivity = 1
	case s.Strategy == grid.Adaptive && remembered:
		b.reason += fmt.Sprintf("; it starts from the %.2g of earlier runs", earlier)
	}

	b.problem = b.problemOf(all, 1/float64(max(1, len(all.Left), len(all.Right))))
	b.exhaustive = b.problem.Block()
	if s.Strategy == grid.Tuple || b.exhaustive.LeftRows == 0 {
		b.exhaustive = b.problem.Tuple()
	}
	return b, nil
}

// openOpinions has every new block mark the join as unmeasured.
func (b *blocks) openOpinions() (err error) {
	if b.opinions, err = loadOpinions(b.task, b.solver.Topic); err != nil || b.Strategy != Auto {
		return err
	}
	if b.Verifier == nil && b.Stronger == nil {
		b.overruling = b.opinions
	}
	check := b.solver.OnBlock
	b.solver.OnBlock = func() {
		if b.opinions.owe(); check != nil {
			check()
		}
	}
	return nil
}

// nearestByWords returns at least k of each text's nearest, as far as it has any.
func (b *blocks) nearestByWords(ctx context.Context, k int) [2][][]index.Neighbour {
	if k > b.depth {
		b.depth = k
		if b.symmetric() {
			k++
		}
		b.nearest = b.withoutSelf(b.allowed.NearestByWords(ctx, b.spelling(), k, b.symmetric()))
	}
	return b.nearest
}

func (b *blocks) askPair(ctx context.Context, left, right int32, count int) (bool, llm.Usage, error) {
	verdict, usage, err := b.judge.AskAmongMany(ctx, judge.Case{Left: left, Right: right}, count)
	return verdict.Yes, usage, err
}

func (b *blocks) problemOf(r grid.Rect, selectivity float64) optimizer.Problem {
	s := b.solver
	p := s.Problem(b.Model.Limits(), s.Stats(0, r.Left), s.Stats(1, r.Right), selectivity)
	p.Known = b.Selectivity != nil
	return p
}

func (b *blocks) stride() int { return b.exhaustive.LeftRows }

// skipped counts the pairs of texts that are neither decided nor among those needed.
func (b *blocks) skipped(needed []grid.Rect) int {
	ledger := b.solver.Ledger
	return max(0, b.all().Pairs()-ledger.Decided-grid.CountPairs(ledger.Missing(needed...)))
}

func (b *blocks) cover() cover.Join {
	return cover.Join{
		Tables: b.Tables, Conditions: b.Conditions, Solver: b.solver, Problem: b.problem, ProblemOf: b.problemOf, Done: b.isDone, Spared: b.spared,
	}
}

// readOnce returns the tokens of the texts that have a partner.
func (b *blocks) readOnce() float64 {
	texts := b.allowed.Involved()
	return float64(b.Tables[0].Size(texts.Left) + b.Tables[1].Size(texts.Right))
}
