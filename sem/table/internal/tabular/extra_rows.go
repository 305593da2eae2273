package tabular

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/semframe/semframe/sem/table"
)

// textTable is a file's cells as text, with each row's line.
type textTable struct {
	columns []Column
	lines   []int
}

func (s textTable) row(row int) []string {
	cells := make([]string, len(s.columns))
	for i, c := range s.columns {
		cells[i] = strings.TrimSpace(c.Texts[row])
	}
	return cells
}

// sample returns the first values of a column from a row on.
func (s textTable) sample(column, from int) (values []string) {
	cells := s.columns[column].Texts
	for _, cell := range cells[min(from, len(cells)):min(from+SampleRows, len(cells))] {
		if !table.Missing(cell) {
			values = append(values, strings.TrimSpace(cell))
		}
	}
	return values
}

// mostly says that more than four in five of some values pass.
func mostly(values []string, passes func(string) bool) bool {
	passed := 0
	for _, v := range values {
		if passes(v) {
			passed++
		}
	}
	return 5*passed > 4*len(values)
}

func isAmount(cell string) bool {
	_, ok := table.ReadAmount(cell)
	return ok
}

func excerpt(cells []string) string { return fmt.Sprintf("%.60q", strings.Join(cells, ",")) }

// evidence is how strongly a row looks like something other than data.
type evidence uint8

const (
	noEvidence evidence = iota
	// weak is for data that only has a word or a form in common with totals or units.
	weak
	strong
)

// extraRow is a row that may not be data.
type extraRow struct {
	row  int
	what string
	evidence
}

// HandleExtraRows fails if a table of texts has a row that looks like totals, a balance, units, a footnote
// or the header again, unless the options say to keep or drop such rows. lines has the line of
// each row, and the result those of the rows that are left.
func HandleExtraRows(columns []Column, lines []int, o Options) (left []int, notes []string, err error) {
	const mostNotes = 5
	s := textTable{columns, lines}
	extras, dropped := s.extraRows(), make([]bool, len(lines))
	for i, e := range extras {
		about := fmt.Sprintf("line %d, %s, looks like %s", lines[e.row], excerpt(s.row(e.row)), e.what)
		switch {
		case e.evidence == strong && o.ExtraRows == "":
			return nil, nil, fmt.Errorf(`%s; give ExtraRows("drop") to leave out such rows, or ExtraRows("keep") if they are data`, about)
		case e.evidence == strong && o.ExtraRows == "drop":
			about, dropped[e.row] = about+"; it is left out", true
		default:
			about += "; it is kept as data"
		}
		if i < mostNotes || i == len(extras)-1 {
			notes = append(notes, about)
		}
	}
	for i := range columns {
		columns[i].Texts, columns[i].Kinds = without(columns[i].Texts, dropped), without(columns[i].Kinds, dropped)
		columns[i].Units = without(columns[i].Units, dropped)
	}
	left = without(lines, dropped)
	if len(extras) > len(notes) {
		notes = append(notes, fmt.Sprintf("in all, %d rows look like totals, balances, units, footnotes or headers, and %d are left out", len(extras), len(lines)-len(left)))
	}
	return left, notes, nil
}

func without[T any](cells []T, dropped []bool) []T {
	if cells == nil || !slices.Contains(dropped, true) {
		return cells
	}
	kept := make([]T, 0, len(cells))
	for row, cell := range cells {
		if !dropped[row] {
			kept = append(kept, cell)
		}
	}
	return kept
}

// extraRows returns the rows that may not be data, in order.
func (s textTable) extraRows() (extras []extraRow) {
	body, skipped := s.bodyEnd(), make([]bool, len(s.lines))
	for row := range s.lines {
		e := extraRow{row, "the header again", strong}
		switch balance := s.balance(row, body); {
		case s.repeatsHeader(row):
		case row >= body:
			e.what = "a footnote"
		case balance != noEvidence:
			e.what, e.evidence = aBalance, balance
		case row == 0 && s.unitsFirst() != noEvidence:
			e.what, e.evidence = "a row of units", s.unitsFirst()
		default:
			continue
		}
		extras, skipped[row] = append(extras, e), e.evidence == strong
	}
	extras = slices.DeleteFunc(extras, func(e extraRow) bool { return e.evidence == weak && s.labelled(e.row) })
	for body > 0 && skipped[body-1] { // totals above a closing balance are still the last rows
		body--
	}
	extras = append(extras, s.totals(body, skipped)...)
	extras = append(extras, s.statement(extras).balances()...)
	slices.SortStableFunc(extras, func(a, b extraRow) int { return cmp.Or(a.row-b.row, cmp.Compare(b.evidence, a.evidence)) })
	return slices.CompactFunc(extras, func(a, b extraRow) bool { return a.row == b.row })
}

// bodyEnd returns the row at which the footnotes start: the last rows, if they have a remark or
// a sentence in the first column alone, below a table that has no such rows. A sentence needs an
// empty line above it.
func (s textTable) bodyEnd() int {
	lone := func(row int) bool {
		return Filled(s.columns[0].Texts[row]) && !slices.ContainsFunc(s.columns[1:], func(c Column) bool { return Filled(c.Texts[row]) })
	}
	start := len(s.lines)
	if len(s.columns) < 2 {
		return start
	}
	for start > 0 && lone(start-1) {
		start--
	}
	for row := range start {
		if lone(row) {
			return len(s.lines)
		}
	}
	for ; start > 0 && start < len(s.lines); start++ {
		text := strings.TrimSpace(s.columns[0].Texts[start])
		unlike := func(cell string) bool { return !remarkForm.MatchString(cell) }
		if !unlike(text) && mostly(s.sample(0, 0)[:min(start, len(s.sample(0, 0)))], unlike) || strings.Contains(text, " ") && s.lines[start] > s.lines[start-1]+1 {
			return start
		}
	}
	return len(s.lines)
}

// remarkForm is how a note starts, or how a database's client counts the rows.
var remarkForm = regexp.MustCompile(`^(?:[#*†©]+ |\pL[\pL ]{0,24}: |\(?\d+ (?:rows?|records?)\b)`)

func (s textTable) repeatsHeader(row int) bool {
	return len(s.columns) > 1 && !slices.ContainsFunc(s.columns, func(c Column) bool { return strings.TrimSpace(c.Texts[row]) != c.Name })
}

const simpleUnit = `[kmcµμnMG]?(?:m|g|s|l|L|W|Wh|V|A|Hz|Pa|J|N|B|b|bar|mol)|h|hrs?|min|secs?|t|lbs?|oz|ft|in|mi|mph|ha|hPa|k?cal|ppm|rpm|dB|psi|°[CF]?|deg ?[CF]?|[CFK%\p{Sc}]|` +
	`USD|EUR|GBP|CHF|JPY|pcs|(?i:units?|count|percent|years?|months?|days?|hours?|minutes?|seconds?|dollars?|euros?|met(?:er|re)s?|grams?|inches|pounds?|yyyy-mm-dd)`

var unitForm = regexp.MustCompile(`^(?:[(\[].*[)\]]|(?:in )?(?:` + simpleUnit + `)[23²³]?(?:/.{1,8})?)$`)

// unitsFirst looks for a first row of short words, some above numbers. It is strong if one is a
// known unit or if the row has nothing else, since a record may say "unknown" for its numbers.
func (s textTable) unitsFirst() evidence {
	const longest = 24
	cells, words, aboveNumbers, known := s.row(0), 0, 0, false
	// Beside other words, a lone capital such as A or L is a grade or a size.
	onlyUnits := !slices.ContainsFunc(cells, func(cell string) bool { return !table.Missing(cell) && !unitForm.MatchString(cell) })
	for column, cell := range cells {
		if table.Missing(cell) {
			continue
		}
		if words++; len(cell) > longest || numeric.MatchString(cell) || isAmount(cell) {
			return noEvidence
		}
		if mostly(s.sample(column, 1), isAmount) {
			capital := len(cell) == 1 && unicode.IsUpper(rune(cell[0]))
			aboveNumbers, known = aboveNumbers+1, known || unitForm.MatchString(cell) && !table.Placeholder(cell) && (onlyUnits || !capital)
		}
	}
	switch likely := aboveNumbers > 1 && len(s.lines) > 2 || aboveNumbers == 1 && table.Missing(cells[0]); {
	case known, likely && words == aboveNumbers:
		return strong
	case likely:
		return weak
	}
	return noEvidence
}
