package csvfile

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/table"
	"github.com/semframe/semframe/sem/table/internal/tabular"
)

// Write writes a table so that [Read] gives it back. A null is an empty cell, and empty
// text is "", as PostgreSQL has it. encoding/csv cannot write that difference, nor the quotes around
// a 1.250 whose mark is doubtful.
func Write(out *bytes.Buffer, t tabular.Table, o tabular.Options) error {
	if err := tabular.CheckTexts(t, refuseZeroByte); err != nil {
		return err
	}
	w := writer{out: out, delimiter: cmp.Or(o.Delimiter, ","), raw: o.Raw, columns: t.Columns}
	// Quotes keep a reader from taking another character for the delimiter. Tabs leave no such doubt.
	if w.special = w.delimiter + "\"\r\n"; w.delimiter != "\t" || len(t.Columns) == 1 {
		w.special += Delimiters
	}
	cells, kinds := make([]string, len(t.Columns)), make([]tabular.Kind, len(t.Columns))
	if !o.NoHeader {
		for i, c := range t.Columns {
			cells[i] = c.Name
		}
		w.row(cells, kinds)
	}
	for row := range t.Rows() {
		for i, c := range t.Columns {
			// Only between commas does 1,200 read as thousands for certain.
			if cells[i], kinds[i] = c.Texts[row], c.Kinds[row]; kinds[i].Numeric() && w.delimiter != "," && strings.Contains(cells[i], ",") {
				cells[i] = c.Value(row)
			}
		}
		w.row(cells, kinds)
	}
	return nil
}

// WriteTSV is [Write] with tabs for the delimiter, unless the options name another.
func WriteTSV(out *bytes.Buffer, t tabular.Table, o tabular.Options) error {
	o.Delimiter = cmp.Or(o.Delimiter, "\t")
	return Write(out, t, o)
}

func refuseZeroByte(text string) error {
	if strings.Contains(text, "\x00") {
		return errors.New("a text file cannot hold a zero byte; write JSON or Parquet")
	}
	return nil
}

type writer struct {
	out *bytes.Buffer
	// special has the characters that call for quotes.
	delimiter, special string
	raw                bool
	columns            []tabular.Column
}

func (w writer) row(cells []string, kinds []tabular.Kind) {
	blank := !slices.ContainsFunc(cells, tabular.Filled)
	for i, cell := range cells {
		if i > 0 {
			w.out.WriteString(w.delimiter)
		}
		if !w.raw && !kinds[i].Numeric() {
			cell = Guard(cell)
		}
		quoted := cell == "" && !kinds[i].Absent() || strings.HasPrefix(cell, " ") || w.columns[i].MarkDoubtful && table.Dotted(cell)
		if blank { // see blankRow
			quoted = i == 0
		}
		if quoted || strings.ContainsAny(cell, w.special) {
			cell = inQuotes(cell)
		}
		w.out.WriteString(cell)
	}
	w.out.WriteByte('\n')
}

func inQuotes(cell string) string { return `"` + strings.ReplaceAll(cell, `"`, `""`) + `"` }

// Quote puts a cell in quotes if it would need them under any of the [Delimiters].
func Quote(cell string) string {
	if needsQuotes(cell) {
		return inQuotes(cell)
	}
	return cell
}

func needsQuotes(cell string) bool {
	return strings.ContainsAny(cell, Delimiters+"\"\r\n") || strings.HasPrefix(cell, " ")
}
