package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

// ruleSets are the labelled sets whose rows are the same thing.
var ruleSets = []string{"abt-buy", "fodors-zagats", "cora-halves", "parties", "dblp-acm", "febrl4", "countries", "musicbrainz"}

// rulesPart saves a rule on half of each set, and uses it on the other half.
func (b *bench) rulesPart() error {
	if b.data == "" {
		return errors.New("rules needs -data")
	}
	seeds := min(b.seeds, learningSeeds)
	b.say("Each set is split by its true groups, so the halves share no entity. `Learn(%d)` runs on one with a **simulated** judge that is wrong a tenth\n"+
		"of the time, and `SaveRule` keeps its rule. Every figure is an F1 on the other half, against the published true pairs: the median of %d seeds.\n"+
		"Joins have `OneToOne()` where the true pairs are so, and lookups `Best()`. \"No model\" is TF-IDF with the threshold and the limit on\n"+
		"partners that are best in hindsight. † marks the sets that the rule's constants were chosen on.", joinQuestions, seeds)
	var tables [2][]string
	err := b.eachSet(func(set labelledSet, w workload) (err error) {
		if !slices.Contains(ruleSets, set.name) {
			return nil
		}
		bySeed := make([][]float64, seeds)
		for seed := range bySeed {
			first, second := w.split(uint64(seed))
			if bySeed[seed], err = b.savedRuleFigures(first, second, seed, filepath.Join(b.dir, "rule.json")); err != nil {
				return fmt.Errorf("%s, seed %d: %w", set.name, seed, err)
			}
		}
		f := medians(bySeed)
		tables[0] = append(tables[0], fmt.Sprintf("%v | %.3f | **%.3f** | %+.3f | %.3f | %.0f | %.3f", set, f[afresh], f[saved], f[saved]-f[afresh], f[checked], f[checkCalls], f[noModel]))
		tables[1] = append(tables[1], fmt.Sprintf("%v | **%.3f** | %+.3f | %.3f | %.2f | %.3f", set, f[lookedUp], f[lookedUp]-f[afresh], f[lookedUpAsking], f[lookupCalls], f[halfAbsent]))
		return nil
	})
	for i, columns := range []string{
		"Set | Learned afresh | Saved rule, no call | Difference | With `MaxCalls(330)` | Its calls | No model",
		"Set | `Match`, a row at a time, no call | Against the join that learns afresh | With the model | Its calls a row | No call, half of the table removed",
	} {
		b.table(columns)
		for _, row := range tables[i] {
			b.row("%s", row)
		}
	}
	return err
}

// The figures of one seed.
const (
	afresh = iota
	saved
	checked
	checkCalls
	lookedUp
	lookedUpAsking
	lookupCalls
	halfAbsent
	noModel
	ruleFigures
)

func medians(bySeed [][]float64) (middle []float64) {
	for i := range bySeed[0] {
		var figures []float64
		for _, f := range bySeed {
			figures = append(figures, f[i])
		}
		middle = append(middle, slices.Sorted(slices.Values(figures))[len(figures)/2])
	}
	return middle
}

func (b *bench) savedRuleFigures(first, second workload, seed int, path string) ([]float64, error) {
	var shape, best sem.Option
	if first.nearlyOneToOne() {
		shape, best = sem.OneToOne(), sem.Best()
	}
	judge := func(w workload) sem.Option {
		return sem.Shared(sem.Context(b.ctx), sem.NoCache(), sem.Model(semtest.New(w.oracle(semtest.Config{Wrong: 0.1, Seed: seed}))))
	}
	join := func(w workload, opts ...sem.Option) (sem.Pairs, error) {
		return sem.Join(w.left, w.right, w.predicate, append(opts, shape, sem.Seed(seed))...)
	}
	learned, err := join(first, judge(first), sem.Learn(joinQuestions))
	if err == nil {
		err = learned.SaveRule(path)
	}
	if err != nil {
		return nil, err
	}
	f := make([]float64, ruleFigures)
	for figure, opts := range map[int][]sem.Option{
		afresh: {judge(second), sem.Learn(joinQuestions)}, saved: {sem.UseRule(path)}, checked: {sem.UseRule(path), judge(second), sem.MaxCalls(330)},
	} {
		pairs, err := join(second, opts...)
		if err != nil && !errors.Is(err, sem.ErrInaccurate) && !errors.Is(err, sem.ErrNotLearned) {
			return nil, err
		}
		if f[figure] = second.score(pairs).f1(); figure == checked {
			f[checkCalls] = float64(pairs.Step.Paid.Calls)
		}
	}
	thinned := second.keeping(func(side, row int) bool { return side == 0 || row%2 == 0 })
	for figure, c := range map[int]struct {
		workload
		model sem.Option
	}{lookedUp: {workload: second}, lookedUpAsking: {second, judge(second)}, halfAbsent: {workload: thinned}} {
		o, calls, err := c.lookUpEach(path, best, c.model)
		if err != nil {
			return nil, err
		}
		if f[figure] = o.f1(); figure == lookedUpAsking {
			f[lookupCalls] = ratio(calls, len(c.left.Rows))
		}
	}
	_, f[noModel] = second.bestWithoutModel()
	return f, nil
}

// lookUpEach matches the left rows one at a time.
func (w workload) lookUpEach(path string, opts ...sem.Option) (o outcome, calls int, err error) {
	matcher, err := sem.NewMatcher(w.right, path, opts...)
	var pairs sem.Pairs
	for left := 0; err == nil && left < len(w.left.Rows); left++ {
		var found sem.Result
		found, err = matcher.Match(sem.Table{Columns: w.left.Columns, Rows: w.left.Rows[left : left+1]})
		pairs.Left, pairs.Right = append(pairs.Left, slices.Repeat([]int{left}, len(found.Right))...), append(pairs.Right, found.Right...)
		calls += found.Step.Paid.Calls
	}
	return w.score(pairs), calls, err
}

// nearlyOneToOne says that at most one true pair in twenty shares a row with an earlier one.
func (w workload) nearlyOneToOne() bool {
	pairs, lefts, rights := 0, 0, map[int]bool{}
	for _, partners := range w.matches {
		pairs, lefts = pairs+len(partners), lefts+min(1, len(partners))
		for _, right := range partners {
			rights[right] = true
		}
	}
	return 20*min(lefts, len(rights)) >= 19*pairs
}

// split deals the rows into two halves at random, and keeps together those that true pairs connect.
func (w workload) split(seed uint64) (first, second workload) {
	lefts := len(w.left.Rows)
	parent := make([]int, lefts+len(w.right.Rows))
	for i := range parent {
		parent[i] = i
	}
	root := func(i int) int {
		for ; parent[i] != i; i = parent[i] {
			parent[i] = parent[parent[i]]
		}
		return i
	}
	for left, partners := range w.matches {
		for _, right := range partners {
			parent[root(lefts+right)] = root(left)
		}
	}
	order := seeded(seed).Perm(len(parent))
	half := func(which int) workload {
		return w.keeping(func(side, row int) bool { return order[root(side*lefts+row)]%2 == which })
	}
	return half(0), half(1)
}

// keeping returns some of the rows, and the truth about them.
func (w workload) keeping(keeps func(side, row int) bool) workload {
	part, places := workload{name: w.name, predicate: w.predicate}, map[int]int{}
	part.left.Columns, part.right.Columns = w.left.Columns, w.right.Columns
	for right, row := range w.right.Rows {
		if keeps(1, right) {
			places[right], part.right.Rows = len(part.right.Rows), append(part.right.Rows, row)
		}
	}
	for left, row := range w.left.Rows {
		if !keeps(0, left) {
			continue
		}
		var partners []int
		for _, right := range w.matches[left] {
			if place, kept := places[right]; kept {
				partners = append(partners, place)
			}
		}
		part.left.Rows, part.matches = append(part.left.Rows, row), append(part.matches, partners)
	}
	return part
}
