package table

import (
	"slices"
	"strings"
	"unicode"
)

var (
	markers           = []string{"", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None", "-"}
	spreadsheetErrors = []string{"#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"}
	// placeholders are in lower case, without spaces or punctuation.
	placeholders = strings.Fields(`na nan nat null nil none unknown undefined unspecified missing blank empty tbd tba tbc pending
		notavailable notapplicable notknown notgiven notprovided notspecified notset doesnotapply nodata novalue noname
		unbekannt keine keineangabe inconnu aucun desconocido ninguno desconhecido sconosciuto onbekend неизвестно нетданных 不明 未知`)
)

// Missing says whether a cell stands for no value in a column of numbers, dates or truths.
// Among other text, NA may well be a country.
func Missing(cell string) bool { return slices.Contains(markers, strings.TrimSpace(cell)) }

// noValue is Missing, and also a spreadsheet's error and what accountants write for nothing:
// a dash, or "$ -".
func noValue(cell string) bool {
	rest := strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || isUnitSign(r) })
	return Missing(cell) || slices.Contains(spreadsheetErrors, strings.TrimSpace(cell)) || rest == "-" || rest == "–" || rest == "—"
}

// NeverAValue says whether a cell stands for no value even among words: N/A, a database's NULL, or a spreadsheet's error.
func NeverAValue(cell string) bool {
	cell = strings.TrimSpace(cell)
	return slices.Contains([]string{"N/A", "n/a", "#N/A", "NULL", `\N`}, cell) || slices.Contains(spreadsheetErrors, cell)
}

// Placeholder says whether a cell is what people type for want of a value, such as N/A,
// "unknown" or "?". Two of them are no sign that their rows are the same thing.
func Placeholder(cell string) bool {
	const longest = 32
	if cell = strings.TrimSpace(cell); len(cell) > longest {
		return false
	}
	word := strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.IsPunct(r) || r == '<' || r == '>' {
			return -1
		}
		return unicode.ToLower(r)
	}, cell)
	return word == "" || noValue(cell) || cell == `\N` || slices.Contains(placeholders, word)
}
