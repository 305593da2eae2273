package review

import (
	"bytes"
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/table/tableio"
)

// save puts a draft in the place of its file, unless that has changed since it was read.
func (d *draft) save(workbook bool) (data []byte, err error) {
	if !workbook {
		data = d.asText()
	} else if data, err = d.asWorkbook(); err != nil {
		return nil, err
	}
	return data, tableio.Replace(d.path, d.data, data)
}

// asText returns a draft as UTF-8 with a byte order mark, which Excel needs to know it.
func (d *draft) asText() []byte {
	var out bytes.Buffer
	out.WriteString("\ufeff")
	for _, title := range d.above {
		if !strings.HasPrefix(title[0], "sep=") {
			out.WriteString(d.record(title, nil) + "\r\n")
		}
	}
	for _, l := range slices.Concat([]tableio.Line{{Cells: d.header}}, d.lines) {
		if filled(l.Cells) > 0 {
			out.WriteString(d.record(l.Cells, d.layout.ours) + "\r\n")
		}
	}
	return out.Bytes()
}

// record returns a line as a text file holds it, with a guard in the columns that are ours. A
// spreadsheet may have taken those off the lines that it saved.
func (d *draft) record(cells []string, ours []bool) string {
	quoted := make([]string, max(len(cells), len(ours)))
	for i, cell := range cells {
		if i < len(ours) && ours[i] {
			cell = guarded(cell)
		}
		quoted[i] = tableio.Quote(cell)
	}
	return strings.Join(quoted, d.delimiter)
}

// asWorkbook writes only the cells that change, so the user's formats, formulas, comments and
// other worksheets stay. A cell of type text needs no guard.
func (d *draft) asWorkbook() ([]byte, error) {
	var edits []tableio.Edit
	top := len(d.above) + d.raised + 1
	for column := d.firstNew; column < len(d.header); column++ {
		edits = append(edits, tableio.Edit{Line: top, Column: column, Text: d.header[column]})
	}
	for _, cell := range slices.SortedFunc(maps.Keys(d.changed), func(a, b place) int { return cmp.Or(a.line-b.line, a.column-b.column) }) {
		line := top + 1 + cell.line - d.raised
		if cell.line < d.raised {
			line = d.lines[cell.line].Number
		}
		edits = append(edits, tableio.Edit{Line: line, Column: cell.column, Text: d.lines[cell.line].Cells[cell.column], Number: cell.column == d.layout.named[scoreColumn]})
	}
	if d.worksheet == "" {
		return tableio.EditWorkbook(nil, "review", edits)
	}
	return tableio.EditWorkbook(d.data, d.worksheet, edits)
}
