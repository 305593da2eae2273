package near

import (
	"html"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Fold returns a text in lower case, without accents or HTML entities, with the digits of
// every script as 0 to 9, and with a space wherever an unspaced script begins or ends.
func Fold(text string) string {
	text = html.UnescapeString(text)
	if !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return strings.ToLower(text)
	}
	var out strings.Builder
	wasUnspaced := false
	for _, r := range norm.NFKD.String(text) {
		if unicode.In(r, unicode.Mn, unicode.Cf) || r == 'ـ' { // the last only stretches an Arabic word
			continue
		}
		if unspaced(r) != wasUnspaced {
			wasUnspaced = !wasUnspaced
			out.WriteByte(' ')
		}
		if unicode.IsDigit(r) {
			zero := r
			for unicode.IsDigit(zero - 1) {
				zero--
			}
			r = '0' + (r-zero)%10
		}
		out.WriteRune(unicode.ToLower(r))
	}
	return out.String()
}

// unspaced says whether r is a letter of a script that puts no spaces between words.
func unspaced(r rune) bool {
	return r >= 0xE00 && !unicode.IsDigit(r) &&
		(r == 'ー' || unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar))
}

// InWord says whether r is part of a word rather than space or punctuation.
func InWord(r rune) bool {
	return unicode.IsLetter(r) || unicode.IsDigit(r) || r >= utf8.RuneSelf && unicode.IsMark(r)
}

// A term is the hash of a word or of a few neighbouring letters. Its lowest bit says which.
type term uint64

func (t term) isWord() bool { return t&1 == 1 }

func gram(letters []rune) term {
	hash := uint64(len(letters))
	for _, r := range letters {
		hash = (hash ^ uint64(r)) * 0x9E3779B97F4A7C15
		hash ^= hash >> 29
	}
	return term(hash &^ 1)
}

func word(letters []rune) term { return gram(letters) | 1 }

// splitter cuts texts into terms, reusing its space.
type splitter struct {
	shortestGram int
	terms        []term
	joined       []rune
}

// split returns the terms of a folded text, which are valid until the next call. Each run
// between spaces gives its words, itself without punctuation, so that "ps-lx350h" meets
// "pslx350h", and the grams of that, up to 4 long. Unspaced scripts give each character and
// each two. A decimal fraction is one word, since its digits say nothing apart.
func (s *splitter) split(text string) []term {
	s.terms = s.terms[:0]
	for run := range strings.FieldsSeq(text) {
		s.joined = append(s.joined[:0], ' ')
		start, whole := 1, isFraction(run)
		for _, r := range run {
			if InWord(r) || whole && r == '.' {
				s.joined = append(s.joined, r)
			} else if len(s.joined) > start && !whole {
				s.terms, start = append(s.terms, word(s.joined[start:])), len(s.joined)
			}
		}
		letters := s.joined[1:]
		if len(letters) == 0 {
			continue
		}
		if unspaced(letters[0]) {
			for i := range letters {
				s.terms = append(s.terms, gram(letters[i:i+1]), word(letters[i:min(i+2, len(letters))]))
			}
			continue
		}
		s.terms = append(s.terms, word(letters))
		if start > 1 && start < len(s.joined) {
			s.terms = append(s.terms, word(s.joined[start:]))
		}
		s.joined = append(s.joined, ' ')
		for length := s.shortestGram; length <= 4 && !whole; length++ {
			for i := 0; i+length <= len(s.joined); i++ {
				s.terms = append(s.terms, gram(s.joined[i:i+length]))
			}
		}
	}
	return s.terms
}

func isFraction(run string) bool {
	dot := strings.IndexByte(run, '.')
	return dot > 0 && dot+1 < len(run) && len(run)-dot <= 3 && strings.Trim(run[dot+1:], "0123456789") == "" &&
		strings.Count(run, ".") == 1 && !strings.ContainsFunc(run, unicode.IsLetter)
}
