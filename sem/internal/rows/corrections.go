package rows

import (
	"slices"

	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

// byUser stands for the reason of a corrected row.
const byUser = "your correction"

// uncorrected counts the rows of a text that have no correction. With none it needs no answer.
func (d Demand) uncorrected(text int32) int {
	rows := len(d.Table.RowsOf[text])
	for i := 0; len(d.Corrections) > 0 && i < len(d.Table.RowsOf[text]); i++ {
		if _, corrected := d.Corrections[d.Table.RowsOf[text][i]]; corrected {
			rows--
		}
	}
	return rows
}

// unsettled returns the texts that need an answer.
func (d Demand) unsettled() []int32 { return d.unsettledOf(d.Table.All()) }

func (d Demand) unsettledOf(texts []int32) []int32 {
	return slices.DeleteFunc(slices.Clone(texts), func(text int32) bool { return d.uncorrected(text) == 0 })
}

// keptUnasked counts the rows that are in a filter's result whatever the model says.
func (d Demand) keptUnasked() (rows int) {
	if d.Invert {
		rows = d.Table.Blanks()
	}
	for row, value := range d.Corrections {
		if d.Table.UnitOf[row] == rowtext.Blank && d.Invert {
			rows--
		}
		if (value == prompt.Yes) != d.Invert {
			rows++
		}
	}
	return rows
}

// correctedClasses returns the corrections by text, but for a text whose rows disagree.
func (l *learner) correctedClasses() map[int]int {
	classes, mixed := map[int]int{}, map[int]bool{}
	for row, value := range l.Corrections {
		text, class := int(l.Table.UnitOf[row]), l.classOf(value)
		if earlier, known := classes[text]; known && earlier != class || text == rowtext.Blank {
			mixed[text] = true
		}
		classes[text] = class
	}
	for text := range mixed {
		delete(classes, text)
	}
	return classes
}

// rowHolds is holds for an input row, whose correction comes first.
func (f *filter) rowHolds(row int, stopped error) (bool, error) {
	if value, corrected := f.Corrections[row]; corrected {
		return value == prompt.Yes, nil
	}
	return f.holds(f.Table.UnitOf[row], stopped)
}

// firstUncorrected returns the row that stands for an unsettled text in a review.
func (d Demand) firstUncorrected(text int32) int {
	rows := d.Table.RowsOf[text]
	return rows[slices.IndexFunc(rows, func(row int) bool { return !d.isCorrected(row) })]
}

func (d Demand) isCorrected(row int) bool {
	_, corrected := d.Corrections[row]
	return corrected
}
