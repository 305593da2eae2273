package learn

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/semframe/semframe/sem/internal/near"
)

// The rule's first inputs. The pair's own features follow them.
const (
	biasInput = iota
	standingInput
	likenessInput
	rivalryInput
	marginInput = rivalryInput + 2
	ownInputs   = marginInput + 4
)

var (
	mostStanding    = 8.0
	freedom         = 0.25
	freedomMany     = 0.55
	standingFreedom = 0.3
	biasFreedom     = 2.0
	likenessFreedom = 0.3
	refineRounds    = 1
	oneCut          = -0.8
)

// matchRule decides a pair from its features and its rivals.
type matchRule struct {
	*standings
	byCosine leaders
	weights  []float64
	spreads  []float64 // of the inputs, among the pairs that are in the running
	teacher  teacher
}

func (r *matchRule) inputs(d described, into []float64) []float64 {
	likeness := r.looks(d.features)
	left, right := r.rivalry(0, d), r.rivalry(1, d)
	into = append(into[:0], 1, clamp(float64(likeness)+eagerness-left-right, mostStanding), float64(likeness), min(left, mostStanding), min(right, mostStanding))
	for side := range 2 {
		cosine := float32(d.features[0]) / 255
		into = append(into, clamp(r.leaders.margin(side, d.pair, d.place, likeness), 4), clamp(r.byCosine.margin(side, d.pair, d.place, cosine), 0.25))
	}
	return asFloats(into, d.features)
}

func (r *matchRule) logit(d described) float64 { return floats.Dot(r.weights, r.inputs(d, nil)) }

// lesson is an answer, or an example of the user's, as the rule sees it.
type lesson struct {
	inputs       []float64 // standardised
	likeness     float64
	yes, certain bool
}

// fitRule fits the rule and the teacher to the lessons so far, by expectation-maximisation:
// each answer is weighed against what the rule expects, at the teacher's rates of error, and
// both are fitted anew to the outcome. The weights are drawn toward the standing alone.
func (s *study) fitRule(st *standings) *matchRule {
	r := &matchRule{standings: st, byCosine: s.byCosine, teacher: teacher{threshold: s.calibrate(s.first), onMatch: 3, onOther: -3}}
	var means []float64
	means, r.spreads = s.inputMoments(r)
	var lessons []lesson
	add := func(d described, yes, certain bool) {
		inputs := r.inputs(d, nil)
		likeness := inputs[likenessInput]
		floats.Sub(inputs, means)
		floats.Div(inputs, r.spreads)
		lessons = append(lessons, lesson{inputs, likeness, yes, certain})
	}
	for _, q := range s.record.asked {
		if q.role != checkRole && q.Decided {
			add(s.describe(q.pair), r.teacher.saysYes(q.Answer), false)
		}
	}
	for n, e := range s.Examples {
		add(s.example(n), e.Yes, true)
	}
	p := s.rulePrior(len(means))
	beliefs := make([]float64, len(lessons))
	for i, l := range lessons {
		beliefs[i] = 0.05 + 0.9*oneIf(l.yes)
		p.cases = append(p.cases, Case{l.inputs, beliefs[i], 1})
	}
	weights := p.solve()
	for range 40 {
		change := 0.0
		for i, l := range lessons {
			belief := oneIf(l.yes)
			if !l.certain {
				belief = sigmoid(r.weigh(floats.Dot(weights, l.inputs), l.yes, l.likeness))
			}
			change = max(change, math.Abs(belief-beliefs[i]))
			beliefs[i], p.cases[i].Label = belief, belief
		}
		r.teacher = r.teacher.refit(lessons, beliefs)
		weights = p.improve(weights, 2)
		if change < 0.005 {
			break
		}
	}
	floats.Div(weights, r.spreads)
	weights[biasInput] -= floats.Dot(weights, means)
	r.weights = weights
	return r
}

// weigh returns a pair's log odds after the model's answer.
func (r *matchRule) weigh(logit float64, yes bool, likeness float64) float64 {
	ifMatch, ifOther := r.teacher.chances(yes, likeness)
	return logit + math.Log(ifMatch/ifOther)
}

// rulePrior says how far the lessons may move each weight. Where a row may have several
// matches the standing may be all wrong, so they get more room.
func (s *study) rulePrior(inputs int) problem {
	p := problem{penalties: make([]float64, inputs), centres: make([]float64, inputs)}
	room, wider := freedom, 1.0
	if !s.OneToOne {
		room, wider = freedomMany, 2
	}
	for j := range p.penalties {
		p.penalties[j] = 1 / (room * room)
	}
	p.penalties[biasInput] = 1 / math.Pow(wider*biasFreedom, 2)
	p.penalties[standingInput] = 1 / math.Pow(wider*standingFreedom, 2)
	p.penalties[likenessInput] = 1 / math.Pow(wider*likenessFreedom, 2)
	p.centres[standingInput] = 1
	return p
}

// contenders returns the inputs of a sample of the rows' two best candidates.
func (s *study) contenders(r *matchRule) []Case {
	const sample = 400
	var cases []Case
	for side := range 2 {
		for _, best := range r.leaders[side] {
			for _, place := range best.places {
				if place >= 0 && len(cases) < (side+1)*sample {
					cases = append(cases, Case{Features: r.inputs(s.candidate(int(place)), nil), Weight: 1})
				}
			}
		}
	}
	return cases
}

// inputMoments returns what standardises the inputs. The bias, the standing and the
// likeness keep their units.
func (s *study) inputMoments(r *matchRule) (means, spreads []float64) {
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
// the rule's verdicts on many candidates, which carries the lessons into the rivalries.
func (s *study) conclude(ctx context.Context) {
	s.rule = s.fitRule(s.first)
	for range refineRounds {
		s.rule = s.fitRule(s.refined(ctx, s.rule))
	}
	s.logits = make([]float32, len(s.candidates.Pairs))
	near.Parallel(ctx, len(s.logits), func() func(int) {
		var inputs []float64
		return func(i int) {
			inputs = s.rule.inputs(s.candidate(i), inputs)
			s.logits[i] = float32(floats.Dot(s.rule.weights, inputs))
		}
	})
}

func (s *study) refined(ctx context.Context, r *matchRule) *standings {
	return s.newStandings(ctx, func(i int) float64 { return sigmoid(r.logit(s.candidate(i))) })
}

// cut is the log odds above which a pair is a match. One to one it is lower, so that two
// rivals that split the odds both reach the assignment.
func (s *study) cut() float64 {
	if s.OneToOne {
		return oneCut
	}
	return 0
}
