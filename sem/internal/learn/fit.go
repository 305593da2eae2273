// Package learn fits a cheap rule to a few of a model's answers, and checks it on others.
// It knows nothing of models, prompts or the cache.
//
// For pairs, three quarters of the questions train the rule: first a spread from the surest pairs to
// their runners-up, then those that it is least sure of. The rest check it on random pairs. A pair that
// was asked about keeps its answer until the model has contradicted at least three of the rule's sure
// verdicts. That is evidence and not proof, so right answers that go against all the words can be overruled.
//
// A model that wavers, by saying nearly always Yes or No or often neither, is read as a ranking: the words
// give each candidate its odds, and an answer counts by where it stands among the others. Where the
// questions use up the matches, or every pair matches, no rule can pass a check, and the answers decide.
package learn

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// trainingCase is one input of [fitLogistic].
type trainingCase struct {
	features []float64 // finite, and equally many in every case
	label    float64   // the probability of Yes: 0, 1 or anything between
	weight   float64   // how many cases it counts for; one of weight 0 is left out
}

// logistic is a logistic regression. Its zero value has log odds of 0 for everything.
type logistic struct {
	weights []float64 // for features in their own units
	bias    float64
}

func sigmoid(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

// softplus is log(1 + e^x), without overflow.
func softplus(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }

// biasPenalty keeps the bias finite where all labels are the same.
const biasPenalty = 0.01

// fitLogistic returns the rule that minimises the cases' weighted log loss plus penalty/2 times
// the squared weights of the standardised features. The penalty is 1/C in scikit-learn's
// terms. The same cases in the same order give the same rule. Each of about ten Newton
// steps costs cases × features² operations.
func fitLogistic(cases []trainingCase, penalty float64) logistic {
	means, spreads := moments(cases)
	if means == nil {
		return logistic{}
	}
	last := len(means)
	p := problem{penalties: make([]float64, last+1)}
	for j := range last {
		p.penalties[j] = max(penalty, 1e-6)
	}
	p.penalties[last] = biasPenalty
	for _, c := range cases {
		if c.weight <= 0 {
			continue
		}
		standard := make([]float64, last+1)
		for j, spread := range spreads {
			if spread > 0 {
				standard[j] = (c.features[j] - means[j]) / spread
			}
		}
		standard[last] = 1
		p.cases = append(p.cases, trainingCase{standard, c.label, c.weight})
	}
	solution := p.solve()
	rule := logistic{weights: make([]float64, last), bias: solution[last]}
	for j, spread := range spreads {
		if spread > 0 {
			rule.weights[j] = solution[j] / spread
			rule.bias -= rule.weights[j] * means[j]
		}
	}
	return rule
}

// moments returns each feature's weighted mean and standard deviation, or nil where no
// case has weight. A feature that varies only by rounding gets a deviation of 0.
func moments(cases []trainingCase) (means, spreads []float64) {
	total := 0.0
	for _, c := range cases {
		total += max(c.weight, 0)
	}
	if total == 0 {
		return nil, nil
	}
	means, spreads = make([]float64, len(cases[0].features)), make([]float64, len(cases[0].features))
	for _, c := range cases {
		floats.AddScaled(means, max(c.weight, 0)/total, c.features)
	}
	for _, c := range cases {
		for j, x := range c.features {
			spreads[j] += max(c.weight, 0) / total * (x - means[j]) * (x - means[j])
		}
	}
	for j := range spreads {
		spreads[j] = math.Sqrt(spreads[j])
		if spreads[j] <= 1e-12*math.Abs(means[j]) {
			spreads[j] = 0
		}
	}
	return means, spreads
}

// problem is a penalised log loss. A bias is a feature that is always 1.
type problem struct {
	cases     []trainingCase
	penalties []float64
	centres   []float64 // what each weight is drawn toward; nil for all 0
}

func (p problem) centre(j int) float64 {
	if p.centres == nil {
		return 0
	}
	return p.centres[j]
}

func (p problem) loss(weights []float64) float64 {
	sum := 0.0
	for _, c := range p.cases {
		logit := floats.Dot(weights, c.features)
		sum += c.weight * (softplus(logit) - c.label*logit)
	}
	for j, w := range weights {
		sum += p.penalties[j] * (w - p.centre(j)) * (w - p.centre(j)) / 2
	}
	return sum
}

func (p problem) solve() []float64 {
	weights := make([]float64, len(p.penalties))
	copy(weights, p.centres)
	return p.improve(weights, 60)
}

func (p problem) improve(weights []float64, steps int) []float64 { return descend(p, weights, steps) }

// convex is a loss, and the step of Newton's method on it.
type convex interface {
	loss(weights []float64) float64
	step(weights []float64) []float64
}

// descend runs Newton's method from weights, which it may overwrite. It halves any step
// that does not lower the loss.
func descend(p convex, weights []float64, steps int) []float64 {
	next, loss := make([]float64, len(weights)), p.loss(weights)
	for range steps {
		step := p.step(weights)
		nextLoss := math.Inf(1)
		for length := 1.0; length > 1e-6 && nextLoss > loss; length /= 2 {
			nextLoss = p.loss(floats.AddScaledTo(next, weights, -length, step))
		}
		if nextLoss < loss {
			weights, next = next, weights
		}
		if !(loss-nextLoss > 1e-10*(1+loss)) {
			break
		}
		loss = nextLoss
	}
	return weights
}

// slopes returns the loss's gradient and its factorised Hessian, which is nil where
// rounding made it singular.
func (p problem) slopes(weights []float64) ([]float64, *mat.Cholesky) {
	n := len(weights)
	gradient, hessian := make([]float64, n), make([]float64, n*n)
	for j, w := range weights {
		gradient[j], hessian[j*n+j] = p.penalties[j]*(w-p.centre(j)), p.penalties[j]
	}
	for _, c := range p.cases {
		yes := sigmoid(floats.Dot(weights, c.features))
		floats.AddScaled(gradient, c.weight*(yes-c.label), c.features)
		for j, x := range c.features {
			floats.AddScaled(hessian[j*n+j:(j+1)*n], c.weight*yes*(1-yes)*x, c.features[j:])
		}
	}
	return gradient, factorised(mat.NewSymDense(n, hessian))
}

func factorised(hessian *mat.SymDense) *mat.Cholesky {
	var factors mat.Cholesky
	if !factors.Factorize(hessian) {
		return nil
	}
	return &factors
}

func (p problem) step(weights []float64) []float64 { return newtonStep(p.slopes(weights)) }

// newtonStep returns the gradient divided by the Hessian.
func newtonStep(gradient []float64, hessian *mat.Cholesky) []float64 {
	var step mat.VecDense
	if hessian == nil || hessian.SolveVecTo(&step, mat.NewVecDense(len(gradient), gradient)) != nil {
		return gradient // downhill is still downhill
	}
	return step.RawVector().Data
}

// leftOut returns, for each case, about the log odds that a fit without that case would
// give it, drawn toward 0 by that fit's doubt. It takes one Newton step back from the solution.
func (p problem) leftOut(weights []float64) []float64 {
	_, hessian := p.slopes(weights)
	var inverse mat.SymDense
	known := hessian != nil && hessian.InverseTo(&inverse) == nil
	logits := make([]float64, len(p.cases))
	for i, c := range p.cases {
		logits[i] = floats.Dot(weights, c.features)
		if known {
			x, yes := mat.NewVecDense(len(weights), c.features), sigmoid(logits[i])
			variance := mat.Inner(x, &inverse, x)
			variance /= max(0.05, 1-variance*c.weight*yes*(1-yes))
			logits[i] = (logits[i] - variance*c.weight*(c.label-yes)) / math.Sqrt(1+math.Pi*variance/8)
		}
	}
	return logits
}
