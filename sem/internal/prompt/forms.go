package prompt

import (
	"slices"
	"strconv"
	"strings"

	"github.com/semframe/semframe/sem/internal/tokens"
)

// form is all that sets one kind of task apart from the others.
type form struct {
	// name is part of the cache's format.
	name string
	// many and one are the first line for a list of rows, and for a single row.
	many, one string
	// heading goes before the instruction, and cue ends a single row's prompt. Both have defaults.
	heading, cue string
	// rule is the grammar of one answer, tokens its expected size, and read its reader.
	rule   func(Task) string
	tokens func(Task) int
	read   func(t Task, answer string) (value string, ok bool)

	// oneWord answers may have a reason after that word. freeText ones can look like anything
	// else in a list, quoted ones are JSON strings there, and unbounded ones have any length.
	oneWord, freeText, quoted, unbounded bool
	// needsNames says that the task must have labels or fields.
	needsNames bool
}

func (t Task) form() *form { return forms[t.Kind] }

var forms = map[Kind]*form{
	Filter: &filterForm, Map: &mapForm, Label: &labelForm, Classify: &classifyForm, Extract: &extractForm, Feature: &featureForm, MultiLabel: &multiLabelForm,
}

// oneOf is a grammar's rule for any of some texts, each as it is written.
func oneOf(texts []string, written func(string) string) string {
	choices := make([]string, len(texts))
	for i, text := range texts {
		choices[i] = strconv.Quote(written(text))
	}
	return strings.Join(choices, " | ")
}

func bare(answer string) string { return strings.Trim(answer, " \t*\"'`.") }

var filterForm = form{
	name:    "filter",
	many:    "Decide for each row whether the condition is true. Each answer is Yes or No.\n",
	one:     "Decide whether the condition is true for the row. Answer Yes if it is true and No if it is not.\n",
	heading: conditionLabel,
	cue:     "Does the row meet the condition?", // small models lean to No without it
	oneWord: true,
	rule:    func(Task) string { return `"Yes" | "No"` },
	tokens:  func(Task) int { return 1 },
	read: func(_ Task, answer string) (string, bool) {
		yes, _, err := YesNo(answer, false)
		if yes {
			return Yes, true
		}
		return No, err == nil
	},
}

var mapForm = form{
	name:     "map",
	many:     "Do the task for each row. Each answer is a JSON string.\n",
	one:      "Do the task for the row. Write the result and nothing else.\n",
	freeText: true, quoted: true, unbounded: true,
	rule:   func(Task) string { return "string" + valueRules },
	tokens: func(Task) int { return 40 },
	read:   func(_ Task, answer string) (string, bool) { return answer, answer != "" },
}

var labelForm = form{
	name:     "label",
	many:     "Label each row by the property that the task names. Each answer is one to three words, the same for rows that are alike.\n",
	one:      "Label the row by the property that the task names. Answer in one to three words.\n",
	freeText: true,
	rule:     func(Task) string { return `word (" " word){0,2}` + "\n" + `word ::= [^\n :,.]{1,24}` },
	tokens:   func(Task) int { return 4 },
	read: func(_ Task, answer string) (string, bool) {
		label := bare(answer)
		return strings.ToLower(Line(label)), label != "" && len(strings.Fields(label)) <= 4 && (len(label) <= len(Yes) || !hedges(label))
	},
}

var classifyForm = form{
	name:       "classify",
	many:       "Classify each row. Each answer is exactly one of the labels.\n",
	one:        "Classify the row. Answer with exactly one of the labels.\n",
	needsNames: true,
	rule:       func(t Task) string { return oneOf(t.Labels, func(label string) string { return Line(label) }) },
	tokens:     func(t Task) int { return slices.Max(tokens.Each(t.Labels, (*tokens.Counter).Count)) },
	read:       Task.label,
}
