// Package prompt writes every prompt that semframe sends and reads every answer.
//
// Readers are strict: an answer either says what it means in a known form, or it is
// [ErrUnreadable]. Nothing here guesses a "no".
//
// A block's answer ends with Finished or is a whole JSON list. Its pairs may be bullets, brackets or a
// table with a header; "1: 2,3" could be a numbered pair or a group, and is unreadable. Thoughts before an
// answer are removed. So that a row's own </think> survives, an answer that could be read either way is
// asked again as a list. An answer that hedges or takes its first word back is unreadable, in English only.
package prompt

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/semframe/semframe/sem/internal/tokens"
)

// Version is part of every cache topic. Raising it orphans what users have paid
// for, so raise it only when a change alters what a stored answer means.
const Version = "1"

// MaxRows keeps row numbers to three digits, which are one token.
const MaxRows = 999

// Finished closes every answer that is a list.
const Finished = "Finished"

// ErrUnreadable is an answer that is not in the form asked for.
var ErrUnreadable = errors.New("the model's answer is unreadable")

// Unreadable returns an [ErrUnreadable] that quotes the start of the answer.
func Unreadable(why, answer string) error {
	return fmt.Errorf("%w: %s in %.80q", ErrUnreadable, why, answer)
}

// ErrCut is an unreadable answer that more room may fix: it ended at the output cap, where
// the model may still have been thinking aloud.
var ErrCut = fmt.Errorf("%w: it was cut short", ErrUnreadable)

func cutShort(answer string) error { return fmt.Errorf("%w in %.80q", ErrCut, answer) }

// Example is a worked case that is shown to the model.
type Example struct {
	Rows   []string
	Answer string
}

var oneLine = strings.NewReplacer("\r\n", " ", "\n", " ", "\r", " ", "\v", " ", "\f", " ",
	"\x1c", " ", "\x1d", " ", "\x1e", " ", "\u0085", " ", "\u2028", " ", "\u2029", " ")

// Line returns cells as one line, so that no cell can pose as another row or column.
func Line(cells ...string) string {
	if !slices.ContainsFunc(cells, needsCleaning) {
		return strings.TrimSpace(strings.Join(cells, " | "))
	}
	parts := make([]string, len(cells))
	for i, cell := range cells {
		parts[i] = strings.TrimSpace(oneLine.Replace(strings.ToValidUTF8(cell, "\uFFFD")))
		if len(cells) > 1 {
			parts[i] = strings.ReplaceAll(parts[i], "|", `\|`)
		}
	}
	return strings.TrimSpace(strings.Join(parts, " | "))
}

// needsCleaning is false for a trimmed cell of ASCII that has no control character and no bar.
func needsCleaning(cell string) bool {
	for i := range len(cell) {
		if c := cell[i]; c < ' ' || c > '{' || c == ' ' && (i == 0 || i == len(cell)-1) {
			return true
		}
	}
	return false
}

// RowTokens is what a line adds to a numbered list. Lines begin and end on token
// boundaries, so the size of a prompt is the sum of its parts.
func RowTokens(line string) int { return rowTokens(new(tokens.Counter), line) }

func rowTokens(counter *tokens.Counter, line string) int { return 2 + counter.Count(" "+line+"\n") }

// EachRowTokens is [RowTokens] for many lines, on all cores.
func EachRowTokens(lines []string) []int { return tokens.Each(lines, rowTokens) }

func writeList(out *strings.Builder, rows []string) {
	for i, row := range rows {
		out.WriteString(strconv.Itoa(i + 1))
		out.WriteString(". ")
		out.WriteString(row)
		out.WriteByte('\n')
	}
}

// LooksLikeList says that an unreadable answer was meant as a list, so that its form is at
// fault and not a row that the model refuses.
func LooksLikeList(answer string) bool {
	_, finished := cutClosing(answer)
	return finished && strings.ContainsAny(answer, "0123456789")
}

// numberRule is a GBNF rule body for the numbers 1 to n.
func numberRule(n int) string {
	choices := make([]string, n)
	for i := range choices {
		choices[i] = `"` + strconv.Itoa(i+1) + `"`
	}
	return strings.Join(choices, " | ")
}
