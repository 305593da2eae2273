package review

import (
	"crypto/rand"
	"slices"
	"strings"
)

// history has the verdicts that a served page has written, by their keys. It tells an edit by hand
// from a spreadsheet that saves an older copy over the sheet. Each verdict leaves a new stamp on its
// line, which an edit leaves there and an older copy lacks.
type history struct {
	of map[string]*lineHistory
	// turnOf has the turn at which each stamp was given, from 1.
	turnOf map[string]int
}

type lineHistory struct {
	now     lineState
	earlier []lineState
	turn    int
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
	if h.of[key] == nil {
		h.of[key] = &lineHistory{}
	}
	past := h.of[key]
	h.turnOf[state.stamp] = len(h.turnOf) + 1
	past.now, past.turn, past.earlier = state, len(h.turnOf), append(past.earlier, v.stateOf(line))
}

// undoneIn returns the cases that are back in an earlier state, or are gone with their verdicts, and
// the state that each should have.
func (h history) undoneIn(v *view) map[string]lineState {
	undone, latest := map[string]lineState{}, 0
	for key, past := range h.of {
		lines := v.linesOf[key]
		if lines == nil {
			continue
		}
		state := v.stateOf(lines[0])
		latest = max(latest, h.turnOf[state.stamp])
		// An earlier run may have written the line with another score.
		untouched := state.verdict == "" && strings.HasPrefix(state.stamp, checkPrefix)
		if slices.Contains(past.earlier, state) || untouched && past.now.verdict != "" {
			undone[key] = past.now
		} else if !v.isCutShort() {
			past.now = state
		}
	}
	for key, past := range h.of {
		switch {
		case v.linesOf[key] != nil:
		case past.turn < latest && !v.isCutShort(): // a copy with a later verdict had this one, so it was deleted by hand
			past.now.verdict = ""
		case past.now.verdict != "":
			undone[key] = past.now
		}
	}
	return undone
}
