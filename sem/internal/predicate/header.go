package predicate

import (
	"fmt"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/internal/report"
)

// header finds a table's columns by name, in a time that does not grow with their number.
type header struct {
	names []string
	// alike holds the columns whose names differ only in letter case and surrounding spaces.
	alike map[string][]int
}

func fold(name string) string { return strings.ToLower(strings.ToUpper(strings.TrimSpace(name))) }

func newHeader(names []string) header {
	h := header{names, make(map[string][]int, len(names))}
	for i, name := range names {
		h.alike[fold(name)] = append(h.alike[fold(name)], i)
	}
	return h
}

// Column finds the one column of that name. Failing an exact match, it ignores
// letter case and surrounding spaces.
func Column(name string, columns []string) (int, error) { return newHeader(columns).column(name) }

func (h header) column(name string) (int, error) {
	switch found := h.matching(name); len(found) {
	case 0:
		return 0, fmt.Errorf("no column %q among %v", name, h)
	case 1:
		return found[0], nil
	default:
		return 0, fmt.Errorf("%q could mean the column %q or %q", name, h.names[found[0]], h.names[found[1]])
	}
}

func (h header) matching(name string) []int {
	loose := h.alike[fold(name)]
	exact := slices.DeleteFunc(slices.Clone(loose), func(i int) bool { return h.names[i] != name })
	if len(exact) > 0 {
		return exact
	}
	return loose
}

// String lists as many names as a person would read.
func (h header) String() string {
	const most = 100
	if len(h.names) > most {
		return fmt.Sprintf("%q and %s more", h.names[:most], report.Count(len(h.names)-most))
	}
	return fmt.Sprintf("%q", h.names)
}
