package rows

import (
	"cmp"
	"context"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/semframe/semframe/sem/internal/batch"
	"github.com/semframe/semframe/sem/internal/index"
	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/rowtext"
	"github.com/semframe/semframe/sem/table"
)

var errWorkedOut = errors.New(`may be worked out from a date that can be read in two ways; give DateOrder("dmy"), DateOrder("mdy") or DateOrder("ymd")`)

// workOutAgain replaces the readings that may be worked out, since no check can tell from which date. It asks about their
// rows again, with each date that reads two ways spelt out in the user's order. The other fields keep their first answers.
func (d Demand) workOutAgain(ctx context.Context, out *Outcome, readings map[place]reading) {
	var texts []int32
	for at, r := range readings {
		if errors.Is(r.err, errWorkedOut) {
			texts = append(texts, d.Table.UnitOf[at.row])
		}
	}
	slices.Sort(texts)
	var spelt rowtext.Texts
	numbers := map[int32]int32{}
	for _, text := range slices.Compact(texts) {
		line, _ := spellDates(d.Table.Lines[text], d.DateOrder)
		if _, left := spellDates(line, ""); !left {
			numbers[text] = int32(len(spelt.Lines))
			spelt.Lines, spelt.Hashes = append(spelt.Lines, line), append(spelt.Hashes, memo.Sum(line))
		}
	}
	if len(numbers) == 0 {
		return
	}
	spelt.Tokens = prompt.EachRowTokens(spelt.Lines)
	config := batch.For(d.Model, d.Task, d.Table, d.PromptRows)
	config.Rows = spelt
	b := batch.New(config)
	missing, err := b.Recall(spelt.All())
	if out.Stopped = cmp.Or(out.Stopped, err); out.Stopped == nil {
		out.Stopped = b.Run(ctx, missing)
	}
	for at, r := range readings {
		number, asked := numbers[d.Table.UnitOf[at.row]]
		if !asked || !errors.Is(r.err, errWorkedOut) {
			continue
		}
		if a := fromBatches(b, &out.Account)(number); a.err != nil {
			r.failure = a.err
		} else if date := d.Task.Cells(a.value)[at.column]; date != "" {
			r = readAnswerDate(date, spelt.Lines[number], "", d.DateOrder)
		} else {
			r = reading{}
		}
		readings[at] = r
	}
}

var (
	fullYear = regexp.MustCompile(`(?:^|\D)(?:19|20)\d\d(?:\D|$)`)
	// partedAsDate tells a date with a short year from a list or a code, and dayAndMonth one with no year from a price.
	partedAsDate = regexp.MustCompile(`^\d+ ?[/._–-]`)
	dayAndMonth  = regexp.MustCompile(`^\d+(?:/\d+|\.\d+\.)`)
)

// spellDates writes a line's dates that can be read in two ways with their months' names. found says
// that it has such dates, also those that the order does not settle, which stay as they are.
func spellDates(line, order string) (spelt string, found bool) {
	line = strings.Map(index.ASCIIDigit, line)
	var text strings.Builder
	done, hasYear := 0, fullYear.MatchString(line)
	scanDates(line, func(d inDigits) bool {
		layout, likely := "2 January 2006", fullYear.MatchString(d.third)
		switch rest := line[d.from:]; len(d.third) {
		case len("06"):
			layout, likely = "2 January '06", partedAsDate.MatchString(rest)
		case 0: // beside a year in full, 2/10 is rather a discount or a score
			layout, likely = "2 January", dayAndMonth.MatchString(rest) && (!hasYear || d.first[0] == '0' || d.second[0] == '0')
		}
		in := func(order string) string {
			const leapYear = "2000"
			read, err := table.Column{Cells: []string{d.first + "/" + d.second + "/" + cmp.Or(d.third, leapYear)}, DateOrder: order}.Dates()
			if day, invalid := time.Parse(time.DateOnly, read.Dates[0].Text); err == nil && invalid == nil {
				return day.Format(layout)
			}
			return ""
		}
		if !likely || d.from < done || in(table.DayFirst) == "" {
			return false
		}
		if usual := in(table.DayFirst); usual != in(table.MonthFirst) || usual != cmp.Or(in(table.YearFirst), usual) {
			if found = true; in(order) != "" {
				text.WriteString(line[done:d.from] + in(order))
				done = d.to
			}
		}
		return true
	})
	return text.String() + line[done:], found
}

// namesDaysBetween says that a text has the number of days between a date's two readings. The one may then be
// worked out from the other: 30 days after 03/04/2025 are over on 3 April, if that is 4 March.
func namesDaysBetween(text string, day time.Time) bool {
	const hoursADay, months = 24, 12
	swapped := time.Date(day.Year(), time.Month(day.Day()), int(day.Month()), 0, 0, 0, 0, time.UTC)
	days := int(day.Sub(swapped).Abs().Hours() / hoursADay)
	word := map[int]string{30: "thirty", 60: "sixty", 90: "ninety"}[days]
	return days > 0 && day.Day() <= months &&
		(slices.Contains(wholeNumber.FindAllString(text, -1), strconv.Itoa(days)) || word != "" && strings.Contains(strings.ToLower(text), word))
}

// wholeNumber keeps the parts of a date, a time or a price together.
var wholeNumber = regexp.MustCompile(`\d+(?:[/.:,-]\d+)*`)
