package review

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/internal/report"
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
	r, sheetPath := s.newReader(), path
	if format == ".html" {
		sheetPath = strings.TrimSuffix(path, filepath.Ext(path)) + ".csv"
	}
	for _, source := range sources {
		file, err := readOrStart(source.Path)
		if err != nil {
			return err
		}
		r.mark(file, source.Shared)
		if format == ".html" && formatOf(source.Path) == ".csv" && (!source.Shared || r.isOurs(file)) {
			sheetPath = source.Path
		}
	}
	file, err := readOrStart(sheetPath)
	if err == nil && file.header != nil && (file.tab != "") != (format == ".xlsx") {
		err = fmt.Errorf("%s is not in the format that its name says", sheetPath)
	}
	if err != nil {
		return fmt.Errorf("nothing is written, so that nothing is lost: %w", err)
	}
	shared := slices.ContainsFunc(sources, func(source Source) bool {
		return source.Shared && filepath.Clean(source.Path) == filepath.Clean(sheetPath)
	})
	d, err := r.newDraft(file, shared)
	if err != nil {
		return err
	}
	r.mark(file, shared)
	offers := r.choose(cases(), n)
	places := make([]int, len(offers))
	for i, o := range offers {
		places[i] = d.add(r.Subject, o)
	}
	switch format {
	case ".html":
		return r.writePage(path, d, offers, places)
	case ".xlsx":
		data, err := d.asWorkbook()
		if err != nil {
			return err
		}
		return replace(path, file.data, data)
	}
	return replace(path, file.data, d.asText())
}

func formatOf(path string) string { return strings.ToLower(filepath.Ext(path)) }

func readOrStart(path string) (*sheet, error) {
	file, err := readSheet(path)
	if errors.Is(err, fs.ErrNotExist) {
		return &sheet{path: path, delimiter: ','}, nil
	}
	return file, err
}

// isOurs says that no line of a file was written for another question.
func (r *reader) isOurs(file *sheet) bool {
	at := r.layoutOf(file.header).named[idColumn]
	for _, line := range file.lines {
		if id, err := parseID(cellAt(line.cells, at)); err == nil && id.question != r.questionID() {
			return false
		}
	}
	return true
}

// replace writes a file whole or not at all, and only if it still holds what it held. The
// file keeps its permissions, and a link to it stays a link.
func replace(path string, held, data []byte) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	mode := fs.FileMode(0o644)
	if info, err := os.Stat(path); err == nil {
		if mode = info.Mode().Perm(); mode&0o200 == 0 {
			return fmt.Errorf("%s is read-only", path)
		}
	}
	temporary, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+"-*")
	if cause := errors.Unwrap(err); cause != nil {
		return &fs.PathError{Op: "write", Path: path, Err: cause}
	} else if err != nil {
		return err
	}
	defer os.Remove(temporary.Name())
	_, err = temporary.Write(data)
	if err := errors.Join(err, temporary.Chmod(mode), temporary.Sync(), temporary.Close()); err != nil {
		return err
	}
	now, err := readFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if !bytes.Equal(now, held) {
		return fmt.Errorf("%s was saved by another program just now, and is left as that wrote it; try again", path)
	}
	return os.Rename(temporary.Name(), path)
}
