package prompt

import (
	"errors"
	"strconv"
	"strings"
)

// Question is a prompt taken apart, as the simulated model needs it.
type Question struct {
	Kind        Kind
	Instruction string
	// Left holds the rows of a task, or the left rows of a join.
	Left, Right []string
	// Listed says that a task's rows are numbered.
	Listed  bool
	Grouped bool
	// Reasoned says that a filter's answer is to give its reason.
	Reasoned bool
	// Given holds the labels that are to be confirmed, as the model would write them.
	Given string
}

// Read takes apart a prompt that this package wrote.
func Read(text string) (Question, error) {
	first, rest, _ := strings.Cut(text, "\n")
	var q Question
	if !q.identify(first + "\n") {
		return q, errors.New("not a semframe prompt")
	}
	if first+"\n" == lessonOpening {
		last := rest[strings.LastIndexByte(rest, '\n')+1:]
		q.Instruction = strings.TrimSuffix(strings.TrimPrefix(last, questionStart), questionEnd)
	} else {
		var second string
		second, rest, _ = strings.Cut(rest, "\n")
		_, q.Instruction, _ = strings.Cut(second, ": ")
	}
	list := &q.Left
	for line := range strings.SplitSeq(rest, "\n") {
		if number, row, ok := strings.Cut(line, ". "); ok && len(number) <= 3 && number == strconv.Itoa(len(*list)+1) {
			*list = append(*list, row)
			continue
		}
		_, row, _ := strings.Cut(line, "): ")
		switch {
		case strings.HasPrefix(line, groupedForm):
			q.Grouped = true
		case strings.HasPrefix(line, givenLabel):
			q.Given = strings.TrimPrefix(line, givenLabel)
		case strings.HasPrefix(line, "Right rows ("):
			list = &q.Right
		case strings.HasPrefix(line, "Left row ("), strings.HasPrefix(line, "Row ("):
			q.Left = []string{row}
		case strings.HasPrefix(line, "Right row ("):
			q.Right = []string{row}
		}
	}
	return q, nil
}

func (q *Question) identify(opening string) bool {
	for kind, text := range []string{Block: blockOpening, Tuple: tupleOpening, Reason: reasonOpening, Best: bestOpening, Property: propertyOpening, Common: commonOpening} {
		if opening == text {
			q.Kind = Kind(kind)
			return true
		}
	}
	if opening == lessonOpening {
		q.Kind = Tuple
		return true
	}
	if opening == confirmOpening {
		q.Kind = Confirm
		return true
	}
	if opening == rowReasonOpening {
		q.Kind, q.Reasoned = Filter, true
		return true
	}
	for kind, w := range forms {
		if opening == w.many || opening == w.one {
			q.Kind, q.Listed = kind, opening == w.many
			return true
		}
	}
	return false
}
