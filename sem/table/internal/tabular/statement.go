package tabular

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/semframe/semframe/sem/table"
)

const aBalance = "an opening or closing balance"

var (
	moneyForm      = regexp.MustCompile(`[.,]\d\d\D*$|\p{Sc}`)
	hasBalanceWord = regexp.MustCompile(`(?i)` + balanceWord).MatchString
)

// statement is a table with dates, read as an account's bookings, so that its figures show its balances in any language.
// Scores, distances and sales to date add up in the same way, so whatever they could show too is weak evidence at most.
type statement struct {
	// rows are the table's, of which the first and the last may be balances. All else is by place among them.
	rows []int
	// amounts has the columns of amounts, with NaN for a blank, and texts those of words that most rows fill.
	amounts [][]float64
	texts   [][]string
	// titles are the names of the columns of amounts.
	titles []string
	// money says that some amount has cents or a currency's sign.
	money bool
	// named has the table's rows whose label may be that of a balance.
	named map[int]bool
}

// statement leaves out the rows that are known to be no bookings, but for balances at either end. Of a long table it takes the ends.
func (s textTable) statement(known []extraRow) (st statement) {
	const fewestRows, mostRows, mostColumns = 3, 20_000, 40
	if len(s.columns) > mostColumns || !slices.ContainsFunc(span(len(s.columns)), s.dated) {
		return st
	}
	extra := map[int]bool{}
	st.named = map[int]bool{}
	for _, e := range known {
		extra[e.row], st.named[e.row] = e.evidence == strong, e.what == aBalance
	}
	rows := slices.DeleteFunc(span(len(s.lines)), func(row int) bool {
		return extra[row] && !st.named[row] || !slices.ContainsFunc(s.columns, func(c Column) bool { return Filled(c.Texts[row]) })
	})
	if len(rows) < fewestRows {
		return st
	}
	inner := slices.DeleteFunc(slices.Clone(rows[1:len(rows)-1]), func(row int) bool { return extra[row] })
	if len(inner) > mostRows {
		inner = slices.Delete(inner, SampleRows, len(inner)-SampleRows)
	}
	st.rows = slices.Concat(rows[:1], inner, rows[len(rows)-1:])
	for column, c := range s.columns {
		cells := make([]string, len(st.rows))
		for i, row := range st.rows {
			cells[i] = strings.TrimSpace(c.Texts[row])
		}
		switch values := slices.DeleteFunc(slices.Clone(cells[:min(len(cells), SampleRows)]), table.Missing); {
		case s.dated(column):
		case mostly(values, isAmount):
			read, _ := table.Column{Cells: cells}.Amounts() // one that is in doubt adds up to nothing
			if len(read.Numbers) != len(cells) {
				continue
			}
			amounts := make([]float64, len(cells))
			for i, n := range read.Numbers {
				amounts[i] = n.Float
			}
			st.amounts, st.titles = append(st.amounts, amounts), append(st.titles, c.Name)
			st.money = st.money || slices.ContainsFunc(values, moneyForm.MatchString)
		case 2*len(values) > min(len(cells), SampleRows):
			st.texts = append(st.texts, cells)
		}
	}
	return st
}

func span(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}

func sameAmount(x, y float64) bool { return math.Abs(x-y) < 0.0005 }

// balances returns the rows whose figures are those of a balance.
func (st statement) balances() (found []extraRow) {
	var likeness map[int]evidence
	for column := 0; column < len(st.amounts) && likeness == nil; column++ {
		if moves := st.movesOf(column); moves != nil {
			likeness = st.byRunningBalance(column, moves)
		}
	}
	for column := 0; column < len(st.amounts) && likeness == nil; column++ {
		likeness = st.bySum(column)
	}
	for at, like := range likeness {
		found = append(found, extraRow{st.rows[at], aBalance, like})
	}
	return found
}

// standsOut says that a row has a text, or lacks one, as no booking does.
func (st statement) standsOut(at int, isBooking func(at int) bool) bool {
	return slices.ContainsFunc(st.texts, func(cells []string) bool {
		return !slices.ContainsFunc(span(len(cells)), func(other int) bool { return cells[other] == cells[at] && isBooking(other) })
	})
}

func (st statement) isInner(at int) bool { return at > 0 && at < len(st.rows)-1 }

// endsAlike says that the first and the last row have one label but for a word, or for a word's start, as Alkusaldo
// and Loppusaldo do, and that no other row has what they share. Account deposit is not like Account balance.
func (st statement) endsAlike() bool {
	const stem = len("saldo")
	words := func(cell string) []string {
		return strings.FieldsFunc(strings.ToLower(cell), func(r rune) bool { return !unicode.IsLetter(r) })
	}
	return slices.ContainsFunc(st.texts, func(cells []string) bool {
		end := len(cells) - 1
		first, last := words(cells[0]), words(cells[end])
		if len(first) != len(last) || hasBalanceWord(cells[0]) != hasBalanceWord(cells[end]) {
			return false
		}
		others, shared, different := strings.ToLower(strings.Join(cells[1:end], " ")), false, 0
		for i, word := range first {
			if word != last[i] {
				different++
			}
			ending := word[max(0, len(word)-stem):]
			shared = shared || len(ending) == stem && strings.HasSuffix(last[i], ending) && !strings.Contains(others, ending)
		}
		return shared && different <= 1
	})
}

// otherSides returns the columns next to one that have amounts only where it has none, as credits do beside debits.
func (st statement) otherSides(column int) []int {
	return slices.DeleteFunc([]int{column - 1, column + 1}, func(other int) bool {
		return other < 0 || other == len(st.amounts) ||
			slices.ContainsFunc(span(len(st.rows)), func(at int) bool { return math.Abs(st.amounts[column][at]*st.amounts[other][at]) > 0 })
	})
}

// movesOf returns, in order, the columns by whose amounts another goes up and down from row to row, be the oldest or the newest first,
// or nil if that is no running balance.
func (st statement) movesOf(column int) []int {
	balance := st.amounts[column]
	for _, later := range []int{0, -1} {
		moves, steps, explained := map[int]bool{}, 0, 0
		for at := 1; at < len(balance); at++ {
			step := math.Abs(balance[at] - balance[at-1])
			if step == 0 || math.IsNaN(step) {
				continue
			}
			steps++
			if by := slices.IndexFunc(span(len(st.amounts)), func(by int) bool {
				return by != column && sameAmount(math.Abs(st.amounts[by][at+later]), step)
			}); by >= 0 {
				moves[by], explained = true, explained+1
			}
		}
		if explained > 1 && 5*explained > 4*steps {
			var columns []int
			for by := range moves {
				columns = append(append(columns, by), st.otherSides(by)...)
			}
			return slices.Sorted(slices.Values(columns))
		}
	}
	return nil
}

// byRunningBalance finds a first or last row that has a balance and no amount, or whose amount repeats a balance that it
// leaves unchanged. Any other with the balance for its amount could be a first deposit, and one of 0 a fee that was waived.
func (st statement) byRunningBalance(column int, moves []int) map[int]evidence {
	balance, last := st.amounts[column], len(st.rows)-1
	// amount returns the size of a row's amount, or -1 if it has none.
	amount := func(at int) (size float64) {
		size = -1
		for _, by := range moves {
			if x := math.Abs(st.amounts[by][at]); x > size {
				size = x
			}
		}
		return size
	}
	// A running total has no debits, and the change beside a price lacks its first value too.
	account := moves[0] != moves[len(moves)-1] || hasBalanceWord(st.titles[column])
	debits := slices.ContainsFunc(st.amounts[moves[0]], func(x float64) bool { return x < 0 })
	blanks := slices.ContainsFunc(span(last), func(at int) bool { return at > 0 && amount(at) < 0 })
	sameEnds := amount(0) <= 0 && amount(0) == amount(last)
	found := map[int]evidence{}
	for at, next := range map[int]int{0: 1, last: last - 1} {
		restates, unchanged := sameAmount(amount(at), math.Abs(balance[at])), amount(next) > 0 && balance[at] == balance[next]
		switch {
		case math.IsNaN(balance[at]) || !st.standsOut(at, func(other int) bool { return st.isInner(other) && amount(other) > 0 }):
		case amount(at) <= 0 && st.named[st.rows[at]],
			st.money && amount(at) < 0 && !blanks && (account || debits && (sameEnds || unchanged)),
			st.money && amount(at) > 0 && restates && unchanged:
			found[at] = strong
		case amount(at) < 0, st.money && (amount(at) == 0 || restates):
			found[at] = weak
		}
	}
	switch sure := max(found[0], found[last]) == strong; {
	case len(found) == 2 && (sure || sameEnds) && st.endsAlike():
		return map[int]evidence{0: strong, last: strong}
	case sure, st.money && (sameEnds || min(amount(0), amount(last)) < 0 && moves[0] < column):
		return found
	}
	return nil
}

// bySum finds a first or last row whose amount is the sum of the others. The row at the other end is then
// the opening balance, unless the account started empty, and only a likeness tells which.
// The sum of amounts that all go one way may be their reimbursement.
func (st statement) bySum(column int) map[int]evidence {
	const fewestTerms, roundDigits = 3, 3
	own, last := st.amounts[column], len(st.rows)-1
	sum := func(amounts []float64) (total float64) {
		for _, x := range amounts {
			if !math.IsNaN(x) {
				total += x
			}
		}
		return total
	}
	opposite := []float64{0}
	for _, other := range st.otherSides(column) {
		opposite = append(opposite, sum(st.amounts[other]))
	}
	for _, at := range []int{last, 0} {
		x, others := own[at], slices.Delete(slices.Clone(own), at, at+1)
		// A payment that settles the account has the other sign, or is on the other side.
		if !slices.ContainsFunc(opposite, func(less float64) bool { return sameAmount(x, sum(others)-math.Copysign(less, x)) }) ||
			slices.ContainsFunc(others, func(y float64) bool { return math.Abs(y) == math.Abs(x) }) || !st.standsOut(at, st.isInner) {
			continue
		}
		// Round amounts add up by chance.
		if digits := strings.Trim(strconv.FormatFloat(x, 'f', -1, 64), "-0"); len(digits) <= roundDigits {
			continue
		}
		bothWays := slices.ContainsFunc(others, func(y float64) bool { return x*y < 0 }) || !sameAmount(x, sum(others))
		switch {
		case st.endsAlike():
			return map[int]evidence{at: strong, last - at: strong}
		case last < fewestTerms:
		case st.money && bothWays, st.named[st.rows[at]]:
			return map[int]evidence{at: strong, last - at: weak}
		case st.money:
			return map[int]evidence{at: weak}
		}
	}
	return nil
}
