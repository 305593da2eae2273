package index

import (
	"html"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Spelling says what a text is reduced to before it is split, and which characters make a word.
//
// There are four because cached answers depend on each: other words would give other
// candidates and other training rows, and so questions that have not been paid for.
type Spelling int

const (
	// Loose is for comparing rows. It is Folded with Cyrillic, Greek, Armenian, Georgian and Latin
	// letters in ASCII, one form of each Arabic and Hebrew letter and of each kana, and no spaces
	// within Chinese, Japanese, Korean or Thai. Initials in a row are one run.
	Loose Spelling = iota
	// Folded is lower case without accents, HTML entities or invisible characters. Digits of
	// every script become 0 to 9, and a script without spaces is set apart from its neighbours.
	// Words are letters, digits and marks.
	Folded
	// unaccented only drops case, accents and HTML entities. Words are letters and digits.
	unaccented
	// WithSymbols keeps accents, and counts emoji and currency signs as parts of words, since
	// those can tell a text's class.
	WithSymbols
)

// Split visits each run of a text between spaces, with its words: "PS-LX350H" is one run of two.
// The list may be empty, and is valid only during the visit.
func (s Spelling) Split(text string, visit func(run string, words []string)) {
	splitter{Spelling: s}.split(text, visit)
}

func (s splitter) split(text string, visit func(run string, words []string)) {
	words := make([]string, 0, 4)
	s.eachRun(s.reduce(text), func(run string) {
		words = s.appendWords(words[:0], run)
		visit(run, words)
	})
}

// EachRun is [Spelling.Split] without the words, and may leave capitals in ASCII as they are. That takes no memory.
func (s Spelling) EachRun(text string, visit func(run string)) {
	splitter{Spelling: s}.eachRun(s.reduceButCase(text), visit)
}

// eachRun takes a text that has been reduced.
func (s splitter) eachRun(text string, visit func(run string)) {
	for start, end := nextRun(text, 0); start < end; start, end = nextRun(text, end) {
		if s.Spelling == Loose {
			end = max(initialsEnd(text, start, end), s.compoundEnd(text, start, end))
		}
		visit(text[start:end])
	}
}

func (s Spelling) appendWords(words []string, run string) []string {
	for word := range strings.FieldsFuncSeq(run, func(r rune) bool { return !s.inWord(r) }) {
		words = append(words, word)
	}
	return words
}

// AppendWords appends the words of one of [Spelling.EachRun]'s runs, with nothing between them.
func (s Spelling) AppendWords(text []byte, run string) []byte {
	for _, r := range run {
		if lower := inASCIIWord(r); lower != 0 {
			text = append(text, byte(lower))
		} else if (r >= utf8.RuneSelf || s == WithSymbols) && s.inWord(r) {
			text = utf8.AppendRune(text, r)
		}
	}
	return text
}

// inASCIIWord returns a letter of ASCII in lower case, a digit as it is, and else 0.
func inASCIIWord(r rune) rune {
	if uint32(r|0x20-'a') < 26 || uint32(r-'0') < 10 {
		return r | 0x20
	}
	return 0
}

// nextRun returns the bounds of the first run from a place on, which are equal if there is none.
func nextRun(text string, from int) (start, end int) {
	for start = from; start < len(text) && text[start] == ' '; {
		start++
	}
	for end = start; end < len(text) && text[end]-'!' < utf8.RuneSelf-'!'; {
		end++
	}
	if end == len(text) || text[end] == ' ' {
		return start, end
	}
	start = len(text) - len(strings.TrimLeftFunc(text[from:], unicode.IsSpace))
	if length := strings.IndexFunc(text[start:], unicode.IsSpace); length >= 0 {
		return start, start + length
	}
	return start, len(text)
}

// Words returns the words of all a text's runs.
func (s Spelling) Words(text string) (all []string) {
	s.Split(text, func(_ string, words []string) { all = append(all, words...) })
	return all
}

// reduceButCase spares a copy of a text that only its capitals would change.
func (s Spelling) reduceButCase(text string) string {
	if isASCII(text) && strings.IndexByte(text, '&') < 0 {
		return text
	}
	return s.reduce(text)
}

func (s Spelling) reduce(text string) string {
	switch s {
	case unaccented:
		return strings.Map(func(r rune) rune {
			if unicode.Is(unicode.Mn, r) {
				return -1
			}
			return unicode.ToLower(r)
		}, norm.NFKD.String(html.UnescapeString(text)))
	case WithSymbols:
		return strings.ToLower(norm.NFKC.String(text))
	case Folded:
		return fold(text)
	default:
		return loosen(text)
	}
}

func (s Spelling) inWord(r rune) bool {
	switch s {
	case unaccented:
		return unicode.IsLetter(r) || unicode.IsDigit(r)
	case WithSymbols:
		return unicode.In(r, unicode.L, unicode.M, unicode.N, unicode.So, unicode.Sc)
	default:
		return unicode.IsLetter(r) || unicode.IsDigit(r) || r >= utf8.RuneSelf && unicode.IsMark(r)
	}
}

// fold returns a text as [Folded] spells it.
func fold(text string) string {
	text = html.UnescapeString(text)
	if isASCII(text) {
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
		out.WriteRune(unicode.ToLower(ASCIIDigit(r)))
	}
	return out.String()
}

// ASCIIDigit turns a digit of any script into 0 to 9, and leaves other runes as they are.
// It relies on Unicode's having each script's digits in a row, from zero.
func ASCIIDigit(r rune) rune {
	if r <= unicode.MaxASCII || !unicode.IsDigit(r) {
		return r
	}
	zero := r
	for unicode.IsDigit(zero - 1) {
		zero--
	}
	return '0' + (r-zero)%10
}

// lowerASCII does what [Spelling.reduceButCase] has left undone.
func lowerASCII(run string) string {
	if isASCII(run) {
		return strings.ToLower(run)
	}
	return run
}

func isASCII(text string) bool {
	for i := range len(text) {
		if text[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

// unspaced says whether r is a letter of a script that puts no spaces between words, or a whole
// syllable of Korean, whose writers differ on where they go.
func unspaced(r rune) bool {
	return r >= 0xE00 && !unicode.IsDigit(r) &&
		(r == 'ー' || '가' <= r && r <= '힣' || unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar))
}
