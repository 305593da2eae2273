package main

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

// duplicated is a table, and the entity that each of its rows describes.
type duplicated struct {
	table     sem.Table
	predicate string
	entity    []int
}

// customer is a person's true record.
type customer struct{ first, last, street, town, phone, born string }

var (
	nameStarts = strings.Fields("al an bar bel cor da el fer gar han jo kar len mar nor os pet ro sam tor val wil yas zan")
	nameEnds   = strings.Fields("a an dra eth ia ick in ise mon o rey son ton us ver win")
	streetEnds = strings.Fields("Street Road Avenue Lane Close Drive")
)

// inventedName favours the first syllables, so that some names are far commoner than others.
func inventedName(random *rand.Rand, parts int) string {
	common := func(from []string) string { return from[int(random.Float64()*random.Float64()*float64(len(from)))] }
	name := ""
	for range parts - 1 {
		name += common(nameStarts)
	}
	name += common(nameEnds)
	return strings.ToUpper(name[:1]) + name[1:]
}

func newCustomer(random *rand.Rand) customer {
	return customer{
		first: inventedName(random, 2), last: inventedName(random, 3), town: inventedName(random, 2) + "by",
		street: fmt.Sprintf("%d %s %s", 1+random.IntN(200), inventedName(random, 3), pick(random, streetEnds)),
		phone:  fmt.Sprintf("0%03d %03d %04d", random.IntN(40), random.IntN(1000), random.IntN(10000)),
		born:   fmt.Sprintf("%d-%02d-%02d", 1940+random.IntN(65), 1+random.IntN(12), 1+random.IntN(28)),
	}
}

// after returns the next person: often a relative at the same address, a neighbour or a namesake.
func (c customer) after(random *rand.Rand) customer {
	next := newCustomer(random)
	switch lot := random.IntN(100); {
	case lot < 8:
		next.last, next.street, next.town, next.phone = c.last, c.street, c.town, c.phone
	case lot < 15:
		next.last, next.street, next.town = c.last, c.street, c.town
	case lot < 20:
		next.street, next.town = c.street, c.town
	case lot < 25:
		next.first, next.last = c.first, c.last
	}
	return next
}

func mistyped(random *rand.Rand, text string) string {
	at := 1 + random.IntN(len(text)-2)
	switch random.IntN(3) {
	case 0:
		return text[:at] + text[at+1:]
	case 1:
		return text[:at] + text[at+1:at+2] + text[at:at+1] + text[at+2:]
	}
	return text[:at] + text[at:at+1] + text[at:]
}

// typed returns the record as someone entered it once.
func (c customer) typed(random *rand.Rand) []string {
	sometimes := func(percent int) bool { return random.IntN(100) < percent }
	for _, field := range []*string{&c.first, &c.last, &c.street, &c.town, &c.phone} {
		if sometimes(12) {
			*field = mistyped(random, *field)
		}
	}
	if sometimes(10) {
		c.first = c.first[:1] + "."
	}
	name := c.first + " " + c.last
	if sometimes(15) {
		name = c.last + ", " + c.first
	}
	switch elsewhere := newCustomer(random); {
	case sometimes(4):
		c.street = elsewhere.street
	case sometimes(6):
		c.phone = elsewhere.phone
	case sometimes(15):
		c.street = c.street[:strings.LastIndex(c.street, " ")]
	}
	if sometimes(20) {
		c.phone = strings.ReplaceAll(c.phone, " ", "")
	}
	row := []string{name, c.street, c.town, c.phone, c.born}
	if sometimes(25) {
		row[2+random.IntN(3)] = ""
	}
	return row
}

// customers returns n rows in random order. Six in ten people have one row, and the others two to eight.
func customers(seed uint64, n int) duplicated {
	const mostRows = 8
	random := seeded(seed)
	d := duplicated{predicate: "both rows describe the same person", entity: make([]int, n)}
	d.table = sem.Table{Columns: []string{"name", "street", "town", "phone", "born"}, Rows: make([][]string, n)}
	person, entity, rows := newCustomer(random), 0, 0
	for _, place := range random.Perm(n) {
		d.table.Rows[place], d.entity[place] = person.typed(random), entity
		if rows++; rows == mostRows || random.IntN(10) >= 4 {
			person, entity, rows = person.after(random), entity+1, 0
		}
	}
	return d
}

// stacked returns a labelled set as one table, with the left one's columns. Rows that its pairs connect are one entity.
func (w workload) stacked() duplicated {
	d := duplicated{table: sem.Table{Columns: w.left.Columns}, predicate: w.predicate}
	d.table.Rows = slices.Clone(w.left.Rows)
	for _, row := range w.right.Rows {
		cells := make([]string, len(w.left.Columns))
		for i, name := range w.left.Columns {
			if at := slices.Index(w.right.Columns, name); at >= 0 {
				cells[i] = row[at]
			}
		}
		d.table.Rows = append(d.table.Rows, cells)
	}
	closure := newClosure(len(d.table.Rows))
	for left, rights := range w.matches {
		for _, right := range rights {
			closure.unite(left, len(w.left.Rows)+right)
		}
	}
	d.entity = closure.groups()
	return d
}

// oracle completes a simulated model that knows the entities.
func (d duplicated) oracle(c semtest.Config) semtest.Config {
	rowsOf := map[int][]int{}
	for row, entity := range d.entity {
		rowsOf[entity] = append(rowsOf[entity], row)
	}
	w := workload{left: d.table, right: d.table, matches: make([][]int, len(d.entity))}
	for row, entity := range d.entity {
		w.matches[row] = rowsOf[entity]
	}
	return w.oracle(c)
}

// closure holds disjoint groups of rows, as each row's parent.
type closure []int

func newClosure(rows int) closure {
	c := make(closure, rows)
	for row := range c {
		c[row] = row
	}
	return c
}

func (c closure) root(row int) int {
	for c[row] != row {
		c[row] = c[c[row]]
		row = c[row]
	}
	return row
}

func (c closure) unite(a, b int) { c[c.root(a)] = c.root(b) }

func (c closure) groups() []int {
	groups := make([]int, len(c))
	for row := range c {
		groups[row] = c.root(row)
	}
	return groups
}

// score compares each row's group with the truth, pair by pair, and finds the largest group.
func (d duplicated) score(groups []int) (o outcome, largest int) {
	found, truth, both := map[int]int{}, map[int]int{}, map[[2]int]int{}
	for row, group := range groups {
		cell := [2]int{group, d.entity[row]}
		o.returned, o.truePairs, o.correct = o.returned+found[group], o.truePairs+truth[cell[1]], o.correct+both[cell]
		found[group]++
		truth[cell[1]]++
		both[cell]++
		largest = max(largest, found[group])
	}
	return o, largest
}
