// Package review writes a result's doubtful cases for a person to judge, and reads the
// verdicts back. A line of a sheet finds its rows by an id that no spreadsheet rewrites, or
// failing that by its cells.
package review

import (
	"crypto/sha256"
	"encoding/base32"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/internal/predicate"
)

// Subject is what a sheet is about.
type Subject struct {
	Question string
	Choice
	// Tables are the two of a pair, or the one of a filter or a classification.
	Tables []Table
	// Unordered says that the two tables are one, and a pair is the same in either order.
	Unordered bool
	// Lookups is set for a lookup, where most lines of a sheet are about other left rows. Whole says that
	// its right table is the one that all lookups share, and not some rows of that.
	Lookups *Lookups
	Whole   bool
	// Allows says whether two rows meet a join's conditions. It may be nil.
	Allows func(left, right int) bool
}

// Table is rows, and the columns that identify them.
type Table struct {
	// NameOf, unless it is nil, returns the name of the table that a row is from, or "".
	NameOf  func(row int) string
	Columns []string
	Rows    [][]string
	// Content lists the columns that a verdict rests on. Keys may be empty.
	Content, Keys []int
	// Compared lists the columns that a join's conditions read.
	Compared []int
}

// plainQuestion returns the question as the model reads it, without braces.
func (s Subject) plainQuestion() string {
	var headers []predicate.Header
	for _, t := range s.Tables {
		headers = append(headers, predicate.Header{Names: t.Columns})
		if len(headers) < len(s.Tables) && !s.Unordered {
			continue
		}
		if bound, err := predicate.Bind(s.Question, headers...); err == nil || errors.Is(err, predicate.ErrOneSided) {
			return bound.Text
		}
	}
	return s.Question
}

// pair is a row of each table. A filter's second is 0.
type pair = [2]int

func (s Subject) pairOf(left, right int) pair {
	if s.Unordered && right < left {
		return pair{right, left}
	}
	return pair{left, right}
}

// rowName says which of a case's rows is meant.
func (s Subject) rowName(side int) string {
	if len(s.Tables) == 1 {
		return "row"
	}
	return sideNames[side] + " row"
}

var sideNames = [2]string{"left", "right"}

// caseID identifies a case by hashes, as in "ck3fa-a7c2mq4xzb-u5nn2rj6wd". It starts with a
// letter, so it is never a number, a date or a formula. Users keep their sheets for good, so
// neither its form nor what is hashed may change.
type caseID struct {
	question string
	rows     []rowID
}

// rowID has no key if the table has none, or the row's is blank.
type rowID struct{ content, key string }

const questionLetters, rowLetters = 4, 10

var idForm = regexp.MustCompile(`^c[a-z2-7]{4}(-([a-z2-7]{10}){1,2}){1,2}$`)

func digest(letters int, texts ...string) string {
	sum := sha256.Sum256([]byte(strings.Join(texts, "\n")))
	return strings.ToLower(base32.StdEncoding.EncodeToString(sum[:10])[:letters])
}

func (s Subject) questionID() string { return digest(questionLetters, oneLine(s.Question)) }

func (s Subject) idOf(p pair) caseID {
	id := caseID{question: s.questionID()}
	for side, t := range s.Tables {
		id.rows = append(id.rows, rowID{t.hash(p[side], t.Content), t.keyHash(p[side])})
	}
	return id
}

// comparedID has the form of an id, with the compared columns' names in the place of the question.
func (s Subject) comparedID(p pair) string {
	id := caseID{question: s.comparedNames()}
	if id.question == "" {
		return ""
	}
	for side, t := range s.Tables {
		id.rows = append(id.rows, rowID{content: t.hash(p[side], t.Compared)})
	}
	return id.String()
}

// comparedNames returns a hash, or "" if no condition reads a column.
func (s Subject) comparedNames() string {
	var names []string
	for side, t := range s.Tables {
		for _, column := range t.Compared {
			names = append(names, foldName(s.heading(side, column)))
		}
	}
	if names == nil {
		return ""
	}
	return digest(questionLetters, names...)
}

func isID(cell string) bool {
	_, err := parseID(cell)
	return err == nil
}

func (id caseID) String() string {
	text := "c" + id.question
	for _, row := range id.rows {
		text += "-" + row.content + row.key
	}
	return text
}

func parseID(cell string) (id caseID, err error) {
	text := strings.ToLower(strings.TrimPrefix(cell, "'"))
	if !idForm.MatchString(text) {
		return id, fmt.Errorf("the %s %.60q is damaged; empty it to have the line go by its cells", idColumn, cell)
	}
	parts := strings.Split(text[1:], "-")
	id.question = parts[0]
	for _, part := range parts[1:] {
		id.rows = append(id.rows, rowID{part[:rowLetters], part[rowLetters:]})
	}
	return id, nil
}

// inOrder returns the subject with its lists of columns in an order that neither the tables'
// nor the question's has a part in.
func (s Subject) inOrder() Subject {
	s.Tables = slices.Clone(s.Tables)
	for i := range s.Tables {
		t := &s.Tables[i]
		byName := func(a, b int) int {
			return slices.Compare([]string{foldName(t.Columns[a]), t.Columns[a]}, []string{foldName(t.Columns[b]), t.Columns[b]})
		}
		for _, list := range []*[]int{&t.Content, &t.Keys, &t.Compared} {
			*list = slices.Compact(slices.Sorted(slices.Values(*list)))
			slices.SortStableFunc(*list, byName)
		}
	}
	return s
}

func (t Table) hash(row int, columns []int) string {
	cells := make([]string, len(columns))
	for i, column := range columns {
		cells[i] = oneLine(t.Rows[row][column])
	}
	return digest(rowLetters, cells...)
}

func (t Table) keyHash(row int) string {
	if !slices.ContainsFunc(t.Keys, func(column int) bool { return oneLine(t.Rows[row][column]) != "" }) {
		return ""
	}
	return t.hash(row, t.Keys)
}
