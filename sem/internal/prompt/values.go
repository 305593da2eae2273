package prompt

import (
	"encoding/json"
	"regexp"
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
)

// ReadMany reads the answer to Many about n rows, as values by row position. A row
// that was skipped, cut, or answered badly or in two ways is absent.
func (t Task) ReadMany(answer string, n int) (map[int]string, error) {
	if echoes(answer) {
		return nil, Unreadable("an echo of the prompt", answer)
	}
	lines := strings.Split(strings.TrimSpace(fenceLine.ReplaceAllString(answer, "")), "\n")
	values, spoilt := map[int]string{}, map[int]bool{}
	// A line counts once another follows it, since the last one may have been cut.
	for i, line := range lines[:len(lines)-1] {
		parts := numberedLine.FindStringSubmatch(line)
		if parts == nil {
			continue
		}
		row, ok := position(parts[1], n)
		if !ok {
			return nil, Unreadable("no such row", line)
		}
		value, ok := t.listedValue(parts[2], parts[3], lines[i+1])
		if earlier, seen := values[row]; !ok || seen && earlier != value {
			spoilt[row] = true
		}
		values[row] = value
	}
	for row := range spoilt {
		delete(values, row)
	}
	if len(values) == 0 {
		return nil, Unreadable("no answer for any row", answer)
	}
	return values, nil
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
		if separator != ":" || !closingLine.MatchString(next) && (following == nil || following[2] != ":") {
			return "", false
		}
	}
	return t.Value(text)
}

// ReadOne reads the answer to One.
func (t Task) ReadOne(answer string, truncated bool) (string, error) {
	value, ok := t.Value(strings.TrimSpace(fenceLine.ReplaceAllString(answer, "")))
	if truncated && t.form().oneWord {
		_, _, err := YesNo(answer, true)
		truncated = err != nil
	}
	if !ok || truncated || echoes(answer) {
		return "", Unreadable("not the kind of value asked for", answer)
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
	value, ok := t.Value(text)
	if t.Fields != nil {
		return text, ok
	}
	return value, ok
}

// Cells turns a value into a row's new cells. A blank row has an empty value.
func (t Task) Cells(value string) []string {
	if t.Fields == nil {
		return []string{value}
	}
	cells := make([]string, len(t.Fields))
	if value != "" {
		_ = json.Unmarshal([]byte(value), &cells) // Value wrote it
	}
	return cells
}
