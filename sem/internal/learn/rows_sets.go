package learn

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/stats"
)

// LabelSets numbers the sets of labels that rows have, so that each set is a class. It is not safe for concurrent use.
type LabelSets struct {
	sets    [][]int
	classOf map[string]int
}

// Class returns the number of a set, whose labels are in order.
func (s *LabelSets) Class(labels []int) int {
	key := fmt.Sprint(labels)
	if _, known := s.classOf[key]; !known {
		if s.classOf == nil {
			s.classOf = map[string]int{}
		}
		s.classOf[key], s.sets = len(s.sets), append(s.sets, labels)
	}
	return s.classOf[key]
}

// Labels is the inverse of Class.
func (s *LabelSets) Labels(class int) []int { return s.sets[class] }

// has says whether a row of some class has the label of one of a rule's outputs.
func (p RowProblem) has(class, output int) bool {
	switch {
	case p.Sets != nil:
		return slices.Contains(p.Sets.Labels(class), output)
	case p.isFilter():
		return class == RowYes
	}
	return class == output
}

// decideSets is decide for rows with any number of labels. No one doubt serves all labels, so it asks
// about a uniform sample. That needs no memory, since appended rows change only their share of it.
func (l *rowLearner) decideSets(ctx context.Context, result *RowResult) error {
	if err := l.askRepeated(); err != nil {
		return err
	}
	var training []int
	check := rowStratum{size: 1}
	for _, row := range slices.DeleteFunc(slices.Clone(l.order), l.isAsked) {
		if held := l.heldOut(row); held && len(check.rows) < l.Questions/rowCheckPart {
			check.rows = append(check.rows, row)
		} else if !held && len(training) < l.Questions-l.Questions/rowCheckPart-l.repeated {
			training = append(training, row)
		}
	}
	l.trained = training
	if err := l.ask(slices.Concat(training, check.rows)); err != nil {
		return err
	}
	if err := l.apply(ctx, l.fitJudge(l.training()), result, nil); err != nil {
		return err
	}
	counts := map[int]int{}
	for _, row := range training {
		if a := l.answers[row]; a.Decided {
			if counts[a.Class]++; counts[a.Class] > counts[check.common] {
				check.common = a.Class
			}
		}
	}
	for _, row := range check.rows {
		class, _ := l.readRowAnswer(l.answers[row], 0)
		check.ruled, check.answered = append(check.ruled, result.Classes[row]), append(check.answered, class)
	}
	result.check = measureRowCheck([]rowStratum{check}, l.Confidence)
	result.Why = whySetsLost(check)
	result.Lost = result.Why != ""
	return nil
}

// whySetsLost is a sign test of the rule against giving every row the commonest set.
func whySetsLost(check rowStratum) string {
	const fewestRows, chance = 4, 0.05
	decided, agreed, common := check.count()
	both := 0
	for i, class := range check.answered {
		both += int(oneIf(class == check.common && class == check.ruled[i]))
	}
	switch wins, losses := float64(agreed-both), float64(common-both); {
	case decided < fewestRows:
		return fmt.Sprintf("the check has %d answers, too few to judge the rule", decided)
	case agreed == decided, stats.Lower(wins, wins+losses, chance) > 0.5:
		return ""
	}
	return fmt.Sprintf("the rule agrees with %d of %d checked rows, which is not clearly better than giving all rows one answer", agreed, decided)
}

// applySets decides each label on its own. A row's
// score is the chance that all of those decisions are right.
func (t *rowTable) applySets(ctx context.Context, judge rowJudge, result *RowResult, answers map[int]RowAnswer) error {
	sets, scores := make([][]int, len(t.Texts)), make([]float64, len(t.Texts))
	err := t.each(ctx, func() func(int, *rowFeatures) {
		logits := make([]float64, len(t.Labels))
		return func(row int, f *rowFeatures) {
			judge.logOdds(f, logits)
			scores[row] = 1
			for label, logit := range logits {
				if scores[row] *= sigmoid(math.Abs(logit)); logit > 0 {
					sets[row] = append(sets[row], label)
				}
			}
		}
	})
	for row := 0; err == nil && row < len(sets); row++ {
		if _, asked := answers[row]; !asked {
			result.Classes[row], result.Scores[row] = t.Sets.Class(sets[row]), scores[row]
		}
	}
	return err
}
