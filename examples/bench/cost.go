package main

import (
	"fmt"

	"github.com/semframe/semframe/optimizer"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/semtest"
)

// informed is the cost of the best whole block size for a known selectivity, with the
// paper's 50-token prompt, line numbers, 4 tokens a pair and no room for variance.
func informed(left, right sem.Table, selectivity float64) float64 {
	const numbering, pairTokens = 3, 4 // "12", "." and the line's end
	stats := func(t sem.Table) optimizer.Stats {
		return optimizer.Stats{Rows: len(t.Rows), Mean: ratio(readOnce(t), len(t.Rows)) + numbering}
	}
	return optimizer.Problem{
		Left: stats(left), Right: stats(right), Selectivity: selectivity,
		BlockPrompt: paperPrompt, PairTokens: pairTokens, Context: callTokens, OutputPrice: outputPrice,
	}.Block().Cost
}

type costCase struct {
	name     string
	work     workload
	baseline float64
	target   float64
	model    semtest.Config
	option   sem.Option
}

// costCases returns the workloads. The targets are for this size: every call in flight can overflow
// before the first cut answer is back, and on smaller tables that is a larger share of the cost.
func costCases() []costCase {
	const n = 2000
	plain := func(name string, w workload, selectivity, target float64) costCase {
		return costCase{name: name, work: w, baseline: informed(w.left, w.right, selectivity), target: target}
	}
	sparse := n - n/20
	skewed := scattered(n, n, func(left int) float64 { return map[bool]float64{true: 0.001, false: 0.2}[left < sparse] })
	parts := informed(sem.Table{Rows: skewed.left.Rows[:sparse]}, skewed.right, 0.001) + informed(sem.Table{Rows: skewed.left.Rows[sparse:]}, skewed.right, 0.2)
	mirrored := skewed
	mirrored.left, mirrored.right = skewed.right, skewed.left
	mirrored = mirrored.where(func(l, r int) bool { return skewed.isTrue(r, l) })

	grouped := plain("Selectivity 0.25, grouped answers", scattered(n, n, uniform(0.25)), 0.25, 0.70)
	grouped.option = sem.GroupedAnswers()
	cached := plain("Selectivity 0.001, cached prefixes at a tenth", scattered(n*5/2, n*5/2, uniform(0.001)), 0.001, 0.55)
	cached.model = semtest.Config{MinPrefix: 1024, Price: &llm.Price{Input: 1, CachedInput: 0.1, Output: outputPrice}}
	written := cached
	written.name, written.model.Price = "The same, with cache writes at 1.25", &llm.Price{Input: 1, CachedInput: 0.1, CacheWrite: 1.25, Output: outputPrice}
	return []costCase{
		plain("Selectivity 0.02", scattered(n, n, uniform(0.02)), 0.02, 1.10),
		{name: "Selectivity 0.001, the last 5% of left rows at 0.2", work: skewed, baseline: parts, target: 1.25},
		{name: "The same, with the dense rows on the right", work: mirrored, baseline: parts, target: 1.25},
		grouped, cached, written,
		plain("Selectivity 0.02, half of the rows repeat others", scattered(n/2, n/2, uniform(0.02)).doubled(), 0.02, 0.30),
	}
}

// measure returns the outcome and its cost, in tokens read at the full price.
func (c costCase) measure(b *bench) (outcome, float64, error) {
	o, err := b.simulate(c.work, c.work.oracle(c.model), c.option)
	if err == nil && !o.exact() {
		err = fmt.Errorf("%s: %d pairs, of which %d are among the %d true ones", c.name, o.returned, o.correct, o.truePairs)
	}
	if c.model.Price != nil {
		return o, o.Paid.Dollars * 1e6, err
	}
	return o, cost(o.Paid.Tokens), err
}

func (b *bench) cost() error {
	b.say("Simulated model, exact results, rows of about 30 tokens, 8,192 tokens a call, 16 workers. Cost is\ntokens read plus twice those written. \"Informed\" is the best block size given the true selectivity\n(for each part, where it is uneven), with a 50-token prompt, `x,y;` answers and no caching.\nThe default strategy is told nothing.")
	b.table("Work | Rows | Calls | Overflows | Cost | Informed | Ratio | Target")
	for _, c := range costCases() {
		b.progress(c.name)
		o, paid, err := c.measure(b)
		if err != nil {
			return err
		}
		b.row("%s | %d × %d | %d | %d | %.0f | %.0f | **%.3f** | %.2f", c.name, len(c.work.left.Rows), len(c.work.right.Rows),
			o.Paid.Calls, o.Overflows, paid, c.baseline, paid/c.baseline, c.target)
	}

	b.say("Explain, given the true selectivity, against the meter, on 2,000 × 2,000 rows:")
	b.table("Selectivity | Estimated | Metered | Error")
	for _, selectivity := range []float64{0.001, 0.02, 0.25} {
		w := scattered(2000, 2000, uniform(selectivity))
		o, err := b.simulate(w, w.oracle(semtest.Config{}), sem.Selectivity(selectivity))
		if err != nil {
			return err
		}
		for _, e := range o.Plan.Estimates {
			if estimated, metered := cost(e.Low.Tokens), cost(o.Paid.Tokens); e.Strategy == o.Plan.Strategy {
				b.row("%g | %.0f | %.0f | %+.1f%%", selectivity, estimated, metered, 100*(estimated/metered-1))
			}
		}
	}
	return nil
}
