package frame

import (
	"cmp"
	"fmt"

	"github.com/semframe/semframe/sem"
)

// made is the result of a chain's last Sem step, or why the chain has none.
type made struct {
	result  *sem.Result
	refusal string
}

// lastResult returns the result of the last Sem step for the method of that name. A partial one will do.
func (f Frame) lastResult(method string) (*sem.Result, error) {
	switch {
	case f.Err != nil && (f.made.result == nil || f.partial == nil):
		return nil, f.Err
	case f.made.result == nil:
		return nil, fmt.Errorf("%s: %s", method, cmp.Or(f.made.refusal, "call it after a Sem step, such as SemJoin"))
	}
	return f.made.result, nil
}

// Review writes the n most doubtful cases of the chain's last Sem step, as a .csv or .xlsx sheet
// or an .html page; see [sem.Pairs.Review]. Plain steps after it, such as Select or Filter, change
// neither the cases nor their columns. It also works while some cases are undecided.
func (f Frame) Review(path string, n int) error {
	result, err := f.lastResult("review")
	if err != nil {
		return err
	}
	return result.Review(path, n)
}
