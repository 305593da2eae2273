// Package batch gets one answer for each row of a table, many rows to a prompt.
// Filter, Map, Classify, Extract and the labelling in joins all run on it.
package batch

import (
	"cmp"
	"context"
	"strconv"

	"github.com/semframe/semframe/optimizer"
	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/internal/migrate"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/rowtext"
	"github.com/semframe/semframe/sem/internal/split"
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
	Rows   rowtext.Texts
	// MaxRows is the most rows in a prompt.
	MaxRows int
	// AskAlone, if set, answers a row that has a prompt to itself. It runs on a worker.
	AskAlone func(ctx context.Context, row int32) (string, llm.Usage, error)
	// Narrow, if set, returns other tasks to put for some of the rows of a run, when each has a prompt to
	// itself. Their answers are read as Task's.
	Narrow func(ctx context.Context, rows []int32) map[int32]prompt.Task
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
	queue  split.Queue[int32]
	total  int
	open   int

	// reread holds the rows that an answer has left open, and offList those that it gave a
	// label or a value that is not on the list.
	reread, offList map[int32]bool
	allowance       split.Allowance
	stored          *migrate.Values
	narrowed        map[int32]prompt.Task
	// names is nil unless calls go in batches.
	names *memo.Verdicts
}

// New returns a batcher with no answers.
func New(c Config) *Batcher {
	head, _ := c.Task.Many(nil)
	const numbering = 3
	answers := func() *memo.Topic { return c.Caller.PromptTopic(c.Task.Instruction) }
	return &Batcher{
		Config: c, Values: map[int32]string{}, Failures: map[int32]error{},
		reread: map[int32]bool{}, offList: map[int32]bool{},
		stored: migrate.NewValues(c.Topic, answers, c.Task, c.Rows),
		head:   tokens.Count(head), width: c.MaxRows, answer: float64(numbering + c.Task.AnswerTokens()),
	}
}

// For returns the Config of a task on a table. rows is how many the user wants in a
// prompt, or 0.
func For(c *call.Caller, task prompt.Task, t *rowtext.Table, rows int) Config {
	task.Columns = t.Header
	question := append([]string{task.Name(), task.Instruction, task.Columns, strconv.Itoa(rows)}, task.Terms()...)
	return Config{
		Caller: c, Topic: c.Topic(task.Examples, question...), Task: task, Rows: t.Texts,
		MaxRows: min(cmp.Or(rows, DefaultRows), c.Limits().MaxRows), Tick: func(float64) {},
	}
}

// Recall takes in the stored values of the rows, and returns the rows that have none.
func (b *Batcher) Recall(rows []int32) (missing []int32, err error) {
	var saved llm.Usage
	found := 0
	for _, row := range rows {
		if _, done := b.Values[row]; done || b.Failures[row] != nil {
			continue
		}
		stored, ok, err := b.stored.Get(row)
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
	b.Values[row] = value
	if b.Got != nil {
		b.Got(row, value)
	}
}

// sizes puts the batching to the optimizer.
func (b *Batcher) sizes(limits call.Limits) optimizer.Batch {
	return optimizer.Batch{
		ListPrompt: b.head, Answer: b.answer, Closing: call.MinOutput / 2, Input: limits.Input,
		Context: limits.Working, MaxOutput: limits.MaxOutput, MaxRows: min(b.width, limits.MaxRows),
	}
}

func (b *Batcher) tokensOf(rows []int32) []int {
	sizes := make([]int, len(rows))
	for i, row := range rows {
		sizes[i] = b.Rows.Tokens[row]
	}
	return sizes
}

// Estimate returns what some rows are expected to cost.
func (b *Batcher) Estimate(rows []int32) report.Estimate {
	sizes := b.sizes(b.Caller.Limits())
	sizes.RowPrompt = tokens.Count(b.Task.One(""))
	e := sizes.Estimate(b.tokensOf(rows))
	spend := b.Caller.Price(e)
	if b.MaxRows == 1 {
		e.Strategy = "tuple"
	}
	return report.Estimate{Strategy: e.Strategy, LeftRows: e.LeftRows, Low: spend, High: spend}
}

// Needs returns what the caps must have left for some rows to be read: their cost, and the room that the
// last call's worst case takes beyond its own.
func (b *Batcher) Needs(rows []int32) report.Spend {
	needs := b.Estimate(rows).Low
	if len(rows) == 0 {
		return needs
	}
	j := &job{Batcher: b, limits: b.Caller.Limits(), expected: b.answer}
	n, count := b.sizes(j.limits).Fill(b.tokensOf(rows[:min(len(rows), b.width)]))
	j.count = count
	worst, usual := b.Caller.Worst(j.list(b.Rows.LinesOf(rows[:n]))), b.Estimate(rows[:n]).Low
	needs.Tokens.Input += max(0, worst.Tokens.Input-usual.Tokens.Input)
	needs.Tokens.Output += max(0, worst.Tokens.Output-usual.Tokens.Output)
	needs.Dollars += max(0, worst.Dollars-usual.Dollars)
	return needs
}

// TooLong returns those of the rows that no call can hold.
func (b *Batcher) TooLong(rows []int32) []rowtext.Failure {
	const numbering = 2
	limits, words := b.Caller.Limits(), tokens.Count(b.Task.One(""))
	return rowtext.ByCause(rows, func(row int32) error { return limits.Refuses(words + b.Rows.Tokens[row] - numbering) })
}

// Unanswered returns those of the rows that have no value. stopped is the cause of any
// that were not reached.
func (b *Batcher) Unanswered(rows []int32, stopped error) []rowtext.Failure {
	return rowtext.ByCause(rows, func(row int32) error {
		if _, ok := b.Values[row]; ok {
			return nil
		}
		return cmp.Or(b.Failures[row], stopped)
	})
}

// Run answers rows that Recall has found missing. An error means that the run stopped.
func (b *Batcher) Run(ctx context.Context, rows []int32) error {
	if len(rows) == 0 {
		return nil
	}
	if b.Narrow != nil {
		b.narrowed = b.Narrow(ctx, rows)
	}
	b.queue, b.total, b.open = split.Queue[int32]{}, len(rows), len(rows)
	b.allowance = split.NewAllowance(b.Caller.Proven())
	submitted, rest, err := b.submitted(rows)
	if err != nil {
		return err
	}
	b.queue.PutFirst(rest)
	answered := 0
	return b.Caller.Drive(ctx, func(inFlight int) *call.Job {
		j, live := &job{Batcher: b, limits: b.Caller.Limits(), expected: b.answer}, false
		switch {
		case len(submitted) > 0:
			j.rows, submitted = submitted[0], submitted[1:]
			j.count = b.head + b.Rows.Size(j.rows)
		case b.queue.Empty() || b.Enough != nil && (b.Enough() || inFlight > answered/2):
			return nil
		default:
			j.rows, j.count = b.cut(j.limits)
			live = answered+inFlight == 0 && b.Caller.Sample(b.total/len(j.rows)) > 0
		}
		j.repair = b.reread[j.rows[0]]
		if !j.repair {
			b.allowance.Sent(j.count, float64(len(j.rows))/float64(b.total))
		}
		return &call.Job{Live: live, Rows: b.names.Name(j.rows, nil), Run: j.ask, Done: func(err error) error {
			answered++
			j.settle(err)
			b.Tick(1 - float64(b.open)/float64(b.total))
			return nil
		}}
	})
}

// cut takes the rows of the next prompt off the queue, and returns them with its size.
func (b *Batcher) cut(limits call.Limits) (rows []int32, count int) {
	if b.Caller.Probe() {
		b.queue.LastFirst(b.width)
	}
	front := b.queue.Front()
	n, count := b.sizes(limits).Fill(b.tokensOf(front[:min(len(front), b.width)]))
	return b.queue.Take(n), count
}
