package learn

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
)

// RowRule decides the rows of a filter or a classification that it has never seen. Its weights are for
// hashes of words, so a change to [rowTextBuckets] needs a new format.
type RowRule struct {
	Columns []string `json:"columns"`
	// Several says that a row may have any number of the labels.
	Several bool `json:"several,omitempty"`
	// Hashes has one for each word or gram that tells the answers apart, and Rarity what it counts for. Others count for nothing.
	Hashes []uint32  `json:"hashes"`
	Rarity []float32 `json:"rarity"`
	// Mean is taken off each row's vector.
	Mean []float32 `json:"mean,omitempty"`
	// Outputs has one for each label, or a filter's one without a label.
	Outputs []RowOutput `json:"outputs"`
}

// RowOutput is the log odds of a label, or of a filter's Yes.
type RowOutput struct {
	Label  string    `json:"label,omitempty"`
	Bias   float64   `json:"bias"`
	Words  []float32 `json:"words"`
	Vector []float32 `json:"vector,omitempty"`
}

// Labels returns nil for a filter.
func (r *RowRule) Labels() (labels []string) {
	for _, output := range r.Outputs {
		if output.Label != "" {
			labels = append(labels, output.Label)
		}
	}
	return labels
}

func (r *RowRule) validate(hasEmbedder bool) error {
	const absurd = 1e4
	labels := r.Labels()
	if len(r.Columns) == 0 || len(r.Outputs) != max(1, len(labels)) || len(labels) == 1 || hasEmbedder != (len(r.Mean) > 0) {
		return errors.New("its columns, labels or embedder are missing")
	}
	if slices.ContainsFunc(r.Hashes, func(bucket uint32) bool { return bucket >= rowBuckets }) {
		return errors.New("a hash is out of range")
	}
	for _, output := range r.Outputs {
		if len(r.Rarity) != len(r.Hashes) || len(output.Words) != len(r.Rarity) || len(output.Vector) != len(r.Mean) {
			return errors.New("it has too few or too many weights")
		}
		all := slices.Concat(r.Rarity, r.Mean, output.Words, output.Vector, []float32{float32(output.Bias)})
		if slices.ContainsFunc(all, func(x float32) bool { return !(max(x, -x) < absurd) }) {
			return errors.New("a weight is out of range")
		}
	}
	return nil
}

// Decide gives each of a problem's rows its class and score. The problem's labels are the rule's, in any order.
// A row that lacks a vector which the rule needs is undecided.
func (r *RowRule) Decide(ctx context.Context, p RowProblem) (result RowResult, err error) {
	t := &rowTable{RowProblem: p, mean: r.Mean, dimensions: len(r.Mean), rarity: make([]float32, rowBuckets)}
	if err := t.checkVectors(); err != nil {
		return result, err
	}
	n := len(r.Outputs)
	rule := rowRule{newRowLinear(n, t.dimensions), make([]float64, n)}
	rule.words = make([]float32, n*len(r.Hashes))
	for i, bucket := range r.Hashes {
		t.rarity[bucket], rule.places[bucket] = r.Rarity[i], int32(n*i+1)
	}
	for _, output := range r.Outputs {
		k := max(0, slices.IndexFunc(p.Labels, func(label RowText) bool { return label.Text == output.Label }))
		if rule.biases[k] = output.Bias; t.dimensions > 0 {
			rule.vectors[k] = output.Vector
		}
		for i, weight := range output.Words {
			rule.words[n*i+k] = weight
		}
	}
	result = RowResult{Classes: make([]int, len(p.Texts)), Scores: make([]float64, len(p.Texts))}
	err = t.apply(ctx, rowJudge{full: rule, wordsAlone: rule}, &result, nil)
	for row := range p.Texts {
		if t.dimensions > 0 && len(t.text(row).Vector) == 0 {
			result.Classes[row], result.Scores[row] = RowUndecided, math.NaN()
		}
	}
	return result, err
}

// FitRows returns a rule that gives a problem's rows much the same classes as these, and how well it does on a fifth
// of them that it never saw. names are those of the labels.
func FitRows(ctx context.Context, p RowProblem, classes []int, names []string) (*RowRule, RuleFit, error) {
	t, err := newRowTable(p)
	if err == nil {
		err = enoughToFit(p, classes)
	}
	if err != nil {
		return nil, RuleFit{}, err
	}
	training, standsFor := t.sampleToFit(classes)
	buckets := t.tellingBuckets(training)
	t.keepOnly(buckets, training)
	judge := t.fitJudge(training)
	if t.isFilter() {
		judge.shift = bestShift(training, t.crossValidate(training), standsFor)
	}
	rule := t.toSave(judge, buckets, names)
	p.Labels = nil
	for _, name := range names {
		p.Labels = append(p.Labels, RowText{Text: name})
	}
	ruled, err := rule.Decide(ctx, p)
	if err != nil {
		return nil, RuleFit{}, err
	}
	fit, err := t.measureFit(ruled.Classes, classes)
	return rule, fit, err
}

func enoughToFit(p RowProblem, classes []int) error {
	const fewestOfAnAnswer, fewestRows = 20, 50
	matches := 0
	for _, class := range classes {
		matches += int(oneIf(class == RowYes))
	}
	switch {
	case p.isFilter() && min(matches, len(classes)-matches) < fewestOfAnAnswer:
		return fmt.Errorf("a rule takes %d distinct rows that meet the condition and as many that do not, and there are %d and %d", fewestOfAnAnswer, matches, len(classes)-matches)
	case !p.isFilter() && (len(classes) < fewestRows || len(p.Labels) < 2):
		return fmt.Errorf("a rule takes %d distinct rows and 2 labels, and there are %d and %d", fewestRows, len(classes), len(p.Labels))
	}
	return nil
}

// sampleToFit takes as many rows of each of a filter's answers as it may, and says how many of the table's each stands for.
func (t *rowTable) sampleToFit(classes []int) (training []labelledRow, standsFor [2]float64) {
	const most = 4000
	var seen, taken [2]float64
	for _, row := range t.order {
		side, room := 0, float64(most)
		if t.isFilter() {
			side, room = classes[row], most/2
		}
		if t.heldOut(row) {
			continue
		}
		if seen[side]++; taken[side] < room {
			training, taken[side] = append(training, labelledRow{t.describe(t.text(row), new(rowFeatures)), classes[row], 1, row}), taken[side]+1
		}
	}
	return training, [2]float64{seen[0] / max(1, taken[0]), seen[1] / max(1, taken[1])}
}

// bestShift returns the least move of a filter's boundary that gives unseen rows the greatest F1.
func bestShift(training []labelledRow, unseen [][]float64, standsFor [2]float64) (best float64) {
	const step, furthest = 0.25, 8
	bestF1 := 0.0
	for size := 0.0; size <= furthest; size += step {
		for _, shift := range [2]float64{size, -size} {
			var found, wrong float64
			for i, labelled := range training {
				if yes := rowLogit(unseen[i][RowYes])+shift > 0; yes != (labelled.class == RowYes) {
					wrong += standsFor[labelled.class]
				} else if yes {
					found += standsFor[RowYes]
				}
			}
			if f1 := 2 * found / max(1, 2*found+wrong); f1 > bestF1 {
				best, bestF1 = shift, f1
			}
		}
	}
	return best
}

// tellingBuckets returns, in order, those of the labels' words and of the words that go with an answer more than chance would
// have it, by a G-test. A weight for any other would do little but show that some rows had the word, which may be a name.
func (t *rowTable) tellingBuckets(training []labelledRow) []uint32 {
	const fewestRows, onceInAHundred, most = 3, 6.63, 20_000
	anchors := t.anchors()
	// A tally counts the rows that have each output's answer, and lastly all.
	all, tallies := make([]float32, len(anchors)+1), map[uint32][]float32{}
	for _, labelled := range training {
		own := make([]float32, len(all))
		for k := range own {
			own[k] = float32(oneIf(k == len(anchors) || t.has(labelled.class, k)))
		}
		rowAddScaled(all, 1, own)
		for _, bucket := range labelled.buckets {
			if tallies[bucket] == nil {
				tallies[bucket] = make([]float32, len(all))
			}
			rowAddScaled(tallies[bucket], 1, own)
		}
	}
	strengths := map[uint32]float64{}
	for bucket, tally := range tallies {
		for k := range anchors {
			yes, having, allYes, rows := float64(tally[k]), float64(tally[len(anchors)]), float64(all[k]), float64(len(training))
			if yes*rows < having*allYes { // it speaks against the answer
				yes, allYes = having-yes, rows-allYes
			}
			if yes < fewestRows {
				continue
			}
			if g := 2 * (surprise(allYes, rows) - surprise(yes, having) - surprise(allYes-yes, rows-having)); g > onceInAHundred+math.Log(float64(len(anchors))) {
				strengths[bucket] = max(strengths[bucket], g)
			}
		}
	}
	for _, anchor := range anchors {
		for _, bucket := range anchor.buckets {
			strengths[bucket] = math.Inf(1)
		}
	}
	buckets := slices.SortedFunc(maps.Keys(strengths), func(a, b uint32) int { return cmp.Or(cmp.Compare(strengths[b], strengths[a]), cmp.Compare(a, b)) })
	return slices.Sorted(slices.Values(buckets[:min(most, len(buckets))]))
}

// surprise is the negative log likelihood of so many of n rows having an answer, at their own rate.
func surprise(yes, n float64) float64 {
	if yes == 0 || yes == n {
		return 0
	}
	return -yes*math.Log(yes/n) - (n-yes)*math.Log(1-yes/n)
}

// keepOnly has the table and the training cases go by some buckets alone.
func (t *rowTable) keepOnly(buckets []uint32, training []labelledRow) {
	rarity := make([]float32, rowBuckets)
	for _, bucket := range buckets {
		rarity[bucket] = t.rarity[bucket]
	}
	t.rarity = rarity
	for _, labelled := range training {
		t.describe(t.text(labelled.row), labelled.rowFeatures)
	}
}

func (t *rowTable) toSave(judge rowJudge, buckets []uint32, names []string) *RowRule {
	short := func(numbers []float32) (out []float32) {
		for _, x := range numbers {
			out = append(out, float32(rounded(float64(x))))
		}
		return out
	}
	each := func(number func(bucket uint32) float32) (numbers []float32) {
		for _, bucket := range buckets {
			numbers = append(numbers, number(bucket))
		}
		return short(numbers)
	}
	r := &RowRule{Several: t.Sets != nil, Hashes: buckets, Rarity: each(func(bucket uint32) float32 { return t.rarity[bucket] }), Mean: short(t.mean)}
	for k, bias := range judge.full.biases {
		output := RowOutput{Bias: rounded(bias + judge.shift), Words: each(func(bucket uint32) float32 { return judge.full.words[int(judge.full.places[bucket])-1+k] })}
		if names != nil {
			output.Label = names[k]
		}
		if t.dimensions > 0 {
			output.Vector = short(judge.full.vectors[k])
		}
		r.Outputs = append(r.Outputs, output)
	}
	return r
}

// measureFit compares a rule with a result on the held-out rows. For labels, precision and recall are both the share that is right.
func (t *rowTable) measureFit(ruled, classes []int) (fit RuleFit, err error) {
	var right, given, commonest float64
	counts := map[int]float64{}
	for row, class := range classes {
		if t.heldOut(row) {
			counts[class]++
			isMatch, isGiven := !t.isFilter() || class == RowYes, !t.isFilter() || ruled[row] == RowYes
			fit.Matches, given, right = fit.Matches+int(oneIf(isMatch)), given+oneIf(isGiven), right+oneIf(isMatch && ruled[row] == class)
			commonest = max(commonest, counts[class])
		}
	}
	fit.Precision, fit.Recall = rounded(right/max(1, given)), rounded(right/max(1, float64(fit.Matches)))
	agreed := right
	if t.isFilter() {
		agreed += counts[RowNo] - (given - right)
	}
	// To be of use it has to mend a good part of what one answer for all rows gets wrong.
	const leastMended = 0.2
	all := float64(fit.Matches) + counts[RowNo]*oneIf(t.isFilter())
	if !fit.Usable() || agreed-commonest < leastMended*(all-commonest) {
		err = fmt.Errorf("%w: the best agrees with the result on %.0f of %.0f rows that it never saw, and one answer for all does on %.0f", ErrLost, agreed, all, commonest)
	}
	return fit, err
}
