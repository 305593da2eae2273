// Package batch gets one answer for each row of a table, many rows to a prompt.
// Filter, Map, Classify, Extract and the labelling in joins all run on it.
package batch

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/tokens"
	"github.com/semframe/semframe/sem/llm"
)

// DefaultRows is the most rows in a prompt. Beyond it the instructions are already a
// small part of the cost, while models lose their place more often.
const DefaultRows = 50

// Config describes the work.
type Config struct {
	Caller *call.Caller
	Topic  *memo.Topic
	Task   prompt.Task
	Rows   grid.Side
	// MaxRows is the most rows in a prompt.
	MaxRows int
	// Enough, if set, says when no more answers are needed.
	Enough func() bool
	// Got, if set, is told each value as it arrives.
	Got func(row int32, value string)
	// Tick is told the share of the rows that is done, after each call.
	Tick func(done float64)
}

// Batcher holds the answers so far.
type Batcher struct {
	Config
	// Values holds the answered rows, and Failures those given up on.
	Values   map[int32]string
	Failures map[int32]error

	head int // the tokens of a list prompt without rows
	// answer is the expected size of a row's answer, and width the most rows that the
	// model has lately got through without skipping.
	answer float64
	width  int
	queue  [][]int32
	total  int
	open   int
}

// New returns a batcher with no answers.
func New(c Config) *Batcher {
	head, _ := c.Task.Many(nil)
	b := &Batcher{Config: c, Values: map[int32]string{}, Failures: map[int32]error{}, head: tokens.Count(head), width: c.MaxRows}
	const numbering, fieldValue, freeText, label = 3, 8, 40, 4
	b.answer = numbering
	switch c.Task.Kind {
	case prompt.Filter:
		b.answer++
	case prompt.Label:
		b.answer += label
	case prompt.Classify:
		b.answer += float64(slices.Max(tokens.Each(c.Task.Labels, tokens.Count)))
	case prompt.Extract:
		for _, f := range c.Task.Fields {
			b.answer += float64(tokens.Count(f.Name) + fieldValue)
		}
	default:
		b.answer += freeText
	}
	return b
}

// Recall takes in the stored values of the rows, and returns the rows that have none.
func (b *Batcher) Recall(rows []int32) (missing []int32, err error) {
	var saved llm.Usage
	found := 0
	for _, row := range rows {
		if _, done := b.Values[row]; done || b.Failures[row] != nil {
			continue
		}
		stored, ok, err := b.Topic.Value(b.Rows.Hashes[row])
		switch {
		case err != nil:
			return nil, err
		case ok:
			b.set(row, stored.Text)
			saved, found = saved.Add(stored.Usage), found+1
		default:
			missing = append(missing, row)
		}
	}
	if found > 0 {
		b.Caller.Saved((found-1)/b.MaxRows+1, saved)
	}
	return missing, nil
}

func (b *Batcher) set(row int32, value string) {
	if b.Values[row] = value; b.Got != nil {
		b.Got(row, value)
	}
}

// Estimate returns the calls and tokens that the rows are expected to take, and the
// most rows in one call.
func (b *Batcher) Estimate(rows []int32) (calls, most int, usage llm.Usage) {
	limits := b.Caller.Limits()
	for len(rows) > 0 {
		n, count := b.pack(rows, limits)
		if n == 1 {
			count += tokens.Count(b.Task.One("")) - b.head
		}
		calls, most, rows = calls+1, max(most, n), rows[n:]
		usage.Input += limits.Input(count)
		usage.Output += int(b.answer * float64(n))
	}
	return calls, most, usage
}

// pack returns how many of the first rows go in one call, and the prompt's tokens.
func (b *Batcher) pack(rows []int32, limits call.Limits) (n, count int) {
	const slack = 1.3 // answers vary in length
	count = b.head
	for n < min(len(rows), b.width, limits.MaxRows) {
		size := b.Rows.Tokens[rows[n]]
		answer := int(slack*b.answer*float64(n+1)) + call.MinOutput/2
		if n > 0 && (limits.Input(count+size)+answer > limits.Working || answer > limits.MaxOutput) {
			break
		}
		n, count = n+1, count+size
	}
	return n, count
}

// Run answers rows that Recall has found missing. An error means that the run stopped.
func (b *Batcher) Run(ctx context.Context, rows []int32) error {
	if len(rows) == 0 {
		return nil
	}
	b.queue, b.total, b.open = [][]int32{rows}, len(rows), len(rows)
	answered := 0
	return b.Caller.Drive(ctx, func(inFlight int) *call.Job {
		if len(b.queue) == 0 || b.Enough != nil && (b.Enough() || inFlight > answered/2) {
			return nil
		}
		if b.Caller.Probe() {
			b.lastFirst()
		}
		limits, front := b.Caller.Limits(), b.queue[0]
		n, count := b.pack(front, limits)
		if b.queue[0] = front[n:]; n == len(front) {
			b.queue = b.queue[1:]
		}
		j := &job{Batcher: b, rows: front[:n:n], count: count, limits: limits, expected: b.answer}
		return &call.Job{Run: j.ask, Done: func(err error) error {
			answered++
			j.settle(err)
			b.Tick(1 - float64(b.open)/float64(b.total))
			return nil
		}}
	})
}

// lastFirst moves the queue's last rows to its front.
func (b *Batcher) lastFirst() {
	last := len(b.queue) - 1
	rows := b.queue[last]
	from := max(0, len(rows)-b.width)
	if b.queue[last] = rows[:from]; from == 0 {
		b.queue = b.queue[:last]
	}
	b.queue = slices.Insert(b.queue, 0, rows[from:])
}

type job struct {
	*Batcher
	rows     []int32
	count    int
	limits   call.Limits
	expected float64

	values    map[int]string
	truncated bool
	reply     call.Reply
}

func (j *job) ask(ctx context.Context) (err error) {
	if err := j.Topic.Err(); err != nil {
		return err
	}
	lines := j.Rows.LinesOf(j.rows)
	if len(lines) == 1 {
		return j.askOne(ctx, lines[0])
	}
	text, _ := j.Task.Many(lines)
	generous := int(4*j.expected*float64(len(lines))) + 2*call.MinOutput
	j.reply, err = j.Caller.Ask(ctx, call.Request{
		Prompt: text, Grammar: j.Task.ManyGrammar(len(lines)), Tokens: j.count, Limits: j.limits,
		Output: min(generous, j.limits.MaxOutput, j.limits.Ceiling-j.limits.Input(j.count)),
		Read: func(answer string, truncated bool) (err error) {
			j.truncated = truncated
			j.values, err = j.Task.ReadMany(answer, len(lines))
			if err != nil && truncated && j.unbounded() {
				return call.ErrOverflow
			}
			return err
		},
	})
	return err
}

func (b *Batcher) unbounded() bool { return b.Task.Kind == prompt.Map || b.Task.Kind == prompt.Extract }

// askOne raises the cap for as long as a free-text answer runs into it.
func (j *job) askOne(ctx context.Context, line string) (err error) {
	req := call.Request{
		Prompt: j.Task.One(line), Grammar: j.Task.OneGrammar(),
		Read: func(answer string, truncated bool) error {
			if truncated && j.unbounded() {
				return call.ErrOverflow
			}
			value, err := j.Task.ReadOne(answer, truncated)
			if err == nil {
				j.values = map[int]string{0: value}
			}
			return err
		},
	}
	most := min(j.limits.MaxOutput, j.limits.Ceiling-j.limits.Input(j.count))
	for output := max(call.MinOutput, int(4*j.expected)); ; output *= 8 {
		if j.reply, err = j.Caller.AskOne(ctx, req, output); !errors.Is(err, call.ErrOverflow) {
			return err
		}
		if output >= most {
			return fmt.Errorf("%w: %w", llm.ErrTooLong, err)
		}
	}
}

func (j *job) settle(err error) {
	switch {
	case err == nil:
		j.keep()
	case len(j.rows) == 1, errors.Is(err, call.ErrNotCached):
		for _, row := range j.rows {
			j.Failures[row] = err
		}
		j.open -= len(j.rows)
	case errors.Is(err, call.ErrReplan):
		j.queue = slices.Insert(j.queue, 0, j.rows)
	default:
		if errors.Is(err, call.ErrOverflow) {
			j.answer = max(j.answer, float64(j.reply.Visible))
		}
		half := len(j.rows) / 2
		if errors.Is(err, prompt.ErrUnreadable) {
			// Let the other half show whether the model can answer at all.
			j.queue = slices.Insert(j.queue, min(1, len(j.queue)), j.rows[:half], j.rows[half:])
		} else {
			j.queue = slices.Insert(j.queue, 0, j.rows[:half], j.rows[half:])
		}
	}
}

// keep stores the values that came, and queues the skipped rows again.
func (j *job) keep() {
	var skipped []int32
	stored := make(map[memo.Hash]memo.Answer, len(j.values))
	for i, row := range j.rows {
		value, ok := j.values[i]
		if !ok {
			skipped = append(skipped, row)
			continue
		}
		stored[j.Rows.Hashes[row]] = memo.Answer{Text: value, Usage: call.Share(j.reply.Usage, len(stored), len(j.values))}
	}
	j.Topic.KeepValues(stored)
	for i, row := range j.rows {
		if value, ok := j.values[i]; ok {
			j.set(row, value)
		}
	}
	j.open -= len(stored)
	if size := float64(j.reply.Visible) / float64(len(stored)); len(j.rows) > 1 || size > j.answer {
		j.answer = math.Max(size, (j.answer+size)/2)
	}
	switch {
	case len(skipped) == 0:
		j.width = min(j.MaxRows, j.width+1+j.width/4)
		return
	case !j.truncated && len(skipped) > len(stored):
		j.width = max(len(stored), min(j.width, len(j.rows)/2))
	}
	j.queue = slices.Insert(j.queue, 0, skipped)
}
