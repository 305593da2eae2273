// Package tabular has the table that every format reads and writes, and the steps that they
// share: decoding text, and finding the header, the rows that are not data and each column's type.
package tabular

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Kind is what a cell or a column holds.
type Kind uint8

// The kinds. Those from Date on are held as text.
const (
	// Untyped is text from a source that cannot say what it stands for; see [GuessKind].
	Untyped Kind = iota
	Null
	// Blank is an empty cell of CSV: empty text to a program, and null where a format has that.
	Blank
	Text
	Bool
	Int
	Float
	// Decimal is a number whose digits must all be kept.
	Decimal
	Date
	Time
	// Timestamp is a date with a time, and Instant one that also has a zone.
	Timestamp
	Instant
	// JSON is an object or an array, or a column that has some.
	JSON
	// Bytes are spelt in base64.
	Bytes
	// Mixed is a column whose cells are of several kinds.
	Mixed
)

// Absent says that a cell has no value.
func (k Kind) Absent() bool { return k == Null || k == Blank }

// Numeric says that a cell is a number.
func (k Kind) Numeric() bool { return k == Int || k == Float || k == Decimal }

// Table is what a file holds.
type Table struct {
	Columns []Column
	// Notes point out lines that may not be what they were read as.
	Notes []string
	// DecimalMark is that of the amounts that stay text, such as 1.299 €, or empty if unknown.
	DecimalMark string
}

// Rows is the number of rows.
func (t Table) Rows() int {
	if len(t.Columns) == 0 {
		return 0
	}
	return len(t.Columns[0].Kinds)
}

// Column is a column of a table.
type Column struct {
	Name string
	Kind Kind
	// Kinds has each cell's kind, and Texts its spelling. A null may have one, such as NA.
	Kinds []Kind
	Texts []string
	// Values are the plain forms of numbers, such as 1200 for 1,200. If nil, Texts are plain.
	Values []string
	// Units, if not nil, has the unit of each number whose text lacks it.
	Units []Unit
	// A reader of binary numbers gives Ints or Floats in place of Texts.
	Ints   []int64
	Floats []float64
	// MarkAssumed says that numbers such as 1.299 were read with a decimal point for want of any sign.
	MarkAssumed bool
	// MarkDoubtful says that cells such as 1.250 are set apart as text, so that the file's numbers do not settle their mark.
	MarkDoubtful bool

	unnamed bool
}

// Add appends a cell.
func (c *Column) Add(text string, kind Kind) {
	c.Texts, c.Kinds = append(c.Texts, text), append(c.Kinds, kind)
}

// Value returns a cell's plain form.
func (c *Column) Value(row int) string {
	switch {
	case c.Values != nil:
		return c.Values[row]
	case c.Texts != nil:
		return c.Texts[row]
	case c.Kinds[row].Absent():
		return ""
	case c.Floats != nil:
		return FormatFloat(c.Floats[row])
	case c.Kind == Bool:
		return strconv.FormatBool(c.Ints[row] != 0)
	}
	return strconv.FormatInt(c.Ints[row], 10)
}

// InferKind gives the column the kind that its cells share. One without values keeps its kind.
func (c *Column) InferKind() {
	var seen [Mixed + 1]bool
	for _, kind := range c.Kinds {
		seen[kind] = true
	}
	var kinds []Kind
	for kind := range Mixed {
		if seen[kind] && !kind.Absent() && (kind != Untyped || !seen[Text]) {
			kinds = append(kinds, kind)
		}
	}
	switch numeric := !slices.ContainsFunc(kinds, func(k Kind) bool { return !k.Numeric() }); {
	case len(kinds) == 0:
	case len(kinds) == 1:
		c.Kind = kinds[0]
	case numeric && seen[Float]:
		c.Kind = Float
	case numeric:
		c.Kind = Decimal
	case seen[JSON]:
		c.Kind = JSON
	default:
		c.Kind = Mixed
	}
}

// StoredAs says whether a program should keep the cells as Int, Float, Bool or Text. Whole numbers
// that are too long for an int are ids, which floats would merge.
func (c *Column) StoredAs() Kind {
	switch c.Kind {
	case Int, Float, Bool:
		return c.Kind
	case Decimal:
		held := Float
		for row, kind := range c.Kinds {
			if kind.Absent() {
				continue
			}
			if strings.ContainsAny(c.Value(row), ".eEI") {
				return Float
			}
			if _, err := strconv.Atoi(c.Value(row)); err != nil {
				held = Text
			} else if held == Float {
				held = Int
			}
		}
		return held
	}
	return Text
}

// ErrorAt returns an error about a cell.
func (c *Column) ErrorAt(row int, err error) error {
	return fmt.Errorf("the column %q, in row %d counting from 0: %w", c.Name, row, err)
}

// CheckTexts returns the first error that check finds in a column's name or a cell. Text
// that is not UTF-8 is an error too, as a writer would have to change it.
func CheckTexts(t Table, check func(text string) error) error {
	both := func(text string) error {
		if !utf8.ValidString(text) {
			return fmt.Errorf("%.40q is not UTF-8", text)
		}
		if check == nil {
			return nil
		}
		return check(text)
	}
	for _, c := range t.Columns {
		if err := both(c.Name); err != nil {
			return fmt.Errorf("the name of the column %.40q: %w", c.Name, err)
		}
		for row, text := range c.Texts {
			if err := both(text); err != nil {
				return c.ErrorAt(row, err)
			}
		}
	}
	return nil
}
