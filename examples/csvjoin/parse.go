package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
)

// parseAmongOperands takes flags before, between and after the operands. Everything after
// "--" is an operand, and so is a later word with a dash that names no flag, such as a
// predicate, while operands are missing.
func (f flags) parseAmongOperands(args []string) error {
	const operands = 3
	for len(args) > 0 {
		name, _, _ := strings.Cut(strings.TrimLeft(args[0], "-"), "=")
		isFlag := f.Lookup(name) != nil && args[0][0] == '-' || slices.Contains([]string{"--", "-h", "-help", "--help"}, args[0])
		if len(f.args) > 0 && len(f.args)+len(args) <= operands && !isFlag {
			f.args, args = append(f.args, args[0]), args[1:]
			continue
		}
		if err := f.Parse(args); err != nil {
			return err
		}
		rest := f.Args()
		if taken := len(args) - len(rest); len(rest) == 0 || taken > 0 && args[taken-1] == "--" {
			f.args = append(f.args, rest...)
			break
		}
		f.args, args = append(f.args, rest[0]), rest[1:]
	}
	return nil
}

// parse reports a mistake on stderr itself, as package flag does.
func parse(args []string, stderr io.Writer) (*command, error) {
	f := flags{flag.NewFlagSet("csvjoin", flag.ContinueOnError), new(command)}
	f.SetOutput(stderr)
	f.defineModel(stderr)
	f.defineJoin()
	f.defineConditions()
	f.defineReview()
	f.defineReading()
	f.defineFiles()
	f.Usage = func() {
		fmt.Fprintln(stderr, "usage: csvjoin LEFT RIGHT PREDICATE [flags] (-help lists the flags)")
	}
	err := f.parseAmongOperands(args)
	if errors.Is(err, flag.ErrHelp) {
		f.PrintDefaults()
	}
	if err != nil {
		return nil, err
	}
	switch {
	case f.upkeep() && (len(f.args) > 0 || f.cacheDir == "off"):
		err = errors.New("the flags that tend the cache take a cache and no files")
	case !f.upkeep() && len(f.args) != 3:
		err = fmt.Errorf("two files and a predicate are needed, not %d arguments", len(f.args))
	case !f.upkeep() && strings.TrimSpace(f.args[2]) == "":
		err = errors.New("the predicate is empty")
	case f.local && f.endpoints != nil:
		err = errors.New("-local and -endpoints each say where the model is; give one")
	case f.format != "" && f.toFile():
		err = errors.New("-format is for standard output; the format of -o follows its extension")
	case f.review != "" && !slices.Contains([]string{".csv", ".xlsx", ".html"}, strings.ToLower(filepath.Ext(f.review))):
		err = errors.New("-review takes a .csv, .xlsx or .html file")
	default:
		return f.command, nil
	}
	fmt.Fprintln(stderr, "csvjoin:", err)
	f.Usage()
	return nil, err
}
