package frame

import (
	"slices"

	"github.com/semframe/semframe/sem"
)

func filterSpec(predicate string, opts []sem.Option) sem.Spec {
	return sem.Spec{Operator: "Filter", Instruction: predicate, Options: opts}
}

// SemFilter keeps the rows for which the predicate holds. [sem.Scores] and [sem.Reasons]
// add the columns "score" and "reason". See [sem.Filter].
func (f Frame) SemFilter(predicate string, opts ...sem.Option) Frame {
	return f.run(filterSpec(predicate, opts))
}

// SemFilter is [Frame.SemFilter].
func (l Lazy) SemFilter(predicate string, opts ...sem.Option) Lazy {
	return l.ask(filterSpec(predicate, opts))
}

// SemFilter plans [Frame.SemFilter].
func (e Explainer) SemFilter(predicate string, opts ...sem.Option) sem.Plan {
	return e.plan(filterSpec(predicate, opts))
}

func mapSpec(column, instruction string, opts []sem.Option) sem.Spec {
	return sem.Spec{Operator: "Map", Instruction: instruction, Fields: []sem.Field{{Name: column}}, Options: opts}
}

// SemMap adds a column of text that the model writes by the instruction. See [sem.Map].
func (f Frame) SemMap(column, instruction string, opts ...sem.Option) Frame {
	return f.run(mapSpec(column, instruction, opts))
}

// SemMap is [Frame.SemMap].
func (l Lazy) SemMap(column, instruction string, opts ...sem.Option) Lazy {
	return l.ask(mapSpec(column, instruction, opts))
}

// SemMap plans [Frame.SemMap].
func (e Explainer) SemMap(column, instruction string, opts ...sem.Option) sem.Plan {
	return e.plan(mapSpec(column, instruction, opts))
}

func classifySpec(column, instruction string, labels []string, opts []sem.Option) sem.Spec {
	return sem.Spec{Operator: "Classify", Instruction: instruction, Fields: []sem.Field{{Name: column}}, Labels: slices.Clone(labels), Options: opts}
}

// SemClassify adds a column that holds one of the labels, never another, or under [sem.MultiLabel] all
// that apply. [sem.Scores] adds the column "score". See [sem.Classify].
func (f Frame) SemClassify(column, instruction string, labels []string, opts ...sem.Option) Frame {
	return f.run(classifySpec(column, instruction, labels, opts))
}

// SemClassify is [Frame.SemClassify].
func (l Lazy) SemClassify(column, instruction string, labels []string, opts ...sem.Option) Lazy {
	return l.ask(classifySpec(column, instruction, labels, opts))
}

// SemClassify plans [Frame.SemClassify].
func (e Explainer) SemClassify(column, instruction string, labels []string, opts ...sem.Option) sem.Plan {
	return e.plan(classifySpec(column, instruction, labels, opts))
}

func extractSpec(fields []sem.Field, instruction string, opts []sem.Option) sem.Spec {
	fields = slices.Clone(fields)
	for i := range fields {
		fields[i].Choices = slices.Clone(fields[i].Choices)
	}
	return sem.Spec{Operator: "Extract", Instruction: instruction, Fields: fields, Options: opts}
}

// SemExtract adds a typed column for each field, with a missing value where the text
// does not say. Dates and lists are text. See [sem.Extract].
func (f Frame) SemExtract(fields []sem.Field, instruction string, opts ...sem.Option) Frame {
	return f.run(extractSpec(fields, instruction, opts))
}

// SemExtract is [Frame.SemExtract].
func (l Lazy) SemExtract(fields []sem.Field, instruction string, opts ...sem.Option) Lazy {
	return l.ask(extractSpec(fields, instruction, opts))
}

// SemExtract plans [Frame.SemExtract].
func (e Explainer) SemExtract(fields []sem.Field, instruction string, opts ...sem.Option) sem.Plan {
	return e.plan(extractSpec(fields, instruction, opts))
}
