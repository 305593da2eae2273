package join

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/llm"
)

// Models miss matches in blocks that are too large for them, and still say that they have
// finished. The check looks for such a loss once the blocks are decided, in two steps:
//
//  1. Signs: pair questions about pairs that were not listed, and where in their blocks
//     the listed ones lie.
//  2. Proof: a smaller block that lists what a larger one did not. Without it a sign may
//     only mean that the model is more generous to a pair on its own, which smaller blocks
//     would not cure.

// tolerableLoss is the share of the matches that the check lets pass as noise.
const tolerableLoss = 0.025

// checkRecord is what the cache keeps of a join's checks. It is JSON, under checkNote.
type checkRecord struct {
	Trust grid.Trust
	// Owed says that blocks have been paid for and not checked yet.
	Owed bool
	// Loss and Finding are for the report, and Calls and Usage are what the checks have cost.
	Loss, Finding string
	Calls         int
	Usage         llm.Usage
}

const (
	checkNote = "block check"
	tooRare   = "too little evidence on whether the blocks missed matches: they are rare, and words do not show where they lie"
)

// checksBlocks says that the size of the blocks is ours to answer for.
func (t *task) checksBlocks() bool { return t.Strategy == Auto && t.BlockRows == 0 }

func (b *blocks) loadRecord() error {
	if !b.checksBlocks() {
		return nil
	}
	text, found, err := b.solver.Topic.Note(checkNote)
	if found && json.Unmarshal([]byte(text), &b.record) != nil {
		b.record = checkRecord{Owed: true}
	}
	b.solver.Trust = b.record.Trust
	return err
}

func (b *blocks) keepRecord() {
	text, _ := json.Marshal(b.record) // it holds only numbers and texts
	b.solver.Topic.KeepNote(checkNote, string(text))
}

// owe marks the join as unchecked once a block is paid for, in case this run is stopped.
func (b *blocks) owe() {
	if b.checksBlocks() && !b.record.Owed {
		b.record.Owed = true
		b.keepRecord()
	}
}

// check looks for a loss, and on finding one reopens the blocks that it no longer trusts.
func (b *blocks) check(ctx context.Context) (reopened bool, err error) {
	if !b.record.Owed || b.Model.CacheOnly {
		return false, nil
	}
	before := b.Model.Meter.Totals()
	c := newChecker(b)
	trust, finding, err := c.run(ctx)
	after := b.Model.Meter.Totals()
	b.record.Calls, b.record.Usage = b.record.Calls+after.Calls-before.Calls, b.record.Usage.Add(less(after.Usage, before.Usage))
	if err != nil {
		b.record.Finding = "the blocks were not checked for missed matches: " + err.Error()
		if c.suspicious {
			b.record.Finding = "there are signs that the blocks missed matches, and the check was stopped: " + err.Error()
		}
		if errors.Is(err, call.ErrBudget) {
			err = nil // the join is whole, and the next run checks it
		}
		return false, err
	}
	reopened = trust != b.record.Trust
	b.record.Trust, b.record.Owed, b.record.Finding = trust, reopened, finding
	if reopened {
		b.record.Loss, b.record.Finding = finding, ""
		err = b.solver.Distrust(trust)
	}
	b.keepRecord()
	return reopened, err
}

func less(u, v llm.Usage) llm.Usage {
	return u.Add(llm.Usage{Input: -v.Input, Output: -v.Output, CachedInput: -v.CachedInput, CacheWrite: -v.CacheWrite, Reasoning: -v.Reasoning})
}

func (b *blocks) describeCheck(a *report.Account) {
	for _, text := range []string{b.record.Loss, b.record.Finding} {
		if text != "" {
			a.Note("%s", text)
		}
	}
}
