package sem

import (
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/rows"
)

var mapOperator = operator{name: "Map", traits: Traits{RowByRow: true, KeepsRows: true, FreeText: true}, run: eachRow(plainTask(prompt.Map), rows.Extend)}

// Map returns a text for each row, written by the instruction. It reads each row once.
func Map(t Table, instruction string, opts ...Option) (Rows, error) {
	return mapOperator.rows(Spec{Instruction: instruction, Options: opts}, t)
}
