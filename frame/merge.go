package frame

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/frame/internal/lazy"
	"github.com/semframe/semframe/sem/table"
	"github.com/semframe/semframe/sem/table/tableio"
)

// Merge makes one record of each group, with no model. Each column keeps its commonest value, unless
// a rule says otherwise, and keeps its type unless that is [AllValues]. The new column "rows" lists
// the rows that went in, counted from 0.
//
// Missing values are passed over, and so are placeholders such as N/A unless the group has nothing
// else. A row whose key is missing belongs to no known group, and stays a record of its own.
func (g Groups) Merge(rules ...MergeRule) Frame {
	return g.frame.then("Merge", func(f Frame) Frame {
		pickers, err := g.pickers(rules)
		if err != nil {
			return f.fail(fmt.Errorf("merge: %w", err))
		}
		groups := g.knownGroups()
		var b builder
		for _, column := range f.allColumns() {
			cells, pick := f.mergeCells(column), pickers[column.Name]
			if pick == nil {
				b.addLists(column.Name, groups, func(rows []int) []string { return f.distinctValues(column, cells, rows) })
				continue
			}
			picked := make([]int, len(groups))
			for i, rows := range groups {
				if picked[i] = rows[0]; len(rows) > 1 {
					picked[i] = pick(cells.best(rows), cells.values)
				}
			}
			b.takeColumn(column, f.facts[column.Name], column.Name, picked)
		}
		b.addLists(b.free("rows"), groups, func(rows []int) (numbers []string) {
			for _, row := range rows {
				numbers = append(numbers, strconv.Itoa(row))
			}
			return numbers
		})
		f.origin.linedUp = nil // a record's cells are no longer those of its source
		return b.into(f)
	})
}

// Merge is [Groups.Merge].
func (g LazyGroups) Merge(rules ...MergeRule) Lazy {
	rules = slices.Clone(rules)
	return g.chain.plain(lazy.Step{Name: titled("Merge by", g.keys), Rewrites: true}, func(f Frame) Frame { return f.GroupBy(g.keys...).Merge(rules...) })
}

// pickers returns each column's picker, which is nil if it keeps all values.
func (g Groups) pickers(rules []MergeRule) (map[string]picker, error) {
	f, pickers, hasDefault := g.frame, map[string]picker{}, false
	for _, key := range g.keys {
		pickers[key] = func(rows []int, _ []string) int { return rows[0] }
	}
	others, _ := Commonest().ready(f) // it reads nothing
	for _, rule := range rules {
		if rule.name == "" {
			return nil, errors.New("a rule is empty; make it with a function such as Longest")
		}
		columns := f.columns(rule.columns)
		err := f.require(rule.name, columns)
		if err != nil {
			return nil, err
		}
		var pick picker
		if rule.ready != nil {
			if pick, err = rule.ready(f); err != nil {
				return nil, fmt.Errorf("%s: %w", rule.name, err)
			}
		}
		if len(columns) == 0 && hasDefault {
			return nil, errors.New("two rules name no column, and only one can be that of all other columns")
		} else if len(columns) == 0 {
			others, hasDefault = pick, true
		}
		for _, name := range columns {
			if _, taken := pickers[name]; taken {
				return nil, fmt.Errorf("%s: the column %q is a key, or has a rule already", rule.name, name)
			}
			pickers[name] = pick
		}
	}
	for _, name := range f.Names() {
		if _, taken := pickers[name]; !taken {
			pickers[name] = others
		}
	}
	return pickers, nil
}

// knownGroups returns the groups in order of first appearance, with each row that lacks a key alone.
func (g Groups) knownGroups() (groups [][]int) {
	var keys []mergeCells
	for _, key := range g.keys {
		keys = append(keys, g.frame.mergeCells(g.frame.Col(key)))
	}
	for _, rows := range g.rows {
		if slices.ContainsFunc(keys, func(key mergeCells) bool { return key.worth[rows[0]] < realValue }) {
			groups = slices.AppendSeq(groups, slices.Chunk(rows, 1))
		} else {
			groups = append(groups, rows)
		}
	}
	slices.SortFunc(groups, func(a, b []int) int { return a[0] - b[0] })
	return groups
}

// What a cell is worth to a merged record.
const (
	noValue uint8 = iota
	standIn
	realValue
)

// mergeCells is a column as rules see it: each value without the spaces around it, and its worth.
type mergeCells struct {
	values []string
	worth  []uint8
}

func (f Frame) mergeCells(column series.Series) mergeCells {
	c := mergeCells{values: textsOf(column), worth: make([]uint8, column.Len())}
	isWord := func(cell string) bool { return len(cell) > len("NA") && !table.Placeholder(cell) }
	shortCodes := !slices.ContainsFunc(c.values, isWord) && !slices.ContainsFunc(c.values, looksLikeNumber)
	for row, cell := range c.values {
		cell = strings.TrimSpace(cell)
		if column.Type() == series.Float && cell != "" { // two decimals may be one float
			s, _ := f.facts[column.Name].spelling(row, column.Elem(row))
			if s.kind == tableio.Decimal {
				cell = tableio.PlainNumber(s.text, s.value)
			}
		}
		switch c.values[row] = cell; {
		case cell == "":
		// NA among short codes is Namibia, Nat and Nan are names, and a status may well be pending.
		case !table.Placeholder(cell), cell == "NA" && shortCodes, cell == "Nat", cell == "Nan", strings.EqualFold(cell, "pending"):
			c.worth[row] = realValue
		default:
			c.worth[row] = standIn
		}
	}
	return c
}

// best returns those of some rows whose cells are worth most.
func (c mergeCells) best(rows []int) []int {
	most := c.worth[greatest(rows, func(row int) uint8 { return c.worth[row] })]
	return slices.DeleteFunc(slices.Clone(rows), func(row int) bool { return c.worth[row] < most })
}

// distinctValues returns the values of some rows, each in JSON.
func (f Frame) distinctValues(column series.Series, cells mergeCells, rows []int) (values []string) {
	seen := map[string]bool{"": true}
	for _, row := range cells.best(rows) {
		value := cells.values[row]
		if seen[value] {
			continue
		}
		seen[value] = true
		s, _ := f.facts[column.Name].spelling(row, column.Elem(row))
		if column.Type() == series.String && s.kind != tableio.JSON || !json.Valid([]byte(value)) {
			var quoted strings.Builder
			encoder := json.NewEncoder(&quoted)
			encoder.SetEscapeHTML(false)
			_ = encoder.Encode(value) // any text can be encoded
			value = strings.TrimSpace(quoted.String())
		}
		values = append(values, value)
	}
	return values
}

// addLists adds a column with a list in JSON for each group. An empty list is a missing value.
func (b *builder) addLists(name string, groups [][]int, items func(rows []int) []string) {
	lists := slices.Repeat([]string{gotaMissing}, len(groups))
	for i, rows := range groups {
		if list := items(rows); len(list) > 0 {
			lists[i] = "[" + strings.Join(list, ",") + "]"
			b.spell(name, i, len(groups), spelling{text: lists[i], kind: tableio.JSON})
		}
	}
	b.add(name, series.String, lists, nil)
}
