package learn

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/judge"
	"github.com/semframe/semframe/sem/internal/report"
)

// ErrLost is the cause for what a rule would have decided, had it passed its check.
var ErrLost = errors.New("no rule could be learned")

// Answers turns a round of verdicts into answers. An answer that only the cache lacks stops
// the learning, since going on without it would lead to other questions than last time.
func Answers(verdicts []judge.Verdict, stopped error) ([]Answer, error) {
	answers := make([]Answer, len(verdicts))
	for i, v := range verdicts {
		answers[i] = Answer{Decided: v.Err == nil, Yes: v.Yes, Probability: v.Probability, HasProbability: v.HasProbability}
		if errors.Is(v.Err, call.ErrNotCached) {
			stopped = cmp.Or(stopped, v.Err)
		}
	}
	return answers, stopped
}

// Report returns the rule's record, or nil if the model's answers needed no rule.
func (m *Matches) Report(confidence float64) *report.Rule {
	if m.AskedAll || m.Rest != nil || m.Unchecked() {
		return nil
	}
	const leastShare, most = 0.05, 4
	agreement := m.check.agreement
	rule := &report.Rule{
		Questions: len(m.Asked), Checked: agreement.asked, Confidence: confidence, Lost: m.Lost,
		Agreement: report.Interval{Estimate: agreement.value, Low: agreement.low, High: agreement.high},
	}
	for _, influence := range m.influences[:min(len(m.influences), most)] {
		if influence.share >= leastShare {
			rule.Features = append(rule.Features, influence.name)
		}
	}
	return rule
}

// Remarks returns what else a user should know of the result.
func (m *Matches) Remarks() (notes []string) {
	note := func(format string, values ...any) { notes = append(notes, fmt.Sprintf(format, values...)) }
	if remark := m.pairLearner.fate.remark(m.Lost == "" && !m.AskedAll); remark != "" {
		note("%s", remark)
	}
	failed, overruled := 0, 0
	for _, a := range m.Asked {
		if !a.Answer.Decided {
			failed++
		} else if a.Overruled {
			overruled++
		}
	}
	switch {
	case m.AskedAll:
		note("the model was asked about every candidate, so no rule was needed")
	case m.Rest != nil:
		note("no rule was needed: %s", m.Rest.why)
	case m.Lost == "" && m.check.matches.asked > 0 && m.check.rejected.asked > 0:
		note("in the check the model said Yes to %v of the rule's matches, and No to %v of the candidates that it rejects", m.check.matches, m.check.rejected)
	}
	if m.corrections > 0 {
		note("the finished rule was fitted again with %s", report.Counted(m.corrections, "correction"))
	}
	if m.recheck != nil {
		note("on the rows that are new, %s gave an agreement of %v", report.Counted(m.recheck.agreement.asked, "question"), m.recheck.agreement)
	}
	if missed := m.check.missed; (m.Lost == "" || m.Rest != nil || m.Unconfirmed) && missed.pairs > 0 {
		text := fmt.Sprintf("a sample of %s is too small to say how many of them match", report.Count(missed.asked))
		if missed.supported {
			text = fmt.Sprintf("the model would say Yes to about %.0f of them (%.0f to %.0f)", missed.estimate, missed.low, missed.high)
		}
		note("%s were no candidates, as neither row is among the other's %d nearest; %s. Of the matches found, %s lay in the farther half of those lists",
			report.Counted(missed.pairs, "pair"), m.neighbours, text, report.Count(missed.far))
	}
	threshold := m.threshold
	if rule := m.pairLearner.rule; m.usesRule() && rule.ranked && !m.pairLearner.bySaved() {
		threshold = 0.5
		note("the model's probabilities were read as a ranking and weighed beside the words; %s", sharingRemark(rule.shared))
	}
	notes = append(notes, answerRemarks(threshold, overruled)...)
	if failed > 0 && m.usesRule() && m.pairLearner.Whole == nil {
		note("%s got no answer, and the rule decided those pairs", report.Counted(failed, "question"))
	}
	return notes
}

func sharingRemark(shared [2]bool) string {
	switch {
	case shared[0] && shared[1]:
		return "rows of both tables seem to have several partners"
	case shared[0]:
		return "a right row seems to have one partner at most"
	case shared[1]:
		return "a left row seems to have one partner at most"
	}
	return "rows of both tables seem to have one partner at most"
}

func answerRemarks(threshold float64, overruled int) (notes []string) {
	if threshold != 0.5 && threshold != 0 {
		notes = append(notes, fmt.Sprintf("the rows show that this model means Yes above a probability of %.2g, not one half", threshold))
	}
	if overruled > 0 {
		notes = append(notes, fmt.Sprintf("the rule overruled %s that the others speak against", report.Counted(overruled, "answer")))
	}
	return notes
}

func (s shareEstimate) String() string {
	return report.Interval{Estimate: s.value, Low: s.low, High: s.high}.String()
}

// Report returns the rule's record, or nil if every row was asked about.
func (r RowResult) Report(confidence float64) *report.Rule {
	if len(r.Answers) == len(r.Classes) {
		return nil
	}
	const most = 5
	rule := &report.Rule{
		Questions: len(r.Answers), Checked: r.check.rows, Confidence: confidence,
		Agreement: report.Interval{Estimate: r.check.agreement, Low: r.check.low, High: r.check.high},
	}
	if r.Lost {
		rule.Lost = r.Why
	}
	if len(r.words) == 2 {
		rule.Features = r.words[RowYes][:min(most, len(r.words[RowYes]))]
	}
	return rule
}

// Remarks returns what else a user should know of the result.
func (r RowResult) Remarks(isFilter bool) []string {
	notes := answerRemarks(r.threshold, r.overruled)
	if isFilter && !r.Lost && r.check.rows > 0 {
		notes = append(notes, "agreement is over all rows, and says little of how many rare matches were missed; Recall certifies that")
	}
	return notes
}
