package main

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strconv"
	"strings"

	"github.com/semframe/semframe/sem"
)

// The groups of the flags that are not in the option table. Its own groups come after the first.
const (
	ownFlags     = "This command"
	modelFlags   = "Models"
	checkFlags   = "Checking the result"
	readingFlags = "Reading"
	writingFlags = "Writing"
)

// flag is one flag of a command, with the values that it was given.
type flag struct {
	group, name, help string
	// value is the form of its value, such as FILE. A switch has none.
	value    string
	required bool
	// set, unless it is nil, checks and stores a value.
	set   func(string) error
	given []string
}

// Set implements [cli.Value], as the next three do.
func (f *flag) Set(value string) error {
	if f.IsBoolFlag() {
		on, err := strconv.ParseBool(value)
		if err != nil {
			return errors.New("it is true or false")
		}
		value = strconv.FormatBool(on)
	}
	if f.given = append(f.given, value); f.set == nil {
		return nil
	}
	return f.set(value)
}

func (f *flag) Get() any         { return f }
func (f *flag) String() string   { return "" }
func (f *flag) IsBoolFlag() bool { return f.value == "" }

// form is the flag as help shows it.
func (f *flag) form() string { return strings.TrimSpace("-" + f.name + " " + f.value) }

// define adds a flag. form is its name and, after a space, the form of its value.
func (j *job) define(group, form, help string, set func(string) error) *flag {
	name, value, _ := strings.Cut(form, " ")
	f := &flag{group: group, name: name, value: value, help: help, set: set}
	j.flags = append(j.flags, f)
	return f
}

// flag returns nil if the command has none of that name.
func (j *job) flag(name string) *flag {
	if i := slices.IndexFunc(j.flags, func(f *flag) bool { return f.name == name }); i >= 0 {
		return j.flags[i]
	}
	return nil
}

// value returns what a flag was given last, or "".
func (j *job) value(name string) string {
	if f := j.flag(name); f != nil && len(f.given) > 0 {
		return f.given[len(f.given)-1]
	}
	return ""
}

func (j *job) on(name string) bool { return j.value(name) == "true" }

// takes says that the command's operator takes an option.
func (j *job) takes(option string) bool { return appliesTo(optionNamed(option), j.operator) }

// optionNamed returns the zero value, which applies to all operators, for a name that the table lacks.
func optionNamed(name string) sem.OptionInfo {
	for _, o := range sem.Options() {
		if o.Name == name {
			return o
		}
	}
	return sem.OptionInfo{}
}

func appliesTo(o sem.OptionInfo, operator string) bool {
	return len(o.Operators) == 0 || slices.Contains(o.Operators, operator)
}

// defineOptions adds the flags of the option table. One without a parser is looked up by its name where it is needed.
func (j *job) defineOptions() {
	for _, info := range sem.Options() {
		if info.Flag == "" || j.flag(info.Flag) != nil || !appliesTo(info, j.operator) {
			continue
		}
		f := j.define(info.Group, info.Flag+" "+info.Value, info.Help, nil)
		if info.Parse != nil {
			f.set = func(value string) error { return j.parseOption(info, value) }
		}
	}
	j.flag("debug").set = func(on string) error {
		if on == "true" {
			j.options = append(j.options, sem.Logger(slog.New(slog.NewTextHandler(j.std.err, &slog.HandlerOptions{Level: slog.LevelDebug}))))
		}
		return nil
	}
}

func (j *job) parseOption(info sem.OptionInfo, value string) error {
	o, err := info.Parse(value)
	if err != nil {
		return err
	}
	if !j.takes(fmt.Sprintf("%s(%q)", info.Name, value)) {
		return errors.New("it does not apply to " + j.name)
	}
	if strings.HasPrefix(info.Flag, "max-") {
		j.caps = append(j.caps, o)
	} else {
		j.options = append(j.options, o)
	}
	if info.Flag == "show" || info.Flag == "describe" {
		j.shown = append(j.shown, o)
	}
	if info.Value == "FILE" { // a bad file is no mistake in the command line, and the operator refuses it
		return nil
	}
	return o.Err()
}

func (j *job) defineChecks() {
	if j.scoring != unscored {
		j.define(checkFlags, "truth FILE", "score the result against your own labels in this file", nil)
		j.define(checkFlags, "truth-column NAME", "the column of that file with the labels, if its name does not show it", nil)
	}
	if j.takes("Truth") {
		j.define(checkFlags, "audit MODEL", "have this stronger model judge a sample of the result", nil)
		j.defineCount(checkFlags, "audit-cases N", "the size of that sample", &j.auditSize, 100)
		j.define(checkFlags, "audit-prices IN,OUT", "that model's dollars per million tokens, if they are not known", func(text string) (err error) {
			j.auditPrices, err = optionNamed("Prices").Parse(text)
			return cmp.Or(err, j.auditPrices.Err())
		})
	}
	if j.takes("Corrections") {
		j.define(checkFlags, "review FILE", "write the most doubtful cases to this .csv, .xlsx or .html file", nil)
		j.defineCount(checkFlags, "review-cases N", "how many cases to write there", &j.reviewCases, 50)
	}
}

func (j *job) defineCount(group, form, help string, count *int, usual int) {
	*count = usual
	j.define(group, form, fmt.Sprintf("%s; %d unless given", help, usual), func(text string) (err error) {
		if *count, err = strconv.Atoi(text); err != nil || *count < 1 {
			return errors.New("it must be a whole number from 1")
		}
		return nil
	})
}

// splitList reads values with commas between. One that holds a comma is in double quotes.
func splitList(text string) ([]string, error) {
	reader := csv.NewReader(strings.NewReader(text))
	reader.TrimLeadingSpace, reader.LazyQuotes, reader.FieldsPerRecord = true, true, -1
	lines, err := reader.ReadAll()
	values := slices.Concat(lines...)
	for i := range values {
		values[i] = strings.TrimSpace(values[i])
	}
	if err != nil || len(values) == 0 || slices.Contains(values, "") {
		return nil, errors.New("it is names with commas between, and none may be empty")
	}
	return values, nil
}

// appendTo makes a flag add its values, which have commas between, to a list.
func appendTo(list *[]string) func(string) error {
	return func(text string) error {
		values, err := splitList(text)
		*list = append(*list, values...)
		return err
	}
}
