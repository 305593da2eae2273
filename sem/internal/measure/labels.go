package measure

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/stats"
)

// OfLabels is [Accuracy] for a classification of so many rows. Where each has one label, a wrong
// one is a missed one too, so precision and recall are the same figure.
func OfLabels(rows int, wrong Finding, several bool, confidence float64) *report.Accuracy {
	unknown := NotMeasured("only an audit counts a row's labels one by one")
	a := Accuracy(rows, wrong, unknown, confidence)
	if a.Correct = new(a.Precision); several {
		a.Precision = a.Recall
	}
	a.Recall = a.Precision
	return a
}

// LabelShortfall returns [ErrInaccurate] if measurably less than the target of a classification is correct.
func LabelShortfall(a *report.Accuracy, target float64) error {
	if !a.Correct.Measured || a.Correct.High >= target {
		return nil
	}
	return fmt.Errorf("%w: its accuracy is %v, short of %g", ErrInaccurate, a.Correct.Interval, target)
}

// DrawRows returns up to n of some rows, in order.
func DrawRows(rows []int, n, seed int) []int {
	drawn := draw(rand.New(rand.NewPCG(uint64(seed), 0)), n, len(rows))
	for i, place := range drawn {
		drawn[i] = rows[place]
	}
	return drawn
}

// Judged is a row's labels beside a judge's, in the same order. Want is nil if the judge gave no answer.
type Judged struct{ Got, Want []string }

// Confusion counts the rows that were given some labels in place of others.
type Confusion struct {
	Got, Want string
	Rows      int
}

// LabelFindings is how well a classification agrees with a judge.
type LabelFindings struct {
	// Correct is about rows, and Precision and Recall about their labels.
	Correct, Precision, Recall report.Interval
	// Confusions come commonest first.
	Confusions []Confusion
	Unjudged   int
}

// AuditLabels measures a classification of so many rows on a uniform sample of them. A confidence of 1
// is for rows that are no such sample, and allows for any verdict on the others.
func AuditLabels(sample []Judged, rows int, several bool, confidence float64) (f LabelFindings) {
	t, confused := tally{population: rows, sampled: len(sample)}, map[Confusion]int{}
	var got, want labelCount
	for _, j := range sample {
		switch {
		case j.Want == nil:
			t.unjudged++
			continue
		case slices.Equal(j.Got, j.Want):
			t.belong++
		default:
			confused[Confusion{Got: strings.Join(j.Got, "; "), Want: strings.Join(j.Want, "; ")}]++
		}
		got.add(j.Got, j.Want)
		want.add(j.Want, j.Got)
	}
	f.Correct, f.Unjudged = t.share(1-confidence), t.unjudged
	if f.Precision, f.Recall = f.Correct, f.Correct; several {
		whole := len(sample)-t.unjudged == rows
		f.Precision, f.Recall = got.share(whole, 1-confidence), want.share(whole, 1-confidence)
	}
	for c := range maps.Keys(confused) {
		f.Confusions = append(f.Confusions, Confusion{c.Got, c.Want, confused[c]})
	}
	slices.SortFunc(f.Confusions, func(a, b Confusion) int {
		return cmp.Or(b.Rows-a.Rows, strings.Compare(a.Got, b.Got), strings.Compare(a.Want, b.Want))
	})
	return f
}

// labelCount counts some rows' labels, and those that the other side has too.
type labelCount struct{ labels, squares, shared float64 }

func (c *labelCount) add(own, other []string) {
	c.labels, c.squares = c.labels+float64(len(own)), c.squares+float64(len(own)*len(own))
	for _, label := range own {
		if slices.Contains(other, label) {
			c.shared++
		}
	}
}

// share takes the labels of one row to stand or fall together, by Kish's effective sample size.
func (c labelCount) share(whole bool, risk float64) report.Interval {
	estimate := share(c.shared, c.labels)
	if whole {
		return report.Interval{Estimate: estimate, Low: estimate, High: estimate}
	}
	n := c.labels * c.labels / max(1, c.squares)
	return report.Interval{Estimate: estimate, Low: stats.Lower(estimate*n, n, risk/2), High: stats.Upper(estimate*n, n, risk/2)}
}
