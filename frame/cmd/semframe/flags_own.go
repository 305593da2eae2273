package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/semframe/semframe/sem"
)

func (j *job) defineInto(usual string) {
	j.into = usual
	j.define(ownFlags, "into COLUMN", fmt.Sprintf("the name of the new column; %s unless given", usual), func(name string) error {
		if j.into = name; strings.TrimSpace(name) == "" {
			return errors.New("the column needs a name")
		}
		return nil
	})
}

func (j *job) defineK(usual int, help string) { j.defineCount(ownFlags, "k N", help, &j.k, usual) }

func (j *job) defineBy(verb string) {
	j.define(ownFlags, "by A,B", verb+" each group of rows that are equal in these columns", appendTo(&j.by))
}

func (j *job) defineLabels() {
	j.define(ownFlags, "labels A,B", "the labels to choose from, with commas or line breaks between", appendTo(&j.labels)).required = true
}

const fieldForms = `A field is NAME, then :TYPE if it is int, float, bool, date or list, then :A|B for its only values,
then =DESCRIPTION. Examples: "count:int=how many", "urgency:low|medium|high", "tags:list:new|used"
`

func (j *job) defineFields() {
	j.define(ownFlags, "field FIELD", "a value to find. Repeat it for more, or put commas between", func(text string) error {
		fields, description, _ := strings.Cut(text, "=")
		forms, err := splitList(fields)
		if len(forms) > 1 && description != "" {
			return errors.New("a field with a description needs a -field of its own")
		}
		for _, form := range forms {
			j.fields = append(j.fields, parseField(form, description))
		}
		return err
	}).required = true
}

func parseField(form, description string) sem.Field {
	name, rest, _ := strings.Cut(form, ":")
	kind, choices, _ := strings.Cut(rest, ":")
	if strings.Contains(kind, "|") {
		kind, choices = "", rest
	}
	field := sem.Field{Name: strings.TrimSpace(name), Type: strings.TrimSpace(kind), Description: description}
	for choice := range strings.FieldsFuncSeq(choices, func(r rune) bool { return r == '|' }) {
		field.Choices = append(field.Choices, strings.TrimSpace(choice))
	}
	return field
}

// newColumns names those that the operator fills.
func (j *job) newColumns() (names []string) {
	if j.into != "" {
		return []string{j.into}
	}
	for _, field := range j.fields {
		names = append(names, field.Name)
	}
	return names
}
