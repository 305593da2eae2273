package semtest

import (
	"errors"
	"slices"

	"github.com/semframe/semframe/sem/internal/prompt"
)

var errNoRecord = errors.New("no answer is recorded for a pair or row of this prompt")

// decidesBoth says that one function answers for joins and filters alike.
func (c *Config) decidesBoth() bool { return c.Recorded != nil || c.Probability != nil }

func (c *Config) checkRecords(q prompt.Question) error {
	if c.Recorded == nil || q.Kind > prompt.Reason && q.Kind != prompt.Filter {
		return nil
	}
	rights := q.Right
	if q.Kind == prompt.Filter {
		rights = []string{""}
	}
	for _, left := range q.Left {
		for _, right := range rights {
			if _, found := c.Recorded(left, right); !found {
				return errNoRecord
			}
		}
	}
	return nil
}

// knownMatch is the answer about a pair before any mistake.
func (c *Config) knownMatch(left, right string) bool {
	switch {
	case c.Recorded != nil:
		yes, _ := c.Recorded(left, right)
		return yes
	case c.Probability != nil:
		return c.Probability(left, right) > 0.5
	}
	return c.Match(left, right)
}

// knownKeep is the answer about a row of a filter before any mistake.
func (c *Config) knownKeep(row string) bool {
	if c.decidesBoth() {
		return c.knownMatch(row, "")
	}
	return c.Keep(row)
}

// knownPairs returns a question's matches in order, before any mistake.
func (c *Config) knownPairs(q prompt.Question) (pairs [][2]int) {
	if c.Pairs != nil && c.Recorded == nil && (c.Probability == nil || q.Kind == prompt.Block) {
		pairs = c.Pairs(q.Left, q.Right)
		slices.SortFunc(pairs, func(a, b [2]int) int { return slices.Compare(a[:], b[:]) })
		return pairs
	}
	for x, left := range q.Left {
		for y, right := range q.Right {
			if c.knownMatch(left, right) {
				pairs = append(pairs, [2]int{x, y})
			}
		}
	}
	return pairs
}
