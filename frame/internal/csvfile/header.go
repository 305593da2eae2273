package csvfile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/semframe/semframe/frame/internal/value"
)

var (
	numeric = regexp.MustCompile(`^\s*[-−+]?[$€£]?\d[\d.,/: -]*([eE][-+]?\d+)?%?\s*$`)
	year    = regexp.MustCompile(`^\s*(19|20)\d\d\s*$`)
)

// spaced says that every delimiter has a space after it, as in a sentence.
func (r record) spaced() bool {
	return r.width() > 1 && !slices.ContainsFunc(r.cells[1:r.width()], func(cell string) bool { return !strings.HasPrefix(cell, " ") })
}

func (r record) count() (n int) {
	for _, cell := range r.cells {
		if filled(cell) {
			n++
		}
	}
	return n
}

func (r record) first() int { return slices.IndexFunc(r.cells, filled) }

// remark says that a record is a comment, or a label with its value.
func (r record) remark() bool {
	cell := strings.TrimSpace(r.cells[max(0, r.first())])
	return strings.HasPrefix(cell, "# ") || strings.HasSuffix(cell, ":") || r.count() == 1 && len(cell) > 1 && cell[0] == '#'
}

// names says that a record could be the column names of a table with several columns.
func (r record) names() bool {
	const longest = 100
	for i, cell := range r.cells {
		if len(cell) > longest || strings.Contains(cell, "://") || numeric.MatchString(cell) && (i == r.first() || !year.MatchString(cell)) {
			return false
		}
	}
	return !r.remark() && (r.count() > 1 || len(r.cells) == 2 && r.first() == 1)
}

// standsOut says that a record has a word above a column of numbers.
func (r reading) standsOut(i int) bool {
	for column, name := range r.records[i].cells {
		numbers, others := 0, 0
		for _, row := range r.records[i+1:] {
			switch {
			case column >= len(row.cells) || value.Missing(row.cells[column]):
			case numeric.MatchString(row.cells[column]):
				numbers++
			default:
				others++
			}
		}
		if filled(name) && !numeric.MatchString(name) && numbers > 4*others {
			return true
		}
	}
	return false
}

func (r reading) either(a, b int) error {
	return fmt.Errorf("line %d and line %d look alike, so either could be the header; set the header line", r.records[a].line, r.records[b].line)
}

// findHeader returns the first record, unless that and any after it are plainly titles
// above one that looks like names. doubt is set where a person would have to say.
func (r reading) findHeader() (header int, doubt error) {
	const mostTitleRows = 60
	for i := 1; i < min(len(r.records), mostTitleRows); i++ {
		if r.records[i].names() && r.titlesAbove(i) && r.evenBelow(i) && !r.outdone(i) {
			return i, r.doubtAbout(i)
		}
	}
	return 0, nil
}

func (r reading) gapWithin(from, to int) bool {
	return slices.ContainsFunc(r.records[from+1:to+1], func(row record) bool { return row.afterGap })
}

// titlesAbove says that no record before the i-th is as good a header.
func (r reading) titlesAbove(i int) bool {
	names := r.records[i]
	for j, row := range r.records[:i] {
		sentence := row.spaced() && !names.spaced() && (r.standsOut(i) || r.gapWithin(j, i) && row.count() != names.count())
		indexed := row.first() > names.first() && row.width() >= names.width() // unnamed index columns
		if !row.remark() && !sentence && (row.count() >= names.count() && row.count() > 1 || indexed) {
			return false
		}
	}
	return true
}

// evenBelow says that the records from the i-th on are a table, and not one column of
// text with a delimiter here and there.
func (r reading) evenBelow(i int) bool {
	split, even, rows := 0, 0, len(r.records)-i
	for _, row := range r.records[i:] {
		if len(row.cells) > 1 {
			split++
		}
		if len(row.cells) == len(r.records[i].cells) {
			even++
		}
	}
	if r.records[i].spaced() && !r.standsOut(i) {
		return even == rows && rows >= i
	}
	return 10*split >= 6*rows && (even > 1 || rows == 1)
}

// outdone says that the i-th record is itself a title above a better header.
func (r reading) outdone(i int) bool {
	return i+1 < len(r.records) && r.records[i+1].names() && r.titlesAbove(i+1) && (r.standsOut(i+1) || r.records[i+1].afterGap)
}

func (r reading) doubtAbout(i int) error {
	names, gap, standsOut := r.records[i], r.gapWithin(0, i), r.standsOut(i)
	if names.spaced() && !standsOut || !gap && !standsOut && len(r.records)-i < i {
		return r.either(0, i)
	}
	for j, row := range r.records[:i] {
		if row.remark() || row.spaced() || r.gapWithin(j, i) {
			continue
		}
		// One word could be the only name of a table, or of a column of lists.
		word := !strings.Contains(strings.TrimSpace(row.cells[max(0, row.first())]), " ")
		if row.count() > 1 || j == 0 && word && !standsOut && i+1 < len(r.records) && (len(row.cells) > 1 || r.delimiter == "|") {
			return r.either(j, i)
		}
	}
	return nil
}
