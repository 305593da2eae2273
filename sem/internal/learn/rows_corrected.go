package learn

import (
	"context"
	"maps"
	"slices"
)

// Refit fits a finished rule again, with the user's own classes for some rows and the model's for
// others that it has read since, and has it decide the unasked rows anew. It asks nothing. The check
// stays that of the first rule, so that corrections change neither the questions nor the memory.
func (r *RowResult) Refit(ctx context.Context, p RowProblem, corrected, read map[int]int) error {
	const userWeight = 3 // the user is surer than the model
	if len(corrected)+len(read) == 0 || r.Lost || len(p.Texts) <= p.Questions {
		return nil
	}
	p.Memory = nil
	table, err := newRowTable(p)
	if err != nil {
		return err
	}
	l := newRowLearner(table)
	l.answers = r.Answers
	l.trained = slices.DeleteFunc(slices.Clone(r.trained), func(row int) bool { _, found := corrected[row]; return found })
	training := l.training()
	add := func(classes map[int]int, weight float64) {
		for _, row := range slices.SortedFunc(maps.Keys(classes), func(a, b int) int { return slices.Compare(p.Hashes[a][:], p.Hashes[b][:]) }) {
			training = append(training, labelledRow{l.describe(l.text(row), new(rowFeatures)), classes[row], weight, -1})
		}
	}
	add(corrected, userWeight)
	add(read, 1)
	var judge rowJudge
	if len(read) > 0 || p.Sets != nil { // so many are slow to cross-validate, and a few mistakes among them do little harm
		judge = l.fitJudge(training)
	} else {
		judge, _ = l.fitWithoutMistakes(training)
	}
	return l.apply(ctx, judge, r, r.Answers)
}
