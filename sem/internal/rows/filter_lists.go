package rows

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/judge"
	"github.com/semframe/semframe/sem/internal/measure"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/report"
)

const (
	// checkShare is the most that a sample of rows asked alone adds to the cost of reading in lists.
	checkShare = 0.02
	// A sample of fewer than fewestChecked rows could bound neither figure.
	fewestChecked, mostChecked = 14, 400
	// listSlip is the share of rows on which a model's two answers may differ by chance.
	listSlip = 0.02
	// listsNote is in the cache once lists have been checked, and names the answers that proved unsound.
	listsNote = "lists checked"
)

// listCheck compares what the model has said in lists with what it says of rows alone.
type listCheck struct {
	*filter
	survey measure.Survey
	// unsound holds the answers that lists give wrongly, so that those rows are asked alone.
	unsound map[bool]bool
}

// whyUnchecked returns what rules out a check of the lists, or nothing.
func (f *filter) whyUnchecked() string {
	switch {
	case f.Limit > 0:
		return limited
	case f.batcher.MaxRows == 1:
		return eachAlone
	case f.Model.Deferred():
		return "a sample would take another batch"
	}
	return ""
}

// allowance returns what a check may spend beside so much reading. Calls count only under a cap on them.
func (f *filter) allowance(reading call.Amounts) call.Amounts {
	allowed := reading.Times(checkShare)
	if math.IsInf(f.Model.Budgets.Left()[call.Calls], 1) {
		allowed[call.Calls] = math.Inf(1)
	}
	return allowed
}

// checkSize returns how many questions a check may ask beside the reading of some texts.
func (f *filter) checkSize(texts []int32) int {
	allowed := f.allowance(call.Counted(f.batcher.Estimate(texts).Low))
	return int(min(mostChecked, 1/call.Counted(f.alone.Estimate(1, f.rowTokens())).ShareOf(allowed)))
}

// estimateCheck adds the check's sample to the most that reading can cost.
func (f *filter) estimateCheck(missing []int32, a *report.Account) {
	if f.whyUnchecked() == "" && f.checkSize(f.unsettled()) >= fewestChecked {
		a.Estimates[0].High = a.Estimates[0].High.Add(f.alone.Estimate(float64(f.checkSize(missing)), f.rowTokens()))
	}
}

// readAndCheck reads the missing rows, measures the lists, and asks alone about the rows whose answers
// they give wrongly.
func (f *filter) readAndCheck(ctx context.Context, missing []int32, a *report.Account) error {
	before := f.Model.Meter.Totals().Counted()
	stopped := f.run(ctx, missing)
	if stopped != nil && !errors.Is(stopped, call.ErrNotCached) {
		return stopped
	}
	if f.unmeasured = f.whyUnchecked(); f.unmeasured != "" {
		return stopped
	}
	note, checked, err := f.batcher.Topic.Note(listsNote)
	if err != nil {
		return err
	}
	paid, sampled := f.Model.Meter.Totals().Counted().Minus(before), f.checkSize(f.unsettled())
	c := f.newListCheck(note)
	switch {
	case c.unsound[true] || c.unsound[false]:
	case sampled < fewestChecked:
		f.unmeasured = fmt.Sprintf("%g%% of this filter's cost pays for too small a sample", 100*checkShare)
		return stopped
	case !checked && paid[call.Calls] == 0:
		f.unmeasured = "the cache holds no sample, and nothing else had to be paid for"
		return stopped
	}
	failed := c.sample(ctx, sampled, f.allowance(paid))
	if errors.Is(failed, call.ErrPanic) {
		return failed
	}
	unrepaired := c.repair(ctx, a)
	if len(c.survey.Sample) == 0 && unrepaired == nil && !c.unsound[true] && !c.unsound[false] {
		f.unmeasured = fmt.Sprint("no row could be asked alone: ", cmp.Or(failed, errors.New("too little was read to pay for one")))
		return stopped
	}
	f.assess = func(returned size) (*report.Accuracy, error) {
		basis := report.Counted(len(c.survey.Sample)+len(c.survey.Others), "row") + " asked alone"
		return f.surveyed(c.survey, c.disputed(), returned.texts, f.byDistinctRows(basis)), unrepaired
	}
	if f.verifier != nil && stopped == nil {
		return f.verify(ctx)
	}
	return stopped
}

func (f *filter) newListCheck(note string) *listCheck {
	c := &listCheck{filter: f, unsound: map[bool]bool{true: strings.Contains(note, prompt.Yes), false: strings.Contains(note, prompt.No)}}
	c.survey = measure.Survey{
		Guess:  func(text int32) bool { return f.batcher.Values[text] == prompt.Yes },
		Sample: map[int32]bool{}, Others: map[int32]bool{}, Slip: listSlip, Confidence: f.Confidence,
	}
	return c
}

// draw parts the rows that were read by their answers. Matches that are verified need no check.
func (c *listCheck) draw() {
	c.survey.Bands = make([][]int32, 2)
	for _, text := range c.shuffled(c.unsettled()) {
		switch value := c.batcher.Values[text]; {
		case value == prompt.Yes && c.verifier == nil:
			c.survey.Bands[0] = append(c.survey.Bands[0], text)
		case value == prompt.No:
			c.survey.Bands[1] = append(c.survey.Bands[1], text)
		}
	}
}

// sample gets the answers about the first so many rows of the draw: those that the cache has, and as
// many others as the allowance pays for.
func (c *listCheck) sample(ctx context.Context, size int, allowed call.Amounts) error {
	c.draw()
	drawn := measure.InTurn(c.survey.Bands)
	var open []int32
	for _, text := range drawn[:min(size, len(drawn))] {
		verdict, found, err := c.alone.Recall(ctx, judge.Case{Left: text})
		switch {
		case err != nil:
			return err
		case found:
			c.survey.Sample[text] = verdict.Yes
		default:
			open = append(open, text)
		}
	}
	// The first answers show what a question costs beyond its estimate, as when the model thinks.
	const first = 2
	var surplus call.Amounts
	for _, most := range []int{first, len(open)} {
		var expected call.Amounts
		n := 0
		for ; n < min(most, len(open)); n++ {
			next := expected.Plus(call.Counted(c.alone.Estimate(1, float64(c.Table.Tokens[open[n]])))).Plus(surplus)
			if next.ShareOf(allowed) > 1 {
				break
			}
			expected = next
		}
		before, known := c.Model.Meter.Totals().Counted(), len(c.survey.Sample)
		if err := c.ask(ctx, open[:n], c.survey.Sample); n == 0 || len(c.survey.Sample) == known {
			return err
		}
		paid := c.Model.Meter.Totals().Counted().Minus(before)
		open, allowed, surplus = open[n:], allowed.Minus(paid), paid.Minus(expected).Times(1/float64(n))
		for unit := range surplus {
			surplus[unit] = max(0, surplus[unit])
		}
	}
	return nil
}

// ask puts the answers about some rows alone in a map, and returns the first failure.
func (c *listCheck) ask(ctx context.Context, texts []int32, into map[int32]bool) error {
	if len(texts) == 0 {
		return nil
	}
	c.keepNote()
	verdicts, failed := judge.All(ctx, c.alone, casesOf(texts), c.Progress.Phase("check"))
	for i, v := range verdicts {
		if failed = cmp.Or(failed, v.Err); v.Err == nil {
			into[texts[i]] = v.Yes
		}
	}
	return failed
}

func (c *listCheck) keepNote() {
	note := "unsound:"
	for _, yes := range []bool{true, false} {
		if c.unsound[yes] {
			note += " " + valueOf(yes)
		}
	}
	if !c.Model.CacheOnly {
		c.batcher.Topic.KeepNote(listsNote, note)
	}
}

// repair asks alone about every row whose answer lists give wrongly, and has the filter go by that. The
// error says that some are left.
func (c *listCheck) repair(ctx context.Context, a *report.Account) (unrepaired error) {
	for band, yes := range []bool{true, false} {
		if c.unsound[yes] = c.unsound[yes] || !c.Model.CacheOnly && c.errsMaterially(yes); !c.unsound[yes] {
			continue
		}
		texts := slices.DeleteFunc(slices.Clone(c.survey.Bands[band]), func(text int32) bool { _, sampled := c.survey.Sample[text]; return sampled })
		if err := c.ask(ctx, texts, c.survey.Others); err != nil && unrepaired == nil {
			unrepaired = fmt.Errorf("%w: the model's %s in a list is often not its answer about the row alone, and not all such rows could be asked again: %w",
				measure.ErrInaccurate, valueOf(yes), err)
		}
		if len(c.survey.Bands[band]) > 0 {
			a.Note("the model's %s in a list is often not its answer about the row alone, so those rows are asked alone", valueOf(yes))
		}
	}
	listed := c.first
	c.first = func(text int32) answer {
		if yes, found := c.answerAlone(text); found && c.unsound[c.survey.Guess(text)] {
			return answer{value: valueOf(yes), score: math.NaN()}
		}
		return listed(text)
	}
	return unrepaired
}

func (c *listCheck) answerAlone(text int32) (yes, found bool) {
	if yes, found = c.survey.Sample[text]; !found {
		yes, found = c.survey.Others[text]
	}
	return yes, found
}

// errsMaterially says that one of the lists' answers is wrong too often for the result to meet its target.
func (c *listCheck) errsMaterially(yes bool) bool {
	kept := 0.0
	for text, value := range c.batcher.Values {
		holds, found := c.answerAlone(text)
		if !found {
			holds = value == prompt.Yes
		}
		if holds != c.Invert {
			kept++
		}
	}
	wrong := c.survey.Wrong(yes).Count().Low
	if yes != c.Invert {
		return wrong > (1-cmp.Or(c.Precision, measure.Target))*kept
	}
	return wrong > (1-cmp.Or(c.Recall, measure.Target))*(kept+wrong)
}

// disputed counts the sampled rows that keep an answer which the model did not give them alone.
func (c *listCheck) disputed() map[bool]int {
	counts := map[bool]int{}
	for text, yes := range c.survey.Sample {
		if guess := c.survey.Guess(text); guess != yes && !c.unsound[guess] {
			counts[guess]++
		}
	}
	return counts
}
