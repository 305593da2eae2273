package rowtext

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/internal/predicate"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/table"
)

// KeyColumns finds the columns of exact keys.
func KeyColumns(names, columns []string) ([]int, error) {
	found := make([]int, len(names))
	for i, name := range names {
		column, err := predicate.Column(name, columns)
		if err != nil {
			return nil, fmt.Errorf("exact key: %w", err)
		}
		found[i] = column
	}
	return found, nil
}

// Column returns a column's cells, with what settles how they are read.
func (s Source) Column(column int) table.Column {
	c := table.Column{Table: s.Side, Name: s.Columns[column], Cells: make([]string, len(s.Rows)), DateOrder: s.DateOrder}
	for i, row := range s.Rows {
		c.Cells[i] = strings.TrimSpace(row[column])
	}
	if s.Notation != nil {
		c.Notation = func(row int) string { return s.Notation(row, column) }
	}
	return c
}

// Named is [Source.Column] by name.
func (s Source) Named(name string) (c table.Column, column int, err error) {
	if column, err = predicate.Column(name, s.Columns); err != nil {
		return c, 0, s.blame(err)
	}
	return s.Column(column), column, nil
}

func (s Source) blame(err error) error {
	if s.Side == "" {
		return err
	}
	return fmt.Errorf("%s table: %w", s.Side, err)
}

// ReadKeys checks two tables, and gives them the values of their exact keys, which names
// lists for each. The warnings say which keys leave no pair at all, or none for some rows.
func ReadKeys(sources *[2]Source, names [2][]string) (warnings []string, err error) {
	for side := range sources {
		s := &sources[side]
		if err := s.Check(); err != nil {
			return nil, s.blame(err)
		}
		if s.keyColumns, err = KeyColumns(names[side], s.Columns); err != nil {
			return nil, s.blame(err)
		}
	}
	for key := range names[0] {
		option := fmt.Sprintf("Equal(%q, %q)", names[0][key], names[1][key])
		left, right := sources[0].Column(sources[0].keyColumns[key]), sources[1].Column(sources[1].keyColumns[key])
		values, err := table.Keys(left, right)
		if err == nil && slices.Contains(sources[0].Negated, sources[0].keyColumns[key]) {
			err = table.NegateKeys(left, values[0])
		}
		shares := false
		if err == nil {
			shares, err = table.Misspelt(left, right, values)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", option, err)
		}
		if !shares && len(left.Cells) > 0 && len(right.Cells) > 0 {
			warnings = append(warnings, fmt.Sprintf("%s leaves no pair, as the two columns share no value: they start with %.40q and %.40q", option, left.Cells[0], right.Cells[0]))
		}
		warnings = append(warnings, BlankRows(option, [2]table.Column{left, right}, func(side, row int) bool { return values[side][row] == "" })...)
		values = asCached([2][]string{left.Cells, right.Cells}, values)
		for side := range sources {
			sources[side].keys = append(sources[side].keys, values[side])
		}
	}
	return warnings, nil
}

// BlankRows says how many rows of each table a blank cell keeps from every pair under a condition.
func BlankRows(condition string, columns [2]table.Column, blank func(side, row int) bool) (warnings []string) {
	for side, c := range columns {
		rows := 0
		for row := range c.Cells {
			if blank(side, row) {
				rows++
			}
		}
		// A table that is compared with itself has no side, and is counted once.
		if rows > 0 && (side == 0 || c.Table != "") {
			warnings = append(warnings, fmt.Sprintf("%s keeps %s from every pair, as %.80q is blank there", condition, report.Counted(rows, strings.TrimSpace(c.Table+" row")), c.Name))
		}
	}
	return warnings
}

// plainNumber is a number with a decimal point and at most a sign for its unit, or a code such as 02134.
var plainNumber = regexp.MustCompile(`^\(?[-−]?\p{Sc}? ?[-−]?(\d*|\d{1,3}(,\d{3})+)(\.\d+)?([eE][-+]?\d+)?[ \x{a0}]?[\p{Sc}%]?\)?$|^[0+][\d.]+$`)

// asCached returns keys that are equal where the values are. Cached rules and pilots know a row by
// its key: by the value among plain numbers, and else by the spelling, if each value has just one.
func asCached(spellings, values [2][]string) [2][]string {
	other := func(cell string) bool { return !table.Missing(cell) && !plainNumber.MatchString(cell) }
	if !slices.ContainsFunc(spellings[0], other) && !slices.ContainsFunc(spellings[1], other) {
		return values
	}
	spellingOf, valueOf := map[string]string{}, map[string]string{}
	var keys [2][]string
	for side := range values {
		keys[side] = make([]string, len(values[side]))
		for row, value := range values[side] {
			if value == "" {
				continue
			}
			spelling := spellings[side][row]
			if cmp.Or(spellingOf[value], spelling) != spelling || cmp.Or(valueOf[spelling], value) != value {
				return values
			}
			spellingOf[value], valueOf[spelling], keys[side][row] = spelling, value, spelling
		}
	}
	return keys
}

// HasKeys says that [ReadKeys] has given it some.
func (s Source) HasKeys() bool { return len(s.keys) > 0 }

func (s Source) keyOf(row int) []string {
	key := make([]string, len(s.keys))
	for k, values := range s.keys {
		key[k] = values[row]
	}
	return key
}

// KeyNumbers gives the rows of two tables a number that is the same where their keys are
// equal, or -1 where one of them is missing.
func KeyNumbers(sources [2]Source) (numbers [2][]int32) {
	known := map[string]int32{}
	for side, source := range sources {
		numbers[side] = slices.Repeat([]int32{-1}, len(source.Rows))
		for row := range source.Rows {
			values := source.keyOf(row)
			if slices.Contains(values, "") {
				continue
			}
			key := fmt.Sprintf("%q", values)
			if _, seen := known[key]; !seen {
				known[key] = int32(len(known))
			}
			numbers[side][row] = known[key]
		}
	}
	return numbers
}
