package xlsxfile

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/semframe/semframe/frame/internal/tabular"
)

// cell is a cell with a value. Columns count from 0, and lines from 1.
type cell struct {
	text   string
	kind   tabular.Kind
	column int
}

type row struct {
	line  int
	cells []cell
}

// merge is a range of merged cells, with both ends.
type merge struct{ left, top, right, bottom int }

// sheet holds the rows that have cells, in order.
type sheet struct {
	name   string
	rows   []row
	merges []merge
	width  int
	// used holds the columns that have a cell, as they are in the file.
	used map[int]bool
	// textBytes counts the cells' text, of which the file may hold only one copy.
	textBytes int
}

type storedCell struct {
	Value   *string   `xml:"v"`
	Formula *string   `xml:"f"`
	Inline  *richText `xml:"is"`
}

func (w *workbook) sheet(name string, data []byte) (*sheet, error) {
	if data == nil {
		return nil, damaged(fmt.Errorf("the sheet %q is missing", name))
	}
	s := &sheet{name: name, used: map[int]bool{}}
	var line, column int
	err := w.eachElement(data, func(d *xml.Decoder, e xml.StartElement) (err error) {
		switch e.Name.Local {
		case "row":
			number, _ := strconv.Atoi(attribute(e, "r"))
			line, column = cmp.Or(number, line+1), 0
		case "mergeCell":
			return s.addMerge(attribute(e, "ref"))
		case "c":
			if column++; attribute(e, "r") != "" {
				if column, line, err = excelize.CellNameToCoordinates(attribute(e, "r")); err != nil {
					return damaged(err)
				}
			}
			place, err := excelize.CoordinatesToCellName(column, line)
			if err != nil {
				return damaged(err)
			}
			c, present, err := w.cell(d, e, name, place)
			if c.column = column - 1; err != nil {
				return fmt.Errorf("cell %s: %w", place, err)
			}
			if present {
				return s.add(line, c)
			}
		}
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("sheet %q: %w", name, err)
	}
	return s, nil
}

func (s *sheet) add(line int, c cell) error {
	switch last := len(s.rows) - 1; {
	case last < 0 || s.rows[last].line < line:
		s.rows = append(s.rows, row{line, []cell{c}})
	case s.rows[last].line == line:
		s.rows[last].cells = append(s.rows[last].cells, c)
	default:
		return damaged(fmt.Errorf("line %d is out of order", line))
	}
	if s.width, s.textBytes = max(s.width, c.column+1), s.textBytes+len(c.text); s.textBytes > tabular.MaxBytes {
		return tabular.ErrUnpacksTooLarge
	}
	if len(c.text) > tabular.MaxCellBytes {
		return fmt.Errorf("line %d has a cell larger than the limit of 16 MiB", line)
	}
	s.used[c.column] = true
	return tabular.CheckSize(len(s.rows), len(s.used))
}

func (s *sheet) addMerge(area string) error {
	from, to, _ := strings.Cut(area, ":")
	left, top, fromErr := excelize.CellNameToCoordinates(from)
	right, bottom, toErr := excelize.CellNameToCoordinates(cmp.Or(to, from))
	if err := errors.Join(fromErr, toErr); err != nil {
		return damaged(err)
	}
	s.merges = append(s.merges, merge{min(left, right) - 1, min(top, bottom), max(left, right) - 1, max(top, bottom)})
	return nil
}

// cell reads one cell. present is false for one that has only a style, or a formula's empty result.
func (w *workbook) cell(d *xml.Decoder, e xml.StartElement, sheet, place string) (c cell, present bool, err error) {
	var stored storedCell
	if err := d.DecodeElement(&stored, &e); err != nil {
		return c, false, damaged(err)
	}
	style, _ := strconv.Atoi(attribute(e, "s"))
	format, kind, text := w.format(style), attribute(e, "t"), ""
	if stored.Value != nil {
		text = *stored.Value
	}
	if stored.Formula != nil && text == "" && (kind != "str" || stored.Value == nil) && stored.Inline == nil {
		if text, kind, err = w.calculate(sheet, place); err != nil {
			return c, false, err
		}
	}
	switch {
	case kind == "inlineStr" && stored.Inline != nil:
		c.text, c.kind = format.text(stored.Inline.String())
		return c, true, nil
	case text == "":
		return c, false, nil
	case kind == "s":
		i, err := strconv.Atoi(strings.TrimSpace(text))
		if err != nil || i < 0 || i >= len(w.strings) {
			return c, false, damaged(fmt.Errorf("there is no shared string %.20q", text))
		}
		c.text, c.kind = format.text(w.strings[i])
		return c, true, nil
	case kind == "str" || kind == "inlineStr":
		c.text, c.kind = format.text(unescape(text))
	case kind == "e":
		c.text, c.kind = text, tabular.Null
	case kind == "b":
		c.text, c.kind = strconv.FormatBool(text == "1" || strings.EqualFold(text, "true")), tabular.Bool
	case kind == "d":
		c.text, c.kind = format.isoDate(text)
	default:
		c.text, c.kind = format.number(strings.TrimSpace(text), w.from1904)
	}
	return c, c.text != "", nil
}

// calculate works out a formula that was saved without its result, as programs save them.
// It returns the value and the type as a cell would store them.
func (w *workbook) calculate(sheet, place string) (text, kind string, err error) {
	text, err = w.CalcCellValue(sheet, place, excelize.Options{RawCellValue: true})
	switch {
	case err != nil && strings.HasPrefix(err.Error(), "#"):
		return err.Error(), "e", nil
	case err != nil && text == "#N/A":
		return text, "e", nil
	case err != nil:
		return "", "", fmt.Errorf("its formula has no saved result, and cannot be worked out (%w); open the file in a spreadsheet and save it", err)
	case text == "TRUE" || text == "FALSE":
		return text, "b", nil
	case tabular.NumberKind(text).Numeric():
		return text, "n", nil
	}
	return text, "str", nil
}

// isoDate reads a date that is stored as text, as in strict workbooks.
func (f numberFormat) isoDate(text string) (string, tabular.Kind) {
	if t, err := time.Parse(tabular.Time.Layout(), strings.Trim(text, "TZ")); err == nil {
		return t.Format(tabular.Time.Layout()), tabular.Time
	}
	for _, layout := range []string{time.DateOnly, "2006-01-02T15:04:05"} {
		if t, err := time.Parse(layout, strings.TrimSuffix(text, "Z")); err == nil {
			return f.moment(t)
		}
	}
	return text, tabular.Loose
}
