package sem

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/internal/near"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/openai"
)

const (
	// embedRows and embedTokens keep a call within every provider's limits that we know.
	embedRows   = 100
	embedTokens = 100_000
)

// embeddings gets rows' vectors from the cache or the embedder.
type embeddings struct {
	*operation
	caller *call.Caller
	topic  *memo.Topic
	// known and failed are by the hash of a line, so both tables share them.
	known      map[memo.Hash][]float32
	failed     map[memo.Hash]error
	dimensions int
}

type text struct {
	line   string
	tokens int
	hash   memo.Hash
}

func (o *operation) newEmbedding() (*embeddings, error) {
	if o.embedder == nil {
		o.embedder = openai.NewEmbedder(openai.Config{})
	}
	caller, err := o.caller(o.embedder, nil, func(*llm.Info) {})
	if err != nil {
		return nil, err
	}
	return &embeddings{
		operation: o, caller: caller, topic: o.topic(caller, nil, "vectors"),
		known: map[memo.Hash][]float32{}, failed: map[memo.Hash]error{},
	}, nil
}

// recall loads the stored vectors, and returns the other texts in batches.
func (e *embeddings) recall(sides [2]*units) (batches [][]text, err error) {
	info, size := e.caller.Info, 0
	most := min(embedTokens, cmp.Or(e.caller.TokensPerMinute(), embedTokens))
	var saved llm.Usage
	for _, u := range sides {
		for unit, line := range u.Lines {
			const numbering = 2
			t := text{line, u.Tokens[unit] - numbering, memo.Sum(line)}
			if _, seen := e.known[t.hash]; seen {
				continue
			}
			stored, found, err := e.topic.Value(t.hash)
			switch e.known[t.hash] = nil; {
			case err != nil:
				return nil, err
			case found:
				vector := make([]float32, len(stored.Text)/4)
				_, err = binary.Decode([]byte(stored.Text), binary.LittleEndian, vector)
				if err = cmp.Or(err, e.accept(t, vector)); err != nil {
					return nil, err
				}
				saved = saved.Add(stored.Usage)
			case info.Context > 0 && t.tokens > info.Context:
				e.failed[t.hash] = &llm.Error{Kind: llm.ErrTooLong, Message: fmt.Sprintf("it has about %d tokens and the embedder takes %d", t.tokens, info.Context)}
			default:
				last := len(batches) - 1
				if last < 0 || len(batches[last]) == cmp.Or(info.MaxRows, embedRows) || size+t.tokens > most {
					batches, last, size = append(batches, nil), last+1, 0
				}
				batches[last], size = append(batches[last], t), size+t.tokens
			}
		}
	}
	if saved.Input > 0 {
		e.caller.Saved(1+saved.Input/most, saved)
	}
	return batches, nil
}

func (e *embeddings) accept(t text, vector []float32) error {
	if e.dimensions = cmp.Or(e.dimensions, len(vector)); len(vector) != e.dimensions || len(vector) == 0 {
		return fmt.Errorf("%w: vectors of %d and of %d numbers", ErrUnreadable, e.dimensions, len(vector))
	}
	if slices.ContainsFunc(vector, func(x float32) bool { return math.IsNaN(float64(x)) || math.IsInf(float64(x), 0) }) {
		return fmt.Errorf("%w: a vector holds something that is not a number", ErrUnreadable)
	}
	e.known[t.hash] = slices.Clone(vector)
	near.Normalise(e.known[t.hash])
	return nil
}

func sizeOf(batch []text) (tokens int) {
	for _, t := range batch {
		tokens += t.tokens
	}
	return tokens
}

// embedBoth returns each unit's vector, or nil and the cause.
func (e *embeddings) embedBoth(sides [2]*units) (vectors [2][][]float32, failures [2][]grid.Failure, stopped error) {
	batches, stopped := e.recall(sides)
	if stopped == nil {
		stopped = e.fetch(batches)
	}
	for side, u := range sides {
		vectors[side] = make([][]float32, len(u.Lines))
		failures[side] = groupByCause(u.all(), func(unit int32) error {
			hash := memo.Sum(u.Lines[unit])
			if vectors[side][unit] = e.known[hash]; e.known[hash] != nil {
				return nil
			}
			return cmp.Or(e.failed[hash], stopped)
		})
	}
	return vectors, failures, stopped
}

func (e *embeddings) fetch(queue [][]text) error {
	if len(queue) > 0 && e.CacheOnly {
		return ErrNotCached
	}
	total, done, tick := len(slices.Concat(queue...)), 0, e.ticker("embed")
	return e.caller.Drive(e.ctx, func(int) *call.Job {
		if len(queue) == 0 {
			return nil
		}
		batch := queue[0]
		queue = queue[1:]
		var vectors [][]float32
		var usage llm.Usage
		return &call.Job{
			Run: func(ctx context.Context) (err error) {
				lines := make([]string, len(batch))
				for i, t := range batch {
					lines[i] = t.line
				}
				if err = e.topic.Err(); err == nil {
					vectors, usage, err = e.caller.Embed(ctx, e.embedder, lines, sizeOf(batch))
				}
				if errors.Is(err, ErrBudget) && len(batch) > 1 {
					return call.ErrReplan // half of it may fit
				}
				return err
			},
			Done: func(err error) error {
				switch {
				case err == nil:
					done += len(batch)
					defer tick(float64(done) / float64(total))
					return e.keep(batch, vectors, usage)
				case len(batch) == 1:
					e.failed[batch[0].hash] = err
				default:
					queue = slices.Insert(queue, 0, batch[:len(batch)/2], batch[len(batch)/2:])
				}
				return nil
			},
		}
	})
}

func (e *embeddings) keep(batch []text, vectors [][]float32, usage llm.Usage) error {
	stored := make(map[memo.Hash]memo.Answer, len(batch))
	for i, t := range batch {
		encoded, err := binary.Append(nil, binary.LittleEndian, vectors[i])
		if err = cmp.Or(err, e.accept(t, vectors[i])); err != nil {
			return err
		}
		stored[t.hash] = memo.Answer{Text: string(encoded), Usage: call.Share(usage, i, len(batch))}
	}
	e.topic.KeepValues(stored)
	return nil
}
