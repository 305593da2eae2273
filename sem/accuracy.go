package sem

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/internal/report"
)

// Accuracy is how much of a result is right and how much it lacks, measured on the user's own
// rows. The standard is the model's answer about each pair or row on its own, which is not the
// truth: see [Pairs.Audit].
type Accuracy struct {
	Precision, Recall Figure
	// Correct is nil but for a classification, where it is the share of the rows that have the
	// model's labels. If each row has one label, Precision and Recall are the same.
	Correct *Figure
	// Confidence is that of each interval.
	Confidence float64
	// Unmatched holds the share of each table's rows that have no match.
	Unmatched []float64
	// Offers are the better answers that a larger budget would buy, the cheapest first.
	Offers []Offer
}

// Figure is a precision, a recall or an accuracy.
type Figure struct {
	// Interval is zero unless Measured.
	Interval
	Measured bool
	// Basis says how it was measured, or why it was not.
	Basis string
}

// Offer is a further step of a plan.
type Offer struct {
	Step string
	// Cost is that of this step and of those before it, beyond what has been paid.
	Cost Spend
	// Recall is what the result is expected to reach, or 0 if that is not known.
	Recall float64
}

func accuracyOf(a *report.Accuracy) *Accuracy {
	if a == nil {
		return nil
	}
	figure := func(f report.Figure) Figure { return Figure{Interval(f.Interval), f.Measured, f.Basis} }
	out := &Accuracy{Precision: figure(a.Precision), Recall: figure(a.Recall), Confidence: a.Confidence, Unmatched: a.Unmatched}
	if a.Correct != nil {
		out.Correct = new(figure(*a.Correct))
	}
	for _, o := range a.Offers {
		out.Offers = append(out.Offers, Offer{o.Step, Spend(o.Cost), o.Recall})
	}
	return out
}

func (f Figure) String() string {
	if !f.Measured {
		return "not measured: " + f.Basis
	}
	return f.Interval.String() + "; " + f.Basis
}

func (a *Accuracy) addTo(s *section, priced bool) {
	if a.Correct != nil {
		s.add("accuracy", a.Correct.String())
	} else {
		s.add("precision", a.Precision.String())
		s.add("recall", a.Recall.String())
	}
	var shares []string
	for side, share := range a.Unmatched {
		rows := "the rows"
		if len(a.Unmatched) == 2 {
			rows = "the " + [2]string{"left", "right"}[side] + " rows"
		}
		shares = append(shares, fmt.Sprintf("%.3g%% of %s", 100*share, rows))
	}
	s.add("unmatched", strings.Join(shares, ", "))
	for _, o := range a.Offers {
		s.add("next", o.describe(priced))
	}
}

func (o Offer) describe(priced bool) string {
	price := report.Count(o.Cost.Tokens.Input+o.Cost.Tokens.Output) + " more tokens in " + report.Counted(o.Cost.Calls, "call")
	if priced && o.Cost.Dollars > 0 {
		price = dollars(o.Cost.Dollars) + " (" + price + ")"
	}
	text := o.Step + " for about " + price
	if o.Recall > 0 {
		text += fmt.Sprintf(", to a recall of about %.2f", o.Recall)
	}
	return text
}

// withOffers has the error of a result that falls short give the price of each better answer. If stopped
// is why all its undecided pairs are so, it does not list them.
func (step *Step) withOffers(err, stopped error, parts []Undecided) error {
	if !errors.Is(err, ErrBudget) && !errors.Is(err, ErrInaccurate) || step.Accuracy == nil || len(step.Accuracy.Offers) == 0 {
		return err
	}
	text := err.Error()
	if stopped != nil && !slices.ContainsFunc(parts, func(u Undecided) bool { return !errors.Is(stopped, u.Cause) }) {
		text = stopped.Error()
	}
	offers := make([]string, len(step.Accuracy.Offers))
	for i, o := range step.Accuracy.Offers {
		offers[i] = o.describe(step.Plan.Priced)
	}
	return &reworded{text + "; you could " + strings.Join(offers, "; or "), err}
}
