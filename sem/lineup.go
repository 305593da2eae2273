package sem

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/internal/lineup"
	"github.com/semframe/semframe/sem/internal/predicate"
)

// Column is a column of a table that stacks several sources.
type Column struct {
	Name string
	// Names holds its name in each source, and is empty for a source that lacks it.
	Names []string
}

// LineUp says which columns of some sources hold the same thing, and names each as its first source does.
// It makes no call. Columns are one if their names differ only in letter case, spaces and the signs _ - and .,
// if an option such as [Equal] compares them or they were one for [UseRule], or if they clearly hold the same values in rows that are alike.
func LineUp(sources []Table, opts ...Option) ([]Column, error) {
	s := resolve(linkOperator.name, opts)
	tables := make([]lineup.Source, len(sources))
	for i, t := range sources {
		if row := slices.IndexFunc(t.Rows, func(row []string) bool { return len(row) != len(t.Columns) }); row >= 0 {
			return nil, fmt.Errorf("source %d: row %d has %d cells for %d columns", i, row, len(t.Rows[row]), len(t.Columns))
		}
		tables[i] = lineup.Source{Columns: t.Columns, Rows: t.Rows}
	}
	same := slices.Concat(s.conditionColumns(), s.conditions.MatchIfEqual)
	if s.saved != nil {
		for _, name := range slices.Sorted(maps.Keys(s.saved.OtherNames)) {
			names := append([]string{name}, s.saved.OtherNames[name]...)
			for i, later := range names {
				for _, earlier := range names[:i] {
					same = append(same, [2]string{earlier, later})
				}
			}
		}
	}
	lined, err := lineup.Columns(s.ctx, tables, same)
	columns := make([]Column, len(lined))
	for i, places := range lined {
		columns[i].Names = make([]string, len(sources))
		for source, place := range places {
			if place != lineup.Absent {
				columns[i].Names[source] = sources[source].Columns[place]
			}
		}
		columns[i].Name = cmp.Or(columns[i].Names...)
	}
	return columns, err
}

// conditionColumns returns the two columns of each condition that names some.
func (s *settings) conditionColumns() (pairs [][2]string) {
	for i := range s.keys[0] {
		pairs = append(pairs, [2]string{s.keys[0][i], s.keys[1][i]})
	}
	for _, r := range s.conditions.Ranges {
		pairs = append(pairs, r.Columns)
	}
	return pairs
}

// linedUp finds a column by the name that it has in any source, or returns nil.
func (t Table) linedUp(name string) *Column {
	for _, same := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
		for i, c := range t.LinedUp {
			if slices.ContainsFunc(c.Names, func(own string) bool { return own != "" && same(own, strings.TrimSpace(name)) }) {
				return &t.LinedUp[i]
			}
		}
	}
	return nil
}

// stackedName takes a name that may end in ":left" or ":right", and returns those two parts.
func (t Table) stackedName(reference string) (name, side string) {
	name = reference
	for _, suffix := range []string{":left", ":right"} {
		if stem, sided := strings.CutSuffix(reference, suffix); sided {
			name, side = stem, suffix
		}
	}
	if c := t.linedUp(name); c != nil {
		name = c.Name
	}
	return name, side
}

// useLinedUpNames has the options call each column as the stack does, and returns the predicate that does.
func (o *operation) useLinedUpNames(t Table) (string, error) {
	o.otherNames = map[string][]string{}
	for _, c := range t.LinedUp {
		for source, name := range c.Names {
			if name == "" || name == c.Name {
				continue
			}
			if o.note("the column %q of source %d is stacked as %q", name, source, c.Name); !slices.Contains(o.otherNames[c.Name], name) {
				o.otherNames[c.Name] = append(o.otherNames[c.Name], name)
			}
		}
	}
	rename := func(names []string) []string {
		names = slices.Clone(names)
		for i, name := range names {
			names[i], _ = t.stackedName(name)
		}
		return names
	}
	c := &o.conditions
	o.visible.names, o.review.keys, o.keys = rename(o.visible.names), rename(o.review.keys), [2][]string{rename(o.keys[0]), rename(o.keys[1])}
	c.Ranges, c.MatchIfEqual = slices.Clone(c.Ranges), slices.Clone(c.MatchIfEqual)
	for i, r := range c.Ranges {
		c.Ranges[i].Columns = [2]string(rename(r.Columns[:]))
	}
	for i, pair := range c.MatchIfEqual {
		c.MatchIfEqual[i] = [2]string(rename(pair[:]))
	}
	for _, pair := range slices.Concat(o.conditionColumns(), c.MatchIfEqual) {
		left, leftErr := predicate.Column(pair[0], t.Columns)
		if right, rightErr := predicate.Column(pair[1], t.Columns); leftErr == nil && rightErr == nil && left != right {
			return "", fmt.Errorf("an option compares %q with %q, but one source has both; a link compares each column with itself", pair[0], pair[1])
		}
	}
	return t.withStackedNames(o.step.Plan.Instruction), nil
}

var placeholderOrBraces = regexp.MustCompile(`\{\{|\}\}|\{[^}]*\}`)

// withStackedNames rewrites a predicate's placeholders. Where it calls one column by two names, as in
// "{name} and {firm} are the same", the first stands for the left row's and the other for the right row's.
func (t Table) withStackedNames(text string) string {
	firstCalled, twoSided := map[string]string{}, false
	rewrite := func(placeholder string) string {
		if placeholder == "{{" || placeholder == "}}" {
			return placeholder
		}
		called := placeholder[1 : len(placeholder)-1]
		name, side := t.stackedName(called)
		firstCalled[name] = cmp.Or(firstCalled[name], called)
		if side == "" && !strings.EqualFold(firstCalled[name], called) {
			side, twoSided = ":right", true
		} else if side == "" && twoSided {
			side = ":left"
		}
		return "{" + name + side + "}"
	}
	placeholderOrBraces.ReplaceAllStringFunc(text, rewrite) // only to learn whether it is two-sided
	return placeholderOrBraces.ReplaceAllStringFunc(text, rewrite)
}

// checkSources refuses a source whose rows could match nothing, since it has none of the columns
// that are shown, or lacks one that a condition reads.
func (o *operation) checkSources(t Table, shown []string) error {
	if len(t.LinedUp) == 0 {
		return nil
	}
	for source := range t.LinedUp[0].Names {
		var own, stacked []string
		for _, c := range t.LinedUp {
			if source < len(c.Names) && c.Names[source] != "" {
				own, stacked = append(own, c.Names[source]), append(stacked, c.Name)
			}
		}
		has := func(name string) bool { _, err := predicate.Column(name, stacked); return err == nil }
		if own != nil && !slices.ContainsFunc(shown, has) {
			return fmt.Errorf("source %d has none of the columns %q that the model sees; name one of %.2000s too", source, shown, fmt.Sprintf("%q", own))
		}
		for _, pair := range o.conditionColumns() {
			if own != nil && t.linedUp(pair[0]) != nil && !has(pair[0]) {
				return fmt.Errorf("source %d lacks the column %q that a condition reads; name its own as the condition's other column, or Rename it", source, pair[0])
			}
		}
	}
	return nil
}
