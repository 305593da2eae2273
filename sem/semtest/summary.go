package semtest

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/semframe/semframe/sem/internal/prompt"
)

// answerSummary answers a prompt for a summary or for themes. A model without Config.Summary
// or Config.Themes lists the commonest words.
func (m *Model) answerSummary(text string, fault Fault) (string, error) {
	const summaryWords = 8
	d, lines := prompt.ReadDigest(text)
	var answer string
	switch c := &m.config; {
	case d.Themes() && c.Themes != nil:
		answer = writeThemes(c.Themes(d.Instruction, lines, d.Most), fault)
	case d.Themes():
		answer = writeThemes(commonestWords(lines, d.Most), fault)
	case c.Summary != nil:
		answer = c.Summary(d.Instruction, lines)
	default:
		answer = strings.Join(commonestWords(lines, summaryWords), ", ")
	}
	if fault == Thinking {
		answer = "<think>\n- perhaps\nFinished\n</think>\n" + answer
	}
	return answer, nil
}

func writeThemes(themes []string, fault Fault) string {
	var out strings.Builder
	for _, theme := range themes {
		switch theme = prompt.Line(theme); fault {
		case FirstRowOnly:
			return "- " + theme
		case Repeated:
			out.WriteString(strings.Repeat("- "+theme+"\n", 2))
		case Decorated:
			out.WriteString("1. **" + theme + "**: rows of this kind\n")
		default:
			out.WriteString("- " + theme + "\n")
		}
	}
	return closeList(out.String(), fault)
}

func plainWords(text string) []string {
	return strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return !unicode.In(r, unicode.L, unicode.M, unicode.N) })
}

// commonestWords returns up to n of the words that most texts have. Short words, which
// seldom name a subject, come last.
func commonestWords(texts []string, n int) []string {
	const short = 4
	counts := map[string]int{}
	for _, text := range texts {
		for _, word := range slices.Compact(slices.Sorted(slices.Values(plainWords(text)))) {
			counts[word]++
		}
	}
	if len(counts) == 0 {
		return []string{"symbols"}
	}
	words := slices.SortedFunc(maps.Keys(counts), func(a, b string) int {
		return cmp.Or(min(len(b)/(short+1), 1)-min(len(a)/(short+1), 1), counts[b]-counts[a], cmp.Compare(a, b))
	})
	return words[:min(n, len(words))]
}

// offersThemes says that a prompt classifies rows by labels that end as a clustering's do.
func offersThemes(text string) bool {
	labels := offeredLabels(text)
	return len(labels) > 0 && labels[len(labels)-1] == prompt.Other
}

// knownLabel is a row's label before any mistake. Without Config.Answer it is the first whose
// words the row has, or else the last.
func (c *Config) knownLabel(instruction, row string, labels []string) string {
	if c.Answer != nil {
		return c.Answer(instruction, row)
	}
	words := plainWords(row)
	for _, label := range labels {
		if !slices.ContainsFunc(plainWords(label), func(word string) bool { return !slices.Contains(words, word) }) {
			return label
		}
	}
	return labels[len(labels)-1]
}
