package rows

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/semframe/semframe/sem/internal/batch"
	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/embed"
	"github.com/semframe/semframe/sem/internal/learn"
	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

const (
	learned    = "learned"
	ruleScores = "the learned rule's probability, or for a row that was asked about the model's own answer"
)

// labeller answers a round of texts, and gives the cause for each that it cannot.
type labeller func(ctx context.Context, texts []int32) ([]learn.RowAnswer, []error, error)

// learner fits a rule to a few answers about rows.
type learner struct {
	Demand
	// questions are the rule's, and measuring those that its result is measured with.
	questions, measuring int
	// classes are the values by class: No and Yes, or the labels.
	classes []string
	// sets, if a row may have several labels, numbers the classes in their place.
	sets *learn.LabelSets
	// extra holds the instruction, the labels and the examples, to be embedded beside the rows.
	extra   *rowtext.Table
	vectors *embed.Source
	topic   *memo.Topic
	// memory is what the cache has learned from this table, if known is set, or else from the last.
	tableName, memory string
	known             bool
	failures          map[int]error
	// posed is the problem of the last run, and uncorrected its scores before any refit.
	posed       learn.RowProblem
	uncorrected []float64
}

// newLearner takes a name for the labeller, since another's answers give another rule.
func newLearner(d Demand, questions int, labellerName string) (l *learner, err error) {
	l = &learner{Demand: d, questions: questions, tableName: d.Table.Fingerprint(), failures: map[int]error{}}
	l.numberClasses()
	labels := d.Task.Labels
	err = l.openWith(d.Embedder, labellerName)
	// Earlier releases compared rows with the bare labels, and the cache may hold such a rule.
	if err == nil && labels != nil && l.memory == "" {
		labels, labellerName = d.Task.LabelTexts(), labellerName+", by meaning"
		// An embedder that was not asked for must not fail a rule that works without one.
		if d.Companion == nil || l.openWith(d.Companion, labellerName) != nil {
			err = l.openWith(d.Embedder, labellerName)
		}
	}
	if l.compareWith(labels); err == nil && l.vectors != nil {
		err = l.vectors.Want(d.Table.Texts, l.extra.Texts)
	}
	return l, err
}

func (l *learner) numberClasses() {
	switch l.classes = l.Task.Labels; l.Task.Kind {
	case prompt.Filter:
		l.classes = []string{learn.RowNo: prompt.No, learn.RowYes: prompt.Yes}
	case prompt.MultiLabel:
		l.sets = new(learn.LabelSets)
	}
}

// compareWith takes the text that stands for each label.
func (l *learner) compareWith(labels []string) {
	extra := append([]string{l.Task.Instruction}, labels...)
	for _, e := range l.Task.Examples {
		extra = append(extra, e.Rows[0])
	}
	l.extra = rowtext.OfColumn("", extra)
}

// openWith is open for a rule that goes by an embedder, which may be nil.
func (l *learner) openWith(embedder func() (*embed.Source, error), labellerName string) (err error) {
	if embedder != nil && len(l.Table.Lines) > l.questions {
		if l.vectors, err = embedder(); err != nil {
			return err
		}
	}
	return l.open(labellerName)
}

func (l *learner) classOf(value string) int {
	if l.sets == nil {
		return slices.Index(l.classes, value)
	}
	var labels []int
	for _, label := range l.Task.LabelsOf(value) {
		labels = append(labels, slices.Index(l.classes, label))
	}
	return l.sets.Class(labels)
}

func (l *learner) valueOf(class int) string {
	if l.sets == nil {
		return l.classes[class]
	}
	var labels []string
	for _, label := range l.sets.Labels(class) {
		labels = append(labels, l.classes[label])
	}
	return l.Task.ValueOf(labels)
}

// open finds the cache's place for the rule, and what that holds.
func (l *learner) open(labellerName string) (err error) {
	settings := append([]string{"learn rows", l.Task.Instruction, l.Table.Header, labellerName, strconv.Itoa(l.questions), strconv.Itoa(l.Seed)}, l.classes...)
	if settings = append(settings, l.Task.Meanings...); l.sets != nil {
		settings = append(settings, l.Task.Name())
	}
	if l.vectors != nil {
		settings = append(settings, "vectors", l.vectors.Identity())
	}
	l.topic = l.Model.Topic(l.Task.Examples, settings...)
	l.memory, l.known, err = l.topic.NoteOrLatest(l.tableName)
	return err
}

// describe names the plan and prices it, given what so many questions cost.
func (l *learner) describe(a *report.Account, price func(questions int) report.Spend) {
	e := report.Estimate{Strategy: learned}
	if !l.known {
		e.Low = price(min(l.questions+l.measuring, len(l.Table.Lines)))
	}
	if l.vectors != nil {
		e.Low = e.Low.Add(l.vectors.Estimate())
	}
	e.High = e.Low
	a.Strategy, a.Estimates = learned, append(a.Estimates, e)
	a.Reason = fmt.Sprintf("the model is asked about at most %s, and a rule fitted to its answers decides the rest", report.Counted(l.questions+l.measuring, "row"))
}

// problem has the vectors that have been fetched.
func (l *learner) problem() learn.RowProblem {
	p := learn.RowProblem{Texts: l.Table.Lines, Sets: l.sets, Questions: l.questions, Seed: uint64(l.Seed), Confidence: l.Confidence, Memory: []byte(l.memory)}
	for _, hash := range l.Table.Hashes {
		p.Hashes = append(p.Hashes, hash)
	}
	const worthAQuestion = 1000 // a text with one row in so many
	for _, text := range l.repeated(l.filled() / worthAQuestion) {
		p.Repeated = append(p.Repeated, int(text))
	}
	extraVectors := make([][]float32, len(l.extra.Lines))
	if l.vectors != nil {
		p.Vectors, _ = l.vectors.Vectors(l.Table.Texts, nil) // a row without a vector still has its words
		extraVectors, _ = l.vectors.Vectors(l.extra.Texts, nil)
	}
	extra := func(i int) (text learn.RowText) {
		if unit := l.extra.UnitOf[i]; unit != rowtext.Blank {
			text = learn.RowText{Text: l.extra.Lines[unit], Vector: extraVectors[unit]}
		}
		return text
	}
	p.Instruction = extra(0)
	for i := range l.Task.Labels {
		p.Labels = append(p.Labels, extra(1+i))
	}
	for i, e := range l.Task.Examples {
		value := e.Answer
		if l.sets != nil {
			value, _ = l.Task.Value(e.Answer) // it has been checked
		}
		p.Examples = append(p.Examples, learn.RowExample{RowText: extra(1 + len(p.Labels) + i), Class: l.classOf(value)})
	}
	return p
}

// run learns the rule. Beside an error the result has the answers so far.
func (l *learner) run(ctx context.Context, ask labeller) (result learn.RowResult, err error) {
	if l.vectors != nil {
		err = l.vectors.Fetch(ctx, l.Progress)
	}
	p := l.problem()
	if err != nil || len(p.Texts) == 0 {
		return result, err
	}
	p.Ask = func(rows []int) ([]learn.RowAnswer, error) {
		answers, causes, stopped := ask(ctx, textsAt(rows))
		for i, cause := range causes {
			if cause != nil {
				l.failures[rows[i]] = cause
			}
			if errors.Is(cause, call.ErrNotCached) { // going on would lead to other questions than last time
				stopped = cmp.Or(stopped, cause)
			}
		}
		return answers, stopped
	}
	result, err = learn.Rows(ctx, p)
	if err == nil && l.known { // the cache has these answers, and they count as saved
		_, _, err = ask(ctx, textsAt(slices.Sorted(maps.Keys(result.Answers))))
	}
	if err == nil && len(l.failures) == 0 { // otherwise the next run must ask about those again
		l.topic.KeepLatestNote(l.tableName, string(result.Memory))
	}
	l.posed, l.uncorrected = p, slices.Clone(result.Scores)
	return result, err
}

// refit teaches the rule the corrections, and the classes of any more texts that the model has read.
func (l *learner) refit(ctx context.Context, rule *learn.RowResult, read map[int]int, a *report.Account) error {
	corrected := l.correctedClasses()
	err := rule.Refit(ctx, l.posed, corrected, read)
	if err == nil && len(corrected) > 0 && !rule.Lost && len(l.Table.Lines) > l.questions {
		a.Note("the rule was fitted again with the corrections, after its check")
	}
	return err
}

func textsAt(rows []int) []int32 {
	texts := make([]int32, len(rows))
	for i, row := range rows {
		texts[i] = int32(row)
	}
	return texts
}

// decide runs the learner as a plan of its own, and returns each text's answer.
func (l *learner) decide(ctx context.Context, ask labeller, a *report.Account) ([]answer, learn.RowResult) {
	result, stopped := l.run(ctx, ask)
	if stopped == nil {
		stopped = l.refit(ctx, &result, nil, a)
	}
	unasked := stopped
	if stopped == nil {
		unasked = fmt.Errorf("%w: %s; leave Learn out to have the model read every row", learn.ErrLost, result.Why)
		a.Rule, a.Notes = result.Report(l.Confidence), append(a.Notes, result.Remarks(l.Task.Labels == nil)...)
	}
	a.Stopped, a.Measure = stopped, ruleScores
	answers := make([]answer, len(l.Table.Lines))
	for text := range answers {
		if result.Classes == nil || result.Classes[text] == learn.RowUndecided {
			answers[text] = answer{score: math.NaN(), err: cmp.Or(l.failures[text], unasked)}
		} else {
			answers[text] = answer{value: l.valueOf(result.Classes[text]), score: result.Scores[text]}
			if _, asked := result.Answers[text]; !asked {
				answers[text].by = byRule
			}
		}
	}
	return answers, result
}

// inBatches returns a labeller that asks as a run over all rows would, and shares its answers.
func (l *learner) inBatches(b *batch.Batcher) labeller {
	return func(ctx context.Context, texts []int32) ([]learn.RowAnswer, []error, error) {
		missing, stopped := b.Recall(texts)
		if stopped == nil {
			b.Tick = l.Progress.Phase("learn")
			stopped = b.Run(ctx, missing)
		}
		answers, causes := make([]learn.RowAnswer, len(texts)), make([]error, len(texts))
		for i, text := range texts {
			if value, ok := b.Values[text]; ok {
				answers[i] = learn.RowAnswer{Decided: true, Class: l.classOf(value)}
			} else {
				causes[i] = cmp.Or(b.Failures[text], stopped)
			}
		}
		return answers, causes, stopped
	}
}
