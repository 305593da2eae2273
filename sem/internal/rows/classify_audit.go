package rows

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/semframe/semframe/sem/internal/batch"
	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

// Labelled is a complete classification, as an audit needs it.
type Labelled struct {
	Task prompt.Task
	// Rows lists the input rows that are not blank.
	Rows []int
	// Decider has read every row, and is nil if a rule decided some.
	Decider *call.Caller

	table *rowtext.Table
	cells []string
}

func (c *classification) labelled(out Outcome) *Labelled {
	l := &Labelled{Task: c.Task, table: c.Table}
	for row, text := range c.Table.UnitOf {
		if l.cells = append(l.cells, out.Values[row][0]); text != rowtext.Blank {
			l.Rows = append(l.Rows, row)
		}
	}
	if out.Strategy != learned {
		l.Decider = c.Model
	}
	return l
}

// Labels returns those that a row was given.
func (l *Labelled) Labels(row int) []string { return l.Task.LabelsOf(l.cells[row]) }

// Second is a model's own classification of some rows, each alone.
type Second struct {
	of      *Labelled
	batcher *batch.Batcher
	// Missing lists the texts that it has to be asked about.
	Missing []int32
}

// PutTo takes in what the cache has of a model's answers about some rows.
func (l *Labelled) PutTo(model *call.Caller, rows []int) (s Second, err error) {
	config := batch.For(model, l.Task, l.table, 1)
	if usual := batch.For(model, l.Task, l.table, 0); usual.MaxRows == 1 {
		config.Topic = config.Topic.Or(usual.Topic)
	}
	texts := make([]int32, len(rows))
	for i, row := range rows {
		texts[i] = l.table.UnitOf[row]
	}
	s = Second{of: l, batcher: batch.New(config)}
	s.Missing, err = s.batcher.Recall(slices.Compact(slices.Sorted(slices.Values(texts))))
	return s, err
}

// Ask gets the missing answers. An error means that the run stopped.
func (s Second) Ask(ctx context.Context, progress report.Progress) error {
	s.batcher.Tick = progress.Phase("audit")
	err := s.batcher.Run(ctx, s.Missing)
	for _, failure := range s.batcher.Failures {
		if errors.Is(failure, call.ErrNotCached) {
			return cmp.Or(err, failure)
		}
	}
	return err
}

// Labels returns the model's for a row, or why it gave none.
func (s Second) Labels(row int) ([]string, error) {
	text := s.of.table.UnitOf[row]
	if value, found := s.batcher.Values[text]; found {
		return s.of.Task.LabelsOf(value), nil
	}
	return nil, cmp.Or(s.batcher.Failures[text], call.ErrUndecided)
}
