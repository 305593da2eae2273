package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"

	"github.com/semframe/semframe/frame"
)

// standard stands for standard input or output in place of a file's name.
const standard = "-"

// read returns the tables, and under -partial why they are incomplete. Standard input may be several of them.
func (j *job) read() (tables []frame.Frame, partial, err error) {
	const mostBytes = 1<<30 + 1 // the reader refuses that many
	piped := sync.OnceValues(func() ([]byte, error) { return io.ReadAll(io.LimitReader(j.std.in, mostBytes)) })
	for i, path := range j.inputs {
		var t frame.Frame
		read := func(opts []frame.FileOption) frame.Frame { return frame.Read(path, opts...) }
		name, prefix := path, ""
		if path == standard {
			data, failed := piped()
			if name, prefix = "standard input", "standard input: "; failed != nil {
				return nil, nil, fmt.Errorf("%s: %w", name, failed)
			}
			read = func(opts []frame.FileOption) frame.Frame { return j.parse(data, opts) }
			t = read(j.readingOptions(i))
		} else if info, failed := os.Stat(path); failed == nil && info.IsDir() {
			if t = frame.ReadDir(path, j.readingOptions(i)...); t.Err != nil && j.on("partial") && t.Partial().Err == nil {
				t, partial = t.Partial(), errors.Join(partial, fmt.Errorf("some documents in %s could not be read", path))
			}
		} else if t = read(j.readingOptions(i)); failed == nil && !info.Mode().IsRegular() {
			read = func([]frame.FileOption) frame.Frame { return t } // a named pipe gives its content only once
		}
		if t.Err != nil {
			err = errors.Join(err, errors.New(prefix+j.aboutFile(i, t.Err.Error())))
			continue
		}
		t, lacking := j.unmarked(t, name, read)
		if t.Err != nil {
			err = errors.Join(err, t.Err)
			continue
		}
		if partial = errors.Join(partial, lacking); lacking != nil && !j.on("partial") {
			err = errors.Join(err, fmt.Errorf("%w; finish the command that wrote it, or give -partial to go on with these rows", lacking))
		}
		if t.Ncol() == 0 && lacking == nil && !j.passesOnNothing(i) {
			err = errors.Join(err, fmt.Errorf("%s has no rows and names no columns; save an empty result as CSV or Parquet, which keep them", name))
		}
		if j.split.size > 0 && t.Ncol() > 0 && err == nil {
			const overlap = 10 // a tenth
			t = t.Split(j.split.column, j.split.size, j.split.size/overlap)
			err = t.Err
		}
		// The notes come first, while there is time to stop.
		for _, note := range t.Report().Notes {
			j.note(prefix + j.aboutFile(i, note))
		}
		tables, j.columns = append(tables, t), append(j.columns, t.Names()...)
	}
	return tables, partial, err
}

// passesOnNothing says that an input is piped, and that without its rows the result has none either.
func (j *job) passesOnNothing(input int) bool {
	return input == 0 && j.inputs[0] == standard && j.operator != "Link" && j.value("how") != "right" && j.value("how") != "outer" && !j.on("explain")
}

// parse reads standard input, which has no name to show its format.
func (j *job) parse(data []byte, opts []frame.FileOption) frame.Frame {
	as := func(format string) frame.Frame { return frame.Parse(bytes.NewReader(data), format, opts...) }
	format := j.value("input-format")
	switch {
	case string(data) == noRows:
		return as("jsonl")
	case len(bytes.TrimSpace(data)) == 0:
		return failed(errors.New("it is empty: the command before this one has failed, or has written no rows in a format without a header"))
	case format != "":
		if err := canEncode(format); err != nil {
			return failed(fmt.Errorf("-input-format: %w", err))
		}
		return as(format)
	case data[0] != '{' || bytes.IndexByte(data, '\n') != len(data)-1 || !json.Valid(data):
		return as("")
	}
	row, whole := as("jsonl"), as("json")
	if whole.Err == nil && !slices.EqualFunc(row.Records(), whole.Records(), slices.Equal) && !slices.Contains(row.Names(), markColumn) {
		return failed(errors.New("its one line may be a row or a whole table; give -input-format jsonl for a row, or else -input-format json"))
	}
	return row
}

func failed(err error) (f frame.Frame) {
	f.Err = err
	return f
}
