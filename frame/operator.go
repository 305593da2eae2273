package frame

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/sem"
)

// Each Sem method makes a [sem.Spec], and hands it to run, to a lazy chain's ask or to Explain's plan.

// evaluation is what to do with a spec: [sem.Spec.Run] or [sem.Spec.Check].
type evaluation func(sem.Spec, ...sem.Table) (sem.Result, error)

func (f Frame) run(spec sem.Spec, other ...Table) Frame {
	return Groups{frame: f}.evaluate(spec, sem.Spec.Run, other...)
}

func (g Groups) run(spec sem.Spec) Frame { return g.evaluate(spec, sem.Spec.Run) }

// evaluate returns the chain after an operator. Groups without keys stand for the whole frame.
func (g Groups) evaluate(spec sem.Spec, how evaluation, other ...Table) Frame {
	f, right := g.frame, Frame{}
	if len(other) > 0 {
		right = fromTable(other[0])
		f = f.meet(right)
	}
	return f.then("Sem"+spec.Operator, func(f Frame) Frame {
		// A row that stands for a group has only the columns of its keys.
		kept, merges := f.Names(), spec.Traits().Merges
		if merges {
			kept = g.keys
		}
		for _, field := range spec.Fields {
			if field.Name == "" || slices.Contains(kept, field.Name) {
				return f.fail(fmt.Errorf("%s: the new column needs a name that is not taken, and %q will not do", "Sem"+spec.Operator, field.Name))
			}
		}
		spec.Options = slices.Concat(f.options, spec.Options)
		if spec.Operator == linkOperator {
			spec.Groups = f.sourceNames()
		} else if g.keys != nil {
			spec.Groups = append([]string{}, g.names...)
		}
		tables := []sem.Table{{Columns: f.Names()}}
		if spec.Columns != "" { // copying the rows would take longer than a search
			spec.Index = f.indexOf(spec.Columns)
		} else if tables[0] = f.table(); len(other) > 0 {
			tables = append(tables, right.table())
		}
		tables[0].Name = g.frame.origin.name // f has met the other table
		result, err := how(spec, tables...)
		out := f.withResult(&result, err, right, result.Right, func(b *builder) {
			if merges {
				for _, key := range kept {
					b.take(f, key, key, result.Index)
				}
			} else {
				b.takeAll(f, result.Index)
			}
			b.addValues(spec.Fields, result.Values)
		})
		out.audit, out.optionsUsed = result.Audit, len(f.options)
		return out
	})
}

// withResult returns the chain after an operator. Pairs have their right rows at some places of a frame, and unpaired builds any other result.
func (f Frame) withResult(result *sem.Result, err error, right Frame, places []int, unpaired func(*builder)) Frame {
	var paired [2][]string
	if result.Paired {
		paired, f.origin.joined = pairedNames([2]Frame{f, right})
	}
	out := f.after(result.Step, err, func() *builder {
		b := new(builder)
		if result.Paired {
			b.takePairs([2]Frame{f, right}, paired, [2][]int{result.Index, places})
		} else {
			unpaired(b)
		}
		b.addEvidence(result.Scores, result.Reasons)
		return b
	})
	out.made = made{result: result}
	return out
}

// after returns the chain after an operator, with rows as its result or its decided part.
func (f Frame) after(step sem.Step, err error, rows func() *builder) Frame {
	f.steps = append(slices.Clip(f.steps), &step)
	if err == nil {
		return rows().into(f)
	}
	failed := f.fail(err)
	if errors.Is(err, sem.ErrUndecided) || errors.Is(err, sem.ErrInaccurate) {
		decided := rows().into(f)
		failed.partial = &decided
	}
	return failed
}

// takePairs adds the columns of both tables of a join, under some names.
func (b *builder) takePairs(sources [2]Frame, as [2][]string, rows [2][]int) {
	for side, source := range sources {
		for i, column := range source.allColumns() {
			b.takeColumn(column, source.facts[column.Name], as[side][i], rows[side])
		}
	}
}

// addValues adds a column for each field.
func (b *builder) addValues(fields []sem.Field, rows [][]string) {
	for i, field := range fields {
		values, shown := make([]string, len(rows)), make([]string, len(rows))
		for row, cells := range rows {
			values[row], shown[row] = cmp.Or(cells[i], gotaMissing), cells[i]
		}
		kind := series.Type(field.Type)
		if kind != series.Int && kind != series.Float && kind != series.Bool {
			kind = series.String
		}
		b.add(field.Name, kind, values, shown)
	}
}

// addEvidence adds the columns "score" and "reason", each unless it is nil.
func (b *builder) addEvidence(scores []float64, reasons []string) {
	if scores != nil {
		name := b.free("score")
		b.keep(name, facts{evidence: true})
		b.columns = append(b.columns, series.New(scores, series.Float, name))
	}
	if reasons != nil {
		name := b.free("reason")
		b.keep(name, facts{evidence: true})
		b.add(name, series.String, reasons, nil)
	}
}
