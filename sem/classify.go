package sem

import (
	"fmt"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/rows"
)

var classifyOperator = operator{name: "Classify", traits: Traits{RowByRow: true, KeepsRows: true}, run: eachRow(classifyTask, rows.Classify)}

// Classify returns one of the labels for each row, never another, or under [MultiLabel] all that apply. It
// reads each row once. Under a cap that cannot pay for that, the model reads what it can, a rule learned from
// its answers decides the rest, and Step.Accuracy says how far the result agrees with the model.
//
// A model that is too small for lists of rows may lose its way among 20 labels or more. If there is an
// embedder, a trial of 24 calls shows that, and each row is then offered only its nearest labels.
//
// An answer may have a label in another case, with other punctuation or in the plural, if no other label is as
// near. Any other, even one letter off, gets one more try, and the row is then undecided.
func Classify(t Table, instruction string, labels []string, opts ...Option) (Rows, error) {
	return classifyOperator.rows(Spec{Instruction: instruction, Labels: labels, Options: opts}, t)
}

// labelSettings are the choices of a classification.
type labelSettings struct {
	several      bool
	descriptions []description
}

type description struct {
	label, text string
	// shared says that it is a chain's, and so may be meant for another step.
	shared bool
}

// MultiLabel has [Classify] give each row all of the labels that apply. They share one cell, in the
// order in which they were given, as in "bug; billing". The cell is missing if none applies.
func MultiLabel() Option {
	return Option{"MultiLabel", func(s *settings) { s.labelling.several = true }}
}

// DescribeLabel tells the model, and a learned rule, what one of [Classify]'s labels means. Repeat it for others.
func DescribeLabel(label, meaning string) Option {
	return checked("DescribeLabel", strings.TrimSpace(meaning) != "", fmt.Sprintf("has nothing to say of %q", label), func(s *settings) {
		s.labelling.descriptions = append(slices.Clip(s.labelling.descriptions), description{label, meaning, s.inBundle})
	})
}

func classifyTask(o *operation, s Spec) (prompt.Task, error) {
	task := prompt.Task{Kind: prompt.Classify, Instruction: s.Instruction, Labels: s.Labels}
	if o.labelling.several {
		task.Kind = prompt.MultiLabel
	}
	for _, d := range o.labelling.descriptions {
		switch i := slices.Index(s.Labels, d.label); {
		case i < 0 && d.shared:
			o.warn(fmt.Sprintf("the chain's description of %q is ignored, as that is none of the labels", d.label))
		case i < 0:
			return task, fmt.Errorf("DescribeLabel: %q is none of the labels %.40q", d.label, s.Labels)
		default:
			if task.Meanings == nil {
				task.Meanings = make([]string, len(s.Labels))
			}
			task.Meanings[i] = d.text
		}
	}
	return task, nil
}
