package tabular

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/table"
)

var (
	numeric = regexp.MustCompile(`^\s*[-−+]?[$€£]?\d[\d.,/: -]*([eE][-+]?\d+)?%?\s*$`)
	year    = regexp.MustCompile(`^\s*(19|20)\d\d\s*$`)
)

// IsYear says that a cell is a year, which may name a column although it is a number.
func IsYear(cell string) bool { return year.MatchString(cell) }

// SampleRows is how many rows at a table's start decide its layout.
const SampleRows = 200

// Row is a row of a file that is not empty.
type Row struct {
	Cells []string
	Line  int
	// AfterGap says that an empty row came before it.
	AfterGap bool
}

// Filled says that a cell has more than spaces.
func Filled(cell string) bool { return strings.TrimSpace(cell) != "" }

// Width is the number of cells, without the empty ones at the end.
func (r Row) Width() int {
	n := len(r.Cells)
	for n > 0 && !Filled(r.Cells[n-1]) {
		n--
	}
	return n
}

// Spaced says that every delimiter has a space after it, as in a sentence.
func (r Row) Spaced() bool {
	return r.Width() > 1 && !slices.ContainsFunc(r.Cells[1:r.Width()], func(cell string) bool { return !strings.HasPrefix(cell, " ") })
}

// Count is the number of Filled cells.
func (r Row) Count() (n int) {
	for _, cell := range r.Cells {
		if Filled(cell) {
			n++
		}
	}
	return n
}

func (r Row) first() int { return slices.IndexFunc(r.Cells, Filled) }

// remark says that a record is a comment, or a label with its value.
func (r Row) remark() bool {
	cell := strings.TrimSpace(r.Cells[max(0, r.first())])
	return strings.HasPrefix(cell, "# ") || strings.HasSuffix(cell, ":") || r.Count() == 1 && len(cell) > 1 && cell[0] == '#'
}

// names says that a record could be the column names of a table with several columns.
func (r Row) names() bool {
	const longest = 100
	for i, cell := range r.Cells {
		if len(cell) > longest || strings.Contains(cell, "://") || numeric.MatchString(cell) && (i == r.first() || !year.MatchString(cell)) {
			return false
		}
	}
	return !r.remark() && (r.Count() > 1 || len(r.Cells) == 2 && r.first() == 1)
}

// aboveNumbers says that a record has a word above a column of numbers.
func (r tableStart) aboveNumbers(i int) bool {
	for column, name := range r.records[i].Cells {
		numbers, others := 0, 0
		for _, row := range r.records[i+1:] {
			switch {
			case column >= len(row.Cells) || table.Missing(row.Cells[column]):
			case numeric.MatchString(row.Cells[column]):
				numbers++
			default:
				others++
			}
		}
		if Filled(name) && !numeric.MatchString(name) && numbers > 4*others {
			return true
		}
	}
	return false
}

func (r tableStart) ambiguous(a, b int) error {
	return fmt.Errorf("line %d and line %d look alike, so either could be the header; set the header line", r.records[a].Line, r.records[b].Line)
}

// tableStart is the start of a table. listed says that its delimiter is also used for lists within a cell.
type tableStart struct {
	records []Row
	listed  bool
}

// FindHeader returns the first record, unless that and any after it are plainly titles
// above one that looks like names. doubt is set where a person would have to say.
func FindHeader(rows []Row, listed bool) (header int, doubt error) {
	r := tableStart{rows, listed}
	const mostTitleRows = 60
	for i := 1; i < min(len(r.records), mostTitleRows); i++ {
		if r.records[i].names() && r.titlesAbove(i) && r.evenBelow(i) && (header == 0 || r.outranks(i, header)) {
			header = i
		}
	}
	if header == 0 {
		return 0, nil
	}
	return header, r.checkAmbiguity(header)
}

func (r tableStart) gapWithin(from, to int) bool {
	return slices.ContainsFunc(r.records[from+1:to+1], func(row Row) bool { return row.AfterGap })
}

// titlesAbove says that no record before the i-th is as good a header.
func (r tableStart) titlesAbove(i int) bool {
	names := r.records[i]
	for j, row := range r.records[:i] {
		sentence := row.Spaced() && !names.Spaced() && (r.aboveNumbers(i) || r.gapWithin(j, i) && row.Count() != names.Count())
		indexed := row.first() > names.first() && row.Width() >= names.Width() // unnamed index columns
		if !row.remark() && !sentence && (row.Count() >= names.Count() && row.Count() > 1 || indexed) {
			return false
		}
	}
	return true
}

// evenBelow says that the records from the i-th on are a table, and not one column of
// text with a delimiter here and there.
func (r tableStart) evenBelow(i int) bool {
	split, even, rows := 0, 0, len(r.records)-i
	for _, row := range r.records[i:] {
		if len(row.Cells) > 1 {
			split++
		}
		if len(row.Cells) == len(r.records[i].Cells) {
			even++
		}
	}
	if r.records[i].Spaced() && !r.aboveNumbers(i) {
		return even == rows && rows >= i
	}
	return 10*split >= 6*rows && (even > 1 || rows == 1)
}

// outranks says that the i-th record is a better header than an earlier one with fewer names, which is then a title.
func (r tableStart) outranks(i, earlier int) bool {
	return r.aboveNumbers(i) || r.records[i].AfterGap || r.records[i].Count() >= 2*r.records[earlier].Count()
}

func (r tableStart) checkAmbiguity(i int) error {
	names, gap, aboveNumbers := r.records[i], r.gapWithin(0, i), r.aboveNumbers(i)
	if names.Spaced() && !aboveNumbers || !gap && !aboveNumbers && len(r.records)-i < i {
		return r.ambiguous(0, i)
	}
	for j, row := range r.records[:i] {
		if row.remark() || row.Spaced() || r.gapWithin(j, i) {
			continue
		}
		// One word could be the only name of a table, or of a column of lists.
		word := !strings.Contains(strings.TrimSpace(row.Cells[max(0, row.first())]), " ")
		if row.Count() > 1 || j == 0 && word && !aboveNumbers && i+1 < len(r.records) && (len(row.Cells) > 1 || r.listed) {
			return r.ambiguous(j, i)
		}
	}
	return nil
}

// Name returns a header's cell as a column's name.
func Name(cell string) string { return strings.Join(strings.Fields(cell), " ") }

// NameColumns drops the columns that have neither a name nor a value, as spreadsheets
// leave around a table, and names the other unnamed ones.
func NameColumns(columns []Column) []Column {
	columns = slices.DeleteFunc(columns, func(c Column) bool { return c.Name == "" && !slices.ContainsFunc(c.Texts, Filled) })
	for i := range columns {
		if columns[i].Name == "" {
			columns[i].Name, columns[i].unnamed = fmt.Sprint("column_", i+1), true
		}
	}
	return columns
}
