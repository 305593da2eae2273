package review

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/semframe/semframe/sem/internal/review/page"
	"github.com/semframe/semframe/sem/table/tableio"
)

// sheet is a file of verdicts as it stands.
type sheet struct {
	path string
	// data is the file. It is blank if the sheet is new.
	data []byte
	// above holds the records before the header, such as a title.
	above  [][]string
	header []string
	lines  []tableio.Line
	// raised counts the first of the lines, which a sort has put before the header.
	raised int

	// delimiter is a text file's, and undecoded says that it is not UTF-8, so only its ASCII is known.
	delimiter string
	undecoded bool
	// worksheet is set in a workbook.
	worksheet string
}

var errNoVerdicts = errors.New(`no line has a column named "verdict"`)

// readSheet goes by what the file holds, whatever its name. An empty file is a sheet with no lines.
func readSheet(path string) (*sheet, error) {
	data, err := tableio.Load(path)
	if err != nil {
		return nil, err
	}
	return parseSheet(path, data)
}

func parseSheet(path string, data []byte) (*sheet, error) {
	s := &sheet{path: path, data: data, delimiter: ","}
	if err := s.parse(); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return s, nil
}

func (s *sheet) parse() error {
	if page.Is(s.data) {
		return errors.New("it is a review page, which holds no verdicts; name the file that its Download button gives, or the folder of such files")
	}
	candidates, err := tableio.Sheets(s.data)
	if s.undecoded = errors.Is(err, tableio.ErrEncoding); s.undecoded {
		candidates, err = asciiSheets(s.data)
	}
	switch {
	case err != nil:
		return err
	case len(candidates) > 0 && candidates[0].Delimiter != "":
		return s.chooseDelimiter(candidates)
	}
	return s.chooseWorksheet(candidates)
}

// chooseDelimiter takes the one that finds a header first, and gives it most columns.
func (s *sheet) chooseDelimiter(candidates []tableio.Sheet) error {
	rank := func(c tableio.Sheet) []int {
		if at := headerAmong(c.Lines); at >= 0 {
			return []int{c.Lines[at].Number, -len(c.Lines[at].Cells)}
		}
		return []int{math.MaxInt}
	}
	best := slices.MinFunc(candidates, func(a, b tableio.Sheet) int { return slices.Compare(rank(a), rank(b)) })
	s.delimiter = best.Delimiter
	if err := cmp.Or(s.setLines(best.Lines), best.Err); err != nil {
		return err
	}
	for _, l := range s.lines {
		if len(l.Cells) > len(s.header) && filled(l.Cells[len(s.header):]) > 0 {
			return fmt.Errorf("line %d has more cells than the header; put quotes around a cell that holds %q", l.Number, s.delimiter)
		}
	}
	return nil
}

// chooseWorksheet takes the only one that has a column of verdicts.
func (s *sheet) chooseWorksheet(candidates []tableio.Sheet) error {
	candidates = slices.DeleteFunc(candidates, func(c tableio.Sheet) bool { return headerAmong(c.Lines) < 0 })
	switch {
	case len(candidates) == 0:
		return errNoVerdicts
	case len(candidates) > 1:
		return fmt.Errorf("the worksheets %q and %q both have a column %q; rename it in the one that should not count", candidates[0].Name, candidates[1].Name, verdictColumn)
	}
	s.worksheet = candidates[0].Name
	return s.setLines(candidates[0].Lines)
}

func headerAmong(lines []tableio.Line) int {
	return slices.IndexFunc(lines, func(l tableio.Line) bool {
		return slices.ContainsFunc(l.Cells, isVerdictColumn) && filled(l.Cells) > 1 && !slices.ContainsFunc(l.Cells, isID)
	})
}

// isCase tells a line that was sorted before the header from a title.
func isCase(l layout, cells []string) bool {
	_, err := Choice{}.read(l.own(cells, verdictColumn))
	return isID(l.own(cells, idColumn)) || err == nil && filled(cells) > 1
}

func filled(cells []string) (n int) {
	for _, cell := range cells {
		if strings.ContainsFunc(cell, func(r rune) bool { return !unicode.IsSpace(r) && !isUnprintable(r) }) {
			n++
		}
	}
	return n
}

// setLines divides a file's records at the header.
func (s *sheet) setLines(lines []tableio.Line) error {
	at := headerAmong(lines)
	if at < 0 {
		if slices.ContainsFunc(lines, func(l tableio.Line) bool { return filled(l.Cells) > 0 }) {
			return errNoVerdicts
		}
		return nil
	}
	s.header = lines[at].Cells
	columns := Subject{}.layoutOf(s.header)
	for _, l := range lines[:at] {
		if isCase(columns, l.Cells) {
			s.lines = append(s.lines, l)
		} else {
			s.above = append(s.above, l.Cells)
		}
	}
	s.raised, s.lines = len(s.lines), append(s.lines, lines[at+1:]...)
	if first := slices.IndexFunc(s.header, isVerdictColumn); slices.ContainsFunc(s.header[first+1:], isVerdictColumn) {
		return fmt.Errorf("line %d has two columns named %q", lines[at].Number, verdictColumn)
	}
	return nil
}

// isCutShort says that a file is empty or ends within a line, as it does while it is being saved.
func (s *sheet) isCutShort() bool {
	if s.header == nil || s.worksheet != "" {
		return s.header == nil
	}
	ended := bytes.ContainsAny(s.data[max(0, len(s.data)-2):], "\r\n") // two bytes, for UTF-16
	return !ended && (len(s.lines) == 0 || len(s.lines[len(s.lines)-1].Cells) < len(s.header))
}

func (s *sheet) width() int {
	width := len(s.header)
	for _, l := range s.lines {
		width = max(width, len(l.Cells))
	}
	return width
}
