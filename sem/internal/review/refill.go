package review

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/table/tableio"
)

// refill gives a sheet new cases. A line that the user has written on stays where it is, and new
// cases take the places of those that were left unanswered.
type refill struct {
	*draft
	subject Subject
	// question and shown are the same on each of its lines.
	question, shown string
	// free lists the lines that were emptied, and kept has the user's lines by their cases.
	free []int
	kept map[pair]int
}

// newRefill empties the unanswered lines. In a chain's file, those for another question stay.
func (r *reader) newRefill(file *sheet, shared bool) (*refill, error) {
	header, l := r.complete(file.header, file.width())
	d, err := newDraft(file, header, l)
	if err != nil {
		return nil, err
	}
	if choice := r.cell(); printable(choice) != oneLine(choice) {
		return nil, fmt.Errorf("the labels do not fit a sheet's cell, which takes %d printable characters", longestCell)
	}
	f := &refill{draft: d, subject: r.Subject, question: r.plainQuestion(), kept: map[pair]int{}}
	var shown []string
	for side, t := range r.Tables {
		for _, column := range t.Content {
			shown = append(shown, exact(header[l.cells[side][column]]))
		}
	}
	f.shown = joinList(shown)
	for i, line := range file.lines {
		p, err := r.locate(l, line.Cells)
		switch {
		case errors.Is(err, errOtherKind):
			return nil, fmt.Errorf("%s line %d: %w; name another file", file.path, line.Number, err)
		case shared && p.reworded:
		case !f.isUsers(line, p.pairs):
			for column := range line.Cells {
				f.set(i, column, "")
			}
			f.free = append(f.free, i)
		case len(p.pairs) > 0:
			if f.kept[p.pairs[0]] = i; !p.reworded {
				f.describe(i, p.pairs[0])
			}
		}
	}
	return f, nil
}

// isUsers says that a line, which is about some pairs, may hold something that a review did not write.
func (f *refill) isUsers(line tableio.Line, pairs []pair) bool {
	own := func(column string) string { return f.layout.own(line.Cells, column) }
	switch score := own(scoreColumn); {
	case line.Commented, own(verdictColumn) != "":
		return true
	case own(idColumn) == "":
		return filled(line.Cells) > 0
	case own(checkColumn) != "":
		return own(checkColumn) != f.check(line.Cells)
	case own(reasonColumn) != "", score != "" && !plainNumber.MatchString(score):
		return true
	}
	for i, ours := range f.layout.ours {
		if !ours && cellAt(line.Cells, i) != "" {
			return true
		}
	}
	return len(pairs) > 0 && !slices.ContainsFunc(pairs, func(rows pair) bool { return f.shows(line.Cells, rows) })
}

// shows says that a line has nothing in the tables' columns but the cells of some rows.
func (f *refill) shows(cells []string, rows pair) bool {
	for side, places := range f.layout.cells {
		for column, place := range places {
			if cell := cellAt(cells, place); cell != "" && lasting(cell) != lasting(f.subject.Tables[side].Rows[rows[side]][column]) {
				return false
			}
		}
	}
	return true
}

// checkPrefix tells a check from a stamp.
const checkPrefix = "h"

// check hashes a line in any order of its columns, so that a remark shows wherever it is typed. It
// leaves out the columns that are for the program.
func (f *refill) check(cells []string) string {
	var texts []string
	for column := range cells {
		skipped := slices.ContainsFunc(forProgram, func(name string) bool { return f.layout.named[name] == column })
		if cell := cellAt(cells, column); cell != "" && !skipped {
			texts = append(texts, lasting(cell))
		}
	}
	slices.Sort(texts)
	const letters = 6
	return checkPrefix + digest(letters, texts...)
}

// add gives a case a line, unless it has one.
func (f *refill) add(o offer) {
	rows := pair{o.Left, o.Right}
	if _, has := f.kept[rows]; has {
		return
	}
	if len(f.free) == 0 {
		f.free = []int{f.addLine()}
	}
	at := f.free[0]
	f.free = f.free[1:]
	for side, places := range f.layout.cells {
		for column, place := range places {
			f.set(at, place, f.subject.Tables[side].Rows[rows[side]][column])
		}
	}
	for _, cell := range [][2]string{
		{resultColumn, o.result(f.subject.Choice)}, {scoreColumn, o.score()}, {reasonColumn, o.Reason},
		{byColumn, o.By}, {whyColumn, o.Why}, {idColumn, o.id}, {factorsColumn, o.factors()}, {comparedColumn, o.compared},
	} {
		f.setOwn(at, cell[0], cell[1])
	}
	f.describe(at, rows)
	f.setOwn(at, checkColumn, f.check(f.lines[at].Cells))
}

// describe writes on a line what a page needs to know of the subject.
func (f *refill) describe(line int, rows pair) {
	names, named := make([]string, len(f.subject.Tables)), false
	for side, t := range f.subject.Tables {
		if names[side] = f.subject.rowName(side); t.NameOf != nil && t.NameOf(rows[side]) != "" {
			names[side], named = t.NameOf(rows[side]), true
		}
	}
	if !named {
		names = nil
	}
	f.setOwn(line, questionColumn, f.question)
	f.setOwn(line, labelsColumn, f.subject.cell())
	f.setOwn(line, tablesColumn, joinList(names))
	f.setOwn(line, shownColumn, f.shown)
}

// sideOf returns the side that a heading ends in, or -1.
func sideOf(heading string) int {
	return slices.IndexFunc(sideNames[:], func(side string) bool { return strings.HasSuffix(heading, "_"+side) })
}
