package join

import "github.com/semframe/semframe/sem/internal/table"

// partition holds disjoint groups of numbers, as each number's parent.
type partition []int32

func newPartition(n int) partition { return table.Span(n) }

func (p partition) root(n int32) int32 {
	for p[n] != n {
		p[n] = p[p[n]]
		n = p[n]
	}
	return n
}

func (p partition) unite(a, b int32) { p[p.root(b)] = p.root(a) }
