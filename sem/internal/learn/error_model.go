package learn

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// errorModel is what the training cases show of the model's errors.
type errorModel struct {
	// threshold is the probability above which an answer counts as Yes. At one half, the
	// model's own word counts.
	threshold float64
	// The log odds of a Yes are onMatch or onOther, plus skew times the pair's likeness: a
	// model with a skew goes by how alike two rows look, whether they match or not.
	onMatch, onOther, skew float64
	// even says that it is taken to have no skew.
	even bool
}

func (t errorModel) saysYes(a Answer) bool {
	if a.HasProbability && t.threshold != 0.5 {
		return a.Probability > t.threshold
	}
	return a.Yes
}

// trust is the log odds of a right answer that are expected before any is seen.
const trust = 2.7

// chances returns how likely an answer is if the pair is a match, and if it is not.
func (t errorModel) chances(yes bool, likeness float64) (ifMatch, ifOther float64) {
	sign := 2*oneIf(yes) - 1
	return sigmoid(sign * (t.onMatch + t.skew*likeness)), sigmoid(sign * (t.onOther + t.skew*likeness))
}

// evidence returns what an answer adds to a pair's log odds.
func (t errorModel) evidence(yes bool, likeness float64) float64 {
	ifMatch, ifOther := t.chances(yes, likeness)
	return math.Log(ifMatch / ifOther)
}

// certainty is the share of its evidence that an answer keeps: none at the threshold, and
// nearly all where its probability is far from it.
func (t errorModel) certainty(a Answer) float64 {
	if !a.HasProbability {
		return 1
	}
	return math.Tanh(math.Abs(logOdds(a.Probability)-logOdds(t.threshold)) / 2)
}

// skewShows says whether the model says Yes more readily to the more alike of the pairs that lose
// clearly to a rival. Where a row has one match at most those are none, so that is a skew.
func skewShows(training []labelled) bool {
	const clear, fewest, standardErrors = -2, 8, 2
	var likeness, modelOdds []float64
	for _, l := range training {
		if !l.certain && l.inputs[netScoreInput] < clear {
			likeness, modelOdds = append(likeness, l.likeness), append(modelOdds, l.modelOdds)
		}
	}
	return len(likeness) >= fewest && stat.Correlation(likeness, modelOdds, nil)*math.Sqrt(float64(len(likeness))) > standardErrors
}

// refit estimates the rates of error, given each training case's log odds before its answer.
func (t errorModel) refit(training []labelled, logits []float64) errorModel {
	for range 4 {
		t = t.step(training, logits)
	}
	return t
}

func (t errorModel) step(training []labelled, logits []float64) errorModel {
	const trustPenalty, skewPenalty = 0.5, 30
	p := problem{penalties: []float64{trustPenalty, trustPenalty, skewPenalty}, centres: []float64{trust, -trust, 0}}
	for i, l := range training {
		if !l.certain {
			belief := sigmoid(logits[i] + t.evidence(l.yes, l.likeness))
			p.cases = append(p.cases,
				trainingCase{[]float64{1, 0, l.likeness}, oneIf(l.yes), belief},
				trainingCase{[]float64{0, 1, l.likeness}, oneIf(l.yes), 1 - belief})
		}
	}
	w := p.solve()
	if w[2] < 0 || t.even { // no model says Yes more often for being shown less alike rows
		p.penalties[2] = 1e9
		w = p.solve()
	}
	// A model that is no help is never read as meaning the opposite.
	return errorModel{t.threshold, max(w[0], w[1]), w[1], w[2], t.even}
}

// calibrate returns the probability that best parts the model's answers on the surest pairs
// from those on pairs that lose clearly to a rival. It stays at one half unless that is
// plainly worse. Where a row may have several matches, losers may be matches too, so the
// threshold keeps nine in ten of the surest pairs. Where the model says No to most of the
// surest pairs, looking alike may not be what was asked, so no No becomes a Yes, unless it
// only hesitates: it says Yes to some of them, and its No to most others is a faint one.
func (s *pairLearner) calibrate(st *netScores) float64 {
	const (
		clear           = 2 // log odds
		fewest          = 8
		lowest, highest = 0.01, 0.995
		worthMoving     = 0.02
	)
	var sure, losers []float64
	for _, q := range s.record.asked {
		if q.role == checkRole || !q.HasProbability {
			continue
		}
		netScore := st.netScore(s.describe(q.pair))
		if netScore > clear {
			sure = append(sure, logOdds(q.Probability))
		} else if netScore < -clear {
			losers = append(losers, logOdds(q.Probability))
		}
	}
	if len(sure) < fewest || len(losers) < fewest {
		return 0.5
	}
	slices.Sort(sure)
	bottom, top := logOdds(lowest), logOdds(highest)
	doubted := len(sure) * 3 / 5
	if !s.OneToOne {
		doubted, top = len(sure)/3, min(logOdds(0.98), max(0, sure[len(sure)/10]))
	}
	hesitant := sure[len(sure)*4/5] > 0 && sure[len(sure)/2] > logOdds(0.1)
	if sure[doubted] < 0 && !hesitant {
		bottom = 0
	}
	// Each answer is smoothed over about a unit of log odds, which steadies the choice.
	above := func(scores []float64, threshold float64) (share float64) {
		for _, score := range scores {
			share += sigmoid(3*(score-threshold)) / float64(len(scores))
		}
		return share
	}
	gap := func(threshold float64) float64 { return above(sure, threshold) - above(losers, threshold) }
	best := 0.0
	for threshold := bottom; threshold <= top; threshold += 0.05 {
		if gap(threshold) > gap(best) {
			best = threshold
		}
	}
	if gap(best) < gap(0)+worthMoving {
		return 0.5
	}
	return sigmoid(best)
}
