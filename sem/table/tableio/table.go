// Package tableio reads and writes tables without gota: CSV, TSV, JSON, JSON Lines, Parquet and
// xlsx files, SQL tables, and slices of structs. The package frame is built on it, and
// docs/files.md says what each format keeps and when a file is refused.
//
// [Read] and [Write] deal in a [Table], whose header and types have been worked out. [Sheets]
// gives a file's cells as they stand, for a program that edits a file which a person keeps.
//
// # What each format keeps
//
//	Value            JSON    Parquet                xlsx
//	Integer          number  INT64 or DECIMAL       number, or text past 15 digits
//	Float            number  DOUBLE                 number
//	Decimal          number  DECIMAL, to 76 digits  number, or text past 15 digits
//	Date, time       string  DATE, TIME, TIMESTAMP  date; text before March 1900 or below a millisecond
//	Time with zone   string  TIMESTAMP in UTC       text
//	List, map        nested  JSON                   text
//	Bytes            base64  binary                 base64
//	Null             null    null                   no cell
//
// CSV has every value as written, nothing for a null and "" for empty text. A column of CSV is numeric
// if all its values are plain numbers; decimal commas become points. A column of floats that are all
// whole comes back as integers, except from Parquet. What a format cannot hold is an error that names
// the cell, such as a control character or more than 32,767 characters in xlsx.
//
// Parquet may be uncompressed or in Snappy, gzip, Brotli, Zstandard or LZ4_RAW; the old LZ4, LZO and
// encryption are refused. INT96 is a timestamp, a UUID is text and INTERVAL is ISO 8601 text.
//
// In JSON a key that a row lacks is a null. The keys of rows, and pandas' row labels other than 0, 1,
// 2 and so on, become the column "key". An object of objects that could as well be columns is refused.
//
// In a workbook, hidden rows and columns are read, a cell merged down is repeated, and a number has the
// 15 digits that Excel keeps. A formula without a saved result is worked out if it uses only
// operators, references, SUM, AVERAGE, MIN, MAX, ABS, ROUND, IF, IFERROR, NA, DATE, CONCAT and
// CONCATENATE. Among several sheets, one with formulas, charts, tables or comments is not replaced.
package tableio

import (
	"fmt"

	"github.com/semframe/semframe/sem/table/internal/tabular"
)

// Table is what a file holds. Its method Rows counts the rows, and its fields are:
//
//	Columns     []Column
//	Notes       []string // the lines that may not be what they were read as
//	DecimalMark string   // that of the amounts that stay text, such as 1.299 €, if known
type Table = tabular.Table

// Column is a column of a [Table]. Value(row) returns a cell in its plain form, such as 1200 for
// 1,200, and Add(text, kind) appends one. StoredAs says whether a program should keep the cells as
// Int, Float, Bool or Text. Its main fields are:
//
//	Name   string
//	Kind   Kind      // the kind that the cells share
//	Kinds  []Kind    // each cell's kind
//	Texts  []string  // each cell as it was written
//	Ints   []int64   // in place of Texts, from a binary format
//	Floats []float64 // likewise
type Column = tabular.Column

// Kind is what a cell or a column holds. Its method Absent says that there is no value, and
// Numeric that it is a number.
type Kind = tabular.Kind

// The kinds. Those from Date on are held as text, in one spelling each.
const (
	Untyped   = tabular.Untyped   // text from a source without types, whose kind a writer guesses
	Null      = tabular.Null      // no value
	Blank     = tabular.Blank     // an empty cell of CSV, which is written as a null
	Text      = tabular.Text      // text, whatever it looks like
	Bool      = tabular.Bool      // true or false
	Int       = tabular.Int       // a whole number that fits an int
	Float     = tabular.Float     // a number that fits a float64
	Decimal   = tabular.Decimal   // a number whose digits must all be kept
	Date      = tabular.Date      // 2026-03-01
	Time      = tabular.Time      // 08:15:00
	Timestamp = tabular.Timestamp // 2026-03-01 08:15:00.25
	Instant   = tabular.Instant   // 2026-03-01T08:15:00Z
	JSON      = tabular.JSON      // an object or an array, or a column that has some
	Bytes     = tabular.Bytes     // in base64
	Mixed     = tabular.Mixed     // a column whose cells are of several kinds
)

// Options settle what a file leaves open, and a reader's error names the one that it needs. The
// zero value is for a file that leaves nothing open. Check says why a value is invalid.
//
//	Delimiter   string // the character between cells
//	Encoding    string // such as "windows-1252", for text that is not UTF-8
//	DecimalMark string // "." or ","
//	Sheet       string // a workbook's sheet, or the key of a JSON file's rows
//	ExtraRows   string // "keep" or "drop", for rows that look like totals, units or the header again
//	HeaderLine  int    // the line, from 1, that has the column names
//	HeaderRows  int    // how many rows a header with merged cells has
//	NoHeader    bool   // the first line is a row
//	Quoting     *bool  // whether a quote can open a cell
//	Raw         bool   // no apostrophe is put before formulas, or taken away
type Options = tabular.Options

// GuessKind returns the kind that text has by its form: that of a date or a time, JSON, or else Text.
func GuessKind(text string) Kind { return tabular.GuessKind(text) }

// FormatFloat returns a number in its shortest exact form.
func FormatFloat(x float64) string { return tabular.FormatFloat(x) }

// PlainNumber returns a spelling of x, such as 1,200.50, in JSON's form and with the same digits.
func PlainNumber(written string, x float64) string { return tabular.Plain(written, x) }

// inStep puts the name of a step before its error, if there is one.
func inStep(step string, err error) error {
	if err != nil {
		return fmt.Errorf("%s: %w", step, err)
	}
	return nil
}
