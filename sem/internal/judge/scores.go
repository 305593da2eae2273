package judge

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/report"
)

// Scores is what a model has said of some cases when asked for its probabilities.
type Scores struct {
	model    string
	verdicts map[Case]Verdict
	// cases counts the distinct ones, Given those with a probability, and bare those that
	// were answered without.
	cases, Given, bare int
	// failure is the cause for the first case without an answer.
	failure error
}

func (s *Scores) take(c Case, v Verdict) {
	s.verdicts[c] = v
	if v.HasProbability {
		s.Given++
	} else if v.Err == nil {
		s.bare++
	}
}

// onlyYesOrNo says that the model has shown that it gives no probabilities.
func (s *Scores) onlyYesOrNo() bool { return s.bare > 0 && s.Given == 0 }

// Verdict returns the model's answer about a case, if it gave one.
func (s *Scores) Verdict(c Case) (v Verdict, answered bool) {
	v, asked := s.verdicts[c]
	return v, asked && v.Err == nil
}

// Of returns a case's probability, or NaN.
func (s *Scores) Of(c Case) float64 { return s.verdicts[c].Score() }

// Lacks returns why a case has no probability although the model might have given one.
func (s *Scores) Lacks(c Case) error {
	if s.onlyYesOrNo() {
		return nil
	}
	return s.verdicts[c].Err
}

// Measure says what the scores are, and why any are missing.
func (s *Scores) Measure() string { return s.MeasureOf(aboutMatch) }

// MeasureOf is Measure for a question that is worded after "when asked".
func (s *Scores) MeasureOf(question string) string {
	if s.failure == nil || s.onlyYesOrNo() {
		return measureOf(s.model, question, s.Given, s.cases)
	}
	return fmt.Sprintf("%s; missing for %s: %v", measureOf(s.model, question, 0, 0), report.Count(s.cases-s.Given), s.failure)
}

// recallScores returns the answers that the model has given, and the cases that have none.
func (m *Model) recallScores(ctx context.Context, cases []Case) (s *Scores, open []Case, err error) {
	s = &Scores{model: m.Caller.Info.Name, verdicts: map[Case]Verdict{}}
	listed := map[Case]bool{}
	for _, c := range cases {
		if listed[c] {
			continue
		}
		listed[c] = true
		var v Verdict
		var found bool
		if err == nil {
			v, found, err = m.Recall(ctx, c)
		}
		if found {
			s.take(c, v)
		} else {
			open = append(open, c)
		}
	}
	s.cases = len(listed)
	return s, open, err
}

// Unscored counts the questions that [Model.Probabilities] would ask at most. It makes no call.
func (m *Model) Unscored(ctx context.Context, cases []Case) (int, error) {
	s, open, err := m.recallScores(ctx, cases)
	if s.onlyYesOrNo() {
		return 0, err
	}
	return len(open), err
}

// Probabilities gets the model's probability of Yes for the cases. It asks about one first,
// and no further if that shows that the model gives none. If the operator has been stopped,
// it has only those that the model has given already. The error is what stops it anew.
func (m *Model) Probabilities(ctx context.Context, cases []Case, stopped error, tick func(done float64)) (*Scores, error) {
	s, open, err := m.recallScores(ctx, cases)
	mayAsk := stopped == nil || errors.Is(stopped, call.ErrNotCached)
	for done, rest := 0, open; mayAsk && err == nil && len(rest) > 0 && !s.onlyYesOrNo(); {
		round := rest
		if s.Given == 0 {
			round = rest[:1]
		}
		rest = rest[len(round):]
		err = m.Decide(ctx, round, func(i int, v Verdict) {
			s.take(round[i], v)
			done++
			tick(float64(done) / float64(len(open)))
		})
	}
	unreached := cmp.Or(err, stopped)
	for _, c := range open {
		if _, reached := s.verdicts[c]; !reached && unreached != nil {
			s.take(c, Verdict{Err: unreached})
		}
		s.failure = cmp.Or(s.failure, s.verdicts[c].Err)
	}
	return s, err
}

// Measure says what scores are that a model has given to so many of some matches.
func Measure(model string, scored, matches int) string {
	return measureOf(model, aboutMatch, scored, matches)
}

const aboutMatch = "about the match alone"

func measureOf(model, question string, scored, matches int) string {
	text := "the probability of Yes that " + model + " gives when asked " + question
	switch {
	case scored == 0 && matches > 0:
		return "missing, as " + model + " gave only Yes or No"
	case scored < matches:
		return fmt.Sprintf("%s; missing for %s that got none", text, report.Count(matches-scored))
	}
	return text
}
