package frame

import (
	"slices"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/frame/internal/lazy"
)

// asText makes text of some columns. In a shape it stands for a type that only the rows
// can tell, since every step takes an empty column of text.
func (f Frame) asText(names []string) Frame {
	for _, name := range names {
		f = f.retype(name, series.String)
	}
	return f
}

// mixedAsText makes text of the columns whose namesakes in the other frame have another type.
func mixedAsText(f, other Frame, names []string) (Frame, Frame) {
	for _, name := range names {
		if ours, theirs := f.Col(name), other.Col(name); ours.Err == nil && theirs.Err == nil && ours.Type() != theirs.Type() {
			f, other = f.asText([]string{ours.Name}), other.asText([]string{theirs.Name})
		}
	}
	return f, other
}

func (l Lazy) stack(name string, other Source, step func(Frame, Table) Frame) Lazy {
	return l.plainWith(lazy.Step{
		Name: name, Rewrites: true, Grows: true,
		Shape: l.onFrames(func(f, other Frame) Frame {
			f, other = mixedAsText(f, other, f.Names())
			return step(f, other)
		}),
	}, other, step)
}

// RBind is [Frame.RBind].
func (l Lazy) RBind(other Source) Lazy { return l.stack("RBind", other, Frame.RBind) }

// Concat is [Frame.Concat].
func (l Lazy) Concat(other Source) Lazy { return l.stack("Concat", other, Frame.Concat) }

// CBind is [Frame.CBind].
func (l Lazy) CBind(other Source) Lazy {
	return l.plainWith(lazy.Step{Name: "CBind", Rewrites: true}, other, Frame.CBind)
}

// Set is [Frame.Set].
func (l Lazy) Set(indexes series.Indexes, values Source) Lazy {
	indexes = held(indexes)
	k := lazy.Step{Name: "Set", Rewrites: true, Shape: l.onFrames(func(f, values Frame) Frame {
		if f.Ncol() != values.Ncol() {
			return f.Set(indexes, values)
		}
		return f.asText(f.Names())
	})}
	return l.plainWith(k, values, func(f Frame, values Table) Frame { return f.Set(indexes, values) })
}

// CrossJoin is [Frame.CrossJoin].
func (l Lazy) CrossJoin(other Source) Lazy {
	return l.plainWith(lazy.Step{Kind: lazy.Crosses, Name: "CrossJoin", How: "inner"}, other, Frame.CrossJoin)
}

func (l Lazy) keyed(name, how string, other Source, keys []string, join func(Frame, Table, ...string) Frame) Lazy {
	keys = slices.Clone(keys)
	k := lazy.Step{Kind: lazy.JoinsByKeys, Name: titled(name, keys), How: how, Operator: lazy.Operator{Keys: keys}, Shape: l.onFrames(func(f, other Frame) Frame {
		f, other = mixedAsText(f, other, keys)
		return join(f, other, keys...)
	})}
	return l.plainWith(k, other, func(f Frame, other Table) Frame { return join(f, other, keys...) })
}

// InnerJoin is [Frame.InnerJoin].
func (l Lazy) InnerJoin(other Source, keys ...string) Lazy {
	return l.keyed("InnerJoin", "inner", other, keys, Frame.InnerJoin)
}

// LeftJoin is [Frame.LeftJoin].
func (l Lazy) LeftJoin(other Source, keys ...string) Lazy {
	return l.keyed("LeftJoin", "left", other, keys, Frame.LeftJoin)
}

// RightJoin is [Frame.RightJoin].
func (l Lazy) RightJoin(other Source, keys ...string) Lazy {
	return l.keyed("RightJoin", "right", other, keys, Frame.RightJoin)
}

// OuterJoin is [Frame.OuterJoin].
func (l Lazy) OuterJoin(other Source, keys ...string) Lazy {
	return l.keyed("OuterJoin", "outer", other, keys, Frame.OuterJoin)
}

// LazyGroups is [Groups] in a lazy chain.
type LazyGroups struct {
	chain Lazy
	keys  []string
}

// GroupBy is [Frame.GroupBy].
func (l Lazy) GroupBy(columns ...string) LazyGroups {
	return LazyGroups{l, append([]string{}, columns...)}
}

// Aggregation is [Groups.Aggregation].
func (g LazyGroups) Aggregation(kinds []dataframe.AggregationType, columns []string) Lazy {
	kinds, columns = slices.Clone(kinds), slices.Clone(columns)
	aggregate := func(f Frame) Frame { return f.GroupBy(g.keys...).Aggregation(kinds, columns) }
	k := lazy.Step{Name: titled("Aggregation", kinds, "of", columns, "by", g.keys), Shape: g.chain.onFrames(func(f, _ Frame) Frame {
		out := aggregate(f)
		for i := 0; out.Err == nil && i < len(kinds); i++ {
			if isExtreme(kinds[i]) && f.Col(columns[i]).Type() == series.String { // it may hold dates
				out = out.asText([]string{out.Names()[len(g.keys)+i]})
			}
		}
		return out
	})}
	return g.chain.plain(k, aggregate)
}
