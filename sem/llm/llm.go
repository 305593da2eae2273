// Package llm is the interface between semframe and a language model.
//
// Most programs never import it: package openai and package local implement it.
// Implement [Model] to bring another provider. Caching, budgets, retries and
// metering happen above this interface, so an implementation makes exactly one
// attempt per call and reports what happened.
package llm

import (
	"context"
	"time"
)

// Model answers prompts. It must be safe for concurrent use.
type Model interface {
	// Info describes the model. It costs no tokens.
	Info(ctx context.Context) (Info, error)
	// Complete makes one attempt at one prompt, as deterministically as the model
	// allows. A failure should be an [*Error]; any other error ends the run.
	Complete(ctx context.Context, req Request) (Response, error)
}

// Embedder turns texts into vectors. It must be safe for concurrent use.
type Embedder interface {
	// Info describes the model. Context limits one text and MaxRows one call.
	Info(ctx context.Context) (Info, error)
	// Embed returns one vector for each text, in order.
	Embed(ctx context.Context, texts []string) ([][]float32, Usage, error)
}

// Info is what planning needs to know about a model. Only Name is required.
type Info struct {
	// Name is shown in plans and reports.
	Name string
	// Identity holds whatever else decides the answers, such as the endpoint and
	// the parameters. Cached answers are shared only under equal Name and Identity.
	Identity string
	// BaseIdentity is what Identity is when the server tells nothing about itself. Set it
	// only if Identity depends on asking the server. While the two are equal, the cache
	// takes the model to be the one that it last saw under this Name and BaseIdentity.
	BaseIdentity string
	// Aliases holds other identities of the same model, one a line. Their cached answers are read too.
	// A line for a model of another Name starts with that and a tab.
	Aliases string
	// Place is the start of Identity that only says where the model is served, and Weights
	// what the server says that it holds. A pool compares servers by them, if they are set.
	Place, Weights string
	// WeightsPath is where the server has loaded the weights from, and WeightsBytes their size.
	// A pool compares those too, if both servers tell them.
	WeightsPath  string
	WeightsBytes int64
	// Context is the most tokens that a call may read and write together.
	Context int
	// MaxOutput is the most tokens that a call may write.
	MaxOutput int
	// MaxRows is the most rows of one table that the model handles well in a
	// prompt. A value of 1 makes every join a tuple join.
	MaxRows int
	// Reasoning is the output room that the model needs before its answer starts.
	Reasoning int
	// Concurrency is how many calls the server works on at once.
	Concurrency int
	// Spread says that calls with one prefix go to one of several servers, so that those in
	// flight should have different prefixes.
	Spread bool
	// Timeout is how long one call may take.
	Timeout time.Duration
	// Price is nil when it is unknown.
	Price *Price
	// CacheWriteFactor is what storing a prefix costs as a multiple of the input price, for
	// a Price that does not say. Zero means that it costs nothing more.
	CacheWriteFactor float64
	// MinPrefix is the shortest prompt prefix, in tokens, that the provider caches.
	MinPrefix int
	// O200K says that the provider bills by OpenAI's o200k_base vocabulary, so
	// that a budget can rely on semframe's own count, and not a token for each byte.
	O200K bool
}

// Price is in US dollars per million tokens.
type Price struct {
	Input float64
	// CachedInput applies to a prompt prefix that the provider has seen before.
	// Zero means the same as Input.
	CachedInput float64
	// CacheWrite applies to a prefix that the provider stores for later calls.
	// Zero means the same as Input.
	CacheWrite float64
	Output     float64
}

// Cost returns what u costs, in dollars.
func (p Price) Cost(u Usage) float64 {
	cached, written := p.CachedInput, p.CacheWrite
	if cached == 0 {
		cached = p.Input
	}
	if written == 0 {
		written = p.Input
	}
	plain := max(0, u.Input-u.CachedInput-u.CacheWrite)
	return (float64(plain)*p.Input + float64(u.CachedInput)*cached +
		float64(u.CacheWrite)*written + float64(u.Output)*p.Output) / 1e6
}

// Request is one prompt, to be sent as a single user message.
type Request struct {
	Prompt string
	// Prefix is how many leading bytes of Prompt later calls will repeat.
	Prefix int
	// MaxTokens caps the output, reasoning included. Budgets depend on it.
	MaxTokens int
	// Grammar describes the valid answers in llama.cpp's GBNF. It may be ignored.
	Grammar string
	// Schema is a JSON Schema of answers that are valid too, in the strict form that OpenAI takes. It is
	// for a server that takes no Grammar, and may be ignored.
	Schema string
	// WantProbability says that the answer starts with Yes or No, and asks for the
	// probability of Yes beside it. It may be ignored.
	WantProbability bool
}

// Response is a model's answer.
type Response struct {
	Text string
	// Truncated says that the answer ran into MaxTokens or the context's end.
	Truncated bool
	// Usage is zero when the provider did not report it.
	Usage Usage
	// Probability is the model's own probability of Yes against No, from 0 to 1. It
	// means something only if HasProbability is set.
	Probability    float64
	HasProbability bool
}

// Usage counts tokens as the provider bills them.
type Usage struct {
	Input       int
	Output      int
	CachedInput int // the part of Input read from the provider's prefix cache
	CacheWrite  int // the part of Input written to that cache
	Reasoning   int // the part of Output spent before the answer
}

// Add returns the sum of u and v.
func (u Usage) Add(v Usage) Usage {
	return Usage{
		Input:       u.Input + v.Input,
		Output:      u.Output + v.Output,
		CachedInput: u.CachedInput + v.CachedInput,
		CacheWrite:  u.CacheWrite + v.CacheWrite,
		Reasoning:   u.Reasoning + v.Reasoning,
	}
}
