package rows

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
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

// workOutAgain replaces the readings that may be worked out, since no check can tell from which date. It asks about
// their rows again, each followed by its hint. The other fields keep their first answers.
func (d Demand) workOutAgain(ctx context.Context, out *Outcome, readings map[place]reading) {
	hinted := map[place]string{}
	for at, r := range readings {
		if r.hint != "" {
			hinted[at] = d.Table.Lines[d.Table.UnitOf[at.row]] + r.hint
		}
	}
	if len(hinted) == 0 {
		return
	}
	spelt := rowtext.Texts{Lines: slices.Compact(slices.Sorted(maps.Values(hinted)))}
	for _, line := range spelt.Lines {
		spelt.Hashes = append(spelt.Hashes, memo.Sum(line))
	}
	spelt.Tokens = prompt.EachRowTokens(spelt.Lines)
	config := batch.For(d.Model, d.Task, d.Table, d.PromptRows)
	config.Rows = spelt
	b := batch.New(config)
	missing, err := b.Recall(spelt.All())
	if out.Stopped = cmp.Or(out.Stopped, err); out.Stopped == nil {
		out.Stopped = b.Run(ctx, missing)
	}
	for at, line := range hinted {
		r := readings[at]
		number, _ := slices.BinarySearch(spelt.Lines, line)
		if a := fromBatches(b, &out.Account)(int32(number)); a.err != nil {
			r.failure = a.err
		} else if date := d.Task.Cells(a.value)[at.column]; date != "" {
			r = readAnswerDate(date, "", "", d.DateOrder)
		} else {
			r = reading{}
		}
		readings[at] = r
	}
}

var (
	fullYear = regexp.MustCompile(`^(?:19|20)\d\d$`)
	fullDate = regexp.MustCompile(`\d[/.-]\d\d?[/.-](?:19|20)\d\d\b|\b(?:19|20)\d\d[/.-]\d\d?[/.-]\d`)
	// partedAsDate tells a date with a short year from a list or a code, and dayAndMonth one with no year from a price or a fraction.
	partedAsDate = regexp.MustCompile(`^\d+ ?[/._–-]`)
	dayAndMonth  = regexp.MustCompile(`^(?:0\d/|\d+/0\d|\d+\.\d+\.)`)
	// Numbers beside these are part of a version, an address or another code.
	codeBefore = regexp.MustCompile(`(?i)(?:\p{Latin}|\d\.|version )$`)
	codeAfter  = regexp.MustCompile(`^(?:\p{Latin}|\.\d)`)
	// 3/4 is rather a date than a fraction after one of these words, or where there is a period to count from it.
	beforeDate = regexp.MustCompile(`(?i)\b(?:on|from|after|before|by|until|since|date|dated|due):? $`)
	period     = regexp.MustCompile(`(?i)\b(?:days|weeks|months|fortnight|(?:an?|one|next|following|end of(?: the)?) (?:day|week|month))\b|(?:^|[^/\d])\d+[ -](?:day|week|month)`)
)

// hintFor says that a day may be worked out from dates in a line that can be read in two ways. If the order settles
// them all, the hint spells them out. It is to follow the line, and leaves it to the model whether they are dates.
func hintFor(day time.Time, line, terms, order string) (hint string, found bool) {
	line = strings.Map(index.ASCIIDigit, line)
	text, settled := terms+" "+line, true
	scanDates(line, func(d inDigits) bool {
		const enough = 12 // bytes for the longest word that is looked for
		before, rest := line[max(0, d.from-enough):d.from], line[d.from:]
		if !fullYear.MatchString(d.third) && (codeBefore.MatchString(before) || codeAfter.MatchString(line[d.to:])) {
			return false
		}
		usual := d.in(table.DayFirst)
		if usual.IsZero() {
			return false
		}
		countedFrom := func(start time.Time) bool {
			if d.third == "" { // in the day's year or the one before
				start = start.AddDate(day.Year()-start.Year(), 0, 0)
				return namesDays(text, day, start) || namesDays(text, day, start.AddDate(-1, 0, 0))
			}
			return namesDays(text, day, start)
		}
		layout, likely := "2 January 2006", fullYear.MatchString(d.third)
		switch len(d.third) {
		case len("06"):
			layout, likely = "2 January '06", partedAsDate.MatchString(rest)
		case 0:
			layout, likely = "2 January", dayAndMonth.MatchString(rest) || strings.HasPrefix(rest, d.first+"/") &&
				(beforeDate.MatchString(before) || period.MatchString(text) && !fullDate.MatchString(line))
		}
		if !likely && !countedFrom(usual) && !countedFrom(d.in(table.MonthFirst)) {
			return false
		}
		if yearFirst := d.in(table.YearFirst); !usual.Equal(d.in(table.MonthFirst)) || !yearFirst.IsZero() && !usual.Equal(yearFirst) {
			found, settled = true, settled && !d.in(order).IsZero()
			hint += fmt.Sprintf(" [If %s is a date, it is %s.]", line[d.from:d.to], d.in(order).Format(layout))
		}
		return true
	})
	if !settled || order == "" {
		return "", found
	}
	return hint, found
}

// in returns the numbers as a date, or zero if they are none.
func (d inDigits) in(order string) time.Time {
	const leapYear = "2000"
	read, err := table.Column{Cells: []string{d.first + "/" + d.second + "/" + cmp.Or(d.third, leapYear)}, DateOrder: order}.Dates()
	if date, invalid := time.Parse(time.DateOnly, read.Dates[0].Text); err == nil && invalid == nil {
		return date
	}
	return time.Time{}
}

// namesDaysBetween says that a text has the number of days between a date's two readings. The one may then be
// worked out from the other: 30 days after 03/04/2025 are over on 3 April, if that is 4 March.
func namesDaysBetween(text string, day time.Time) bool {
	const months = 12
	return day.Day() <= months && namesDays(text, day, time.Date(day.Year(), time.Month(day.Day()), int(day.Month()), 0, 0, 0, 0, time.UTC))
}

// namesDays says that a text has the number of days from one date to another.
func namesDays(text string, one, other time.Time) bool {
	const hoursADay = 24
	days := int(one.Sub(other).Abs().Hours() / hoursADay)
	word := map[int]string{30: "thirty", 60: "sixty", 90: "ninety"}[days]
	return days > 0 && (slices.Contains(wholeNumber.FindAllString(text, -1), strconv.Itoa(days)) || word != "" && strings.Contains(strings.ToLower(text), word))
}

// wholeNumber keeps the parts of a date, a time or a price together.
var wholeNumber = regexp.MustCompile(`\d+(?:[/.:,-]\d+)*`)
