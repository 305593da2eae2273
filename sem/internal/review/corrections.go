package review

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/internal/report"
)

// Correction is the user's verdict on a pair of input rows, or on one row as its Left.
type Correction struct {
	Left, Right int
	Yes         bool
	// Labels is the verdict on a row of a classification, and otherwise nil.
	Labels []string
	// Where names its file and line.
	Where string
}

// Corrections is what some files say of a subject.
type Corrections struct {
	// List is in the order of the rows, and no two are about one case.
	List []Correction
	// Notes say how many verdicts apply, and Warnings which need the user's attention.
	Notes, Warnings []string
}

func (c Correction) verdict() string {
	if c.Labels != nil {
		return Choice{}.write(c.Labels)
	}
	return yesOrNo(c.Yes)
}

// OneToOne fails if more lines say yes to a row than it has copies.
func OneToOne(list []Correction) error {
	for side, name := range sideNames {
		var lines []string
		rowsOf := map[string][]int{}
		for _, c := range list {
			if row := (pair{c.Left, c.Right})[side]; c.Yes && !slices.Contains(rowsOf[c.Where], row) {
				if rowsOf[c.Where] = append(rowsOf[c.Where], row); len(rowsOf[c.Where]) == 1 {
					lines = append(lines, c.Where)
				}
			}
		}
		claims := map[string][]string{}
		for _, line := range lines {
			rows := fmt.Sprint(rowsOf[line])
			if claims[rows] = append(claims[rows], line); len(claims[rows]) > len(rowsOf[line]) {
				return fmt.Errorf("corrections conflict: %s say yes to the same %s row, and OneToOne allows it one match; change one to no", strings.Join(claims[rows], " and "), name)
			}
		}
	}
	return nil
}

// reader finds the rows of lines.
type reader struct {
	Subject
	finders []finder
	found   map[pair]Correction
}

func (s Subject) newReader() *reader {
	r := &reader{Subject: s.inOrder(), found: map[pair]Correction{}}
	for _, t := range r.Tables {
		r.finders = append(r.finders, finder{t, map[string]*rowIndex{}})
	}
	return r
}

// Read returns the verdicts in some files.
func (s Subject) Read(sources []Source) (out Corrections, err error) {
	r, read := s.newReader(), readSheet
	if s.Lookups != nil {
		s.Lookups.mu.Lock()
		defer s.Lookups.mu.Unlock()
		if read = r.linesOfLookup; s.Whole {
			r.finders[1].indexes = s.Lookups.indexes
		}
	}
	files, err := filesOf(sources)
	if err != nil {
		return out, fmt.Errorf("corrections: %w", err)
	}
	for _, source := range files {
		file, err := read(source.Path)
		if errors.Is(err, fs.ErrNotExist) {
			if err = r.checkMissing(source.Path, sources); err == nil {
				out.Warnings = append(out.Warnings, source.Path+" does not exist yet, so no corrections come from it")
				continue
			}
		}
		if err != nil {
			return out, fmt.Errorf("corrections: %w", err)
		}
		if err := r.addVerdicts(file, source.Shared, &out); err != nil {
			return out, err
		}
		if s.Whole {
			s.Lookups.sheets[source.Path].checked = true
		}
	}
	out.List = slices.SortedFunc(maps.Values(r.found), func(a, b Correction) int { return cmp.Or(a.Left-b.Left, a.Right-b.Right) })
	return out, nil
}

// location holds the cases that a line is about.
type location struct {
	// pairs is empty if a row has changed or is gone.
	pairs []pair
	// changed says that a row was found by its key alone, and reworded that the line was
	// written for another question.
	changed, reworded bool
}

var errOtherKind = errors.New("the sheet was written for another kind of operator")

func (r *reader) locate(l layout, cells []string) (p location, err error) {
	var id caseID
	if cell := l.own(cells, idColumn); cell != "" {
		if id, err = parseID(cell); err != nil {
			return p, err
		}
		if len(id.rows) != len(r.Tables) {
			return p, fmt.Errorf("%w: its cases have %s each", errOtherKind, report.Counted(len(id.rows), "row"))
		}
		p.reworded = id.question != r.questionID()
	}
	compared, _ := parseID(l.own(cells, comparedColumn)) // without it, the line goes by its cells
	hashed := id.rows != nil && len(compared.rows) == len(id.rows) && compared.question == r.comparedNames()
	hasCompared := true
	rows, intended := [2][]int{nil, {0}}, [2][]int{nil, {0}}
	for side := range r.finders {
		f, own, changed := &r.finders[side], l.rowCells(side, cells), false
		if l.undecoded {
			if err := f.restore(own, id, side, l.unknownNames); err != nil {
				return p, err
			}
		}
		switch {
		case hashed:
			if rows[side], changed, err = f.byID(id.rows[side], own); err == nil {
				intended[side], err = f.byCompared(rows[side], id.rows[side], compared.rows[side].content, own)
			}
		case id.rows != nil:
			hasCompared = hasCompared && own.has(f.Compared)
			rows[side], changed, err = f.byID(id.rows[side], own)
			intended[side] = f.intended(rows[side], &id.rows[side], own)
		case len(own) == 0:
			return p, fmt.Errorf("%w, or lacks a column that names the %s, such as %q", errOtherKind, r.rowName(side), r.heading(side, slices.Concat(f.Keys, f.Content)[0]))
		default:
			rows[side], err = f.byCells(own)
			intended[side], changed = f.intended(rows[side], nil, own), len(rows[side]) > 0 && f.differs(rows[side][0], own, f.Content)
		}
		if err != nil {
			return p, fmt.Errorf("the %s %w", r.rowName(side), err)
		}
		p.changed = p.changed || changed
	}
	// Equal rows share a verdict only if its line does not show which it was written for, and then only
	// within the conditions. A line that was written for no allowed pair is the user's word against them.
	own := r.pairsOf(intended)
	if hashed || hasCompared && len(own) > 0 {
		rows = intended
	}
	p.pairs = slices.DeleteFunc(r.pairsOf(rows), func(p pair) bool { return !r.allows(p) })
	if !slices.ContainsFunc(own, r.allows) {
		p.pairs = append(p.pairs, own...)
	}
	return p, nil
}

func (r *reader) allows(p pair) bool { return r.Allows == nil || r.Allows(p[0], p[1]) }

func (r *reader) pairsOf(rows [2][]int) (pairs []pair) {
	for _, left := range rows[0] {
		for _, right := range rows[1] {
			if !r.Unordered || left != right {
				pairs = append(pairs, r.pairOf(left, right))
			}
		}
	}
	return pairs
}

// addVerdicts adds a file's verdicts.
func (r *reader) addVerdicts(file *sheet, shared bool, out *Corrections) error {
	l, applied := r.layoutIn(file), 0
	var lost, changed, reworded, others []int
	for _, line := range file.lines {
		cell := l.own(line.Cells, verdictColumn)
		if cell == "" || l.repeatsHeader(line.Cells) {
			continue
		}
		c := Correction{Where: fmt.Sprintf("%s line %d", file.path, line.Number)}
		p, err := r.locate(l, line.Cells)
		if shared && (p.reworded || errors.Is(err, errOtherKind)) {
			others = append(others, line.Number)
			continue
		}
		if err == nil && l.undecoded && hasUnknown(cell) {
			err = errUndecoded
		}
		if err == nil {
			c.Labels, err = r.read(cell)
		}
		if err != nil {
			return fmt.Errorf("corrections: %s: %w", c.Where, err)
		}
		if r.Labels == nil {
			c.Yes, c.Labels = c.Labels[0] == yesOrNo(true), nil
		}
		if len(p.pairs) == 0 {
			lost = append(lost, line.Number)
			continue
		}
		if err := r.add(c, p.pairs); err != nil {
			return err
		}
		if applied++; p.changed {
			changed = append(changed, line.Number)
		}
		if p.reworded {
			reworded = append(reworded, line.Number)
		}
	}
	out.Notes = append(out.Notes, fmt.Sprintf("%s: %s applied", file.path, report.Counted(applied, "correction")))
	warn := func(numbers []int, what string) {
		if len(numbers) > 0 {
			out.Warnings = append(out.Warnings, fmt.Sprintf("%s: %s %s: %s", file.path, report.Counted(len(numbers), "correction"), what, listLines(numbers)))
		}
	}
	if r.Lookups == nil {
		warn(lost, "NOT applied, as a row has changed or is gone")
	}
	warn(changed, "applied by key to a row that has changed since")
	warn(reworded, "applied though made for a question in other words")
	warn(others, "NOT applied, as made for another question (if it is this one, reworded, name the file in the operator's own Corrections)")
	return nil
}

func (r *reader) add(c Correction, pairs []pair) error {
	for _, p := range pairs {
		c.Left, c.Right = p[0], p[1]
		earlier, known := r.found[p]
		if known && earlier.verdict() != c.verdict() {
			return fmt.Errorf("corrections conflict: %s says %s and %s says %s about the same %s", earlier.Where, earlier.verdict(), c.Where, c.verdict(), []string{"row", "pair"}[len(r.Tables)-1])
		}
		if !known {
			r.found[p] = c
		}
	}
	return nil
}

func listLines(numbers []int) string {
	const most = 20
	if len(numbers) == 1 {
		return fmt.Sprint("line ", numbers[0])
	}
	text := "lines " + strings.ReplaceAll(strings.Trim(fmt.Sprint(numbers[:min(len(numbers), most)]), "[]"), " ", ", ")
	if len(numbers) > most {
		text += fmt.Sprintf(" and %s more", report.Count(len(numbers)-most))
	}
	return text
}
