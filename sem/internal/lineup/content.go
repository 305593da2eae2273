package lineup

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/semframe/semframe/sem/internal/index"
	"github.com/semframe/semframe/sem/table"
)

const (
	// mostColumns is how many of a source's columns are compared, and mostRunes how much of a cell.
	mostColumns, mostRunes = 200, 200
	// leastLift is that of two columns that are one.
	leastLift = 0.5
	// leastEqual is the share of their dates or numbers that must be equal. A billing address often is the shipping one.
	leastEqual = 0.85
	// leastLength is the least ratio of their lengths. A surname is not a full name.
	leastLength = 0.6
	// mostByChance is how likely their agreement may be to be an accident.
	mostByChance = 0.01
)

// likeness is how two columns compare in rows that are alike.
type likeness struct {
	places [2]place
	// alike is how alike their cells are there, and lift how much of the way that is from other pairs of rows to 1.
	alike, lift float64
	convincing  bool
}

// alikeColumns returns the columns of two sources that are much like each other, and like no other.
// known holds the columns of the two that are one already.
func alikeColumns(ctx context.Context, all []Source, sources [2]int, known [][2]int) (found []likeness, err error) {
	rows, err := pairedRows(ctx, [2]Source{all[sources[0]], all[sources[1]]}, known)
	if err != nil {
		return nil, err
	}
	var columns [2][][]cell
	for side, source := range sources {
		for column := range min(mostColumns, len(all[source].Columns)) {
			cells := make([]cell, len(rows[side]))
			if !isCounter(all[source].Rows, column) {
				cells = readCells(rows[side], column)
			}
			columns[side] = append(columns[side], cells)
		}
	}
	var compared []likeness
	for x, left := range columns[0] {
		for y, right := range columns[1] {
			l := compare(left, right)
			if l.places = [2]place{{sources[0], x}, {sources[1], y}}; l.lift > 0 {
				compared = append(compared, l)
			}
		}
	}
	best := map[place]float64{}
	for _, l := range compared {
		best[l.places[0]], best[l.places[1]] = max(best[l.places[0]], l.lift), max(best[l.places[1]], l.lift)
	}
	for _, l := range compared {
		// A rival fits one of the two nearly as well, and nothing else better.
		rivals := func(other likeness) bool {
			const slack = 0.1
			side := slices.IndexFunc(other.places[:], func(p place) bool { return !slices.Contains(l.places[:], p) })
			return side >= 0 && other.places[1-side] == l.places[1-side] && (other.lift > l.lift ||
				other.lift == best[other.places[side]] && 2*other.lift > l.lift && 1-other.alike < 2*(1-l.alike)+slack)
		}
		if l.convincing && !slices.ContainsFunc(compared, rivals) {
			found = append(found, l)
		}
	}
	return found, ctx.Err()
}

// isCounter says that a column numbers its rows or their groups. Two tables in the same order agree in those by accident.
func isCounter(rows [][]string, column int) bool {
	numbers := make([]int, len(rows))
	for row, cells := range rows {
		var err error
		if numbers[row], err = strconv.Atoi(strings.TrimSpace(cells[column])); err != nil {
			return false
		}
	}
	slices.Sort(numbers)
	numbers = slices.Compact(numbers)
	return 2*len(numbers) > len(rows) && numbers[len(numbers)-1]-numbers[0] < len(numbers)+len(numbers)/4
}

// cell is a value in the forms that it is compared in. The zero cell is a missing one.
type cell struct {
	// value is a date, an amount or a truth, however it was written. It is empty for other text.
	value string
	// grams holds the pairs of neighbouring characters, in order of their codes.
	grams [][2]rune
	// byChance is the least chance that an unrelated cell is equal.
	byChance float64
}

func readCells(rows [][]string, column int) []cell {
	const ofTruth, ofSmallNumber, ofOthers, smallNumber = 0.5, 0.25, 0.05, 2
	c := table.Column{Cells: make([]string, len(rows))}
	for row, cells := range rows {
		c.Cells[row] = cells[column]
	}
	// A cell that can be read in two ways is compared as it was written.
	dates, _ := c.Dates()
	amounts, _ := c.Amounts()
	cells := make([]cell, len(rows))
	for row, text := range c.Cells {
		if table.Placeholder(text) {
			continue
		}
		read := cell{grams: gramsOf(text), byChance: ofOthers}
		switch truth, isTruth := table.Truth(text); {
		case isTruth:
			read.value, read.byChance = map[bool]string{false: "0", true: "1"}[truth], ofTruth
		case dates.Dates[row].Text != "":
			read.value = dates.Dates[row].Text
		case row < len(amounts.Numbers) && !amounts.Numbers[row].Missing():
			if read.value = amounts.Numbers[row].String(); len(read.value) <= smallNumber {
				read.byChance = ofSmallNumber
			}
		}
		cells[row] = read
	}
	return cells
}

func gramsOf(text string) (grams [][2]rune) {
	runes := []rune(strings.Join(index.Loose.Words(text), ""))
	last := ' '
	for _, r := range runes[:min(len(runes), mostRunes)] {
		grams, last = append(grams, [2]rune{last, r}), r
	}
	slices.SortFunc(grams, compareGrams)
	return grams
}

func compareGrams(a, b [2]rune) int { return int(cmp.Or(a[0]-b[0], a[1]-b[1])) }

// alike is 1 for equal values, 0 for others, and for text the Dice coefficient of its grams.
func (c cell) alike(other cell) float64 {
	if c.value != "" && other.value != "" {
		if c.value == other.value || slices.Equal(c.grams, other.grams) {
			return 1
		}
		return 0
	}
	shared := 0
	for i, j := 0, 0; i < len(c.grams) && j < len(other.grams); {
		switch order := compareGrams(c.grams[i], other.grams[j]); {
		case order < 0:
			i++
		case order > 0:
			j++
		default:
			i, j, shared = i+1, j+1, shared+1
		}
	}
	return 2 * float64(shared) / float64(len(c.grams)+len(other.grams))
}

// compare takes two columns of the rows that are alike, and sets them against the same rows out of step.
func compare(left, right []cell) likeness {
	const shifts = 3
	var inStep, outOfStep []float64
	var lengths [2]float64
	byChance := 0.0
	for shift := range min(shifts+1, len(left)) {
		for row, a := range left {
			switch b := right[(row+shift)%len(right)]; {
			case a.grams == nil || b.grams == nil:
			case shift > 0:
				outOfStep = append(outOfStep, a.alike(b))
			default:
				if inStep, byChance = append(inStep, a.alike(b)), byChance+a.byChance; a.value == "" || b.value == "" {
					lengths[0], lengths[1] = lengths[0]+float64(len(a.grams)), lengths[1]+float64(len(b.grams))
				}
			}
		}
	}
	if inStep == nil || outOfStep == nil {
		return likeness{}
	}
	n, alike, chance := float64(len(inStep)), stat.Mean(inStep, nil), stat.Mean(outOfStep, nil)
	if alike <= chance {
		return likeness{}
	}
	agreeing := func(pairs []float64) float64 {
		return float64(floats.Count(func(x float64) bool { return x > (alike+chance)/2 }, pairs))
	}
	byChance = max(byChance/n, agreeing(outOfStep)/float64(len(outOfStep)))
	lift := (alike - chance) / (1 - chance)
	return likeness{
		alike: alike, lift: lift * n / (n + 1),
		convincing: lift >= leastLift && (lengths[0] > 0 || alike >= leastEqual) && math.Pow(byChance, agreeing(inStep)) <= mostByChance &&
			min(lengths[0], lengths[1]) >= leastLength*max(lengths[0], lengths[1]),
	}
}
