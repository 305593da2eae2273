package sem

import (
	"fmt"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/condition"
	"github.com/semframe/semframe/sem/table"
)

func withinRange(r condition.Range, valid bool, needs string) Option {
	return checked(r.Kind, valid, fmt.Sprintf("needs %s, not %v", needs, r.Distance),
		func(s *settings) { s.conditions.Ranges = append(slices.Clip(s.conditions.Ranges), r) })
}

// Within compares only rows whose amounts in these two columns differ by at most amount.
// It goes by exact decimals, so 19.90 is within 0.1 of 20. Cells may be written as
// $1,299.00, (5.00) or 1.299,00 EUR. A blank cell is within nothing, and one that is no
// amount is an error. Like every condition it holds together with all others, and the model
// does not see its columns unless the predicate shows them.
func Within(leftColumn, rightColumn string, amount float64) Option {
	return withinRange(condition.Range{Kind: condition.Amount, Columns: [2]string{leftColumn, rightColumn}, Distance: amount},
		amount >= 0 && !math.IsInf(amount, 1), "a finite amount of 0 or more")
}

// WithinShare is [Within] for a share of the left row's amount: with 0.1, a left 200 goes
// with a right 180 to 220. In [Dedup] the share is of the larger amount.
func WithinShare(leftColumn, rightColumn string, share float64) Option {
	return withinRange(condition.Range{Kind: condition.Share, Columns: [2]string{leftColumn, rightColumn}, Distance: share},
		share >= 0 && share < 1, "a share of 0 or more and below 1, such as 0.1 for a tenth")
}

// WithinDays is [Within] for calendar days, before or after. Cells may be written as
// 2024-03-05, 5 March 2024, Mar 5, 2024 or 05/03/24; a time of day and its zone are left
// aside. For the last form, see [DateOrder].
func WithinDays(leftColumn, rightColumn string, days int) Option {
	return withinRange(condition.Range{Kind: condition.Days, Columns: [2]string{leftColumn, rightColumn}, Distance: float64(days)},
		days >= 0, "0 days or more")
}

// Signs tells [Within], [WithinShare] and [Equal] how a left column's amounts are signed. With
// "opposite", a debit of -212.40 goes with a bill of 212.40. With "same" it does not, as without
// this option. But without it a join fails, before any call, if turning the signs would leave a
// pair for over four times as many left rows. The cells stay as they are, also for [Where].
func Signs(leftColumn, signs string) Option {
	sign := condition.Sign{Column: leftColumn, Opposite: signs == "opposite"}
	return checked("Signs", sign.Opposite || signs == "same", fmt.Sprintf(`must be "opposite" or "same", not %q`, signs),
		func(s *settings) { s.conditions.Signs = append(slices.Clip(s.conditions.Signs), sign) })
}

// DateOrder tells [WithinDays], [Equal] and, given to With, a frame's Filter and Arrange
// whether 05/03/2024 has the day first, "dmy", or the month,
// "mdy". It is needed only for a column in which no date, such as 25/03/2024, shows that.
// "ymd" is for a year of two digits that comes first, as in 24-03-05.
// [Extract] goes by it wherever a date fits both orders.
// Two orders are for the left and the right table, and a date against them is an error.
func DateOrder(orders ...string) Option {
	orders = slices.Clone(orders)
	unknown := slices.ContainsFunc(orders, func(order string) bool {
		return order != table.DayFirst && order != table.MonthFirst && order != table.YearFirst
	})
	return checked("DateOrder", !unknown && (len(orders) == 1 || len(orders) == 2),
		fmt.Sprintf(`must be "dmy", "mdy" or "ymd", once or for each table, not %q`, orders), func(s *settings) { s.conditions.DateOrders = orders })
}

// Row is a row of a table, as the function of [Where] or [MatchIf] sees it, for the time of
// one call. A column that the table lacks fails the operator before any call to a model.
type Row struct{ row condition.Row }

// Text returns a cell without the spaces around it. A missing value is an empty string.
func (r Row) Text(column string) string { return r.row.Text(column) }

// Number returns a cell as [Within] reads it, or NaN if it is blank. A column with a cell
// that is no amount fails the operator.
func (r Row) Number(column string) float64 { return r.row.Number(column) }

func onRows(f func(left, right Row) bool) condition.Func {
	return func(left, right condition.Row) bool { return f(Row{left}, Row{right}) }
}

// Where compares only rows for which allowed returns true; in [Dedup], in either order. It
// is called, one call at a time, for every pair that the other conditions leave, and may be
// called again: the same rows must get the same answer.
func Where(allowed func(left, right Row) bool) Option {
	return checked("Where", allowed != nil, "is nil",
		func(s *settings) { s.conditions.Where = append(slices.Clip(s.conditions.Where), onRows(allowed)) })
}

// EachPairOnce is for a table joined with itself. It pairs each row only with those after it,
// so with neither itself nor in mirror pairs. That about halves the cost of a large join.
func EachPairOnce() Option {
	return Option{"EachPairOnce", func(s *settings) { s.conditions.EachPairOnce = true }}
}

// MatchIfEqual makes a pair a match, with no model, if it meets the conditions and its cells
// in these two columns hold the same code: 60045.0 is 60045, but 1.10 is not 1.1. A cell that
// identifies nothing is left to the model: NA, "unknown", 0, a rounded 4.00638E+12, or a
// value that more than ten rows of each table have.
// Such a match scores 1, is never verified, and wins under [Best] and [OneToOne], where its
// rows then cost nothing. Other pairs go to the model. Of several rules, one is enough.
func MatchIfEqual(leftColumn, rightColumn string) Option {
	return Option{"MatchIfEqual", func(s *settings) {
		s.conditions.MatchIfEqual = append(slices.Clip(s.conditions.MatchIfEqual), [2]string{leftColumn, rightColumn})
	}}
}

// MatchIf is [MatchIfEqual] for the pairs for which matches returns true. It is called as the
// function of [Where] is.
func MatchIf(matches func(left, right Row) bool) Option {
	return checked("MatchIf", matches != nil, "is nil",
		func(s *settings) { s.conditions.MatchIf = append(slices.Clip(s.conditions.MatchIf), onRows(matches)) })
}
