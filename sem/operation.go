package sem

import (
	"fmt"
	"time"

	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/report"
)

// operation is what every operator has while it runs.
type operation struct {
	settings
	step    *Step
	started time.Time
	bar     progressBar
	shown   Progress
	matches func() int
	opened  opened
	// endTurn gives up its turn on the cache, and stuck does so when there has been no progress for long.
	endTurn func()
	stuck   *time.Timer
	// otherNames is nil but for a link. It lists the names that sources have for a column, beside its own.
	otherNames map[string][]string
	// nested says that it runs within a call of another operator.
	nested bool
	// ruleAsks is set by a lookup, which knows whether its saved rule needs the model.
	ruleAsks *bool
}

func (o *operation) note(format string, values ...any) {
	o.step.Plan.Notes = append(o.step.Plan.Notes, fmt.Sprintf(format, values...))
}

// warn puts a remark in the report and in the log.
func (o *operation) warn(text string) {
	o.note("%s", text)
	o.Logger.WarnContext(o.ctx, text, "operator", o.step.Plan.Operator)
}

// fitExamples checks the examples against an operator that shows so many texts, and writes
// their answers as the model should. A chain's example for another operator is left out.
func (o *operation) fitExamples(texts int, task prompt.Task) (fitted []prompt.Example, err error) {
	for _, e := range o.examples {
		answer, valid := task.ExampleAnswer(e.Answer)
		var misfit error
		switch {
		case len(e.Rows) != texts:
			misfit = fmt.Errorf("an Example for this operator has %d texts, not %d", texts, len(e.Rows))
		case !valid:
			misfit = fmt.Errorf("the Example answer %q is not one that this operator could give", e.Answer)
		default:
			fitted = append(fitted, prompt.Example{Rows: e.Rows, Answer: answer})
			continue
		}
		if !e.shared {
			return nil, misfit
		}
		o.warn("an Example of the chain is ignored: " + misfit.Error())
	}
	return fitted, nil
}

// record copies an account into the step, and returns what it leaves undecided.
func (o *operation) record(a report.Account) (parts []Undecided) {
	plan := &o.step.Plan
	plan.Strategy, plan.Reason, plan.Skipped, plan.Pilot = a.Strategy, a.Reason, a.Skipped, (*Pilot)(a.Pilot)
	plan.Notes, o.step.Overflows = append(plan.Notes, a.Notes...), a.Overflows
	plan.Score, o.step.Accuracy = a.Measure, accuracyOf(a.Accuracy)
	if a.Evidence != nil {
		o.step.scores = a.Evidence.Histogram
	}
	if r := a.Rule; r != nil {
		plan.Rule = &Rule{r.Questions, r.Checked, Interval(r.Agreement), r.Confidence, r.Features, r.Lost}
	}
	for _, e := range a.Estimates {
		plan.Estimates = append(plan.Estimates, Estimate{e.Strategy, e.LeftRows, e.RightRows, Spend(e.Low), Spend(e.High)})
	}
	for _, part := range a.Undecided {
		parts = append(parts, Undecided(part))
	}
	return parts
}

// finished returns the error of a run that has given so many rows.
func (o *operation) finished(a report.Account, results int) error {
	o.step.Results = results
	parts := o.record(a)
	return o.step.withOffers(conclude(parts, a.Stopped), a.Stopped, parts)
}

// explained returns the error of a dry run.
func (o *operation) explained(a report.Account, err error) error {
	if err != nil {
		return err
	}
	tooLong := o.record(a)
	if len(tooLong) == 0 {
		return ErrDryRun
	}
	// Only the cause is wrapped: a dry run has no partial result to go with an UndecidedError.
	o.step.Plan.Err = &reworded{"a run would leave " + (&UndecidedError{Parts: tooLong}).Error(), tooLong[0].Cause}
	return fmt.Errorf("%w; %w", ErrDryRun, o.step.Plan.Err)
}

// reworded is an error in other words.
type reworded struct {
	text  string
	cause error
}

func (r *reworded) Error() string { return r.text }

func (r *reworded) Unwrap() error { return r.cause }
