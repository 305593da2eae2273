package learn

import (
	"context"
	"errors"
	"fmt"
	"math"
)

// The classes of a filter, and that of a row which has none.
const (
	RowUndecided = -1
	RowNo        = 0
	RowYes       = 1
)

// RowText is a text and, if there is one, its embedding.
type RowText struct {
	Text   string
	Vector []float32
}

// RowExample is a row whose class the user gave.
type RowExample struct {
	RowText
	Class int
}

// RowAnswer is what the model said about one row.
type RowAnswer struct {
	// Decided is false where the question failed, which is never a No.
	Decided bool
	// Class is RowNo, RowYes, the index of a label or the number of a set of labels.
	Class int
	// Probability is that of Yes in a filter, where HasProbability says there is one.
	Probability    float64
	HasProbability bool
}

// RowProblem is a filter or, if it has labels, a classification.
type RowProblem struct {
	// Texts are distinct, and Hashes identify their contents.
	Texts  []string
	Hashes [][16]byte
	// Vectors is nil or has an entry for each row. A row whose entry is nil goes by its words.
	Vectors     [][]float32
	Instruction RowText
	Labels      []RowText
	// Sets is nil unless a row may have any number of the labels. It then numbers the classes.
	Sets     *LabelSets
	Examples []RowExample
	// Repeated lists the rows that stand for so many that their own answers are worth a question, the most repeated first.
	Repeated []int
	// Questions is the most rows that one run asks about.
	Questions int
	Seed      uint64
	// Confidence is that of the check's interval, between 0 and 1.
	Confidence float64
	// Memory is that of an earlier result from the same model, or nil. One that is
	// damaged, of another version or about another question is ignored.
	Memory []byte
	// Ask returns the model's answer for each row. Beside an error it may return the
	// answers that it has, with the others undecided.
	Ask func(rows []int) ([]RowAnswer, error)
}

// RowResult is the outcome for every row.
type RowResult struct {
	// Classes holds RowUndecided where a question failed, and for unasked rows if the rule lost.
	Classes []int
	// Scores are the rule's estimate for Yes in a filter, and for the row's class otherwise.
	// An asked row has the model's probability, centred on threshold, or else 0 or 1.
	// An undecided row has NaN.
	Scores []float64
	// Answers holds the model's own answers by row, remembered ones included.
	Answers map[int]RowAnswer
	// trained lists the rows whose answers the rule has learned from.
	trained []int
	// asked counts the questions of this run, and overruled the asked rows that have the
	// rule's class and score because the other answers speak against their own.
	asked, overruled int
	// threshold is the probability above which the model was taken to mean Yes.
	threshold float64
	// check is zero if every row was asked.
	check rowCheck
	// Lost says that the rule is not to be trusted, and Why says what showed it.
	Lost bool
	Why  string
	// words holds for each class the words that speak most for it, if no row has a vector.
	words [][]string
	// Memory holds hashes and answers, and no text. Sets of labels have none.
	Memory []byte
}

func (p RowProblem) classes() int { return max(2, len(p.Labels)) }

func (p RowProblem) isClass(class int) bool {
	return class >= 0 && (p.Sets != nil || class < p.classes())
}

func (p RowProblem) isFilter() bool { return len(p.Labels) == 0 }

func (p RowProblem) validate() error {
	switch {
	case len(p.Hashes) != len(p.Texts) || p.Vectors != nil && len(p.Vectors) != len(p.Texts):
		return fmt.Errorf("%d rows have %d hashes and %d vectors", len(p.Texts), len(p.Hashes), len(p.Vectors))
	case p.Questions < 1:
		return fmt.Errorf("learning needs at least one question, not %d", p.Questions)
	case !(p.Confidence > 0 && p.Confidence < 1):
		return fmt.Errorf("the confidence %v must be between 0 and 1", p.Confidence)
	case len(p.Labels) == 1 && p.Sets == nil:
		return errors.New("a classification needs at least two labels")
	case p.Ask == nil:
		return errors.New("there is no model to ask")
	}
	for _, e := range p.Examples {
		if !p.isClass(e.Class) {
			return fmt.Errorf("an example has class %d of %d", e.Class, p.classes())
		}
	}
	return nil
}

// Rows asks about a few rows, fits a rule to the answers, checks it on rows that it never
// saw, and lets it decide the rest. What it asks does not depend on the rows' order.
//
// With the Memory of a run on the same rows it asks nothing, and with rows added it
// asks at most a tenth of Questions about those. If Ask fails or ctx ends, the result
// beside the error keeps the answers, also in its Memory, and decides no other row.
func Rows(ctx context.Context, p RowProblem) (RowResult, error) {
	if err := p.validate(); err != nil {
		return RowResult{}, err
	}
	table, err := newRowTable(p)
	if err != nil {
		return RowResult{}, err
	}
	l := newRowLearner(table)
	result := RowResult{Classes: make([]int, len(p.Texts)), Scores: make([]float64, len(p.Texts))}
	switch {
	case len(p.Texts) <= p.Questions:
		err = l.train(table.order)
	case p.Sets != nil:
		err = l.decideSets(ctx, &result)
	default:
		err = l.decide(ctx, &result)
	}
	if err != nil || result.Lost {
		for row := range result.Classes {
			result.Classes[row], result.Scores[row] = RowUndecided, math.NaN()
		}
	}
	result.Answers, result.trained, result.asked, result.threshold = l.answers, l.trained, l.asked, l.threshold()
	for row, answer := range l.answers {
		class, score := p.readRowAnswer(answer, result.threshold)
		if l.errs && l.isMistake(row) && result.Classes[row] != RowUndecided && result.Classes[row] != class {
			result.overruled++
			continue
		}
		result.Classes[row], result.Scores[row] = class, score
	}
	if p.Sets == nil {
		result.Memory = l.remember(err == nil)
	}
	return result, err
}

func (l *rowLearner) decide(ctx context.Context, result *RowResult) error {
	resumed := l.resume()
	err := l.askRepeated()
	if err == nil && !resumed {
		err = l.trainInRounds(ctx)
	}
	if err != nil {
		return err
	}
	training := l.training()
	judge, unseen := l.fitWithoutMistakes(training)
	if err := l.apply(ctx, judge, result, nil); err != nil {
		return err
	}
	strata, err := l.drawCheck(result.Classes)
	if err != nil {
		return err
	}
	l.findCheckMistakes(strata, judge, training)
	l.errs = l.modelErrs(training, unseen)
	result.check = measureRowCheck(strata, l.Confidence)
	result.Why = l.whyLost(strata, judge, training, unseen)
	result.Lost = result.Why != ""
	if l.dimensions == 0 {
		result.words = l.tellingWords(judge.full)
	}
	return nil
}

// fitWithoutMistakes also returns each training case's scores by a rule that did not see it.
func (l *rowLearner) fitWithoutMistakes(training []labelledRow) (judge rowJudge, unseen [][]float64) {
	unseen = l.crossValidate(training)
	judge = l.fitJudge(l.dropMistakes(training, unseen))
	judge.shift = l.shift(training, unseen)
	return judge, unseen
}

// apply has a rule decide the rows that have no answer.
func (t *rowTable) apply(ctx context.Context, judge rowJudge, result *RowResult, answers map[int]RowAnswer) error {
	if t.Sets != nil {
		return t.applySets(ctx, judge, result, answers)
	}
	return t.each(ctx, func() func(int, *rowFeatures) {
		scores := make([]float64, t.classes())
		return func(row int, f *rowFeatures) {
			if _, asked := answers[row]; asked {
				return
			}
			result.Classes[row] = judge.classify(f, scores)
			result.Scores[row] = scores[result.Classes[row]]
			if t.isFilter() {
				result.Scores[row] = scores[RowYes]
			}
		}
	})
}
