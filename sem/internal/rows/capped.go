package rows

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sort"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/learn"
	"github.com/semframe/semframe/sem/internal/measure"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/llm"
)

// capped is a filter or a classification whose caps cannot pay for reading every row. It learns a rule, and reads along a
// [path] as far as the caps go. Neither depends on the caps, so a larger one only reads on.
type capped struct {
	*work
	learner  *learner
	accuracy cappedAccuracy
	ledger   ledger
	// left is what the caps allowed at the start, and counted the meter when the ledger was last kept.
	left, counted call.Amounts
}

// cappedAccuracy returns the accuracy and the shortfall of a result, some of whose rows are a rule's.
type cappedAccuracy func(c *capped, p path, rule learn.RowResult, returned size) (*report.Accuracy, error)

// trainingFor returns how many rows train the rule of a table, or 0 if it is too small for one.
func trainingFor(rows int) (training int) {
	for _, step := range [][2]int{{160, 40}, {400, 100}, {2000, 200}, {10_000, 400}, {100_000, 1000}} {
		if rows >= step[0] {
			training = step[1]
		}
	}
	return training
}

// cappedPlan returns nil if the caps pay for every missing row, or for no rule.
func (w *work) cappedPlan(missing []int32, a *report.Account, accuracy cappedAccuracy) (shortcut, error) {
	training := trainingFor(len(w.Table.Lines))
	if training == 0 || len(missing) == 0 {
		return nil, nil
	}
	c := &capped{work: w, accuracy: accuracy, left: w.Model.Budgets.Left(), counted: w.Model.Meter.Totals().Counted()}
	begun, err := c.openLedger()
	all := call.Counted(w.batcher.Needs(missing))
	if err != nil || !begun && w.Model.CacheOnly && !w.DryRun || !c.spentAlready() && all.ShareOf(c.available()) <= 1 {
		return nil, err
	}
	if err := c.openLearner(training, begun); err != nil {
		return nil, err
	}
	c.learner.describe(a, c.trainingCost)
	learning := &a.Estimates[1]
	some := w.shuffled(missing)[:min(len(missing), training/4)]
	if !begun && call.Counted(learning.Low.Add(w.batcher.Needs(some))).ShareOf(c.available()) > 1 {
		a.Note("the cap pays neither for every row nor for a rule, so rows are read until it is used up")
		a.Strategy, a.Reason, a.Estimates = a.Estimates[0].Strategy, readingReason(w.batcher), a.Estimates[:1]
		return nil, nil
	}
	share := 0.0
	if !c.spentAlready() {
		share = min(1, 1/call.Counted(a.Estimates[0].Low).ShareOf(c.available()))
		learning.High = scaled(a.Estimates[0].Low, share)
		learning.High.Calls += learning.Low.Calls
		learning.High.Calls = int(min(float64(learning.High.Calls), c.available()[call.Calls]))
	}
	a.Reason = fmt.Sprintf("the cap does not pay for reading every row, so a rule is learned from %s; the model reads those that it doubts most, "+
		"%sand a sample to measure with; the rule decides the rest", report.Counted(training, "row"), map[bool]string{true: "then its matches, "}[w.Task.Kind == prompt.Filter])
	if w.DryRun && share > 0 {
		a.Note("the cap pays for about %.0f%% of the %s; if the rule fails its check, the rest is undecided", 100*share, report.Counted(len(missing), "open row"))
	}
	return c.run, nil
}

func scaled(s report.Spend, factor float64) report.Spend {
	times := func(n int) int { return int(factor * float64(n)) }
	return report.Spend{Calls: times(s.Calls), Tokens: llm.Usage{Input: times(s.Tokens.Input), Output: times(s.Tokens.Output)}, Dollars: factor * s.Dollars}
}

// openLearner goes by vectors only where they cost little beside reading, in what the caps count.
func (c *capped) openLearner(training int, begun bool) (err error) {
	const cheap = 0.1
	if c.hasEmbedder() && (c.ledger.vectors || !begun) {
		c.learner, err = newLearner(c.Demand, training, "in batches")
		if begun {
			return err
		}
		// An embedder that the caps cannot count must not fail a filter that works without one.
		reading := call.Counted(c.batcher.Estimate(c.Table.All()).Low).ShareOf(c.left)
		if c.ledger.vectors = err == nil && c.learner.vectors != nil && call.Counted(c.learner.vectors.Estimate()).ShareOf(c.left) <= cheap*reading; c.ledger.vectors {
			return nil
		}
	}
	byWords := c.Demand
	byWords.Embedder, byWords.Companion = nil, nil
	c.learner, err = newLearner(byWords, training, "in batches")
	return err
}

func (d Demand) hasEmbedder() bool { return d.Embedder != nil || d.Companion != nil }

// trainingCost prices so many questions, which are asked in small rounds.
func (c *capped) trainingCost(questions int) (cost report.Spend) {
	const rounds = 12
	for round := range slices.Chunk(c.shuffled(c.Table.All())[:questions], (questions+rounds-1)/rounds) {
		cost = cost.Add(c.batcher.Estimate(round).Low)
	}
	return cost
}

func (c *capped) run(ctx context.Context, a *report.Account) []answer {
	rule, stopped := c.learner.run(ctx, c.learner.inBatches(c.batcher))
	if stopped == nil {
		a.Rule = rule.Report(c.Confidence)
	}
	listed, answers := fromBatches(c.batcher, a), make([]answer, len(c.Table.Lines))
	if c.batcher.Tick = c.Progress.Phase(c.Task.Name()); stopped != nil || rule.Lost {
		a.Strategy, a.Reason = a.Estimates[0].Strategy, readingReason(c.batcher)
		if a.Stopped = stopped; stopped == nil {
			a.Note("no rule could be learned to fit the cap, so rows are read until it is used up")
			if a.Stopped = c.batcher.Run(ctx, c.unread(c.Table.All())); a.Stopped == nil {
				c.unmeasured = capUsedUp
			}
		}
		for text := range answers {
			answers[text] = listed(int32(text))
		}
		return answers
	}
	p := c.newPath(rule) // corrections must not change it
	if a.Stopped, a.Measure = c.read(ctx, p), ruleScores; a.Stopped == nil {
		a.Stopped = c.learner.refit(ctx, &rule, c.lessons(p), a)
	}
	reached := make([]bool, len(answers))
	for _, text := range p.texts[:c.ledger.reach] {
		reached[text] = true
	}
	for text := range answers {
		switch answers[text] = listed(int32(text)); {
		case answers[text].err == nil:
			answers[text] = c.readAnswer(answers[text].value)
		case a.Stopped == nil && !reached[text] && c.batcher.Failures[int32(text)] == nil && rule.Classes[text] != learn.RowUndecided:
			answers[text] = answer{value: c.learner.valueOf(rule.Classes[text]), score: rule.Scores[text], by: byRule}
			a.Skipped++
		}
	}
	switch {
	case a.Stopped != nil:
	case a.Skipped == 0:
		c.unmeasured = capUsedUp
	default:
		a.Note("the rule decided %s of %s", report.Count(a.Skipped), report.Counted(len(answers), "distinct row"))
		c.assess = func(returned size) (*report.Accuracy, error) { return c.accuracy(c, p, rule, returned) }
	}
	return answers
}

// readAnswer is that for a row which the model has read, beside a rule's scores.
func (d Demand) readAnswer(value string) answer {
	if d.Task.Kind == prompt.Filter && value == prompt.No {
		return answer{value: value}
	}
	return answer{value: value, score: 1}
}

// lessons returns the classes of the rows that a classification has read for the rule's doubts. With many labels
// the first answers hold few rows of each. The sample stays out, so that it can measure the rule.
func (c *capped) lessons(p path) map[int]int {
	const most = 3000
	if c.Task.Kind == prompt.Filter {
		return nil
	}
	classes := map[int]int{}
	for _, text := range p.ranked[:min(most, p.passed[c.ledger.reach])] {
		if value := c.batcher.Values[text]; value != "" && c.uncorrected(text) == len(c.Table.RowsOf[text]) {
			classes[int(text)] = c.learner.classOf(value)
		}
	}
	return classes
}

// isUnread says that a text needs an answer, and has neither one nor a failure.
func (c *capped) isUnread(text int32) bool {
	return c.batcher.Values[text] == "" && c.batcher.Failures[text] == nil && c.uncorrected(text) > 0
}

func (c *capped) unread(texts []int32) []int32 {
	return slices.DeleteFunc(slices.Clone(texts), func(text int32) bool { return !c.isUnread(text) })
}

// read goes along the path until the caps are used up. It stops short of them by its own count, since
// which call a cap refuses depends on the order in which answers arrive.
func (c *capped) read(ctx context.Context, p path) error {
	c.ledger.reach = min(c.ledger.reach, len(p.texts))
	// These are rows that an earlier run failed on.
	if err := c.batcher.Run(ctx, c.unread(p.texts[:c.ledger.reach])); err != nil || c.Model.CacheOnly || c.spentAlready() {
		return err
	}
	dearer := 1.0 // than the estimates, as when the model thinks
	for most, used := c.batcher.MaxRows, false; !used; most = min(4*most, len(p.texts)) {
		c.keepLedger()
		round := c.nextRound(c.unread(p.texts[c.ledger.reach:]), most, dearer)
		if len(round) == 0 {
			break
		}
		expected, before := call.Counted(c.batcher.Estimate(round).Low), c.Model.Meter.Totals().Counted()
		err := c.batcher.Run(ctx, round)
		for c.ledger.reach < len(p.texts) && !c.isUnread(p.texts[c.ledger.reach]) {
			c.ledger.reach++
		}
		if used = errors.Is(err, call.ErrBudget); err != nil && !used {
			c.keepLedger()
			return err
		}
		dearer = max(1, c.Model.Meter.Totals().Counted().Minus(before).ShareOf(c.left)/expected.ShareOf(c.left))
	}
	c.ledger.cap = c.left
	c.keepLedger()
	return nil
}

// nextRound returns the first of the open rows, up to so many. Of what the caps can still pay for it takes half, in
// full calls, which leaves room for asking again.
func (c *capped) nextRound(open []int32, most int, dearer float64) []int32 {
	const fewest = 4 // rows in a call that is worth its prompt
	width := c.batcher.MaxRows
	n := sort.Search(min(len(open), 2*most), func(i int) bool {
		return call.Counted(c.batcher.Needs(open[:i+1])).Times(dearer).ShareOf(c.available()) > 1
	})
	switch {
	case n < min(fewest, width, len(open)):
		return nil
	case n > width:
		n = max(1, n/2/width) * width
	}
	return open[:n]
}

// survey returns one of the rule's guesses beyond the path's reach. yes reads the model's answer about a text.
func (c *capped) survey(p path, guess func(text int32) bool, yes func(text int32, value string) bool) (s measure.Survey, basis string) {
	s = measure.Survey{Guess: guess, Sample: map[int32]bool{}, Others: map[int32]bool{}, Rows: c.weight, Confidence: c.Confidence}
	var sample []int32
	s.Bands, sample = p.beyond(c.ledger.reach)
	for i, band := range s.Bands {
		s.Bands[i] = c.unsettledOf(band)
	}
	for text, value := range c.batcher.Values {
		s.Others[text] = yes(text, value)
	}
	for _, text := range sample {
		if yes, answered := s.Others[text]; answered {
			s.Sample[text] = yes
		}
	}
	basis = report.Counted(len(s.Sample), "row") + " drawn by the rule's score, against the model's answers"
	if c.batcher.MaxRows > 1 {
		basis += " in lists"
	}
	return s, basis
}

// offers prices reading on: first the rows that the rule doubts, if they are only some of the rest, and then all.
func (c *capped) offers(p path, why string) (offers []report.Offer, doubted []int32) {
	all := c.unread(p.texts[c.ledger.reach:])
	if doubted = c.unread(p.texts[min(c.ledger.reach, p.doubted):p.doubted]); len(doubted) > 0 && len(doubted) < len(all) {
		offers = append(offers, report.Offer{Step: "have the model read " + report.Counted(len(doubted), "more row") + ", for " + why, Cost: c.batcher.Needs(doubted)})
	}
	return append(offers, report.Offer{Step: "have the model read every row", Cost: c.batcher.Needs(all)}), doubted
}

// shortOfBudget marks a shortfall as one that a larger cap would mend.
func shortOfBudget(short error) error {
	if short == nil {
		return nil
	}
	return fmt.Errorf("%w; %w", short, call.ErrBudget)
}
