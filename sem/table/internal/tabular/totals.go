package tabular

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/semframe/semframe/sem/table"
)

var (
	totalWords = strings.Fields("total totals subtotal subtotals grandtotal totale totales totaal totalt totaux sum sums summe summa suma soma somme gesamt gesamtsumme " +
		"gesamtergebnis insgesamt zwischensumme razem celkem toplam yhteensä итого всего 合計 合计 总计 總計 総計 小計 小计 합계 σ average avg mean overall")
	qualifiers = strings.Fields("grand sub sous running general général geral")
)

func partsWords(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }

// isTotalWord is asked of every cell, so it makes no copy on the heap.
func isTotalWord(word string) bool {
	lower := make([]byte, 0, 64)
	for _, r := range word {
		lower = utf8.AppendRune(lower, unicode.ToLower(r))
	}
	for _, total := range totalWords {
		if len(lower) == len(total) && lower[0] == total[0] && string(lower) == total {
			return true
		}
	}
	return false
}

// totalLabel says whether a cell starts or ends with a word such as Total, and whether
// it says nothing else, outside brackets.
func totalLabel(cell string) (mentions, only bool) {
	const longest = 60
	if len(cell) > longest {
		return false, false
	}
	label, _, _ := strings.Cut(strings.TrimLeft(cell, " ("), "(")
	first, last, count := "", "", 0
	for word := range strings.FieldsFuncSeq(label, partsWords) {
		first, last, count = cmp.Or(first, word), word, count+1
	}
	if count == 1 && strings.EqualFold(first, "all") { // as pandas names its margins
		return true, false
	}
	if !isTotalWord(first) && (count == 1 || !isTotalWord(last)) {
		return false, false
	}
	words := strings.FieldsFunc(strings.ToLower(label), partsWords)
	return true, !slices.ContainsFunc(words, func(word string) bool {
		return !slices.Contains(totalWords, word) && !slices.Contains(qualifiers, word)
	})
}

// labelled says that some cell of a row mentions a word such as Total.
func (s textTable) labelled(row int) bool {
	return slices.ContainsFunc(s.columns, func(c Column) bool { mentions, _ := totalLabel(c.Texts[row]); return mentions })
}

// totals returns the rows before end that look like totals, other than those skipped.
func (s textTable) totals(end int, skipped []bool) (found []extraRow) {
	// A row of averages may follow that of totals, so the last rows are all that have a label.
	last := end - 1
	for last > 0 && s.labelled(last) && s.labelled(last-1) {
		last--
	}
	sums := &runningSums{textTable: s, skipped: skipped}
	t := totalFinder{textTable: s, sums: sums, end: end, optional: map[int]bool{}, values: map[string]bool{}}
	for row := range end {
		if skipped[row] {
			sums.startGroup()
			continue
		}
		like := noEvidence
		if row == end-1 || s.labelled(row) {
			like = t.assess(row, row >= last)
		}
		if like != noEvidence {
			found = append(found, extraRow{row, "a row of totals", like})
		}
		if like == strong {
			skipped[row] = true
			sums.startGroup()
		} else {
			sums.add(row)
		}
	}
	return found
}

// totalFinder assesses the rows before end, in their order.
type totalFinder struct {
	textTable
	sums *runningSums
	end  int
	// optional says, for the columns asked about so far, whether a record leaves them empty.
	optional map[int]bool
	// values are the labels that have turned out to be data, as Average is among ratings.
	values map[string]bool
}

// isGap says that an empty cell is one that all the records fill.
func (t totalFinder) isGap(row, column int) bool {
	if _, known := t.optional[column]; !known {
		t.optional[column] = false
		for other, cell := range t.columns[column].Texts[:t.end-1] {
			if table.Missing(cell) && !t.sums.skipped[other] && !t.labelled(other) {
				t.optional[column] = true
				break
			}
		}
	}
	return !t.optional[column] && (row > 0 || len(t.sample(column, 0)) > 0)
}

// assess says how much a row of numbers under a label is like totals. A bare label such as Total
// needs a gap, a matching sum or the last place, as it may be a company. It needs the sum
// if it follows a number, which may be a record's id, or is known as data. So does one that only
// holds such a word, as Total Recall does. A last row without a label needs the sum and a gap,
// and with any other label, each of its numbers must be a sum.
func (t totalFinder) assess(row int, last bool) evidence {
	var texts []string
	gaps, numbers, numbered := 0, 0, false
	for column, cell := range t.row(row) {
		switch {
		case table.Missing(cell):
			if t.isGap(row, column) {
				gaps++
			}
		case isAmount(cell) || numeric.MatchString(cell):
			numbers, numbered = numbers+1, numbered || column == 0
		default:
			texts = append(texts, cell)
		}
	}
	label := strings.Join(texts[:min(1, len(texts))], "")
	mentions, only := totalLabel(label)
	summed := func() bool { return numbers > 0 && t.sums.matchingSums(row) > 0 }
	likely, possible := false, false
	switch {
	case mentions && numbers > 0 && strings.Contains(strings.ToLower(label), "subtotal") && len(texts) == 1 && row > 0:
		likely = true
	case only && (numbered || t.values[label]):
		likely = summed()
	case len(texts) > 1:
		likely = only && row > 0 && (last && gaps > 0 || summed())
	case row == 0:
		likely = only && numbers > 0 && gaps > 0
	case only:
		likely = last && numbers+gaps > 0 || numbers > 0 && gaps > 0 || summed()
		possible = numbers > 0
	case mentions:
		likely = (gaps > 0 || last) && summed()
		possible = numbers > 0 && gaps > 0 && !numbered
	case label == "" && !numbered:
		likely = last && gaps > 0 && summed()
	default:
		likely = last && row > 2 && gaps > 0 && numbers > 0 && t.sums.matchingSums(row) == numbers
	}
	if likely {
		return strong
	}
	if t.values[label] = true; possible {
		return weak
	}
	return noEvidence
}

// runningSums adds up the columns as the rows go by. It reads no number until a sum is asked for.
type runningSums struct {
	textTable
	skipped []bool
	// rows are the data so far, of which those from group on follow the last total or header.
	rows  []int
	group int
	// numbers has nil for a column of text. upTo[column][n] is the sum of the first n of rows.
	numbers [][]float64
	upTo    [][]float64
}

func (r *runningSums) add(row int) { r.rows = append(r.rows, row) }

func (r *runningSums) startGroup() { r.group = len(r.rows) }

func (r *runningSums) read() {
	r.numbers, r.upTo = make([][]float64, len(r.columns)), make([][]float64, len(r.columns))
	for i, c := range r.columns {
		if !slices.ContainsFunc(r.sample(i, 0), isAmount) {
			continue
		}
		cells := slices.Clone(c.Texts)
		for row, cell := range cells {
			if r.skipped[row] || !isAmount(cell) {
				cells[row] = ""
			}
		}
		read, err := table.Column{Cells: cells}.AmountsToCompare()
		if err != nil {
			continue
		}
		r.numbers[i], r.upTo[i] = make([]float64, len(cells)), []float64{0}
		for row, n := range read.Numbers {
			if !n.Missing() {
				r.numbers[i][row] = n.Float
			}
		}
	}
}

// matchingSums counts the columns in which a row has the sum of several rows: all above it, or those of its group.
func (r *runningSums) matchingSums(row int) (columns int) {
	if r.numbers == nil {
		r.read()
	}
	for i, numbers := range r.numbers {
		if numbers == nil || numbers[row] == 0 {
			continue
		}
		for n := len(r.upTo[i]) - 1; n < len(r.rows); n++ {
			r.upTo[i] = append(r.upTo[i], r.upTo[i][n]+numbers[r.rows[n]])
		}
		sumsFrom := func(from int) bool {
			if len(r.rows)-from < 2 {
				return false
			}
			first, previous := numbers[r.rows[from]], numbers[r.rows[len(r.rows)-1]]
			counting := len(r.rows)-from == 2 && first == 1 && previous == 2
			return !counting && first != numbers[row] && previous != numbers[row] &&
				math.Abs(r.upTo[i][len(r.rows)]-r.upTo[i][from]-numbers[row]) < 0.006
		}
		if sumsFrom(0) || sumsFrom(r.group) {
			columns++
		}
	}
	return columns
}
