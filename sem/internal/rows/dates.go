package rows

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/table"
)

// inDigits finds a date in digits that does not start with a year in full.
var inDigits = regexp.MustCompile(`(?:^|\D)((\d\d?)[/.-](\d\d?)[/.-](\d{4}|\d\d))\b`)

// settleDates writes a result's dates as YYYY-MM-DD, and returns why some rows have none. A model only
// guesses at 03/04/2024, so a date that the row gives in digits is read as a table's column is.
// cells holds each input row's new cells, or nil.
func (d Demand) settleDates(cells [][]string) (open map[int32]error) {
	open = map[int32]error{}
	for i, field := range d.Task.Fields {
		if field.Type != prompt.Date {
			continue
		}
		column := table.Column{Name: field.Name, Cells: make([]string, len(cells)), DateOrder: d.DateOrder}
		for row := range cells {
			if cells[row] == nil || cells[row][i] == "" {
				continue
			}
			text := d.Table.UnitOf[row]
			switch written := sourcesOf(cells[row][i], d.Table.Lines[text]); len(written) {
			case 0:
				column.Cells[row] = cells[row][i]
			case 1:
				column.Cells[row] = written[0]
			default:
				open[text] = fmt.Errorf("the model's %s for %q may stand for %q or for %q", cells[row][i], field.Name, written[0], written[1])
			}
		}
		read, unsettled := column.Dates()
		for row, written := range column.Cells {
			date := read.Dates[row]
			if unsettled != nil && written != "" {
				alone, err := table.Column{Cells: []string{written}, DateOrder: d.DateOrder}.Dates()
				if date = alone.Dates[0]; err != nil || table.TwoWayDate(written) {
					date = table.Date{}
				}
			}
			switch {
			case written == "":
			case date.Text != "":
				cells[row][i] = inCenturyOf(cells[row][i], date)
			case unsettled != nil:
				open[d.Table.UnitOf[row]] = unsettled
			default:
				open[d.Table.UnitOf[row]] = column.ErrorAt(row, "which is not a date")
			}
		}
	}
	return open
}

// sourcesOf returns the dates in a line's digits that an answer could be a reading of, unless the line has the answer itself.
func sourcesOf(answer, line string) (written []string) {
	day, err := time.Parse(time.DateOnly, answer)
	if err != nil || strings.Contains(line, answer) {
		return nil
	}
	sorted := func(numbers ...int) [3]int { return [3]int(slices.Sorted(slices.Values(numbers))) }
	var seen [][3]int
	for _, found := range inDigits.FindAllStringSubmatch(line, -1) {
		var numbers [3]int
		for i := range numbers {
			numbers[i], _ = strconv.Atoi(found[2+i]) // it is a few digits
		}
		year := day.Year()
		if len(found[4]) == 2 {
			year %= 100
		}
		if sorted(numbers[:]...) == sorted(year, int(day.Month()), day.Day()) && !slices.Contains(seen, numbers) {
			written, seen = append(written, found[1]), append(seen, numbers)
		}
	}
	return written
}

// inCenturyOf writes a date. Of a year in two digits it keeps the model's century, which the rest of the row may show.
func inCenturyOf(answer string, date table.Date) string {
	day := time.Unix(0, 0).UTC().AddDate(0, 0, int(date.Day))
	if said, err := time.Parse(time.DateOnly, answer); err == nil && said.Year()%100 == day.Year()%100 {
		day = day.AddDate(said.Year()-day.Year(), 0, 0)
	}
	return day.Format(time.DateOnly)
}
