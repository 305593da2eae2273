package call_test

import (
	"context"
	"errors"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/llm"
)

func within(budgets ...*call.Budget) call.Settings {
	return call.Settings{Budgets: budgets, Concurrency: 8, Retries: 5}
}

func TestCallIsMadeOnlyIfItsWorstCaseFits(t *testing.T) {
	const spentOnFour, worstDollars = 4 * 101, 118 + 2*16
	for _, c := range []struct {
		unit  call.Unit
		cap   float64
		calls int
	}{
		{call.Calls, 0, 0}, {call.Calls, 5, 5},
		{call.Tokens, worstTokens - 1, 0}, {call.Tokens, spentOnFour + worstTokens - 1, 4}, {call.Tokens, spentOnFour + worstTokens, 5},
		{call.Dollars, 4*102 + worstDollars - 1, 4}, {call.Dollars, 4*102 + worstDollars, 5},
	} {
		synctest.Test(t, func(t *testing.T) {
			model := slow()
			done, err := askMany(t.Context(), newCaller(t, model, within(call.NewBudget(c.unit, c.cap))), 20)
			if !errors.Is(err, call.ErrBudget) || len(model.times) != c.calls || len(done) != c.calls {
				t.Errorf("%+v: %d requests, %d answers, error %v", c, len(model.times), len(done), err)
			}
		})
	}
}

// Two holds never fit at once here, but each call leaves enough for the next.
func TestCallWaitsForOtherHoldsToEnd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		model := slow()
		c := newCaller(t, model, within(call.NewBudget(call.Tokens, 2*worstTokens-1)))
		var group sync.WaitGroup
		for range 2 {
			group.Go(func() {
				if err := ask(t.Context(), c); err != nil {
					t.Error(err)
				}
			})
		}
		group.Wait()
		if model.peak != 1 || len(model.times) != 2 {
			t.Errorf("%d requests, %d at once", len(model.times), model.peak)
		}
	})
}

func TestCallersShareBudgets(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		model, calls, tokens := slow(), call.NewBudget(call.Calls, 13), call.NewBudget(call.Tokens, 1500)
		var group sync.WaitGroup
		// Opposite orders would deadlock if a caller kept one hold while it waited for the other.
		for _, s := range []call.Settings{within(calls, tokens), within(tokens, calls), within(calls, tokens)} {
			c := newCaller(t, model, s)
			group.Go(func() {
				if _, err := askMany(t.Context(), c, 20); !errors.Is(err, call.ErrBudget) {
					t.Error(err)
				}
			})
		}
		group.Wait()
		if len(model.times) != 13 {
			t.Errorf("%d requests, want 13", len(model.times))
		}
	})
}

func TestRefusedCallLeavesNoHoldBehind(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		shared := call.NewBudget(call.Calls, 1)
		if err := ask(t.Context(), newCaller(t, slow(), within(shared, call.NewBudget(call.Tokens, 0)))); !errors.Is(err, call.ErrBudget) {
			t.Errorf("past the second budget: %v", err)
		}
		if err := ask(t.Context(), newCaller(t, slow(), within(shared))); err != nil {
			t.Error(err)
		}
	})
}

func TestDoubtfulCallsCountAsTheirWorstCase(t *testing.T) {
	const questions = 20
	for name, c := range map[string]struct {
		response llm.Response
		failure  error
		requests int
	}{
		"billed":   {yes, nil, 4},
		"no usage": {llm.Response{Text: "Yes"}, nil, 3},
		"dropped":  {llm.Response{}, &llm.Error{Kind: llm.ErrUnavailable, MaybeBilled: true}, 3},
		"unbilled": {llm.Response{}, &llm.Error{Kind: llm.ErrRefused}, questions},
	} {
		synctest.Test(t, func(t *testing.T) {
			model := &script{reply: func(context.Context, int) (llm.Response, error) { return c.response, c.failure }}
			caller := newCaller(t, model, within(call.NewBudget(call.Tokens, 3*101+worstTokens)))
			_, err := askMany(t.Context(), caller, questions)
			totals := caller.Meter.Totals()
			if len(model.times) != c.requests || errors.Is(err, call.ErrBudget) != (c.requests < questions) || (totals.Doubt > 0) != (c.requests == 3) {
				t.Errorf("%s: %d requests, %+v, error %v", name, len(model.times), totals, err)
			}
		})
	}
}

func TestLargeCallShrinksToWhatIsLeft(t *testing.T) {
	model := failing()
	c := newCaller(t, model, within(call.NewBudget(call.Tokens, 1000)))
	req := question()
	req.Tokens, req.Output, req.Limits = 1500, 200, c.Limits()
	if _, err := c.Ask(t.Context(), req); !errors.Is(err, call.ErrReplan) || len(model.times) > 0 {
		t.Errorf("%d requests, error %v", len(model.times), err)
	}
	if ceiling := c.Limits().Ceiling; ceiling < 800 || ceiling > 1000 {
		t.Errorf("calls may now take %d tokens", ceiling)
	}
}

func TestDollarCapNeedsAPrice(t *testing.T) {
	_, err := call.New(failing(), llm.Info{Name: "unpriced"}, within(call.NewBudget(call.Dollars, 1)))
	if err == nil || !strings.Contains(err.Error(), `"unpriced"`) {
		t.Errorf("error %v", err)
	}
}

func TestSharesAddUp(t *testing.T) {
	whole := llm.Usage{Input: 1001, Output: 13, CachedInput: 500, CacheWrite: 3, Reasoning: 1}
	for parts := 1; parts < 20; parts++ {
		var sum llm.Usage
		for i := range parts {
			sum = sum.Add(call.Share(whole, i, parts))
		}
		if sum != whole {
			t.Errorf("%d parts add up to %+v", parts, sum)
		}
	}
}
