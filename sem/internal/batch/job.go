package batch

import (
	"context"
	"errors"
	"math"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/internal/prompt"
)

// job is one call about some rows.
type job struct {
	*Batcher
	rows     []int32
	count    int
	limits   call.Limits
	expected float64

	// repair says that an unreadable answer has left some of the rows open.
	repair bool

	values  map[int]string
	refused map[int]error
	// misformed says that the answer was meant as a list.
	truncated, misformed bool
	reply                call.Reply
}

func (j *job) ask(ctx context.Context) (err error) {
	if err := j.Topic.Err(); err != nil {
		return err
	}
	if j.repair {
		ctx = call.Repairing(ctx)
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
	req := j.list(lines)
	req.Read = func(answer string, truncated bool) (err error) {
		j.truncated, j.misformed = truncated, prompt.LooksLikeList(answer)
		if truncated {
			if err := j.Task.CheckCut(answer); err != nil {
				return err
			}
		}
		j.values, j.refused, err = j.Task.ReadMany(answer, len(lines))
		if err != nil && truncated && j.Task.Unbounded() {
			return call.ErrOverflow
		}
		return err
	}
	j.reply, err = j.Caller.Ask(ctx, req)
	return err
}

// list returns the request about several lines.
func (j *job) list(lines []string) call.Request {
	text, _ := j.Task.Many(lines)
	generous := int(4*j.expected*float64(len(lines))) + 2*call.MinOutput
	return call.Request{
		Prompt: text, Grammar: j.Task.ManyGrammar(len(lines)), Schema: j.Task.ManySchema(), Tokens: j.count, Limits: j.limits,
		Output: min(generous, j.limits.MaxOutput, j.limits.Ceiling-j.limits.Input(j.count)),
	}
}

func (j *job) settle(err error) {
	unreadable := errors.Is(err, prompt.ErrUnreadable)
	if unreadable || err == nil && !j.truncated {
		for _, row := range j.rows {
			j.reread[row] = true
		}
	}
	switch {
	case err == nil:
		j.keep()
		return
	case unreadable && j.Task.Closed() && len(j.refused) > 0:
		j.askAgain()
		return
	case unreadable && len(j.rows) > 1:
		spent := j.allowance.Spend(j.count+j.head, j.misformed && !j.Task.FreeText(), err)
		if spent != nil {
			j.giveUp(spent, j.rows...)
			return
		}
	}
	if !j.queue.Retry(j.rows, err) {
		j.giveUp(err, j.rows...)
	} else if errors.Is(err, call.ErrOverflow) {
		j.answer = max(j.answer, float64(j.reply.Visible))
	}
}

func (b *Batcher) giveUp(cause error, rows ...int32) {
	for _, row := range rows {
		b.Failures[row] = cause
	}
	b.open -= len(rows)
}

// askAgain queues the rows that got no value. A label that is not on the list gets one more try.
func (j *job) askAgain() {
	var again []int32
	for i, row := range j.rows {
		_, answered := j.values[i]
		offList := j.Task.Closed() && j.refused[i] != nil
		switch {
		case offList && j.offList[row]:
			j.giveUp(j.refused[i], row)
		case !answered:
			j.offList[row] = j.offList[row] || offList
			again = append(again, row)
		}
	}
	j.queue.PutFirst(again)
}

// keep stores the values that came, and queues the other rows again.
func (j *job) keep() {
	stored := make(map[int32]memo.Answer, len(j.values))
	for i, row := range j.rows {
		if value, ok := j.values[i]; ok {
			stored[row] = memo.Answer{Text: value, Usage: call.Share(j.reply.Usage, len(stored), len(j.values))}
			delete(j.reread, row)
		}
	}
	j.stored.Keep(stored)
	for i, row := range j.rows {
		if value, ok := j.values[i]; ok {
			j.set(row, value)
		}
	}
	j.open -= len(stored)
	if len(j.rows) > 1 || j.Task.FreeText() { // some free text can only be read alone
		j.allowance.Read(j.count, true)
	}
	if size := float64(j.reply.Visible) / float64(len(stored)); len(j.rows) > 1 || size > j.answer {
		j.answer = math.Max(size, (j.answer+size)/2)
	}
	skipped := len(j.rows) - len(stored)
	if j.Task.Closed() {
		skipped -= len(j.refused)
	}
	switch {
	case skipped == 0:
		j.width = min(j.MaxRows, j.width+1+j.width/4)
	case !j.truncated && skipped > len(stored):
		j.width = max(len(stored), min(j.width, len(j.rows)/2))
	}
	j.askAgain()
}
