package call_test

import (
	"context"
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/llm"
)

func TestBackoffDoublesUpToEightSeconds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		model := failingAlways(llm.ErrUnavailable)
		c := newCaller(t, model, call.Settings{Retries: 7})
		if err := ask(t.Context(), c); !errors.Is(err, llm.ErrUnavailable) || len(model.times) != 8 || c.Meter.Totals().Failed != 8 {
			t.Fatalf("%d requests, error %v", len(model.times), err)
		}
		for i, milliseconds := range []time.Duration{250, 500, 1000, 2000, 4000, 8000, 8000} {
			most := milliseconds * time.Millisecond
			if gap := model.gaps()[i]; gap > most || gap < most*3/4 {
				t.Errorf("wait %d took %v, want up to a quarter less than %v", i, gap, most)
			}
		}
	})
}

func TestWhatIsRetried(t *testing.T) {
	for kind, requests := range map[error]int{
		llm.ErrUnavailable: 2, llm.ErrOverloaded: 2, llm.ErrRateLimited: 2, llm.ErrAdjusted: 2,
		llm.ErrAuth: 1, llm.ErrQuota: 1, llm.ErrUnknownModel: 1, llm.ErrRejected: 1, llm.ErrRefused: 1, errors.New("of no kind"): 1,
	} {
		synctest.Test(t, func(t *testing.T) {
			model := failing(&llm.Error{Kind: kind})
			err := ask(t.Context(), newCaller(t, model, call.Settings{Retries: 1}))
			if len(model.times) != requests || requests == 2 && err != nil || requests == 1 && !errors.Is(err, kind) {
				t.Errorf("%v: %d requests, error %v", kind, len(model.times), err)
			}
		})
	}
}

func TestRateLimitPausesEveryCall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		model := failing(&llm.Error{Kind: llm.ErrRateLimited, RetryAfter: 30 * time.Second})
		c, first := newCaller(t, model, call.Settings{Retries: 1}), make(chan error)
		go func() { first <- ask(t.Context(), c) }()
		time.Sleep(time.Second)
		if err := errors.Join(ask(t.Context(), c), <-first); err != nil || !slices.Equal(model.gaps(), []time.Duration{30 * time.Second, 0}) {
			t.Errorf("waits %v, error %v", model.gaps(), err)
		}
	})
}

func TestUnreasonablePauseEndsTheRun(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		model, start := failing(&llm.Error{Kind: llm.ErrRateLimited, RetryAfter: time.Hour}), time.Now()
		done, err := askMany(t.Context(), newCaller(t, model, call.Settings{Retries: 5}), 3)
		if !errors.Is(err, llm.ErrRateLimited) || len(done) > 0 || time.Since(start) > 0 {
			t.Errorf("outcomes %v after %v, error %v", done, time.Since(start), err)
		}
	})
}

func TestTimeoutGrowsToFourTimes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var allowed []time.Duration
		model := &script{reply: func(ctx context.Context, _ int) (llm.Response, error) {
			start := time.Now()
			<-ctx.Done()
			allowed = append(allowed, time.Since(start)/time.Minute)
			return llm.Response{}, ctx.Err()
		}}
		c := newCaller(t, model, call.Settings{Retries: 3, Timeout: time.Minute})
		err := ask(t.Context(), c)
		if !errors.Is(err, llm.ErrUnavailable) || !slices.Equal(allowed, []time.Duration{1, 2, 4, 4}) || c.Meter.Totals().Doubt != 4*worstTokens {
			t.Errorf("attempts of %d minutes, %+v, error %v", allowed, c.Meter.Totals(), err)
		}
	})
}

func TestCancellingEndsABackoff(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
		defer cancel()
		model, start := failingAlways(llm.ErrUnavailable), time.Now()
		err := ask(ctx, newCaller(t, model, call.Settings{Retries: 5}))
		if !errors.Is(err, context.DeadlineExceeded) || len(model.times) != 1 || time.Since(start) != 100*time.Millisecond {
			t.Errorf("%d requests in %v, error %v", len(model.times), time.Since(start), err)
		}
	})
}

func TestRatesSpreadRequests(t *testing.T) {
	const size = 100 + 8 + call.MinOutput // the prompt, the chat's overhead and the output cap
	for name, s := range map[string]call.Settings{"requests": {Requests: call.NewRate(6)}, "tokens": {Tokens: call.NewRate(6 * size)}} {
		synctest.Test(t, func(t *testing.T) {
			model := failing()
			_, err := askMany(t.Context(), newCaller(t, model, s), 15)
			if err != nil || !slices.Equal(model.gaps(), slices.Repeat([]time.Duration{10 * time.Second}, 14)) {
				t.Errorf("%s: waits %v, error %v", name, model.gaps(), err)
			}
		})
	}
}

func TestNamedWindowIsLearned(t *testing.T) {
	model := failing(&llm.Error{Kind: llm.ErrTooLong, Limit: 110})
	c := newCaller(t, model, call.Settings{})
	if err := ask(t.Context(), c); !errors.Is(err, llm.ErrTooLong) || len(model.times) != 1 || c.Limits().Hard != 110 {
		t.Errorf("%d requests, limits %+v, error %v", len(model.times), c.Limits(), err)
	}
}

func TestOnlyReadableAnswersAreKept(t *testing.T) {
	store, err := memo.Open(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer store.Close()
	model := &script{reply: func(_ context.Context, request int) (llm.Response, error) {
		if request < 3 {
			return llm.Response{Text: "Perhaps", Usage: billed}, nil
		}
		return yes, nil
	}}
	req := question()
	req.Topic = store.Topic("questions")
	for i, step := range []struct {
		cacheOnly   bool
		err         error
		paid, saved int
	}{{false, prompt.ErrUnreadable, 3, 0}, {true, call.ErrNotCached, 0, 0}, {false, nil, 1, 0}, {false, nil, 0, 1}, {true, nil, 0, 1}} {
		c := newCaller(t, model, call.Settings{Retries: 5, CacheOnly: step.cacheOnly})
		_, err := c.AskOne(t.Context(), req, call.MinOutput)
		totals := c.Meter.Totals()
		if !errors.Is(err, step.err) || totals.Calls != step.paid || totals.Cost != 102*float64(step.paid) ||
			totals.SavedCalls != step.saved || totals.SavedCost != 102*float64(step.saved) {
			t.Errorf("step %d: %+v, error %v", i, totals, err)
		}
	}
}
