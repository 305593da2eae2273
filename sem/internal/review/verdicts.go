package review

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/semframe/semframe/sem/table"
)

// Choice is what a classification's verdict is chosen from. Without labels, a verdict is yes or no.
type Choice struct {
	Labels []string
	// Several says that a row may have any number of them.
	Several bool
}

// noLabel is the verdict on a row to which none of several labels applies.
const noLabel = "(none)"

var choicePrefixes = map[bool]string{false: "one of: ", true: "any of: "}

// cell returns the choice as a sheet holds it.
func (c Choice) cell() string {
	if c.Labels == nil {
		return ""
	}
	return choicePrefixes[c.Several] + joinList(c.Labels)
}

func parseChoice(cell string) (Choice, error) {
	for several, prefix := range choicePrefixes {
		if list, ok := strings.CutPrefix(cell, prefix); ok {
			return Choice{splitList(list, ';'), several}, nil
		}
	}
	if cell != "" {
		return Choice{}, fmt.Errorf("the cell in %s is damaged; run Review again", labelsColumn)
	}
	return Choice{}, nil
}

// read returns a verdict's labels in the order of the choice, or else "yes" or "no".
func (c Choice) read(cell string) ([]string, error) {
	if c.Labels == nil {
		yes, err := readYesOrNo(cell)
		return []string{yesOrNo(yes)}, err
	}
	if label, ok := c.find(cell); ok {
		return []string{label}, nil
	}
	if c.Several && foldName(cell) == foldName(noLabel) {
		return []string{}, nil
	}
	unknown := cell
	for _, separator := range ";,|" {
		items := splitList(exact(cell), separator)
		if !c.Several || len(items) == 0 || !strings.ContainsRune(cell, separator) {
			continue
		}
		if at := slices.IndexFunc(items, func(item string) bool { _, ok := c.find(item); return !ok }); at >= 0 {
			unknown = items[at]
			break
		}
		for i, item := range items {
			items[i], _ = c.find(item)
		}
		return slices.DeleteFunc(slices.Clone(c.Labels), func(label string) bool { return !slices.Contains(items, label) }), nil
	}
	if c.Several {
		return nil, fmt.Errorf("%.60q is no label; write %.300s, with ; between them, or write %s", unknown, c.cell(), noLabel)
	}
	return nil, fmt.Errorf("%.60q is no label; write %.300s", unknown, c.cell())
}

// find takes a label in another spelling as long as that fits no other label.
func (c Choice) find(text string) (label string, ok bool) {
	spaced := func(text string) string { return strings.ReplaceAll(loose(text), "_", " ") }
	for _, form := range []func(string) string{exact, loose, spaced} {
		typed := form(text)
		fitting := slices.DeleteFunc(slices.Clone(c.Labels), func(label string) bool { return form(label) != typed })
		if len(fitting) > 0 {
			return fitting[0], len(fitting) == 1
		}
	}
	return "", false
}

// write is the reverse of read.
func (c Choice) write(verdict []string) string {
	switch len(verdict) {
	case 0:
		return noLabel
	case 1:
		return verdict[0]
	}
	return joinList(verdict)
}

func yesOrNo(yes bool) string {
	if yes {
		return "yes"
	}
	return "no"
}

// readYesOrNo takes the words that people type, and those that a spreadsheet in another
// language makes of TRUE and FALSE. It leaves out "ok" and "wrong", which may be about the
// rows or about the result.
func readYesOrNo(cell string) (yes bool, err error) {
	word := strings.TrimRight(strings.ToLower(norm.NFKC.String(strings.TrimLeft(printable(cell), "'"))), ".!")
	if truth, ok := table.Truth(word); ok {
		return truth, nil
	}
	switch loose(word) {
	case "match", "same", loose("1"):
		return true, nil
	case "no match", "non-match", "not a match", "different", loose("0"):
		return false, nil
	}
	return false, fmt.Errorf("the verdict %.60q is neither yes nor no; write y, n, true, false, 1 or 0, or leave it empty", cell)
}

// joinList puts several texts in one cell, as in `a; b; "c; d"`.
func joinList(items []string) string {
	items = slices.Clone(items)
	for i, item := range items {
		if strings.Contains(item, ";") || strings.HasPrefix(item, `"`) {
			items[i] = `"` + strings.ReplaceAll(item, `"`, `""`) + `"`
		}
	}
	return strings.Join(items, "; ")
}

// splitList leaves out empty items.
func splitList(cell string, separator rune) (items []string) {
	r := csv.NewReader(strings.NewReader(cell))
	r.Comma, r.TrimLeadingSpace, r.LazyQuotes = separator, true, true
	fields, _ := r.Read() // with lazy quotes, only an empty text fails
	for _, field := range fields {
		if field = strings.TrimSpace(field); field != "" {
			items = append(items, field)
		}
	}
	return items
}
