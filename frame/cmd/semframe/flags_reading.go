package main

import (
	"cmp"
	"errors"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/semframe/semframe/frame"
)

// setting is the value of a flag that says how to read all files, or the right one of a join.
type setting struct {
	name, value string
	right       bool
	option      frame.FileOption
}

// splitting is the value of -split.
type splitting struct {
	column string
	size   int
}

func (j *job) joins() bool    { return j.operator == "Join" }
func (j *job) leftOnly() bool { return j.value("how") == "semi" || j.value("how") == "anti" }

// readingFlag defines a flag for all files, and for a join its twin for the right one.
func (j *job) readingFlag(form, help string, build func(string) (frame.FileOption, error)) {
	name, _, _ := strings.Cut(form, " ")
	set := func(right bool) func(string) error {
		return func(value string) error {
			value = strings.ReplaceAll(value, `\t`, "\t")
			o, err := build(value)
			if j.reading = append(j.reading, setting{name, value, right, o}); err != nil {
				return errors.New("it cannot be read")
			}
			return o.Err()
		}
	}
	j.define(readingFlags, form, help, set(false))
	if j.joins() {
		j.define(readingFlags, "right-"+form, "the same for the right file alone", set(true))
	}
}

func (j *job) defineReading() {
	text := func(form, help string, build func(string) frame.FileOption) {
		j.readingFlag(form, help, func(value string) (frame.FileOption, error) { return build(value), nil })
	}
	number := func(form, help string, build func(int) frame.FileOption) {
		j.readingFlag(form, help, func(value string) (frame.FileOption, error) {
			n, err := strconv.Atoi(value)
			return build(n), err
		})
	}
	text("sheet NAME", "the sheet to read from a workbook", frame.Sheet)
	text("delimiter CHARACTER", "the character between cells; detected unless given", frame.Delimiter)
	text("encoding NAME", "the encoding of the files that are not UTF-8, such as windows-1252", frame.Encoding)
	text("extra-rows ACTION", "keep or drop rows that look like totals, units, a footnote or the header", frame.ExtraRows)
	text("decimal-mark MARK", "the mark before decimals, a point or a comma; detected unless given", frame.DecimalMark)
	number("header-line N", "the line of the column names; detected unless given", frame.HeaderLine)
	number("header-rows N", "the rows in a workbook's header; detected unless given", frame.HeaderRows)
	j.readingFlag("no-header", "there are no column names; the columns are column_1, column_2 and so on", func(on string) (frame.FileOption, error) {
		if on != "true" {
			return frame.FileOption{}, nil
		}
		return frame.NoHeader(), nil
	})
	j.readingFlag("quoting BOOL", "true if quotes enclose cells, false if they are text; detected unless given", func(value string) (frame.FileOption, error) {
		encloses, err := strconv.ParseBool(value)
		return frame.Quoting(encloses), err
	})
	j.define(readingFlags, "input-format EXTENSION", "the format of standard input, such as jsonl; its content decides unless given", nil)
	j.define(readingFlags, "partial", "take an input that is incomplete; the result is then marked so too", nil)
	if len(strings.Fields(j.operands)) == 2 {
		j.define(readingFlags, "split COLUMN=SIZE", "first cut this column's texts into rows of at most SIZE characters", j.split.parse)
	}
}

func (s *splitting) parse(text string) (err error) {
	at := strings.LastIndexByte(text, '=')
	if s.size, err = strconv.Atoi(text[at+1:]); err != nil || at < 1 || s.size < 1 {
		return errors.New("it is a column, = and a number of characters")
	}
	s.column = text[:at]
	return nil
}

// isRight says that an input is the right file of a join.
func (j *job) isRight(input int) bool { return j.joins() && input == 1 }

func (j *job) readingOptions(input int) []frame.FileOption {
	opts, right := j.guard(), j.isRight(input)
	for _, s := range j.reading {
		overridden := right && slices.ContainsFunc(j.reading, func(other setting) bool { return other.right && other.name == s.name })
		if s.right && right || !s.right && !overridden && !j.meantForOther(s, input) {
			opts = append(opts, s.option)
		}
	}
	return opts
}

// meantForOther says that a delimiter, given for a .csv and a .tsv file, suits only the other
// one. This file would be read as a single column.
func (j *job) meantForOther(s setting, input int) bool {
	own, other := "tsv", "csv"
	if s.value == "\t" {
		own, other = other, own
	}
	return s.name == "delimiter" && extension(j.inputs[input]) == own &&
		slices.ContainsFunc(j.inputs, func(path string) bool { return extension(path) == other })
}

// extension returns the format that a file's name or a bare extension stands for.
func extension(name string) string {
	name = strings.TrimSuffix(strings.ToLower(name), ".gz")
	return cmp.Or(strings.TrimPrefix(filepath.Ext(name), "."), name)
}
