// Package call is the one path to a model: cache, budget, rate limit, attempt, retry
// and metering. [Caller.Drive] runs an operator's calls in parallel on that path.
package call

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/internal/migrate"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/route"
	"github.com/semframe/semframe/sem/internal/tokens"
	"github.com/semframe/semframe/sem/llm"
)

// Outcomes of a call besides the model's own failures.
var (
	// ErrReplan says that the limits have changed and the work must be cut afresh.
	ErrReplan = errors.New("the model's limits keep changing")
	// ErrOverflow is an answer that was cut while it was making sense.
	ErrOverflow = errors.New("the answer does not fit in one call")
	// ErrNotCached is a call that cache-only mode does not make.
	ErrNotCached = errors.New("not in the cache, and calls are turned off")
	// ErrUndecided is the cause for what a run had no need to reach.
	ErrUndecided = errors.New("undecided")
)

// Settings are the user's choices. Zero sizes and times mean the model's own.
type Settings struct {
	CallTokens  int
	Concurrency int
	Retries     int
	Timeout     time.Duration
	CacheOnly   bool
	Budgets     Budgets
	// Slots limit the calls in flight over all the operators that share them.
	Slots    Budgets
	Requests *Rate
	Tokens   *Rate
	Logger   *slog.Logger
	Meter    *Meter
	// Store is nil if nothing is cached.
	Store *memo.Store
	// Patient lets a run that was working wait out an outage beyond its Retries.
	Patient bool
	// OnWait, if set, is told of a long wait, on the goroutine in Drive.
	OnWait func(Wait)
	// Instruction is the operator's. A control holds it, since it may be what a server rejects.
	Instruction string
	// OnSpend, if set, is told the worst case of each live attempt before it is made, in case
	// the program is killed, and afterwards the difference to what it took.
	OnSpend func(Amounts)
}

// Caller makes one operator's calls to one model, and learns that model's limits.
type Caller struct {
	Settings
	Info llm.Info

	model   llm.Model
	limiter *limiter
	// deferrer is nil unless calls go in batches.
	deferrer Deferrer
	// submitted is what live calls must not ask again.
	submitted []Submitted
	// identities are those that the model's answers are stored under, the current one first.
	identities []string
	// otherNames are the same model under other names, whose answers are read too.
	otherNames []memo.ModelName

	mu      sync.Mutex
	learned learned
	health  health

	// proven says that a job has succeeded.
	proven atomic.Bool
	// failures belongs to the goroutine in Drive.
	failures failures
}

// New returns a caller. The model may be nil if only Embed is used.
func New(model llm.Model, info llm.Info, s Settings) (*Caller, error) {
	for _, b := range s.Budgets {
		if b.unit == Dollars && info.Price == nil {
			return nil, fmt.Errorf("a dollar cap needs a price, and that of the model %q is unknown; set its prices, or cap tokens instead", info.Name)
		}
	}
	if s.Concurrency == 0 {
		s.Concurrency = cmp.Or(info.Concurrency, defaultConcurrency)
	}
	if s.Timeout == 0 {
		s.Timeout = cmp.Or(info.Timeout, defaultTimeout)
	}
	if s.OnSpend == nil {
		s.OnSpend = func(Amounts) {}
	}
	identities, err := s.Store.Identities(info.Name, info.Identity, info.BaseIdentity)
	if err != nil {
		return nil, err
	}
	var otherNames []memo.ModelName
	for alias := range strings.Lines(info.Aliases) {
		alias = strings.TrimSuffix(alias, "\n")
		if name, identity, named := strings.Cut(alias, "\t"); named {
			otherNames = append(otherNames, memo.ModelName{Name: name, Identity: identity})
		} else {
			identities = append(identities, alias)
		}
	}
	if info.Spread {
		if otherNames, err = s.Store.OtherNames(memo.ModelName{Name: info.Name, Identity: identities[0]}, otherNames); err != nil {
			return nil, err
		}
	}
	return &Caller{
		Settings: s, Info: info, model: model, limiter: newLimiter(s.Concurrency), identities: identities, otherNames: otherNames,
		learned: learned{window: info.Context, scale: 1, lowest: 1, room: info.Reasoning},
	}, nil
}

// Request is one prompt and the way to read its answer.
type Request struct {
	Prompt  string
	Grammar string
	Schema  string
	// Prefix is how many leading bytes other calls share, and Repeat says that an
	// earlier call has sent them.
	Prefix int
	Repeat bool
	// Tokens is our count of the prompt, and Output the cap on the visible answer.
	Tokens, Output int
	// Limits are those that the request was sized for.
	Limits Limits
	// WantProbability asks for the probability of Yes.
	WantProbability bool
	// Once keeps [Caller.AskOne] from asking again after an unreadable answer.
	Once bool
	// Topic keeps the answer. It may be nil.
	Topic *memo.Topic
	// Read takes the answer in. The answer is stored only if Read returns nil.
	Read func(answer string, truncated bool) error

	// smallest says that the request cannot be split.
	smallest bool
	// unreadable, if set, counts the answers that Read has refused. A batch adds those of earlier runs.
	unreadable *int
}

// Reply is what an answer cost when it was paid for.
type Reply struct {
	Usage llm.Usage
	// Visible is the output without reasoning.
	Visible int
	// Probability is that of Yes, if HasProbability.
	Probability    float64
	HasProbability bool
}

// Recall gets an answer to req.Read from the cache, if it is there.
func (c *Caller) Recall(ctx context.Context, req Request) (reply Reply, found bool, err error) {
	stored, found, err := req.Topic.Answer(req.Prompt)
	if !found || req.Read(migrate.Answer(stored.Text, req.Prompt), false) != nil {
		return Reply{}, false, err
	}
	c.Saved(1, stored.Usage)
	c.Logger.DebugContext(ctx, "cached answer", "model", c.Info.Name, "prompt", req.Prompt, "answer", stored.Text)
	reply = Reply{Usage: stored.Usage, Visible: tokens.Count(stored.Text)}
	if req.WantProbability {
		reply.Probability, reply.HasProbability, err = req.Topic.Probability(req.Prompt)
	}
	return reply, err == nil, err
}

// Ask gets an answer to req.Read, from the cache or the model.
func (c *Caller) Ask(ctx context.Context, req Request) (Reply, error) {
	if reply, found, err := c.Recall(ctx, req); found || err != nil {
		return reply, err
	}
	if c.CacheOnly {
		return Reply{}, ErrNotCached
	}
	if err := c.checkPrompt(req); err != nil {
		return Reply{}, err
	}
	if err := req.Topic.Err(); err != nil { // the answer could not be kept
		return Reply{}, err
	}

	// A prompt without a grammar is one whose answer has no form to check.
	via := &route.Route{FreeText: req.Grammar == ""}
	for {
		reply, err := c.askVia(ctx, req, via)
		unreadable := errors.Is(err, prompt.ErrUnreadable)
		if errors.Is(err, errUnconfirmed) || (unreadable || err == nil) && via.Report(!unreadable) {
			ctx = Repairing(ctx)
			continue
		}
		if cut := (needsRoom{}); errors.As(err, &cut) {
			err = c.widen(req, cut)
		}
		return reply, err
	}
}

// askVia gets one answer from the model, and reads it.
func (c *Caller) askVia(ctx context.Context, req Request, via *route.Route) (Reply, error) {
	var response llm.Response
	sent := llm.Request{Prompt: req.Prompt, Prefix: req.Prefix, Grammar: req.Grammar, Schema: req.Schema, MaxTokens: req.maxTokens(), WantProbability: req.WantProbability}
	p := c.outgoingChat(req, sent, &response, via)
	p.control = func() outgoing { return c.controlOf(req, false) }
	p.padded = func() outgoing { return c.controlOf(req, true) }
	usage, price, err := c.dispatch(ctx, p, req, sent, &response)
	if err != nil {
		c.Logger.DebugContext(ctx, "no answer", "model", c.Info.Name, "prompt", req.Prompt, "error", err)
		return Reply{}, c.learnFromFailure(req, err)
	}
	// Some servers give no finish reason, or the same one for every answer.
	response.Truncated = response.Truncated || response.Usage.Output == sent.MaxTokens
	c.Logger.DebugContext(ctx, "answer", "model", c.Info.Name, "prompt", req.Prompt, "answer", response.Text,
		"truncated", response.Truncated, "input_tokens", usage.Input, "output_tokens", usage.Output)

	c.meterRepair(ctx, usage, price)
	if via.Test {
		if err := c.confirm(ctx, req, via); err != nil {
			return Reply{}, err
		}
	}
	answer := prompt.Visible(response.Text, req.Prompt)
	if err := c.learnFromInput(ctx, req, response.Usage); err != nil {
		return Reply{}, err
	}
	thought := thoughtTokens(usage, response.Text, answer)
	reply := Reply{Usage: usage, Visible: usage.Output - thought}
	if response.HasProbability && response.Probability >= 0 && response.Probability <= 1 {
		reply.Probability, reply.HasProbability = response.Probability, true
	}
	if err := c.read(req, response, answer, thought); err != nil {
		return reply, err
	}
	req.Topic.Keep(req.Prompt, memo.Answer{Text: answer, Usage: usage})
	return reply, nil
}

func (r Request) size() int { return r.Limits.Input(r.Tokens) + r.Output }

// AskOne asks a question that cannot be split, with an answer of up to output tokens.
// It sizes the request itself, and asks again after an answer that is cut or unreadable.
func (c *Caller) AskOne(ctx context.Context, req Request, output int) (reply Reply, err error) {
	const replans = 8
	rereads := c.rereads()
	if req.Once {
		rereads = 0
	}
	if req.Tokens == 0 {
		req.Tokens = tokens.Count(req.Prompt)
	}
	unreadable := 0
	var more moreRoom // kept here, since other calls' short answers shrink the caller's room
	req.smallest, req.unreadable = true, &unreadable
	for replanned := 0; unreadable <= rereads && replanned <= replans; {
		req = c.sized(req, output, more.room)
		if req.Output < min(output, MinOutput, req.Limits.MaxOutput) {
			return reply, req.Limits.TooLong(req.Limits.Input(req.Tokens) + MinOutput)
		}
		reply, err = c.Ask(ctx, req)
		switch {
		case errors.Is(err, prompt.ErrUnreadable) && !errors.Is(err, prompt.ErrCut): // text that fills all the room would do so again
			unreadable++
			ctx = Repairing(ctx)
		case errors.As(err, &more), errors.Is(err, ErrReplan):
			replanned++
		default:
			return reply, err
		}
	}
	if errors.Is(err, ErrReplan) {
		err = &llm.Error{Kind: llm.ErrTooLong, Message: err.Error()}
	}
	return reply, err
}
