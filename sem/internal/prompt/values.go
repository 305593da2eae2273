package prompt

import (
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// The values of a Filter task.
const (
	Yes = "Yes"
	No  = "No"
)

var (
	numberedLine = regexp.MustCompile(`^[\s*]*(-?\d+)\**\s*([:.)])\**\s*(.*?)\s*$`)
	fenceLine    = regexp.MustCompile("(?m)^\\s*```[a-z]*\\s*$")
	closingLine  = regexp.MustCompile(`(?i)^\W*finished\W*$`)
	// lineStart is a bullet or the word "row" before a row's number.
	lineStart = regexp.MustCompile(`(?i)^([-+•] +|[\s*]*row +|[-+•] +\**row +)\**\d+\**:`)
	// listLine is the start of a line of a list in any form, which may be cut at any point.
	listLine  = regexp.MustCompile(`(?i)^\s*[|{}"]|^\W*(row *)?(\d|$)`)
	tableLine = regexp.MustCompile(`^\s*\|\s*(\d+)\s*\|([^|]*)\|\s*$`)
)

// ReadMany reads the answer to Many about n rows, as values by row position. A row
// that was skipped, cut, or answered badly or in two ways is absent. refused says why
// for those that were answered badly, also beside an error.
func (t Task) ReadMany(answer string, n int) (values map[int]string, refused map[int]error, err error) {
	if echoes(answer) {
		return nil, nil, Unreadable("an echo of the prompt", answer)
	}
	lines := t.answerLines(strings.TrimSpace(fenceLine.ReplaceAllString(answer, "")))
	if t.takenBack(lines) {
		return nil, nil, Unreadable("second thoughts after the list", answer)
	}
	values, refused = map[int]string{}, map[int]error{}
	// A line counts once another follows it, since the last one may have been cut.
	for i, line := range lines[:len(lines)-1] {
		parts := numberedLine.FindStringSubmatch(line)
		if parts == nil {
			continue
		}
		row, ok := position(parts[1], n)
		if !ok {
			return nil, nil, Unreadable("no such row", line)
		}
		value, ok := t.listedValue(parts[2], parts[3], lines[i+1])
		if earlier, seen := values[row]; !ok {
			refused[row] = t.refusal(parts[3])
		} else if seen && earlier != value {
			refused[row] = Unreadable("a second answer", line)
		}
		values[row] = value
	}
	for row := range refused {
		delete(values, row)
	}
	if len(values) == 0 {
		return nil, refused, Unreadable("no answer for any row", answer)
	}
	return values, refused, nil
}

// takenBack says that a remark after the start of a list goes back on it.
func (t Task) takenBack(lines []string) bool {
	first := slices.IndexFunc(lines, numberedLine.MatchString)
	return first >= 0 && !t.form().freeText && slices.ContainsFunc(lines[first:], func(line string) bool {
		return !numberedLine.MatchString(line) && secondThought.MatchString(line)
	})
}

// CheckCut returns [ErrCut] unless an answer to Many that was cut is a list and nothing else.
// Numbered lines amid prose may be a draft among thoughts whose closing marker never came.
func (t Task) CheckCut(answer string) error {
	lines := t.answerLines(strings.TrimSpace(fenceLine.ReplaceAllString(answer, "")))
	if t.form().freeText { // its values may run over several lines
		lines = lines[:1]
	}
	for _, line := range lines {
		if !listLine.MatchString(line) && !strings.HasPrefix(Finished, strings.TrimSpace(line)) {
			return cutShort(answer)
		}
	}
	return nil
}

func (t Task) refusal(answer string) error {
	switch t.Kind {
	case Classify:
		return Unreadable("none of the labels", answer)
	case MultiLabel:
		return Unreadable("something that is none of the labels", answer)
	case Extract:
		if _, misfit := t.record(strings.TrimSpace(fenceLine.ReplaceAllString(answer, ""))); misfit != "" {
			return Unreadable(misfit, answer)
		}
	}
	return Unreadable("not the kind of value asked for", answer)
}

// answerLines rewrites bullets, a table or a JSON object by row number as the lines asked for.
func (t Task) answerLines(answer string) []string {
	if lines, ok := t.structuredLines(answer); ok {
		return lines
	}
	body := strings.TrimSuffix(answer, Finished)
	var object map[string]json.RawMessage
	if json.Unmarshal([]byte(body), &object) == nil {
		var lines []string
		for _, number := range slices.Sorted(maps.Keys(object)) {
			value := strings.ReplaceAll(string(object[number]), "\n", " ")
			if isNumber(number) && (value[0] == '"' || !t.form().freeText) && value != "null" {
				lines = append(lines, number+": "+value)
			}
		}
		return append(lines, Finished)
	}
	lines := strings.Split(answer, "\n")
	// Free text may have bullets and tables of its own, so there the list must start with one.
	if t.form().freeText && !lineStart.MatchString(answer) {
		return lines
	}
	for i, line := range lines {
		if start := lineStart.FindStringSubmatch(line); start != nil {
			lines[i] = line[len(start[1]):]
		} else if !t.form().freeText {
			lines[i] = tableLine.ReplaceAllString(line, "$1: $2")
		}
	}
	return lines
}

// listedValue is wary of free text without quotes: after a full stop it may be an
// echo of the row, and before an unnumbered line only the start of the answer.
func (t Task) listedValue(separator, text, next string) (string, bool) {
	if t.form().quoted && strings.HasPrefix(text, `"`) {
		var value string
		err := json.Unmarshal([]byte(text), &value)
		return value, err == nil
	}
	if t.form().oneWord && separator != ":" && strings.Contains(text, " ") && !strings.EqualFold(text, "not true") {
		return "", false
	}
	if t.form().freeText {
		following := numberedLine.FindStringSubmatch(next)
		if separator != ":" || HasMarkers(text) || !closingLine.MatchString(next) && (following == nil || following[2] != ":") {
			return "", false
		}
	}
	return t.Value(text)
}

// ReadOne reads the answer to One.
func (t Task) ReadOne(answer string, truncated bool) (string, error) {
	if truncated {
		return "", cutShort(answer)
	}
	value, ok := t.Value(strings.TrimSpace(fenceLine.ReplaceAllString(answer, "")))
	if !ok || echoes(answer) {
		return "", t.refusal(answer)
	}
	return value, nil
}

func echoes(answer string) bool {
	for _, w := range forms {
		if strings.Contains(answer, w.many[:40]) || strings.Contains(answer, w.one[:40]) {
			return true
		}
	}
	return false
}

// Value checks one answer and returns its normal form. For Extract that is a JSON
// array with a string for each field, empty where the value is missing.
func (t Task) Value(text string) (string, bool) { return t.form().read(t, text) }

// ExampleAnswer checks a worked example's answer, and writes it as the model should.
func (t Task) ExampleAnswer(text string) (string, bool) {
	if t.Kind == Classify {
		return t.exactLabel(text)
	}
	value, ok := t.Value(text)
	if t.Fields != nil {
		return text, ok
	}
	return t.written(value), ok
}

// Cells turns a value into a row's new cells. A blank row has an empty value. Text loses the
// space around it, which a list's quotes keep, as the cache may, and an answer about one row does not.
func (t Task) Cells(value string) []string {
	if t.form().quoted {
		value = strings.TrimSpace(value)
	}
	if t.Kind == MultiLabel && value == noLabel {
		value = ""
	}
	if t.Fields == nil {
		return []string{value}
	}
	cells := make([]string, len(t.Fields))
	if value != "" {
		_ = json.Unmarshal([]byte(value), &cells) // Value wrote it
	}
	return cells
}
