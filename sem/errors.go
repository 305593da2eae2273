package sem

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/deferred"
	"github.com/semframe/semframe/sem/internal/learn"
	"github.com/semframe/semframe/sem/internal/measure"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/llm"
)

// Causes that errors.Is finds in an operator's error. It also finds the model's
// failures of package llm, the cache's of package cache, and a context's.
var (
	// ErrUndecided matches every [*UndecidedError].
	ErrUndecided = call.ErrUndecided
	// ErrBudget means that the next call could have passed a cap.
	ErrBudget = call.ErrBudget
	// ErrUnreadable means that the model did not answer in the form asked for.
	ErrUnreadable = prompt.ErrUnreadable
	// ErrNotCached means that [CacheOnly] kept a call from being made.
	ErrNotCached = call.ErrNotCached
	// ErrNotLearned means that the rule of [Learn] failed its check. It decided nothing, unless
	// the error also has [ErrInaccurate]: the partial result is then its unconfirmed matches.
	ErrNotLearned = learn.ErrLost
	// ErrInaccurate means that the result is measurably short of its target in precision or recall,
	// or that a dedup's matches are too noisy to group or too many to confirm. The partial result has the best rows found.
	ErrInaccurate = measure.ErrInaccurate
	// ErrPanic means that a model, a callback or one of gota's steps panicked. For a model or a
	// callback, the error's text has the stack.
	ErrPanic = call.ErrPanic
	// ErrBatchPending means that a batch of [BatchNoWait] has not ended yet.
	ErrBatchPending = deferred.ErrPending
	// ErrBatchCancelled means that a batch was cancelled, by [BatchCancel] or at the provider.
	ErrBatchCancelled = deferred.ErrCancelled
	// ErrDryRun is what every operator returns under [DryRun], beside its plan.
	ErrDryRun = errors.New("dry run: nothing was evaluated")
)

// Undecided is some rows, or every pair of some rows, that have no answer.
type Undecided struct {
	// Left and Right are row indexes, from 0. Right is nil for an operator on rows.
	Left, Right []int
	Cause       error
}

// UndecidedError says what an operator could not decide. The result beside it holds
// all that was decided, and running again asks only about the rest.
type UndecidedError struct {
	Parts []Undecided
}

// Count returns how many pairs or rows are undecided.
func (e *UndecidedError) Count() (n int) {
	for _, part := range e.Parts {
		n += part.count()
	}
	return n
}

func (e *UndecidedError) Error() string {
	const most = 3
	var causes, lines []string
	places, noun := map[string][]Undecided{}, "rows"
	for _, part := range e.Parts {
		cause := fmt.Sprint(part.Cause)
		places[cause] = append(places[cause], part)
		if len(places[cause]) == 1 {
			causes = append(causes, cause)
		}
		if part.Right != nil {
			noun = "pairs"
		}
	}
	for _, cause := range causes[:min(len(causes), most)] {
		parts := places[cause]
		slices.SortStableFunc(parts, func(a, b Undecided) int { return b.count() - a.count() })
		var where []string
		for _, part := range parts[:min(len(parts), most)] {
			where = append(where, part.place())
		}
		if len(parts) > most {
			where = append(where, "and more")
		}
		lines = append(lines, cause+" ("+strings.Join(where, "; ")+")")
	}
	if len(causes) > most {
		lines = append(lines, report.Count(len(causes)-most)+" other causes")
	}
	if errors.Is(e, llm.ErrTooLong) && !errors.Is(e, call.ErrOverflow) {
		lines = append(lines, "a frame's Split cuts a long text into pieces that fit")
	}
	return fmt.Sprintf("undecided %s: %s; %s; rows count from 0", noun, report.Count(e.Count()), strings.Join(lines, "; "))
}

func (u Undecided) count() int { return len(u.Left) * max(1, len(u.Right)) }

func (u Undecided) place() string {
	if u.Right == nil {
		return report.Rows(u.Left)
	}
	return "left " + report.Rows(u.Left) + " × right " + report.Rows(u.Right)
}

// Unwrap returns [ErrUndecided] and the causes.
func (e *UndecidedError) Unwrap() []error {
	causes := []error{ErrUndecided}
	for _, part := range e.Parts {
		causes = append(causes, part.Cause)
	}
	return causes
}

// conclude returns an operator's error, given what is undecided and what stopped it.
func conclude(parts []Undecided, stopped error) error {
	if len(parts) == 0 {
		needless := errors.Is(stopped, ErrBudget) || errors.Is(stopped, ErrNotCached) // a call that turned out not to be needed
		if needless && !errors.Is(stopped, ErrInaccurate) {
			return nil
		}
		return stopped
	}
	undecided := &UndecidedError{Parts: parts}
	if stopped != nil && !errors.Is(undecided, stopped) {
		return fmt.Errorf("%w; %w", stopped, undecided)
	}
	return undecided
}
