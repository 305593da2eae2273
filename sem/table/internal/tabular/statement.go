package tabular

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/semframe/semframe/sem/table"
)

const aBalance = "an opening or closing balance"

// statement is a table, read as an account's bookings, so that its figures show its balances in any language.
type statement struct {
	// rows are the table's, of which the first and the last may be balances. All else is by place among them.
	rows []int
	// amounts has the columns of amounts, with NaN for a blank, and texts those of words that most rows fill.
	amounts [][]float64
	texts   [][]string
	// gap says that the first and the last row leave a column empty that all the others fill.
	gap bool
	// dated says that it has dates. Without them, a sum is rather that of a whole, such as World.
	dated bool
}

// statement leaves out the rows that are known to be no bookings, but for balances at either end. Of a long table it takes the ends.
func (s textTable) statement(known []extraRow) (st statement) {
	const fewestRows, mostRows, mostColumns = 3, 20_000, 40
	if len(s.columns) > mostColumns {
		return st
	}
	what := map[int]string{}
	for _, e := range known {
		if e.evidence == strong {
			what[e.row] = e.what
		}
	}
	rows := slices.DeleteFunc(span(len(s.lines)), func(row int) bool {
		return what[row] != "" && what[row] != aBalance || !slices.ContainsFunc(s.columns, func(c Column) bool { return Filled(c.Texts[row]) })
	})
	if len(rows) < fewestRows {
		return st
	}
	inner := slices.DeleteFunc(slices.Clone(rows[1:len(rows)-1]), func(row int) bool { return what[row] != "" })
	if st.dated = slices.ContainsFunc(span(len(s.columns)), s.dated); len(inner) > mostRows || !st.dated && len(inner) > 2*SampleRows {
		inner = slices.Delete(inner, SampleRows, len(inner)-SampleRows)
	}
	st.rows = slices.Concat(rows[:1], inner, rows[len(rows)-1:])
	for column, c := range s.columns {
		cells := make([]string, len(st.rows))
		for i, row := range st.rows {
			cells[i] = strings.TrimSpace(c.Texts[row])
		}
		between := cells[1 : len(cells)-1]
		st.gap = st.gap || cells[0]+cells[len(cells)-1] == "" && len(between) > 2 && !slices.Contains(between, "")
		switch values := slices.DeleteFunc(slices.Clone(cells[:min(len(cells), SampleRows)]), table.Missing); {
		case s.dated(column):
		case mostly(values, isAmount):
			read, _ := table.Column{Cells: cells}.Amounts() // one that is in doubt adds up to nothing
			st.amounts = append(st.amounts, nil)
			for _, n := range read.Numbers {
				st.amounts[len(st.amounts)-1] = append(st.amounts[len(st.amounts)-1], n.Float)
			}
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
	for column := 0; column < len(st.amounts) && likeness == nil && st.dated; column++ {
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

// endsAlike says that the first and the last row have in common what no other has: a blank, or part of a word, as Alkusaldo and Loppusaldo do.
func (st statement) endsAlike() bool {
	const stem = len("saldo")
	return st.gap || slices.ContainsFunc(st.texts, func(cells []string) bool {
		last, others := strings.ToLower(cells[len(cells)-1]), strings.ToLower(strings.Join(cells[1:len(cells)-1], " "))
		for word := range strings.FieldsFuncSeq(strings.ToLower(cells[0]), func(r rune) bool { return !unicode.IsLetter(r) }) {
			for ; len(word) >= stem; word = word[1:] {
				if strings.Contains(last, word[:stem]) && !strings.Contains(others, word[:stem]) {
					return true
				}
			}
		}
		return false
	})
}

// otherSides returns the columns next to one that have amounts only where it has none, as credits do beside debits.
func (st statement) otherSides(column int) []int {
	return slices.DeleteFunc([]int{column - 1, column + 1}, func(other int) bool {
		return other < 0 || other == len(st.amounts) ||
			slices.ContainsFunc(span(len(st.rows)), func(at int) bool { return math.Abs(st.amounts[column][at]*st.amounts[other][at]) > 0 })
	})
}

// movesOf returns the columns by whose amounts another goes up and down from row to row, be the oldest or the newest first,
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
			return columns
		}
	}
	return nil
}

// byRunningBalance finds the rows that have a balance and no amount, if the first or the last is one. That may also have the balance
// for its amount, if it is unchanged. Otherwise it could be a first deposit, and one of 0 a fee that was waived, so both ends must agree.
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
	restates := func(at int) bool { return sameAmount(amount(at), math.Abs(balance[at])) }
	found, possible := map[int]evidence{}, map[int]evidence{}
	for at, next := range map[int]int{0: 1, last: last - 1} {
		switch {
		case math.IsNaN(balance[at]) || !st.standsOut(at, func(other int) bool { return st.isInner(other) && amount(other) > 0 }):
		case amount(at) < 0, amount(at) > 0 && restates(at) && balance[at] == balance[next] && !restates(next):
			found[at] = strong
		case amount(at) == 0 || restates(at):
			possible[at] = strong
		}
	}
	if len(found)+len(possible) == 2 && (amount(0) == 0 && amount(last) == 0 || len(found) > 0 && (restates(0) && restates(last) || st.endsAlike())) {
		maps.Copy(found, possible)
	}
	if len(found) == 1 && slices.Min(moves) > column { // the change beside a reading or a price lacks its first value too
		return nil
	}
	for at := 1; at < last && len(found) > 0; at++ { // as at the end of each page
		if amount(at) < 0 && !math.IsNaN(balance[at]) {
			found[at] = strong
		}
	}
	return found
}

// bySum finds a first or last row whose amount is the sum of the others. The row at the other end is then
// the opening balance, unless the account started empty, and only a likeness tells which.
func (st statement) bySum(column int) map[int]evidence {
	const fewestTerms, roundDigits, small = 3, 2, 100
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
		switch round := len(strings.Trim(strings.Replace(strconv.FormatFloat(x, 'f', -1, 64), ".", "", 1), "-0")) <= roundDigits; {
		case st.endsAlike() && (!round || math.Abs(x) >= small):
			return map[int]evidence{at: strong, last - at: strong}
		case !round && last >= fewestTerms:
			return map[int]evidence{at: strong, last - at: weak}
		}
	}
	return nil
}
