package frame

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/sem"
)

// SemAgg returns one row, whose only column holds a text that the model writes about all the
// rows by the instruction. See [sem.Agg].
func (f Frame) SemAgg(column, instruction string, opts ...sem.Option) Frame {
	return Groups{frame: f}.summarise(column, func(f Frame) (sem.Rows, error) {
		return sem.Agg(f.table(), instruction, slices.Concat(f.options, opts)...)
	})
}

// SemAgg returns a row for each group: its keys, then a column with a text that the model writes
// about the group's rows by the instruction. See [sem.AggByGroup].
func (g Groups) SemAgg(column, instruction string, opts ...sem.Option) Frame {
	return g.summarise(column, func(f Frame) (sem.Rows, error) {
		return sem.AggByGroup(f.table(), g.names, instruction, slices.Concat(f.options, opts)...)
	})
}

func (g Groups) summarise(column string, operator func(Frame) (sem.Rows, error)) Frame {
	return g.frame.then("SemAgg", func(f Frame) Frame {
		if column == "" || slices.Contains(g.keys, column) {
			return f.fail(fmt.Errorf("SemAgg: the new column needs a name that is not taken, and %q will not do", column))
		}
		result, err := operator(f)
		return f.after(result.Step, err, func() *builder {
			b := new(builder)
			for _, key := range g.keys {
				b.take(f, key, key, result.Index)
			}
			values, shown := make([]string, len(result.Values)), make([]string, len(result.Values))
			for i, cells := range result.Values {
				values[i], shown[i] = cmp.Or(cells[0], gotaMissing), cells[0]
			}
			b.add(column, series.String, values, shown)
			return b
		})
	})
}

// SemCluster adds a column that holds each row's theme, one of at most k that the model names,
// or "other". See [sem.Cluster] and [Frame.Themes].
func (f Frame) SemCluster(column, instruction string, k int, opts ...sem.Option) Frame {
	return f.extend("SemCluster", []sem.Field{{Name: column}}, func(t sem.Table) (sem.Rows, error) {
		return sem.Cluster(t, instruction, k, slices.Concat(f.options, opts)...)
	})
}

// Themes returns the labels of the chain's latest SemCluster, with "other" last, or nil if it
// has none. Given to [Frame.SemClassify] with the same instruction, they find its answers in the cache.
func (f Frame) Themes() []string {
	for _, step := range slices.Backward(f.steps) {
		if step.Plan.Operator == "Cluster" {
			return slices.Clone(step.Plan.Themes)
		}
	}
	return nil
}

// SemAgg plans [Frame.SemAgg].
func (e Explainer) SemAgg(column, instruction string, opts ...sem.Option) sem.Plan {
	return e.plan(e.frame.SemAgg(column, instruction, opts...))
}

// SemCluster plans [Frame.SemCluster].
func (e Explainer) SemCluster(column, instruction string, k int, opts ...sem.Option) sem.Plan {
	return e.plan(e.frame.SemCluster(column, instruction, k, opts...))
}

// GroupsExplainer has the Sem methods of [Groups], as [Explainer] has a Frame's.
type GroupsExplainer struct{ groups Groups }

// Explain says what the next operator would do and cost, at no cost.
func (g Groups) Explain() GroupsExplainer {
	g.frame = g.frame.With(sem.DryRun())
	return GroupsExplainer{g}
}

// SemAgg plans [Groups.SemAgg].
func (e GroupsExplainer) SemAgg(column, instruction string, opts ...sem.Option) sem.Plan {
	return Explainer{e.groups.frame}.plan(e.groups.SemAgg(column, instruction, opts...))
}
