package frame

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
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
// the rows that went in, counted from 0. It replaces that of an earlier Merge, and is "rows_2" beside any other "rows".
//
// Missing values and blanks are passed over. So are N/A, a database's NULL and a spreadsheet's errors, unless the
// group has nothing else. Any other text, such as None or NA, is a value, except among dates or amounts.
// A row whose key is missing or blank is not known to be any other, and stays a record of its own.
func (g Groups) Merge(rules ...MergeRule) Frame {
	return g.frame.then("Merge", func(f Frame) Frame {
		pickers, err := g.pickers(rules)
		if err != nil {
			return f.fail(fmt.Errorf("merge: %w", err))
		}
		groups, stale := g.entities(), g.staleRows(rules)
		var b builder
		for _, column := range f.allColumns() {
			if stale && column.Name == rowsColumn {
				continue
			}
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
		b.addLists(b.free(rowsColumn), groups, func(rows []int) (numbers []string) {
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

// entities returns the groups in order of their first rows, with each row alone that lacks a key.
func (g Groups) entities() (groups [][]int) {
	keys := From(g.frame.DataFrame.Select(g.keys)).texts(g.frame.Nrow(), false)
	for _, rows := range g.rows {
		if slices.ContainsFunc(keys[rows[0]], func(key string) bool { return strings.TrimSpace(key) == "" }) {
			groups = slices.AppendSeq(groups, slices.Chunk(rows, 1))
		} else {
			groups = append(groups, rows)
		}
	}
	slices.SortFunc(groups, func(a, b []int) int { return a[0] - b[0] })
	return groups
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

// rowsColumn lists the rows that went into each merged record.
const rowsColumn = "rows"

var rowList = regexp.MustCompile(`^(\[\d+(, ?\d+)*\])?$`)

// hasOwnRows says that the frame has a column "rows" which no Merge made. A Merge's may have been through a file.
func (f Frame) hasOwnRows() bool {
	column := f.Col(rowsColumn)
	return column.Err == nil && (f.origin.ownRows || column.Type() != series.String ||
		slices.ContainsFunc(textsOf(column), func(cell string) bool { return !rowList.MatchString(cell) }))
}

// staleRows says that a column "rows" is only what an earlier Merge has left, and that nothing asks for it.
func (g Groups) staleRows(rules []MergeRule) bool {
	named := func(rule MergeRule) bool { return slices.Contains(g.frame.columns(rule.columns), rowsColumn) }
	return !g.frame.hasOwnRows() && !slices.Contains(g.keys, rowsColumn) && !slices.ContainsFunc(rules, named)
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
	isOther := func(cell string) bool {
		return !table.Missing(cell) && !table.NeverAValue(cell) && !looksLikeAmount(cell)
	}
	noWords := slices.ContainsFunc(c.values, looksLikeAmount) && !slices.ContainsFunc(c.values, isOther) || f.holdsDates(column)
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
		case table.NeverAValue(cell), noWords && table.Missing(cell):
			c.worth[row] = standIn
		default:
			c.worth[row] = realValue
		}
	}
	return c
}

// best returns those of some rows whose cells are worth most.
func (c mergeCells) best(rows []int) []int {
	most := c.worth[greatest(rows, func(row int) uint8 { return c.worth[row] })]
	return slices.DeleteFunc(slices.Clone(rows), func(row int) bool { return c.worth[row] < most })
}

// distinctValues returns the values of some rows, each in JSON. A list gives its items.
func (f Frame) distinctValues(column series.Series, cells mergeCells, rows []int) (values []string) {
	seen := map[string]bool{"": true}
	add := func(value string, isText bool) {
		if seen[value] {
			return
		}
		if seen[value] = true; isText {
			var quoted strings.Builder
			encoder := json.NewEncoder(&quoted)
			encoder.SetEscapeHTML(false)
			_ = encoder.Encode(value) // any text can be encoded
			value = strings.TrimSpace(quoted.String())
		}
		values = append(values, value)
	}
	for _, row := range cells.best(rows) {
		value := cells.values[row]
		var items []json.RawMessage
		if !strings.HasPrefix(value, "[") || json.Unmarshal([]byte(value), &items) != nil {
			s, _ := f.facts[column.Name].spelling(row, column.Elem(row))
			add(value, column.Type() == series.String && s.kind != tableio.JSON || !json.Valid([]byte(value)))
			continue
		}
		for _, item := range items {
			if text := ""; json.Unmarshal(item, &text) == nil { // null leaves it empty
				add(text, true)
			} else {
				add(string(item), false)
			}
		}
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
