package review

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"

	"github.com/xuri/excelize/v2"
)

func (s *sheet) openWorkbook() (*excelize.File, error) {
	book, err := excelize.OpenReader(bytes.NewReader(s.data), excelize.Options{UnzipSizeLimit: largestFile, RawCellValue: true})
	if err == nil && len(book.GetSheetList()) == 0 {
		err = errors.Join(errors.New("it has no worksheet"), book.Close())
	}
	if err != nil {
		return nil, fmt.Errorf("it is no .xlsx workbook that can be read; save it as .xlsx or .csv: %w", err)
	}
	return book, nil
}

// readWorkbook reads the one worksheet that has a column of verdicts.
func (s *sheet) readWorkbook() error {
	book, err := s.openWorkbook()
	if err != nil {
		return err
	}
	defer book.Close()
	for _, tab := range book.GetSheetList() {
		lines, err := linesOf(book, tab)
		switch {
		case err != nil:
			return err
		case headerAmong(lines) < 0:
			continue
		case s.tab != "":
			return fmt.Errorf("the worksheets %q and %q both have a column %q; rename it in the one that should not count", s.tab, tab, verdictColumn)
		}
		s.tab = tab
		if err := s.take(lines); err != nil {
			return err
		}
	}
	if s.tab == "" {
		return errNoVerdicts
	}
	return nil
}

func linesOf(book *excelize.File, tab string) ([]line, error) {
	rows, err := book.GetRows(tab)
	if err != nil {
		return nil, err
	}
	lines := make([]line, len(rows))
	for i, cells := range rows {
		lines[i] = line{number: i + 1, cells: cells}
	}
	comments, err := book.GetComments(tab)
	for _, comment := range comments {
		if _, row, err := excelize.CellNameToCoordinates(comment.Cell); err == nil && row <= len(lines) {
			lines[row-1].annotated = true
		}
	}
	return lines, err
}

// asWorkbook writes only the cells that change, so the user's formats, formulas, comments and
// other worksheets stay. A cell of type text needs no guard.
func (d *draft) asWorkbook() (data []byte, err error) {
	book, tab := excelize.NewFile(), "review"
	if d.tab != "" {
		book, err = d.openWorkbook()
		tab = d.tab
	} else {
		err = d.dress(book, tab)
	}
	if err != nil {
		return nil, err
	}
	defer book.Close()
	set := func(row, column int, text string) {
		var name string
		if err == nil {
			name, err = excelize.CoordinatesToCellName(column+1, row)
		}
		score, notNumber := strconv.ParseFloat(text, 64)
		switch {
		case err != nil:
		case text == "":
			err = book.SetCellValue(tab, name, nil)
		case column == d.layout.named[scoreColumn] && notNumber == nil:
			err = book.SetCellFloat(tab, name, score, -1, 64)
		default:
			err = book.SetCellStr(tab, name, text)
		}
	}
	top := len(d.above) + 1
	for column := d.firstNew; column < len(d.header); column++ {
		set(top, column, d.header[column])
	}
	for _, i := range d.rewritten {
		for column, ours := range d.layout.ours {
			if ours {
				set(top+1+i, column, cellAt(d.lines[i].cells, column))
			}
		}
	}
	if err != nil {
		return nil, err
	}
	buffer, err := book.WriteToBuffer()
	return buffer.Bytes(), err
}

// dress gives a new workbook a fixed, bold header and columns as wide as their cells.
func (d *draft) dress(book *excelize.File, tab string) error {
	const narrowest, widest = 9, 60
	bold, err := book.NewStyle(&excelize.Style{Font: &excelize.Font{Bold: true}})
	err = errors.Join(err, book.SetSheetName(book.GetSheetName(0), tab), book.SetRowStyle(tab, 1, 1, bold),
		book.SetPanes(tab, &excelize.Panes{Freeze: true, XSplit: 1, YSplit: 1, TopLeftCell: "B2", ActivePane: "bottomRight"}))
	for column := 0; err == nil && column < len(d.header); column++ {
		width := len(d.header[column])
		for _, l := range d.lines {
			width = max(width, len(cellAt(l.cells, column)))
		}
		var name string
		if name, err = excelize.ColumnNumberToName(column + 1); err == nil {
			err = book.SetColWidth(tab, name, name, float64(min(max(width+2, narrowest), widest)))
		}
	}
	return err
}
