package likely

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// The features of a pair. Those of the first ranking are followed by those of the second.
const (
	bias = iota
	ruleOdds
	unruled
	leftRival
	rightRival
	bothRivals
	leftRank
	rightRank
	bestRank
	score
	leftLag
	rightLag

	perRanking = rightLag + 1 - leftRank
	features   = leftRank + mostRankings*perRanking
)

const (
	// oddsScale brings the rule's log odds near the range of the other features.
	oddsScale = 4
	// pull is how strongly the weights are held to those that they start from.
	pull = 1.0
	// mostFitted is about the most verdicts that a fit reads.
	mostFitted = 30_000
)

// leaders are the two best chances among a text's pairs, and where the best is.
type leaders struct {
	best, next float32
	place      int32
}

// Fit takes in the verdicts so far, and sets every pair's chance. It depends on them alone, not on earlier fits.
func (ps *Pairs) Fit(verdict func(left, right int32) (yes, known bool)) {
	start := ps.firstWeights()
	for side := range ps.rivals {
		ps.rivals[side] = make([]leaders, len(ps.rankings[0][side]))
	}
	if ps.oneTable {
		ps.rivals[1] = ps.rivals[0]
	}
	x, known := make([]float64, features), 0
	for i := range ps.All {
		p := &ps.All[i]
		p.Yes, p.Known = verdict(p.Left, p.Right)
		chance := oneIf(p.Yes)
		if p.Known {
			known++
		} else {
			chance = sigmoid(floats.Dot(start, ps.describe(i, x))) // the first weights ignore rivals
		}
		for side, text := range [2]int32{p.Left, p.Right} {
			ps.rivals[side][text].offer(float32(chance), i)
		}
	}
	var cases, answers []float64
	for i, seen, every := 0, 0, 1+known/mostFitted; i < len(ps.All); i++ {
		if !ps.All[i].Known {
			continue
		}
		if seen++; seen%every == 0 {
			cases, answers = append(cases, ps.describe(i, x)...), append(answers, oneIf(ps.All[i].Yes))
		}
	}
	weights := regress(start, cases, answers)
	for i := range ps.All {
		ps.All[i].Chance = float32(sigmoid(floats.Dot(weights, ps.describe(i, x))))
	}
}

func (l *leaders) offer(chance float32, place int) {
	if chance > l.best {
		*l = leaders{chance, l.best, int32(place)}
	} else {
		l.next = max(l.next, chance)
	}
}

func (l leaders) against(place int) float64 {
	if int(l.place) == place {
		return float64(l.next)
	}
	return float64(l.best)
}

// firstWeights give a pair the rule's chance, and without a rule one that falls with its ranks.
func (ps *Pairs) firstWeights() []float64 {
	w, each := make([]float64, features), 1/float64(len(ps.rankings))
	if ps.hasRule {
		w[ruleOdds], w[unruled], each = oddsScale, -6, 0
	}
	for r := range ps.rankings {
		w[leftRank+r*perRanking], w[rightRank+r*perRanking], w[bestRank+r*perRanking] = -each, -each, -2*each
	}
	return w
}

func (ps *Pairs) describe(i int, x []float64) []float64 {
	p := &ps.All[i]
	left, right := ps.rivals[0][p.Left].against(i), ps.rivals[1][p.Right].against(i)
	x[bias], x[ruleOdds], x[unruled] = 1, float64(p.rule)/oddsScale, oneIf(ps.hasRule && !p.ruled)
	x[leftRival], x[rightRival], x[bothRivals] = 2*left, 2*right, 2*left*right
	for r := range ps.rankings {
		of := x[r*perRanking:]
		of[score] = 2 * float64(p.scores[r])
		for side, text := range [2]int32{p.Left, p.Right} {
			const unlisted = 2.5 // as if ranked 148th
			of[leftRank+side], of[leftLag+side] = unlisted, 0
			if rank := p.ranks[r][side]; rank > 0 {
				of[leftRank+side] = math.Log(float64(rank)) / 2
			}
			if best := ps.best[r][side][text]; best > 0 {
				of[leftLag+side] = 2 * float64(1-p.scores[r]/best)
			}
		}
		of[bestRank] = min(of[leftRank], of[rightRank])
	}
	return x
}

// regress is logistic regression by Newton's method, with a pull towards the starting weights.
func regress(start, cases, answers []float64) []float64 {
	const mostSteps, longestStep, settled = 30, 2, 1e-3
	w := append([]float64(nil), start...)
	for range mostSteps {
		gradient, curvature := make([]float64, features), mat.NewSymDense(features, nil)
		for f := range features {
			gradient[f] = pull * (start[f] - w[f])
			curvature.SetSym(f, f, pull)
		}
		for i, answer := range answers {
			x := cases[i*features : (i+1)*features]
			chance := sigmoid(floats.Dot(w, x))
			floats.AddScaled(gradient, answer-chance, x)
			curvature.SymRankOne(curvature, chance*(1-chance), mat.NewVecDense(features, x))
		}
		var factors mat.Cholesky
		var step mat.VecDense
		if !factors.Factorize(curvature) || factors.SolveVecTo(&step, mat.NewVecDense(features, gradient)) != nil {
			break // the pull keeps the curvature positive, so only a NaN gets here
		}
		length := mat.Norm(&step, 2)
		floats.AddScaled(w, min(1, longestStep/length), step.RawVector().Data)
		if length < settled {
			break
		}
	}
	return w
}

func sigmoid(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

func oneIf(yes bool) float64 {
	if yes {
		return 1
	}
	return 0
}
