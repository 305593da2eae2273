package sem

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/prompt"
)

// Causes that errors.Is finds in an operator's error. It also finds the model's
// failures of package llm, the cache's of package cache, and a context's.
var (
	// ErrUndecided matches every [*UndecidedError].
	ErrUndecided = errors.New("undecided")
	// ErrBudget means that the next call could have passed a cap.
	ErrBudget = call.ErrBudget
	// ErrUnreadable means that the model did not answer in the form asked for.
	ErrUnreadable = prompt.ErrUnreadable
	// ErrNotCached means that [CacheOnly] kept a call from being made.
	ErrNotCached = call.ErrNotCached
	// ErrPanic means that a model or a callback panicked.
	ErrPanic = call.ErrPanic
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
		n += len(part.Left) * max(1, len(part.Right))
	}
	return n
}

func (e *UndecidedError) Error() string {
	const mostParts = 4
	noun := "rows"
	var lines, causes []string
	for _, part := range e.Parts {
		where := rowList(part.Left)
		if part.Right != nil {
			noun, where = "pairs", "left "+where+" × right "+rowList(part.Right)
		}
		if cause := part.Cause.Error(); len(lines) < mostParts && !slices.Contains(causes, cause) {
			lines, causes = append(lines, where+": "+cause), append(causes, cause)
		} else if len(lines) < mostParts && len(part.Left)+len(part.Right) > 0 && (len(part.Left) == 1 || len(part.Right) == 1) {
			lines = append(lines, where+": likewise")
		}
	}
	if more := len(e.Parts) - len(lines); more > 0 {
		lines = append(lines, fmt.Sprintf("and %s more", count(more)))
	}
	return fmt.Sprintf("undecided %s: %s (rows count from 0): %s", noun, count(e.Count()), strings.Join(lines, "; "))
}

// Unwrap returns [ErrUndecided] and the causes.
func (e *UndecidedError) Unwrap() []error {
	causes := []error{ErrUndecided}
	for _, part := range e.Parts {
		causes = append(causes, part.Cause)
	}
	return causes
}

func rowList(rows []int) string {
	const most = 5
	if len(rows) == 1 {
		return fmt.Sprint("row ", rows[0])
	}
	text := "rows " + strings.ReplaceAll(strings.Trim(fmt.Sprint(rows[:min(len(rows), most)]), "[]"), " ", ", ")
	if len(rows) > most {
		text += fmt.Sprintf(" and %s more", count(len(rows)-most))
	}
	return text
}

// conclude returns an operator's error, given what is undecided and what stopped it.
func conclude(parts []Undecided, stopped error) error {
	if len(parts) == 0 {
		if errors.Is(stopped, ErrBudget) { // a call that turned out not to be needed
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
