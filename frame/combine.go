package frame

import (
	"fmt"
	"maps"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/sem/table"
)

type combiner func(left, right dataframe.DataFrame) dataframe.DataFrame

// retype returns the frame with a column converted, and its values spelt as before.
func (f Frame) retype(name string, kind series.Type) Frame {
	one := f.Select(name)
	if one.Types()[0] == kind {
		return f
	}
	values, shown := make([]string, f.Nrow()), make([]string, f.Nrow())
	for row, cells := range one.texts(f.Nrow(), false) {
		if values[row], shown[row] = cells[0], cells[0]; missing(one.Elem(row, 0)) {
			values[row] = gotaMissing
		} else if kind != series.String {
			values[row] = format(one.Elem(row, 0))
		}
	}
	b := builder{facts: maps.Clone(f.facts)}
	delete(b.facts, name)
	b.keep(name, facts{evidence: f.facts[name].evidence})
	b.add(name, kind, values, shown)
	for row := 0; kind == series.String && row < len(shown); row++ {
		if table.TwoWayAmount(shown[row]) {
			b.spell(name, row, len(shown), spelling{text: shown[row], notation: notationOf(f.facts[name].notation(row, one.Elem(row, 0)))})
		}
	}
	return f.with(f.DataFrame.Mutate(b.columns[0]), b.facts)
}

func (f Frame) allBlank(name string) bool {
	column := f.Col(name)
	for row := range column.Len() {
		if format(column.Elem(row)) != "" {
			return false
		}
	}
	return true
}

func (f Frame) typesByName() map[string]series.Type {
	types, byName := f.Types(), map[string]series.Type{}
	for i, name := range f.Names() {
		byName[name] = types[i]
	}
	return byName
}

// commonType holds the values of two types that differ.
func commonType(a, b series.Type) series.Type {
	if a == series.Int && b == series.Float || a == series.Float && b == series.Int {
		return series.Float
	}
	return series.String
}

// align gives the named columns of two frames a type that holds the values of both.
// gota would cut 19.90 to 19, or take 02134 for 2134.
func align(a, b Frame, names []string) (Frame, Frame) {
	types := [2]map[string]series.Type{a.typesByName(), b.typesByName()}
	for _, name := range names {
		kinds := []series.Type{types[0][name], types[1][name]}
		if slices.Contains(kinds, "") || kinds[0] == kinds[1] {
			continue
		}
		common := commonType(kinds[0], kinds[1])
		switch {
		case a.allBlank(name):
			common = kinds[1]
		case b.allBlank(name):
			common = kinds[0]
		}
		a, b = a.retype(name, common), b.retype(name, common)
	}
	return a, b
}

// combine runs a gota step on two frames. Stacked ones share all their columns.
func (f Frame) combine(name string, table Table, stacked bool, op combiner) Frame {
	other := fromTable(table)
	return f.meet(other).then(name, func(f Frame) Frame {
		if !stacked {
			return f.moveRows(other, false, op).besideOf(other, other.Names())
		}
		return f.mix(other, op)
	})
}

// mix runs a gota step that puts the cells of two frames into the same columns, where each is read as before.
func (f Frame) mix(other Frame, op combiner) Frame {
	f, other = align(f.withOwnNotations(nil), other.withOwnNotations(f.options), f.Names())
	f = f.moveRows(other, true, op)
	f.notedUnder = new(f.dateOrder())
	return f
}

// followedBy is RBind for parts of one table, whose cells may settle each other.
func (f Frame) followedBy(part Frame) Frame {
	return f.meet(part).then("RBind", func(f Frame) Frame {
		f, part = align(f, part, f.Names())
		return f.moveRows(part, true, dataframe.DataFrame.RBind)
	})
}

// Set is gota's Set, in the chain, on a copy.
func (f Frame) Set(indexes series.Indexes, values Table) Frame {
	other := fromTable(values)
	return f.meet(other).then("Set", func(f Frame) Frame {
		if other.Ncol() != f.Ncol() || other.SetNames(f.Names()...) != nil {
			return f.fail(fmt.Errorf("set: %d columns of values for %d columns", other.Ncol(), f.Ncol()))
		}
		if err := f.checkRows(indexes); err != nil {
			return f.fail(fmt.Errorf("set: %w", err))
		}
		return f.mix(other, func(df, values dataframe.DataFrame) dataframe.DataFrame { return df.Copy().Set(indexes, values) })
	})
}

// CBind is gota's CBind, in the chain.
func (f Frame) CBind(other Table) Frame {
	return f.combine("CBind", other, false, dataframe.DataFrame.CBind)
}

// RBind is gota's RBind, in the chain. Dates and amounts are read as for [Frame.Concat].
func (f Frame) RBind(other Table) Frame {
	return f.combine("RBind", other, true, dataframe.DataFrame.RBind)
}

// Concat is gota's Concat, in the chain. Each date and amount is read as in its own frame, so for one that
// shows no order of day and month, give [sem.DateOrder] to its With, or to the result's.
func (f Frame) Concat(other Table) Frame {
	return f.combine("Concat", other, true, dataframe.DataFrame.Concat)
}

// CrossJoin is gota's CrossJoin, in the chain.
func (f Frame) CrossJoin(other Table) Frame {
	return f.combine("CrossJoin", other, false, dataframe.DataFrame.CrossJoin)
}
