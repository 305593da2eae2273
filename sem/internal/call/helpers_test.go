package call_test

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/llm"
)

// Every answer is billed as billed, and a question holds worstTokens of a budget until then.
var billed = llm.Usage{Input: 100, Output: 1}

const worstTokens = 100 + 2 + 16 + call.MinOutput

var yes = llm.Response{Text: "Yes", Usage: billed}

// script answers requests by their number, from 0, and notes when each one came.
type script struct {
	reply func(ctx context.Context, request int) (llm.Response, error)

	mu         sync.Mutex
	times      []time.Time
	open, peak int
}

func (s *script) Info(context.Context) (llm.Info, error) {
	return llm.Info{Name: "scripted", Context: 2000, O200K: true, Price: &llm.Price{Input: 1e6, Output: 2e6}}, nil
}

func (s *script) Complete(ctx context.Context, _ llm.Request) (llm.Response, error) {
	s.mu.Lock()
	request := len(s.times)
	s.times, s.open, s.peak = append(s.times, time.Now()), s.open+1, max(s.peak, s.open+1)
	s.mu.Unlock()
	defer func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.open--
	}()
	return s.reply(ctx, request)
}

// gaps returns the time from each request to the next.
func (s *script) gaps() (gaps []time.Duration) {
	for i, at := range s.times[1:] {
		gaps = append(gaps, at.Sub(s.times[i]))
	}
	return gaps
}

// failing returns a model that fails in these ways, and then answers.
func failing(failures ...error) *script {
	return &script{reply: func(_ context.Context, request int) (llm.Response, error) {
		if request < len(failures) {
			return llm.Response{}, failures[request]
		}
		return yes, nil
	}}
}

func failingAlways(kind error) *script {
	return failing(slices.Repeat([]error{&llm.Error{Kind: kind}}, 1000)...)
}

// slow returns a model that takes a second for each answer.
func slow() *script {
	return &script{reply: func(context.Context, int) (llm.Response, error) {
		time.Sleep(time.Second)
		return yes, nil
	}}
}

func newCaller(t *testing.T, model llm.Model, s call.Settings) *call.Caller {
	t.Helper()
	info, _ := model.Info(t.Context())
	s.Logger, s.Meter = slog.New(slog.DiscardHandler), new(call.Meter)
	c, err := call.New(model, info, s)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func question() call.Request {
	return call.Request{Prompt: "Is it so?", Tokens: billed.Input, Read: func(answer string, truncated bool) error {
		_, _, err := prompt.YesNo(answer, truncated)
		return err
	}}
}

func ask(ctx context.Context, c *call.Caller) error {
	_, err := c.AskOne(ctx, question(), call.MinOutput)
	return err
}

// drive runs so many jobs, and returns the outcomes that reached Done.
func drive(ctx context.Context, c *call.Caller, jobs int, run func(ctx context.Context, job int) error) (map[int]error, error) {
	outcomes, next := map[int]error{}, 0
	err := c.Drive(ctx, func(int) *call.Job {
		if next == jobs {
			return nil
		}
		job := next
		next++
		return &call.Job{
			Run: func(ctx context.Context) error { return run(ctx, job) },
			Done: func(err error) error {
				outcomes[job] = err
				return nil
			},
		}
	})
	return outcomes, err
}

func askMany(ctx context.Context, c *call.Caller, questions int) (map[int]error, error) {
	return drive(ctx, c, questions, func(ctx context.Context, _ int) error { return ask(ctx, c) })
}
