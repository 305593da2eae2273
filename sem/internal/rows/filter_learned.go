package rows

import (
	"context"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/judge"
	"github.com/semframe/semframe/sem/internal/learn"
	"github.com/semframe/semframe/sem/internal/measure"
	"github.com/semframe/semframe/sem/internal/report"
)

const (
	// One of Learn's questions in measuringPart measures the result, as far as that leaves the rule fewestToLearn.
	measuringPart, fewestToLearn = 5, 20
	// judgeSlip is the share of wrong answers that a learned filter's figures allow for.
	judgeSlip = 0.05
)

// learnedPlan has a rule decide all rows but those of Learn's questions.
func (f *filter) learnedPlan(a *report.Account) (shortcut, error) {
	var asked judge.Judge = f.alone
	name := "alone"
	if f.Stronger != nil {
		asked, name = judge.Cascade{Cheap: f.alone, Strong: f.question.PutTo(f.Stronger, false)}, f.Stronger.Identity()
	}
	l, err := f.newMeasuredLearner(name)
	if err != nil {
		return nil, err
	}
	l.describe(a, func(questions int) report.Spend { return f.alone.Estimate(float64(questions), f.rowTokens()) })
	if cascade, ok := asked.(judge.Cascade); ok && !l.known {
		a.Estimates[0].High = a.Estimates[0].High.Add(cascade.Strong.Estimate(float64(min(f.Learn, len(f.Table.Lines))), f.rowTokens()))
	}
	return func(ctx context.Context, a *report.Account) []answer {
		tick, done := f.Progress.Phase("learn"), 0
		ask := func(ctx context.Context, texts []int32) ([]learn.RowAnswer, []error, error) {
			verdicts, stopped := judge.All(ctx, asked, casesOf(texts), func(share float64) { tick((float64(done) + share*float64(len(texts))) / float64(f.Learn)) })
			done += len(texts)
			answers, causes := make([]learn.RowAnswer, len(texts)), make([]error, len(texts))
			for i, v := range verdicts {
				answers[i], causes[i] = learn.RowAnswer{Decided: v.Err == nil, Probability: v.Probability, HasProbability: v.HasProbability}, v.Err
				if v.Yes {
					answers[i].Class = learn.RowYes
				}
			}
			return answers, causes, stopped
		}
		answers, rule := l.decide(ctx, ask, a)
		switch {
		case a.Stopped != nil || rule.Lost:
			f.unmeasured = ""
		case l.measuring > 0:
			f.measureRule(ctx, l, rule, ask, answers, a)
		}
		return answers
	}, nil
}

// newMeasuredLearner returns a learner that leaves some of the questions for measuring, or else says why not.
func (f *filter) newMeasuredLearner(labeller string) (*learner, error) {
	l, err := newLearner(f.Demand, f.Learn, labeller)
	if err != nil {
		return nil, err
	}
	// Earlier releases gave the rule every question, and kept it under the labeller's bare name.
	earlier, measuring := l.memory != "", min(f.Learn/measuringPart, f.Learn-fewestToLearn)
	switch {
	case len(f.Table.Lines) <= f.Learn:
		f.unmeasured = eachAlone
	case measuring <= 0:
		f.unmeasured = "the rule takes all of so few questions"
	case earlier:
		f.unmeasured = "the cache holds a rule that took all of the questions; another Seed learns and measures afresh"
	default:
		l.questions, l.measuring = f.Learn-measuring, measuring
	}
	if !earlier {
		err = l.open(labeller + ", measured")
	}
	return l, err
}

// measureRule asks about a sample of the rows that the rule has decided, whose answers then stand.
func (f *filter) measureRule(ctx context.Context, l *learner, rule learn.RowResult, ask labeller, answers []answer, a *report.Account) {
	s := measure.Survey{
		Guess:  func(text int32) bool { return rule.Classes[text] == learn.RowYes },
		Sample: map[int32]bool{}, Rows: f.weight, Slip: judgeSlip, Confidence: f.Confidence,
	}
	// The bands are those of the rule before any correction, which must change no question.
	s.Bands = measure.Bands(f.shuffled(f.Table.All()), l.uncorrected)
	for i, band := range s.Bands {
		s.Bands[i] = slices.DeleteFunc(band, func(text int32) bool { return answers[text].by != byRule })
	}
	drawn := measure.InTurn(s.Bands)
	drawn = drawn[:min(len(drawn), l.measuring)]
	said, causes, stopped := ask(ctx, drawn)
	a.Stopped, a.Rule.Questions = stopped, a.Rule.Questions+len(drawn)

	read, disputed := readerOf(rule), map[bool]int{}
	for text, said := range rule.Answers {
		if guess := s.Guess(int32(text)); said.Decided && (read(said) > 0.5) != guess {
			disputed[guess] += f.weight(int32(text))
		}
	}
	const sure = 0.4
	errs := len(disputed) > 0 // the rule has overruled the model, which it does only once that is shown to err
	for i, text := range drawn {
		if causes[i] != nil {
			answers[text] = answer{score: math.NaN(), err: causes[i]}
			continue
		}
		score := read(said[i])
		if s.Sample[text] = score > 0.5; errs && s.Sample[text] != s.Guess(text) && math.Abs(rule.Scores[text]-0.5) > sure {
			disputed[s.Guess(text)] += f.weight(text)
		} else {
			answers[text] = answer{value: valueOf(score > 0.5), score: score}
		}
	}
	f.assess = func(returned size) (*report.Accuracy, error) {
		accuracy := f.surveyed(s, disputed, returned.rows, report.Counted(len(s.Sample), "row")+" asked alone, drawn by the rule's score")
		if f.Limit > 0 {
			accuracy.Recall = report.Figure{Basis: "the limit leaves matches out"}
		}
		return accuracy, measure.Shortfall(accuracy, measure.Floor, measure.Floor)
	}
}

// readerOf returns the function that scores an answer as the rule has scored those that it learned from:
// a probability is moved by as much as the model's threshold lies off one half.
func readerOf(rule learn.RowResult) func(learn.RowAnswer) float64 {
	const edge = 1e-6
	logit := func(p float64) float64 { return math.Log(p / (1 - p)) }
	inside := func(p float64) float64 { return min(max(p, edge), 1-edge) }
	shifts := []float64{0}
	for text, a := range rule.Answers {
		if a.Decided && a.HasProbability && rule.Scores[text] == a.Probability {
			shifts = append(shifts, 0)
		} else if a.Decided && a.HasProbability {
			shifts = append(shifts, logit(rule.Scores[text])-logit(inside(a.Probability)))
		}
	}
	slices.Sort(shifts)
	shift := shifts[len(shifts)/2] // an overruled row has the rule's score instead
	return func(a learn.RowAnswer) float64 {
		switch {
		case !a.HasProbability:
			return float64(a.Class)
		case shift == 0:
			return a.Probability
		}
		return 1 / (1 + math.Exp(-logit(inside(a.Probability))-shift))
	}
}
