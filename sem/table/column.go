// Package table says what the text of a cell stands for: an amount, a date, a truth or
// nothing. Reading files, filters, sorts, conditions, keys and learned rules all go by it,
// so a cell means the same to each.
//
// Some cells can be read in two ways, such as 1.299 and 05/03/2024. A [Column] settles them
// by what their source has said, or else by its other cells, and otherwise refuses them.
//
// With nothing else to go by, 1.299, $1.299 and €1,299 have a decimal point. That is not assumed for
// 1.299 €, in a file of semicolons, among whole numbers such as 950, or beside a column that has decimal
// commas or amounts a thousand times the size. Two-digit years run from 1969 to 2039, and one table's
// decimal mark or order of day and month is never taken for another's.
package table

import (
	"fmt"
	"strings"
	"unicode"
)

// The notations of a cell: its decimal mark, or the order of its day, month and year.
const (
	Point      = "."
	Comma      = ","
	DayFirst   = "dmy"
	MonthFirst = "mdy"
	YearFirst  = "ymd"
	// The others are for a cell that its own table does not settle, so that no other table does. It is
	// Open, unless it is an amount that is taken to have a decimal point: for want of any sign, or
	// though the numbers beside it speak for thousands.
	Open          = "?"
	AssumedPoint  = ".?"
	DoubtfulPoint = ".??"
)

// Column is some cells as they were written.
type Column struct {
	// Table and Name are for messages. Table is "left", "right" or empty.
	Table, Name string
	Cells       []string
	// Notation, if set, returns the notation of a cell that can be read in two ways, or ""
	// if its source does not know.
	Notation func(row int) string
	// DateOrder is the user's word on dates that nothing else settles.
	DateOrder string
}

func (c Column) notation(row int) string {
	if c.Notation == nil {
		return ""
	}
	return c.Notation(row)
}

// ErrorAt returns an error that names a cell and goes on with the complaint.
func (c Column) ErrorAt(row int, complaint string) error {
	err := fmt.Errorf("row %d has %.80q in the column %.80q, %s", row, strings.TrimSpace(c.Cells[row]), c.Name, complaint)
	if c.Table != "" {
		return fmt.Errorf("%s table: %w", c.Table, err)
	}
	return err
}

func hasDigit(cell string) bool { return strings.ContainsFunc(cell, unicode.IsDigit) }
