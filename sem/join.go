package sem

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/semframe/semframe/optimizer"
	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/predicate"
	"github.com/semframe/semframe/sem/internal/prompt"
)

// Pairs is the result of a join, in left order and then right order.
type Pairs struct {
	// Left and Right hold the rows of each pair, with -1 for an unmatched row's partner.
	Left, Right []int
	// LeftOnly marks a semi or anti join, whose Right is nil.
	LeftOnly bool
	// Scores is nil unless the join is by embeddings, and Reasons unless [Reasons] asks.
	Scores  []float64
	Reasons []string
	Step    Step

	audit *auditable
}

// Join returns the pairs of rows for which the predicate holds.
//
// By default the model sees every pair, in blocks of rows from both tables, so the
// cost grows with the product of their sizes. [Recall], [Equal] and [LabelBy] make it
// grow with their sum, and [DryRun] tells it in advance.
func Join(left, right Table, predicate string, opts ...Option) (out Pairs, err error) {
	err = operate("Join", predicate, opts, &out.Step, func(o *operation) error {
		j, err := newJoiner(o, left, right, predicate)
		if err != nil {
			return err
		}
		if o.strategy == embedding {
			return j.joinNearest(&out, 1)
		}
		return j.join(&out)
	})
	return out, err
}

// joiner is a join under way. It works on units.
type joiner struct {
	*operation
	sides  [2]*units
	words  prompt.Join
	solver *grid.Solver
	// outset is the exhaustive join as it looks before any call, and exhaustive its cost.
	// What is sized by them rests on nothing learned, so a second run asks the same.
	outset     optimizer.Problem
	exhaustive optimizer.Estimate
	// order is the pairs that the model has to decide.
	order grid.Order
	// proposed returns a left unit's matches before keys and verification.
	proposed func(left int32) []int32
	// failures are those of other work than the solver's.
	failures []grid.Failure
	verifier *verifier
	labeller *labeller
	// chosen holds each left unit's best match, once they are picked.
	chosen map[int32]int32
	scores map[[2]int32]float32
}

func newJoiner(o *operation, left, right Table, text string) (*joiner, error) {
	bound, err := predicate.Bind(text, left.Columns, right.Columns)
	if err != nil {
		return nil, err
	}
	j := &joiner{operation: o}
	for side, t := range [2]Table{left, right} {
		if j.sides[side], err = newUnits(t, bound.Columns[side], o.keys[side]); err != nil {
			return nil, fmt.Errorf("%s table: %w", [2]string{"left", "right"}[side], err)
		}
	}
	return j, j.setWords(bound.Text)
}

func (j *joiner) setWords(condition string) (err error) {
	j.step.Plan.Input = j.sides[0].describe() + " × " + j.sides[1].describe()
	j.words = prompt.Join{Condition: condition, Left: j.sides[0].header, Right: j.sides[1].header, Grouped: j.grouped}
	j.words.Examples, err = j.fitExamples(2, prompt.Task{Kind: prompt.Filter}.Value)
	return err
}

// newSolver returns a solver that knows what the cache does, with its strategy chosen.
func (j *joiner) newSolver(c *call.Caller, kind string, words prompt.Join, left, right *units) (*grid.Solver, string, error) {
	s := grid.New(grid.Config{
		Caller: c, Words: words, Sides: [2]grid.Side{left.Side, right.Side}, Alpha: j.alpha, Symmetric: kind == dedupKind,
		Topic: j.topic(c, words.Examples, kind, words.Condition, words.Left, words.Right, strconv.FormatBool(words.Grouped), strconv.Itoa(j.blockRows)),
	})
	only := j.strategy
	if only == auto {
		only = ""
	}
	learned, enough, err := s.Recall(only)
	if j.selectivity != nil {
		s.Selectivity = *j.selectivity
	} else if enough {
		s.Selectivity = learned
	}
	choice := j.problem(s, s.All(), s.Selectivity).Choose()
	if s.Strategy = choice.Strategy; only != "" {
		s.Strategy, choice.Reason = only, "asked for"
	}
	if s.Strategy == grid.Block && j.selectivity == nil {
		s.Selectivity = 1
	} else if enough && j.selectivity == nil && s.Strategy == grid.Adaptive {
		choice.Reason += fmt.Sprintf("; it starts from the %.2g of earlier runs", learned)
	}
	return s, choice.Reason, err
}

// prepare opens the models and plans the exhaustive join.
func (j *joiner) prepare(kind string) error {
	caller, err := j.chat()
	if err != nil {
		return err
	}
	plan := &j.step.Plan
	if j.solver, plan.Reason, err = j.newSolver(caller, kind, j.words, j.sides[0], j.sides[1]); err != nil {
		return err
	}
	plan.Strategy, j.proposed = j.solver.Strategy, j.solver.Ledger.Matches
	j.matches = func() int { return j.solver.Ledger.Matched }
	all := j.solver.All()
	j.outset = j.problem(j.solver, all, 1/float64(max(1, len(all.Left), len(all.Right))))
	if j.exhaustive = j.outset.Block(); j.solver.Strategy == grid.Tuple || j.exhaustive.LeftRows == 0 {
		j.exhaustive = j.outset.Tuple()
	}
	if j.order.Rects = []grid.Rect{all}; j.keys[0] != nil {
		j.order = grid.Order{Bundles: [][]grid.Rect{j.keyGroups(all)}}
	}
	return j.prepareVerifier(caller)
}

func (j *joiner) join(out *Pairs) error {
	if err := j.prepare("join"); err != nil {
		return err
	}
	j.estimate()
	stopped := j.takeShortcut()
	if j.dryRun {
		if stopped != nil && !errors.Is(stopped, ErrNotCached) {
			return stopped
		}
		j.countSkipped()
		return ErrDryRun
	}
	if stopped == nil {
		stopped = j.search()
	}
	j.countSkipped()
	j.step.Overflows += j.solver.Overflows
	return j.finish(out, stopped)
}

// keyGroups returns the parts of r within which keys are equal.
func (j *joiner) keyGroups(r grid.Rect) (groups []grid.Rect) {
	if j.keys[0] == nil {
		return []grid.Rect{r}
	}
	index := map[string]int{}
	for _, unit := range r.Left {
		i, ok := index[j.sides[0].keys[unit]]
		if !ok {
			i, groups = len(groups), append(groups, grid.Rect{})
			index[j.sides[0].keys[unit]] = i
		}
		groups[i].Left = append(groups[i].Left, unit)
	}
	for _, unit := range r.Right {
		if i, ok := index[j.sides[1].keys[unit]]; ok {
			groups[i].Right = append(groups[i].Right, unit)
		}
	}
	return slices.DeleteFunc(groups, func(r grid.Rect) bool { return r.Pairs() == 0 })
}

func (j *joiner) sameKey(left, right int32) bool {
	return j.keys[0] == nil || j.sides[0].keys[left] == j.sides[1].keys[right]
}

// needed returns every rectangle of the order.
func (j *joiner) needed() []grid.Rect {
	return append(slices.Concat(j.order.Bundles...), j.order.Rects...)
}

// countSkipped counts the pairs that are neither decided nor meant to be.
func (j *joiner) countSkipped() {
	ledger := j.solver.Ledger
	j.step.Plan.Skipped = max(0, j.solver.All().Pairs()-ledger.Decided-grid.CountPairs(ledger.Missing(j.needed()...)))
}
