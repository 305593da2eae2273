package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/urfave/cli/v3"

	"github.com/semframe/semframe/sem"
)

// everyday names the flags that the short help of every operator ends with.
const everyday = "max-cost explain model local o report"

// asDescribed has the command-line library print a help text as it is.
const asDescribed = "{{.Description}}"

// aligned lines up the columns of a text, which have tabs between.
func aligned(text string) string {
	var out strings.Builder
	w := tabwriter.NewWriter(&out, 0, 0, 2, ' ', 0)
	fmt.Fprint(w, text)
	_ = w.Flush() // a Builder does not fail
	return out.String()
}

func mainHelp() string {
	all := commands()
	text := fmt.Sprintf("Example: semframe %s %s\n\nUsage: semframe COMMAND ARGUMENTS [flags]\n", all[0].name, all[0].example)
	for _, c := range all {
		text += fmt.Sprintf("  %s\t%s\n", c.name, c.summary)
	}
	return aligned(text) + `
A file is CSV, TSV, JSON, JSONL, Parquet or xlsx, a folder of documents, or - for standard input.
Set OPENAI_API_KEY, or OPENAI_BASE_URL for your own server, or give -local to run a model here.
Exit codes: 0 complete, 1 failed, 2 a mistake in the command line, 3 written but incomplete.
More: semframe COMMAND -help, semframe -version, semframe completion bash|zsh|fish|pwsh
`
}

func (c command) usage() string { return fmt.Sprintf("semframe %s %s [flags]", c.name, c.operands) }

// help returns the command's help, with its common flags or with all.
func (j *job) help(all bool) string {
	text := fmt.Sprintf("Example: semframe %s %s\n\nUsage: %s\n%s%s.\n", j.name, j.example, j.usage(), strings.ToUpper(j.summary[:1]), j.summary[1:])
	line := func(f *flag) string { return fmt.Sprintf("  %s\t%s\n", f.form(), f.help) }
	if all {
		for _, group := range flagGroups() {
			heading := "\n" + group + "\n"
			for _, f := range j.flags {
				if f.group == group {
					text, heading = text+heading+line(f), ""
				}
			}
		}
		if text = aligned(text); j.flag("merge") != nil {
			text += "\n" + mergeForms
		} else if j.syntax != "" {
			text += "\n" + j.syntax
		}
		return text
	}
	names := strings.Fields(j.common)
	if j.operator != "" {
		names = append(names, strings.Fields(everyday)...)
	}
	if len(names) > 0 {
		text += "\n"
	}
	for _, name := range names {
		text += line(j.flag(name))
	}
	if text = aligned(text); j.syntax != "" {
		text += "\n" + j.syntax
	}
	if len(names) < len(j.flags) {
		text += fmt.Sprintf("\nA file may be - for standard input. semframe %s -help-all lists all %d flags.\n", j.name, len(j.flags))
	}
	return text
}

func flagGroups() []string {
	groups := []string{ownFlags}
	for _, o := range sem.Options() {
		groups = append(groups, o.Group)
	}
	return append(slices.Compact(groups), checkFlags, readingFlags, writingFlags)
}

// complete lists the flags for a shell, if the last word may be the start of one. Otherwise the shell offers files.
func (j *job) complete(context.Context, *cli.Command) {
	last := j.line[len(j.line)-2] // the library's own flag comes after it
	name := strings.TrimLeft(last, "-")
	if f := j.flag(name); name == last || f != nil && f.value != "" {
		return
	}
	for _, f := range j.flags {
		if strings.HasPrefix(f.name, name) {
			fmt.Fprintf(j.std.out, "%s%s:%s\n", strings.TrimSuffix(last, name), f.name, f.help)
		}
	}
}

// aboutFlag returns the parser's error, and for a flag that the command lacks says what may have been meant.
func (j *job) aboutFlag(c *cli.Command, err error) error {
	name, unknown := strings.CutPrefix(err.Error(), "flag provided but not defined: -")
	if !unknown {
		return usageError{err}
	}
	var others []string
	for _, other := range commands() {
		if newJob(other, nil, streams{}).flag(name) != nil {
			others = append(others, other.name)
		}
	}
	text := "there is no flag -" + name
	switch near := strings.TrimLeft(cli.SuggestFlag(c.Flags, name, true), "-"); {
	case others != nil:
		text = fmt.Sprintf("-%s is not for %s, but for %s", name, j.name, strings.Join(others, ", "))
	case strings.Contains(name, " "):
		text += "; put -- before an argument that starts with a dash"
	case near != "":
		text += "; the nearest is -" + near
	}
	return usageError{errors.New(text)}
}
