package frame

import (
	"slices"
	"strconv"
	"sync"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/frame/internal/value"
)

// content is what is known of a column's cells before the chain runs. A column of text is
// read as numbers only if all its cells are, so removing rows can change how a filter, a
// sort or a key reads the others. These are the cases in which it cannot.
type content int

const (
	// unknownType may turn out to be any of the others, and anyText any kind of text.
	unknownType content = iota
	anyText
	// words has no cell that is a number.
	words
	// amounts are text that has the same value alone as among the others.
	amounts
	amountsWithGaps
	// Numbers and truths are speltValues if a model may see them in another spelling than ours.
	speltValues
	plainValues
)

// contents holds a content for each column. It is worked out only if a step asks.
type contents []func() content

func (c content) always() func() content { return func() content { return c } }

func contentsOf(f Frame) (all contents) {
	for _, name := range f.Names() {
		all = append(all, sync.OnceValue(func() content { return f.contentOf(f.Col(name)) }))
	}
	return all
}

func looksLikeNumber(text string) bool {
	_, isAmount := value.ReadAmount(text)
	_, err := strconv.ParseFloat(text, 64)
	return isAmount || err == nil
}

func (f Frame) contentOf(column series.Series) content {
	if column.Type() != series.String {
		if slices.ContainsFunc(f.written[column.Name], func(s spelling) bool { return s.text != "" }) {
			return speltValues
		}
		return plainValues
	}
	cells := textsOf(column)
	if !slices.ContainsFunc(cells, looksLikeNumber) {
		return words
	}
	whole, err := f.numbersOf(column)
	if err != nil {
		return anyText
	}
	found, seen := amounts, map[string]bool{}
	for row, cell := range cells {
		if seen[cell] {
			continue
		}
		seen[cell] = true
		alone, err := f.numbersOf(column.Subset(row))
		switch n := whole.Numbers[row]; {
		case err != nil || !n.Missing() && alone.Numbers[0].Compare(n) != 0:
			return anyText
		case n.Missing():
			found = amountsWithGaps
		}
	}
	return found
}

// contentOfNew returns the content of a column that a step makes.
func (k *link) contentOfNew(kind series.Type) content {
	switch {
	case kind != series.String:
		return speltValues
	case k.labels != nil && !slices.ContainsFunc(k.labels, looksLikeNumber):
		return words
	case k.paid():
		return anyText
	}
	return unknownType
}

// judgesAlone says that a condition passes a row or not whichever other rows are there.
func judgesAlone(c dataframe.F, column func() content) bool {
	operands, err := operandsOf(c.Comparando)
	if err != nil || c.Comparator == series.CompFunc || hasValueForEachRow(c) {
		return false
	}
	orders := c.Comparator != series.Eq && c.Comparator != series.Neq && c.Comparator != series.In
	return !slices.ContainsFunc(operands, func(o operand) bool {
		return o.kind == series.Float && column() < words || o.kind == series.String && orders && looksLikeNumber(o.text) && column() < speltValues
	})
}

// sortsAlone says that the order of two cells does not depend on the others.
func (c content) sortsAlone() bool { return c >= words && c != amountsWithGaps }

// equalAlone says the same of whether sem.Equal takes two cells of these columns for equal.
func equalAlone(left, right content) bool {
	return left == words || right == words || left == plainValues && right == plainValues
}
