package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem/table"
)

// scoring is what the user's labels say about a command's result.
type scoring int

const (
	unscored scoring = iota
	// byRows is which rows or pairs belong in it, byValues what its new cells are, and byGroups which rows go together.
	byRows
	byValues
	byGroups
)

// truth is the user's own labels.
type truth struct {
	path    string
	scoring scoring
	// sides has the result's columns that name a row: for each table of a join, and else once.
	sides [][]string
	// columns are the file's that hold the labels, and targets the result's that they are for.
	columns, targets []string
	// labels has those of each row or pair, by its key. order has the keys as the file does.
	labels map[string][]string
	order  []string
	// strays counts the lines that name no row of the input.
	strays int
	// unchecked says that only the result can show which lines those are.
	unchecked bool
}

// cellsOf returns each row's cells in some columns, trimmed, with "" for a missing value or column.
func cellsOf(f frame.Frame, columns []string) [][]string {
	records := f.Records()
	rows := make([][]string, f.Nrow())
	for _, name := range columns {
		column := slices.Index(records[0], name)
		for row := range rows {
			cell := ""
			if column >= 0 && !f.Elem(row, column).IsNA() {
				cell = strings.TrimSpace(records[row+1][column])
			}
			rows[row] = append(rows[row], cell)
		}
	}
	return rows
}

func keyOf(cells []string) string {
	if cmp.Or(cells...) == "" {
		return ""
	}
	return strings.Join(cells, "\x00")
}

// keys returns the key of each row or pair, or "" if a side of it is blank, as in a left join.
func (t *truth) keys(f frame.Frame) []string {
	keys := make([]string, f.Nrow())
	for row, cells := range cellsOf(f, slices.Concat(t.sides...)) {
		if first := len(t.sides[0]); keyOf(cells[:first]) != "" && (len(t.sides) == 1 || keyOf(cells[first:]) != "") {
			keys[row] = keyOf(cells)
		}
	}
	return keys
}

// readTruth returns nil without -truth. result has the names of the result's columns.
func (j *job) readTruth(tables []frame.Frame, result []string) (*truth, error) {
	t := &truth{path: j.value("truth"), scoring: j.scoring, labels: map[string][]string{}}
	if t.path == "" {
		return nil, nil
	}
	opts := j.guard()
	for _, s := range j.reading {
		if s.name == "encoding" {
			opts = append(opts, s.option)
		}
	}
	file := frame.Read(t.path, opts...)
	if file.Err != nil {
		return nil, fmt.Errorf("-truth: %w", file.Err)
	}
	sides := j.sidesOf(tables, result)
	err := t.findLabels(file.Names(), sides, j.newColumns(), j.value("truth-column"))
	if err == nil {
		err = t.take(file, sides)
	}
	if err != nil {
		return nil, fmt.Errorf("-truth: %s: %w", t.path, err)
	}
	return t, nil
}

// side is the input rows that one part of a result's row comes from.
type side struct {
	// names are the result's for its columns.
	names []string
	// rows returns the cells of all its rows in some of those. It is nil if they are not known yet.
	rows func(columns []string) [][]string
}

func (j *job) sidesOf(tables []frame.Frame, result []string) (sides []side) {
	switch {
	case j.operator == "Link": // whose rows get their columns' names only as it runs
		return []side{{names: result[:slices.Index(result, j.into)]}}
	case !j.joins() || j.leftOnly():
		tables = tables[:1]
	}
	for _, t := range tables {
		names := result[:t.Ncol()]
		result = result[t.Ncol():]
		sides = append(sides, side{names, func(columns []string) [][]string {
			own := make([]string, len(columns))
			for i, name := range columns {
				own[i] = t.Names()[slices.Index(names, name)]
			}
			return cellsOf(t, own)
		}})
	}
	return sides
}

// findLabels sorts the file's columns into those that name rows and those that hold labels.
func (t *truth) findLabels(names []string, sides []side, added []string, given string) error {
	foreign := slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		return slices.ContainsFunc(sides, func(s side) bool { return slices.Contains(s.names, name) })
	})
	if t.scoring == byRows {
		added = []string{"verdict"}
	}
	named := slices.DeleteFunc(slices.Clone(added), func(name string) bool { return !slices.Contains(foreign, name) })
	switch {
	case given != "" && (!slices.Contains(names, given) || len(added) > 1):
		return fmt.Errorf("-truth-column has to be one of %q, and is for a command that adds one column", names)
	case given != "":
		t.columns, t.targets = []string{given}, added
	case len(named) > 0:
		t.columns, t.targets = named, named
	case len(foreign) == 1 && len(added) == 1:
		t.columns, t.targets = foreign, added
	}
	for _, s := range sides {
		keys := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !slices.Contains(s.names, name) || slices.Contains(t.columns, name) })
		if t.sides = append(t.sides, keys); len(keys) == 0 {
			return fmt.Errorf("it has the columns %q, and needs one of %q to name the rows by", names, s.names)
		}
	}
	if t.columns == nil && (t.scoring != byRows || len(foreign) > 0) {
		return fmt.Errorf("none of its columns %q is named as the labels would be, %q; rename one, or give -truth-column", names, added)
	}
	return nil
}

// take reads the lines of the file.
func (t *truth) take(file frame.Frame, sides []side) error {
	stray := make([]bool, file.Nrow())
	for i, s := range sides {
		if t.unchecked = s.rows == nil; t.unchecked {
			continue
		}
		known := map[string]bool{}
		for _, cells := range s.rows(t.sides[i]) {
			known[keyOf(cells)] = true
		}
		for row, cells := range cellsOf(file, t.sides[i]) {
			stray[row] = stray[row] || !known[keyOf(cells)]
		}
	}
	labels := cellsOf(file, t.columns)
	for row, key := range t.keys(file) {
		label := labels[row]
		switch {
		case key == "" || len(t.columns) == 1 && label[0] == "": // not labelled
			continue
		case stray[row]:
			t.strays++
			continue
		case t.scoring == byRows:
			yes, ok := table.Truth(cmp.Or(append(label, "yes")...))
			if !ok {
				return fmt.Errorf("row %d has %q in the column %q, which is taken for verdicts of yes or no", row+1, label[0], t.columns[0])
			}
			label = []string{strconv.FormatBool(yes)}
		}
		earlier, seen := t.labels[key]
		if seen && !slices.Equal(earlier, label) {
			return fmt.Errorf("row %d has another label than an earlier row with the same %q", row+1, slices.Concat(t.sides...))
		}
		if t.labels[key] = label; !seen {
			t.order = append(t.order, key)
		}
	}
	if len(t.labels) == 0 {
		return errors.New("none of its labels is for a row of the input")
	}
	return nil
}
