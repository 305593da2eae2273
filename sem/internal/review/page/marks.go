package page

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/semframe/semframe/sem/table"
)

// Mark splits each cell that the model saw, so as to mark what the other row has nowhere. Case,
// accents, punctuation, spaces and the way a number or a date is written make no difference, and
// neither does a cell whose column is empty in the other row.
func Mark(left, right Side) {
	sides, words := [2]Side{left, right}, [2][][]word{}
	has := [2]map[string]bool{{}, {}}
	for i, side := range sides {
		for _, cell := range side.Cells {
			own := wordsOf(cell.Parts[0])
			words[i] = append(words[i], own)
			eachPhrase(cell.Parts[0], own, func(phrase string, _ []word) { has[i][phrase] = true })
		}
	}
	unknown := func(other Side, name string) bool {
		return slices.ContainsFunc(other.Cells, func(c Cell) bool { return c.Name == name && c.isEmpty() })
	}
	for i, side := range sides {
		for at, cell := range side.Cells {
			if cell.Aside || unknown(sides[1-i], cell.Name) {
				continue
			}
			eachPhrase(cell.Parts[0], words[i][at], func(phrase string, within []word) {
				for k := 0; has[1-i][phrase] && k < len(within); k++ {
					within[k].shared = true
				}
			})
			side.Cells[at].Parts = split(cell.Parts[0], words[i][at])
		}
	}
}

// word is a run of letters, a number, or one sign of a script that puts no spaces between words.
type word struct {
	from, to int
	// folded lacks case and accents.
	folded         string
	number, shared bool
}

const unspaced = `\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}`

var wordForm = regexp.MustCompile(`(?:\B-)?\d+(?:[.,]\d+)*|[` + unspaced + `]\pM*|[^\d\s\pP\pS\pZ\pC` + unspaced + `]+`)

func wordsOf(text string) (words []word) {
	for _, span := range wordForm.FindAllStringIndex(text, -1) {
		last := text[span[1]-1]
		words = append(words, word{from: span[0], to: span[1], folded: fold(text[span[0]:span[1]]), number: '0' <= last && last <= '9'})
	}
	return words
}

func fold(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII }) {
		text = cases.Fold().String(norm.NFKD.String(text))
	}
	if strings.Count(text, ".") > 1 { // they group digits, and are no decimal mark
		text = strings.ReplaceAll(text, ".", "")
	}
	return strings.Map(func(r rune) rune {
		const firstAccent, lastAccent = 0x300, 0x36F // in other scripts, a mark makes another letter
		if firstAccent <= r && r <= lastAccent {
			return -1
		}
		return unicode.ToLower(r)
	}, text)
}

// eachPhrase visits each reading of a text's words, alone and with their neighbours, so that
// "PS-LX350H" meets "PSLX350H", and "1,003.50" meets "1003.5".
func eachPhrase(text string, words []word, visit func(phrase string, within []word)) {
	const mostWords, longNumber = 6, 4
	for _, day := range datesIn(text, words) {
		visit("date "+day, words)
	}
	for i, w := range words {
		if w.number {
			for _, value := range valuesOf(text[w.from:w.to]) {
				visit("number "+value, words[i:i+1])
			}
		}
		phrase, digits := w.folded, w.number
		for k := i; ; {
			if !digits || len(phrase) >= longNumber { // 1 5 is not 15, but a phone number is the same however it is grouped
				visit(phrase, words[i:k+1])
			}
			if k++; k == min(len(words), i+mostWords) || words[k-1].number && words[k].number && strings.ContainsAny(text[words[k-1].to:words[k].from], "/:") {
				break
			}
			phrase, digits = phrase+strings.TrimPrefix(words[k].folded, "-"), digits && words[k].number
		}
	}
}

// valuesOf has two values for a number such as 1,500, and the text itself for one such as 1.2.3.
func valuesOf(number string) []string {
	if !strings.ContainsAny(number, "-.,") {
		return []string{strings.TrimLeft(number, "0")}
	}
	values := []string{number}
	if amount, ok := table.ReadAmount(number); ok {
		for _, mark := range []string{table.Point, table.Comma} {
			if n, ok := amount.Number(mark); ok {
				values = append(values, strings.TrimLeft(n.String(), "0"))
			}
		}
	}
	return values
}

// datesIn returns the moments that a whole cell may stand for.
func datesIn(text string, words []word) (moments []string) {
	const mostWords = 10
	if len(words) > mostWords || !slices.ContainsFunc(words, func(w word) bool { return w.number }) {
		return nil
	}
	for _, order := range []string{table.DayFirst, table.MonthFirst} {
		if read, err := (table.Column{Cells: []string{text}, DateOrder: order}).Dates(); err == nil && read.Dates[0].Text != "" {
			moments = append(moments, read.Dates[0].Text)
		}
	}
	return moments
}

// split returns a text in parts, of which every second one is a run of words that are not shared.
func split(text string, words []word) (parts []string) {
	from := 0
	for i, w := range words {
		if w.shared {
			continue
		}
		if i == 0 || words[i-1].shared {
			parts, from = append(parts, text[from:w.from]), w.from
		}
		if i == len(words)-1 || words[i+1].shared {
			parts, from = append(parts, text[from:w.to]), w.to
		}
	}
	return append(parts, text[from:])
}
