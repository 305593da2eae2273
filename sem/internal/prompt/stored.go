package prompt

import (
	"strings"

	"github.com/semframe/semframe/sem/internal/tokens"
	"github.com/semframe/semframe/sem/llm"
)

// Reread looks at a row's cached value for the two misreadings that caches hold: thoughts
// left in, and text cut at a "</think>" of its own. It returns the value as it should be,
// or false if only asking again can tell.
func (t Task) Reread(row, value string, cost llm.Usage) (string, bool) {
	const marker = "</think>"
	if !t.form().freeText || !hasMarkers(value) && !strings.Contains(row+t.Instruction, marker) {
		return value, true
	}
	asked := t.One(row)
	if !hasMarkers(value) {
		at := strings.LastIndex(row, marker)
		isTail := at >= 0 && strings.EqualFold(strings.TrimSpace(row[at+len(marker):]), value)
		// Only an answer about one row was cut unnoticed, and it was billed for its whole length.
		alone := cost.Input >= tokens.Count(asked)
		return value, !isTail && (!alone || cost.Output-cost.Reasoning <= tokens.Count(value)+1)
	}
	likely, sure := FreeText(value, asked)
	if likely == value || sure && likely != "" {
		return t.Value(likely)
	}
	return "", false
}
