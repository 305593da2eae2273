package review

import (
	"fmt"
	"slices"

	"github.com/semframe/semframe/sem/table/tableio"
)

// draft is a sheet on its way to be written again.
type draft struct {
	sheet
	layout layout
	// firstNew is where the columns start that the file lacked.
	firstNew int
	changed  map[place]bool
}

// place is a cell of a sheet. Its line is an index of the sheet's lines.
type place struct{ line, column int }

// newDraft leaves the file as it is.
func newDraft(file *sheet, header []string, l layout) (*draft, error) {
	if file.undecoded {
		return nil, fmt.Errorf("%s is not UTF-8, so it could not be written back without loss; save it as CSV UTF-8", file.path)
	}
	d := &draft{sheet: *file, layout: l, firstNew: file.width(), changed: map[place]bool{}}
	d.header, d.lines = slices.Clone(header), slices.Clone(file.lines)
	for len(d.header) < d.firstNew {
		d.header, d.layout.ours = append(d.header, ""), append(d.layout.ours, false)
	}
	for i := range d.lines {
		d.lines[i].Cells = slices.Clone(d.lines[i].Cells)
	}
	return d, nil
}

func (d *draft) addLine() int {
	d.lines = append(d.lines, tableio.Line{})
	return len(d.lines) - 1
}

func (d *draft) set(line, column int, text string) {
	cells := &d.lines[line].Cells
	if text = printable(text); cellAt(*cells, column) == text {
		return
	}
	*cells = append(*cells, make([]string, max(0, column+1-len(*cells)))...)
	(*cells)[column], d.changed[place{line, column}] = text, true
}

// setOwn sets a cell in one of the sheet's own columns, which it adds if need be.
func (d *draft) setOwn(line int, column, text string) {
	if d.layout.named[column] < 0 && text != "" {
		d.layout.named[column] = len(d.header)
		d.header, d.layout.ours = append(d.header, column), append(d.layout.ours, true)
	}
	d.set(line, d.layout.named[column], text)
}
