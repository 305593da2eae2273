package sem

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/internal/batch"
	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/stats"
)

// labeller is the shortcut that labels each row once and joins the distinct labels.
// The model joins them, so labels that differ only in wording still meet.
type labeller struct {
	*joiner
	property string
	batchers [2]*batch.Batcher
	// labels are the distinct labels as tables, whose rows are the join's units.
	labels [2]*units
	inner  *grid.Solver
}

func (j *joiner) newLabeller(property string) *labeller {
	if j.labeller != nil {
		return j.labeller
	}
	l := &labeller{joiner: j, property: property}
	for side := range l.batchers {
		l.batchers[side] = j.batcher(j.solver.Caller, l.task(), j.sides[side], "label")
	}
	j.labeller = l
	return l
}

func (l *labeller) task() prompt.Task {
	task := prompt.Task{Kind: prompt.Label, Instruction: l.property, Labels: l.joinSettings.labels}
	if task.Labels != nil {
		task.Kind = prompt.Classify
	}
	return task
}

// nameProperty returns "" if the model names none.
func (j *joiner) nameProperty() (property string, err error) {
	const output, mostWords = 32, 12
	caller := j.solver.Caller
	err = batch.Each(j.ctx, caller, 1, output, func(int) call.Request {
		return call.Request{Prompt: j.words.Property(), Topic: j.pairTopic(caller, j.words.Condition), Read: func(answer string, truncated bool) error {
			if words := len(strings.Fields(answer)); truncated || words == 0 || words > mostWords {
				return prompt.Unreadable("not a short name", answer)
			}
			if name := strings.Trim(prompt.Line(answer), `*"'.`); !strings.EqualFold(name, "none") {
				property = name
			}
			return nil
		}}
	}, func(int, error) {})
	return property, err
}

// label labels the units of a rectangle and joins their labels.
func (l *labeller) label(r grid.Rect) (stopped error) {
	for side, rows := range [2][]int32{r.Left, r.Right} {
		b := l.batchers[side]
		missing, err := b.Recall(rows)
		if stopped = cmp.Or(stopped, err); stopped == nil {
			stopped = b.Run(l.ctx, missing)
		}
		values := make([]string, len(l.sides[side].Lines))
		for unit, value := range b.Values {
			values[unit] = value
		}
		if l.labels[side], err = newUnits(Texts(l.property, values...), []int{0}, nil); err != nil {
			return err
		}
	}
	words := prompt.Join{
		Condition: l.words.Condition, Grouped: l.grouped,
		Left: "each stands for the rows with this label: " + l.labels[0].header, Right: "likewise",
	}
	var err error
	if l.inner, _, err = l.newSolver(l.solver.Caller, "labels", words, l.labels[0], l.labels[1]); cmp.Or(stopped, err) != nil {
		return cmp.Or(stopped, err)
	}
	stopped = l.inner.Run(l.ctx, grid.Order{Rects: []grid.Rect{l.inner.All()}, Tick: l.ticker("join labels")})
	l.step.Overflows += l.inner.Overflows
	return stopped
}

// members returns the join's units that have one of some labels.
func (l *labeller) members(side int, labels []int32) []int32 {
	rows := l.labels[side].expand(labels)
	members := make([]int32, len(rows))
	for i, row := range rows {
		members[i] = int32(row)
	}
	return members
}

func (l *labeller) byLabel(left int32) []int32 {
	if label := l.labels[0].of[left]; label != blank {
		return l.members(1, l.inner.Ledger.Matches(label))
	}
	return nil
}

// test holds the labels to the target in precision as well as in recall, since unlike
// candidates they can add pairs that the model would have turned down.
func (l *labeller) test(p *pilot, risk float64) (whyNot string, final bool, err error) {
	if err := l.label(p.sample); err != nil {
		return "", true, err
	}
	var proposed [][2]int32
	hits := 0
	for _, left := range p.sample.Left {
		matches := slices.Sorted(slices.Values(l.solver.Ledger.Matches(left)))
		for _, right := range l.byLabel(left) {
			if !l.solver.Ledger.Has(left, right) {
				continue
			}
			proposed = append(proposed, [2]int32{left, right})
			if _, ok := slices.BinarySearch(matches, right); ok {
				hits++
			}
		}
	}
	recall, precision := p.record(hits, risk), bound(hits, len(proposed), max(1, stats.Effective(proposed)), risk)
	if recall < l.recall || precision < l.recall {
		whyNot = fmt.Sprintf("labels by %q find %s of the pilot's matches and add %s others", l.property, count(hits), count(len(proposed)-hits))
		return whyNot, p.beyondHope(hits, max(len(proposed), len(p.found))), nil
	}
	const mostlyDistinct = 0.8
	if float64(l.inner.All().Pairs()) > mostlyDistinct*float64(p.sample.Pairs()) {
		return fmt.Sprintf("nearly every row has a label of its own by %q", l.property), true, nil
	}
	return "", true, l.take(fmt.Sprintf("they meet the target of %g in recall and in precision", l.recall))
}

// take labels all rows, and has the join's matches follow from the labels. A pair
// that the model has judged directly keeps that verdict.
func (l *labeller) take(reason string) error {
	if err := checkTask(l.task()); err != nil {
		return err
	}
	all, plan := l.solver.All(), &l.step.Plan
	estimate := Estimate{Strategy: "labels"}
	for side, b := range l.batchers {
		missing, err := b.Recall(l.sides[side].all())
		if err != nil {
			return err
		}
		estimate.Low = estimate.Low.add(batchEstimate(b, missing).Low)
	}
	estimate.High = estimate.Low
	plan.Strategy, plan.Reason = estimate.Strategy, fmt.Sprintf("by %q; %s", l.property, reason)
	plan.Estimates = append(plan.Estimates, estimate)

	stopped := l.label(all)
	if l.inner == nil {
		return stopped
	}
	ledger := l.solver.Ledger
	l.order = grid.Order{}
	l.proposed = func(left int32) []int32 {
		inferred := slices.DeleteFunc(l.byLabel(left), func(right int32) bool { return ledger.Has(left, right) })
		return append(inferred, ledger.Matches(left)...)
	}
	fail := func(r grid.Rect, cause error) {
		for _, open := range l.solver.Open(l.keyGroups(r)...) {
			l.failures = append(l.failures, grid.Failure{Rect: open, Err: cause})
		}
	}
	for _, f := range unanswered(l.batchers[0], all.Left, stopped) {
		fail(grid.Rect{Left: f.Left, Right: all.Right}, f.Err)
	}
	for _, f := range unanswered(l.batchers[1], all.Right, stopped) {
		fail(grid.Rect{Left: l.members(0, l.labels[0].all()), Right: f.Left}, f.Err)
	}
	for _, f := range l.inner.Unsolved(stopped, l.inner.All()) {
		fail(grid.Rect{Left: l.members(0, f.Left), Right: l.members(1, f.Right)}, f.Err)
	}
	if errors.Is(stopped, ErrNotCached) && l.dryRun {
		l.note("the estimate for labels leaves out joining the distinct ones")
	}
	return stopped
}
