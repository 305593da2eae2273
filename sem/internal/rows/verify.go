package rows

import (
	"context"
	"sync"

	"github.com/semframe/semframe/sem/internal/batch"
	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/judge"
	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/internal/prompt"
)

// newQuestion returns the one question about a row, which every judge of a filter shares.
func newQuestion(d Demand, task prompt.Task) *judge.Question {
	var mu sync.Mutex
	topics := map[*call.Caller]*memo.Topic{}
	// alone returns where a filter that gives the model one row at a time keeps its values.
	alone := func(model *call.Caller) *memo.Topic {
		mu.Lock()
		defer mu.Unlock()
		if _, known := topics[model]; !known {
			topics[model] = batch.For(model, task, d.Table, 1).Topic
			if usual := batch.For(model, task, d.Table, d.PromptRows); usual.MaxRows == 1 {
				topics[model] = topics[model].Or(usual.Topic)
			}
		}
		return topics[model]
	}
	return &judge.Question{
		Condition: task.Instruction, Instruction: d.Instruction,
		Prompt:           func(c judge.Case) string { return task.One(d.Table.Line(c.Left)) },
		PromptWithReason: func(c judge.Case) string { return task.Reason(d.Table.Line(c.Left)) },
		Earlier: func(model *call.Caller, c judge.Case) (bool, bool, error) {
			stored, found, err := alone(model).Value(d.Table.Hashes[c.Left])
			return stored.Text == prompt.Yes, found, err
		},
	}
}

// unverified returns the matches that have no second verdict.
func (f *filter) unverified() (texts []int32) {
	for _, text := range f.unsettled() {
		if _, verified := f.verdicts[text]; !verified && f.first(text).err == nil && f.first(text).value == prompt.Yes {
			texts = append(texts, text)
		}
	}
	return texts
}

func (f *filter) record(text int32, verdict judge.Verdict) {
	f.verdicts[text] = verdict
	switch rows := f.uncorrected(text); {
	case !f.Invert && !verdict.Yes:
		f.kept -= rows
	case f.Invert && !verdict.Yes && verdict.Err == nil:
		f.kept += rows
	}
}

func (d Demand) rowTokens() float64 {
	return float64(d.Table.Size(d.Table.All())) / float64(max(1, len(d.Table.Lines)))
}

func casesOf(texts []int32) []judge.Case {
	cases := make([]judge.Case, len(texts))
	for i, text := range texts {
		cases[i].Left = text
	}
	return cases
}

// recallVerdicts takes in the verifier's stored verdicts, and counts the matches that have none.
func (f *filter) recallVerdicts(ctx context.Context) (missing int, err error) {
	if f.verifier == nil {
		return 0, nil
	}
	for _, text := range f.unverified() {
		verdict, found, err := f.verifier.Recall(ctx, judge.Case{Left: text})
		switch {
		case err != nil:
			return 0, err
		case found:
			f.record(text, verdict)
		default:
			missing++
		}
	}
	return missing, nil
}

// inResult returns the texts that are sure to be kept, as far as the limit may need them.
func (f *filter) inResult() (texts []int32) {
	for _, text := range f.unsettled() {
		if holds, err := f.holds(text, nil); err == nil && holds != f.Invert && (f.Limit == 0 || len(texts) < f.Limit) {
			texts = append(texts, text)
		}
	}
	return texts
}

// estimateAskingAgain adds the questions that verify or score the matches to the estimates.
// It takes in the stored verdicts, so that a second run settles for the same rows as the first.
func (f *filter) estimateAskingAgain(ctx context.Context, hasPlan bool, unread []int32, out *Outcome) error {
	again := f.verifier
	needsScores := f.Scores && f.Stronger == nil && (out.Strategy != learned || f.hasTargets())
	if again == nil && needsScores {
		again = f.alone
	}
	if again == nil {
		return nil
	}
	known, err := f.recallVerdicts(ctx)
	if err == nil && needsScores && (f.Invert || f.verifier == nil) {
		var unscored int
		unscored, err = again.Unscored(ctx, casesOf(f.inResult()))
		known += unscored
	}
	if err != nil {
		return err
	}
	most := known + len(unread)
	switch {
	case hasPlan:
		most = len(f.Table.Lines)
	case f.batcher.MaxRows == 1 && !f.Reasons && again.Caller.Calls(f.Model):
		most = known // the filter itself asks this very question
	}
	for i := range out.Estimates {
		e := &out.Estimates[i]
		e.Low, e.High = e.Low.Add(again.Estimate(float64(known), f.rowTokens())), e.High.Add(again.Estimate(float64(most), f.rowTokens()))
	}
	return nil
}

// pending returns the matches to verify next: all of them, or as few as could meet the limit.
func (f *filter) pending() (cases []judge.Case) {
	texts, sure := f.unverified(), f.kept
	for i := 0; !f.Invert && i < len(texts); i++ {
		sure -= f.uncorrected(texts[i])
	}
	for _, text := range texts {
		if f.Limit > 0 && sure >= f.Limit {
			break
		}
		cases, sure = append(cases, judge.Case{Left: text}), sure+f.uncorrected(text)
	}
	return cases
}

func (f *filter) verify(ctx context.Context) error {
	for cases := f.pending(); len(cases) > 0; cases = f.pending() {
		tick, done := f.Progress.Phase("verify"), 0
		err := f.verifier.Decide(ctx, cases, func(i int, verdict judge.Verdict) {
			f.record(cases[i].Left, verdict)
			done++
			tick(float64(done) / float64(len(cases)))
		})
		if err != nil {
			return err
		}
	}
	return nil
}
