package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/semframe/semframe/sem/semtest"
)

// things has a pattern for each thing that goes by several names.
var things = patterns(
	`table`, `sofa|couch`, `shelves`,
	`harbour`, `moss`, `city power`, `nthn rail|northern rail`, `greenleaf`, `j(oy)? okafor`,
	`jo(anne)? lee`, `(ann|a\.) lee|lee ann`, `okafor`, `garc[ií]a`, `zhang`, `novak`)

var (
	modelNumber = regexp.MustCompile(`\b([A-Z]{1,2})-?(\d{2,3})\b`)
	furniture   = regexp.MustCompile(`table|sofa|shelves|wardrobe`)
	hazard      = regexp.MustCompile(`sparks|smoke|burnt|boiling|leaks`)
	order       = regexp.MustCompile(`(?i)order (\d+)`)
	date        = regexp.MustCompile(`\d+ [A-Z]\w+ \d{4}`)
)

// subjects are what tickets are about.
var subjects = []struct {
	team, theme string
	words       *regexp.Regexp
}{
	{"repairs", "faulty goods", regexp.MustCompile(`leaks|broke|smoke`)},
	{"delivery", "shipping", regexp.MustCompile(`delivery|parcel`)},
	{"billing", "payments", regexp.MustCompile(`refund|charged`)},
}

func patterns(sources ...string) (compiled []*regexp.Regexp) {
	for _, source := range sources {
		compiled = append(compiled, regexp.MustCompile(`(?i)\b(`+source+`)\b`))
	}
	return compiled
}

func knowledge() semtest.Config {
	return semtest.Config{
		Probability: probability,
		Answer:      answer,
		Merit:       func(_, ticket string) float64 { return float64(len(hazard.FindAllString(ticket, -1))) },
		Summary:     summary,
		Themes:      func(string, []string, int) []string { return []string{"faulty goods", "shipping", "payments"} },
	}
}

// thing names what a row describes, or is empty.
func thing(row string) string {
	for _, names := range things {
		if names.MatchString(row) {
			return names.String()
		}
	}
	if number := modelNumber.FindStringSubmatch(row); number != nil && !strings.Contains(row, " for ") { // which is a spare part
		return number[1] + number[2]
	}
	return ""
}

func probability(left, right string) float64 {
	const yes, doubt, no = 0.97, 0.4, 0.02
	switch {
	case right == "" && (furniture.MatchString(left) || hazard.MatchString(left)), left == right, thing(left) != "" && thing(left) == thing(right):
		return yes
	case strings.Contains(left, "Toastmaster") && strings.Contains(right, "toaster"): // a miss, for the review to mend
		return doubt
	}
	return no
}

func subject(ticket string) (team, theme string) {
	for _, s := range subjects {
		if s.words.MatchString(ticket) {
			return s.team, s.theme
		}
	}
	return "other", "other"
}

func answer(instruction, ticket string) string {
	team, theme := subject(ticket)
	switch {
	case strings.Contains(instruction, "team"):
		return team
	case strings.Contains(instruction, "complains"):
		return theme
	}
	fields := map[string]any{"order": nil, "date": nil, "urgency": "low"}
	if number := order.FindStringSubmatch(ticket); number != nil {
		fields["order"] = number[1]
	}
	if day, err := time.Parse("2 January 2006", date.FindString(ticket)); err == nil {
		fields["date"] = day.Format(time.DateOnly)
	}
	if hazard.MatchString(ticket) {
		fields["urgency"] = "high"
	}
	object, _ := json.Marshal(fields) // strings always encode
	return string(object)
}

// summary lists the telling words of some tickets.
func summary(_ string, tickets []string) string {
	var words []string
	for _, ticket := range tickets {
		word := ""
		for _, s := range subjects {
			word = cmp.Or(word, s.words.FindString(ticket))
		}
		words = append(words, cmp.Or(word, "a question"))
	}
	return fmt.Sprintf("Mentions: %s.", strings.Join(words, ", "))
}
