package learn

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/semframe/semframe/sem/internal/index"
)

const (
	// rowFreedom is the inverse of the penalty on weights.
	rowFreedom = 12.0
	// rowWordShare is what words count for beside a vector.
	rowWordShare = 0.3
	// rowPrior is the log odds that a cosine of 1 with the instruction or label gives
	// before any answer, and rowPriorSpread how readily answers change that.
	rowPrior       = 8.0
	rowPriorSpread = 1.0
	// rowBalance is how far a rare class is weighted up, from 0 for not at all to 1 for fully.
	rowBalance = 0.5
	// rowBiasSpread is how readily answers move the log odds of all rows at once.
	rowBiasSpread = 1.0
	rowPasses     = 20
)

// labelledRow is a text whose class is known.
type labelledRow struct {
	*rowFeatures
	class  int
	weight float64
	// row is the training case's place in the table, or -1 for an example.
	row int
}

// rowLinear is one linear function of a text's features for each output.
type rowLinear struct {
	outputs int
	vectors [][]float32 // by output; nil if vectors are not used
	// places holds for each bucket 1 + the start of its outputs' weights in words, or 0.
	places    []int32
	words     []float32
	wordShare float32
}

func newRowLinear(outputs, dimensions int) *rowLinear {
	f := &rowLinear{outputs: outputs, places: make([]int32, rowBuckets), wordShare: 1}
	if dimensions > 0 {
		f.wordShare = float32(rowWordShare)
		for range outputs {
			f.vectors = append(f.vectors, make([]float32, dimensions))
		}
	}
	return f
}

// add moves each output toward x by its amount.
func (f *rowLinear) add(x *rowFeatures, amounts []float32) {
	for k, vector := range f.vectors {
		rowAddScaled(vector, amounts[k]*(1-f.wordShare), x.vector)
	}
	for i, bucket := range x.buckets {
		if f.places[bucket] == 0 {
			f.places[bucket] = int32(len(f.words)) + 1
			f.words = append(f.words, make([]float32, f.outputs)...)
		}
		weights, weight := f.words[f.places[bucket]-1:][:len(amounts)], x.weights[i]*f.wordShare
		for k, amount := range amounts {
			weights[k] += amount * weight
		}
	}
}

func (f *rowLinear) apply(x *rowFeatures, out []float64) {
	clear(out)
	for k, vector := range f.vectors {
		out[k] = float64(index.Dot(x.vector, vector))
	}
	for i, bucket := range x.buckets {
		if place := f.places[bucket]; place != 0 {
			for k, weight := range f.words[place-1:][:len(out)] {
				out[k] += float64(weight * x.weights[i])
			}
		}
	}
}

// rowRule is a logistic regression for Yes in a filter, or for each label against the
// rest. [fitLogistic] does not serve here, as its cost is the square of the features.
type rowRule struct {
	*rowLinear
	biases []float64
}

// anchors returns the texts that the rule's outputs start from.
func (t *rowTable) anchors() []*rowFeatures {
	texts := t.Labels
	if t.isFilter() {
		texts = []RowText{t.Instruction}
	}
	anchors := make([]*rowFeatures, len(texts))
	for k, text := range texts {
		anchors[k] = t.describe(text, new(rowFeatures))
	}
	return anchors
}

// addAnchors moves each output toward its own anchor.
func (f *rowLinear) addAnchors(anchors []*rowFeatures, amount func(output int) float64) {
	amounts := make([]float32, f.outputs)
	for k, anchor := range anchors {
		amounts[k] = float32(amount(k))
		f.add(anchor, amounts)
		amounts[k] = 0
	}
}

// similarity returns the function that gives a text's cosine with each anchor.
func (t *rowTable) similarity(dimensions int) *rowLinear {
	anchors := t.anchors()
	f := newRowLinear(len(anchors), dimensions)
	f.addAnchors(anchors, func(int) float64 { return 1 })
	return f
}

// fit runs dual coordinate ascent, which costs the same for any number of unused words.
// With no dimensions it uses words alone.
func (t *rowTable) fit(training []labelledRow, dimensions int) rowRule {
	similarity := t.similarity(dimensions)
	outputs := similarity.outputs
	rule := rowRule{newRowLinear(outputs, dimensions), make([]float64, outputs)}
	counts := make([]float64, outputs)
	cosines, duals := make([][]float64, len(training)), make([][]float64, len(training))
	for i, labelled := range training {
		for k := range counts {
			counts[k] += oneIf(t.has(labelled.class, k))
		}
		cosines[i], duals[i] = make([]float64, outputs), make([]float64, outputs)
		similarity.apply(labelled.rowFeatures, cosines[i])
	}
	slopes, logits, steps := slices.Repeat([]float64{rowPrior}, outputs), make([]float64, outputs), make([]float32, outputs)
	shuffler := rand.New(rand.NewPCG(1, 1))
	for range rowPasses {
		for _, i := range shuffler.Perm(len(training)) {
			labelled := training[i]
			rule.apply(labelled.rowFeatures, logits)
			for k, cosine := range cosines[i] {
				target, own := 0.0, float64(len(training))-counts[k]
				if t.has(labelled.class, k) {
					target, own = 1, counts[k]
				}
				limit := rowFreedom * labelled.weight * math.Pow(float64(len(training))/2/own, rowBalance)
				logit, square := logits[k]+rule.biases[k]+slopes[k]*cosine, 1+rowBiasSpread+rowPriorSpread*cosine*cosine
				step := rowDual(logit-square*duals[i][k], square, target, limit, duals[i][k]) - duals[i][k]
				duals[i][k], steps[k] = duals[i][k]+step, float32(step)
				rule.biases[k] += step * rowBiasSpread
				slopes[k] += step * rowPriorSpread * cosine
			}
			rule.add(labelled.rowFeatures, steps)
		}
	}
	rule.addAnchors(t.anchors(), func(k int) float64 { return slopes[k] })
	return rule
}

// rowDual solves a = limit × (target - sigmoid(rest + square × a)) by Newton's method
// from start, bisecting where a step leaves the bracket.
func rowDual(rest, square, target, limit, start float64) float64 {
	low, high, a := limit*(target-1), limit*target, start
	for range 30 {
		p := sigmoid(rest + square*a)
		excess := a - limit*(target-p)
		if math.Abs(excess) < 1e-4 {
			break
		}
		if excess > 0 {
			high = a
		} else {
			low = a
		}
		a -= excess / (1 + limit*square*p*(1-p))
		if a <= low || a >= high {
			a = (low + high) / 2
		}
	}
	return a
}

// rowJudge is the rule and, if some rows lack a vector, one on words alone for those.
type rowJudge struct {
	full, wordsAlone rowRule
	// shift is added to the log odds of Yes in a filter.
	shift float64
}

func (t *rowTable) fitJudge(training []labelledRow) rowJudge {
	full := t.fit(training, t.dimensions)
	if t.dimensions > 0 && slices.ContainsFunc(t.Vectors, func(v []float32) bool { return len(v) == 0 }) {
		return rowJudge{full: full, wordsAlone: t.fit(training, 0)}
	}
	return rowJudge{full: full, wordsAlone: full}
}

// logOdds fills in those of each output.
func (j rowJudge) logOdds(x *rowFeatures, logits []float64) {
	rule := j.full
	if len(x.vector) == 0 {
		rule = j.wordsAlone
	}
	rule.apply(x, logits)
	for k, bias := range rule.biases {
		logits[k] += bias + j.shift
	}
}

// classify fills in a score for each class, which add up to 1, and returns the best class.
func (j rowJudge) classify(x *rowFeatures, scores []float64) int {
	scores[0] = 0 // the log odds of No, in a filter
	j.logOdds(x, scores[len(scores)-j.full.outputs:])
	top, sum := slices.Max(scores), 0.0
	best := slices.Index(scores, top)
	for k := range scores {
		scores[k] = math.Exp(scores[k] - top)
		sum += scores[k]
	}
	for k := range scores {
		scores[k] /= sum
	}
	return best
}
