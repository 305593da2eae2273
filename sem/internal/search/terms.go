package search

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/semframe/semframe/sem/internal/near"
)

// eachTerm visits a text's words. A run between spaces that has several also counts as one, so
// that "PS-LX350H" meets "pslx350h". A script without spaces gives each character and each two.
func eachTerm(text string, visit func(term string)) {
	separator := func(r rune) bool { return !near.InWord(r) }
	for run := range strings.FieldsSeq(near.Fold(text)) {
		if first, _ := utf8.DecodeRuneInString(run); near.Unspaced(first) {
			eachCharacter(run, visit)
			continue
		}
		words := 0
		for word := range strings.FieldsFuncSeq(run, separator) {
			words++
			visit(word)
		}
		if words > 1 {
			visit(strings.Join(strings.FieldsFunc(run, separator), ""))
		}
	}
}

func eachCharacter(run string, visit func(term string)) {
	previous := -1
	for at, r := range run {
		end := at + utf8.RuneLen(r)
		visit(run[at:end])
		if previous >= 0 {
			visit(run[previous:end])
		}
		previous = at
	}
}

// Two words are taken for forms of one if they share their first stemLetters, and neither goes on
// for more than endingLetters after they part. That needs no knowledge of the language.
const stemLetters, endingLetters = 4, 3

// stem returns the start that a word's forms share, or "" for a short word, a number or a code.
func stem(word string) string {
	if strings.ContainsFunc(word, unicode.IsDigit) || utf8.RuneCountInString(word) < stemLetters {
		return ""
	}
	return string([]rune(word)[:stemLetters])
}

func areForms(a, b string) bool {
	x, y, shared := []rune(a), []rune(b), 0
	for shared < min(len(x), len(y)) && x[shared] == y[shared] {
		shared++
	}
	return max(len(x), len(y))-shared <= endingLetters
}
