package batch

import (
	"context"
	"errors"
	"fmt"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/llm"
)

// askOne asks about a row in a prompt of its own.
func (j *job) askOne(ctx context.Context, line string) error {
	task, narrowed := j.narrowed[j.rows[0]]
	if !narrowed {
		task = j.Task
	}
	task.Columns = j.Task.Columns
	req := call.Request{Prompt: task.One(line), Grammar: task.OneGrammar(), Schema: task.OneSchema()}
	req.Once = j.Task.Closed() // settle counts a label's tries
	var doubtful, likely string
	req.Read = func(answer string, truncated bool) error {
		if truncated && j.Task.Unbounded() {
			return call.ErrOverflow
		}
		if j.Task.Kind == prompt.Map {
			text, sure := prompt.FreeText(answer, req.Prompt)
			if !sure {
				doubtful, likely = answer, text
				return nil
			}
		}
		value, err := j.Task.ReadOne(answer, truncated)
		switch {
		case err == nil:
			j.values, j.refused = map[int]string{0: value}, nil
		case req.Once && !truncated:
			j.refused = map[int]error{0: err}
		}
		return err
	}
	err := j.askWithRoom(ctx, req)
	if err == nil && doubtful != "" {
		return j.askQuoted(call.Repairing(ctx), line, doubtful, likely)
	}
	return err
}

// askQuoted asks about a row as a list of one, whose quotes tell a thought from the text.
// The likely reading, if there is one, serves for a model that writes no lists.
func (j *job) askQuoted(ctx context.Context, line, doubtful, likely string) error {
	req, first := call.Request{Grammar: j.Task.ManyGrammar(1)}, j.reply.Usage
	req.Prompt, _ = j.Task.Many([]string{line})
	req.Read = func(answer string, truncated bool) error {
		if truncated {
			return call.ErrOverflow
		}
		j.values, _, _ = j.Task.ReadMany(answer, 1) // with no value the likely reading serves
		return nil
	}
	err := j.askWithRoom(ctx, req)
	j.reply.Usage = j.reply.Usage.Add(first)
	if err != nil || len(j.values) > 0 {
		return err
	}
	value, err := j.Task.ReadOne(likely, false)
	if err != nil {
		return prompt.Unreadable("thoughts cannot be told from the text", doubtful)
	}
	j.values = map[int]string{0: value}
	return nil
}

// askWithRoom raises the cap for as long as a free-text answer runs into it.
func (j *job) askWithRoom(ctx context.Context, req call.Request) (err error) {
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
