package sem

import (
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/rows"
)

// Classify returns one of the labels for each row, never another. It reads each row once.
func Classify(t Table, instruction string, labels []string, opts ...Option) (Rows, error) {
	return eachRow(classifyOperator, t, prompt.Task{Kind: prompt.Classify, Instruction: instruction, Labels: labels}, opts, rows.Extend)
}
