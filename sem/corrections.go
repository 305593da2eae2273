package sem

import (
	"fmt"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/internal/join"
	"github.com/semframe/semframe/sem/internal/predicate"
	"github.com/semframe/semframe/sem/internal/review"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

// readCorrections reads the user's verdicts, and finds their rows in the subject's tables.
func (o *operation) readCorrections() ([]review.Correction, error) {
	if err := o.findRowKeys(); err != nil || len(o.review.sources) == 0 {
		return nil, err
	}
	o.review.subject.Lookups = o.review.lookups
	read, err := o.review.subject.Read(o.review.sources)
	if err != nil {
		return nil, err
	}
	o.step.Plan.Notes = append(o.step.Plan.Notes, read.Notes...)
	for _, warning := range read.Warnings {
		o.warn(warning)
	}
	return read.List, nil
}

// findRowKeys gives the subject's tables their keys.
func (o *operation) findRowKeys() error {
	subject := &o.review.subject
	subject.Tables = slices.Clone(subject.Tables)
	for side := range subject.Tables {
		subject.Tables[side].Keys = nil
	}
	for _, name := range o.review.keys {
		var causes []string
		found := false
		for side := range subject.Tables {
			t, own, other := &subject.Tables[side], [2]string{":left", ":right"}[side], [2]string{":right", ":left"}[side]
			if strings.HasSuffix(name, other) && len(subject.Tables) == 2 && !subject.Unordered {
				continue
			}
			column, err := predicate.Column(strings.TrimSuffix(strings.TrimSuffix(name, own), other), t.Columns)
			if err != nil {
				causes = append(causes, err.Error())
				continue
			}
			t.Keys, found = append(t.Keys, column), true
		}
		switch why := strings.Join(slices.Compact(causes), ", and "); {
		case found:
		case o.review.sharedKeys:
			o.warn("one of the chain's RowKeys is ignored: " + why)
		default:
			return fmt.Errorf("RowKeys: %s", why)
		}
	}
	return nil
}

// correctionsOfPairs takes a verdict for either order of its rows under EachPairOnce, where only
// their places decide which is on the left.
func (o *operation) correctionsOfPairs(given [2]Table, content [][]int, shown [2]*rowtext.Table, conditions join.Conditions) ([]join.Correction, error) {
	list, err := o.pairCorrections(given, content, shown, conditions, conditions.EachPairOnce())
	if err == nil && o.OneToOne {
		err = review.OneToOne(list)
	}
	return forJoin(list), err
}

// correctionsOfDuplicates lists each pair once, with the earlier row on the left.
func (o *operation) correctionsOfDuplicates(t Table, content []int, shown *rowtext.Table, conditions join.Conditions) ([]join.Correction, error) {
	list, err := o.pairCorrections([2]Table{t, t}, [][]int{content, content}, [2]*rowtext.Table{shown, shown}, conditions, true)
	return forJoin(list), err
}

func forJoin(list []review.Correction) (out []join.Correction) {
	for _, c := range list {
		out = append(out, join.Correction{Left: c.Left, Right: c.Right, Match: c.Yes, Where: c.Where})
	}
	return out
}

// reviewed returns the table as a review knows it.
func (t Table) reviewed(content, compared []int) review.Table {
	return review.Table{NameOf: func(int) string { return t.Name }, Columns: t.Columns, Rows: t.Rows, Content: content, Compared: compared}
}

func (o *operation) pairCorrections(given [2]Table, content [][]int, shown [2]*rowtext.Table, conditions join.Conditions, unordered bool) ([]review.Correction, error) {
	subject := review.Subject{Question: o.step.Plan.Instruction, Unordered: unordered, Allows: join.Allowed(shown, conditions)}
	for side, t := range given {
		keys, err := rowtext.KeyColumns(o.keys[side], t.Columns)
		if err != nil {
			return nil, err
		}
		subject.Tables = append(subject.Tables, t.reviewed(content[side], append(keys, conditions.Columns(side)...)))
	}
	o.review.subject = subject
	return o.readCorrections()
}

func (o *operation) correctionsOfRows(t Table, content []int) (map[int]bool, error) {
	list, err := o.rowCorrections(t, content, review.Choice{})
	byRow := make(map[int]bool, len(list))
	for _, c := range list {
		byRow[c.Left] = c.Yes
	}
	return byRow, err
}

// correctionsOfLabels gives each corrected row its labels, spelt and ordered as given. It has
// exactly one unless several may apply.
func (o *operation) correctionsOfLabels(t Table, content []int, labels []string, several bool) (map[int][]string, error) {
	list, err := o.rowCorrections(t, content, review.Choice{Labels: labels, Several: several})
	byRow := make(map[int][]string, len(list))
	for _, c := range list {
		byRow[c.Left] = c.Labels
	}
	return byRow, err
}

func (o *operation) rowCorrections(t Table, content []int, choice review.Choice) ([]review.Correction, error) {
	if len(t.Columns) == 0 || slices.ContainsFunc(t.Rows, func(row []string) bool { return len(row) != len(t.Columns) }) {
		return nil, nil // the operator is about to refuse the table
	}
	o.review.subject = review.Subject{Question: o.step.Plan.Instruction, Choice: choice, Tables: []review.Table{t.reviewed(content, nil)}}
	return o.readCorrections()
}
