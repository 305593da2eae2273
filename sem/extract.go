package sem

import (
	"cmp"

	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/rows"
)

// Field is a value for [Extract] to find.
type Field struct {
	Name string
	// Type is "string", the default, "int", "float" or "bool".
	Type string
	// Description tells the model more than the name does. It may be empty.
	Description string
}

// Extract returns a value for each field of each row, valid for the field's type, or
// missing where the text does not say. It reads each row once.
func Extract(t Table, instruction string, fields []Field, opts ...Option) (Rows, error) {
	task := prompt.Task{Kind: prompt.Extract, Instruction: instruction}
	for _, f := range fields {
		task.Fields = append(task.Fields, prompt.Field{Name: f.Name, Type: cmp.Or(f.Type, "string"), Description: f.Description})
	}
	return eachRow(extractOperator, t, task, opts, rows.Extend)
}
