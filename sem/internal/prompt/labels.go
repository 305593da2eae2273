package prompt

import (
	"regexp"
	"slices"
	"strings"
)

// unmarked is bare, but keeps stars at the end that close no emphasis, as in A*.
func unmarked(text string) string {
	inner := bare(text)
	before, after, _ := strings.Cut(text, inner)
	if strings.Contains(before+inner, "*") {
		return inner
	}
	return inner + strings.Repeat("*", strings.Count(after, "*"))
}

// exactLabel finds the label that an answer is, but for case and quotes.
func (t Task) exactLabel(answer string) (string, bool) {
	for _, candidate := range []string{answer, strings.ReplaceAll(answer, `\|`, "|"), strings.Trim(answer, `"`), unmarked(answer)} {
		for _, label := range t.Labels {
			if strings.EqualFold(Line(label), candidate) {
				return label, true
			}
		}
	}
	return "", false
}

var labelLeadIn = regexp.MustCompile(`(?i)^\W*(label|category|class|answer)\**:`)

// label finds the label that an answer is, or the only one that has the same words.
func (t Task) label(answer string) (string, bool) {
	exact, ok := t.exactLabel(answer)
	if ok {
		return exact, true
	}
	given := labelWords(labelLeadIn.ReplaceAllString(unmarked(answer), ""))
	if len(given) == 0 {
		return "", false
	}
	var same, near []string
	for _, label := range t.Labels {
		words := labelWords(label)
		if strings.Join(words, "") == strings.Join(given, "") {
			same = append(same, label)
		} else if slices.EqualFunc(words, given, sameWord) {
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

// labelWord keeps the signs that tell labels apart, as in C#, A-, A*, -1, 1.5 and <5, and a
// question mark, which is a doubt.
var labelWord = regexp.MustCompile(`(^-)?\pN+([-–.,/: ]\pN+)*|[\pL\pM]+|-$|\*+$|[^\s\pL\pM\pN\-–—_.,:;!/\\|'’‘"“”«»*()\[\]{}。` + "`]")

func labelWords(text string) []string {
	return labelWord.FindAllString(strings.ToLower(strings.ReplaceAll(unmarked(text), "&", " and ")), -1)
}

// sameWord allows a plural. It allows no typo, since a letter more or another one may make another word: Ireland and Iceland.
func sameWord(a, b string) bool { return a == b || pluralOf(a, b) || pluralOf(b, a) }

func pluralOf(one, many string) bool {
	const shortest = 3
	stem, endsInY := strings.CutSuffix(one, "y")
	return len(one) >= shortest && (many == one+"s" || many == one+"es" && strings.ContainsAny(one[len(one)-1:], "sxzho") || endsInY && many == stem+"ies")
}
