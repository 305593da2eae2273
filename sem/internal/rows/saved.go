package rows

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sort"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/embed"
	"github.com/semframe/semframe/sem/internal/learn"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

// savedPlan has a saved rule decide. Under a cap or Learn the model reads the start of a capped run's path: the
// rows that the rule doubts most, and a sample to measure it with.
func (w *work) savedPlan(a *report.Account, accuracy cappedAccuracy) (plan shortcut, err error) {
	const mostChecked = 300
	c := &capped{work: w, learner: &learner{Demand: w.Demand}}
	l := c.learner
	l.numberClasses()
	e := report.Estimate{Strategy: learned}
	if w.Embedder != nil {
		if l.vectors, err = w.Embedder(); err == nil {
			err = l.vectors.Want(w.Table.Texts)
			e.Low = l.vectors.Estimate()
		}
	}
	most := min(len(w.Table.Lines), w.Learn)
	if w.Learn == 0 && w.Model.Budgets != nil {
		most = min(len(w.Table.Lines), mostChecked)
	}
	// The count must not depend on the cache, or a rerun would read on.
	affordable := func(texts []int32) int {
		return sort.Search(most, func(i int) bool {
			return call.Counted(w.batcher.Needs(texts[:i+1])).ShareOf(w.Model.Budgets.Left()) > 1
		})
	}
	e.High = e.Low.Add(w.batcher.Estimate(w.Table.All()[:affordable(w.Table.All())]).Low)
	a.Strategy, a.Estimates, a.Reason = learned, []report.Estimate{e}, "a saved rule decides, with no question"
	if most > 0 {
		a.Reason = "a saved rule decides, and the model reads at most " + report.Counted(most, "row") + ": those that it doubts most, and a sample to measure with"
	}
	return func(ctx context.Context, a *report.Account) []answer {
		answers := make([]answer, len(w.Table.Lines))
		rule, unembedded, stopped := l.bySaved(ctx)
		var p path
		if stopped == nil && most > 0 {
			p = w.newPath(rule)
			c.ledger.reach = affordable(p.texts)
			_, _, stopped = l.inBatches(w.batcher)(ctx, w.unsettledOf(p.texts[:c.ledger.reach]))
		}
		a.Stopped, a.Measure = stopped, ruleScores
		for text := range answers {
			switch value := w.batcher.Values[int32(text)]; {
			case value != "":
				answers[text] = w.readAnswer(value)
			case rule.Classes == nil || rule.Classes[text] == learn.RowUndecided || w.batcher.Failures[int32(text)] != nil:
				answers[text].err = cmp.Or(w.batcher.Failures[int32(text)], unembedded[int32(text)], stopped)
			default:
				answers[text] = answer{value: l.valueOf(rule.Classes[text]), score: rule.Scores[text], by: byRule}
				a.Skipped++
			}
		}
		if w.unmeasured = w.onTrust(); stopped == nil && c.ledger.reach > 0 {
			w.assess = func(returned size) (*report.Accuracy, error) { return accuracy(c, p, rule, returned) }
		}
		return answers
	}, err
}

func (w *work) onTrust() string {
	fit, hint := w.Saved.Fit, "; a budget would have it checked on these rows"
	if w.Model.Budgets != nil {
		hint = "; the cap pays for no check on these rows"
	}
	if w.Task.Kind == prompt.Filter {
		return fmt.Sprintf("against the run that it was saved from, the rule's precision was %.3f and its recall %.3f%s", fit.Precision, fit.Recall, hint)
	}
	return fmt.Sprintf("against the run that it was saved from, the rule's was %.3f%s", fit.Precision, hint)
}

// bySaved returns the saved rule's classes, and why any texts have no vector for it.
func (l *learner) bySaved(ctx context.Context) (rule learn.RowResult, unembedded map[int32]error, err error) {
	p := learn.RowProblem{Texts: l.Table.Lines, Sets: l.sets}
	for _, label := range l.Task.Labels {
		p.Labels = append(p.Labels, learn.RowText{Text: label})
	}
	unembedded = map[int32]error{}
	if l.vectors != nil {
		if err := l.vectors.Fetch(ctx, l.Progress); err != nil {
			return rule, nil, err
		}
		var failures []rowtext.Failure
		p.Vectors, failures = l.vectors.Vectors(l.Table.Texts, call.ErrUndecided)
		for _, f := range failures {
			for _, text := range f.Texts {
				unembedded[text] = f.Err
			}
		}
	}
	if rule, err = l.Saved.Rows.Decide(ctx, p); err != nil {
		rule = learn.RowResult{}
	}
	return rule, unembedded, err
}

// watchVectors has the work remember the embedder that it opens, whose vectors a rule to be saved may go by.
func (w *work) watchVectors() {
	for _, open := range []*func() (*embed.Source, error){&w.Embedder, &w.Companion} {
		if inner := *open; inner != nil {
			*open = func() (source *embed.Source, err error) {
				w.vectors, err = inner()
				return w.vectors, err
			}
		}
	}
}

// hindsight fits a rule to a finished result.
type hindsight struct {
	Demand
	vectors *embed.Source
	// valueOf gives an input row's, with any correction.
	valueOf func(row int) string
}

func (w *work) hindsight(valueOf func(row int) string) report.Hindsight {
	return hindsight{w.Demand, w.vectors, valueOf}
}

func (hindsight) Why(int, int) (report.Why, error) {
	return report.Why{}, errors.New("it takes the result of a join or a dedup")
}

// Rule goes by vectors if the run has left one for every row.
func (h hindsight) Rule() ([]byte, error) {
	l, saved := &learner{Demand: h.Demand}, &learn.Rule{Format: learn.RuleFormat, Predicate: h.Instruction}
	l.numberClasses()
	l.compareWith(h.Task.LabelTexts())
	if h.vectors != nil {
		if _, lacking := h.vectors.Vectors(h.Table.Texts, call.ErrUndecided); len(lacking) == 0 {
			l.vectors, saved.Embedder = h.vectors, h.vectors.Name()
		}
	}
	classes := make([]int, len(h.Table.Lines))
	for text, rows := range h.Table.RowsOf {
		classes[text] = l.classOf(h.valueOf(rows[0]))
	}
	var err error
	if saved.Rows, saved.Fit, err = learn.FitRows(context.Background(), l.problem(), classes, h.Task.Labels); err != nil {
		return nil, err
	}
	saved.Rows.Columns = h.Table.Columns
	return saved.Encode()
}
