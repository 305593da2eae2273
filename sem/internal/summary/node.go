package summary

import (
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/split"
)

// question is a prompt without its lines.
type question struct {
	prompt.Digest
	// output is the room that its answer is given at first, and words the length to ask for
	// if more room does not help.
	output, words int
	// half is what each half of the lines is asked if the whole fails, or nil not to halve.
	half *question
}

// node is a question about some lines. It ends with an answer, an error or halves; in a
// dry run it may stay open.
type node struct {
	*question
	parts  []part
	answer string
	err    error
	halves []*node
}

func (n *node) size() (total int) {
	for _, p := range n.parts {
		total += p.tokens
	}
	return total
}

// readsNotes says that the parts' sizes are allowances, and not counts.
func (n *node) readsNotes() bool {
	return n.Kind == prompt.ResultOfNotes || n.Kind == prompt.NotesOfNotes
}

func (n *node) lines() []string {
	lines := make([]string, len(n.parts))
	for i, p := range n.parts {
		lines[i] = p.line
	}
	return lines
}

func (n *node) halve() {
	first, second := split.Halves(n.parts)
	n.halves = []*node{{question: n.half, parts: first}, {question: n.half, parts: second}}
}

// leaves returns the node, or those that it was halved into, in order.
func (n *node) leaves() []*node {
	if n.halves == nil {
		return []*node{n}
	}
	return append(n.halves[0].leaves(), n.halves[1].leaves()...)
}
