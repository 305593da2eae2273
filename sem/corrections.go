package sem

import (
	"fmt"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/internal/join"
	"github.com/semframe/semframe/sem/internal/predicate"
	"github.com/semframe/semframe/sem/internal/review"
)

// corrections reads the user's verdicts, and finds their rows in the tables.
func (o *operation) corrections(tables []Table, shown [][]int, unordered bool) ([]review.Correction, error) {
	subject := review.Subject{Question: o.step.Plan.Instruction, Unordered: unordered}
	for side, t := range tables {
		if len(t.Columns) == 0 || slices.ContainsFunc(t.Rows, func(row []string) bool { return len(row) != len(t.Columns) }) {
			return nil, nil // the operator is about to refuse the table
		}
		subject.Tables = append(subject.Tables, review.Table{Columns: t.Columns, Rows: t.Rows, Content: shown[side]})
	}
	o.review.subject = subject
	return o.readCorrections()
}

func (o *operation) readCorrections() ([]review.Correction, error) {
	if err := o.findRowKeys(); err != nil || len(o.review.sources) == 0 {
		return nil, err
	}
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

func asJoinCorrections(list []review.Correction) (out []join.Correction) {
	for _, c := range list {
		out = append(out, join.Correction{Left: c.Left, Right: c.Right, Match: c.Yes, Line: c.Where})
	}
	return out
}

func (o *operation) correctionsOfPairs(tables [2]Table, shown [][]int) ([]join.Correction, error) {
	list, err := o.corrections(tables[:], shown, false)
	return asJoinCorrections(list), err
}

// correctionsOfDuplicates lists each pair once, with the earlier row on the left.
func (o *operation) correctionsOfDuplicates(t Table, shown []int) ([]join.Correction, error) {
	list, err := o.corrections([]Table{t, t}, [][]int{shown, shown}, true)
	return asJoinCorrections(list), err
}

func (o *operation) correctionsOfRows(t Table, shown []int) (map[int]bool, error) {
	list, err := o.corrections([]Table{t}, [][]int{shown}, false)
	byRow := make(map[int]bool, len(list))
	for _, c := range list {
		byRow[c.Left] = c.Yes
	}
	return byRow, err
}
