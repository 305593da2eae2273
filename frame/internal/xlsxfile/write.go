package xlsxfile

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"

	"github.com/semframe/semframe/frame/internal/tabular"
)

// Write writes a workbook of one sheet. No text becomes a formula, and what a number or a
// date cell would change is written as text.
func Write(out *bytes.Buffer, t tabular.Table, o tabular.Options) error {
	header := 1
	if o.NoHeader {
		header = 0
	}
	switch {
	case t.Rows()+header > excelize.TotalRows:
		return fmt.Errorf("%d rows are too many for Excel, whose limit is 1,048,576 with the header; write CSV or Parquet", t.Rows())
	case len(t.Columns) > excelize.MaxColumns:
		return fmt.Errorf("%d columns are too many for Excel, whose limit is 16,384; write CSV or Parquet", len(t.Columns))
	}
	if err := t.CheckTexts(checkText); err != nil {
		return err
	}
	w := writer{File: excelize.NewFile(), styles: map[string]int{}}
	defer w.Close()
	name := cmp.Or(o.Sheet, "Sheet1")
	if err := w.SetSheetName("Sheet1", name); err != nil {
		return fmt.Errorf("the sheet %q: %w", name, err)
	}
	stream, err := w.NewStreamWriter(name)
	if err != nil {
		return err
	}
	for i := len(t.Columns); i > 0; i-- { // excelize puts each before the others, and Excel wants them in order
		w.check(stream.SetColWidth(i, i, widthOf(&t.Columns[i-1])))
	}
	if !o.NoHeader {
		w.header(stream, t)
	}
	cells := make([]any, len(t.Columns)) // excelize's form of a row
	for row := 0; row < t.Rows() && w.err == nil; row++ {
		empty := true
		for i := range t.Columns {
			if cells[i] = nil; !t.Columns[i].Kinds[row].Absent() {
				cells[i], empty = w.cell(&t.Columns[i], row), false
			}
		}
		if empty { // a row without any cell would be only spacing
			cells[0] = ""
		}
		w.check(stream.SetRow("A"+strconv.Itoa(row+header+1), cells))
	}
	if err := cmp.Or(w.err, stream.Flush()); err != nil {
		return err
	}
	return w.Write(out)
}

func checkText(text string) error {
	if len(text) > excelize.TotalCellChars && len(utf16.Encode([]rune(text))) > excelize.TotalCellChars {
		return fmt.Errorf("%.20q is too long for Excel, whose limit is 32,767 characters in a cell; write CSV or Parquet", text)
	}
	illegal := func(r rune) bool { return r < ' ' && !strings.ContainsRune("\t\n\r", r) || r == 0xFFFE || r == 0xFFFF }
	if at := strings.IndexFunc(text, illegal); at >= 0 {
		r, _ := utf8.DecodeRuneInString(text[at:])
		return fmt.Errorf("the control character %U cannot be written to a workbook; remove it, or write JSON or Parquet", r)
	}
	return nil
}

// widthOf fits the first rows. A date in too narrow a column shows as ####.
func widthOf(c *tabular.Column) float64 {
	const narrowest, widest = 8, 60
	width := max(narrowest, utf8.RuneCountInString(c.Name))
	for _, text := range c.Texts[:min(len(c.Texts), tabular.SampleRows)] {
		width = max(width, utf8.RuneCountInString(text))
	}
	if c.Kind.Layout() != "" {
		width = max(width, len(c.Kind.Layout())-len("999999"))
	}
	return float64(min(width, widest) + 2)
}

// writer keeps its first error.
type writer struct {
	*excelize.File
	styles map[string]int
	err    error
}

func (w *writer) check(err error) { w.err = cmp.Or(w.err, err) }

func (w *writer) header(stream *excelize.StreamWriter, t tabular.Table) {
	bold, err := w.NewStyle(&excelize.Style{NumFmt: textFormat, Font: &excelize.Font{Bold: true}})
	w.check(err)
	w.check(stream.SetPanes(&excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"}))
	var names []any
	for _, c := range t.Columns {
		names = append(names, excelize.Cell{StyleID: bold, Value: c.Name})
	}
	w.check(stream.SetRow("A1", names))
}

func (w *writer) style(code string) int {
	if _, known := w.styles[code]; !known && code != "" {
		style := &excelize.Style{CustomNumFmt: &code}
		if code == "@" {
			style = &excelize.Style{NumFmt: textFormat}
		}
		id, err := w.NewStyle(style)
		w.styles[code] = id
		w.check(err)
	}
	return w.styles[code]
}

func (w *writer) cell(c *tabular.Column, row int) excelize.Cell {
	text, kind := c.Value(row), c.Kinds[row]
	if days, ok := serial(text, kind); ok {
		code := "hh:mm:ss"
		if kind == tabular.Date {
			code = "yyyy-mm-dd"
		} else if kind == tabular.Timestamp {
			code = "yyyy-mm-dd hh:mm:ss"
		}
		if strings.Contains(text, ".") {
			code += ".000"
		}
		return excelize.Cell{StyleID: w.style(code), Value: days}
	}
	switch {
	case kind.Numeric():
		return w.number(text, kind)
	case kind == tabular.Bool:
		return excelize.Cell{Value: text == "true"}
	case kind == tabular.Text: // in this format it stays text when someone edits it
		return excelize.Cell{StyleID: w.style("@"), Value: text}
	}
	return excelize.Cell{Value: text}
}

// number keeps closing zeros by a format. Excel holds 15 digits, so an id or a decimal with
// more is text, in a number's format by which [Read] knows it.
func (w *writer) number(text string, kind tabular.Kind) excelize.Cell {
	const excelDigits, mostPlaces, generalDigits = 15, 30, 11
	x, _ := strconv.ParseFloat(text, 64)
	whole, places, plain := tabular.Digits(text)
	digits := len(strings.TrimLeft(strings.Replace(text, ".", "", 1), "-0"))
	switch {
	case math.IsInf(x, 0), kind != tabular.Float && digits > excelDigits, !tabular.FitsFloat(text), plain && places > mostPlaces:
		return excelize.Cell{StyleID: w.style("0"), Value: text}
	case plain && (kind == tabular.Decimal || places > 0 && strings.HasSuffix(text, "0") || places == 0 && whole > generalDigits):
		return excelize.Cell{StyleID: w.style(tabular.Pad("0", places)), Value: x}
	}
	return excelize.Cell{Value: x}
}
