// Package value reads what the text of a cell stands for: nothing, a truth or an amount.
package value

import (
	"slices"
	"strings"
)

var markers = []string{"", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None", "-"}

// Missing says whether text stands for no value, in a column that is not text.
func Missing(text string) bool { return slices.Contains(markers, strings.TrimSpace(text)) }

// Spreadsheets write their truths in the user's language.
var (
	trues  = strings.Fields("true t yes y on 1 1.0 ✓ ✔ wahr ja vrai oui verdadero verdadeiro vero waar sí si sì sim prawda истина да 是")
	falses = strings.Fields("false f no n off 0 0.0 ✗ ✘ falsch nein faux non falso onwaar nee não fałsz ложь нет 否")
)

// Truth reads a spelling of true or false, in any letter case.
func Truth(text string) (truth, ok bool) {
	word := strings.ToLower(strings.TrimSpace(text))
	truth = slices.Contains(trues, word)
	return truth, truth || slices.Contains(falses, word)
}
