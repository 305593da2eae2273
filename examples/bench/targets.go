package main

import (
	"fmt"
	"slices"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

// targets measures how often the targets of a shortcut that can err both ways are met.
func (b *bench) targets() error {
	const target = 0.9
	b.say("Simulated, %d seeds, `Recall(%g)` and `Precision(%[2]g)` at 95%% confidence, so either may be missed for 5%% of the seeds.\nThe truth is what the trusted model says of every case. \"Decided\" is the share of cases that it was asked about, for a\njoin as its tokens against the exhaustive join's.", b.seeds, target)
	b.table("Work | Shortcut taken | Target missed | Decided by the trusted model")
	targets := []sem.Option{sem.Recall(target), sem.Precision(target), sem.NoCache(), sem.Context(b.ctx)}
	for _, c := range []struct {
		name string
		run  func(seed int, opts []sem.Option) (o outcome, taken bool, share float64, err error)
	}{
		{"Join of 1,000 × 1,000 products by a rule; a twentieth of the look-alikes are no matches", b.targetedJoin()},
		{"Filter of 3,000 rows by a rule; words tell four in five matches", targetedFilter(false)},
		{"The same filter, escalated from a model that is a tenth wrong", targetedFilter(true)},
	} {
		var taken, missed int
		var shares float64
		for seed := 0; seed < b.seeds && b.wants(c.name); seed++ {
			if seed%50 == 0 {
				b.progress(fmt.Sprint(c.name, ", seed ", seed))
			}
			o, took, share, err := c.run(seed, append(slices.Clip(targets), sem.Seed(seed)))
			if err != nil {
				return err
			}
			if shares += share; took {
				taken++
			}
			if min(o.precision(), o.recall()) < target {
				missed++
			}
		}
		b.row("%s | %d | %d | %.0f%%", c.name, taken, missed, 100*shares/float64(b.seeds))
	}
	return nil
}

func (b *bench) targetedJoin() func(int, []sem.Option) (outcome, bool, float64, error) {
	w := products(1, 1000, 1000)
	for left := 0; left < len(w.matches); left += 20 {
		w.matches[left] = nil
	}
	oracle, small := w.oracle(semtest.Config{}), sem.CallTokens(2000)
	whole, err := b.simulate(w, oracle, small)
	return func(_ int, opts []sem.Option) (outcome, bool, float64, error) {
		if err != nil {
			return whole, false, 0, err
		}
		o, err := b.simulate(w, oracle, append(opts, small, sem.Learn(60))...)
		return o, o.Plan.Strategy == "learned", ratio(o.tokens(), whole.tokens()), err
	}
}

func targetedFilter(escalated bool) func(int, []sem.Option) (outcome, bool, float64, error) {
	const rows = 3000
	random := seeded(7)
	table := prose(random, rows, 8, words)
	holds := func(row int) bool { return row%5 == 0 }
	for row, cells := range table.Rows {
		if holds(row) && row%25 != 0 || row%97 == 1 {
			cells[0] += " " + pick(random, []string{"refund", "repay", "chargeback"})
		}
	}
	find := finder(table)
	keep := func(row string) bool { return holds(find(row)[0]) }
	return func(seed int, opts []sem.Option) (outcome, bool, float64, error) {
		trusted := semtest.New(semtest.Config{Name: "trusted", Keep: keep})
		if opts = append(opts, sem.Model(trusted)); escalated {
			opts = append(opts, sem.Model(semtest.New(semtest.Config{Keep: keep, Wrong: 0.1, Seed: seed, Probabilities: true})), sem.Escalate(trusted))
		}
		kept, err := sem.Filter(table, "the customer wants a refund", opts...)
		o := outcome{returned: len(kept.Index), truePairs: rows / 5, correct: len(slices.DeleteFunc(kept.Index, func(row int) bool { return !holds(row) }))}
		asked := rows - kept.Step.Plan.Skipped
		if escalated {
			asked = trusted.Meter().Calls
		}
		return o, asked < rows, ratio(asked, rows), err
	}
}
