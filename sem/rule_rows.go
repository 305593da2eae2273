package sem

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/rows"
	"github.com/semframe/semframe/sem/llm"
)

// rowOperators are those whose saved rules are for single rows.
const rowOperators = "Filter Classify"

// noModel stands in where a saved rule decides every row, so that none has to be set up.
type noModel struct{}

func (noModel) Info(context.Context) (llm.Info, error) {
	return llm.Info{Name: "none", Price: &llm.Price{}}, nil
}

func (noModel) Complete(context.Context, llm.Request) (llm.Response, error) {
	return llm.Response{}, errors.New("a saved rule asks no question without a budget")
}

// useRowRule gives a demand the saved rule and its embedder, if the rule is for its task.
func (o *operation) useRowRule(d *rows.Demand) (err error) {
	labels, task := o.saved.Rows.Labels(), d.Task
	switch {
	case labels == nil && task.Kind != prompt.Filter:
		return errors.New("the rule is a filter's; save one from a classification")
	case labels != nil && task.Kind == prompt.Filter:
		return errors.New("the rule is a classification's; save one from a filter")
	case !slices.Equal(slices.Sorted(slices.Values(labels)), slices.Sorted(slices.Values(task.Labels))):
		return fmt.Errorf("the rule is for the labels %.40q", labels)
	case o.saved.Rows.Several && task.Kind != prompt.MultiLabel:
		return errors.New("the rule gives a row any number of labels, so give MultiLabel too")
	case !o.saved.Rows.Several && task.Kind == prompt.MultiLabel:
		return errors.New("the rule has one label for each row, so leave MultiLabel out")
	}
	open := o.defaultVectors()
	if o.embedder != nil {
		open = o.vectors
	}
	d.Saved, d.Companion = o.saved, nil
	d.Embedder, err = o.ruleEmbedder(open)
	return err
}

// lookBackOnRows returns nil but for a filter or a classification.
func (o *operation) lookBackOnRows(outcome rows.Outcome) *past {
	switch {
	case outcome.Hindsight == nil:
		return nil
	case o.Limit > 0:
		return &past{ofRows: true, unknown: errors.New("a run with a Limit does not decide every row; run it without")}
	}
	return &past{ofRows: true, Hindsight: outcome.Hindsight}
}
