package review

import (
	"crypto/rand"
	"slices"
	"strings"
)

// history has the verdicts that a served page has written, by their keys. It tells an edit by hand
// from a spreadsheet that saves an older copy over the sheet. Each verdict leaves a new stamp on its
// line, which an edit leaves there and an older copy lacks.
type history map[string]*lineHistory

type lineHistory struct {
	id      string
	now     lineState
	earlier []lineState
}

type lineState struct{ verdict, stamp string }

func newState(verdict string) lineState {
	const letters = 8
	return lineState{verdict, "s" + strings.ToLower(rand.Text()[:letters])}
}

func (v *view) stateOf(line int) lineState {
	return lineState{v.cell(line, verdictColumn), v.cell(line, checkColumn)}
}

// add takes a line as it was before it got a new state.
func (h history) add(v *view, line int, state lineState) {
	key := v.keys[line]
	if h[key] == nil {
		h[key] = &lineHistory{id: v.cell(line, idColumn)}
	}
	h[key].now, h[key].earlier = state, append(h[key].earlier, v.stateOf(line))
}

// undoneIn returns the cases that are back in an earlier state, and the state that each should have.
// settled says that the file has been read like this before, so it is not still being written.
func (h history) undoneIn(v *view, settled bool) map[string]lineState {
	withID := map[string][]string{}
	for key, lines := range v.linesOf {
		if id := v.cell(lines[0], idColumn); !settled && h[key] == nil && id != "" {
			withID[id] = append(withID[id], key)
		}
	}
	undone := map[string]lineState{}
	for key, past := range h {
		if keys := withID[past.id]; v.linesOf[key] == nil && len(keys) == 1 { // a spreadsheet has rewritten a date
			delete(h, key)
			key, h[keys[0]] = keys[0], past
		}
		switch lines := v.linesOf[key]; {
		case lines == nil && settled:
			delete(h, key)
		case lines == nil:
		case slices.Contains(past.earlier, v.stateOf(lines[0])):
			undone[key] = past.now
		default:
			past.now = v.stateOf(lines[0])
		}
	}
	return undone
}
