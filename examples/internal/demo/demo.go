// Package demo finds a model for the example programs.
package demo

import (
	"context"
	"fmt"
	"io"
	"os"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/local"
	"github.com/semframe/semframe/sem/semtest"
)

// Model returns the options for the configured endpoint, or else for a local model,
// and a function that stops it. Only if neither can be had, or if the user asks, does it
// give the stand-in, and then it says so on out.
func Model(ctx context.Context, out io.Writer, simulate bool, standIn semtest.Config) (opts []sem.Option, stop func() error, err error) {
	opts, stop = []sem.Option{sem.Context(ctx)}, func() error { return nil }
	if !simulate {
		if os.Getenv("OPENAI_API_KEY") != "" || os.Getenv("OPENAI_BASE_URL") != "" {
			return opts, stop, nil
		}
		fmt.Fprintln(os.Stderr, "Neither OPENAI_API_KEY nor OPENAI_BASE_URL is set, so a local model runs.")
		server, err := local.Start(ctx, local.Config{})
		if err == nil {
			return append(opts, sem.Model(server)), server.Close, nil
		}
		if ctx.Err() != nil {
			return nil, nil, err
		}
		fmt.Fprintf(out, "No real model can be had: %v\n", err)
	}
	fmt.Fprint(out, "SIMULATED MODEL: it answers by keywords, which shows calls and cost but nothing about accuracy.\n\n")
	return append(opts, sem.Model(semtest.New(standIn)), sem.NoCache()), stop, nil
}
