package pairs

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/internal/index"
	"github.com/semframe/semframe/sem/table"
)

const (
	// SampleSize is how many rows or pairs decide what a column is.
	SampleSize = 1000
	// leastLift is how much more alike two columns must be in likely matches than by chance.
	leastLift = 0.03
)

// column is what is known of one column.
type column struct {
	name    string
	numbers []float64 // by row, where nearly all its cells are numbers; else nil
}

func readColumns(t Table) []column {
	columns := namedColumns(t)
	for i := range columns {
		if i < len(columns)-1 || len(columns) == len(t.Columns) {
			columns[i].numbers = numbersOf(t, i)
		}
	}
	return columns
}

// namedColumns takes the last columns of a wide table as one.
func namedColumns(t Table) []column {
	columns := make([]column, min(len(t.Columns), index.MaskColumns))
	for i := range columns {
		columns[i].name = t.Columns[i]
	}
	if len(t.Columns) > len(columns) {
		columns[len(columns)-1] = column{name: strings.Join(t.Columns[len(columns)-1:], ", ")}
	}
	return columns
}

// numbersOf returns a column's amounts, or nil unless nearly all of its first cells are.
func numbersOf(t Table, column int) []float64 {
	filled, numbers := 0, 0
	for row := 0; row < t.Rows && filled < SampleSize; row++ {
		if cell := t.Cells[row][column]; !table.Missing(cell) {
			filled++
			if _, isAmount := table.ReadAmount(cell); isAmount {
				numbers++
			}
		}
	}
	if numbers == 0 || 10*numbers < 9*filled {
		return nil
	}
	values, text := amountsOf(t, column)
	if 10*text > len(values) {
		return nil // they are codes, such as 02134
	}
	return values
}

// amountsOf reads a column as amounts, and counts the cells that are text instead.
func amountsOf(t Table, column int) (values []float64, text int) {
	cells := make([]string, len(t.Cells))
	for row := range cells {
		cells[row] = t.Cells[row][column]
	}
	read, _ := table.Column{Cells: cells}.Amounts() // an amount in doubt is missing, and so no evidence
	values = make([]float64, len(cells))
	for row, n := range read.Numbers {
		values[row] = n.Float
	}
	return values, len(read.Text)
}

// link is a left and a right column that hold the same kind of thing.
type link = [2]int

func (d *Describer) numeric(l link) bool {
	return d.columns[0][l[0]].numbers != nil && d.columns[1][l[1]].numbers != nil
}

// align links columns by their content, whatever their names: first the two that are most
// alike in likely matches, over what they are in pairs drawn by chance, and so on.
func (d *Describer) align(likely [][2]int32) []link {
	var all []link
	for left := range d.columns[0] {
		for right := range d.columns[1] {
			all = append(all, link{left, right})
		}
	}
	likely = likely[:min(len(likely), SampleSize)]
	var sums, counts [2][]float64 // in likely pairs, and by chance
	var o overlap
	probe := d.corpus.NewProbe()
	for shift := range 2 {
		sums[shift], counts[shift] = make([]float64, len(all)), make([]float64, len(all))
		for i := range likely {
			pair := [2]int32{likely[i][0], likely[(i+shift)%len(likely)][1]}
			d.overlap(pair, probe, &o)
			for j, l := range all {
				alike, known := d.alike(pair, l, &o)
				if known {
					sums[shift][j] += alike
					counts[shift][j]++
				}
			}
		}
	}
	lifts := map[link]float64{}
	for j, l := range all {
		lifts[l] = sums[0][j]/(counts[0][j]+1) - sums[1][j]/(counts[1][j]+1)
	}
	slices.SortStableFunc(all, func(a, b link) int { return cmp.Compare(lifts[b], lifts[a]) })
	var links []link
	for _, l := range all {
		taken := slices.ContainsFunc(links, func(other link) bool { return other[0] == l[0] || other[1] == l[1] })
		if !taken && (lifts[l] >= leastLift || d.numeric(l)) {
			links = append(links, l)
		}
	}
	return links
}

// alike compares two linked cells, from 0 to 1, unless one is empty.
func (d *Describer) alike(pair [2]int32, l link, o *overlap) (alike float64, known bool) {
	if d.numeric(l) {
		a, b := d.columns[0][l[0]].numbers[pair[0]], d.columns[1][l[1]].numbers[pair[1]]
		return closeness(a, b), !math.IsNaN(a + b)
	}
	both := d.masses(0, pair[0])[l[0]] * d.masses(1, pair[1])[l[1]]
	return float64(o.links[l[0]][l[1]]) / math.Sqrt(float64(both)), both > 0
}
