package call

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/semframe/semframe/sem/llm"
)

const (
	defaultConcurrency = 8
	defaultTimeout     = 2 * time.Minute

	firstBackoff   = 250 * time.Millisecond
	longestBackoff = 8 * time.Second
	// longestPause is the most that a server may ask us to wait.
	longestPause = 2 * time.Minute
	// mostAttempts bounds a call that is rate limited while others get through.
	mostAttempts = 30
)

// attempt tries a call once. reported is false if its usage is our own estimate.
type attempt func(ctx context.Context) (usage llm.Usage, reported bool, err error)

// send makes attempts until one is answered or no retry can help. size is what the
// call counts against a limit on tokens per minute.
func (c *Caller) send(ctx context.Context, size int, worst func() llm.Usage, try attempt) (llm.Usage, error) {
	timeout, retries := c.Timeout, 0
	for attempts := 1; ; attempts++ {
		answered := c.Meter.Totals().Calls
		usage, err := c.admit(ctx, size, worst, timeout, try)
		if errors.Is(err, llm.ErrAdjusted) && attempts < mostAttempts {
			continue
		}
		var failure *llm.Error
		if err == nil || !healable(err) || ctx.Err() != nil {
			return usage, err
		}
		wait := min(firstBackoff<<min(retries, 8), longestBackoff)
		wait -= rand.N(wait / 4)
		if errors.As(err, &failure) && failure.RetryAfter > 0 {
			wait = failure.RetryAfter
		}
		limited := errors.Is(err, llm.ErrRateLimited)
		if !limited || c.Meter.Totals().Calls == answered {
			retries++
		}
		switch {
		case wait > longestPause:
			return usage, halt{fmt.Errorf("the server asks for a wait of %v: %w", wait, err)}
		case retries > c.Retries || attempts >= mostAttempts:
			return usage, fmt.Errorf("after %d attempts: %w", attempts, err)
		}
		c.Logger.WarnContext(ctx, "retrying a call", "model", c.Info.Name, "error", err, "wait", wait)
		if errors.Is(err, errTimeout) {
			timeout = min(2*timeout, 4*c.Timeout)
		}
		if limited {
			c.gate.pause(wait)
		} else if err := sleep(ctx, wait); err != nil {
			return usage, err
		}
	}
}

var errTimeout = errors.New("no answer in time")

func healable(err error) bool {
	return errors.Is(err, llm.ErrUnavailable) || errors.Is(err, llm.ErrRateLimited) || errors.Is(err, llm.ErrOverloaded)
}

// admit makes one attempt once the gate, the budgets and the rates allow it.
func (c *Caller) admit(ctx context.Context, size int, worst func() llm.Usage, timeout time.Duration, try attempt) (llm.Usage, error) {
	ticket, err := c.gate.enter(ctx)
	if err != nil {
		return llm.Usage{}, err
	}
	defer c.gate.leave()
	most := worst()
	held := c.charge(most)
	if err := reserve(ctx, c.Budgets, held); err != nil {
		return llm.Usage{}, err
	}
	var spent amounts
	defer func() { settle(c.Budgets, held, spent) }()
	if err := c.awaitTurn(ctx, size); err != nil {
		return llm.Usage{}, err
	}

	start := time.Now()
	usage, reported, err := c.within(ctx, timeout, try)
	var failure *llm.Error
	if errors.As(err, &failure) {
		usage, reported = failure.Usage, !failure.MaybeBilled
	} else if err != nil {
		usage, reported = llm.Usage{}, false
	}
	doubt := 0
	spent = c.charge(usage)
	if !reported {
		spent, doubt = held, max(0, most.Input+most.Output-usage.Input-usage.Output)
	}
	c.Meter.paid(usage, c.Info.Price, err == nil, doubt)

	switch {
	case err == nil:
		c.gate.answered(time.Since(start), c.Timeout)
	case errors.Is(err, errTimeout), errors.Is(err, llm.ErrOverloaded), errors.Is(err, llm.ErrRateLimited):
		c.gate.narrow(ticket)
	}
	return usage, err
}

func (c *Caller) awaitTurn(ctx context.Context, size int) error {
	if err := c.Tokens.wait(ctx, size); err != nil {
		return err
	}
	if err := c.Requests.wait(ctx, 1); err != nil {
		return err
	}
	return c.gate.awaitPause(ctx)
}

func (c *Caller) within(ctx context.Context, timeout time.Duration, try attempt) (usage llm.Usage, reported bool, err error) {
	defer Recover(&err)
	limited, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	usage, reported, err = try(limited)
	switch {
	case err == nil:
	case ctx.Err() != nil:
		err = context.Cause(ctx)
	case limited.Err() != nil:
		err = fmt.Errorf("%w: %w", &llm.Error{Kind: llm.ErrUnavailable, Message: "waited " + timeout.String(), MaybeBilled: true}, errTimeout)
	}
	return usage, reported, err
}

// A run that has failed starts no more attempts but lets those under way finish,
// since they are paid for. So waits end on this signal, and attempts do not.
type stoppingKey struct{}

var errStopping = errors.New("the run is stopping")

// await blocks until wake is ready. It fails if the run is over, even if wake is ready.
func await[T any](ctx context.Context, wake <-chan T) error {
	stopping, _ := ctx.Value(stoppingKey{}).(chan struct{})
	select {
	case <-wake:
	case <-stopping:
	case <-ctx.Done():
	}
	select {
	case <-stopping:
		return errStopping
	default:
		return context.Cause(ctx)
	}
}

func sleep(ctx context.Context, d time.Duration) error {
	if d <= 0 {
		// Every attempt comes this way, so it gets no timer. Workers that each fire an
		// expired one at once can also crash Go's race detector under testing/synctest.
		now := make(chan struct{})
		close(now)
		return await(ctx, now)
	}
	timer := time.NewTimer(d)
	defer timer.Stop()
	return await(ctx, timer.C)
}
