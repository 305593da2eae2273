package csvfile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/semframe/semframe/frame/internal/value"
)

// headerNotes says where the line that was taken for the header may be something else.
func (s sheet) headerNotes(header record) []string {
	taken := fmt.Sprintf("line %d, %s, is taken for the header but looks like", header.line, excerpt(header.cells))
	if line := s.nameBelowTitle(header); line > 0 {
		return []string{fmt.Sprintf("%s a title; if it is, set the header line to %d", taken, line)}
	}
	if s.headerLikeData() {
		return []string{taken + " data; if it is, set the option for no header"}
	}
	return nil
}

// nameBelowTitle returns the line of a single column's first value, if that is one word
// with an empty row and several words above it. Otherwise it returns 0.
func (s sheet) nameBelowTitle(header record) int {
	if len(s.columns) != 1 || !strings.Contains(s.columns[0].Name, " ") {
		return 0
	}
	cells := s.columns[0].Shown
	row := slices.IndexFunc(cells, filled)
	if row < 0 || s.lines[row] == header.line+1 || strings.Contains(cells[row], " ") || isAmount(cells[row]) {
		return 0
	}
	return s.lines[row]
}

var (
	addressForm = regexp.MustCompile(`^\S+(@\S+\.|://)\S+$`)
	twoDigits   = regexp.MustCompile(`\d.*\d`)
)

// headerLikeData says that some name is of a kind with the values below it, and that no
// name is a word above numbers. Years above other numbers are names.
func (s sheet) headerLikeData() (alike bool) {
	number := func(cell string) bool { return isAmount(cell) || numeric.MatchString(cell) }
	truth := func(cell string) bool { return strings.EqualFold(cell, "true") || strings.EqualFold(cell, "false") }
	sentence := func(cell string) bool { return strings.Count(cell, " ") >= 4 && !strings.HasSuffix(cell, "?") }
	for column, c := range s.columns {
		if value.Missing(c.Name) || c.unnamed {
			continue
		}
		values := s.sample(column, 0)
		both := func(kind func(string) bool) bool { return kind(c.Name) && mostly(values, kind) }
		switch {
		case !number(c.Name) && mostly(values, number):
			return false
		case year.MatchString(c.Name):
			alike = alike || both(year.MatchString)
		case isAmount(c.Name):
			alike = alike || both(number)
		case twoDigits.MatchString(c.Name):
			pattern := shape(c.Name)
			alike = alike || both(func(cell string) bool { return shape(cell) == pattern })
		}
		recurs := slices.Contains(values, c.Name) && !s.anyRepeatsHeader()
		alike = alike || recurs || both(addressForm.MatchString) || both(truth) || both(sentence)
	}
	return alike
}

func (s sheet) anyRepeatsHeader() bool {
	for row := range min(len(s.lines), sampleRecords) {
		if s.repeatsHeader(row) {
			return true
		}
	}
	return false
}
