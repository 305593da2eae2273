package sem

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/openai"
)

// operation is what every operator has while it runs.
type operation struct {
	settings
	step    *Step
	store   *memo.Store
	started time.Time
	bar     progressBar
	matches func() int
	idlers  []idler
}

// idler is a model that keeps connections open between calls.
type idler interface{ CloseIdleConnections() }

// operate runs an operator's body. It fills in step, and sees to it that the error
// names the operator and that neither a panic nor a goroutine gets out.
func operate(name, instruction string, opts []Option, step *Step, body func(*operation) error) error {
	o := &operation{settings: newSettings(opts), step: step, started: time.Now(), matches: func() int { return 0 }}
	step.Plan = Plan{Operator: name, Instruction: instruction, Priced: true}
	o.Meter, o.CacheOnly = new(call.Meter), o.CacheOnly || o.dryRun
	for unit, amount := range o.caps {
		if amount != nil {
			o.Budgets = append(o.Budgets, call.NewBudget(call.Unit(unit), *amount))
		}
	}
	o.Budgets = append(o.Budgets, o.shared...)
	var stop context.CancelFunc
	o.ctx, stop = interruptible(o.ctx)
	defer stop()

	err := o.run(body)
	o.bar.clear()
	if lost := o.store.Close(); lost != nil && !errors.Is(err, lost) {
		o.note("answers were not saved: %v", lost)
	}
	totals := o.Meter.Totals()
	step.Paid, step.Saved = paid(totals), Spend{totals.SavedCalls, totals.Saved, totals.SavedCost}
	step.FailedCalls, step.UnconfirmedTokens = totals.Failed, totals.Doubt
	step.Plan.Priced = step.Plan.Priced && !totals.Unpriced
	step.Time = time.Since(o.started)
	if undecided := new(UndecidedError); errors.As(err, &undecided) {
		step.Undecided = undecided.Count()
	}
	if err != nil {
		err = fmt.Errorf("%s %q: %w", name, instruction, err)
	}
	if o.dryRun && !errors.Is(err, ErrDryRun) {
		step.Plan.Err = err
	}
	return err
}

func (o *operation) run(body func(*operation) error) (err error) {
	defer call.Recover(&err)
	if o.invalid != nil {
		return o.invalid
	}
	defer func() {
		for _, model := range o.idlers {
			model.CloseIdleConnections()
		}
	}()
	err = body(o)
	o.Logger.InfoContext(o.ctx, "step", "operator", o.step.Plan.Operator, "strategy", o.step.Plan.Strategy,
		"paid", paid(o.Meter.Totals()).describe(o.step.Plan.Priced), "error", err)
	return err
}

func paid(t call.Totals) Spend { return Spend{t.Calls, t.Usage, t.Cost} }

func (o *operation) note(format string, values ...any) {
	o.step.Plan.Notes = append(o.step.Plan.Notes, fmt.Sprintf(format, values...))
}

// chat returns the caller for the operator's model, with the user's limits and prices.
func (o *operation) chat() (*call.Caller, error) {
	if o.model == nil {
		o.model = openai.New(openai.Config{})
	}
	return o.caller(o.model, o.model, func(info *llm.Info) {
		if o.price != nil {
			info.Price = o.price
		}
		if o.outputTokens > 0 && (info.MaxOutput == 0 || o.outputTokens < info.MaxOutput) {
			info.MaxOutput = o.outputTokens
		}
		if o.blockRows > 0 {
			info.MaxRows = o.blockRows
		}
	})
}

type described interface {
	Info(context.Context) (llm.Info, error)
}

// caller opens the call path to a model, which is nil for an embedder.
func (o *operation) caller(source described, model llm.Model, adjust func(*llm.Info)) (*call.Caller, error) {
	if i, ok := source.(idler); ok {
		o.idlers = append(o.idlers, i)
	}
	info, err := source.Info(o.ctx)
	if err != nil {
		return nil, err
	}
	if info.Name == "" {
		return nil, errors.New("the model's Info has no Name, which the cache needs to tell models apart")
	}
	adjust(&info)
	plan := &o.step.Plan
	if plan.Priced = plan.Priced && info.Price != nil; plan.Model == "" {
		plan.Model = info.Name
	}
	if o.store == nil && !o.noCache {
		if o.store, err = memo.Open(o.cacheDir); err != nil {
			return nil, err
		}
	}
	return call.New(model, info, o.Settings)
}

// topic returns the cache's place for a question. The parts are hashed into it, so
// their order and spelling belong to the cache's format.
func (o *operation) topic(c *call.Caller, examples []prompt.Example, question ...string) *memo.Topic {
	parts := append([]string{prompt.Version, c.Info.Name, c.Info.Identity}, question...)
	for _, e := range examples {
		parts = append(append(parts, "example", e.Answer), e.Rows...)
	}
	return o.store.Topic(parts...)
}

// fitExamples checks the examples against an operator, and writes their answers as
// the model should. normal returns an answer's right form, and whether it is valid.
func (o *operation) fitExamples(texts int, normal func(string) (string, bool)) ([]prompt.Example, error) {
	var fitted []prompt.Example
	for _, e := range o.examples {
		answer, ok := normal(e.Answer)
		if len(e.Rows) != texts {
			return nil, fmt.Errorf("an Example for this operator has %d texts, not %d", texts, len(e.Rows))
		}
		if !ok {
			return nil, fmt.Errorf("the Example answer %q is not one that this operator could give", e.Answer)
		}
		fitted = append(fitted, prompt.Example{Rows: e.Rows, Answer: answer})
	}
	return fitted, nil
}
