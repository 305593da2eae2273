package frame

import (
	"slices"
	"strconv"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/frame/internal/lazy"
	"github.com/semframe/semframe/sem/table"
)

func looksLikeNumber(text string) bool {
	_, err := strconv.ParseFloat(text, 64)
	return looksLikeAmount(text) || err == nil
}

// contentOf says how far a column's cells read the same whichever other rows are there.
func (f Frame) contentOf(column series.Series) lazy.Content {
	if column.Type() != series.String {
		if slices.ContainsFunc(f.facts[column.Name].spellings, func(s *spelling) bool { return s != nil && s.text != "" }) {
			return lazy.SpeltValues
		}
		return lazy.PlainValues
	}
	all := f.cellsOf(column)
	if dates, _ := all.Dates(); slices.ContainsFunc(dates.Dates, func(d table.Date) bool { return d.Text != "" }) {
		if len(dates.Text) == 0 && readsAlike(all, func(alone table.Column, row int) bool {
			read, err := datesOf(alone)
			return table.Missing(alone.Cells[0]) || err == nil && read.Dates != nil && read.Dates[0] == dates.Dates[row]
		}) {
			return withGaps(lazy.Dates, all)
		}
		return lazy.AnyText
	}
	if slices.ContainsFunc(all.Cells, func(cell string) bool { _, isTruth := table.Truth(cell); return isTruth && !looksLikeNumber(cell) }) {
		return lazy.AnyText // as keys they are truths only if all the others are
	}
	if !slices.ContainsFunc(all.Cells, looksLikeNumber) {
		return lazy.Words
	}
	whole, err := f.numbersOf(column)
	if err != nil || !readsAlike(all, func(alone table.Column, row int) bool {
		read, err := alone.Amounts()
		return err == nil && read.Pure() == nil && read.Numbers[0].Compare(whole.Numbers[row]) == 0
	}) {
		return lazy.AnyText
	}
	if slices.ContainsFunc(whole.Numbers, table.Number.Missing) {
		return lazy.AmountsWithGaps
	}
	return lazy.Amounts
}

// withGaps gives up on a column that has markers such as NA, which are text once its values are gone.
func withGaps(whole lazy.Content, c table.Column) lazy.Content {
	if slices.ContainsFunc(c.Cells, func(cell string) bool { return cell != "" && table.Missing(cell) }) {
		return lazy.AnyText
	}
	return whole
}

// readsAlike says that each distinct cell of a column passes a test when it stands alone.
func readsAlike(c table.Column, alike func(alone table.Column, row int) bool) bool {
	seen := map[[2]string]bool{}
	for row, cell := range c.Cells {
		notation := c.Notation(row)
		if seen[[2]string{cell, notation}] {
			continue
		}
		seen[[2]string{cell, notation}] = true
		if !alike(table.Column{Cells: []string{cell}, Notation: func(int) string { return notation }}, row) {
			return false
		}
	}
	return true
}

// judgesAlone says that a condition passes a row or not whichever other rows are there.
func judgesAlone(c dataframe.F, column func() lazy.Content) bool {
	operands, err := operandsOf(c.Comparando)
	if err != nil || c.Comparator == series.CompFunc || hasValueForEachRow(c) {
		return false
	}
	orders := c.Comparator != series.Eq && c.Comparator != series.Neq && c.Comparator != series.In
	return !slices.ContainsFunc(operands, func(o operand) bool {
		return o.kind == series.Float && column() < lazy.Words || o.kind == series.String && (orders || looksLikeDate(o.text)) && !ordersAlone(column(), o.text)
	})
}

func ordersAlone(c lazy.Content, text string) bool {
	if c == lazy.Dates {
		return startOfDate.MatchString(text)
	}
	return c >= lazy.SpeltValues || c >= lazy.Words && !looksLikeNumber(text)
}
