package learn

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// choice is one row's candidates, some of which are its partners.
type choice struct {
	side   int
	inputs [][]float64
	chosen []bool
	weight float64
}

// choices is the penalised likelihood of how rows choose their partners. A set of partners has the product
// of their odds, and one that is not empty has a bonus too. With a large bonus that is a conditional
// logit in which a row may choose nothing, and with none a logistic regression.
//
// The weights are those of the inputs, then the bonus of each side.
type choices struct {
	problem // without cases
	rows    []choice
}

func (c choices) bonusOf(side int) int { return len(c.penalties) - 2 + side }

// solve holds a bonus at 0 that would be less, as where a row has either many partners or none.
func (c choices) solve() []float64 {
	const steps, held = 25, 1e6
	weights := descend(c, slices.Clone(c.centres), steps)
	for side := range 2 {
		if at := c.bonusOf(side); weights[at] < 0 {
			c.penalties[at], c.centres[at], weights[at] = held, 0, 0
		}
	}
	return descend(c, weights, steps)
}

// total returns the log of the sum over all sets, and of the same without the bonus.
func (c choices) total(row choice, weights []float64, logits *[]float64) (total, plain float64) {
	*logits = (*logits)[:0]
	for _, x := range row.inputs {
		logit := floats.Dot(weights[:len(x)], x)
		*logits, plain = append(*logits, logit), plain+softplus(logit)
	}
	return softplus(weights[c.bonusOf(row.side)] + plain + math.Log(-math.Expm1(-plain))), plain
}

func (c choices) loss(weights []float64) float64 {
	sum := c.problem.loss(weights)
	var logits []float64
	for _, row := range c.rows {
		loss, _ := c.total(row, weights, &logits)
		bonus := weights[c.bonusOf(row.side)]
		for i, chosen := range row.chosen {
			if chosen {
				loss, bonus = loss-logits[i]-bonus, 0
			}
		}
		sum += row.weight * loss
	}
	return sum
}

// step returns the gradient divided by the Hessian, which is the covariance of a set's summed inputs.
func (c choices) step(weights []float64) []float64 {
	const negligible = 1e-4
	n := len(weights)
	gradient, hessian := make([]float64, n), mat.NewSymDense(n, nil)
	for j, w := range weights {
		gradient[j] = c.penalties[j] * (w - c.centre(j))
		hessian.SetSym(j, j, c.penalties[j])
	}
	upper := hessian.RawSymmetric().Data
	addSquare := func(scale float64, x []float64) {
		for j := range x {
			floats.AddScaled(upper[j*n+j:j*n+len(x)], scale*x[j], x[j:])
		}
	}
	var logits []float64
	mean := make([]float64, n-2)
	for _, row := range c.rows {
		at := c.bonusOf(row.side)
		total, plain := c.total(row, weights, &logits)
		// A candidate is chosen with its own probability times scale, and none is with the probability empty.
		scale, empty, matched := math.Exp(weights[at]+plain-total), math.Exp(-total), 0.0
		clear(mean)
		for i, x := range row.inputs {
			p := sigmoid(logits[i])
			matched = max(matched, oneIf(row.chosen[i]))
			floats.AddScaled(mean, p, x)
			floats.AddScaled(gradient[:len(x)], row.weight*(scale*p-oneIf(row.chosen[i])), x)
			if spread := scale * p * (1 - p); spread > negligible {
				addSquare(row.weight*spread, x)
			}
		}
		addSquare(row.weight*scale*(1-scale), mean)
		gradient[at] += row.weight * (1 - empty - matched)
		upper[at*n+at] += row.weight * empty * (1 - empty)
		for j, x := range mean {
			upper[j*n+at] += row.weight * scale * empty * x
		}
	}
	return newtonStep(gradient, factorised(hessian))
}
