package learn

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/index"
)

const (
	// rowCheckPart is the inverse of the check's share, of the questions and of the rows.
	rowCheckPart = 5
	// rowRecheckPart is the inverse of the share of the questions that added rows cost.
	rowRecheckPart = 10
	rowRounds      = 12
	// One question in rowExplore goes to a random row.
	rowExplore = 12
	// rowAlike is the cosine above which one round asks about only one of two rows.
	rowAlike = 0.9
)

// rowLearner is the state of a run.
type rowLearner struct {
	*rowTable
	memory     rowMemory
	remembered map[[16]byte]RowAnswer
	// resumed says that the training cases are those of the memory.
	resumed bool
	answers map[int]RowAnswer
	trained []int
	// mistakes holds the rows whose answers are taken for mistakes.
	mistakes map[int]rowMistake
	// errs says that they show the model to err, so that the rule may overrule them.
	errs  bool
	asked int
	// repeated counts the questions that went to repeated rows: of a resumed run, to added ones.
	repeated int
}

func newRowLearner(t *rowTable) *rowLearner {
	l := &rowLearner{rowTable: t, memory: t.recall(), answers: map[int]RowAnswer{}, mistakes: map[int]rowMistake{}, remembered: map[[16]byte]RowAnswer{}}
	for _, record := range l.memory.records {
		l.remembered[record.Hash] = record.answer()
	}
	return l
}

// heldOut says that a row is kept from the rule, so that it can serve in the check.
func (t *rowTable) heldOut(row int) bool { return t.randomKeys[row]%rowCheckPart == 0 }

// ask gets the rows' answers from the memory, or else from the model.
func (l *rowLearner) ask(rows []int) error {
	var open []int
	for _, row := range rows {
		if answer, ok := l.remembered[l.Hashes[row]]; ok {
			l.answers[row] = answer
		} else {
			open = append(open, row)
		}
	}
	if len(open) == 0 {
		return nil
	}
	answers, err := l.Ask(slices.Clone(open))
	if len(answers) != len(open) {
		return cmp.Or(err, fmt.Errorf("the model gave %d answers to %d questions", len(answers), len(open)))
	}
	for i, answer := range answers {
		if answer.Decided && !l.isClass(answer.Class) {
			err = cmp.Or(err, fmt.Errorf("row %d was given class %d of %d", open[i], answer.Class, l.classes()))
			continue
		}
		if !answer.Decided {
			answer = RowAnswer{}
		}
		if !answer.HasProbability || !l.isFilter() || !(answer.Probability >= 0 && answer.Probability <= 1) {
			answer.Probability, answer.HasProbability = 0, false
		}
		// After an error, an undecided row may never have been sent.
		if answer.Decided || err == nil {
			l.answers[open[i]], l.asked = answer, l.asked+1
		}
	}
	return err
}

// askRepeated gives the most repeated rows up to a fifth of the run's questions. The rule neither learns from their
// answers nor overrules them. A resumed run pays only for added rows.
func (l *rowLearner) askRepeated() error {
	const part = 5
	most := l.Questions / part
	if l.resumed {
		most = (l.Questions/rowRecheckPart + part - 1) / part
	}
	var rows []int
	for _, row := range l.Repeated {
		_, known := l.remembered[l.Hashes[row]]
		switch old := l.resumed && !l.added(row); {
		case l.isAsked(row):
		case old && known && len(rows) < l.Questions/part:
			rows = append(rows, row)
		case !old && l.repeated < most:
			rows, l.repeated = append(rows, row), l.repeated+1
		}
	}
	return l.ask(rows)
}

// isAsked says that a row has had its question.
func (l *rowLearner) isAsked(row int) bool {
	_, asked := l.answers[row]
	return asked
}

func (l *rowLearner) train(rows []int) error {
	l.trained = append(l.trained, rows...)
	return l.ask(rows)
}

// training returns the examples, and the answers so far in an order of their own.
func (l *rowLearner) training() (training []labelledRow) {
	const exampleWeight = 3 // the user is surer than the model
	for _, e := range l.Examples {
		training = append(training, labelledRow{l.describe(e.RowText, new(rowFeatures)), e.Class, exampleWeight, -1})
	}
	slices.SortFunc(l.trained, func(a, b int) int { return cmp.Compare(l.randomKeys[a], l.randomKeys[b]) })
	threshold := l.threshold()
	for _, row := range l.trained {
		if class, _ := l.readRowAnswer(l.answers[row], threshold); class != RowUndecided {
			training = append(training, labelledRow{l.describe(l.text(row), new(rowFeatures)), class, 1, row})
		}
	}
	return training
}

// rowCandidate is a row that may be asked about.
type rowCandidate struct {
	row      int
	features *rowFeatures
	// anchor is the most similar label, and place the row's rank among that label's rows.
	anchor, place int
	doubt         float64
	taken         bool
}

// candidates returns, by random key, a random sample and the rows most like each anchor. So a
// round costs the same for any table, and rare classes are still within reach.
func (l *rowLearner) candidates(ctx context.Context) ([]*rowCandidate, error) {
	similarity := l.similarity(l.dimensions)
	anchors, cosines := make([]int, len(l.Texts)), make([]float64, len(l.Texts))
	err := l.each(ctx, func() func(int, *rowFeatures) {
		all := make([]float64, similarity.outputs)
		return func(row int, f *rowFeatures) {
			similarity.apply(f, all)
			cosines[row] = slices.Max(all)
			anchors[row] = slices.Index(all, cosines[row])
		}
	})
	if err != nil {
		return nil, err
	}
	eligible := slices.DeleteFunc(slices.Clone(l.order), func(row int) bool { return l.heldOut(row) || l.isAsked(row) })
	bySimilarity := slices.Clone(eligible)
	slices.SortFunc(bySimilarity, func(a, b int) int {
		return cmp.Or(cmp.Compare(cosines[b], cosines[a]), cmp.Compare(l.randomKeys[a], l.randomKeys[b]))
	})
	places, counts := make([]int, len(l.Texts)), make([]int, similarity.outputs)
	for _, row := range bySimilarity {
		places[row] = counts[anchors[row]]
		counts[anchors[row]]++
	}
	var pool []*rowCandidate
	for i, row := range eligible {
		if size := max(rowSample, 2*l.Questions); i < size || places[row] <= size/similarity.outputs {
			pool = append(pool, &rowCandidate{row: row, features: l.describe(l.text(row), new(rowFeatures)), anchor: anchors[row], place: places[row]})
		}
	}
	return pool, nil
}

// trainInRounds spends the questions that the check does not need: first on rows like the
// instruction or the labels, then in rounds where the rule is least sure.
func (l *rowLearner) trainInRounds(ctx context.Context) error {
	pool, err := l.candidates(ctx)
	if err != nil {
		return err
	}
	budget := min(l.Questions-l.Questions/rowCheckPart-l.repeated, len(pool))
	size := max(4, (budget+rowRounds-1)/rowRounds)
	err = l.train(firstRowRound(pool, min(budget, max(2*size, min(len(l.Labels), budget/2)))))
	scores := make([]float64, l.classes())
	for err == nil && len(l.trained) < budget {
		pool = slices.DeleteFunc(pool, func(c *rowCandidate) bool { return c.taken })
		judge := l.fitJudge(l.training())
		for _, c := range pool {
			best := judge.classify(c.features, scores)
			top := scores[best]
			scores[best] = 0
			c.doubt = slices.Max(scores) / top
		}
		if err = ctx.Err(); err == nil {
			err = l.train(nextRowRound(pool, min(size, budget-len(l.trained))))
		}
	}
	return err
}

// firstRowRound takes each anchor's nearest rows, then rows ever further down.
func firstRowRound(pool []*rowCandidate, size int) (rows []int) {
	byPlace := slices.Clone(pool)
	slices.SortStableFunc(byPlace, func(a, b *rowCandidate) int { return a.place - b.place })
	nearest := 0
	for nearest < size && (byPlace[nearest].place == 0 || nearest < size/3) {
		nearest++
	}
	for i, at := 0, 0; i < size; i, at = i+1, at+1 {
		if i >= nearest {
			ratio := math.Pow(float64(len(pool))/float64(at), 1/float64(size-i))
			at = max(at, min(int(float64(at)*ratio)-1, len(pool)-(size-i)))
		}
		byPlace[at].taken, rows = true, append(rows, byPlace[at].row)
	}
	return rows
}

// nextRowRound takes the most doubtful rows that are unlike each other, and a few at
// random in case the rule is sure of something false.
func nextRowRound(pool []*rowCandidate, size int) (rows []int) {
	var chosen []*rowCandidate
	take := func(c *rowCandidate) { c.taken, chosen, rows = true, append(chosen, c), append(rows, c.row) }
	for _, c := range pool[:size/rowExplore] {
		take(c)
	}
	byDoubt := slices.Clone(pool)
	slices.SortStableFunc(byDoubt, func(a, b *rowCandidate) int { return cmp.Compare(b.doubt, a.doubt) })
	const looksPerQuestion = 20
	for _, c := range byDoubt[:min(len(pool), looksPerQuestion*size)] {
		alike := func(other *rowCandidate) bool { return rowCosine(c.features, other.features) > rowAlike }
		if len(rows) < size && !c.taken && !slices.ContainsFunc(chosen, alike) {
			take(c)
		}
	}
	for _, c := range byDoubt {
		if len(rows) < size && !c.taken {
			take(c)
		}
	}
	return rows
}

func rowCosine(a, b *rowFeatures) (cosine float64) {
	if len(a.vector) > 0 && len(b.vector) > 0 {
		return float64(index.Dot(a.vector, b.vector))
	}
	for i, bucket := range a.buckets {
		if j, shared := slices.BinarySearch(b.buckets, bucket); shared {
			cosine += float64(a.weights[i] * b.weights[j])
		}
	}
	return cosine
}
