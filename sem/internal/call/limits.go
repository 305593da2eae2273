package call

import (
	"cmp"
	"fmt"
	"math"

	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/llm"
)

const (
	// MinOutput is the smallest output cap sent; some models reject a smaller one.
	MinOutput = 16

	// defaultWorking is far below today's windows because accuracy falls with size.
	defaultWorking = 4096
	// assumedWindow stands in until the user or the server names the real one.
	assumedWindow = 8192
	// chatOverhead is what OpenAI adds around one message, and a token to spare.
	chatOverhead = 8
	// templateOverhead bounds what other servers' chat templates add.
	templateOverhead = 256
)

// Limits size a request. All are in the model's own tokens and leave out the room
// for reasoning.
type Limits struct {
	// Working is the size to plan calls for, read and written together.
	Working int
	// Ceiling is how far an answer that is longer than planned may run.
	Ceiling int
	// Hard is the most that any call may take.
	Hard      int
	MaxOutput int
	MaxRows   int
	// Scale is the model's tokens for each of ours.
	Scale float64
	// Price is nil if unknown. It has no prefix discount if the server gives none.
	Price *llm.Price

	// room is what a request gets for thoughts, and wanted what it would with no bound on a call.
	room, wanted int
}

// Input converts our count of a prompt to the model's.
func (l Limits) Input(count int) int { return int(math.Ceil(float64(count+chatOverhead) * l.Scale)) }

// TooLong returns the error for a call of that size that cannot be split.
func (l Limits) TooLong(size int) error {
	return &llm.Error{Kind: llm.ErrTooLong, Message: fmt.Sprintf("it needs about %d tokens and a call holds %d", size, l.Hard)}
}

// Refuses returns the error for a prompt, of our count, that no call can hold beside the
// shortest answer, or nil.
func (l Limits) Refuses(count int) error {
	if size := l.Input(count) + min(MinOutput, l.MaxOutput); size > l.Hard {
		return l.TooLong(size)
	}
	return nil
}

// Limits returns the limits as they are known now.
func (c *Caller) Limits() Limits { return c.limitsWith(0) }

func (c *Caller) limitsWith(leastRoom int) Limits {
	c.mu.Lock()
	defer c.mu.Unlock()
	k := &c.learned
	wanted := max(k.room, leastRoom)
	whole := cmp.Or(c.CallTokens, k.window, assumedWindow+2*wanted)
	whole = min(whole, cmp.Or(k.window, whole), cmp.Or(k.suspect.window, whole))
	whole = min(whole, cmp.Or(c.TokensPerMinute(), whole))
	output := cmp.Or(c.Info.MaxOutput, whole)
	room := min(wanted, whole/2, output*3/4)
	l := Limits{
		Hard: whole - room, MaxOutput: output - room, Scale: k.scale, Price: c.Info.Price, room: room, wanted: wanted,
		MaxRows: min(cmp.Or(c.Info.MaxRows, prompt.MaxRows), prompt.MaxRows),
	}
	l.Working = min(l.Hard, cmp.Or(c.CallTokens, defaultWorking))
	l.Ceiling = min(l.Hard, 2*l.Working)
	if k.affordable > 0 {
		l.Ceiling = min(l.Ceiling, k.affordable)
		l.Working = min(l.Working, l.Ceiling)
	}
	if c.Deferred() {
		l.Price = c.deferrer.Price()
	}
	const patience = 6
	if l.Price != nil && k.prefixHits == 0 && k.prefixMisses >= patience {
		l.Price = &llm.Price{Input: l.Price.Input, Output: l.Price.Output}
	}
	return l
}

// TokensPerMinute returns that limit, which no single call can pass, or 0.
func (c *Caller) TokensPerMinute() int {
	if c.Tokens == nil {
		return 0
	}
	return c.Tokens.perMinute
}

// worstCase bounds what a request can be billed. No tokenizer makes more tokens than
// there are bytes, so that is the bound unless the provider is known to count as we do.
// Agreeing on earlier prompts would not show that: tokenizers differ most on other scripts.
func (c *Caller) worstCase(req Request, maxTokens int) llm.Usage {
	c.mu.Lock()
	defer c.mu.Unlock()
	u := llm.Usage{Input: len(req.Prompt) + len(req.Schema) + templateOverhead, Output: maxTokens}
	if c.Info.O200K && !c.learned.otherTokenizer {
		u.Input = req.Tokens + req.Tokens/50 + 2*chatOverhead + len(req.Schema)/2 // a provider may bill a schema, in words of its own
	}
	if c.Info.Context > 0 {
		u.Input = min(u.Input, c.Info.Context)
	}
	if p := c.Info.Price; p != nil && p.CacheWrite > p.Input {
		u.CacheWrite = u.Input
	}
	return u
}
