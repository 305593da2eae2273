package frame

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
)

// Groups is a frame's rows in groups, on their way to an aggregation.
type Groups struct {
	// Err is the chain's first error.
	Err error

	frame Frame
	keys  []string
	rows  [][]int
	// names holds a name for each row's group.
	names []string
}

// GroupBy groups rows by the values in some columns. Unlike gota's it keeps the chain,
// keeps groups in order of first appearance, and takes a missing value as a key.
func (f Frame) GroupBy(columns ...string) Groups {
	g := Groups{keys: f.columns(columns)}
	g.frame = f.then("GroupBy", func(f Frame) Frame {
		if len(columns) == 0 {
			return f.fail(errors.New("group by: no column is named"))
		}
		if err := f.require("group by", g.keys); err != nil {
			return f.fail(err)
		}
		index := map[string]int{}
		for row, cells := range From(f.DataFrame.Select(g.keys)).texts(f.Nrow(), false) {
			key := fmt.Sprintf("%q", cells)
			i, ok := index[key]
			if !ok {
				i, g.rows = len(g.rows), append(g.rows, nil)
				index[key] = i
			}
			g.rows[i], g.names = append(g.rows[i], row), append(g.names, key)
		}
		return f
	})
	g.Err = g.frame.Err
	return g
}

// Error returns Err.
func (g Groups) Error() error { return g.Err }

func (f Frame) require(step string, names []string) error {
	for _, name := range names {
		if !slices.Contains(f.Names(), name) {
			return fmt.Errorf("%s: no column %q among %q", step, name, f.Names())
		}
	}
	return nil
}

// Aggregation returns a row for each group: its keys, then each aggregate under gota's
// name for it, such as price_MEAN. COUNT counts rows; the others skip missing values,
// and take text such as $399.00 by its value. MIN and MAX of dates give the date as it was written.
func (g Groups) Aggregation(kinds []dataframe.AggregationType, columns []string) Frame {
	return g.frame.then("Aggregation", func(f Frame) Frame {
		columns = f.columns(columns)
		if len(kinds) != len(columns) {
			return f.fail(fmt.Errorf("aggregation: %d kinds for %d columns", len(kinds), len(columns)))
		}
		if err := f.require("aggregation", columns); err != nil {
			return f.fail(err)
		}
		var b builder
		firsts := make([]int, len(g.rows))
		for i, rows := range g.rows {
			firsts[i] = rows[0]
		}
		for _, key := range g.keys {
			b.take(f, key, key, firsts)
		}
		for i, kind := range kinds {
			if err := g.addAggregate(&b, kind, f.Col(columns[i])); err != nil {
				return f.fail(err)
			}
		}
		return b.into(f)
	})
}

func isExtreme(kind dataframe.AggregationType) bool {
	return kind == dataframe.Aggregation_MIN || kind == dataframe.Aggregation_MAX
}

func (g Groups) addAggregate(b *builder, kind dataframe.AggregationType, column series.Series) error {
	name := b.free(column.Name + "_" + kind.String())
	if !isExtreme(kind) || !g.frame.holdsDates(column) {
		values, err := g.aggregate(kind, column)
		b.columns = append(b.columns, series.New(values, series.Float, name))
		return err
	}
	keys, err := g.frame.onlyDates(column)
	if err != nil {
		return fmt.Errorf("aggregation: cannot take the %s: %w", kind, err)
	}
	picked := make([]int, len(g.rows))
	for i, rows := range g.rows {
		picked[i] = slices.MinFunc(rows, func(a, b int) int { return keys[a].compare(keys[b], kind == dataframe.Aggregation_MAX) })
		if keys[picked[i]].class == missingCell {
			picked[i] = -1
		}
	}
	b.takeColumn(column, g.frame.facts[column.Name], name, picked)
	return nil
}

func (f Frame) holdsDates(column series.Series) bool {
	return column.Type() == series.String && f.cellsOf(column).HoldsDates()
}

func (g Groups) aggregate(kind dataframe.AggregationType, column series.Series) ([]float64, error) {
	reduce := map[dataframe.AggregationType]func(series.Series) float64{
		dataframe.Aggregation_MAX: series.Series.Max, dataframe.Aggregation_MIN: series.Series.Min,
		dataframe.Aggregation_MEAN: series.Series.Mean, dataframe.Aggregation_MEDIAN: series.Series.Median,
		dataframe.Aggregation_STD: series.Series.StdDev, dataframe.Aggregation_SUM: series.Series.Sum,
	}[kind]
	counting := kind == dataframe.Aggregation_COUNT
	if !counting && reduce == nil {
		return nil, fmt.Errorf("aggregation: cannot take the %s of the column %q", kind, column.Name)
	}
	numbers := make([]float64, column.Len())
	if !counting {
		read, err := g.frame.amountsOf(column)
		for i := 0; err == nil && i < len(g.rows); i++ { // each group may have a currency of its own
			_, err = read.UnitOf(g.rows[i])
		}
		if err != nil {
			return nil, fmt.Errorf("aggregation: cannot take the %s: %w", kind, err)
		}
		numbers = floatsOf(read)
	}
	column = series.Floats(numbers)
	values := make([]float64, len(g.rows))
	for i, rows := range g.rows {
		if values[i] = float64(len(rows)); counting {
			continue
		}
		values[i] = math.NaN()
		if present := slices.DeleteFunc(column.Subset(rows).Float(), math.IsNaN); len(present) > 0 {
			values[i] = reduce(series.Floats(present))
		}
	}
	return values, nil
}

// GetGroups returns each group as a frame, under its keys joined by "_". Where two
// groups would get one name, the later gets a further "_".
func (g Groups) GetGroups() map[string]Frame {
	groups := map[string]Frame{}
	for _, rows := range g.rows {
		group := g.frame.Subset(rows)
		name := strings.Join(group.Select(g.keys).texts(1, false)[0], "_")
		for groups[name].Ncol() > 0 {
			name += "_"
		}
		groups[name] = group
	}
	return groups
}
