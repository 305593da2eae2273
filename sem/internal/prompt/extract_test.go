package prompt

import (
	"encoding/json"
	"fmt"
	"testing"
)

func TestAStructuredListKeepsItsWholeRows(t *testing.T) {
	task := Task{Kind: Extract, Fields: []Field{{Name: "row", Type: "int"}}}
	for answer, want := range map[string]string{
		`{"rows": [{"row_number": 2, "row": 7}, {"row_number": 1, "row": null}]}`: `map[0:[""] 1:["7"]]`,
		`{"rows": [{"row_number": 1, "row": 7}, {"row_number": 2, "row": 1`:       `map[0:["7"]]`,
		`{"rows": [{"row_number": 1, "row": 7}, {"row_number": 1, "row": 8}]}`:    `map[]`,
		`{"rows": [{"row_number": 3, "row": 7}]}`:                                 `map[]`,
		`{"rows": [{"row": 1}, 5]}`:                                               `map[]`,
	} {
		if values, _, _ := task.ReadMany(answer, 2); fmt.Sprint(values) != want || task.CheckCut(answer) != nil && want != "map[]" {
			t.Errorf("%s is read as %v, want %s", answer, values, want)
		}
	}
}

func TestSchemasAreJSONWhateverTheNames(t *testing.T) {
	odd := []string{`a "b"`, "c\\\n"}
	task := Task{Kind: Extract, Fields: []Field{{Name: odd[0], Type: List, Choices: odd}, {Name: odd[1], Type: "string", Choices: odd}, {Name: "d", Type: Date}}}
	for _, schema := range []string{task.OneSchema(), task.ManySchema()} {
		if !json.Valid([]byte(schema)) {
			t.Errorf("%s is no JSON", schema)
		}
	}
}
