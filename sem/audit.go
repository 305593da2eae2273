package sem

import (
	"errors"
	"fmt"

	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/measure"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/review"
)

// Audit is how well a result agrees with a judge, on a sample.
type Audit struct {
	Precision, Recall Interval
	// Correct is nil but for a classification, where it is the share of rows whose labels are all right.
	// Precision and Recall then count labels, and Matches the rows that were judged.
	Correct *Interval
	// Confusions are a classification's mistakes, the commonest first.
	Confusions []Confusion
	Confidence float64
	// Matches and NonMatches are how many of each were judged.
	Matches, NonMatches int
	// TooRare says that matches are so rare that this sample cannot bound recall
	// usefully, however few misses it finds. Recall.Estimate then means nothing.
	TooRare bool
	// Judge is the model's name, or empty if it was [Truth].
	Judge string
	// SameJudge says that the audit is not independent: its model verified the matches, or
	// decided every case one by one, and was bound to agree with itself.
	SameJudge bool
	// NotSampled says that the cases are all those with [Corrections], and no random sample. The
	// estimates are then about those cases alone, and the intervals hold whatever the others are.
	NotSampled bool
	Step       Step
}

// Truth has an audit go by your labels in place of a model. It is called for each
// sampled pair of input rows, or with a right of -1 for each sampled row of a filter. For a
// classification it is called for each sampled row with the index of each label.
func Truth(label func(left, right int) bool) Option {
	return checked("Truth", label != nil, "is nil", func(s *settings) { s.truth = label })
}

// Audit estimates the join's precision and recall from up to n matches and n
// non-matches, each judged on its own: by the join's model, another [Model], or [Truth].
// The join's options apply, but for its context and own caps, and then opts. The join must
// be complete, and not a semi, anti, best or limited one.
//
// A sampled case that has one of your [Corrections] takes that verdict. If opts has Corrections
// and neither a Model nor Truth, they are the only judge; see [Audit].NotSampled.
func (p Pairs) Audit(n int, opts ...Option) (Audit, error) { return p.audit.run(n, opts) }

// Audit is [Pairs.Audit] for a complete [Filter]. Of a complete [Classify] it judges n random rows,
// which a model labels afresh, each alone.
func (r Rows) Audit(n int, opts ...Option) (Audit, error) { return r.audit.run(n, opts) }

func (a *auditable) run(n int, opts []Option) (out Audit, err error) {
	if a == nil {
		return out, errors.New("audit: only a complete filter, join or classification can be audited, and not a semi, anti, best or limited one")
	}
	inherit := Option{apply: func(s *settings) {
		own := s.scope
		*s = a.settings
		s.scope = own
	}}
	err = operate("Audit", a.instruction, append([]Option{inherit}, opts...), &out.Step, func(o *operation) error {
		if n < 1 {
			return fmt.Errorf("the sample must be at least 1, not %d", n)
		}
		if a.labelled != nil {
			return out.ofLabels(o, a.labelled, n, a.settings.review.sources)
		}
		sample := a.subject.Draw(n, o.Seed)
		out.Matches, out.NonMatches, out.Confidence = sample.Matches, sample.NonMatches, o.Confidence
		if done, err := out.byCorrections(o, &sample, a.settings.review.sources); done || err != nil {
			return err
		}
		if o.truth == nil {
			return out.byModel(o, sample)
		}
		out.take(sample.ByLabels(func(left, right int) bool {
			if a.filter {
				right = -1
			}
			return o.truth(left, right)
		}, o.Confidence))
		return nil
	})
	return out, err
}

// byCorrections gives the sample the user's verdicts, and finishes the audit if they are its only
// judge. applied are the files that the result was made with.
func (a *Audit) byCorrections(o *operation, sample *measure.Audit, applied []review.Source) (done bool, err error) {
	if o.review.subject.Tables == nil {
		return false, nil
	}
	list, err := o.readCorrections()
	if err != nil {
		return false, err
	}
	sample.Known = measure.Labels{}
	for _, c := range list {
		sample.Known[[2]int{c.Left, c.Right}] = c.Yes
	}
	if !o.judgedByCorrections() {
		o.noteCorrected(sample.Labelled())
		return false, nil
	}
	if err := a.beginByCorrections(o, len(list), applied); err != nil {
		return true, err
	}
	findings, matches, nonMatches := sample.ByKnownAlone()
	a.Matches, a.NonMatches = matches, nonMatches
	a.take(findings)
	return true, nil
}

// judgedByCorrections says that an audit was given corrections, and no other judge.
func (o *operation) judgedByCorrections() bool {
	return o.gave("Corrections") && !o.gave("Model") && !o.gave("Truth") && !o.review.sources[len(o.review.sources)-1].Shared
}

func (o *operation) noteCorrected(cases int) {
	if cases > 0 {
		o.note("your corrections judged %s of the sample", report.Counted(cases, "case"))
	}
}

// beginByCorrections starts an audit of so many cases with the user's verdict, and no others.
func (a *Audit) beginByCorrections(o *operation, cases int, applied []review.Source) error {
	if cases == 0 {
		return errors.New("the corrections have no verdict on any of these rows")
	}
	if len(applied) > 0 {
		o.warn("the result was made with corrections, and is bound to agree with those")
	}
	a.Confidence, a.NotSampled = 1, true
	o.warn("these cases are no random sample, and doubtful ones are wrong more often than most: each estimate is about them alone, " +
		"and its range allows for any verdict on the others")
	return nil
}

func (a *Audit) beginByModel(o *operation, sameJudge bool) {
	o.step.Plan.Strategy, o.step.Plan.Reason = grid.Tuple, "each case is judged on its own"
	if a.SameJudge = sameJudge; sameJudge {
		o.warn(notIndependent)
	}
}

func (o *operation) noteUnjudged(cases int, cause error) {
	if o.step.Undecided = cases; cases > 0 {
		o.warn(fmt.Sprintf("the intervals allow for either verdict on %s that got none: %v", report.Counted(cases, "case"), cause))
	}
}

func (a *Audit) byModel(o *operation, sample measure.Audit) error {
	model, err := o.chat(o.model)
	if err != nil {
		return err
	}
	decided := sample.Decider != nil && model.AnswersAs(sample.Decider)
	verified := sample.Verifier != nil && model.AnswersAs(sample.Verifier)
	a.beginByModel(o, decided || verified)
	if o.dryRun {
		o.note("%s would be made, less those in the cache", report.Counted(len(sample.Questions()), "call"))
		return ErrDryRun
	}
	if err := o.takeTurn(fmt.Sprint(o.step.Plan.Instruction, sample.Questions())); err != nil {
		return err
	}
	findings, err := sample.ByJudge(o.ctx, sample.Question.PutTo(model, false), o.Confidence, o.Phase("audit"))
	if err != nil {
		return err
	}
	a.Judge = model.Info.Name
	a.take(findings)
	o.noteUnjudged(findings.Unjudged, findings.Cause)
	return nil
}

const notIndependent = "this audit is not independent: its model has been asked the same question to make the result, " +
	"and can only agree with itself; audit with another Model, or with Truth"

func (a *Audit) take(f measure.AuditFindings) {
	a.Precision, a.Recall, a.TooRare = Interval(f.Precision), Interval(f.Recall), f.TooRare
}
