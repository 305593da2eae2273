package main

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/table"
)

// truthReport is how a result compares with the user's labels. Every labelled case counts, so it has no intervals.
type truthReport struct {
	File string
	// Keys are the columns that the rows were found by.
	Keys []string
	// Labelled counts the rows or pairs that have a label.
	Labelled int
	// Matches is of rows or pairs, and for groups of the pairs of rows in one group. It is nil for new cells.
	Matches *matchScore
	Columns []columnScore
	Notes   []string
}

type matchScore struct {
	Right, Wrong, Missed  int
	Precision, Recall, F1 float64
}

type columnScore struct {
	Column      string
	Right, Rows int
	Accuracy    float64
}

// share is NaN if there is no whole.
func share(part, whole int) float64 { return float64(part) / float64(whole) }

func scoreOf(right, found, wanted int) *matchScore {
	return &matchScore{right, found - right, wanted - right, share(right, found), share(right, wanted), share(2*right, found+wanted)}
}

// dropStrays takes the keys of all the input's rows.
func (t *truth) dropStrays(keys []string) {
	slices.Sort(keys)
	maps.DeleteFunc(t.labels, func(key string, _ []string) bool { _, found := slices.BinarySearch(keys, key); return !found })
	t.strays = len(t.order) - len(t.labels)
	t.order = slices.DeleteFunc(t.order, func(key string) bool { return t.labels[key] == nil })
}

// score takes the result, which may be partial, and the columns that the model was sent.
func (t *truth) score(result frame.Frame, sent [][]string) *truthReport {
	out := result.Partial()
	if t.unchecked && !errors.Is(result.Err, sem.ErrUndecided) {
		t.dropStrays(t.keys(out))
	}
	r := &truthReport{File: t.path, Keys: slices.Concat(t.sides...), Labelled: len(t.labels)}
	if t.strays > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("labels that are left out, since they name no row of the input: %d", t.strays))
	}
	for _, column := range t.columns {
		if slices.Contains(slices.Concat(sent...), column) {
			r.Notes = append(r.Notes, fmt.Sprintf("THE MODEL SAW THE COLUMN %q, which has the labels; name what it may see with -show", column))
		}
	}
	keys := t.keys(out)
	if t.scoring == byRows {
		r.Matches = t.scoreRows(keys)
		return r
	}
	// A labelled row that the result lacks has no cells, and so is wrong or in no group.
	got, want, seen := [][]string{}, [][]string{}, map[string]bool{}
	for row, cells := range cellsOf(out, t.targets) {
		if label, ok := t.labels[keys[row]]; ok {
			got, want, seen[keys[row]] = append(got, cells), append(want, label), true
		}
	}
	decided := len(got)
	for _, key := range t.order {
		if !seen[key] {
			want = append(want, t.labels[key])
		}
	}
	if len(want) > decided {
		r.Notes = append(r.Notes, fmt.Sprintf("labelled rows that the result lacks, which count against it: %d", len(want)-decided))
	}
	if t.scoring == byGroups {
		r.Matches = scoreGroups(got, want)
		return r
	}
	for i, name := range t.targets {
		right := countEqual(columnOf(got, i), columnOf(want[:decided], i))
		r.Columns = append(r.Columns, columnScore{name, right, len(want), share(right, len(want))})
	}
	return r
}

// scoreRows takes a file without verdicts for the whole list of matches. With them, only the listed cases count.
func (t *truth) scoreRows(keys []string) *matchScore {
	var right, found, wanted int
	for _, key := range slices.Compact(slices.Sorted(slices.Values(keys))) {
		label, listed := t.labels[key]
		if listed || key != "" && t.columns == nil {
			found++
		}
		if listed && label[0] == "true" {
			right++
		}
	}
	for _, label := range t.labels {
		if label[0] == "true" {
			wanted++
		}
	}
	return scoreOf(right, found, wanted)
}

// scoreGroups counts pairs of rows. want may have more rows than got.
func scoreGroups(got, want [][]string) *matchScore {
	var right, found, wanted int
	inGot, inWant, inBoth := map[string]int{}, map[string]int{}, map[[2]string]int{}
	for row, label := range want {
		wanted += inWant[label[0]]
		inWant[label[0]]++
		if row < len(got) && got[row][0] != "" {
			both := [2]string{got[row][0], label[0]}
			found, right = found+inGot[both[0]], right+inBoth[both]
			inGot[both[0]]++
			inBoth[both]++
		}
	}
	return scoreOf(right, found, wanted)
}

func columnOf(rows [][]string, column int) []string {
	cells := make([]string, len(rows))
	for i, row := range rows {
		cells[i] = row[column]
	}
	return cells
}

// countEqual leaves aside letter case, the order of several labels, and how an amount, a date or a truth is spelt.
func countEqual(got, want []string) (n int) {
	folded := func(cell string) string {
		parts := strings.Split(strings.ToLower(cell), ";")
		for i := range parts {
			parts[i] = strings.TrimSpace(parts[i])
		}
		slices.Sort(parts)
		return strings.Join(parts, ";")
	}
	values, err := table.Keys(table.Column{Cells: got}, table.Column{Cells: want})
	for row := range got {
		if folded(got[row]) == folded(want[row]) || err == nil && values[0][row] != "" && values[0][row] == values[1][row] {
			n++
		}
	}
	return n
}

func (r *truthReport) String() string {
	figure := func(x float64) string {
		if math.IsNaN(x) {
			return "unknown"
		}
		return fmt.Sprintf("%.3f", x)
	}
	text := fmt.Sprintf("Against your labels in %s, by %s\n  labelled\t%d\n", r.File, strings.Join(r.Keys, ", "), r.Labelled)
	if m := r.Matches; m != nil {
		text += fmt.Sprintf("  precision\t%s: %d of the %d matches found are right\n", figure(m.Precision), m.Right, m.Right+m.Wrong)
		text += fmt.Sprintf("  recall\t%s: %d of the %d right matches are found\n  F1\t%s\n", figure(m.Recall), m.Right, m.Right+m.Missed, figure(m.F1))
	}
	for _, c := range r.Columns {
		text += fmt.Sprintf("  accuracy\t%s in %s: %d of %d rows are right\n", figure(c.Accuracy), c.Column, c.Right, c.Rows)
	}
	for _, note := range r.Notes {
		text += "  note\t" + note + "\n"
	}
	return strings.TrimSuffix(aligned(text), "\n")
}
