package frame

import (
	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/sem"
)

func joinSpec(predicate string, opts []sem.Option) sem.Spec {
	return sem.Spec{Operator: "Join", Instruction: predicate, Options: opts}
}

// SemJoin returns the pairs of rows for which the predicate holds, in left order and
// then right order. Columns that both tables have get _left and _right. Where a further table has that
// name too, all columns of that name get the number of their table in the chain, from id_source0 on.
// [sem.Reasons] adds a column "reason", and [sem.Scores] or the embedding strategy one named "score".
// See [sem.Join] for the cost.
func (f Frame) SemJoin(other Table, predicate string, opts ...sem.Option) Frame {
	return f.run(joinSpec(predicate, opts), other)
}

// SemJoin is [Frame.SemJoin].
func (l Lazy) SemJoin(other Source, predicate string, opts ...sem.Option) Lazy {
	return l.ask(joinSpec(predicate, opts), other)
}

// SemJoin plans [Frame.SemJoin].
func (e Explainer) SemJoin(other Table, predicate string, opts ...sem.Option) sem.Plan {
	return e.plan(joinSpec(predicate, opts), other)
}

func simJoinSpec(columns string, k int, opts []sem.Option) sem.Spec {
	return sem.Spec{Operator: "SimJoin", Instruction: columns, K: k, Options: opts}
}

// SemSimJoin pairs each row with the k rows of other whose embeddings are nearest, and
// adds their cosine as the column "score". See [sem.SimJoin].
func (f Frame) SemSimJoin(other Table, columns string, k int, opts ...sem.Option) Frame {
	return f.run(simJoinSpec(columns, k, opts), other)
}

// SemSimJoin is [Frame.SemSimJoin].
func (l Lazy) SemSimJoin(other Source, columns string, k int, opts ...sem.Option) Lazy {
	return l.ask(simJoinSpec(columns, k, opts), other)
}

// SemSimJoin plans [Frame.SemSimJoin].
func (e Explainer) SemSimJoin(other Table, columns string, k int, opts ...sem.Option) sem.Plan {
	return e.plan(simJoinSpec(columns, k, opts), other)
}

func dedupSpec(column, predicate string, opts []sem.Option) sem.Spec {
	return sem.Spec{Operator: "Dedup", Instruction: predicate, Fields: []sem.Field{{Name: column, Type: string(series.Int)}}, Options: opts}
}

// SemDedup adds a column of group numbers, equal for rows that the predicate says are
// the same. It removes no row, unless [sem.KeepFirst] or [sem.KeepLast] asks. See [sem.Dedup].
func (f Frame) SemDedup(column, predicate string, opts ...sem.Option) Frame {
	return f.run(dedupSpec(column, predicate, opts))
}

// SemDedup is [Frame.SemDedup].
func (l Lazy) SemDedup(column, predicate string, opts ...sem.Option) Lazy {
	return l.ask(dedupSpec(column, predicate, opts))
}

// SemDedup plans [Frame.SemDedup].
func (e Explainer) SemDedup(column, predicate string, opts ...sem.Option) sem.Plan {
	return e.plan(dedupSpec(column, predicate, opts))
}
