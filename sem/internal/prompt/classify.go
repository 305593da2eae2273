package prompt

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/internal/tokens"
)

const (
	// None is how a model says that no label applies, and noLabel the value of that, which no label can be.
	None, noLabel = "None", ";"
	// betweenLabels parts a row's labels, in its value and in its cell.
	betweenLabels = "; "

	confirmOpening = "Decide whether the row has been labelled correctly for the task. Answer Yes if it has and No if it has not.\n"
	givenLabel     = "Labelled as: "
)

var multiLabelForm = form{
	name:       "multi-label",
	many:       "Give each row all of the labels that apply. Each answer is those labels with a semicolon between them, or None.\n",
	one:        "Give the row all of the labels that apply. Answer with those labels with a semicolon between them, or None.\n",
	needsNames: true,
	rule: func(t Task) string {
		return fmt.Sprintf("%q | label (%q label){0,%d}\nlabel ::= %s", None, betweenLabels, len(t.Labels)-1, classifyForm.rule(t))
	},
	// A row alone has room for four times this, and so for every label.
	tokens: func(t Task) int {
		const usual = 2
		return max(usual*(1+classifyForm.tokens(t)), tokens.Count(strings.Join(t.Labels, betweenLabels))/3)
	},
	read: Task.labelSet,
}

// labelSet reads labels with semicolons between them. Models also write commas, bars or a JSON array.
func (t Task) labelSet(answer string) (string, bool) {
	if label, ok := t.exactLabel(answer); ok {
		return label, true
	}
	if strings.EqualFold(bare(answer), None) || answer == "[]" {
		return noLabel, true
	}
	var listed []string
	_ = json.Unmarshal([]byte(answer), &listed) // it may be no array
	for _, parts := range [][]string{listed, strings.Split(answer, ";"), strings.Split(answer, ","), strings.Split(answer, "|")} {
		var labels []string
		known := true
		for _, part := range parts {
			if part = strings.TrimSpace(part); part != "" {
				label, ok := t.label(part)
				labels, known = append(labels, label), known && ok
			}
		}
		if known && labels != nil {
			return t.ValueOf(labels), true
		}
	}
	return "", false
}

// ValueOf returns the value of a row that has these of the task's labels.
func (t Task) ValueOf(labels []string) string {
	if len(labels) == 0 {
		return noLabel
	}
	return strings.Join(slices.DeleteFunc(slices.Clone(t.Labels), func(label string) bool { return !slices.Contains(labels, label) }), betweenLabels)
}

// LabelsOf is the inverse of ValueOf. It is never nil.
func (t Task) LabelsOf(value string) []string {
	switch {
	case value == "", t.Kind == MultiLabel && value == noLabel:
		return []string{}
	case t.Kind == MultiLabel:
		return strings.Split(value, betweenLabels)
	}
	return []string{value}
}

// written returns a value as the model would write it.
func (t Task) written(value string) string {
	if t.Kind == MultiLabel && value == noLabel {
		return None
	}
	return value
}

// Confirm asks for a Yes or No on whether a row's value is right.
func (t Task) Confirm(row, value string) string {
	out, cue := t.begin(confirmOpening), "Is that the label that fits best?"
	if t.Kind == MultiLabel {
		cue = "Are those all of the labels that apply, and no others?"
	}
	fmt.Fprintf(out, "Row (%s): %s\n%s%s\n%s", t.Columns, row, givenLabel, Line(t.written(value)), cue)
	return out.String()
}

// Offering returns the task with only some of its labels, in the order given.
func (t Task) Offering(labels []int) Task {
	offered := t
	offered.Labels, offered.Meanings = nil, nil
	for _, i := range labels {
		if offered.Labels = append(offered.Labels, t.Labels[i]); t.Meanings != nil {
			offered.Meanings = append(offered.Meanings, t.Meanings[i])
		}
	}
	return offered
}

// LabelTexts returns each label in plain words, with its description, to compare rows with.
func (t Task) LabelTexts() []string {
	texts := make([]string, len(t.Labels))
	for i, label := range t.Labels {
		if texts[i] = strings.ReplaceAll(label, "_", " "); t.Meanings != nil && t.Meanings[i] != "" {
			texts[i] += ": " + t.Meanings[i]
		}
	}
	return texts
}
