package review

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/internal/review/page"
)

// view is a sheet as it can be known without its tables.
type view struct {
	*sheet
	layout layout
	// sides has the columns of a pair's two rows, and others those that are not the sheet's own.
	sides  [2][]int
	others []int
	// keys has each line's key, or "" if it holds no case.
	keys []string
	// linesOf has the lines of each case, those with a verdict first.
	linesOf map[string][]int
}

const keyLetters = 16

func newView(file *sheet) *view {
	v := &view{sheet: file, layout: Subject{}.layoutOf(file.header), linesOf: map[string][]int{}}
	for column, heading := range file.header {
		if v.layout.ours[column] {
			continue
		}
		v.others = append(v.others, column)
		if side := sideOf(heading); side >= 0 {
			v.sides[side] = append(v.sides[side], column)
		}
	}
	v.keys = v.keysOfLines()
	for i, key := range v.keys {
		switch {
		case key == "":
		case v.cell(i, verdictColumn) != "":
			v.linesOf[key] = slices.Insert(v.linesOf[key], 0, i)
		default:
			v.linesOf[key] = append(v.linesOf[key], i)
		}
	}
	return v
}

// columnsOf returns the columns of each of a line's rows. In a sheet of single rows, they cannot be
// told from those that the user has added.
func (v *view) columnsOf(cells []string) [][]int {
	id, err := parseID(v.layout.own(cells, idColumn))
	if v.sides[0] != nil && v.sides[1] != nil && (err != nil || len(id.rows) == 2) {
		return v.sides[:]
	}
	return [][]int{v.others}
}

// keysOfLines returns what tells each line's case from all others, wherever the line moves. That is its
// id as far as possible, since a spreadsheet rewrites cells.
func (v *view) keysOfLines() []string {
	ids, texts := make([]string, len(v.lines)), make([]string, len(v.lines))
	first, ambiguous := map[string]string{}, map[string]bool{"": true}
	for i, line := range v.lines {
		if texts[i] = v.textOf(line.Cells); texts[i] == "" || v.cell(i, idColumn) == "" {
			continue
		}
		compared := v.cell(i, comparedColumn)
		ids[i] = strings.ToLower(v.cell(i, idColumn) + compared)
		first[ids[i]] = cmp.Or(first[ids[i]], texts[i])
		// Two pairs with one id may differ in cells that a condition reads.
		if first[ids[i]] != texts[i] && compared == "" && len(v.columnsOf(line.Cells)) == 2 {
			ambiguous[ids[i]] = true
		}
	}
	keys := make([]string, len(v.lines))
	for i, id := range ids {
		switch {
		case texts[i] == "":
		case ambiguous[id]:
			keys[i] = digest(keyLetters, texts[i], id)
		default:
			keys[i] = digest(keyLetters, id)
		}
	}
	return keys
}

// textOf returns a line's rows in any order of the columns, or "" if it holds no case.
func (v *view) textOf(cells []string) string {
	if v.layout.repeatsHeader(cells) {
		return ""
	}
	var texts []string
	for _, column := range slices.Concat(v.columnsOf(cells)...) {
		if cell := cellAt(cells, column); cell != "" {
			texts = append(texts, v.header[column]+"="+loose(cell))
		}
	}
	slices.Sort(texts)
	return strings.Join(texts, "\n")
}

func (v *view) cell(line int, column string) string {
	return exact(v.layout.own(v.lines[line].Cells, column))
}

// choiceOf returns what a line's verdict is chosen from.
func (v *view) choiceOf(line int) (Choice, error) {
	choice, err := parseChoice(v.cell(line, labelsColumn))
	if result := v.cell(line, resultColumn); choice.Labels == nil && v.layout.named[labelsColumn] < 0 && v.cell(line, checkColumn) != "" &&
		len(v.columnsOf(v.lines[line].Cells)) == 1 && !slices.Contains([]string{"", "yes", "no", "undecided"}, result) {
		err = fmt.Errorf("the result %.60q is neither yes nor no, and the column %s is gone; run Review again", result, labelsColumn)
	}
	if err != nil {
		return choice, fmt.Errorf("%s line %d: %w", v.path, v.lines[line].Number, err)
	}
	return choice, nil
}

// verdictOf returns nil for an empty cell, and the cell as it is if it cannot be read.
func verdictOf(cell string, choice Choice) (verdict []string, readable bool) {
	if cell == "" {
		return nil, true
	}
	if verdict, err := choice.read(cell); err == nil {
		return verdict, true
	}
	return []string{cell}, false
}

// content returns each case once, and the line that it is from.
func (v *view) content() (content page.Content, lines []int, err error) {
	content.Cases = []page.Case{}
	questionOf := map[[2]string]int{}
	var choices []Choice
	for line, key := range v.keys {
		if key == "" || v.linesOf[key][0] != line {
			continue
		}
		lines = append(lines, line)
		asked := [2]string{v.cell(line, questionColumn), v.cell(line, labelsColumn)}
		question, known := questionOf[asked]
		if !known {
			choice, err := v.choiceOf(line)
			if err != nil {
				return content, nil, err
			}
			question, questionOf[asked], choices = len(choices), len(choices), append(choices, choice)
			content.Questions = append(content.Questions, page.Question{Text: asked[0], Labels: choice.Labels, Several: choice.Several})
		}
		content.Cases = append(content.Cases, v.caseOf(line, question, choices[question]))
	}
	content.DropEmptyCells()
	return content, lines, nil
}

func (v *view) caseOf(line, question int, choice Choice) page.Case {
	c := page.Case{
		Key: v.keys[line], Question: question, Sides: v.sidesOf(line), Result: v.cell(line, resultColumn), Score: v.cell(line, scoreColumn),
		By: v.cell(line, byColumn), Why: v.cell(line, whyColumn), Reason: v.cell(line, reasonColumn),
	}
	verdict, readable := verdictOf(v.cell(line, verdictColumn), choice)
	c.Verdict, c.Unreadable = verdict, !readable
	if proposed, readable := verdictOf(c.Result, choice); readable {
		c.Proposed = proposed
	}
	for _, f := range parseFactors(v.cell(line, factorsColumn)) {
		c.Factors = append(c.Factors, page.Factor(f))
	}
	return c
}

func (v *view) sidesOf(line int) (sides []page.Side) {
	cells, shown := v.lines[line].Cells, splitList(v.cell(line, shownColumn), ';')
	rows, names := v.columnsOf(cells), append(splitList(v.cell(line, tablesColumn), ';'), "", "")
	for side, columns := range rows {
		s := page.Side{Name: cmp.Or(names[side], Subject{Tables: make([]Table, len(rows))}.rowName(side))}
		for _, column := range columns {
			name := exact(v.header[column])
			aside := shown != nil && !slices.Contains(shown, name)
			if len(rows) == 2 {
				name = strings.TrimSuffix(name, "_"+sideNames[side])
			}
			s.Cells = append(s.Cells, page.Cell{Name: name, Aside: aside, Parts: []string{exact(cellAt(cells, column))}})
		}
		sides = append(sides, s)
	}
	if len(sides) == 2 {
		page.Mark(sides[0], sides[1])
	}
	return sides
}
