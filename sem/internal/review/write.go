package review

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/review/page"
	"github.com/semframe/semframe/sem/table/tableio"
)

// Write puts up to n of some cases in a sheet or a page, by the path's extension. It leaves
// out those that have a verdict there or in the sources.
func (s Subject) Write(path string, n int, cases func() []report.Case, sources []Source) error {
	format := formatOf(path)
	switch {
	case n < 1:
		return fmt.Errorf("the number of cases must be at least 1, not %d", n)
	case format != ".csv" && format != ".xlsx" && format != ".html":
		return fmt.Errorf("%q must end in .csv, .xlsx or .html", path)
	}
	r := s.newReader()
	sources, err := filesOf(sources)
	if err != nil {
		return err
	}
	for _, source := range sources {
		file, err := readOrStart(source.Path)
		if err != nil {
			return err
		}
		r.markJudged(file, source.Shared)
	}
	file := &sheet{path: path, delimiter: ","}
	if format != ".html" {
		file, err = readOrStart(path)
	}
	if err == nil && file.header != nil && (file.worksheet != "") != (format == ".xlsx") {
		err = fmt.Errorf("%s is not in the format that its name says", path)
	}
	if err != nil {
		return fmt.Errorf("nothing is written, so that nothing is lost: %w", err)
	}
	at := sourceAt(sources, path)
	shared := at >= 0 && sources[at].Shared
	f, err := r.newRefill(file, shared)
	if err != nil {
		return err
	}
	r.markJudged(file, shared)
	for _, o := range r.choose(cases(), n) {
		f.add(o)
	}
	if format == ".html" {
		return f.writePage()
	}
	_, err = f.save(format == ".xlsx")
	return err
}

func formatOf(path string) string { return strings.ToLower(filepath.Ext(path)) }

func readOrStart(path string) (*sheet, error) {
	file, err := readSheet(path)
	if errors.Is(err, fs.ErrNotExist) {
		return &sheet{path: path, delimiter: ","}, nil
	}
	return file, err
}

// judgedIn returns the cases that have a verdict in a file. Whether it can be read is for the next run to say.
// In a chain's file, those for another question do not count.
func (r *reader) judgedIn(file *sheet, shared bool) (judged []pair) {
	l := r.layoutIn(file)
	for _, line := range file.lines {
		if l.own(line.Cells, verdictColumn) == "" {
			continue
		}
		if p, _ := r.locate(l, line.Cells); !shared || !p.reworded {
			judged = append(judged, p.pairs...)
		}
	}
	return judged
}

func (r *reader) markJudged(file *sheet, shared bool) {
	for _, p := range r.judgedIn(file, shared) {
		r.found[p] = Correction{}
	}
}

// writePage writes a new sheet, whose first column is the verdict, as a page that needs no server.
func (d *draft) writePage() error {
	old, err := tableio.Load(d.path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if len(old) > 0 && !page.Is(old) {
		return fmt.Errorf("nothing is written, so that nothing is lost: %s is no review page", d.path)
	}
	v := newView(&d.sheet)
	content, lines, err := v.content()
	if err != nil {
		return err
	}
	for i := range content.Cases {
		// A browser has one store for all pages, so only a case that looks the same may count as the same.
		c := &content.Cases[i]
		looks, _ := json.Marshal(c.Sides) // it has only texts and truths
		c.Key, c.Record = digest(keyLetters, c.Key, string(looks)), d.record(d.lines[lines[i]].Cells, d.layout.ours)
	}
	const editionLetters = 8
	data, err := page.File{
		Content: content, Header: d.record(d.header, d.layout.ours), NoLabel: noLabel,
		Name:   strings.TrimSuffix(filepath.Base(d.path), filepath.Ext(d.path)),
		Review: digest(keyLetters, absolute(d.path)), Edition: strings.ToLower(rand.Text()[:editionLetters]),
	}.HTML()
	if err != nil {
		return err
	}
	return tableio.Replace(d.path, old, data)
}
