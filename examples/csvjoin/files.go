package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/semframe/semframe/frame"
)

// standard stands for standard input or output in place of a file's name.
const standard = "-"

// read returns the two tables. Standard input may be both.
func (c *command) read(stdin io.Reader) (left, right frame.Frame, err error) {
	var tables [2]frame.Frame
	for side, path := range c.args[:2] {
		opts := slices.Concat(c.csv, c.guard())
		if sheet := cmp.Or(c.sheets[side], c.sheets[0]); sheet != "" {
			opts = append(opts, frame.Sheet(sheet))
		}
		switch {
		case path != standard:
			tables[side] = frame.Read(path, opts...)
		case side == 1 && c.args[0] == standard:
			return tables[0], tables[0], err
		default:
			tables[side] = frame.Parse(stdin, "", opts...)
			if failed := tables[side].Err; failed != nil {
				tables[side].Err = fmt.Errorf("standard input: %w", failed)
			}
		}
		err = errors.Join(err, tables[side].Err)
	}
	return tables[0], tables[1], err
}

func (c *command) guard() []frame.FileOption {
	if c.raw {
		return []frame.FileOption{frame.Raw()}
	}
	return nil
}

func (c *command) toFile() bool { return c.output != "" && c.output != standard }

// checkOutputs finds what would keep the results from being saved, before they are paid for.
func (c *command) checkOutputs(some frame.Frame) error {
	name, format := "-format", cmp.Or(c.format, "csv")
	if c.toFile() {
		name, format = "-o", c.output
	}
	if err := some.Head(0).Encode(io.Discard, format); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	if c.toFile() {
		if err := writable(c.output, slices.Concat(c.args[:2], c.corrections, []string{c.review})); err != nil {
			return fmt.Errorf("-o: %w", err)
		}
	}
	if c.review != "" {
		if err := writable(c.review, c.args[:2]); err != nil {
			return fmt.Errorf("-review: %w", err)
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
	for _, other := range others {
		info, err := os.Stat(other)
		if filepath.Clean(other) == filepath.Clean(path) || exists && err == nil && os.SameFile(info, there) {
			return fmt.Errorf("%s is another file of this join, which would be lost", path)
		}
	}
	trial, err := os.CreateTemp(filepath.Dir(path), ".csvjoin")
	if err != nil {
		return fmt.Errorf("%s cannot be written: %w", path, errors.Unwrap(err))
	}
	return errors.Join(trial.Close(), os.Remove(trial.Name()))
}

// write saves the decided rows, and the review of a complete join.
func (c *command) write(out frame.Frame, stdout io.Writer) (err error) {
	if c.toFile() {
		err = out.Partial().Write(c.output, c.guard()...)
	} else {
		err = out.Partial().Encode(stdout, cmp.Or(c.format, "csv"), c.guard()...)
	}
	if err != nil || c.review == "" || out.Err != nil {
		return err
	}
	const usualCases = 50
	return out.Review(c.review, cmp.Or(c.reviewCases, usualCases))
}
