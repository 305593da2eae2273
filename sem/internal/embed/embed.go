// Package embed gets texts' vectors from the cache or an embedder.
package embed

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/semframe/semframe/optimizer"
	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/index"
	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/rowtext"
	"github.com/semframe/semframe/sem/internal/split"
	"github.com/semframe/semframe/sem/internal/tokens"
	"github.com/semframe/semframe/sem/llm"
)

// These keep a call within every provider's limits that we know.
const mostRows, mostTokens = 100, 100_000

// Source holds the vectors so far, by the hashes of their texts.
type Source struct {
	caller   *call.Caller
	embedder llm.Embedder
	topic    *memo.Topic

	// known has nil for a text that was looked up in vain, and waiting lists those.
	known      map[memo.Hash][]float32
	waiting    []text
	failed     map[memo.Hash]error
	dimensions int
	limits     limits
	unmetered  bool
}

type text struct {
	line   string
	tokens int
	hash   memo.Hash
	// within is the latest failed call that held it.
	within *failedCall
}

// New returns a source with no vectors.
func New(c *call.Caller, e llm.Embedder) *Source {
	return &Source{caller: c, embedder: e, topic: c.Topic(nil, "vectors"), known: map[memo.Hash][]float32{}, failed: map[memo.Hash]error{}, limits: limitsOf(c.Info)}
}

// Unmeter leaves the source's calls out of caps, rates, estimates and the bill. It is for a free
// embedder that the user did not ask for, and so did not allow for.
func (s *Source) Unmeter() {
	c := s.caller
	s.unmetered, c.Meter, c.Budgets, c.Requests, c.Tokens = true, new(call.Meter), nil, nil, nil
}

// Identity tells this embedder from all others.
func (s *Source) Identity() string { return s.caller.Identity() }

// Name is the embedder's own, which is the same wherever it is served.
func (s *Source) Name() string { return s.caller.Info.Name }

func (s *Source) callTokens() int {
	return min(mostTokens, cmp.Or(s.caller.TokensPerMinute(), mostTokens))
}

// Want takes in the stored vectors of some tables, and queues the other texts for Fetch.
func (s *Source) Want(tables ...rowtext.Texts) error {
	const numbering = 2
	var saved llm.Usage
	for _, texts := range tables {
		for i, line := range texts.Lines {
			usage, err := s.want(text{line: line, tokens: texts.Tokens[i] - numbering, hash: texts.Hashes[i]})
			if err != nil {
				return err
			}
			saved = saved.Add(usage)
		}
	}
	if saved.Input > 0 {
		s.caller.Saved(1+saved.Input/s.callTokens(), saved)
	}
	return nil
}

func (s *Source) want(t text) (saved llm.Usage, err error) {
	if _, seen := s.known[t.hash]; seen {
		return saved, nil
	}
	s.known[t.hash] = nil
	stored, found, err := s.topic.Value(t.hash)
	if !found && s.limits.exact {
		t.tokens = tokens.CountCL100K(t.line)
	}
	switch window := s.caller.Info.Context; {
	case found:
		vector := make([]float32, len(stored.Text)/4)
		_, err = binary.Decode([]byte(stored.Text), binary.LittleEndian, vector)
		return stored.Usage, cmp.Or(err, s.accept(t, vector))
	case window > 0 && t.tokens > window:
		s.failed[t.hash] = &llm.Error{Kind: llm.ErrTooLong, Message: fmt.Sprintf("it has about %d tokens and the embedder takes %d", t.tokens, window)}
	default:
		s.waiting = append(s.waiting, t)
	}
	return saved, err
}

func (s *Source) accept(t text, vector []float32) error {
	s.dimensions = cmp.Or(s.dimensions, len(vector))
	if len(vector) != s.dimensions || len(vector) == 0 {
		return fmt.Errorf("%w: vectors of %d and of %d numbers", prompt.ErrUnreadable, s.dimensions, len(vector))
	}
	if slices.ContainsFunc(vector, func(x float32) bool { return math.IsNaN(float64(x)) || math.IsInf(float64(x), 0) }) {
		return fmt.Errorf("%w: a vector holds something that is not a number", prompt.ErrUnreadable)
	}
	s.known[t.hash] = slices.Clone(vector)
	index.Normalise(s.known[t.hash])
	return nil
}

// fill returns how many of the first texts go in one call, and their size.
func (s *Source) fill(texts []text) (n, size int) {
	if s.limits.alone(texts[0]) {
		return 1, texts[0].tokens
	}
	for n < min(len(texts), s.limits.rows) && (n == 0 || size+texts[n].tokens <= s.callTokens() && !s.limits.alone(texts[n])) {
		n, size = n+1, size+texts[n].tokens
	}
	return n, size
}

// Estimate returns what Fetch is expected to cost.
func (s *Source) Estimate() report.Spend {
	if s.unmetered {
		return report.Spend{}
	}
	var e optimizer.Estimate
	probe, rest := s.limits.order(s.waiting)
	for _, t := range probe {
		e.Calls, e.Input = 1, float64(t.tokens)
	}
	for len(rest) > 0 {
		n, size := s.fill(rest)
		e.Calls, e.Input, rest = e.Calls+1, e.Input+float64(size), rest[n:]
	}
	return s.caller.Price(e)
}

// Least returns the low end of Estimate, which counts each text with the space and the line end
// that a prompt puts around it.
func (s *Source) Least() report.Spend {
	const around = 2
	e := optimizer.Estimate{Calls: s.Estimate().Calls}
	for _, t := range s.waiting {
		e.Input += float64(max(1, t.tokens-around))
	}
	return s.caller.Price(e)
}

// Vectors returns each text's vector, or nil, and the texts that have none. stopped is the
// cause for those that were not reached; if it is nil they are not listed.
func (s *Source) Vectors(texts rowtext.Texts, stopped error) ([][]float32, []rowtext.Failure) {
	vectors := make([][]float32, len(texts.Lines))
	for i, hash := range texts.Hashes {
		vectors[i] = s.known[hash]
	}
	return vectors, rowtext.ByCause(texts.All(), func(i int32) error {
		if vectors[i] != nil {
			return nil
		}
		return cmp.Or(s.failed[texts.Hashes[i]], stopped)
	})
}

// Fetch embeds the texts that wait. An error means that the run stopped.
func (s *Source) Fetch(ctx context.Context, progress report.Progress) error {
	if len(s.waiting) == 0 {
		return nil
	}
	if s.caller.CacheOnly {
		return call.ErrNotCached
	}
	total, done, tick := len(s.waiting), 0, progress.Phase("embed")
	count := func(n int) {
		done += n
		tick(float64(done) / float64(total))
	}
	probe, rest := s.limits.order(s.waiting)
	s.waiting = nil
	if err := s.fetch(ctx, probe, count); err != nil {
		return err
	}
	return s.fetch(ctx, s.limits.aloneLast(rest), count)
}

func (s *Source) fetch(ctx context.Context, texts []text, count func(n int)) error {
	var queue split.Queue[text]
	queue.PutFirst(texts)
	return s.caller.Drive(ctx, func(int) *call.Job {
		if queue.Empty() {
			return nil
		}
		if s.caller.Probe() {
			queue.LastFirst(1)
		}
		n, size := s.fill(queue.Front())
		batch, known := queue.Take(n), s.limits
		var got call.Embedded
		return &call.Job{
			Run: func(ctx context.Context) (err error) {
				got, err = s.embed(ctx, batch, size)
				if err == nil && len(batch) == 1 && got.Counted {
					err = s.checkWhole(ctx, known, batch[0], got.Usage.Input)
				}
				return err
			},
			Done: func(err error) error {
				s.limits.learn(batch, err)
				if err == nil {
					defer count(len(batch))
					return s.keep(batch, got.Vectors, got.Usage)
				}
				if !queue.Retry(batch, err) {
					s.failed[batch[0].hash] = err
				}
				return nil
			},
		}
	})
}

func (s *Source) embed(ctx context.Context, batch []text, size int) (call.Embedded, error) {
	if err := s.topic.Err(); err != nil {
		return call.Embedded{}, err
	}
	lines := make([]string, len(batch))
	for i, t := range batch {
		lines[i] = t.line
	}
	got, err := s.caller.Embed(ctx, s.embedder, lines, size)
	if errors.Is(err, call.ErrBudget) && len(batch) > 1 {
		err = call.ErrOverflow // half of it may fit
	}
	return got, err
}

func (s *Source) keep(batch []text, vectors [][]float32, usage llm.Usage) error {
	stored := make(map[memo.Hash]memo.Answer, len(batch))
	for i, t := range batch {
		encoded, err := binary.Append(nil, binary.LittleEndian, vectors[i])
		if err := cmp.Or(err, s.accept(t, vectors[i])); err != nil {
			return err
		}
		stored[t.hash] = memo.Answer{Text: string(encoded), Usage: call.Share(usage, i, len(batch))}
	}
	s.topic.KeepValues(stored)
	return nil
}

// Pending says that some texts wait for Fetch.
func (s *Source) Pending() bool { return len(s.waiting) > 0 }
