package learn

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/semframe/semframe/sem/internal/stats"
)

// rowCheck compares the rule with the model on random rows that the rule never saw.
type rowCheck struct {
	// rows counts the check's decided answers, and agreed those that the rule gives too.
	rows, agreed int
	// agreement estimates the share of unseen rows on which the two agree, from low to
	// high at the problem's confidence. It is weighted, as rare classes are oversampled.
	// An undecided answer widens the interval both ways.
	agreement, low, high float64
	// rare and rareAgreed are the part of rows and agreed to which the rule gives another
	// class than its commonest: in most filters, its matches.
	rare, rareAgreed int
}

// rowStratum is the held-out rows, old or added, to which the rule gives either its
// commonest class or another.
type rowStratum struct {
	added, rare bool
	// size is how many of the table's rows it stands for.
	size float64
	// rows are those drawn, with the class that the rule and the model give to each.
	rows, ruled, answered []int
	// common is the rule's commonest class.
	common int
}

func (s rowStratum) count() (decided, agreed, common int) {
	for i, class := range s.answered {
		if class != RowUndecided {
			decided++
		}
		if class == s.ruled[i] {
			agreed++
		}
		if class == s.common {
			common++
		}
	}
	return decided, agreed, common
}

// drawCheck asks about the held-out rows of lowest random key. At least half are from outside
// the commonest class if there are so many, since a plain sample holds no rare match.
// A resumed run pays only for added rows.
func (l *rowLearner) drawCheck(classes []int) ([]rowStratum, error) {
	counts := make([]int, l.classes())
	for _, class := range classes {
		counts[class]++
	}
	common := slices.Index(counts, slices.Max(counts))
	strata := []rowStratum{{}, {rare: true}, {added: true}, {added: true, rare: true}}
	for _, row := range l.order {
		at, added := 0, l.added(row)
		if l.isAsked(row) || !added && !l.heldOut(row) {
			continue
		}
		if added {
			at = 2
		}
		if classes[row] != common {
			at++
		}
		s := &strata[at]
		if _, known := l.remembered[l.Hashes[row]]; known || added || !l.resumed {
			s.rows = append(s.rows, row)
		}
		if s.size++; !added {
			s.size += rowCheckPart - 1
		}
	}
	shareRowCheck(&strata[0], &strata[1], l.Questions/rowCheckPart)
	shareRowCheck(&strata[2], &strata[3], max(0, l.Questions/rowRecheckPart-l.repeated))
	if err := l.ask(slices.Concat(strata[0].rows, strata[1].rows, strata[2].rows, strata[3].rows)); err != nil {
		return nil, err
	}
	threshold := l.threshold()
	for i := range strata {
		s := &strata[i]
		s.common = common
		for _, row := range s.rows {
			class, _ := l.readRowAnswer(l.answers[row], threshold)
			s.ruled, s.answered = append(s.ruled, classes[row]), append(s.answered, class)
		}
	}
	return slices.DeleteFunc(strata, func(s rowStratum) bool { return s.size == 0 }), nil
}

func shareRowCheck(common, rare *rowStratum, questions int) {
	wanted := max(questions/2, int(float64(questions)*rare.size/max(1, rare.size+common.size)))
	rare.rows = rare.rows[:min(len(rare.rows), max(wanted, questions-len(common.rows)))]
	common.rows = common.rows[:min(len(common.rows), questions-len(rare.rows))]
}

func measureRowCheck(strata []rowStratum, confidence float64) (c rowCheck) {
	risk := (1 - confidence) / 2 / float64(len(strata))
	total, measured := 0.0, 0.0
	for _, s := range strata {
		decided, agreed, _ := s.count()
		c.rows, c.agreed, total = c.rows+decided, c.agreed+agreed, total+s.size
		if s.rare {
			c.rare, c.rareAgreed = c.rare+decided, c.rareAgreed+agreed
		}
		if decided > 0 {
			c.agreement, measured = c.agreement+s.size*float64(agreed)/float64(decided), measured+s.size
		}
		c.low += s.size * stats.Lower(float64(agreed), float64(len(s.rows)), risk)
		c.high += s.size * stats.Upper(float64(agreed+len(s.rows)-decided), float64(len(s.rows)), risk)
	}
	if c.rows == 0 {
		return rowCheck{high: 1}
	}
	c.agreement, c.low, c.high = c.agreement/measured, c.low/total, c.high/total
	return c
}

// whyLost returns what shows that the rule is not to be trusted, or nothing.
//
// The rule must beat giving every row the commonest class, on the rows where the two
// differ, and by more than chance. Where such rows are too few to tell, as matches are
// rare, it must agree with most of the check and predict training cases that it was not fitted to.
func (l *rowLearner) whyLost(strata []rowStratum, judge rowJudge, training []labelledRow, unseen [][]float64) string {
	const (
		fewestRows, enoughRare = 4, 10
		chance                 = 0.01
		leastAgreement         = 0.8
	)
	check, trivial := measureRowCheck(strata, l.Confidence), 0
	var scores [][]float64
	var classes []int
	for _, s := range strata {
		if _, _, common := s.count(); s.rare {
			trivial += common
		}
		for i, row := range s.rows {
			if s.answered[i] != RowUndecided {
				scores, classes = append(scores, make([]float64, l.classes())), append(classes, s.answered[i])
				judge.classify(l.describe(l.text(row), new(rowFeatures)), scores[len(scores)-1])
			}
		}
	}
	if check.rows < fewestRows {
		return fmt.Sprintf("the check has %d answers, too few to judge the rule", check.rows)
	}
	if l.isFilter() && !slices.Contains(classes, RowYes) && !slices.ContainsFunc(training, func(x labelledRow) bool { return x.class == RowYes }) {
		return fmt.Sprintf("the model said Yes to none of %d rows, so nothing shows what a match looks like", len(training)+check.rows)
	}
	if why := rowDrift(strata); why != "" {
		return why
	}
	noBetter := fmt.Sprintf("the rule agrees with %d of %d checked rows, which is not clearly better than giving all rows one answer", check.agreed, check.rows)
	switch {
	case check.rareAgreed > trivial && rowChance(scores, classes) <= chance:
		return ""
	case check.rare >= enoughRare, check.agreement < leastAgreement,
		stats.Upper(float64(check.rareAgreed), float64(check.rareAgreed+trivial), 0.05) < 0.5:
		return noBetter
	}
	unanimous := check.agreed == check.rows && !slices.ContainsFunc(training, func(x labelledRow) bool { return x.class != classes[0] })
	for i, labelled := range training {
		scores, classes = append(scores, unseen[i]), append(classes, labelled.class)
	}
	if unanimous || rowChance(scores, classes) <= chance {
		return ""
	}
	return "the few rows that got another answer than the rest have nothing in common that the rule can find"
}

// rowDrift says so if the rule does clearly worse on added rows than on the old ones.
func rowDrift(strata []rowStratum) string {
	const confidence = 0.6 // for each interval; two such seldom fail to overlap by chance
	old := measureRowCheck(slices.DeleteFunc(slices.Clone(strata), func(s rowStratum) bool { return s.added }), confidence)
	added := measureRowCheck(slices.DeleteFunc(slices.Clone(strata), func(s rowStratum) bool { return !s.added }), confidence)
	if added.high >= old.low {
		return ""
	}
	return fmt.Sprintf("the rule agrees with only %d of %d checked rows among those added since it was learned", added.agreed, added.rows)
}

// rowChance is a permutation test: how often shuffled classes get as much score as these.
func rowChance(scores [][]float64, classes []int) float64 {
	const shuffles = 2000
	classes = slices.Clone(classes)
	total := func() (sum float64) {
		for i, class := range classes {
			sum += scores[i][class]
		}
		return sum
	}
	actual, asGood, shuffler := total(), 1.0, rand.New(rand.NewPCG(1, 1))
	for range shuffles {
		shuffler.Shuffle(len(classes), func(i, j int) { classes[i], classes[j] = classes[j], classes[i] })
		if total() >= actual-1e-9 {
			asGood++
		}
	}
	return asGood / (shuffles + 1)
}
