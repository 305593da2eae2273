package prompt

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// exactLabel finds the label that an answer is, but for case and quotes.
func (t Task) exactLabel(answer string) (string, bool) {
	for _, candidate := range []string{answer, strings.ReplaceAll(answer, `\|`, "|"), strings.Trim(answer, `"`), bare(answer)} {
		for _, label := range t.Labels {
			if strings.EqualFold(Line(label), candidate) {
				return label, true
			}
		}
	}
	return "", false
}

var labelLeadIn = regexp.MustCompile(`(?i)^\W*(label|category|class|answer)\**:`)

// label finds the label that an answer is, or the only one that it is a near spelling of.
func (t Task) label(answer string) (string, bool) {
	exact, ok := t.exactLabel(answer)
	if ok {
		return exact, true
	}
	given := labelWords(labelLeadIn.ReplaceAllString(answer, ""))
	if len(given) == 0 {
		return "", false
	}
	var same, near []string
	for _, label := range t.Labels {
		words := labelWords(label)
		if strings.Join(words, "") == strings.Join(given, "") {
			same = append(same, label)
		} else if nearWords(words, given) {
			near = append(near, label)
		}
	}
	if len(same) == 0 {
		same = near
	}
	if len(same) != 1 {
		return "", false
	}
	return same[0], true
}

// labelWord keeps the signs that tell labels apart, as in C#, A-, -1, 1.5 and <5, and a
// question mark, which is a doubt.
var labelWord = regexp.MustCompile(`(^-)?\pN+([-–.,/: ]\pN+)*|[\pL\pM]+|-$|[^\s\pL\pM\pN\-–—_.,:;!/\\|'’‘"“”«»*()\[\]{}。` + "`]")

func labelWords(text string) []string {
	return labelWord.FindAllString(strings.ToLower(strings.ReplaceAll(bare(text), "&", " and ")), -1)
}

// nearWords allows any plurals, and one typo.
func nearWords(label, given []string) bool {
	if len(label) != len(given) {
		return false
	}
	typos := 0
	for i, word := range label {
		switch {
		case word == given[i], pluralOf(word, given[i]), pluralOf(given[i], word):
		case typoOf([]rune(word), []rune(given[i])):
			typos++
		default:
			return false
		}
	}
	return typos <= 1
}

func pluralOf(one, many string) bool {
	const shortest = 3
	stem, endsInY := strings.CutSuffix(one, "y")
	return len(one) >= shortest && (many == one+"s" || many == one+"es" && strings.ContainsAny(one[len(one)-1:], "sxzho") || endsInY && many == stem+"ies")
}

// typoOf allows a letter more, less, swapped or changed. Short words and first letters are
// left out, since a change there mostly makes another word: Iran and Iraq, typical and atypical.
func typoOf(word, given []rune) bool {
	const shortest, shortestChanged = 5, 7
	notLetter := func(r rune) bool { return !unicode.IsLetter(r) }
	if len(word) < shortest || word[0] != given[0] || slices.ContainsFunc(slices.Concat(word, given), notLetter) {
		return false
	}
	length := len(word)
	for len(word) > 0 && len(given) > 0 && word[0] == given[0] {
		word, given = word[1:], given[1:]
	}
	for len(word) > 0 && len(given) > 0 && word[len(word)-1] == given[len(given)-1] {
		word, given = word[:len(word)-1], given[:len(given)-1]
	}
	switch {
	case len(word) == 1 && len(given) == 1:
		return length >= shortestChanged
	case len(word) == 2 && len(given) == 2:
		return word[0] == given[1] && word[1] == given[0]
	}
	return len(word)+len(given) == 1
}
