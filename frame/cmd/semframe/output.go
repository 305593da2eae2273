package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"syscall"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
)

func (j *job) defineWriting() {
	j.define(writingFlags, "o FILE", "write to this file, in the format of its extension", nil)
	j.define(writingFlags, "format EXTENSION", "the format of standard output, such as jsonl; csv unless given", nil)
	j.define(writingFlags, "output-sheet NAME", "the sheet to add or replace in the workbook that -o names", nil)
	j.define(writingFlags, "select A,B", "write only these columns of the result", appendTo(&j.selected))
	j.define(writingFlags, "raw", "neither guard cells that a spreadsheet would run, nor take such guards off", nil)
	j.define(writingFlags, "report FILE", "write the report to this file too, as JSON", nil)
	if j.takes("UseRule") {
		j.define(writingFlags, "save-rule FILE", "fit a rule to the result and write it here, for -rule", nil)
	}
}

func (j *job) guard() []frame.FileOption {
	if j.on("raw") {
		return []frame.FileOption{frame.Raw()}
	}
	return nil
}

func (j *job) writingOptions() []frame.FileOption {
	return append(j.guard(), frame.Sheet(j.value("output-sheet")))
}

func (j *job) toFile() bool { return j.value("o") != "" && j.value("o") != standard }

// format returns the name of the output file, or the extension that stands for standard output.
func (j *job) format() string {
	if j.toFile() {
		return j.value("o")
	}
	return cmp.Or(j.value("format"), "csv")
}

// paths returns those of the inputs and of all flags that name a file, but for some flags.
func (j *job) paths(except ...string) []string {
	paths := slices.Clone(j.inputs)
	for _, f := range j.flags {
		if f.value == "FILE" && !slices.Contains(except, f.name) {
			paths = append(paths, f.given...)
		}
	}
	return paths
}

// checkPlaces finds what would keep a file from being saved, before its content is paid for.
func (j *job) checkPlaces() error {
	// Each flag that writes a file, and the flag that may name the same one since it reads what that writes.
	for _, flags := range [][]string{{"o"}, {"report"}, {"review", "corrections"}, {"save-rule", "rule"}} {
		if path := j.value(flags[0]); path != "" && path != standard {
			if err := cmp.Or(j.checkIndirect(path, flags), writable(path, j.paths(flags...))); err != nil {
				return fmt.Errorf("-%s: %w", flags[0], err)
			}
		}
	}
	if info, err := os.Stat(j.value("save-rule")); err == nil && info.Size() > 0 {
		if err := sem.UseRule(j.value("save-rule")).Err(); err != nil {
			return fmt.Errorf("-save-rule replaces only a file that -rule could read: %w", err)
		}
	}
	return nil
}

// checkIndirect fails for a file that the command has under no name of its own: as a standard
// stream, as a document of an input folder or in a folder of corrections.
func (j *job) checkIndirect(path string, except []string) error {
	there, err := os.Stat(path)
	if exists := err == nil; !exists || !there.Mode().IsRegular() {
		return nil
	}
	is := func(info fs.FileInfo, err error) bool { return err == nil && os.SameFile(info, there) }
	if in, ok := j.std.in.(*os.File); ok && is(in.Stat()) {
		return fmt.Errorf("%s is standard input, which would be lost", path)
	}
	if out, ok := j.std.out.(*os.File); ok && !j.toFile() && is(out.Stat()) {
		return fmt.Errorf("%s is standard output, which would be lost", path)
	}
	tables := []string{"csv", "tsv", "json", "jsonl", "ndjson", "parquet", "xlsx"}
	for i, folder := range j.paths(except...) {
		err := fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
			noDocument := i < len(j.inputs) && slices.Contains(tables, extension(name))
			if err == nil && name != "." && !noDocument && is(entry.Info()) {
				return fmt.Errorf("%s is in the folder %s that this command reads, and would be lost", path, folder)
			}
			return nil // what is no folder, or cannot be read, is for the reader to refuse
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// writable fails unless a file can be made at path without the loss of any of the others.
func writable(path string, others []string) error {
	there, err := os.Stat(path)
	exists := err == nil
	if exists && there.IsDir() {
		return fmt.Errorf("%s is a folder", path)
	}
	if exists && there.Mode().Perm()&0o222 == 0 {
		return fmt.Errorf("%s is read-only", path)
	}
	whole, _ := filepath.Abs(path) // without a working folder, making the file fails below
	for _, other := range others {
		info, err := os.Stat(other)
		if otherWhole, _ := filepath.Abs(other); otherWhole == whole || exists && err == nil && os.SameFile(info, there) {
			return fmt.Errorf("%s is another file of this command, which would be lost", path)
		}
	}
	trial, err := os.CreateTemp(filepath.Dir(path), ".semframe")
	if err != nil {
		return fmt.Errorf("%s cannot be written: %w", path, errors.Unwrap(err))
	}
	return errors.Join(trial.Close(), os.Remove(trial.Name()))
}

func oneColumn() frame.Frame { return frame.FromRecords([][]string{{"name"}}) }

// canEncode fails for the name of no format.
func canEncode(format string) error { return oneColumn().Encode(io.Discard, format) }

// checkFormat finds what would keep any rows from being written.
func (j *job) checkFormat() error {
	err := canEncode(j.format())
	if err == nil && j.toFile() && extension(j.format()) == "xlsx" {
		err = j.tryWorkbook()
	}
	switch {
	case err == nil:
		return nil
	case j.toFile():
		return fmt.Errorf("-o: %w", err)
	}
	return fmt.Errorf("-format: %w", err)
}

// tryWorkbook writes to a copy of the workbook that -o names, since its other sheets may be in the way.
func (j *job) tryWorkbook() error {
	old, err := os.ReadFile(j.value("o"))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	dir, err := os.MkdirTemp("", "semframe")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	trial := filepath.Join(dir, filepath.Base(j.value("o")))
	if err := os.WriteFile(trial, old, 0o600); err != nil {
		return err
	}
	return errors.Unwrap(oneColumn().Write(trial, j.writingOptions()...)) // without the copy's path
}

// noRows is written in place of no bytes at all, which is what a command that has failed leaves in a pipe.
const noRows = " \n"

func (j *job) write(rows frame.Frame, lack shortfall) error {
	if rows = lack.mark(rows, j.format()); j.toFile() {
		return rows.Write(j.value("o"), j.writingOptions()...)
	}
	var err error
	if format := extension(j.format()); rows.Err == nil && rows.Nrow() == 0 && (format == "jsonl" || format == "ndjson" || rows.Ncol() == 0 && (format == "csv" || format == "tsv")) {
		_, err = io.WriteString(j.std.out, noRows)
	} else {
		err = rows.Encode(j.std.out, j.format(), j.writingOptions()...)
	}
	if !errors.Is(err, syscall.EPIPE) {
		return err
	}
	return nil // the reader has all that it wants
}

var placeholder = regexp.MustCompile(`\{([^{}:]+)`)

// writeNothing passes on a table without columns. A file needs some, and gets those that the command line names.
func (j *job) writeNothing(none frame.Frame) error {
	names := []string{j.into}
	for _, found := range placeholder.FindAllStringSubmatch(j.instruction, -1) {
		if !slices.Contains(names, found[1]) {
			names = slices.Insert(names, len(names)-1, found[1])
		}
	}
	if j.selected != nil {
		names = j.selected
	}
	if names = slices.DeleteFunc(names, func(name string) bool { return name == "" }); j.toFile() && len(names) > 0 {
		none = frame.FromRecords([][]string{names})
	}
	return j.write(none, shortfall{})
}

func (j *job) writeReview(out frame.Frame) error {
	if path := j.value("review"); path != "" {
		return out.Review(path, j.reviewCases)
	}
	return nil
}

func (j *job) saveRule(out frame.Frame, lack shortfall) error {
	path := j.value("save-rule")
	switch {
	case path == "":
	case lack.cause != nil:
		j.note("only a complete result's rule is saved")
	default:
		if err := out.SaveRule(path); err != nil {
			return fmt.Errorf("the result is complete, but no rule was saved: %w", err)
		}
	}
	return nil
}
