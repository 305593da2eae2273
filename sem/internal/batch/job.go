package batch

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/llm"
)

// job is one call about some rows.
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
	if len(lines) == 1 && j.AskAlone != nil {
		value, usage, err := j.AskAlone(ctx, j.rows[0])
		j.values, j.reply = map[int]string{0: value}, call.Reply{Usage: usage}
		return err
	}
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
			if err != nil && truncated && j.Task.Unbounded() {
				return call.ErrOverflow
			}
			return err
		},
	})
	return err
}

// askOne raises the cap for as long as a free-text answer runs into it.
func (j *job) askOne(ctx context.Context, line string) (err error) {
	req := call.Request{
		Prompt: j.Task.One(line), Grammar: j.Task.OneGrammar(),
		Read: func(answer string, truncated bool) error {
			if truncated && j.Task.Unbounded() {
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
		j.reply, err = j.Caller.AskOne(ctx, req, output)
		if !errors.Is(err, call.ErrOverflow) {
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
	case !j.queue.Retry(j.rows, err):
		for _, row := range j.rows {
			j.Failures[row] = err
		}
		j.open -= len(j.rows)
	case errors.Is(err, call.ErrOverflow):
		j.answer = max(j.answer, float64(j.reply.Visible))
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
	j.queue.PutFirst(skipped)
}
