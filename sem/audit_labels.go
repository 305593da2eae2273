package sem

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/internal/measure"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/review"
	"github.com/semframe/semframe/sem/internal/rows"
)

// Confusion counts the audited rows of a classification that got some labels in place of others.
type Confusion struct {
	// Got and Want are written as cells are.
	Got, Want string
	Rows      int
}

// ofLabels audits n random rows of a classification. applied are the corrections that it was made with.
func (a *Audit) ofLabels(o *operation, result *rows.Labelled, n int, applied []review.Source) error {
	list, err := o.readCorrections()
	if err != nil {
		return err
	}
	want := map[int][]string{}
	for _, c := range list {
		if _, shown := slices.BinarySearch(result.Rows, c.Left); shown {
			want[c.Left] = append([]string{}, c.Labels...)
		}
	}
	sample := measure.DrawRows(result.Rows, n, o.Seed)
	open := slices.DeleteFunc(slices.Clone(sample), func(row int) bool { return want[row] != nil })
	a.Confidence, a.Matches, a.Correct = o.Confidence, len(sample), new(Interval)
	var cause error
	switch {
	case o.judgedByCorrections():
		sample, err = slices.Sorted(maps.Keys(want)), a.beginByCorrections(o, len(want), applied)
		a.Matches = len(sample)
	case o.truth != nil:
		o.noteCorrected(len(sample) - len(open))
		for _, row := range open {
			want[row] = []string{}
			for i, label := range result.Task.Labels {
				if o.truth(row, i) {
					want[row] = append(want[row], label)
				}
			}
		}
	default:
		o.noteCorrected(len(sample) - len(open))
		cause, err = a.labelsByModel(o, result, open, want)
	}
	if err != nil {
		return err
	}
	several, judged := result.Task.Kind == prompt.MultiLabel, make([]measure.Judged, len(sample))
	for i, row := range sample {
		judged[i] = measure.Judged{Got: result.Labels(row), Want: want[row]}
		if !several && slices.Contains(want[row], judged[i].Got[0]) { // Truth may allow more than one
			judged[i].Want = judged[i].Got
		}
	}
	f := measure.AuditLabels(judged, len(result.Rows), several, a.Confidence)
	if f.Unjudged > 0 && f.Unjudged == len(sample) {
		a.Judge = ""
		return cause
	}
	*a.Correct, a.Precision, a.Recall = Interval(f.Correct), Interval(f.Precision), Interval(f.Recall)
	for _, c := range f.Confusions {
		a.Confusions = append(a.Confusions, Confusion(c))
	}
	o.noteUnjudged(f.Unjudged, cause)
	return nil
}

// labelsByModel has the audit's model classify some rows, each alone. cause is why the first without an answer has none.
func (a *Audit) labelsByModel(o *operation, result *rows.Labelled, open []int, want map[int][]string) (cause, err error) {
	model, err := o.chat(o.model)
	if err != nil {
		return nil, err
	}
	a.beginByModel(o, result.Decider != nil && model.AnswersAs(result.Decider))
	if err := o.takeTurn(fmt.Sprint(o.step.Plan.Instruction, result.Task.Terms(), open)); err != nil {
		return nil, err
	}
	second, err := result.PutTo(model, open)
	if err == nil && o.dryRun {
		o.note("%s would be made", report.Counted(len(second.Missing), "call"))
		return nil, ErrDryRun
	}
	if err == nil {
		err = second.Ask(o.ctx, o)
	}
	if err != nil {
		return nil, err
	}
	for _, row := range open {
		want[row], err = second.Labels(row)
		cause = cmp.Or(cause, err)
	}
	a.Judge = model.Info.Name
	return cause, nil
}

// labelsSection shows the audit of a classification.
func (a Audit) labelsSection() section {
	const mostShown = 5
	s := section{title: fmt.Sprintf("Audit of %s, at %.4g%% confidence", report.Counted(a.Matches, "row"), 100*a.Confidence)}
	if a.NotSampled {
		s.title = "Audit of the " + report.Counted(a.Matches, "row") + " with your verdict"
	}
	if *a.Correct == (Interval{}) && a.Confusions == nil || a.Matches == 0 {
		s.add("accuracy", "not measured")
		return s
	}
	if s.add("accuracy", a.Correct.String()); a.Precision != *a.Correct || a.Recall != *a.Correct {
		s.add("precision", a.Precision.String())
		s.add("recall", a.Recall.String())
	}
	var mistakes []string
	for _, c := range a.Confusions[:min(mostShown, len(a.Confusions))] {
		mistakes = append(mistakes, fmt.Sprintf("%q in place of %q (%s)", c.Got, c.Want, report.Counted(c.Rows, "row")))
	}
	s.add("mistakes", strings.Join(mistakes, ", "))
	return s
}
