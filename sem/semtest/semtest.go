// Package semtest is a simulated language model, for semframe's tests and for yours.
//
// It reads the real prompts, answers from functions that you give it, enforces its
// context and meters tokens. It can make seeded mistakes. It shows cost, control flow
// and tolerance of noise, never a model's accuracy. Use a [Model] in process, or serve
// it over HTTP as an OpenAI-compatible endpoint.
package semtest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/semframe/semframe/sem/internal/tokens"
	"github.com/semframe/semframe/sem/llm"
)

// Config gives a model its knowledge and its limits. Every field is optional.
//
// The functions get rows as the prompt shows them: the named cells on one line,
// joined by " | ". They may be called concurrently.
type Config struct {
	// Name defaults to "simulated". Cached answers are shared under one name.
	Name string

	// Match decides a pair of a join.
	Match func(left, right string) bool
	// Pairs decides a whole block, by index, for tables where Match is too slow.
	Pairs func(left, right []string) [][2]int
	// Score ranks a row's matches, for the best one. By default the first wins.
	Score func(left, right string) float64
	// Keep decides a row of a filter.
	Keep func(row string) bool
	// Answer gives a row's text, label or JSON object for an instruction. Several labels have
	// a semicolon between them.
	Answer func(instruction, row string) string
	// Merit says how well a row meets a criterion, for a ranking. Higher is better.
	Merit func(criterion, row string) float64
	// Summary summarises some rows, or some summaries of rows. By default it lists the commonest words.
	Summary func(instruction string, texts []string) string
	// Themes names at most k themes of some rows, or merges drafts of themes. By default they
	// are the commonest words.
	Themes func(instruction string, texts []string, k int) []string
	// Property is what the model names when asked what a join's predicate depends on, or what
	// matching rows have in common. Answer then gives that for each row, or None.
	Property string
	// Vector embeds a text. By default it hashes the words.
	Vector func(text string) []float32
	// Other answers prompts that semframe did not write.
	Other func(prompt string) string

	// Recorded replays answers in place of Match, Pairs and Keep. A prompt that holds a
	// pair with no record is refused. For a row of a filter, right is empty.
	Recorded func(left, right string) (yes, found bool)
	// Probability gives the probability of Yes, in place of Match and Keep: the model
	// says Yes above one half. It implies Probabilities. For a row of a filter, right
	// is empty. Pairs, if set, still decides blocks.
	Probability func(left, right string) float64
	// Probabilities makes the model give the probability of its Yes or No to a request
	// that wants one. Wrong answers tend to be less sure.
	Probabilities bool

	// Seed picks the mistakes below. Those of Wrong and NearMissYes stay the same for a
	// pair or row in every prompt.
	Seed int
	// Wrong is the share of pairs and rows, from 0 to 1, that get the opposite answer
	// in a join, filter or ranking, or another label in a classification.
	Wrong float64
	// NearMissYes is the share of near misses, from 0 to 1, that get a Yes. A near miss
	// does not match, yet half the words of its shorter text are in the other. In a
	// filter the other text is the condition.
	NearMissYes float64
	// HalfMissedAt is the size of a block, in rows of both tables together, at which
	// about half of its matches go unlisted. A third of that size loses about a tenth,
	// late rows lose most, and a question about one pair loses none.
	HalfMissedAt int
	// MaxListed is the most matches that a block's answer lists before it says Finished.
	MaxListed int
	// EarlierWins is the share of a ranking's comparisons, from 0 to 1, that go to the row
	// that stands earlier in the prompt, whatever its merit.
	EarlierWins float64

	// Context defaults to 8,192 tokens.
	Context, MaxOutput, MaxRows int
	Price                       *llm.Price
	// MinPrefix, if set, turns on prefix caching from that many tokens.
	MinPrefix int
	// Reasoning is the hidden output that precedes every answer.
	Reasoning int
	// Latency is the time that a call takes, and Slots how many run at once.
	Latency time.Duration
	Slots   int
	// Fault picks what goes wrong with a request. They are numbered from 0.
	Fault func(request int, prompt string) Fault

	// Server is whose errors and self-description to imitate over HTTP: "openai",
	// the default, "llama.cpp", "vllm" or "ollama".
	Server string
	// HideLimits keeps the server from telling its context size.
	HideLimits bool
	// Unsupported lists request fields that get a 400.
	Unsupported []string
	// BatchLatency is the time that a batch of the Batch API takes. Its requests are
	// answered at an even pace.
	BatchLatency time.Duration
}

// Meter is what a model has been asked and would bill.
type Meter struct {
	// Requests counts every attempt, and Calls those that were billed.
	Requests, Calls int
	Usage           llm.Usage
	// Peak is the most requests that were open at once.
	Peak int
	// Batches counts those created through the Batch API, and Batched is their part of Usage.
	Batches int
	Batched llm.Usage
	// Files is how many files the server holds now.
	Files int
}

// Model is a simulated model. It is an [llm.Model], an [llm.Embedder] and an
// http.Handler, and is safe for concurrent use.
type Model struct {
	config Config
	slots  chan struct{}
	sizes  sync.Map // a line's token count

	batches batchStore

	mu       sync.Mutex
	meter    Meter
	open     int
	prefixes map[uint64]bool
}

// New returns a model with an empty meter.
func New(c Config) *Model {
	const defaultContext = 8192
	c.Name, c.Context = cmp.Or(c.Name, "simulated"), cmp.Or(c.Context, defaultContext)
	m := &Model{config: c, prefixes: map[uint64]bool{}}
	if c.Slots > 0 {
		m.slots = make(chan struct{}, c.Slots)
	}
	return m
}

// CountTokens returns the size of a text as the simulated model counts it.
func CountTokens(text string) int { return tokens.Count(text) }

// Meter returns the totals so far.
func (m *Model) Meter() Meter {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.meter
}

// Info implements [llm.Model].
func (m *Model) Info(context.Context) (llm.Info, error) {
	c := m.config
	return llm.Info{
		Name: c.Name, Identity: "semtest", Context: c.Context, MaxOutput: c.MaxOutput, MaxRows: c.MaxRows,
		Price: c.Price, MinPrefix: c.MinPrefix, O200K: true,
	}, nil
}

// Complete implements [llm.Model].
func (m *Model) Complete(ctx context.Context, req llm.Request) (llm.Response, error) {
	response, _, err := m.complete(ctx, req)
	return response, err
}

// begin counts a request and returns its fault, and the function that ends it.
func (m *Model) begin(text string) (Fault, func()) {
	m.mu.Lock()
	number := m.meter.Requests
	m.meter.Requests++
	m.open++
	m.meter.Peak = max(m.meter.Peak, m.open)
	m.mu.Unlock()
	fault := None
	if m.config.Fault != nil {
		fault = m.config.Fault(number, text)
	}
	return fault, func() {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.open--
	}
}

func (m *Model) bill(u llm.Usage) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.meter.Calls++
	m.meter.Usage = m.meter.Usage.Add(u)
}

func (m *Model) complete(ctx context.Context, req llm.Request) (llm.Response, Fault, error) {
	fault, end := m.begin(req.Prompt)
	defer end()
	if failure := fault.failure(); failure != nil && !failure.MaybeBilled {
		return llm.Response{}, fault, failure
	}
	read := m.measure(req)
	room := cmp.Or(req.MaxTokens, m.config.Context-read.tokens)
	switch window := m.config.Context; {
	case read.tokens > window && m.config.Server == "ollama":
		// It keeps the end of the prompt, and the model finds nothing in it.
		usage := llm.Usage{Input: window/2 + 2, Output: 1}
		m.bill(usage)
		return llm.Response{Text: "Finished", Usage: usage}, None, nil
	case read.tokens > window, read.tokens+room > window && m.config.Server != "ollama" && m.config.Server != "llama.cpp":
		return llm.Response{}, None, &llm.Error{Kind: llm.ErrTooLong, Limit: window, Message: fmt.Sprint(read.tokens+room, " tokens")}
	}
	room = min(room, m.config.Context-read.tokens, cmp.Or(m.config.MaxOutput, room))

	text, err := m.answer(req.Prompt, fault)
	if errors.Is(err, errNoRecord) {
		return llm.Response{}, None, &llm.Error{Kind: llm.ErrRefused, Message: "semtest: " + err.Error()}
	}
	if err != nil {
		return llm.Response{}, None, &llm.Error{Kind: llm.ErrRejected, Message: "semtest: " + err.Error()}
	}
	response := llm.Response{Usage: m.lookUpPrefix(read)}
	if response.Usage.Reasoning = min(room, m.config.Reasoning); fault == OnlyReasoning {
		response.Usage.Reasoning = room
	}
	response.Text, response.Truncated = cut(text, room-response.Usage.Reasoning)
	response.Usage.Output = response.Usage.Reasoning + tokens.Count(response.Text)
	if req.WantProbability && response.Text != "" {
		response.Probability, response.HasProbability = m.probability(req.Prompt, fault)
	}
	m.bill(response.Usage)
	if err := m.work(ctx, fault); err != nil {
		return llm.Response{}, fault, err
	}
	m.storePrefix(read)
	if failure := fault.failure(); failure != nil {
		return llm.Response{}, fault, failure
	}
	if fault == NoUsage {
		response.Usage = llm.Usage{}
	}
	return response, fault, nil
}

// work takes the time that a call takes.
func (m *Model) work(ctx context.Context, fault Fault) error {
	if fault == Hang {
		<-ctx.Done()
	}
	if m.slots != nil {
		select {
		case m.slots <- struct{}{}:
			defer func() { <-m.slots }()
		case <-ctx.Done():
		}
	}
	if m.config.Latency > 0 {
		select {
		case <-time.After(m.config.Latency):
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}
