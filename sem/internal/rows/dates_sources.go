package rows

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/semframe/semframe/sem/internal/index"
)

// sources are the places in a row that a model's date could be a reading of.
type sources struct {
	// digits has those in digits that do not start with a year in full, each as 03/04/2024 or 03/04/24.
	digits []string
	// spelt says that the row has the date beyond doubt, and perhapsSpelt its day and year beside a word
	// that may be a month in another language.
	spelt, perhapsSpelt bool
}

var (
	digitRun = regexp.MustCompile(`\d+`)
	// betweenNumbers is what may part the numbers of a date.
	betweenNumbers = regexp.MustCompile(`^[\s\pZ]*[\pZ\pS\pP][\s\pZ]*$`)
	// dayAndWord and wordAndDay find a day beside what may be its month, and any year.
	dayAndWord = regexp.MustCompile(`(?:^|[^\d/])(?P<day>\d\d?)(?:st|nd|rd|th|er|º)?[ ./-]*(?:of |de )?(?P<month>\pL{3,})(?:[ .,/-]*(?:de )?(?P<year>\d{4}))?`)
	wordAndDay = regexp.MustCompile(`(?P<month>\pL{3,})[ .]*(?:the )?(?P<day>\d\d?)(?:st|nd|rd|th)?(?:,? (?P<year>\d{4})|$|[^\d/.-]|\.(?:$|\D))`)
)

func numberOf(digits string) int {
	n, _ := strconv.Atoi(digits) // one that is too long equals no part of a date
	return n
}

// inDigits is numbers in a line that may be a date. Without a year, it has no third.
type inDigits struct {
	from, to             int
	first, second, third string
}

// scanDates offers all that may be a date to take, and goes on after those that it takes. Nearly any mark may be a separator.
func scanDates(line string, take func(inDigits) bool) {
	at := digitRun.FindAllStringIndex(line, -1)
	number := func(i int) string { return line[at[i][0]:at[i][1]] }
	// after returns what joins a number to the next, or nothing.
	after := func(i int) string {
		if i < 0 || i+1 >= len(at) {
			return ""
		}
		gap := line[at[i][1]:at[i+1][0]]
		if !betweenNumbers.MatchString(gap) || strings.ContainsAny(gap, ":|") {
			return ""
		}
		return cmp.Or(strings.TrimSpace(gap), " ")
	}
	for i := 0; i < len(at); i++ {
		offer := func(last int, first, second, third string) bool {
			return take(inDigits{at[i][0], at[last][1], first, second, third})
		}
		switch n, mark := number(i), after(i); {
		case mark != "" && mark == after(i+1) && offer(i+2, n, number(i+1), number(i+2)):
			i += 2
		case len(n) == len("20060102"):
			_ = offer(i, n[:4], n[4:6], n[6:]) || offer(i, n[:2], n[2:4], n[4:])
		case len(n) == len("060102"):
			offer(i, n[:2], n[2:4], n[4:])
		case mark != "" && mark != " " && mark != "," && mark != after(i-1):
			offer(i+1, n, number(i+1), "")
		}
	}
}

func sourcesOf(day time.Time, line string) (s sources) {
	line = strings.Map(index.ASCIIDigit, strings.ToLower(line))
	var yearless sources
	scanDates(line, func(d inDigits) bool {
		if d.third == "" {
			return yearless.add(day, d.first, d.second, strconv.Itoa(day.Year()))
		}
		return s.add(day, d.first, d.second, d.third)
	})
	if s.digits == nil {
		s.digits = yearless.digits
	}
	s.addWords(day, line)
	return s
}

// add takes three numbers if they are the date's.
func (s *sources) add(day time.Time, first, second, third string) bool {
	numbers, year := []int{numberOf(first), numberOf(second), numberOf(third)}, day.Year()
	switch {
	case len(first) == 4:
		same := slices.Equal(numbers, []int{year, int(day.Month()), day.Day()})
		s.spelt = s.spelt || same
		return same
	case len(first) > 2 || len(second) > 2 || len(third) != 2 && len(third) != 4:
		return false
	case len(third) == 2:
		year %= 100
	}
	start, want := fmt.Sprintf("%02d/%02d/", numbers[0], numbers[1]), []int{year, int(day.Month()), day.Day()}
	slices.Sort(numbers)
	slices.Sort(want)
	same := slices.Equal(numbers, want)
	if same && !slices.ContainsFunc(s.digits, func(other string) bool { return strings.HasPrefix(other, start) }) {
		s.digits = append(s.digits, start+third)
	}
	return same
}

func (s *sources) addWords(day time.Time, line string) {
	s.spelt = s.spelt || strings.Contains(line, day.Format(time.DateOnly)) || strings.Contains(line, day.Format("2006年1月2日"))
	for _, pattern := range []*regexp.Regexp{dayAndWord, wordAndDay} {
		for _, found := range pattern.FindAllStringSubmatch(line, -1) {
			part := func(name string) string { return found[pattern.SubexpIndex(name)] }
			if year := part("year"); numberOf(part("day")) == day.Day() && (year == "" || numberOf(year) == day.Year()) {
				s.spelt = s.spelt || strings.HasPrefix(strings.ToLower(day.Month().String()), part("month"))
				s.perhapsSpelt = s.perhapsSpelt || year != ""
			}
		}
	}
}
