package sem_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/semtest"
)

// holdsASlice is a model whose values cannot be compared.
type holdsASlice struct {
	*semtest.Model
	_ []int
}

func TestPricesBelongToOneModel(t *testing.T) {
	bare := chance(0).model(semtest.Config{Name: "bare"})
	dear := chance(0).model(semtest.Config{Name: "dear", Price: &llm.Price{Input: 100}})
	one, two := sem.Prices(1, 0, 0), sem.Prices(2, 0, 0)
	for name, c := range map[string]struct {
		opts []sem.Option
		want float64
	}{
		"after its model":          {[]sem.Option{sem.Model(dear), one}, 1},
		"before its model":         {[]sem.Option{one, sem.Model(dear)}, 1},
		"for the chain's model":    {[]sem.Option{sem.Shared(sem.Model(dear)), one}, 1},
		"another model":            {[]sem.Option{sem.Shared(sem.Model(bare), one), sem.Model(dear)}, 100},
		"another in the same list": {[]sem.Option{sem.Model(bare), one, sem.Model(dear)}, 100},
		"each its own":             {[]sem.Option{sem.Model(bare), one, two, sem.Model(dear)}, 2},
		"the same again":           {[]sem.Option{sem.Shared(sem.Model(bare), one), two, sem.Model(dear), sem.Model(bare)}, 1},
		"before any, unpriced":     {[]sem.Option{sem.Shared(one), sem.Model(bare)}, 1},
		"before any, priced":       {[]sem.Option{sem.Shared(one), sem.Model(dear)}, 100},
		"an incomparable model":    {[]sem.Option{sem.Model(holdsASlice{Model: bare}), one}, 1},
	} {
		paid := exactFilter(t, numbered(0, 4, 1), append(c.opts, sem.NoCache())).Paid
		if got := paid.Dollars * 1e6 / float64(paid.Tokens.Input); math.Abs(got-c.want) > 1e-6 {
			t.Errorf("%s: a million tokens cost %v, want %v", name, got, c.want)
		}
	}
}

func TestAuditPaysItsOwnModelsPrice(t *testing.T) {
	truth, table, dear := chance(0.2), numbered(0, 30, 5), llm.Price{Input: 10, Output: 40}
	got, err := sem.Join(table, table, related, on(truth.model(semtest.Config{}), sem.Prices(0.1, 0, 0.4))...)
	must(t, err)
	strong := truth.model(semtest.Config{Name: "strong", Price: &dear})
	a, err := got.Audit(100, sem.Model(strong), sem.MaxCost(0.01))
	if billed := dear.Cost(strong.Meter().Usage); !errors.Is(err, sem.ErrBudget) || billed > 0.01 || math.Abs(billed-a.Step.Paid.Dollars) > 1e-9 {
		t.Errorf("billed %v, reported %v, error %v", billed, a.Step.Paid.Dollars, err)
	}
	if _, err := got.Audit(5, sem.Model(truth.model(semtest.Config{Name: "unpriced"})), sem.MaxCost(1)); err == nil || !strings.Contains(err.Error(), "needs a price") {
		t.Errorf("a model with no price borrowed one: %v", err)
	}
}

func TestAnAuditsModelDoesNotTakePricesThatNamedNone(t *testing.T) {
	table := numbered(0, 4, 1)
	pairs, err := sem.Join(table, table, related, sem.Shared(sem.Prices(1, 0, 1)), sem.Shared(on(chance(0.5).model(semtest.Config{}))...))
	must(t, err)
	own, err := pairs.Audit(2, sem.MaxCost(1))
	expect(t, "whether the join's model is priced, and the error", fmt.Sprint(own.Step.Paid.Dollars > 0, err), "true <nil>")
	other := chance(0.5).model(semtest.Config{Name: "dear"})
	_, err = pairs.Audit(2, sem.Model(other), sem.MaxCost(1))
	expectError(t, err, "price")
	expect(t, "the calls to a model of unknown price", other.Meter().Calls, "0")
}

func TestPricesKeepTheCostOfStoringAPrefix(t *testing.T) {
	const limit = 0.03
	real, table := llm.Price{Input: 1, CachedInput: 0.1, CacheWrite: 1.25, Output: 2}, numbered(0, 900, 28)
	model := chance(0.001).model(semtest.Config{Price: &real, MinPrefix: 1024})
	got, err := sem.Join(table, table, related, on(model, sem.Prices(1, 0.1, 2), sem.MaxCost(limit))...)
	usage := model.Meter().Usage
	if billed := real.Cost(usage); !errors.Is(err, sem.ErrBudget) || usage.CacheWrite == 0 || billed > limit || math.Abs(billed-got.Step.Paid.Dollars) > 1e-9 {
		t.Errorf("billed %v for %+v, reported %v, error %v", billed, usage, got.Step.Paid.Dollars, err)
	}
}

func TestExplainIncludesVerifyingAndPicking(t *testing.T) {
	skipIfShort(t)
	const share = 0.02
	truth, table := chance(share), numbered(0, 150, 20)
	strong := truth.model(semtest.Config{Name: "strong", Price: &llm.Price{Input: 20, Output: 80}})
	for name, more := range map[string]sem.Option{"verify": sem.Verify(), "another model": sem.VerifyWith(strong), "best": sem.Best()} {
		for _, joinedBefore := range []bool{false, true} {
			opts := cached(t, truth.model(semtest.Config{Price: &price}))(sem.Selectivity(share))
			if joinedBefore {
				exactJoin(t, truth, table, table, opts)
			}
			plan, _ := sem.Join(table, table, related, append(opts, more, sem.DryRun())...)
			got, err := sem.Join(table, table, related, append(opts, more)...)
			must(t, err)
			if said := plan.Step.Plan.Estimates[1].High.Dollars; math.Abs(said/got.Step.Paid.Dollars-1) > 0.15 {
				t.Errorf("%s, joined before %v: said %v, paid %v", name, joinedBefore, said, got.Step.Paid.Dollars)
			}
		}
	}
	opts := on(truth.model(semtest.Config{Price: &price}), sem.VerifyWith(strong))
	plan, _ := sem.Filter(table, related, append(opts, sem.DryRun())...)
	if e, paid := plan.Step.Plan.Estimates[0], exactFilter(t, table, opts).Paid.Dollars; e.Low.Dollars > paid || e.High.Dollars < paid {
		t.Errorf("a filter paid %v, outside %+v", paid, e)
	}
}

func TestExplainNamesRowsThatAreTooLong(t *testing.T) {
	model, short, long := chance(0).model(semtest.Config{}), numbered(0, 5, 2), numbered(0, 5, 2)
	long.Rows[3][0] += strings.Repeat(" long", 9000)
	half := numbered(0, 2, 5000)
	opts := on(model, sem.Embedder(model), sem.DryRun())
	ofPairs := func(p sem.Pairs, err error) (sem.Plan, error) { return p.Step.Plan, err }
	ofRows := func(r sem.Rows, err error) (sem.Plan, error) { return r.Step.Plan, err }
	check := func(want string) func(sem.Plan, error) {
		return func(plan sem.Plan, err error) {
			t.Helper()
			if !errors.Is(err, sem.ErrDryRun) || !errors.Is(plan.Err, llm.ErrTooLong) || !strings.Contains(plan.String(), want) || len(plan.Estimates) == 0 {
				t.Errorf("error %v, and no %q in\n%v", err, want, plan)
			}
		}
	}
	check("left row 3 ")(ofPairs(sem.Join(long, short, related, opts...)))
	check("right row 3")(ofPairs(sem.Join(short, long, related, opts...)))
	check("pairs: 4;")(ofPairs(sem.Join(half, half, related, opts...)))
	check("left row 3 ")(ofPairs(sem.Join(long, short, related, append(opts, sem.LabelBy("kind"))...)))
	check("right row 3")(ofPairs(sem.SimJoin(short, long, "{text:left} {text:right}", 1, opts...)))
	check("row 3")(ofRows(sem.Filter(long, related, opts...)))
	check("row 3")(ofRows(sem.Map(long, related, opts...)))
	check("row 3")(ofRows(sem.Dedup(long, related, opts...)))
	if plan, _ := ofPairs(sem.Join(half, short, related, opts...)); plan.Err != nil || model.Meter().Requests > 0 {
		t.Errorf("rows that fit:\n%v", plan)
	}
}
