package sem

import (
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/rows"
)

// Map returns a text for each row, written by the instruction. It reads each row once.
func Map(t Table, instruction string, opts ...Option) (Rows, error) {
	return eachRow(mapOperator, t, prompt.Task{Kind: prompt.Map, Instruction: instruction}, opts, rows.Extend)
}
