package join

import (
	"slices"

	"github.com/semframe/semframe/sem/internal/condition"
	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/table"
)

// Conditions are the ordinary conditions and rules of a demand, or nil. The demand's tables
// must have been split by them.
type Conditions = *condition.Set

// conditions say which pairs can match before any model is asked: those with equal keys that
// meet the demand's conditions.
type conditions struct {
	tables [2]*table.Table
	set    Conditions
	// rightUnit finds a right unit by its key and text. It is nil without keys.
	rightUnit map[keyedText]int32
}

type keyedText struct {
	key  string
	text int32
}

func newConditions(tables [2]*table.Table, set Conditions) conditions {
	c := conditions{tables: tables, set: set}
	if right := tables[1]; right.Keys != nil {
		c.rightUnit = make(map[keyedText]int32, len(right.Keys))
		for unit, key := range right.Keys {
			c.rightUnit[keyedText{key, right.TextOf[unit]}] = int32(unit)
		}
	}
	return c
}

func (c conditions) exist() bool { return c.rightUnit != nil || c.pruned() }

func (c conditions) allow(left, right int32) bool {
	switch {
	case c.tables[0].TextOf[left] < 0 || c.tables[1].TextOf[right] < 0:
		return false
	case c.pruned():
		return c.set.Allows(c.rowOf(0, left), c.rowOf(1, right))
	}
	return !c.exist() || c.tables[0].Keys[left] == c.tables[1].Keys[right]
}

// partners returns the units that have one of some right texts and may pair with a left unit.
func (c conditions) partners(left int32, texts []int32) []int32 {
	if !c.exist() {
		return texts
	}
	if c.pruned() {
		return slices.DeleteFunc(c.tables[1].UnitsWith(texts), func(right int32) bool { return !c.allow(left, right) })
	}
	var units []int32
	for _, text := range texts {
		if unit, ok := c.rightUnit[keyedText{c.tables[0].Keys[left], text}]; ok {
			units = append(units, unit)
		}
	}
	return units
}

// units returns the allowed pairs among a rectangle of texts, as rectangles of units.
func (c conditions) units(texts grid.Rect) (groups []grid.Rect) {
	if !c.exist() {
		return []grid.Rect{texts}
	}
	if c.pruned() {
		return c.allowedAmong(c.unitsWith(texts), new(int))
	}
	index := map[string]int{}
	for _, unit := range c.tables[0].UnitsWith(texts.Left) {
		i, ok := index[c.tables[0].Keys[unit]]
		if !ok {
			i, groups = len(groups), append(groups, grid.Rect{})
			index[c.tables[0].Keys[unit]] = i
		}
		groups[i].Left = append(groups[i].Left, unit)
	}
	for _, unit := range c.tables[1].UnitsWith(texts.Right) {
		if i, ok := index[c.tables[1].Keys[unit]]; ok {
			groups[i].Right = append(groups[i].Right, unit)
		}
	}
	return slices.DeleteFunc(groups, func(r grid.Rect) bool { return r.Pairs() == 0 })
}

func (c conditions) unitsWith(texts grid.Rect) grid.Rect {
	return grid.Rect{Left: c.tables[0].UnitsWith(texts.Left), Right: c.tables[1].UnitsWith(texts.Right)}
}

// groups is units as rectangles of texts, which overlap where texts recur under several keys.
func (c conditions) groups(texts grid.Rect) []grid.Rect {
	groups := c.units(texts)
	if !c.exist() {
		return groups
	}
	for _, group := range groups {
		for side, list := range [2][]int32{group.Left, group.Right} {
			for i, unit := range list {
				list[i] = c.tables[side].TextOf[unit]
			}
		}
	}
	return groups
}

// once returns the pairs of some rectangles of texts so that none is in two of them.
func (c conditions) once(rects []grid.Rect) (out []grid.Rect) {
	recurs := func(side int, texts []int32) bool {
		return slices.ContainsFunc(texts, func(text int32) bool { return len(c.tables[side].UnitsOf[text]) > 1 })
	}
	taken := grid.NewLedger(len(c.tables[0].Lines), len(c.tables[1].Lines))
	for _, r := range rects {
		if !recurs(0, r.Left) || !recurs(1, r.Right) {
			out = append(out, r)
			continue
		}
		out = append(out, taken.Missing(r)...)
		taken.Record(r, nil)
	}
	return out
}

// within returns the pairs of a rectangle of texts that some allowed pair of units needs, or
// more of them.
func (c conditions) within(texts grid.Rect) []grid.Rect {
	if c.pruned() {
		return []grid.Rect{texts}
	}
	return c.once(c.groups(texts))
}

// toUnits turns failures of texts into those of the allowed pairs of units.
func (c conditions) toUnits(failures []grid.Failure) (out []grid.Failure) {
	units, listed := c.units, 0
	if c.pruned() {
		units = func(texts grid.Rect) []grid.Rect { return c.allowedAmong(c.unitsWith(texts), &listed) }
	}
	for _, f := range failures {
		for _, r := range units(f.Rect) {
			out = append(out, grid.Failure{Rect: r, Err: f.Err})
		}
	}
	return out
}
