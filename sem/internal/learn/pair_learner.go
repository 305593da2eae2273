package learn

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/semframe/semframe/sem/internal/heap"
	"github.com/semframe/semframe/sem/internal/learn/pairs"
	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/internal/parallel"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

const (
	// A row gets so many neighbours, or half as many in tables of more than manyRows.
	neighbours = 10
	manyRows   = 500_000
	// fewPairs is the most pairs that are simply all candidates.
	fewPairs = 2500
)

// pairLearner is one run of a [Matching]. It numbers the rows in the order of their hashes, so
// that their order in the tables changes nothing, and any first few are a random sample.
type pairLearner struct {
	Matching
	original, sorted [2][]int32 // from the learner's numbers to the tables', and back

	space      *pairs.Space
	describer  *pairs.Describer
	candidates *pairs.Candidates
	features   []uint8 // candidate after candidate, or nil once they are released
	byCosine   leaders
	first      *netScores // as they are without a model

	record     record
	answered   map[[2]int32]int // places in record.asked
	remembered map[[2]int32]Answer
	trained    []question // the corrections, in order, once the rule has been checked
	spent      int
	askedAll   bool
	fate       savedFate
	rule       *matchRule
	logits     []float32 // the rule's, by candidate
}

// sortedSpace returns the pairs of the tables, with each table's rows in the order of their hashes.
func sortedSpace(ctx context.Context, m Matching, given pairs.Given) (*pairs.Space, [2][]int32, error) {
	var original [2][]int32
	var sorted [2]pairs.Table
	for side, t := range m.Tables {
		order := rowtext.ByHash(len(t.Cells), func(row int32) memo.Hash { return t.Hashes[row] })
		p := pairs.Table{Columns: t.Columns, Rows: len(order), Cells: reorder(t.Cells, order), Vectors: reorder(t.Vectors, order), Groups: reorder(t.Groups, order)}
		for _, e := range m.Examples {
			cells := make([]string, len(t.Columns))
			cells[widestColumn(t)] = e.Texts[side]
			p.Cells = append(p.Cells, cells)
			if p.Vectors != nil {
				p.Vectors = append(p.Vectors, nil)
			}
		}
		original[side], sorted[side] = order, p
	}
	space, err := pairs.NewSpaceIn(ctx, m.Spelling, sorted, given)
	return space, original, err
}

func reorder[T any](items []T, order []int32) []T {
	if items == nil {
		return nil
	}
	out := make([]T, len(order))
	for i, from := range order {
		out[i] = items[from]
	}
	return out
}

// widestColumn is where an example's text goes, since it comes without columns.
func widestColumn(t Table) int {
	widths := make([]int, len(t.Columns))
	for _, cells := range t.Cells {
		for i, cell := range cells {
			widths[i] += len(cell)
		}
	}
	return slices.Index(widths, slices.Max(widths))
}

func neighboursFor(space *pairs.Space) int {
	if space.Tables[0].Rows+space.Tables[1].Rows > manyRows {
		return neighbours / 2
	}
	return neighbours
}

func newPairLearner(ctx context.Context, m Matching) (*pairLearner, error) {
	s := &pairLearner{Matching: m}
	var err error
	given := m.Saved.given(m.Whole)
	given.CopiesOnce = m.Saved != nil || m.ForRule
	s.space, s.original, err = sortedSpace(ctx, m, given)
	if err != nil {
		return nil, err
	}
	for side, order := range s.original {
		s.sorted[side] = make([]int32, len(order))
		for i, row := range order {
			s.sorted[side][row] = int32(i)
		}
	}
	if m.Scope != nil {
		s.space.Narrow(s.renumbered(m.Scope))
	}
	if m.OneTable {
		s.space.LeaveOutSelves()
	}
	return s, s.findCandidates(ctx, neighboursFor(s.space))
}

// findCandidates does all that needs no model.
func (s *pairLearner) findCandidates(ctx context.Context, k int) error {
	candidates, err := s.space.Candidates(ctx, k, s.space.Size <= max(fewPairs, s.Questions))
	if err != nil {
		return err
	}
	s.candidates, s.record.neighbours = candidates, k
	s.byCosine = s.newLeaders(candidates.Cosines)
	if s.describer == nil {
		var likely [][2]int32
		for i, pair := range candidates.Pairs {
			if len(likely) < pairs.SampleSize && s.byCosine.lead(pair, i, candidates.Cosines[i]) > 0 {
				likely = append(likely, pair)
			}
		}
		s.describer, err = pairs.NewDescriber(ctx, s.space, likely)
		if err != nil {
			return err
		}
	}
	s.features = make([]uint8, len(candidates.Pairs)*len(s.describer.Names))
	parallel.For(ctx, len(candidates.Pairs), func() func(int) {
		describe := s.describer.Worker()
		return func(i int) { describe(candidates.Pairs[i], s.featuresOf(i)) }
	})
	if s.space.Large() {
		for i := range candidates.Cosines {
			candidates.Cosines[i] = s.candidate(i).cosine()
		}
		s.describer.Release()
		s.byCosine = s.newLeaders(candidates.Cosines)
	}
	if s.bySaved() {
		s.first = s.ruleBy(ctx, s.Saved).netScores
	} else {
		s.first = s.firstNetScores(ctx)
	}
	return ctx.Err()
}

func (s *pairLearner) featuresOf(i int) []uint8 {
	if s.features == nil {
		return s.describeAnew(s.candidates.Pairs[i])
	}
	width := len(s.describer.Names)
	return s.features[i*width:][:width]
}

func (s *pairLearner) describeAnew(pair [2]int32) []uint8 {
	features := make([]uint8, len(s.describer.Names))
	s.describer.Worker()(pair, features)
	return features
}

// release frees what a finished run on large tables no longer needs for every candidate.
func (s *pairLearner) release() {
	if s.space.Large() {
		s.features, s.first = nil, nil
		heap.Trim(s.space.Rows())
	}
}

// described is a pair with its features, and its place among the candidates or else -1.
type described struct {
	pair     [2]int32
	place    int
	features []uint8
}

func (d described) cosine() float32 { return float32(d.features[0]) / 255 }

func (s *pairLearner) candidate(i int) described {
	return described{s.candidates.Pairs[i], i, s.featuresOf(i)}
}

func (s *pairLearner) describe(pair [2]int32) described {
	i, found := s.candidates.Find(pair)
	if found {
		return s.candidate(i)
	}
	return described{pair, -1, s.describeAnew(pair)}
}

// example describes the user's pair with that number.
func (s *pairLearner) example(n int) described {
	return s.describe([2]int32{int32(len(s.original[0]) + n), int32(len(s.original[1]) + n)})
}

func (s *pairLearner) inTables(pair [2]int32) [2]int32 {
	return [2]int32{s.original[0][pair[0]], s.original[1][pair[1]]}
}

// random returns the generator for one purpose, so that no draw shifts those of another.
func (s *pairLearner) random(purpose int) *rand.Rand {
	return rand.New(rand.NewPCG(uint64(s.Seed), uint64(purpose)))
}

func comparePairs(a, b [2]int32) int { return int(cmp.Or(a[0]-b[0], a[1]-b[1])) }

// ask puts a round of new pairs to the model, but for those whose answers are remembered,
// and returns what it adds to the record.
func (s *pairLearner) ask(ctx context.Context, round [][2]int32, role questionRole) ([]question, error) {
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	round = slices.SortedFunc(slices.Values(round), comparePairs)
	var unknown [][2]int32
	for _, pair := range round {
		if !s.remembered[pair].Decided && !s.settledAnswer(pair).Decided {
			unknown = append(unknown, s.inTables(pair))
		}
	}
	var answers []Answer
	var err error
	if len(unknown) > 0 {
		s.spent += len(unknown)
		answers, err = s.Ask(unknown)
	}
	if err == nil && len(answers) != len(unknown) {
		return nil, fmt.Errorf("%d questions got %d answers", len(unknown), len(answers))
	}
	before := len(s.record.asked)
	for _, pair := range round {
		answer := s.remembered[pair]
		if settled := s.settledAnswer(pair); !answer.Decided && settled.Decided {
			s.note(question{pair: pair, role: role, settled: true, Answer: settled})
			continue
		}
		if !answer.Decided && len(answers) > 0 {
			answer, answers = answers[0], answers[1:]
		}
		if !answer.Decided {
			answer = Answer{}
		}
		if !answer.HasProbability || !(answer.Probability >= 0 && answer.Probability <= 1) {
			answer.HasProbability, answer.Probability = false, 0
		}
		s.note(question{pair: pair, role: role, Answer: answer})
	}
	return s.record.asked[before:], err
}

func (s *pairLearner) note(q question) {
	if len(s.record.asked) == 0 {
		s.answered = map[[2]int32]int{}
	}
	s.answered[q.pair] = len(s.record.asked)
	s.record.asked = append(s.record.asked, q)
	if q.Decided && !q.settled {
		s.remembered[q.pair] = q.Answer
	}
}

func (s *pairLearner) wasAsked(pair [2]int32) bool {
	_, asked := s.answered[pair]
	return asked && len(s.record.asked) > 0
}

// unordered returns the same for a pair and its mirror, if both are of one table.
func (s *pairLearner) unordered(pair [2]int32) [2]int32 {
	if s.OneTable && pair[0] > pair[1] {
		return [2]int32{pair[1], pair[0]}
	}
	return pair
}

func (s *pairLearner) wasAskedEitherWay(pair [2]int32) bool {
	return s.wasAsked(pair) || s.OneTable && s.wasAsked([2]int32{pair[1], pair[0]})
}

func clamp(x, limit float64) float64 { return max(-limit, min(limit, x)) }

func logOdds(p float64) float64 { return clamp(math.Log(p/(1-p)), 30) }

func oneIf(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
