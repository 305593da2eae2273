package join

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/semframe/semframe/optimizer"
	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/judge"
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

const checkNote = "block check"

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

// checker is one check of a join's blocks.
type checker struct {
	*blocks
	answers []grid.Answer
	// rows is the most rows of one table in any of them.
	rows    int
	figures optimizer.Checking
	// suspicious says that a sign of loss has been seen.
	suspicious bool
}

func newChecker(b *blocks) *checker {
	c := &checker{blocks: b, figures: optimizer.Checking{Question: b.problem.Pairs(1).Cost}}
	answers := b.solver.Answers
	if len(answers) == 0 && b.record.Loss == "" { // an earlier run was stopped before its check
		answers = b.solver.Recalled
	}
	for _, a := range answers {
		if len(a.Left)*len(a.Right) > 1 {
			c.answers, c.rows = append(c.answers, a), max(c.rows, len(a.Left), len(a.Right))
			c.figures.Join += b.problem.Price(optimizer.Estimate{
				Input: float64(a.Usage.Input), Output: float64(a.Usage.Output), CachedInput: float64(a.Usage.CachedInput), CacheWrite: float64(a.Usage.CacheWrite),
			})
		}
	}
	return c
}

// run returns the trust that the model deserves, and what was found in words.
func (c *checker) run(ctx context.Context) (trust grid.Trust, finding string, err error) {
	trust = c.record.Trust
	if len(c.answers) == 0 {
		return trust, c.record.Finding, nil
	}
	if stopsAt, tail := endsEarly(c.answers); tail.Pairs() > 0 {
		c.suspicious = true
		lost, err := c.probe(ctx, tail)
		switch {
		case err != nil:
			return trust, "", err
		case lost && stopsAt > 0:
			trust.StopsAt = stopsAt
			return trust, fmt.Sprintf("the model stops after listing %d matches, so every block that had as many was asked again in smaller ones", stopsAt), nil
		case lost:
			return c.shrunk(trust, c.rows/2)
		}
		c.suspicious = false
	}

	const tiny = 16 // pairs; a question about one costs much of what such a block does
	if c.pairs() <= tiny*float64(len(c.answers)) {
		return trust, "", nil
	}
	missed, finding, err := c.askPairs(ctx)
	if err != nil || len(missed) == 0 {
		return trust, finding, err
	}
	c.suspicious = true
	for rows := c.rows / 2; rows > 1; rows /= 2 {
		listed, err := c.listsAgain(ctx, missed, rows)
		if err != nil {
			return trust, "", err
		}
		if listed {
			return c.shrunk(trust, rows)
		}
	}
	return trust, finding + `; smaller blocks do not list them either, so none was asked again: Strategy("tuple") or Learn goes by pair questions alone`, nil
}

// pairs returns the size of all the blocks.
func (c *checker) pairs() (total float64) {
	for _, a := range c.answers {
		total += float64(len(a.Left) * len(a.Right))
	}
	return total
}

func (c *checker) shrunk(trust grid.Trust, rows int) (grid.Trust, string, error) {
	trust.MostRows = max(1, rows)
	return trust, fmt.Sprintf("the model missed matches in blocks of %d rows a side, so the join was asked again in blocks of at most %d", c.rows, trust.MostRows), nil
}

// unlisted says that a pair was in a block, and is no match by it.
func (c *checker) unlisted(left, right int32) bool {
	ledger := c.solver.Ledger
	mirrored := c.solver.Symmetric && (left == right || slices.Contains(ledger.Matches(right), left))
	return ledger.Has(left, right) && !slices.Contains(ledger.Matches(left), right) && !mirrored
}

// ask returns the pairs that the model lists in a block. One that fails lists none.
func (c *checker) ask(ctx context.Context, block grid.Rect) (listed [][2]int32, err error) {
	req, output := c.solver.Probe(block, func(pairs [][2]int32) { listed = pairs })
	err = c.Model.Each(ctx, 1, func(ctx context.Context, _ int) error {
		_, err := c.Model.AskOne(ctx, req, output)
		return err
	}, func(int, error) {})
	return listed, err
}

// probe says whether a part of a block, asked on its own, has matches that the whole lacked.
func (c *checker) probe(ctx context.Context, part grid.Rect) (lost bool, err error) {
	listed, err := c.ask(ctx, part)
	fresh := len(slices.DeleteFunc(slices.Clone(listed), func(p [2]int32) bool { return !c.unlisted(p[0], p[1]) }))
	return float64(fresh) > 4*tolerableLoss*float64(len(listed)), err
}

// listsAgain says whether a block of so many rows lists most of the missed pairs that it ends with.
func (c *checker) listsAgain(ctx context.Context, missed []judge.Case, rows int) (bool, error) {
	const most = 4
	missed = missed[:min(len(missed), most, rows)]
	var own [2][]int32
	for _, pair := range missed {
		own[0], own[1] = append(own[0], pair.Left), append(own[1], pair.Right)
	}
	var block [2][]int32
	for side, filling := range [2][]int32{c.answers[0].Left, c.answers[0].Right} {
		last := slices.Compact(slices.Sorted(slices.Values(own[side])))
		filling = slices.DeleteFunc(slices.Clone(filling), func(text int32) bool { return slices.Contains(last, text) })
		block[side] = append(filling[:min(len(filling), rows-len(last))], last...)
	}
	listed, err := c.ask(ctx, grid.Rect{Left: block[0], Right: block[1]})
	found := len(slices.DeleteFunc(slices.Clone(missed), func(pair judge.Case) bool { return !slices.Contains(listed, [2]int32{pair.Left, pair.Right}) }))
	return 2*found > len(missed), err
}

// askPairs asks about pairs that were not listed. It returns those that got a Yes if they
// point to a loss, and in any case what it found.
func (c *checker) askPairs(ctx context.Context) (missed []judge.Case, finding string, err error) {
	first, most := c.figures.Questions()
	if first == 0 {
		return nil, "too little evidence on whether the blocks missed matches: 3% of this join buys too few pair questions", nil
	}
	aim, err := c.aim(ctx, most)
	switch {
	case err != nil:
		return nil, "", err
	case aim.blind:
		return nil, "too little evidence on whether the blocks missed matches: they are rare, and words do not show where they lie", nil
	case len(aim.cases) == 0:
		return nil, "the blocks were checked for missed matches: they list every pair that words make likely", nil
	}
	asked := 0
	for _, cases := range [2][]judge.Case{aim.cases[:min(first, len(aim.cases))], aim.cases[min(first, len(aim.cases)):]} {
		verdicts, err := judge.All(ctx, c.judge, cases, c.Progress.Phase("check"))
		if err != nil {
			return nil, "", err
		}
		for i, v := range verdicts {
			if v.Err == nil {
				asked++
			}
			if v.Yes {
				missed = append(missed, cases[i])
			}
		}
		if len(missed) == 0 || 2*len(missed) > asked {
			break // more questions would not change the verdict
		}
	}
	finding = fmt.Sprintf("the blocks were checked for missed matches: of %s that they did not list, %s, the model says Yes to %d on their own",
		report.Counted(asked, "pair"), aim.where, len(missed))
	if lost := float64(len(missed)) / float64(max(1, asked)) * aim.unlisted; lost <= tolerableLoss*(lost+aim.listed) {
		missed = nil
	}
	return missed, finding, nil
}
