// Package split is the one way to get past a failed call that held many rows: halve it
// until the row to blame is alone, so that all the others get their answers.
package split

import (
	"errors"
	"slices"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/prompt"
)

// Remedy is what to do with the rows or pairs of a failed call.
type Remedy int

// The remedies.
const (
	// GiveUp leaves them undecided.
	GiveUp Remedy = iota
	// Recut puts them back whole, to be cut by limits that have changed.
	Recut
	// Halve tries each half.
	Halve
)

// RemedyFor returns the remedy for a call of so many rows or pairs.
func RemedyFor(err error, size int) Remedy {
	switch {
	case size == 1, errors.Is(err, call.ErrNotCached):
		return GiveUp
	case errors.Is(err, call.ErrReplan):
		return Recut
	}
	return Halve
}

// Halves divides a list.
func Halves[T any](items []T) (first, second []T) {
	half := len(items) / 2
	return items[:half:half], items[half:]
}

// Queue holds lists of items that wait for a call. No call takes from two lists.
type Queue[T any] struct {
	lists [][]T
	// taken counts the calls, and blamed those that failed for some row of theirs.
	taken, blamed int
}

// Empty says that nothing waits.
func (q *Queue[T]) Empty() bool { return len(q.lists) == 0 }

// Front returns the first list.
func (q *Queue[T]) Front() []T { return q.lists[0] }

// Take removes the first n items of the first list, and returns them.
func (q *Queue[T]) Take(n int) []T {
	q.taken++
	front := q.lists[0]
	q.lists[0] = front[n:]
	if n == len(front) {
		q.lists = q.lists[1:]
	}
	return front[:n:n]
}

// PutFirst puts a list in front, unless it is empty.
func (q *Queue[T]) PutFirst(items []T) {
	if len(items) > 0 {
		q.lists = slices.Insert(q.lists, 0, items)
	}
}

// LastFirst moves up to n of the last items to the front. If every call so far has
// held a bad row it moves just one, which is the likeliest to get through.
func (q *Queue[T]) LastFirst(n int) {
	if q.blamed == q.taken {
		n = 1
	}
	last := len(q.lists) - 1
	items := q.lists[last]
	from := max(0, len(items)-n)
	q.lists[last] = items[:from]
	if from == 0 {
		q.lists = q.lists[:last]
	}
	q.PutFirst(items[from:])
}

// Retry queues the items of a failed call again, and says false if it gives up on them.
func (q *Queue[T]) Retry(items []T, err error) bool {
	if call.BlamesRows(err) {
		q.blamed++
	}
	switch RemedyFor(err, len(items)) {
	case GiveUp:
		return false
	case Recut:
		q.PutFirst(items)
	case Halve:
		at := 0
		if errors.Is(err, prompt.ErrUnreadable) {
			at = min(1, len(q.lists)) // let other items show whether the model can answer at all
		}
		first, second := Halves(items)
		q.lists = slices.Insert(q.lists, at, first, second)
	}
	return true
}
