package pairs

import (
	"fmt"
	"slices"

	"github.com/semframe/semframe/sem/internal/index"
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

// Topic is some related features, and what they say of one pair.
type Topic struct {
	Name     string
	Features []int
}

// Topics groups a pair's features by the user's columns. Rows are alike in a thing where they are more so than neutral ones.
func (d *Describer) Topics(features []uint8, neutral []float64) []Topic {
	span := func(first, n int) (places []int) {
		for j := range n {
			places = append(places, first+j)
		}
		return places
	}
	// verdict is for the two features of agreement and disagreement.
	verdict := func(at int, alike, unlike, missing string) string {
		switch {
		case features[at] == 0 && features[at+1] == 0:
			return missing
		case float64(features[at])*(neutral[at]+neutral[at+1]) >= 255*neutral[at]:
			return alike
		}
		return unlike
	}
	words, code := "the rows share few words", "the rows share no code, such as a model number"
	if float64(features[0]) >= neutral[0] {
		words = "the rows share many words"
	}
	if features[numberFeatures-1] > 0 {
		code = "the rows share a code, such as a model number"
	}
	topics := []Topic{
		{words, span(0, codeFeatures)},
		{code, span(codeFeatures, numberFeatures-codeFeatures)},
		{verdict(numberFeatures, "the numbers in the text agree", "the numbers in the text differ", "a row has no numbers in its text"), span(numberFeatures, columnFeatures-numberFeatures)},
	}
	columnAt := func(side, column int) int { return columnFeatures + perColumn*(side*len(d.columns[0])+column) }
	at := columnAt(1, len(d.columns[1]))
	for _, l := range d.links {
		left, right := d.columns[0][l[0]].name, d.columns[1][l[1]].name
		forms := [4]string{"%[1]q and %[2]q are the same", "%[1]q and %[2]q are alike", "%[1]q and %[2]q differ", "%[1]q or %[2]q is missing"}
		if left == right {
			forms = [4]string{"%[1]q is the same", "%[1]q is alike", "%[1]q differs", "%[1]q is missing"}
		}
		form := verdict(at, forms[1], forms[2], forms[3])
		if features[at+perLink-1] > 0 {
			form = forms[0]
		}
		topics = append(topics, Topic{fmt.Sprintf(form, left, right), slices.Concat(span(columnAt(0, l[0]), perColumn), span(columnAt(1, l[1]), perColumn), span(at, perLink))})
		at += perLink
	}
	for side, name := range [2]string{"left", "right"} {
		for i, c := range d.columns[side] {
			if !slices.ContainsFunc(d.links, func(l link) bool { return l[side] == i }) {
				form := verdict(columnAt(side, i), "the other row has much of the %s %q", "the other row has little of the %s %q", "the %s %q is missing")
				topics = append(topics, Topic{fmt.Sprintf(form, name, c.name), span(columnAt(side, i), perColumn)})
			}
		}
	}
	if d.hasVectors() {
		topics = append(topics, Topic{verdict(at, "the rows are close in meaning", "the rows are far apart in meaning", "a row has no embedding"), span(at, ofVectors)})
	}
	return topics
}
