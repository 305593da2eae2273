package frame_test

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/semtest"
)

// pairing matches one in n of the rows of a large table with the row "other 0", on either side.
func pairing(n int) *semtest.Model {
	return semtest.New(semtest.Config{Name: "pairing", Price: &llm.Price{Input: 1, Output: 1}, Match: func(left, right string) bool {
		return left == "other 0" && lotOf(right)%n == 0 || right == "other 0" && lotOf(left)%n == 0
	}})
}

func TestAFilterIsWeighedAgainstAJoin(t *testing.T) {
	const suits, fine = "{text:left} suits {text:right}", "{text} is fine"
	rows, other := numberedRows("row ", 1200), numberedRows("other ", 2)
	for name, c := range map[string]struct {
		joins, keeps int
		price        float64
		onRight      bool
	}{
		"the filter rejects more": {1, 10, 0.5, false},
		"the join rejects more":   {10, 1, 0.5, false},
		"a cheap, lax filter":     {20, 1, 0.25, false},
		"on the right table":      {1, 10, 0.5, true},
	} {
		join, filter := sem.Model(pairing(c.joins)), sem.Model(multiples(c.keeps, c.price))
		for _, cache := range []sem.Option{sem.NoCache(), sem.CacheDir(t.TempDir())} {
			rows, other := rows.With(sem.NoCache()), other.With(sem.NoCache())
			l := rows.With(cache).Lazy().SemJoin(other, suits, join).Rename("text", "text_left")
			ahead := rows.SemFilter(fine, filter).SemJoin(other, suits, join).Rename("text", "text_left")
			if c.onRight {
				l = other.With(cache).Lazy().SemJoin(rows, suits, join).Rename("text", "text_right")
				ahead = other.SemJoin(rows.SemFilter(fine, filter), suits, join).Rename("text", "text_right")
			}
			behind := l.With(sem.NoCache()).SemFilter(fine, filter, sem.MaxCalls(999)) // with a cap of its own it stays
			l = l.SemFilter(fine, filter)
			plan, got := l.Explain(), l.Collect()
			expect(t, got, csvOf(ahead))
			paid := got.Report().Paid().Dollars
			if paid < plan.Low.Dollars || paid > plan.High.Dollars || got.Report().Steps[0].Results == 0 {
				t.Errorf("%s: $%v is outside\n%v\n%v", name, paid, plan, got.Report())
			}
			if !(sem.Plan{}).Traits(cache).Cached {
				if best := min(ahead.Report().Paid().Dollars, behind.Collect().Report().Paid().Dollars); paid > 1.15*best {
					t.Errorf("%s: %.2f times the best order\n%v", name, paid/best, got.Report())
				}
				continue
			}
			plan, again := l.Explain(), l.Collect()
			if expect(t, again, csvOf(got)); plan.High.Calls+again.Report().Paid().Calls > 0 || plan.Steps[len(plan.Steps)-1].LowRows != got.Nrow() {
				t.Errorf("%s: a second run should be free, and known to be\n%v\n%v", name, plan, again.Report())
			}
		}
	}
}

func TestAWeighedFilterKeepsTheRowsOfEachKindOfJoin(t *testing.T) {
	const suits = "{text} suits {name}"
	rows, other := numberedRows("row ", 500).With(sem.Model(multiples(3, 1)), sem.NoCache()), parse("name\nother 0\n")
	even, fifth := sem.Model(multiples(2, 0.6)), sem.Model(multiples(5, 9))
	for _, how := range []string{"inner", "semi", "anti"} {
		l := rows.Lazy().SemJoin(other, suits, sem.How(how)).SemFilter("{text} is a fifth", fifth).SemFilter("{id} is even", even)
		want := rows.SemJoin(other, suits, sem.How(how)).SemFilter("{text} is a fifth", fifth).SemFilter("{id} is even", even)
		expect(t, l.Collect(), csvOf(want))
		expect(t, l.Head(9).Collect(), csvOf(want.Head(9)))
		if plan := l.ExplainSample(20); plan.Err != nil || !strings.Contains(plan.String(), "may go after the join") {
			t.Errorf("%s: %v", how, plan)
		}
	}
}

func TestADearFilterIsPutOffUntilAfterAJoin(t *testing.T) {
	const suits, fine = "{text} suits {name}", "{text} is fine"
	rows, other := numberedRows("row ", 1000).With(sem.NoCache()), parse("name\nother 0\n")
	dear, join := sem.Model(multiples(3, 20)), sem.Model(multiples(10, 1))
	chain := func(filter, join, cache sem.Option) frame.Lazy {
		return rows.With(cache).Lazy().SemFilter(fine, filter).SemJoin(other, suits, join)
	}
	l, best := chain(dear, join, sem.CacheDir(t.TempDir())), rows.SemJoin(other, suits, join).SemFilter(fine, dear)
	plan, got := l.Explain(), l.Collect()
	expect(t, got, csvOf(best))
	if paid := got.Report().Paid().Dollars; paid > 1.3*best.Report().Paid().Dollars || paid < plan.Low.Dollars || paid > plan.High.Dollars {
		t.Errorf("%v\n%v\nthe best order is\n%v", plan, got.Report(), best.Report())
	}
	if plan, again := l.Explain(), l.Collect(); plan.High.Calls+again.Report().Paid().Calls > 0 {
		t.Errorf("a second run should be free, and known to be\n%v\n%v", plan, again.Report())
	}
	if _, err := got.Audit(2); err == nil || !strings.Contains(err.Error(), "put off") {
		t.Errorf("an audit of a join that got other rows: %v", err)
	}
	if _, err := chain(sem.Model(multiples(3, 0.01)), join, sem.NoCache()).Collect().Audit(2); err != nil {
		t.Errorf("an audit of a join that kept its place: %v", err)
	}

	// The filter drops row 20, so the join's refusal of it is no error. Row 30 it must decide.
	expect(t, chain(dear, sem.Model(multiples(10, 1, "row 20")), sem.NoCache()).Collect(), csvOf(best))
	if out := chain(sem.Model(multiples(3, 20, "row 30")), join, sem.NoCache()).Collect(); !errors.Is(out.Err, llm.ErrRefused) || out.Partial().Nrow() != best.Nrow()-1 {
		t.Errorf("%d rows and %v", out.Partial().Nrow(), out.Err)
	}
	for calls := range got.Report().Paid().Calls {
		out := chain(dear, join, sem.MaxCalls(calls)).Collect()
		if out.Err != nil && !errors.Is(out.Err, sem.ErrBudget) || out.Report().Paid().Calls > calls {
			t.Fatalf("under a cap of %d: %v\n%v", calls, out.Err, out.Report())
		}
		for _, text := range out.Partial().Col("text").Records() {
			if numberIn(text)%3 != 0 {
				t.Fatalf("under a cap of %d, %s has not passed the filter", calls, text)
			}
		}
	}
}

func TestAFilterOnBothTablesIsStillOrderedAgainstOneOnEither(t *testing.T) {
	const both, one = "{name} fits {text}", "{text} is fine"
	cheap, dear := sem.Model(multiples(50, 1)), sem.Model(multiples(1, 20))
	rows, other := numberedRows("row ", 1000).With(sem.Model(pairing(1)), sem.NoCache()), parse("name\nother 0\n")
	got := rows.Lazy().SemJoin(other, "{text} suits {name}").SemFilter(one, dear).SemFilter(both, cheap).Collect()
	best := rows.SemJoin(other, "{text} suits {name}").SemFilter(both, cheap).SemFilter(one, dear)
	if expect(t, got, csvOf(best)); got.Report().Paid().Dollars > 1.15*best.Report().Paid().Dollars {
		t.Errorf("%v\nthe best order is\n%v", got.Report(), best.Report())
	}
}

func TestWeighingKeepsToCapsAndStops(t *testing.T) {
	chain := func(join *semtest.Model, shared sem.Option, own ...sem.Option) frame.Frame {
		return numberedRows("row ", 900).With(sem.Model(join), sem.NoCache(), shared).Lazy().
			SemJoin(parse("name\nother 0\n"), "{text} suits {name}", own...).SemFilter("{text} is fine", sem.Model(multiples(2, 9))).Collect()
	}
	shared, own := pairing(2), pairing(2)
	for model, out := range map[*semtest.Model]frame.Frame{shared: chain(shared, sem.MaxCalls(1)), own: chain(own, sem.Option{}, sem.MaxCalls(1))} {
		if !errors.Is(out.Err, sem.ErrBudget) || model.Meter().Requests != 1 || out.Report().Paid().Calls != 1 {
			t.Errorf("%d requests under a cap of 1: %v\n%v", model.Meter().Requests, out.Err, out.Report())
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if out := chain(pairing(2), sem.Option{}, sem.Context(ctx)); !errors.Is(out.Err, context.Canceled) || out.Report().Paid().Calls > 0 {
		t.Errorf("%v\n%v", out.Err, out.Report())
	}
}
