package pairs

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/semframe/semframe/sem/internal/index"
	"github.com/semframe/semframe/sem/internal/report"
)

// Where each kind of feature starts, and how many a column, a link and the vectors have.
const (
	codeFeatures, numberFeatures, columnFeatures = 4, 11, 14
	perColumn, perLink, ofVectors                = 2, 3, 2
)

// Width returns how many features a pair has, for tables of so many columns.
func Width(columns [2]int, links int, vectors bool) int {
	return columnFeatures + perColumn*(min(columns[0], index.MaskColumns)+min(columns[1], index.MaskColumns)) + perLink*links + ofVectors*int(truth(vectors))
}

// WithCodesIn returns the features of a pair whose codes no other row has, had so many rows those codes.
func WithCodesIn(features []uint8, rows int) []uint8 {
	features = slices.Clone(features)
	for j := codeFeatures; j < numberFeatures; j++ {
		features[j] = uint8(float64(features[j]) / math.Log2(float64(rows)))
	}
	return features
}

// Factors sums what a pair's features weigh, by the user's columns. Cells that agree in part are called
// alike where that speaks for the pair.
func (d *Describer) Factors(features []uint8, weightOf func(feature int) float64) (factors []report.Factor) {
	sum := func(first, n int) (weight float64) {
		for j := range n {
			weight += weightOf(first + j)
		}
		return weight
	}
	// add takes the place of the two features for agreement and disagreement.
	add := func(weight float64, at int, alike, unlike, missing string) {
		name := unlike
		switch agree, disagree := features[at], features[at+1]; {
		case agree == 0 && disagree == 0:
			name = missing
		case disagree == 0 || agree > 0 && weight > 0:
			name = alike
		}
		factors = append(factors, report.Factor{Name: name, Weight: weight})
	}
	words := report.Factor{Name: "the rows share few words", Weight: sum(0, codeFeatures)}
	if words.Weight > 0 && features[0] > 0 {
		words.Name = "the rows share many words"
	}
	code := report.Factor{Name: "the rows share no code, such as a model number", Weight: sum(codeFeatures, numberFeatures-codeFeatures)}
	if features[numberFeatures-1] > 0 {
		code.Name = "the rows share a code, such as a model number"
	} else if code.Weight > 0 && features[codeFeatures+1] > 0 {
		code.Name = "the rows share the start of a code"
	}
	factors = append(factors, words, code)
	add(sum(numberFeatures, columnFeatures-numberFeatures), numberFeatures, "the numbers in the text agree", "the numbers in the text differ", "a row has no numbers in its text")

	columnAt := func(side, column int) int { return columnFeatures + perColumn*(side*len(d.columns[0])+column) }
	at := columnAt(1, len(d.columns[1]))
	for _, l := range d.links {
		left, right := d.columns[0][l[0]].name, d.columns[1][l[1]].name
		both, either := fmt.Sprintf("%q and %q", left, right), fmt.Sprintf("%q or %q", left, right)
		equal, sameWords, alike, unlike := " are the same", " have the same words", " are alike", " differ"
		if left == right {
			both, either = strconv.Quote(left), strconv.Quote(left)
			equal, sameWords, alike, unlike = " is the same", " has the same words", " is alike", " differs"
		}
		if features[at+perLink-1] > 0 {
			if alike = sameWords; d.numeric(l) {
				alike = equal
			}
		}
		add(sum(columnAt(0, l[0]), perColumn)+sum(columnAt(1, l[1]), perColumn)+sum(at, perLink), at, both+alike, both+unlike, either+" is missing")
		at += perLink
	}
	for side, sideName := range [2]string{"left", "right"} {
		for i, c := range d.columns[side] {
			if name := fmt.Sprintf("the %s %q", sideName, c.name); !slices.ContainsFunc(d.links, func(l link) bool { return l[side] == i }) {
				add(sum(columnAt(side, i), perColumn), columnAt(side, i), "the other row has much of "+name, "the other row has little of "+name, name+" is missing")
			}
		}
	}
	if d.hasVectors() {
		add(sum(at, ofVectors), at, "the rows are close in meaning", "the rows are far apart in meaning", "a row has no embedding")
	}
	return factors
}
