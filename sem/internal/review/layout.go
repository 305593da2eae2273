package review

import (
	"slices"
	"strings"
	"unicode"
)

// The sheet's own columns, before the rows' cells and after them.
const (
	verdictColumn = "verdict"
	resultColumn  = "result"
	scoreColumn   = "score"
	reasonColumn  = "reason"
	byColumn      = "decided_by"
	whyColumn     = "doubt"
	idColumn      = "review_id"
)

// The columns that let a sheet be reviewed without its tables. A sheet gets each when a line first needs it.
const (
	factorsColumn  = "review_factors"
	questionColumn = "review_question"
	labelsColumn   = "review_labels"
	tablesColumn   = "review_tables"
	// shownColumn lists the columns that the model saw.
	shownColumn = "review_shown"
	// comparedColumn tells apart the pairs that have one id, by hashes of the cells that conditions read.
	comparedColumn = "review_compared"
	// checkColumn holds a hash of what a review wrote on the line, or the stamp of a served page.
	checkColumn = "review_check"
)

var (
	ownColumns = slices.Concat(leading, trailing, []string{factorsColumn}, forProgram)
	forProgram = []string{questionColumn, labelsColumn, tablesColumn, shownColumn, comparedColumn, checkColumn}
	leading    = []string{verdictColumn, resultColumn, scoreColumn}
	trailing   = []string{reasonColumn, byColumn, whyColumn, idColumn}
)

// foldName returns a text that is the same for "Name:left", "name_left" and "name (left)".
func foldName(name string) string {
	return strings.Join(strings.FieldsFunc(strings.ToLower(name), func(r rune) bool {
		return unicode.IsSpace(r) || strings.ContainsRune("_-:.()'\ufeff", r)
	}), "_")
}

func isVerdictColumn(name string) bool { return foldName(name) == verdictColumn }

// heading returns the name that a sheet gives to a table's column.
func (s Subject) heading(side, column int) string {
	name := printable(s.Tables[side].Columns[column])
	switch folded := foldName(name); {
	case len(s.Tables) == 2:
		return name + "_" + sideNames[side]
	case folded == "" || slices.Contains(ownColumns, folded):
		return name + "_row"
	}
	return name
}

// layout says where a sheet has each column, with -1 for one that it lacks.
type layout struct {
	named map[string]int
	// cells has a place for each column of each table.
	cells [][]int
	// ours marks the columns that a review writes. The others are the user's.
	ours []bool
	// undecoded is as in the sheet, and unknownNames says that some column's name stays unknown for it.
	undecoded, unknownNames bool
}

func (s Subject) layoutOf(header []string) layout {
	l := layout{named: map[string]int{}, ours: make([]bool, len(header))}
	exactly, loosely := map[string][]int{}, map[string][]int{}
	for i, name := range header {
		exactly[exact(name)], loosely[foldName(name)] = append(exactly[exact(name)], i), append(loosely[foldName(name)], i)
	}
	claim := func(places []int) int {
		for _, i := range places {
			if !l.ours[i] {
				l.ours[i] = true
				return i
			}
		}
		return -1
	}
	for _, name := range ownColumns {
		l.named[name] = claim(loosely[foldName(name)])
	}
	inTables := map[string]int{}
	for side, t := range s.Tables {
		l.cells = append(l.cells, make([]int, len(t.Columns)))
		for column, name := range t.Columns {
			l.cells[side][column] = claim(exactly[exact(s.heading(side, column))])
			inTables[foldName(name)]++
		}
	}
	for side, t := range s.Tables {
		for column, name := range t.Columns {
			if l.cells[side][column] >= 0 {
				continue
			}
			places := slices.Concat(loosely[foldName(s.heading(side, column))], loosely[foldName(sideNames[side]+" "+name)])
			if inTables[foldName(name)] == 1 {
				places = append(places, loosely[foldName(name)]...)
			}
			l.cells[side][column] = claim(places)
		}
	}
	return l
}

// complete adds the columns that a header lacks, from a place that no line reaches.
func (s Subject) complete(header []string, width int) ([]string, layout) {
	l := s.layoutOf(header)
	header = append(slices.Clone(header), make([]string, width-len(header))...)
	l.ours = append(l.ours, make([]bool, width-len(l.ours))...)
	place := func(at int, name string) int {
		if at >= 0 {
			return at
		}
		header, l.ours = append(header, name), append(l.ours, true)
		return len(header) - 1
	}
	for _, name := range leading {
		l.named[name] = place(l.named[name], name)
	}
	for side, places := range l.cells {
		for column, at := range places {
			places[column] = place(at, s.heading(side, column))
		}
	}
	for _, name := range trailing {
		l.named[name] = place(l.named[name], name)
	}
	return header, l
}

// repeatsHeader tells a line of sheets that were pasted together from one with the label "verdict".
func (l layout) repeatsHeader(cells []string) bool {
	return !isID(l.own(cells, idColumn)) && isVerdictColumn(l.own(cells, verdictColumn))
}

// own returns a line's cell in one of the sheet's own columns.
func (l layout) own(cells []string, column string) string { return cellAt(cells, l.named[column]) }

// rowCells returns what a line says of one of its rows.
func (l layout) rowCells(side int, cells []string) rowCells {
	own := rowCells{}
	for column, at := range l.cells[side] {
		if at >= 0 {
			own[column] = cellAt(cells, at)
		}
	}
	return own
}

// cellAt returns a record's cell, which is empty if the record or the sheet lacks it.
func cellAt(record []string, place int) string {
	if place < 0 || place >= len(record) {
		return ""
	}
	return printable(record[place])
}
