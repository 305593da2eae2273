package join

import (
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/judge"
	"github.com/semframe/semframe/sem/internal/learn"
	"github.com/semframe/semframe/sem/internal/report"
)

// witness gathers what a finished join knows of its pairs. Only the list that comes of it is
// kept, since a plan may hold gigabytes.
type witness struct {
	*task
	*verdicts
	found pairs
	said  map[judge.Case]judge.Verdict
	// rule is nil unless one was used, and lessons holds the pairs that it asked about.
	rule    *learnedPlan
	lessons map[[2]int32]learn.AskedPair
	// ledger is nil unless the model decided some of the rule's candidates in blocks.
	ledger *grid.Ledger

	// held is the best score among each unit's matches, and threat the most doubt on any other
	// pair that it is in. Both are for a join that allows a row one partner.
	held, threat [2][]float64
	histogram    report.Histogram
	list         report.Shortlist
}

// doubts takes the pairs as the plan proposed them, as they were before any had to give way
// to a rival, and as they ended.
func (t *task) doubts(chosen plan, proposed, contenders, found pairs) *report.Evidence {
	w := &witness{task: t, verdicts: t.newVerdicts(found), found: found, said: t.question.Said(t.Verifier, t.Stronger, t.Model)}
	if p, ok := chosen.(ruled); ok {
		w.takeRule(p.learned())
	}
	if found.score != nil || w.rule != nil || len(w.said) > 0 || t.Best {
		w.noteHolders()
		w.rejected(proposed, contenders)
		w.accepted()
	}
	v, evidence := w.verdicts, new(report.Evidence)
	v.listed, v.scoredBothSides = w.list.Cases(), w.rule != nil && found.score != nil
	evidence.Cases = v.cases
	if t.Scores || t.Strategy == Embedding || w.rule != nil {
		evidence.Histogram = w.histogram.OrNil()
	}
	return evidence
}

// oneOf returns a pair that could have matched, to stand for all of some units that show the same.
func (w *witness) oneOf(lefts, rights []int32) (left, right int32, found bool) {
	for _, left := range lefts {
		for _, right := range rights {
			if w.inPlay(left, right) {
				return left, right, true
			}
		}
	}
	return 0, 0, false
}

// scoreOf returns the score of a pair that was among the contenders.
func (w *witness) scoreOf(left, right int32) float64 {
	switch {
	case w.isSettled(left, right):
		return 1
	case w.found.score != nil:
		return w.found.score(left, right)
	}
	return w.saidScore(left, right)
}

func (w *witness) saidScore(left, right int32) float64 {
	if score := w.said[w.caseOf(left, right)].Score(); !math.IsNaN(score) || w.ledger == nil {
		return score
	}
	pair := w.inRule(left, right)
	return float64(w.rule.result.Judge(pair[0], pair[1]).Score)
}

// limited says whether a row of one side may have only one partner.
func (w *witness) limited(side int) bool { return w.OneToOne || w.Best && side == 0 }

func (w *witness) noteHolders() {
	for side, t := range w.Tables {
		w.held[side], w.threat[side] = make([]float64, len(t.RowsOf)), make([]float64, len(t.RowsOf))
	}
	w.eachMatch(func(left, right int32) {
		score := w.scoreOf(left, right)
		if math.IsNaN(score) {
			score = 1
		}
		w.held[0][left], w.held[1][right] = max(w.held[0][left], score), max(w.held[1][right], score)
	})
}

// rejected lists the pairs that are no match, and of which something is known.
func (w *witness) rejected(proposed, contenders pairs) {
	listed := map[[2]int32]bool{}
	add := func(left, right int32, c report.Case) {
		if pair := [2]int32{left, right}; !listed[pair] && !w.isMatch(left, right) && w.inPlay(left, right) {
			listed[pair] = true
			w.reject(left, right, c)
		}
	}
	for _, left := range w.lefts {
		for _, right := range contenders.of(left) {
			if w.isMatch(left, right) {
				continue
			}
			c := report.Case{Score: w.scoreOf(left, right), By: "one-to-one", Why: "a match, but a rival won"}
			if c.Doubt = c.Score; math.IsNaN(c.Score) {
				c.Doubt = 1
			}
			if !w.OneToOne {
				c.By = w.decider
			}
			add(left, right, c)
		}
		for _, right := range proposed.of(left) {
			if w.isMatch(left, right) || !w.inPlay(left, right) {
				continue
			}
			const disagreement = 0.3
			score := w.saidScore(left, right)
			add(left, right, report.Case{Score: score, Doubt: max(disagreement, report.DoubtOf(score, false)), Why: "a match at first, but not when asked about again"})
		}
	}
	for c, v := range w.said {
		if !v.HasProbability || v.Yes {
			continue
		}
		if left, right, found := w.oneOf(w.Tables[0].UnitsOf[c.Left], w.Tables[1].UnitsOf[c.Right]); found {
			add(left, right, report.Case{Score: v.Probability, Doubt: v.Probability})
		}
	}
	if w.rule != nil {
		w.rejectedByRule(listed)
	}
}

// reject lists a pair that is no match. It is in no more doubt than a match that it would
// have to displace allows.
func (w *witness) reject(left, right int32, c report.Case) {
	if w.isOpen(left, right) {
		return
	}
	w.histogram.Add(c.Score, false)
	units := [2]int32{left, right}
	for side, unit := range units {
		if w.limited(side) && w.held[side][unit] > 0 {
			c.Doubt = min(c.Doubt, odds(c.Doubt)/(odds(c.Doubt)+odds(w.held[side][unit])))
		}
	}
	for side, unit := range units {
		if w.limited(side) {
			w.threat[side][unit] = max(w.threat[side][unit], c.Doubt)
		}
	}
	w.offer(left, right, c)
}

// odds takes no score for a certainty.
func odds(score float64) float64 {
	score = min(max(score, 1e-6), 0.999)
	return score / (1 - score)
}

func (w *witness) accepted() {
	w.eachMatch(func(left, right int32) {
		if !w.inPlay(left, right) {
			return
		}
		c := report.Case{Yes: true, Score: w.scoreOf(left, right)}
		c.Doubt = report.DoubtOf(c.Score, true)
		if threat := max(w.threat[0][left], w.threat[1][right]); threat > c.Doubt {
			c.Doubt, c.Why = threat, "a rival came close"
		}
		w.histogram.Add(c.Score, true)
		w.unscored = w.unscored || math.IsNaN(c.Score)
		w.offer(left, right, c)
	})
	w.matchesListed = true
}

func (w *witness) offer(left, right int32, c report.Case) {
	if !w.list.Wants(c.Yes, c.Doubt) {
		return
	}
	v, asked := w.said[w.caseOf(left, right)]
	var lesson learn.AskedPair
	if w.rule != nil {
		lesson = w.lessons[w.inRule(left, right)]
	}
	switch c.Reason = v.Reason; {
	case c.By != "":
	case asked && (w.found.score != nil || v.Yes == c.Yes) && (w.Verifier != nil || w.Stronger != nil):
		c.By = v.By
	case w.rule == nil || w.ledger != nil && w.ledger.Has(w.caseOf(left, right).Left, w.caseOf(left, right).Right):
		c.By = w.decider
	case lesson.Overruled:
		c.By = byLearnedRule + ", against " + w.decider
	case lesson.Answer.Decided && w.ledger == nil:
		c.By = w.decider
	default:
		c.By = byLearnedRule
	}
	if c.Why == "" && !math.IsNaN(c.Score) {
		c.Why = map[bool]string{true: "a low score for a match", false: "a high score for no match"}[c.Yes]
	}
	w.list.Add(w.inRows(left, right, c))
}

func (w *witness) isMatch(left, right int32) bool {
	_, found := slices.BinarySearch(w.sortedMatches(left), right)
	if !found && w.mirrored {
		_, found = slices.BinarySearch(w.sortedMatches(right), left)
	}
	return found
}
