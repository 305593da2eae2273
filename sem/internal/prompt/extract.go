package prompt

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/semframe/semframe/sem/internal/tokens"
	"github.com/semframe/semframe/sem/table"
)

// The types of a field that a column holds as text.
const (
	Date = "date"
	List = "list"
)

// Field is a value to extract.
type Field struct {
	Name, Type, Description string
	// Choices is nil, or has the values that a string or a list's item may take.
	Choices []string
}

// fieldType is all that sets one type of field apart.
type fieldType struct {
	// words are for the prompt, rule for the grammar, and json for the schema.
	words, rule, json string
	// read returns the cell for a text that is not empty. For a list it is given each item.
	read func(text string) (cell string, ok bool)
}

func anyText(text string) (string, bool) { return text, true }

var fieldTypes = map[string]fieldType{
	"string": {"string", "string", "string", anyText},
	List:     {"list of strings", "string", "string", anyText},
	"bool": {"bool", "bool", "boolean", func(text string) (string, bool) {
		text = strings.ToLower(text)
		return text, text == "true" || text == "false"
	}},
	"int": {"int", "int", "integer", func(text string) (string, bool) {
		n, err := strconv.Atoi(strings.TrimSuffix(text, ".0"))
		return strconv.Itoa(n), err == nil
	}},
	"float": {"float", "float", "number", func(text string) (string, bool) {
		x, err := strconv.ParseFloat(text, 64)
		return text, err == nil && !math.IsNaN(x) && !math.IsInf(x, 0)
	}},
	// A date stays as it was written, since only its column can settle the order of day and month.
	Date: {"date as YYYY-MM-DD, or null unless day, month and year are known", `"\"" [0-9]{4} "-" [01] [0-9] "-" [0-3] [0-9] "\""`, "string", func(text string) (string, bool) {
		read, _ := table.Column{Cells: []string{text}, DateOrder: table.DayFirst}.Dates() // one cell in a given order has no conflict
		return text, read.Dates[0].Text != ""
	}},
}

func (f Field) check() error {
	if _, known := fieldTypes[f.Type]; !known {
		return fmt.Errorf("the field %q has the type %q; use string, int, float, bool, date or list", f.Name, f.Type)
	}
	if f.Choices != nil && f.Type != "string" && f.Type != List {
		return fmt.Errorf("the field %q has choices, so its type must be string or list, not %s", f.Name, f.Type)
	}
	if err := checkNames("choice", f.Choices); err != nil {
		return fmt.Errorf("in the field %q, %w", f.Name, err)
	}
	return nil
}

func quoteAll(texts []string) string {
	quoted := make([]string, len(texts))
	for i, text := range texts {
		quoted[i] = quote(text)
	}
	return strings.Join(quoted, ", ")
}

// kind says in words what the field holds.
func (f Field) kind() string {
	switch {
	case f.Choices == nil:
		return fieldTypes[f.Type].words
	case f.Type == List:
		return "list of any of " + quoteAll(f.Choices)
	}
	return "one of " + quoteAll(f.Choices)
}

func (f Field) rule() string {
	rule := fieldTypes[f.Type].rule
	if f.Choices != nil {
		rule = "(" + oneOf(f.Choices, quote) + ")"
	}
	if f.Type == List {
		return fmt.Sprintf(`"[" (%s (", " %[1]s)*)? "]"`, rule)
	}
	return rule
}

var extractForm = form{
	name:      "extract",
	many:      "Extract the fields from each row. Each answer is a JSON object on one line, with null where the row does not say.\n",
	one:       "Extract the fields from the row. Answer with a JSON object, with null where the row does not say.\n",
	unbounded: true, needsNames: true,
	rule: func(t Task) string {
		var members []string
		for _, f := range t.Fields {
			members = append(members, fmt.Sprintf(`%s (%s | "null")`, strconv.Quote(quote(f.Name)+": "), f.rule()))
		}
		return `"{" ` + strings.Join(members, ` ", " `) + ` "}"` + valueRules
	},
	tokens: func(t Task) (total int) {
		const valueTokens, usualItems = 8, 3
		for _, f := range t.Fields {
			if total += tokens.Count(f.Name) + valueTokens; f.Type == List {
				total += (usualItems - 1) * valueTokens
			}
		}
		return total
	},
	read: func(t Task, answer string) (string, bool) {
		value, _ := t.record(answer)
		return value, value != ""
	},
}

// record returns the value of an answer, or else nothing. misfit then names any one field that is at fault.
func (t Task) record(text string) (value, misfit string) {
	var object map[string]json.RawMessage
	if json.Unmarshal([]byte(text), &object) != nil {
		return "", ""
	}
	cells := make([]string, len(t.Fields))
	for i, f := range t.Fields {
		raw, ok := object[f.Name]
		if !ok {
			return "", fmt.Sprintf("no field %q", f.Name)
		}
		if cells[i], ok = f.cell(raw); !ok {
			return "", fmt.Sprintf("%.60s does not fit the field %q (%.200s)", raw, f.Name, f.kind())
		}
	}
	encoded, _ := json.Marshal(cells) // strings always encode
	return string(encoded), ""
}

func (f Field) cell(raw json.RawMessage) (string, bool) {
	if f.Type != List || string(raw) == `""` {
		return f.item(raw)
	}
	var list []json.RawMessage
	if json.Unmarshal(raw, &list) != nil {
		return "", false
	}
	var items []string
	for _, raw := range list {
		item, ok := f.item(raw)
		if !ok {
			return "", false
		}
		if item != "" && (f.Choices == nil || !slices.Contains(items, item)) {
			items = append(items, item)
		}
	}
	if items == nil {
		return "", true
	}
	return "[" + quoteAll(items) + "]", true
}

func (f Field) item(raw json.RawMessage) (string, bool) {
	text := string(raw)
	switch {
	case text == "null":
		return "", true
	case raw[0] == '{' || raw[0] == '[' || raw[0] == '"' && json.Unmarshal(raw, &text) != nil:
		return "", false
	case text == "":
		return "", true
	case f.Choices != nil:
		return f.choice(text)
	}
	return fieldTypes[f.Type].read(text)
}

// choice finds the choice that a text is, but for case and spacing. Any other text may be a value that the row really has.
func (f Field) choice(text string) (string, bool) {
	spaced := func(text string) string { return strings.Join(strings.Fields(Line(text)), " ") }
	at := slices.Index(f.Choices, text)
	if at < 0 {
		at = slices.IndexFunc(f.Choices, func(choice string) bool { return strings.EqualFold(spaced(choice), spaced(text)) })
	}
	if at < 0 {
		return "", false
	}
	return f.Choices[at], true
}

func (f Field) schema() string {
	kind := quote(fieldTypes[f.Type].json)
	switch {
	case f.Type == List && f.Choices != nil:
		return `{"type":"array","items":{"type":"string","enum":[` + quoteAll(f.Choices) + `]}}`
	case f.Type == List:
		return `{"type":"array","items":{"type":"string"}}`
	case f.Choices != nil:
		return `{"type":["string","null"],"enum":[` + quoteAll(f.Choices) + `,null]}`
	}
	return `{"type":[` + kind + `,"null"]}`
}

// objectSchema keeps the members in their order, which is the one that the model writes them in.
func objectSchema(names, schemas []string) string {
	members := make([]string, len(names))
	for i, name := range names {
		members[i] = quote(name) + ":" + schemas[i]
	}
	return `{"type":"object","properties":{` + strings.Join(members, ",") + `},"required":[` + quoteAll(names) + `],"additionalProperties":false}`
}

// recordSchema is that of an object with some members, and then the fields.
func (t Task) recordSchema(names, schemas []string) string {
	for _, f := range t.Fields {
		names, schemas = append(names, f.Name), append(schemas, f.schema())
	}
	return objectSchema(names, schemas)
}

// OneSchema is the JSON Schema of an answer to One. Only Extract has one.
func (t Task) OneSchema() string {
	if t.Kind != Extract {
		return ""
	}
	return t.recordSchema(nil, nil)
}

const rowsMember = "rows"

// numberMember is the member that holds a row's number under ManySchema.
func (t Task) numberMember() string {
	name := "row"
	for slices.ContainsFunc(t.Fields, func(f Field) bool { return f.Name == name }) {
		name += "_number"
	}
	return name
}

// ManySchema is that of an answer to Many as one JSON object, which ReadMany takes in place of
// lines. It is the same for any number of rows, so that a server prepares it once.
func (t Task) ManySchema() string {
	if t.Kind != Extract {
		return ""
	}
	row := t.recordSchema([]string{t.numberMember()}, []string{`{"type":"integer"}`})
	return objectSchema([]string{rowsMember}, []string{`{"type":"array","items":` + row + `}`})
}

// structuredLines rewrites an answer under ManySchema as lines. Of one that was cut it keeps the whole rows.
func (t Task) structuredLines(answer string) (lines []string, ok bool) {
	if t.Kind != Extract {
		return nil, false
	}
	decoder := json.NewDecoder(strings.NewReader(answer))
	for _, want := range []json.Token{json.Delim('{'), rowsMember, json.Delim('[')} {
		if got, err := decoder.Token(); err != nil || got != want {
			return nil, false
		}
	}
	var raw json.RawMessage
	for decoder.More() && decoder.Decode(&raw) == nil {
		var members map[string]json.RawMessage
		var line bytes.Buffer
		if json.Unmarshal(raw, &members) == nil && json.Compact(&line, raw) == nil {
			lines = append(lines, string(members[t.numberMember()])+": "+line.String())
		}
	}
	return append(lines, Finished), true
}
