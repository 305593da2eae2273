package call

import "context"

// Each runs n separate jobs in parallel. done gets every job's outcome, on this
// goroutine, unless the run stops, which is the error.
func (c *Caller) Each(ctx context.Context, n int, run func(ctx context.Context, i int) error, done func(i int, err error)) error {
	next := 0
	return c.Drive(ctx, func(int) *Job {
		if next == n {
			return nil
		}
		i := next
		next++
		return &Job{
			Run: func(ctx context.Context) error { return run(ctx, i) },
			Done: func(err error) error {
				done(i, err)
				return nil
			},
		}
	})
}
