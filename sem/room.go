package sem

import (
	"fmt"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/rowtext"
	"github.com/semframe/semframe/sem/internal/tokens"
)

// roomForPairs is checkRoom for a join.
func (o *operation) roomForPairs(model *call.Caller, condition string, examples []prompt.Example, tables [2]*rowtext.Table) error {
	words := prompt.Join{Condition: condition, Left: tables[0].Header, Right: tables[1].Header, Examples: examples}
	return o.checkRoom(model, words.Tuple("", ""), prompt.Task{Instruction: condition, Examples: examples}, tables[:]...)
}

// roomForRows is checkRoom for an operator on rows.
func (o *operation) roomForRows(model *call.Caller, task prompt.Task, t *rowtext.Table) error {
	task.Columns = t.Header
	return o.checkRoom(model, task.One(""), task, t)
}

// checkRoom refuses work whose prompt without rows is so long that not even the shortest
// rows fit, and names the largest part of it. Where the rows are the greater part, they
// are left to be blamed one by one.
func (o *operation) checkRoom(model *call.Caller, emptyPrompt string, task prompt.Task, tables ...*rowtext.Table) error {
	if model == nil || o.CacheOnly && !o.dryRun { // a cache may hold answers from larger calls
		return nil
	}
	const numbering = 3
	shortest := 0
	for _, t := range tables {
		if len(t.Tokens) == 0 {
			return nil
		}
		shortest += slices.Min(t.Tokens) - numbering
	}
	limits, fixed := model.Limits(), tokens.Count(emptyPrompt)
	tooLong := limits.Refuses(fixed + shortest)
	if tooLong == nil || limits.Refuses(fixed) == nil && fixed < shortest {
		return nil
	}
	name, size := largestPart(task, tables)
	if 4*size < fixed { // it is mostly the wording that every prompt has, so the call is too small
		return nil
	}
	return fmt.Errorf("%s, of about %s, would leave no room for a row, so no call was made: %w", name, report.Counted(size, "token"), tooLong)
}

// largestPart returns the longest of the user's texts that go into every prompt.
func largestPart(task prompt.Task, tables []*rowtext.Table) (name string, size int) {
	var examples, fields, columns []string
	for _, e := range task.Examples {
		examples = append(append(examples, e.Rows...), e.Answer)
	}
	for _, f := range task.Fields {
		fields = append(append(fields, f.Name, f.Description), f.Choices...)
	}
	for _, t := range tables {
		columns = append(columns, t.Columns...)
	}
	for _, part := range []struct {
		name  string
		texts []string
	}{
		{"the predicate or instruction", []string{task.Instruction}},
		{"the examples", examples},
		{"the labels", slices.Concat(task.Labels, task.Meanings)},
		{"the fields", fields},
		{"the names of the " + report.Counted(len(columns), "shown column"), columns},
	} {
		count := tokens.Count(strings.Join(part.texts, " | "))
		if count > size {
			name, size = part.name, count
		}
	}
	return name, size
}
