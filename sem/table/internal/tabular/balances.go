package tabular

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/semframe/semframe/sem/table"
)

const (
	balanceWord = `balance|saldo|solde|kontostand`
	// balanceKind are the words that make a balance that of an account at some time.
	balanceKind = `opening|closing|starting|beginning|ending|start|end|initial|final|previous|` +
		`brought|carried|forward|fwd|[bc]/[fd]|alter|neuer|ancien|nouveau|précédent|créditeur|débiteur|inicial|anterior|iniziale|finale`
	// balanceTail is a date or a currency.
	balanceTail = `(?: (?:(?:as|at|on|per|am|zum|vom|au|al|in)\b.*|[\d(].*|(?-i:[A-Z]{3})))?[:.]?$`
)

var (
	balanceLabel = regexp.MustCompile(`(?i)^(?:(?:(?:` + balanceKind + `) )+(?:` + balanceWord + `)(?: (?:` + balanceKind + `))*|(?:` + balanceWord + `)(?: (?:` + balanceKind + `))+|` +
		`(?:anfangs|end|schluss|eröffnungs|tages|begin|eind|slut|start)(?:saldo|bestand|kontostand)|saldovortrag|(?:brought|carried) forward)` + balanceTail)
	// bareBalance may as well be a brand or a title.
	bareBalance = regexp.MustCompile(`(?i)^(?:(?:new|old|current|available|ledger|account|statement) )?(?:` + balanceWord + `)` + balanceTail)
	// balanceParts spare most cells the expressions.
	balanceParts = strings.Fields("alance ALANCE aldo ALDO olde OLDE stand STAND orward ORWARD")
)

// balance says how much a row is like an account's opening or closing balance. A label such as Closing balance
// needs a blank or a table with dates, and the first or last place or no other text. A bare Balance needs all
// of these. So does, in any language, a row that has words in place of its date.
func (s textTable) balance(row, end int) evidence {
	const longest = 60
	atEdge := row == 0 || row == end-1
	if !atEdge && !slices.ContainsFunc(s.columns, func(c Column) bool {
		cell := c.Texts[row]
		return len(cell) <= longest && slices.ContainsFunc(balanceParts, func(part string) bool { return strings.Contains(cell, part) })
	}) {
		return noEvidence
	}
	cells := s.row(row)
	hasDigit := func(cell string) bool { return strings.ContainsFunc(cell, unicode.IsDigit) }
	if len(cells) < 2 || !slices.ContainsFunc(cells, hasDigit) {
		return noEvidence
	}
	var texts []int
	labelled, bare := false, false
	for column, cell := range cells {
		if len(cell) <= longest {
			label := strings.Join(strings.Fields(cell), " ")
			labelled, bare = labelled || balanceLabel.MatchString(label), bare || bareBalance.MatchString(label)
		}
		if !table.Missing(cell) && !hasDigit(cell) {
			texts = append(texts, column)
		}
	}
	dated := func(column int) bool {
		values := s.sample(column, 0)
		return len(values) > 2 && len(slices.DeleteFunc(slices.Clone(values), hasDigit)) <= 2 && table.Column{Cells: values}.HoldsDates()
	}
	gap, hasDates := slices.Contains(cells, ""), false
	for column := range cells {
		hasDates = hasDates || (labelled || bare) && dated(column)
	}
	switch {
	case labelled && (gap || hasDates) && (atEdge || len(texts) <= 1):
		return strong
	case labelled:
		return weak
	case !atEdge || !gap || len(texts) > 1 || s.labelled(row):
		return noEvidence
	case bare && hasDates, len(texts) == 1 && !table.Placeholder(cells[texts[0]]) && dated(texts[0]) && slices.ContainsFunc(cells, isAmount):
		return strong
	}
	return noEvidence
}
