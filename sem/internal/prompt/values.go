package prompt

import (
	"encoding/json"
	"math"
	"regexp"
	"strconv"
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
	if t.Kind == Map && strings.HasPrefix(text, `"`) {
		var value string
		err := json.Unmarshal([]byte(text), &value)
		return value, err == nil
	}
	if t.Kind == Filter && separator != ":" && strings.Contains(text, " ") && !strings.EqualFold(text, "not true") {
		return "", false
	}
	if t.Kind == Map || t.Kind == Label {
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
	if truncated && t.Kind == Filter {
		_, _, err := YesNo(answer, true)
		truncated = err != nil
	}
	if !ok || truncated || echoes(answer) {
		return "", Unreadable("not the kind of value asked for", answer)
	}
	return value, nil
}

func echoes(answer string) bool {
	for _, w := range wording {
		if strings.Contains(answer, w.many[:40]) || strings.Contains(answer, w.one[:40]) {
			return true
		}
	}
	return false
}

// Value checks one answer and returns its normal form. For Extract that is a JSON
// array with a string for each field, empty where the value is missing.
func (t Task) Value(text string) (string, bool) {
	bare := strings.Trim(text, " \t*\"'`.")
	switch t.Kind {
	case Filter:
		yes, _, err := YesNo(text, false)
		if yes {
			return Yes, true
		}
		return No, err == nil
	case Label:
		return strings.ToLower(Line(bare)), bare != "" && len(strings.Fields(bare)) <= 4 && (len(bare) <= len(Yes) || !hedge.MatchString(bare))
	case Classify:
		for _, candidate := range []string{text, strings.ReplaceAll(text, `\|`, "|"), strings.Trim(text, `"`), bare} {
			for _, label := range t.Labels {
				if strings.EqualFold(Line(label), candidate) {
					return label, true
				}
			}
		}
		return "", false
	case Extract:
		return t.record(text)
	default:
		return text, text != ""
	}
}

func (t Task) record(text string) (string, bool) {
	var object map[string]json.RawMessage
	if json.Unmarshal([]byte(text), &object) != nil {
		return "", false
	}
	cells := make([]string, len(t.Fields))
	for i, f := range t.Fields {
		raw, ok := object[f.Name]
		if !ok {
			return "", false
		}
		if cells[i], ok = f.cell(raw); !ok {
			return "", false
		}
	}
	encoded, err := json.Marshal(cells)
	return string(encoded), err == nil
}

func (f Field) cell(raw json.RawMessage) (string, bool) {
	text := string(raw)
	if text == "null" {
		return "", true
	}
	if raw[0] == '{' || raw[0] == '[' || raw[0] == '"' && json.Unmarshal(raw, &text) != nil {
		return "", false
	}
	switch {
	case text == "" || f.Type == "string":
		return text, true
	case f.Type == "bool":
		text = strings.ToLower(text)
		return text, text == "true" || text == "false"
	case f.Type == "int":
		n, err := strconv.Atoi(strings.TrimSuffix(text, ".0"))
		return strconv.Itoa(n), err == nil
	default:
		x, err := strconv.ParseFloat(text, 64)
		return text, err == nil && !math.IsNaN(x) && !math.IsInf(x, 0)
	}
}
