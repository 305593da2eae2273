package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/semframe/semframe/sem"
)

// serveReview shows a sheet until the reviewer finishes.
func (j *job) serveReview(ctx context.Context) error {
	if len(j.args) != 1 {
		return usagef("it takes one sheet, as -review wrote it, not %d", len(j.args))
	}
	ctx, release := interruptible(ctx)
	defer release()
	server, err := sem.ServeReview(j.args[0])
	if err != nil {
		return err
	}
	fmt.Fprintln(j.std.err, "Open this address in a browser. Each verdict is saved in the sheet at once; press Finish there, or Ctrl-C here.")
	if _, err := fmt.Fprintln(j.std.out, server.URL); err != nil {
		return errors.Join(err, server.Close())
	}
	if err := server.Wait(ctx); err != nil {
		return err
	}
	fmt.Fprintln(j.std.err, "To apply your verdicts, run the command again with -corrections", shellQuote(j.args[0]))
	return nil
}
