package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sort"
	"strings"
	"time"

	"github.com/semframe/semframe/sem"
)

var (
	onsets      = strings.Fields("b c d f g h j k l m n p r s t v w z b d h l m r s t br ch cl cr dr fl fr gr pr sh st th tr wh")
	vowels      = strings.Fields("a e i o u a e i o a e ai ea ee ie oo ou y")
	codas       = strings.Split("||||||l|n|r|s|m|t|d|ck|ll|nd|ng|rt|ss|tt", "|")
	givenEnds   = strings.Split("||a|a|e|ie|ia|o|an|el|en|ine|y", "|")
	familyEnds  = strings.Split("||||son|s|er|ton|ley|man|ford|ski|ez|ini|ov|wood|well", "|")
	placeEnds   = strings.Fields("ton ham bury field ford wick by mouth dale bridge worth stead")
	streetKinds = [][2]string{{"Road", "Rd"}, {"Road", "Rd"}, {"Road", "Rd"}, {"Street", "St"}, {"Street", "St"}, {"Avenue", "Ave"}, {"Lane", "Ln"}, {"Close", "Cl"}, {"Drive", "Dr"}}
	mailHosts   = strings.Fields("mail.example mail.example mail.example post.example post.example inbox.example web.example telecom.example")
)

// skewed draws the item of rank r with a chance in step with 1/(r+offset)^power, as names are spread.
type skewed struct {
	names []string
	sums  []float64
}

func newSkewed(random *rand.Rand, n int, offset, power float64, ends []string) (s skewed) {
	sum, seen := 0.0, map[string]bool{}
	for len(s.names) < n {
		name := ""
		for range 1 + min(1, random.IntN(4)) {
			name += pick(random, onsets) + pick(random, vowels) + pick(random, codas)
		}
		if name += pick(random, ends); len(name) >= 3 && len(name) <= 11 && !seen[name] {
			seen[name], sum = true, sum+math.Pow(float64(len(s.names))+offset, -power)
			s.names, s.sums = append(s.names, strings.ToUpper(name[:1])+name[1:]), append(s.sums, sum)
		}
	}
	return s
}

func (s skewed) rank(random *rand.Rand) int {
	return sort.SearchFloat64s(s.sums, random.Float64()*s.sums[len(s.sums)-1])
}

func (s skewed) draw(random *rand.Rand) string { return s.names[s.rank(random)] }

// home is an address. The homes of a postcode are in one street.
type home struct {
	number                 int
	street, town, postcode string
	kind                   [2]string
}

type person struct {
	given, family, email string
	born                 time.Time
	home
}

// country makes up people and their records.
type country struct {
	*rand.Rand
	given, family skewed
	postcodes     []home
}

// newCountry has 5,000 given names and 100,000 surnames, of which the commonest have about 3% and 1%
// of the people, and 100,000 postcodes in 1,500 towns.
func newCountry(random *rand.Rand) *country {
	c := &country{Rand: random, given: newSkewed(random, 5000, 12, 1.3, givenEnds), family: newSkewed(random, 100_000, 10, 1, familyEnds)}
	towns, streets := newSkewed(random, 1500, 2, 1, placeEnds), newSkewed(random, 20_000, 10, 0.9, familyEnds)
	for range 100_000 {
		town := towns.rank(random)
		district := 1 + (town+random.IntN(1+40/(town+1)))%60
		c.postcodes = append(c.postcodes, home{
			street: streets.draw(random), kind: streetKinds[random.IntN(len(streetKinds))], town: towns.names[town],
			postcode: fmt.Sprintf("%s%d %d%c%c", strings.ToUpper(towns.names[town][:2]), district, random.IntN(10), 'A'+random.IntN(26), 'A'+random.IntN(26)),
		})
	}
	return c
}

func (c *country) chance(share float64) bool { return c.Float64() < share }

func (c *country) newHome() home {
	h := c.postcodes[c.IntN(len(c.postcodes))]
	h.number = 1 + int(c.ExpFloat64()*40)
	return h
}

func (c *country) newEmail(p person) string {
	user := [...]string{p.given + "." + p.family, p.given[:1] + p.family, p.given + p.family[:1], c.family.draw(c.Rand)}[c.IntN(4)]
	if c.chance(0.7) {
		user += fmt.Sprint(c.IntN(100))
	}
	return strings.ToLower(user) + "@" + pick(c.Rand, mailHosts)
}

// next returns a new person, who may live with the one before, share the surname, and be a twin.
func (c *country) next(before person) person {
	p := person{given: c.given.draw(c.Rand), family: c.family.draw(c.Rand), home: c.newHome(), born: time.Date(1935, 1, 1+c.IntN(13_000)+c.IntN(13_000), 0, 0, 0, 0, time.UTC)}
	if before.given != "" && before.given != p.given && c.chance(0.4) {
		if p.home = before.home; c.chance(0.75) {
			p.family = before.family
		}
		if c.chance(0.02) {
			p.born = before.born
		}
	}
	p.email = c.newEmail(p)
	return p
}

// later returns a person after some years, in which the home, the surname or the email may have changed.
func (c *country) later(p person) person {
	if c.chance(0.12) {
		p.home = c.newHome()
	}
	if c.chance(0.03) {
		p.family = c.family.draw(c.Rand)
	}
	if c.chance(0.2) {
		p.email = c.newEmail(p)
	}
	return p
}

// typed returns a text as a clerk enters it: with a letter dropped, doubled, changed or swapped, or not at all.
func (c *country) typed(text string, mistyped, missing float64) string {
	if c.chance(missing) {
		return ""
	}
	if len(text) < 3 || !c.chance(mistyped) {
		return text
	}
	i := 1 + c.IntN(len(text)-2)
	other := string(rune('a' + c.IntN(26)))
	if text[i] <= '9' {
		other = fmt.Sprint(c.IntN(10))
	} else if text[i] <= 'Z' {
		other = strings.ToUpper(other)
	}
	return text[:i] + [...]string{text[i+1:], text[i:i+1] + text[i:], other + text[i+1:], text[i+1:i+2] + text[i:i+1] + text[i+2:]}[c.IntN(4)]
}

func (c *country) record(p person) []string {
	switch year, month, day := p.born.Date(); {
	case c.chance(0.02) && day <= 12:
		p.born = time.Date(year, time.Month(day), int(month), 0, 0, 0, 0, time.UTC)
	case c.chance(0.02):
		p.born = p.born.AddDate(c.IntN(3)-1, 0, 10*(c.IntN(3)-1)+1)
	case c.chance(0.01):
		p.born = time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	switch {
	case c.chance(0.03):
		p.given = p.given[:1+2*c.IntN(2)] // an initial, or a short form
	case c.chance(0.015):
		p.given, p.family = p.family, p.given
	}
	address := fmt.Sprint(p.number, " ", p.street, " ", p.kind[c.IntN(5)/4])
	return []string{
		c.typed(p.given, 0.05, 0.01), c.typed(p.family, 0.05, 0.01), c.typed(p.born.Format(time.DateOnly), 0, 0.04),
		c.typed(address, 0.06, 0.03), c.typed(p.town, 0.03, 0.03), c.typed(p.postcode, 0.03, 0.05), c.typed(p.email, 0.02, 0.35),
	}
}

// people lists made-up people as two registers would. Seven in ten rows of the smaller table have one
// partner, and the others none. Relatives and namesakes are the near misses.
func people(seed uint64, lefts, rights int) workload {
	c := newCountry(seeded(seed))
	columns := []string{"first_name", "surname", "birth_date", "address", "town", "postcode", "email"}
	w := workload{
		name: "people", predicate: "both records are of the same person", matches: make([][]int, lefts),
		left: sem.Table{Columns: columns, Rows: make([][]string, lefts)}, right: sem.Table{Columns: slices.Clone(columns), Rows: make([][]string, rights)},
	}
	// Of all the people, the first lefts are in the left table and the last rights in the right one.
	both := min(lefts, rights) * 7 / 10
	leftPlaces, rightPlaces := c.Perm(lefts), c.Perm(rights)
	var p person
	for _, n := range c.Perm(lefts + rights - both) {
		if p = c.next(p); n < lefts {
			w.left.Rows[leftPlaces[n]] = c.record(p)
		}
		if r := n - (lefts - both); r >= 0 {
			if w.right.Rows[rightPlaces[r]] = c.record(c.later(p)); n < lefts {
				w.matches[leftPlaces[n]] = []int{rightPlaces[r]}
			}
		}
	}
	return w
}
