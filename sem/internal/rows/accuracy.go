package rows

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/learn"
	"github.com/semframe/semframe/sem/internal/measure"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

// Some reasons why a result is not measured.
const (
	eachAlone     = "each row was put to the model on its own, so only an audit by another judge can tell"
	limited       = "the limit stops the work early"
	leftUndecided = "the run left rows undecided"
	capUsedUp     = "the cap leaves nothing for a sample"
)

// measure gives a finished filter its precision and recall, and adds any shortfall
// to what stopped it.
func (f *filter) measure(a *report.Account) {
	returned, undecided, unmatched, kept := size{}, 0, 0, make([]bool, len(f.Table.Lines))
	for row, unit := range f.Table.UnitOf {
		holds, err := f.rowHolds(row, a.Stopped)
		switch {
		case err != nil:
			undecided++
		case holds != f.Invert && unit != rowtext.Blank:
			if returned.rows++; !kept[unit] {
				returned.texts, kept[unit] = returned.texts+1, true
			}
		}
		if err == nil && !holds {
			unmatched++
		}
	}
	if f.Limit > 0 && (undecided > 0 || f.assess == nil) {
		f.assess, f.unmeasured = nil, limited
	}
	var short error
	if f.assess == nil {
		why := measure.NotMeasured(cmp.Or(f.unmeasured, leftUndecided))
		a.Accuracy = measure.Accuracy(returned.rows, why, why, f.Confidence)
	} else {
		a.Accuracy, short = f.assess(returned)
	}
	if undecided == 0 && len(f.Table.UnitOf) > 0 {
		a.Accuracy.Unmatched = []float64{float64(unmatched) / float64(len(f.Table.UnitOf))}
	}
	for _, figure := range []*report.Figure{&a.Accuracy.Precision, &a.Accuracy.Recall} {
		if undecided > 0 && figure.Measured {
			figure.Basis += "; it leaves out the undecided rows"
		}
	}
	fallShort(a, short)
}

// fallShort adds any shortfall to what stopped a run.
func fallShort(a *report.Account, short error) {
	switch {
	case short == nil:
	case a.Stopped == nil || errors.Is(short, a.Stopped) || errors.Is(a.Stopped, call.ErrNotCached):
		a.Stopped = short
	default:
		a.Stopped = fmt.Errorf("%w; %w", short, a.Stopped)
	}
}

// errorsOf returns the rows of a result that do not belong in it, and those that it lacks. disputed counts,
// for No and for Yes, the guesses that stand against the model's own answer.
func (f *filter) errorsOf(s measure.Survey, disputed map[bool]int) (wrong, missed measure.Errors) {
	wrong, missed = s.Wrong(true).Disputed(disputed[true]), s.Wrong(false).Disputed(disputed[false])
	if f.verifier != nil {
		wrong = measure.Errors{}
	}
	if f.Invert {
		return missed, wrong
	}
	return wrong, missed
}

// surveyed returns the accuracy that a survey shows.
func (f *filter) surveyed(s measure.Survey, disputed map[bool]int, returned int, basis string) *report.Accuracy {
	wrong, missed := f.errorsOf(s, disputed)
	if f.verifier != nil {
		basis += ", and every match was verified"
	}
	return s.Accuracy(returned, wrong, missed, basis)
}

func (f *filter) cappedAccuracy(c *capped, p path, rule learn.RowResult, returned size) (*report.Accuracy, error) {
	s, basis := c.survey(p, func(text int32) bool { return rule.Classes[text] == learn.RowYes }, func(_ int32, value string) bool { return value == prompt.Yes })
	// Where a model's slips could outnumber the rarer answer, they must not pass for the rule's mistakes.
	if rare := float64(min(returned.texts, len(f.Table.Lines)-returned.texts)); rare < judgeSlip*float64(len(f.Table.Lines)) {
		s.Slip = judgeSlip
	}
	a := f.surveyed(s, nil, returned.rows, basis)
	offers, doubted := c.offers(p, "the rule's doubts and matches")
	if _, missed := f.errorsOf(s, nil); a.Recall.Measured && len(offers) > 1 {
		slices.Sort(doubted)
		found := s.Among(f.Invert, func(text int32) bool { _, ok := slices.BinarySearch(doubted, text); return ok })
		offers[0].Recall = a.Recall.Estimate + (1-a.Recall.Estimate)*found/max(1, missed.Count().Estimate)
	}
	offers[len(offers)-1].Recall, a.Offers = 1, offers
	return a, shortOfBudget(measure.Shortfall(a, measure.Target, measure.Target))
}

// certifiedBy has a certificate stand for the filter's accuracy.
func (f *filter) certifiedBy(r measure.Certificate, standard string) {
	basis := "certified against " + standard
	if f.verifier != nil {
		basis += ", before matches were verified"
	}
	f.assess = func(size) (*report.Accuracy, error) { return r.Accuracy(f.byDistinctRows(basis), f.Confidence), nil }
}

// shuffled returns texts in the order in which they are sampled.
func (d Demand) shuffled(texts []int32) []int32 {
	return measure.Shuffled(texts, measure.Keys(d.Table.Hashes, "measure"), d.Seed)
}
