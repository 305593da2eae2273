package call

import (
	"context"

	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/llm"
)

type repairKey struct{}

// Repairing marks the calls under a context as asking again about what an unreadable
// answer left open, so that they are counted in [Totals].Repairs too.
func Repairing(ctx context.Context) context.Context {
	return context.WithValue(ctx, repairKey{}, true)
}

func (c *Caller) meterRepair(ctx context.Context, u llm.Usage) {
	if ctx.Value(repairKey{}) == nil {
		return
	}
	c.Meter.mu.Lock()
	defer c.Meter.mu.Unlock()
	t := &c.Meter.totals
	t.Repairs = t.Repairs.Add(report.Spend{Calls: 1, Tokens: u, Dollars: t.price(u, c.Info.Price)})
}

// rereads returns how often a question is put again after an unreadable answer: not at all
// once repairs are most of the operator's calls.
func (c *Caller) rereads() int {
	const grace, unproven = 16, 2
	t := c.Meter.Totals()
	switch {
	case t.Repairs.Calls > t.Calls-t.Repairs.Calls+grace:
		return 0
	case c.proven.Load():
		return c.Retries
	}
	return min(c.Retries, unproven)
}
