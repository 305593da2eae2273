package learn

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/semframe/semframe/sem/internal/parallel"
)

// The rule's first inputs. The pair's own features follow them.
const (
	biasInput = iota
	netScoreInput
	likenessInput
	rivalryInput
	marginInput = rivalryInput + 2
	ownInputs   = marginInput + 4
)

// mostNetScore bounds the inputs that are log odds, beyond which more says nothing new.
const mostNetScore = 8

// sharpening multiplies the rule's log odds where they are set against an answer or used
// as labels. The penalties that keep the rule steady also leave it less sure than it proves to be.
const sharpening = 2

// matchRule decides a pair from its features and its rivals.
type matchRule struct {
	*netScores
	byCosine   leaders
	weights    []float64
	errorModel errorModel
	bonus      float64 // added to the log odds of a pair that beats its rivals
	// ranked says that the rule is the net score with the answers' evidence, as for a model that is
	// read as a ranking and for a saved rule, and cut is the log odds above which a pair is a match.
	ranked bool
	cut    float64
}

// byNetScore returns the rule that takes net scores as they are. An answer is a Yes above the threshold.
func (s *pairLearner) byNetScore(st *netScores, threshold float64) *matchRule {
	r := &matchRule{netScores: st, byCosine: s.byCosine, weights: make([]float64, ownInputs+len(s.describer.Names)), errorModel: errorModel{threshold: threshold}, ranked: true}
	r.weights[netScoreInput] = 1
	return r
}

// weightOf returns what one of a pair's own features weighs, directly and through the likeness.
func (r *matchRule) weightOf(feature int) float64 {
	return r.weights[ownInputs+feature] + r.likeness.weights[feature]*(r.weights[netScoreInput]+r.weights[likenessInput])
}

func (r *matchRule) inputs(d described, into []float64) []float64 {
	likeness := r.looks(d.features)
	left, right := r.rivalry(0, d), r.rivalry(1, d)
	into = append(into[:0], 1, clamp(float64(likeness)+priorOdds-left-right, mostNetScore), float64(likeness), min(left, mostNetScore), min(right, mostNetScore))
	for side := range 2 {
		into = append(into, clamp(r.leaders.margin(side, d.pair, d.place, likeness), 4), clamp(r.byCosine.margin(side, d.pair, d.place, d.cosine()), 0.25))
	}
	return asFloats(into, d.features)
}

func (r *matchRule) logit(d described) float64 {
	if r.ranked {
		return r.netScore(d) + r.evidence[d.place]
	}
	return r.apply(r.inputs(d, nil))
}

func (r *matchRule) apply(inputs []float64) float64 {
	return floats.Dot(r.weights, inputs) + r.bonus*sigmoid(inputs[netScoreInput])
}

// labelled is an answer, or an example of the user's, as the rule sees it.
type labelled struct {
	inputs              []float64 // standardised
	likeness, certainty float64
	yes, certain        bool
	// modelOdds is the log odds of Yes that the model gave, or else 1 or 0.
	modelOdds float64
}

// fitRule fits the rule and the error model to the training cases so far and the user's examples.
func (s *pairLearner) fitRule(st *netScores) *matchRule {
	r := &matchRule{netScores: st, byCosine: s.byCosine, errorModel: errorModel{threshold: s.calibrate(s.first), onMatch: trust, onOther: -trust, even: st.even}}
	means, spreads := s.inputMoments(r)
	var training []labelled
	add := func(d described, a Answer, certain bool) {
		inputs := r.inputs(d, nil)
		likeness := inputs[likenessInput]
		floats.Sub(inputs, means)
		floats.Div(inputs, spreads)
		modelOdds := oneIf(a.Yes)
		if a.HasProbability {
			modelOdds = logOdds(a.Probability)
		}
		training = append(training, labelled{inputs, likeness, r.errorModel.certainty(a), r.errorModel.saysYes(a), certain, modelOdds})
	}
	for _, q := range s.record.asked {
		if q.role != checkRole && q.Decided && !s.wasTrained(q.pair) {
			add(s.describe(q.pair), q.Answer, q.settled)
		}
	}
	for _, q := range s.trained {
		add(s.describe(q.pair), q.Answer, true)
	}
	for n, e := range s.Examples {
		add(s.example(n), Answer{Decided: true, Yes: e.Yes}, true)
	}
	fit := fitTraining(training, len(means), r.errorModel, s.OneToOne)
	// A skew can explain away every No to a pair that merely has no better rival, as where most
	// rows have no match. Unless other pairs show it, it has to predict the answers clearly better.
	// In one table they cannot: among three or more duplicates, the pairs that lose are matches too.
	const worthSkew = 3
	if !st.even && (s.OneTable || !skewShows(training)) {
		r.errorModel.even = true
		if even := fitTraining(training, len(means), r.errorModel, s.OneToOne); even.heldOutFit+worthSkew > fit.heldOutFit {
			fit = even
		}
	}
	r.weights, r.errorModel = fit.weights, fit.errorModel
	floats.Div(r.weights, spreads)
	r.weights[biasInput] -= floats.Dot(r.weights, means)
	return r
}

type fitted struct {
	weights    []float64
	errorModel errorModel
	heldOutFit float64 // the log likelihood of the answers, each predicted from the others
}

// fitTraining gives the training cases room to overturn the net score only where that predicts the
// answers far better. One to one the net score is seldom wrong, and they start with less.
func fitTraining(training []labelled, inputs int, t errorModel, oneToOne bool) fitted {
	const worthLoosening = 8
	room := 0.15
	if oneToOne {
		room = 0.07
	}
	tight, loose := fitWithRoom(training, inputs, t, room), fitWithRoom(training, inputs, t, 5*room)
	if loose.heldOutFit > tight.heldOutFit+worthLoosening {
		return loose
	}
	return tight
}

// fitWithRoom is expectation-maximisation: each answer is weighed against what the rule
// expects, at the model's rates of error, and both are fitted anew to the outcome. The
// weights are drawn toward the net score alone, and room is how far each is expected to move.
func fitWithRoom(training []labelled, inputs int, t errorModel, room float64) fitted {
	const errorRounds, ruleRounds, biasRoom = 5, 2, 2.0
	p := problem{penalties: make([]float64, inputs), centres: make([]float64, inputs)}
	for j := range p.penalties {
		p.penalties[j] = 1 / (room * room)
	}
	p.penalties[biasInput] = 1 / (biasRoom * biasRoom)
	p.penalties[netScoreInput] /= 4
	p.penalties[likenessInput] /= 4
	p.centres[netScoreInput] = 1
	for _, l := range training {
		p.cases = append(p.cases, trainingCase{l.inputs, 0.1 + 0.8*oneIf(l.yes), 1})
	}
	weights := p.solve()
	for range errorRounds {
		// The error model is held against what the rule would expect without each answer, or a
		// rule that had bent to a wrong answer would vouch for it.
		t = t.refit(training, p.leftOut(weights))
		for range ruleRounds {
			for i, l := range training {
				p.cases[i].label = oneIf(l.yes)
				if !l.certain {
					p.cases[i].label = sigmoid(floats.Dot(weights, l.inputs) + l.certainty*t.evidence(l.yes, l.likeness))
				}
			}
			weights = p.improve(weights, 1)
		}
	}
	fit := fitted{weights: weights, errorModel: t}
	for i, logit := range p.leftOut(weights) {
		ifMatch, ifOther := t.chances(training[i].yes, training[i].likeness)
		fit.heldOutFit += math.Log(sigmoid(logit)*ifMatch + sigmoid(-logit)*ifOther)
	}
	return fit
}

// contenders returns the inputs of a sample of the rows' two best candidates.
func (s *pairLearner) contenders(r *matchRule) []trainingCase {
	var cases []trainingCase
	for _, place := range r.leaders.sample() {
		cases = append(cases, trainingCase{features: r.inputs(s.candidate(place), nil), weight: 1})
	}
	return cases
}

// inputMoments returns what standardises the inputs. The bias, the net score and the
// likeness keep their units.
func (s *pairLearner) inputMoments(r *matchRule) (means, spreads []float64) {
	means, spreads = moments(s.contenders(r))
	if means == nil {
		means, spreads = make([]float64, ownInputs+len(s.describer.Names)), make([]float64, ownInputs+len(s.describer.Names))
	}
	for j := range spreads {
		switch {
		case j <= likenessInput:
			means[j], spreads[j] = 0, 1
		case j < ownInputs:
			spreads[j] = max(spreads[j], 0.05)
		default: // a feature that hardly varies must not be blown up
			spreads[j] = max(spreads[j], 30)
		}
	}
	return means, spreads
}

// conclude fits the final rule and applies it. In between, the likeness is fitted again to
// the rule's verdicts on many candidates, which carries the training cases into the rivalries.
func (s *pairLearner) conclude(ctx context.Context) {
	if s.isRanked() {
		s.rank(ctx)
		return
	}
	if s.bySaved() {
		s.concludeSaved(ctx)
	} else {
		draft := s.fitRule(s.first)
		refitted := s.newNetScores(ctx, func(i int) float64 { return sigmoid(sharpening * draft.logit(s.candidate(i))) })
		refitted.even = draft.errorModel.even
		s.rule = s.fitRule(refitted)
		s.rule.bonus = s.bonus()
	}
	s.applyRule(ctx)
}

// applyRule gives every candidate its log odds.
func (s *pairLearner) applyRule(ctx context.Context) {
	s.logits = make([]float32, len(s.candidates.Pairs))
	parallel.For(ctx, len(s.logits), func() func(int) {
		var inputs []float64
		if s.rule.ranked {
			return func(i int) { s.logits[i] = float32(s.rule.logit(s.candidate(i))) }
		}
		return func(i int) {
			inputs = s.rule.inputs(s.candidate(i), inputs)
			s.logits[i] = float32(s.rule.apply(inputs))
		}
	})
}

// cut is the log odds above which a pair is a match. One to one it is lower, so that two
// rivals that split the odds both reach the assignment.
func (s *pairLearner) cut() float64 {
	if s.rule != nil && s.rule.ranked {
		return s.rule.cut
	}
	return s.plainCut()
}

func (s *pairLearner) plainCut() float64 {
	if s.OneToOne {
		return logOdds(0.3)
	}
	return 0
}

// bonus is the benefit of the doubt for the last rows of tables that match almost row for
// row, one to one. A model that goes by looks says No to just these pairs, so they get more
// the more it does.
func (s *pairLearner) bonus() float64 {
	const most, fullSkew, fewestMatched = 3, 0.15, 0.6
	if !s.OneToOne {
		return 0
	}
	matched := 1.0
	for _, rows := range s.rule.leaders {
		rows = rows[:min(len(rows), mostSelfLabelled)]
		count := 0.0
		for _, best := range rows {
			count += oneIf(best.places[0] >= 0 && s.rule.logit(s.candidate(int(best.places[0]))) > s.cut())
		}
		matched = min(matched, count/float64(len(rows)))
	}
	return most * min(1, s.rule.errorModel.skew/fullSkew) * min(1, max(0, matched-fewestMatched)/0.3)
}
