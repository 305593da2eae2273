package sem

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/semframe/semframe/sem/internal/report"
)

func (p Plan) section() section {
	s := section{title: strings.TrimSpace(p.Operator + " " + quoteStart(p.Instruction)), err: p.Err}
	s.add("model", p.Model)
	s.add("rows", p.Input)
	s.add("sent", describeSent(p.Sent))
	if p.Strategy != "" {
		s.add("plan", p.Strategy+": "+p.Reason)
	}
	if e := p.Pilot; e != nil {
		text := fmt.Sprintf("%s × %s rows had %s matches", report.Count(e.LeftRows), report.Count(e.RightRows), report.Count(e.Matches))
		if e.Recall > 0 {
			text += fmt.Sprintf("; the shortcut finds %s, so its recall is at least %.3f at %.4g%% confidence", report.Count(e.Found), math.Floor(1000*e.Recall)/1000, 100*e.Confidence)
		}
		s.add("pilot", text)
	}
	if r := p.Rule; r != nil {
		s.add("rule", r.describe())
		s.add("goes by", strings.Join(r.Features, "; "))
	}
	s.add("score", p.Score)
	s.add("themes", strings.Join(p.Themes, " | "))
	if p.Skipped > 0 && (p.Operator == filterOperator.name || p.Operator == classifyOperator.name) {
		s.add("skipped", report.Counted(p.Skipped, "row"))
	} else if p.Skipped > 0 {
		s.add("skipped", report.Counted(p.Skipped, "pair"))
	}
	for _, note := range p.Notes {
		s.add("note", note)
	}
	return s
}

func (r Rule) describe() string {
	text := "from " + report.Counted(r.Questions, "question")
	if r.Checked > 0 {
		text += fmt.Sprintf("; on %s that it never saw, it agrees with the model %v at %.4g%% confidence", report.Count(r.Checked), r.Agreement, 100*r.Confidence)
	}
	if r.Lost != "" {
		text += "; FAILED ITS CHECK: " + r.Lost
	}
	return text
}

func (p Plan) sections() []section {
	s := p.section()
	if p.Operator == "" {
		s.title = "No plan"
	}
	span := func(low, high string) string {
		if low == high {
			return low
		}
		return low + " to " + high
	}
	if len(p.Estimates) > 0 {
		s.table = [][]string{{"strategy", "block", "calls", "tokens read", "tokens written", "dollars"}}
	}
	for _, e := range p.Estimates {
		name, price := e.Strategy, unknownPrice
		if name == p.Strategy {
			name += " (chosen)"
		}
		if p.Priced {
			price = span(dollars(e.Low.Dollars), dollars(e.High.Dollars))
		}
		s.table = append(s.table, []string{
			name, e.block(), span(report.Count(e.Low.Calls), report.Count(e.High.Calls)),
			span(report.Count(e.Low.Tokens.Input), report.Count(e.High.Tokens.Input)), span(report.Count(e.Low.Tokens.Output), report.Count(e.High.Tokens.Output)), price,
		})
	}
	return []section{s}
}

func (e Estimate) block() string {
	switch {
	case e.LeftRows == 0:
		return "-"
	case e.RightRows == 0:
		return report.Count(e.LeftRows)
	}
	return report.Count(e.LeftRows) + " × " + report.Count(e.RightRows)
}

func (step Step) section() section {
	s := section{}
	if step.Accuracy != nil {
		step.Accuracy.addTo(&s, step.Plan.Priced)
	}
	lead := s.facts
	s = step.Plan.section()
	s.facts = append(lead, s.facts...)
	for _, e := range step.Plan.Estimates {
		if e.Strategy == step.Plan.Strategy && e.LeftRows > 1 {
			s.add("block", e.block()+" rows at the start")
		}
	}
	s.add("paid", step.Paid.describe(step.Plan.Priced))
	if step.Repairs.Calls > 0 {
		s.add("repairs", step.Repairs.describe(step.Plan.Priced)+"; this part of the bill is for unreadable answers")
	}
	if step.Saved.Calls > 0 {
		s.add("saved", step.Saved.describe(step.Plan.Priced))
	}
	if step.FailedCalls+step.Overflows+step.UnconfirmedTokens > 0 {
		s.add("trouble", fmt.Sprintf("%s, %s, up to %s unconfirmed tokens",
			report.Counted(step.FailedCalls, "failed call"), report.Counted(step.Overflows, "overflow"), report.Count(step.UnconfirmedTokens)))
	}
	result := fmt.Sprintf("%s in %v", report.Counted(step.Results, "row"), step.Time.Round(time.Millisecond))
	if step.Undecided > 0 {
		result += "; INCOMPLETE, " + report.Count(step.Undecided) + " undecided"
	}
	s.add("result", result)
	s.scores = step.scores
	return s
}

func (r Report) sections() (out []section) {
	if len(r.Notes) > 0 {
		out = []section{{title: "Files"}}
	}
	for _, note := range r.Notes {
		out[0].add("note", note)
	}
	priced := true
	for _, step := range r.Steps {
		out, priced = append(out, step.section()), priced && step.Plan.Priced
	}
	if len(r.Steps) != 1 {
		total := section{title: "Total"}
		total.add("paid", r.Paid().describe(priced))
		if r.Saved().Calls > 0 {
			total.add("saved", r.Saved().describe(priced))
		}
		out = append(out, total)
	}
	return out
}

func (p Plan) String() string { return asText(p.sections()) }

// HTML returns the plan as an HTML fragment.
func (p Plan) HTML() string { return asHTML(p.sections()) }

// SimpleRender makes gophernotes show the plan.
func (p Plan) SimpleRender() map[string]any { return asBundle(p.sections()) }

func (step Step) String() string { return asText([]section{step.section()}) }

func (r Report) String() string { return asText(r.sections()) }

// HTML returns the report as an HTML fragment.
func (r Report) HTML() string { return asHTML(r.sections()) }

// SimpleRender makes gophernotes show the report.
func (r Report) SimpleRender() map[string]any { return asBundle(r.sections()) }

func (a Audit) matchesSection() section {
	s := section{title: fmt.Sprintf("Audit of %s matches and %s non-matches, at %.4g%% confidence", report.Count(a.Matches), report.Count(a.NonMatches), 100*a.Confidence)}
	if a.NotSampled {
		s.title = fmt.Sprintf("Audit of the %s matches and %s non-matches that have your verdict", report.Count(a.Matches), report.Count(a.NonMatches))
	}
	precision, recall := a.Precision.String(), a.Recall.String()
	switch {
	case a.Confidence == 0 || a.Judge == "" && a.Step.Plan.Model != "":
		precision, recall = "not measured", "not measured"
	case a.TooRare && a.Recall.Estimate < 1:
		recall = fmt.Sprintf("at most %.3f; matches are too rare for this sample to say more", a.Recall.High)
	case a.TooRare:
		recall = "unknown: matches are too rare for this sample to bound it"
	case a.Matches == 0 && a.Recall.Estimate == 1 && !a.NotSampled:
		recall = "unknown: neither the result nor the sample has a match"
	}
	if a.Matches == 0 && a.NotSampled {
		precision = "unknown: no match has your verdict"
	} else if a.Matches == 0 {
		precision = "unknown: the result has no match"
	}
	s.add("precision", precision)
	s.add("recall", recall)
	return s
}

func (a Audit) sections() []section {
	s := a.matchesSection()
	if a.Correct != nil {
		s = a.labelsSection()
	}
	for _, note := range a.Step.Plan.Notes {
		s.add("note", note)
	}
	if a.Step.Plan.Model == "" {
		s.add("judge", "your labels")
	} else {
		s.add("judge", a.Step.Plan.Model+", one case at a time; agreement with a model is not truth")
		s.add("paid", a.Step.Paid.describe(a.Step.Plan.Priced))
	}
	return []section{s}
}

func (a Audit) String() string { return asText(a.sections()) }

// HTML returns the audit as an HTML fragment.
func (a Audit) HTML() string { return asHTML(a.sections()) }

// SimpleRender makes gophernotes show the audit.
func (a Audit) SimpleRender() map[string]any { return asBundle(a.sections()) }
