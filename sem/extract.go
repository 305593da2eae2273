package sem

import (
	"cmp"

	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/rows"
)

var extractOperator = operator{name: "Extract", traits: Traits{RowByRow: true, KeepsRows: true, FreeText: true}, run: eachRow(extractTask, rows.Extend)}

// Extract returns a value for each field of each row, valid for the field's type, or
// missing where the text does not say. It reads each row once. A row for which the model
// keeps giving a value that does not fit is undecided.
//
// A date that a row gives in digits, such as 03/04/2024, is read by [DateOrder]. Without that, the model's
// reading stands only if the field's other dates show the same order, and the row is otherwise undecided.
// So it is if the answer may be worked out from such a date. With DateOrder, that row is read a second time, with its dates spelt out.
func Extract(t Table, instruction string, fields []Field, opts ...Option) (Rows, error) {
	return extractOperator.rows(Spec{Instruction: instruction, Fields: fields, Options: opts}, t)
}

func extractTask(_ *operation, s Spec) (prompt.Task, error) {
	task := prompt.Task{Kind: prompt.Extract, Instruction: s.Instruction}
	for _, f := range s.Fields {
		field := prompt.Field{Name: f.Name, Type: cmp.Or(f.Type, "string"), Description: f.Description}
		field.Choices = append(field.Choices, f.Choices...) // none at all are no limit
		task.Fields = append(task.Fields, field)
	}
	return task, nil
}
