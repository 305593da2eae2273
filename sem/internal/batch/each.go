package batch

import (
	"context"

	"github.com/semframe/semframe/sem/internal/call"
)

// Each asks n separate questions in parallel, each with an answer of up to output
// tokens. done gets every question's outcome, unless the run stops, which is the error.
func Each(ctx context.Context, caller *call.Caller, n, output int, request func(i int) call.Request, done func(i int, err error)) error {
	next := 0
	return caller.Drive(ctx, func(int) *call.Job {
		if next == n {
			return nil
		}
		i := next
		next++
		req := request(i)
		return &call.Job{
			Run: func(ctx context.Context) error {
				_, err := caller.AskOne(ctx, req, output)
				return err
			},
			Done: func(err error) error {
				done(i, err)
				return nil
			},
		}
	})
}
