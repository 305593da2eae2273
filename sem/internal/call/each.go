package call

import (
	"context"
	"math/rand/v2"
)

// Each runs n separate jobs in parallel. done gets every job's outcome, on this
// goroutine, unless the run stops, which is the error.
func (c *Caller) Each(ctx context.Context, n int, run func(ctx context.Context, i int) error, done func(i int, err error)) error {
	waiting := make([]int, n)
	for i := range waiting {
		waiting[i] = i
	}
	draw := rand.New(rand.NewPCG(uint64(n), 0))
	return c.Drive(ctx, func(int) *Job {
		if len(waiting) == 0 {
			return nil
		}
		if c.Probe() { // neighbours tend to share a row
			far := len(waiting) - 1 - draw.IntN(1+len(waiting)/2)
			waiting[0], waiting[far] = waiting[far], waiting[0]
		}
		i := waiting[0]
		waiting = waiting[1:]
		return &Job{
			Live: len(waiting) == n-1 && c.Sample(n) > 0,
			Run:  func(ctx context.Context) error { return run(ctx, i) },
			Done: func(err error) error {
				done(i, err)
				return nil
			},
		}
	})
}
