package csvfile

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

const (
	sampleRecords = 200
	// noDelimiter reads every line as one cell. decode has made sure that it is not in the text.
	noDelimiter = "\x00"
)

var separatorLine = regexp.MustCompile(`^"?[sS][eE][pP]=(.)"?[,;\t]*\n`)

// reading is how the start of a file looks under one delimiter.
type reading struct {
	delimiter string
	records   []record
	// header is an index into records.
	header int
	// fit is the share of the records that the header explains.
	fit float64
}

// locate returns a scanner whose next record is the header.
func locate(text string, o Options) (*scanner, error) {
	if body, fenced := strings.CutSuffix(strings.TrimRight(text, "\n "), "\n```"); fenced && strings.HasPrefix(text, "```") {
		text = body[strings.IndexByte(body+"\n", '\n'):] // pasted from a chat or a Markdown page
	}
	start := scanner{rest: text, line: 1, delimiter: o.Delimiter}
	if m := separatorLine.FindStringSubmatch(text[:min(len(text), 256)]); m != nil {
		if start.rest, start.line = text[len(m[0]):], 2; o.Delimiter == "" {
			start.delimiter = m[1]
		}
	}
	for start.line < o.HeaderLine && start.rest != "" {
		_, start.rest, _ = strings.Cut(start.rest, "\n")
		start.line++
	}
	best, err := chooseReading(start, o.HeaderLine > 0)
	if err != nil {
		return nil, err
	}
	if len(best.records) == 0 {
		return nil, errors.New("the file has no header line")
	}
	if err := best.checkHeader(); err != nil && o.HeaderLine == 0 {
		return nil, err
	}
	start.delimiter = best.delimiter
	for range best.header {
		if _, err := start.next(); err != nil {
			return nil, err
		}
	}
	return &start, nil
}

func chooseReading(start scanner, headerFirst bool) (reading, error) {
	if start.delimiter != "" {
		return read(start, start.delimiter, headerFirst)
	}
	var best, second reading
	for _, delimiter := range []string{",", ";", "\t", "|"} {
		r, err := read(start, delimiter, headerFirst)
		switch {
		case err != nil && delimiter == "," && !strings.ContainsAny(start.rest, ";\t|"):
			return r, err
		case err != nil || len(r.records) == 0 || len(r.records[r.header].cells) < 2:
		case r.header > 0 && !r.plainlyATable():
		case r.fit > best.fit:
			best, second = r, best
		case r.fit > second.fit:
			second = r
		}
	}
	if best.records == nil {
		return read(start, noDelimiter, true)
	}
	if header := best.records[best.header]; second.fit == best.fit && best.delimiter != "\t" && second.delimiter != "\t" {
		return best, fmt.Errorf("line %d and those below split evenly at both %q and %q; set the delimiter", header.line, best.delimiter, second.delimiter)
	}
	if second.fit == best.fit && second.delimiter == "\t" { // tabs are hardly ever text
		return second, nil
	}
	return best, nil
}

func read(s scanner, delimiter string, headerFirst bool) (reading, error) {
	r := reading{delimiter: delimiter}
	for s.delimiter = delimiter; len(r.records) < sampleRecords && s.rest != ""; {
		next, err := s.next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return r, err
		}
		r.records = append(r.records, next)
	}
	if len(r.records) == 0 {
		return r, nil
	}
	if !headerFirst {
		r.header = r.findHeader()
	}
	columns := len(r.records[r.header].cells)
	for _, row := range r.records[r.header:] {
		worth := 1.0
		switch {
		case row.width() > columns:
			worth = 0.01
		case len(row.cells) < columns:
			worth = 0.4
		}
		if row.stray {
			worth *= 0.9
		}
		r.fit += worth / float64(len(r.records))
	}
	return r, nil
}

// spaced says that every delimiter has a space after it, as in a sentence.
func (r record) spaced() bool {
	return r.width() > 1 && !slices.ContainsFunc(r.cells[1:r.width()], func(cell string) bool { return !strings.HasPrefix(cell, " ") })
}

func (r record) count() (n int) {
	for _, cell := range r.cells {
		if filled(cell) {
			n++
		}
	}
	return n
}

// findHeader returns the first record that is about as full as the table is wide.
func (r reading) findHeader() int {
	frequency, usual := map[int]int{}, 0
	for _, row := range r.records {
		n := row.count()
		if frequency[n]++; frequency[n] > frequency[usual] || frequency[n] == frequency[usual] && n > usual {
			usual = n
		}
	}
	const mostTitleRows = 20
	for i, row := range r.records[:min(len(r.records), mostTitleRows)] {
		// An index column may have no name.
		full := row.count() >= usual || len(row.cells) >= usual && (2*row.count() > usual || row.count() == usual-1 && !filled(row.cells[0]) && len(row.cells) == usual)
		if i+1 < len(r.records) {
			next := r.records[i+1]
			sentence := row.spaced() && !next.spaced() && next.count() > 1 && (next.afterGap || next.count() > row.count())
			preamble := next.afterGap && next.count() > row.count() && filled(row.cells[0])
			full = full && !sentence && !preamble
		}
		if full {
			return i
		}
	}
	return 0
}

// plainlyATable tells a table under a title from one column of text with commas in it.
func (r reading) plainlyATable() bool {
	header, even := r.records[r.header], 0
	for _, row := range r.records[r.header:] {
		if len(row.cells) == len(header.cells) {
			even++
		}
	}
	rows := len(r.records) - r.header
	return header.afterGap || len(r.records[0].cells) > 1 || even == rows && rows >= r.header || 10*even >= 6*rows && rows > r.header && !header.spaced()
}

// checkHeader fails if a line above or below the header could as well be it.
func (r reading) checkHeader() error {
	header := r.records[r.header]
	if r.header+1 < len(r.records) && header.width() > 2 {
		// Headings that span columns leave gaps, which the real names below them fill.
		below := r.records[r.header+1]
		gaps := slices.ContainsFunc(header.cells[1:header.width()], func(cell string) bool { return !filled(cell) })
		if gaps && filled(header.cells[0]) && below.count() >= header.width() && !strings.ContainsAny(strings.Join(below.cells, ""), "0123456789") {
			return fmt.Errorf("line %d leaves columns unnamed and line %d looks like names, so either could be the header; set the header line", header.line, below.line)
		}
	}
	if r.header == 0 || slices.ContainsFunc(r.records[1:r.header+1], func(row record) bool { return row.afterGap }) {
		return nil
	}
	for _, row := range r.records[:r.header] {
		several := row.count() > 1 && !row.spaced() && !strings.HasPrefix(row.cells[0], "#") && !strings.HasSuffix(strings.TrimSpace(row.cells[0]), ":")
		if several || header.spaced() && len(row.cells) == 1 {
			return fmt.Errorf("line %d has %d cells and line %d has %d, so either could be the header; set the header line",
				row.line, row.count(), header.line, header.count())
		}
	}
	return nil
}
