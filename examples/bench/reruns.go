package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

const rerunDays = 25

// arrivals is a workload whose rows come day by day: each table is in the order of arrival.
type arrivals struct {
	workload
	// first is the share of each table that is there on the first day.
	first float64
}

// arriving puts the right rows in the order of their partners, so that a pair's rows come
// together, or with apart in an order of their own.
func arriving(w workload, seed uint64, apart bool) arrivals {
	random := seeded(seed)
	lefts, rights := random.Perm(len(w.left.Rows)), random.Perm(len(w.right.Rows))
	if !apart {
		when := make([]float64, len(rights))
		for right := range when {
			when[right] = random.Float64() * float64(len(lefts))
		}
		for at, left := range lefts {
			for _, right := range w.matches[left] {
				when[right] = float64(at)
			}
		}
		slices.SortStableFunc(rights, func(a, b int) int { return cmp.Compare(when[a], when[b]) })
	}
	return arrivals{w.picking(lefts, rights), math.Pow(1.01, -rerunDays)}
}

// picking returns a workload of some rows, in the given order.
func (w workload) picking(lefts, rights []int) workload {
	part := workload{name: w.name, predicate: w.predicate, left: sem.Table{Columns: w.left.Columns}, right: sem.Table{Columns: w.right.Columns}}
	place := map[int]int{}
	for at, right := range rights {
		part.right.Rows, place[right] = append(part.right.Rows, w.right.Rows[right]), at
	}
	for _, left := range lefts {
		var partners []int
		for _, right := range w.matches[left] {
			if at, there := place[right]; there {
				partners = append(partners, at)
			}
		}
		slices.Sort(partners)
		part.left.Rows, part.matches = append(part.left.Rows, w.left.Rows[left]), append(part.matches, partners)
	}
	return part
}

// on returns the tables of a day, each 1% longer than the day before.
func (a arrivals) on(day int) workload {
	front := func(t sem.Table) []int {
		rows := make([]int, int(math.Round(float64(len(t.Rows))*a.first*math.Pow(1.01, float64(day)))))
		for i := range rows {
			rows[i] = i
		}
		return rows
	}
	return a.picking(front(a.left), front(a.right))
}

// rerunFigures are of one seed. The costs are shares of the first run's.
type rerunFigures struct{ mean, dearest, lastRecall, leastRecall float64 }

func (b *bench) daily(a arrivals, seed int) (f rerunFigures, err error) {
	dir, err := os.MkdirTemp("", "reruns")
	if err != nil {
		return f, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	var first float64
	oracle := a.oracle(semtest.Config{})
	f.leastRecall = 1
	for day := range rerunDays + 1 {
		o, err := b.simulate(a.on(day), oracle, sem.CacheDir(dir), sem.Recall(recallTarget), sem.Seed(seed))
		if err != nil {
			return f, err
		}
		f.lastRecall, f.leastRecall = o.recall(), min(f.leastRecall, o.recall())
		if day == 0 {
			first = cost(o.Paid.Tokens)
			continue
		}
		share := cost(o.Paid.Tokens) / first
		f.mean, f.dearest = f.mean+share/rerunDays, max(f.dearest, share)
		b.progress(fmt.Sprintf("%s, seed %d, day %d: %s, %.1f%%", a.name, seed, day, planOf(o), 100*share))
	}
	return f, nil
}

func (b *bench) rerunsPart() error {
	b.say("A simulated model that knows the true pairs. A join under `Recall(%g)` is run again on %d days, and each day both\ntables have 1%% more rows. Costs are shares of the first run's, with a token written counted as two read.", recallTarget, rerunDays)
	b.table("Tables | Rows on the last day | Seeds | Mean day | Mean day of the worst seed | Dearest day | Least recall on the last day | Least on any day")
	generated := products(1, 5000, 5000)
	cases := []func(seed uint64) (arrivals, error){
		func(seed uint64) (arrivals, error) {
			generated.name = "generated products"
			return arriving(generated, seed, false), nil
		},
		func(seed uint64) (arrivals, error) {
			generated.name = "the same, a pair's rows come apart"
			return arriving(generated, seed, true), nil
		},
		func(seed uint64) (arrivals, error) {
			a := arriving(generated, seed, false)
			a.workload, a.name = a.disguised(1-a.first), "the same, new pairs share no words"
			return a, nil
		},
	}
	for name, predicate := range realSets {
		if b.data != "" && name != "fodors-zagats" { // it has too few matches for a pilot
			cases = append(cases, func(seed uint64) (arrivals, error) {
				w, err := b.load(name, predicate)
				return arriving(w, seed, false), err
			})
		}
	}
	for _, load := range cases {
		var a arrivals
		var mean float64
		worst := rerunFigures{lastRecall: 1, leastRecall: 1}
		for seed := range b.seeds {
			var f rerunFigures
			var err error
			if a, err = load(uint64(seed)); err == nil && b.wants(a.name) {
				f, err = b.daily(a, seed)
			}
			if err != nil {
				return err
			}
			mean += f.mean / float64(b.seeds)
			worst = rerunFigures{max(worst.mean, f.mean), max(worst.dearest, f.dearest), min(worst.lastRecall, f.lastRecall), min(worst.leastRecall, f.leastRecall)}
		}
		if b.wants(a.name) {
			b.row("%s | %d × %d | %d | **%.1f%%** | %.1f%% | %.1f%% | %.3f | %.3f", a.name, len(a.left.Rows), len(a.right.Rows), b.seeds,
				100*mean, 100*worst.mean, 100*worst.dearest, worst.lastRecall, worst.leastRecall)
		}
	}
	return nil
}
