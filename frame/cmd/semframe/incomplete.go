package main

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
)

// markColumn is added to a result that is not whole. A pipe loses the exit code of all but its last
// command, and a file keeps none. A column is there in every format, and is still there after head or sort.
const markColumn = "semframe_incomplete"

// shortfall is why a result is not whole. It is zero for one that is.
type shortfall struct {
	// word is the value of the mark.
	word  string
	cause error
}

// shortfallOf takes the operator's error, and why its input was incomplete.
func shortfallOf(operator, input error) shortfall {
	cause := errors.Join(operator, input)
	switch {
	case errors.Is(operator, sem.ErrInaccurate):
		return shortfall{"inaccurate", cause}
	case operator != nil:
		return shortfall{"undecided", cause}
	case input != nil:
		return shortfall{"input", cause}
	}
	return shortfall{}
}

// mark returns the rows for a format, with the mark if they are not whole.
func (s shortfall) mark(rows frame.Frame, format string) frame.Frame {
	switch {
	case s.cause == nil:
		return rows
	case rows.Nrow() == 0 && slices.Contains([]string{"json", "jsonl", "ndjson"}, extension(format)): // which have no header to hold it
		return frame.From(dataframe.New(series.New([]string{s.word}, series.String, markColumn)))
	}
	return rows.Mutate(series.New(slices.Repeat([]string{s.word}, rows.Nrow()), series.String, markColumn))
}

// unmarked returns an input without its mark, and an error if it had one. read reads it with other options.
func (j *job) unmarked(t frame.Frame, name string, read func([]frame.FileOption) frame.Frame) (frame.Frame, error) {
	at := slices.Index(t.Names(), markColumn)
	has := func(flag string) bool {
		return slices.ContainsFunc(j.reading, func(s setting) bool { return s.name == flag })
	}
	if at < 0 && has("no-header") && t.Nrow() > 0 {
		at = slices.Index(t.Head(1).Records()[1], markColumn)
	}
	if at < 0 && has("header-line") {
		at = slices.Index(read([]frame.FileOption{frame.HeaderLine(1)}).Names(), markColumn)
	}
	if at < 0 {
		return t, nil
	}
	lacking := fmt.Errorf("%s is an incomplete result, as its column %s says", name, markColumn)
	if t.Ncol() == 1 {
		return failed(fmt.Errorf("%w, with no rows and so no other column, even under -partial; finish the command that wrote it, or have it write CSV", lacking)), lacking
	}
	return t.Drop([]int{at}), lacking
}

// incomplete tells an operator that stopped short from one that never got going.
func incomplete(out frame.Frame) bool {
	if errors.Is(out.Err, sem.ErrInaccurate) {
		return true
	}
	if !errors.Is(out.Err, sem.ErrUndecided) {
		return false
	}
	if report := out.Report(); report.Paid().Calls+report.Saved().Calls > 0 {
		return true
	}
	causes := []error{sem.ErrBudget, sem.ErrNotCached, sem.ErrBatchPending, sem.ErrBatchCancelled, llm.ErrRefused, llm.ErrTooLong, context.Canceled}
	return slices.ContainsFunc(causes, func(cause error) bool { return errors.Is(out.Err, cause) })
}
