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
		`brought|carried|forward|fwd|[bc]/[fd](?:wd)?\.?|alter|neuer|ancien|nouveau|précédent|créditeur|débiteur|inicial|anterior|iniziale|finale`
	// balanceTail is a date or a currency.
	balanceTail = `(?: (?:(?:as|at|on|per|am|zum|vom|au|al|in)\b.*|[\d(].*|(?-i:[A-Z]{3})))?[:.]?$`
	balanceDate = `(?: \pL{2,3}){0,2} \d+[ ./-]+[\d\pL]+[ ./-]+\d+`
)

var (
	balanceLabel = regexp.MustCompile(`(?i)^(?:(?:(?:` + balanceKind + `) )+(?:bal\.?|` + balanceWord + `)(?: (?:` + balanceKind + `))*|(?:bal\.?|` + balanceWord + `)(?: (?:` + balanceKind + `))+|` +
		`(?:anfangs|end|schluss|eröffnungs|tages|begin|eind|slut|start)(?:saldo|bestand|kontostand)|saldovortrag|(?:brought|carried) forward)` + balanceTail)
	// bareBalance may as well be a brand, a title or the last instalment, and accountBalance the subject of a ticket.
	bareBalance    = regexp.MustCompile(`(?i)^(?:(?:new|old) )?(?:` + balanceWord + `)` + balanceTail)
	accountBalance = regexp.MustCompile(`(?i)^(?:(?:current|available|ledger|account|statement) (?:` + balanceWord + `)|kontostand)` + balanceTail)
	// datedBalance has nothing beside it but a date, which B/F and C/F do not need.
	datedBalance = regexp.MustCompile(`(?i)^(?:(?:` + balanceWord + `)` + balanceDate + `|[bc]/[fd](?:wd)?(?:` + balanceDate + `)?)[:.]?$`)
	compactDate  = regexp.MustCompile(`^20\d\d[01]\d[0-3]\d$`)
	// balanceParts spare most cells the expressions.
	balanceParts = strings.Fields("alance ALANCE aldo ALDO olde OLDE stand STAND orward ORWARD")
)

// balance says how much a row's words are like an account's opening or closing balance. A label such as Closing balance
// needs a blank or a table with dates, and the first or last place or no other text. A Balance with a date needs the dates, the
// place, and no other text of its own. An Account balance needs the blank too, as does a row that has words in place of its date.
// A bare Balance is left to its figures.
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
	if len(cells) < 2 || !slices.ContainsFunc(cells, hasDigit) {
		return noEvidence
	}
	// Of the texts, the row's own are those that no inner row has, unlike a currency.
	var texts, own []int
	labelled, ofAccount, alone, bare := false, false, false, false
	for column, cell := range cells {
		isOwn := atEdge && !slices.ContainsFunc(s.columns[column].Texts[min(1, end-1):min(end-1, SampleRows)], func(other string) bool { return strings.TrimSpace(other) == cell })
		if len(cell) <= longest {
			label := strings.Join(strings.Fields(cell), " ")
			alone = alone || isOwn && datedBalance.MatchString(label)
			labelled, ofAccount = labelled || balanceLabel.MatchString(label), ofAccount || accountBalance.MatchString(label)
			bare = bare || alone || ofAccount || bareBalance.MatchString(label)
		}
		if !table.Missing(cell) && !hasDigit(cell) {
			if texts = append(texts, column); isOwn {
				own = append(own, column)
			}
		}
	}
	gap, hasDates := slices.Contains(cells, ""), false
	for column := range cells {
		hasDates = hasDates || (labelled || bare) && s.dated(column)
	}
	switch {
	case labelled && (gap || hasDates) && (atEdge || len(texts) <= 1):
		return strong
	case labelled:
		return weak
	case !atEdge || s.labelled(row) || !slices.ContainsFunc(cells, isAmount):
		return noEvidence
	case hasDates && (ofAccount && gap && len(texts) <= 1 || alone && len(own) <= 1),
		gap && len(texts) == 1 && !table.Placeholder(cells[texts[0]]) && s.dated(texts[0]):
		return strong
	case hasDates:
		return weak
	}
	return noEvidence
}

func hasDigit(cell string) bool { return strings.ContainsFunc(cell, unicode.IsDigit) }

// dated says that a column holds dates, but for a label or two.
func (s textTable) dated(column int) bool {
	values := s.sample(column, 0)
	if len(values) <= 2 || len(slices.DeleteFunc(slices.Clone(values), hasDigit)) > 2 {
		return false
	}
	return table.Column{Cells: values}.HoldsDates() || mostly(values, compactDate.MatchString)
}
