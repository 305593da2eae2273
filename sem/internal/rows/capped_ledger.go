package rows

import (
	"fmt"

	"github.com/semframe/semframe/sem/internal/call"
)

// ledger is what the cache keeps of the capped runs on one table. A cap covers them all, so the
// same cap buys nothing more and a larger one the difference.
type ledger struct {
	// cap is the last that was used up.
	spent, cap call.Amounts
	// reach is how many rows of the path have been put to the model.
	reach int
	// vectors says that the rule goes by embeddings.
	vectors bool
}

func (c *capped) ledgerName() string {
	return fmt.Sprintf("capped %s %d %t", c.Table.Fingerprint(), c.Seed, c.hasEmbedder())
}

// openLedger says whether an earlier run has left one. One that cannot be read counts as none.
func (c *capped) openLedger() (begun bool, err error) {
	text, found, err := c.batcher.Topic.Note(c.ledgerName())
	var l ledger
	_, damaged := fmt.Sscan(text, &l.spent[call.Dollars], &l.spent[call.Tokens], &l.spent[call.Calls],
		&l.cap[call.Dollars], &l.cap[call.Tokens], &l.cap[call.Calls], &l.reach, &l.vectors)
	if begun = found && damaged == nil && l.reach >= 0; begun {
		c.ledger = l
	}
	return begun, err
}

// keepLedger enters what has been paid since it was last kept.
func (c *capped) keepLedger() {
	l, now := &c.ledger, c.Model.Meter.Totals().Counted()
	l.spent, c.counted = l.spent.Plus(now.Minus(c.counted)), now
	c.batcher.Topic.KeepNote(c.ledgerName(), fmt.Sprintln(l.spent[call.Dollars], l.spent[call.Tokens], l.spent[call.Calls],
		l.cap[call.Dollars], l.cap[call.Tokens], l.cap[call.Calls], l.reach, l.vectors))
}

// available returns what the caps allow beyond the ledger.
func (c *capped) available() call.Amounts { return c.left.Minus(c.ledger.spent) }

// spentAlready says that an earlier run has used up caps as large as these.
func (c *capped) spentAlready() bool {
	for unit, left := range c.left {
		if left > c.ledger.cap[unit] {
			return false
		}
	}
	return true
}
