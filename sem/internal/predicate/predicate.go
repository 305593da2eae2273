// Package predicate resolves the {column} placeholders of a user's instruction.
package predicate

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Bound is an instruction whose placeholders have been resolved.
type Bound struct {
	// Text is the instruction as the model reads it.
	Text string
	// Columns holds, for each table, the indexes of the columns that the model sees.
	Columns [][]int
}

var (
	sideNames   = [2]string{"left", "right"}
	determiners = []string{"the", "a", "an", "this", "its", "their", "each"}
)

// Bind resolves text against the column names of one table, or of two for a join.
// A table that text does not name shows all its columns. {{ and }} are literal braces.
func Bind(text string, tables ...[]string) (Bound, error) {
	if strings.TrimSpace(text) == "" {
		return Bound{}, errors.New("the instruction is empty")
	}
	bound := Bound{Columns: make([][]int, len(tables))}
	var out strings.Builder
	for rest := text; rest != ""; {
		switch {
		case strings.HasPrefix(rest, "{{"), strings.HasPrefix(rest, "}}"):
			out.WriteByte(rest[0])
			rest = rest[2:]
		case rest[0] == '}':
			return Bound{}, fmt.Errorf("%q has a } that nothing opens; write }} for a literal brace", text)
		case rest[0] == '{':
			name, after, closed := strings.Cut(rest[1:], "}")
			if !closed {
				return Bound{}, fmt.Errorf("%q has a { that nothing closes; write {{ for a literal brace", text)
			}
			side, column, err := resolve(name, tables)
			if err != nil {
				return Bound{}, err
			}
			if !slices.Contains(bound.Columns[side], column) {
				bound.Columns[side] = append(bound.Columns[side], column)
			}
			writeReference(&out, tables, side, column)
			rest = after
		default:
			out.WriteByte(rest[0])
			rest = rest[1:]
		}
	}
	for side, names := range tables {
		if bound.Columns[side] == nil {
			for column := range names {
				bound.Columns[side] = append(bound.Columns[side], column)
			}
		}
	}
	bound.Text = out.String()
	return bound, nil
}

func writeReference(out *strings.Builder, tables [][]string, side, column int) {
	before := strings.ToLower(strings.TrimSpace(out.String()))
	if !slices.Contains(determiners, before[strings.LastIndexByte(before, ' ')+1:]) {
		out.WriteString("the ")
	}
	name := tables[side][column]
	if len(tables) == 2 && len(matching(name, tables[1-side])) > 0 {
		out.WriteString(sideNames[side] + " ")
	}
	out.WriteString(name)
}

func resolve(reference string, tables [][]string) (side, column int, err error) {
	if len(tables) == 1 {
		column, err = Column(reference, tables[0])
		return 0, column, err
	}
	if at := strings.LastIndexByte(reference, ':'); at >= 0 {
		if side = slices.Index(sideNames[:], strings.ToLower(strings.TrimSpace(reference[at+1:]))); side >= 0 {
			if column, err = Column(reference[:at], tables[side]); err != nil {
				err = fmt.Errorf("%s table: %w", sideNames[side], err)
			}
			return side, column, err
		}
	}
	inLeft, inRight := len(matching(reference, tables[0])) > 0, len(matching(reference, tables[1])) > 0
	switch {
	case inLeft && inRight:
		return 0, 0, fmt.Errorf("both tables have the column %q; write {%[2]s:left} or {%[2]s:right}", reference, reference)
	case inRight:
		side = 1
	case !inLeft:
		return 0, 0, fmt.Errorf("no column %q; the left table has %q and the right table %q", reference, tables[0], tables[1])
	}
	column, err = Column(reference, tables[side])
	return side, column, err
}

// Column finds the one column of that name. Failing an exact match, it ignores
// letter case and surrounding spaces.
func Column(name string, columns []string) (int, error) {
	switch found := matching(name, columns); len(found) {
	case 0:
		return 0, fmt.Errorf("no column %q among %q", name, columns)
	case 1:
		return found[0], nil
	default:
		return 0, fmt.Errorf("%q could mean the column %q or %q", name, columns[found[0]], columns[found[1]])
	}
}

func matching(name string, columns []string) []int {
	var exact, loose []int
	for i, column := range columns {
		if column == name {
			exact = append(exact, i)
		} else if strings.EqualFold(strings.TrimSpace(column), strings.TrimSpace(name)) {
			loose = append(loose, i)
		}
	}
	if exact != nil {
		return exact
	}
	return loose
}
