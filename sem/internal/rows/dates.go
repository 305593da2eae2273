package rows

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/table"
)

// settleDates writes a result's dates as YYYY-MM-DD, and returns why some rows have none. A model only guesses
// at 03/04/2024, so the user's order goes before its answer. The rows may have different authors, so the order
// that the others show can confirm an answer but never change it. cells holds each input row's new cells, or nil.
func (d Demand) settleDates(ctx context.Context, out *Outcome, cells [][]string) (open map[int32]error) {
	readings, terms := map[place]reading{}, fmt.Sprint(d.Task.Instruction, d.Task.Fields)
	for column, field := range d.Task.Fields {
		for row := 0; field.Type == prompt.Date && row < len(cells); row++ {
			if cells[row] != nil && cells[row][column] != "" {
				readings[place{row, column}] = readAnswerDate(cells[row][column], d.Table.Lines[d.Table.UnitOf[row]], terms, d.DateOrder)
			}
		}
	}
	d.workOutAgain(ctx, out, readings)
	shown := map[int][]string{}
	for at, r := range readings {
		if r.err == nil && r.order != "" && !r.guess && !slices.Contains(shown[at.column], r.order) {
			shown[at.column] = append(shown[at.column], r.order)
		}
	}
	open = map[int32]error{}
	for _, at := range slices.SortedFunc(maps.Keys(readings), func(a, b place) int { return a.column - b.column }) {
		r := readings[at]
		if r.guess && !slices.Equal(shown[at.column], []string{r.order}) {
			r.err = errOpenOrder
		}
		if cells[at.row][at.column] = r.date; r.err != nil {
			open[d.Table.UnitOf[at.row]] = cmp.Or(r.failure, fmt.Errorf("the date for %q %w", d.Task.Fields[at.column].Name, r.err))
		}
	}
	return open
}

// place is that of a new cell.
type place struct{ row, column int }

var (
	errOpenOrder = errors.New(`may have the day or the month first, and the other dates do not bear out the model's reading; give DateOrder("dmy") or DateOrder("mdy")`)
	errOpenYear  = errors.New(`may have the year first or last; give DateOrder("ymd"), DateOrder("dmy") or DateOrder("mdy")`)
	errTwoDates  = errors.New("may stand for either of two dates in the row, which the model could have read alike")
)

// reading is what one row makes of the model's date.
type reading struct {
	// order is that of day and month, if the row has them in digits.
	date, order string
	// guess says that only the model speaks for that order.
	guess bool
	// hint is what the model needs to work the date out again.
	hint string
	// failure is why the model, asked again, gave no answer.
	err, failure error
}

// readAnswerDate takes in terms what the model was told beside the row's line.
func readAnswerDate(answer, line, terms, order string) reading {
	in := func(written, order string) (date, shown string) {
		read, err := table.Column{Cells: []string{written}, DateOrder: order}.Dates()
		if err != nil || read.Dates[0].Text == "" {
			return "", ""
		}
		return inCenturyOf(answer, read.Dates[0]), read.Order
	}
	day, err := time.Parse(time.DateOnly, answer)
	copied, from := err != nil, sources{digits: []string{answer}}
	if !copied {
		from = sourcesOf(day, line)
	}
	switch {
	case from.spelt, from.perhapsSpelt && len(from.digits) == 0:
		return reading{date: answer}
	case len(from.digits) == 0, !copied && namesDaysBetween(terms+" "+line, day):
		if hint, twoWay := hintFor(day, line, terms, order); twoWay {
			return reading{err: errWorkedOut, hint: hint}
		}
	}
	switch {
	case len(from.digits) == 0:
		return reading{date: answer}
	case len(from.digits) > 1:
		return reading{err: errTwoDates}
	}
	written := from.digits[0]
	date, shown := in(written, order)
	yearFirst, _ := in(written, table.YearFirst)
	switch {
	case date == answer:
		return reading{date: date, order: shown}
	case date == "" && order == "" && yearFirst != answer:
		for _, guessed := range []string{table.DayFirst, table.MonthFirst} {
			if date, _ := in(written, guessed); date == answer {
				return reading{date: date, order: guessed, guess: true}
			}
		}
		return reading{err: errOpenOrder}
	case date == "" && order != "":
		return reading{err: errOpenOrder}
	case from.perhapsSpelt:
		return reading{err: errTwoDates}
	case order == table.YearFirst, order != "" && shown == order, copied && (yearFirst == "" || yearFirst == date):
		return reading{date: date, order: shown}
	}
	return reading{err: errOpenYear}
}

// inCenturyOf writes a date. Of a year in two digits it keeps the model's century, which the rest of the row may show.
func inCenturyOf(answer string, date table.Date) string {
	day := time.Unix(0, 0).UTC().AddDate(0, 0, int(date.Day))
	if said, err := time.Parse(time.DateOnly, answer); err == nil && said.Year()%100 == day.Year()%100 {
		day = day.AddDate(said.Year()-day.Year(), 0, 0)
	}
	return day.Format(time.DateOnly)
}
