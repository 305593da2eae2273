package main

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/semframe/semframe/sem"
)

// reworded is an error in other words.
type reworded struct {
	text  string
	cause error
}

func (e reworded) Error() string { return e.text }
func (e reworded) Unwrap() error { return e.cause }

// flagOf gives the flag for each Go option that the library's messages may name.
var flagOf = func() map[string]string {
	flags := map[string]string{"Sheet": "-output-sheet", "SaveRule": "-save-rule"}
	for _, o := range sem.Options() {
		if o.Flag != "" {
			flags[o.Name] = "-" + o.Flag
		}
	}
	flags["NoCache"] += " off"
	return flags
}()

// commonWords are the names of options that a server's message may hold too, as in "Limit 30000".
var commonWords = strings.Fields("Limit Best How Batch Timeout Concurrency Confidence Verify Seed Sheet Model Example Retries Alpha")

var (
	phrases = strings.NewReplacer(
		"give Raw()", "give -raw", `give DecimalMark(",")`, "give -decimal-mark ,",
		"set the delimiter or the header line", "set -delimiter or -header-line", "set the header line", "set -header-line",
		"set the delimiter", "set -delimiter", "set the quoting", "set -quoting",
		"set the decimal mark", "set -decimal-mark", "set the sheet", "set -sheet", "SEM_MODEL or openai.Config", "-model or SEM_MODEL",
		"a frame's Split cuts", "-split cuts", "Partial has the other files", "give -partial to go on with the other files",
		"set its prices", "set -prices", "or cap tokens instead", "or give -max-tokens instead",
		"or cancel it to start afresh", "or give -batch-cancel to start afresh", "local: Context cannot", "-context cannot",
	)
	rightPhrases = strings.NewReplacer(
		"set the header line", "set -right-header-line", `give DecimalMark(",")`, "give -right-decimal-mark ,",
		"set the delimiter or the header line", "set -right-delimiter or -right-header-line", "set the delimiter", "set -right-delimiter",
		"set the quoting", "set -right-quoting",
		"set the decimal mark", "set -right-decimal-mark", "set the sheet", "set -right-sheet", "no sheet ", "set -right-sheet; there is no sheet ",
	)
	// A piece is a quoted text, which is the user's, or a word with any path around it and any arguments after it.
	piece    = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|([\w./\\-]*\w)(?:\(((?:"[^"]*"|[^()"])*)\))?( must| does not apply| out )?`)
	argument = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|[^, ]+`)
	// needsNoQuotes matches a text that a shell takes as it is.
	needsNoQuotes = regexp.MustCompile(`^[\pL\pM\d_=%.,:/@+-]*$`)
	badShare      = regexp.MustCompile(`needs a share of 0 or more and below 1, such as 0.1 for a tenth, not \S+`)
)

// readingFlagOf gives the flag for each option that a reader's messages may name.
var readingFlagOf = map[string]string{
	"Encoding": "encoding", "NoHeader": "no-header", "HeaderLine": "header-line",
	"HeaderRows": "header-rows", "ExtraRows": "extra-rows",
}

// aboutFile has a message about a file name flags: for the right one, those that leave the left one alone.
func (j *job) aboutFile(input int, message string) string {
	prefix := "-"
	if j.isRight(input) && (j.inputs[0] != j.inputs[1] || strings.Contains(message, "sheet")) {
		prefix, message = "-right-", rightPhrases.Replace(message)
	}
	return piece.ReplaceAllStringFunc(message, func(text string) string {
		parts := piece.FindStringSubmatch(text)
		if flag := readingFlagOf[parts[1]]; flag != "" && strings.Contains(text, "(") {
			return strings.TrimSpace(prefix+flag+" "+flagValue(parts[1], parts[2])) + parts[3]
		}
		return text
	})
}

// reword is inFlags, but leaves as it is the name of a file such as "Prices 2026.xlsx", of a column or of a label.
func (j *job) reword(message string) string {
	var keep []string
	for _, name := range slices.Concat(j.paths(), j.columns, j.labels) {
		if changed := inFlags(name); changed != name {
			keep = append(keep, changed, name)
		}
	}
	return strings.NewReplacer(keep...).Replace(inFlags(message))
}

// rewordReport leaves alone the line of themes, which a model wrote.
func (j *job) rewordReport(report string) string {
	lines := strings.Split(report, "\n")
	for i, line := range lines {
		if !strings.HasPrefix(strings.TrimSpace(line), "themes ") {
			lines[i] = j.reword(line)
		}
	}
	return strings.Join(lines, "\n")
}

// inFlags rewords a message of the library for the command line.
func inFlags(message string) string {
	return piece.ReplaceAllStringFunc(phrases.Replace(badShare.ReplaceAllString(message, "needs a share from 0% to below 100%")), func(text string) string {
		parts := piece.FindStringSubmatch(text)
		name, qualified := strings.CutPrefix(parts[1], "sem.")
		arguments, after := parts[2], parts[3]
		flag := flagOf[name]
		switch {
		case flag == "" || slices.Contains(commonWords, name) && !qualified && arguments == "" && after == "":
			return text
		case arguments != "":
			flag += " " + flagValue(name, arguments)
		}
		return flag + after
	})
}

// flagValue spells an option's arguments so that they can be pasted after its flag.
func flagValue(option, arguments string) string {
	values, between := argument.FindAllString(arguments, -1), "="
	for i, value := range values {
		if text, err := strconv.Unquote(value); err == nil {
			values[i] = text
		} else if percent, err := strconv.ParseFloat(value+"e2", 64); err == nil && option == "WithinShare" { // by its digits, since 0.07 * 100 is not 7
			values[i] = strconv.FormatFloat(percent, 'f', -1, 64) + "%"
		}
	}
	if slices.Contains([]string{"DateOrder", "Show", "RowKeys", "Prices"}, option) {
		between = ","
	}
	value := strings.Join(values, between)
	if needsNoQuotes.MatchString(value) {
		return value
	}
	return "'" + strings.ReplaceAll(value, "'", `'\''`) + "'"
}
