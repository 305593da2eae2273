package index

import (
	"strings"
	"unicode"
)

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

// termer turns the words of a text into the terms of a [Corpus], reusing its space.
type termer struct {
	splitter
	shortestGram int
	terms        []term
	words        []string
	joined       []rune
}

// of returns a text's terms, which are valid until the next call.
func (t *termer) of(text string) []term {
	t.terms = t.terms[:0]
	t.split(text, t.addRun)
	return t.terms
}

// ofRun is [termer.of] for one run of a reduced text.
func (t *termer) ofRun(run string) []term {
	t.terms, t.words = t.terms[:0], t.appendWords(t.words[:0], run)
	t.addRun(run, t.words)
	return t.terms
}

// addRun adds a run's words, the run without punctuation, so that "ps-lx350h" meets "pslx350h",
// and the grams of that, up to 4 long. Unspaced scripts give each character and each two. A
// decimal fraction is one word, since its digits say nothing apart. The order of the terms
// breaks ties between equally rare ones, so candidates depend on it.
func (t *termer) addRun(run string, words []string) {
	if len(words) == 0 {
		return
	}
	t.joined = append(t.joined[:0], ' ')
	fraction, last := isFraction(run), len(words)-1
	endsInWord, start := strings.HasSuffix(run, words[last]), 1
	for i, w := range words {
		if fraction && i == last {
			t.joined = append(t.joined, '.')
		}
		start = len(t.joined)
		for _, r := range w {
			t.joined = append(t.joined, r)
		}
		if !fraction && (i < last || !endsInWord) {
			t.terms = append(t.terms, word(t.joined[start:]))
		}
	}
	letters := t.joined[1:]
	if unspaced(letters[0]) {
		for i := range letters {
			t.terms = append(t.terms, gram(letters[i:i+1]), word(letters[i:min(i+2, len(letters))]))
		}
		if t.Spelling == Loose {
			eachSound(letters, func(said string) { t.terms = append(t.terms, word([]rune(said))) })
		}
		return
	}
	t.terms = append(t.terms, word(letters))
	if fraction {
		return
	}
	if last > 0 && endsInWord {
		t.terms = append(t.terms, word(t.joined[start:]))
	}
	t.joined = append(t.joined, ' ')
	for length := t.shortestGram; length <= 4; length++ {
		for i := 0; i+length <= len(t.joined); i++ {
			t.terms = append(t.terms, gram(t.joined[i:i+length]))
		}
	}
}

func isFraction(run string) bool {
	dot := strings.IndexByte(run, '.')
	return dot > 0 && dot+1 < len(run) && len(run)-dot <= 3 && strings.Trim(run[dot+1:], "0123456789") == "" &&
		strings.Count(run, ".") == 1 && !strings.ContainsFunc(run, unicode.IsLetter)
}
