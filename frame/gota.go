package frame

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
)

// column returns the frame's own spelling of a column name. Failing an exact match it
// ignores letter case and surrounding spaces, if that leaves one column.
func (f Frame) column(name string) string {
	names := f.Names()
	if slices.Contains(names, name) {
		return name
	}
	loose := slices.DeleteFunc(names, func(n string) bool { return !strings.EqualFold(n, strings.TrimSpace(name)) })
	if len(loose) != 1 {
		return name
	}
	return loose[0]
}

func (f Frame) columns(names []string) []string {
	out, exact := slices.Clone(names), f.typesByName()
	for i, name := range names {
		if exact[name] == "" {
			out[i] = f.column(name)
		}
	}
	return out
}

func (f Frame) selection(indexes dataframe.SelectIndexes) dataframe.SelectIndexes {
	switch names := indexes.(type) {
	case string:
		return f.column(names)
	case []string:
		return f.columns(names)
	}
	return indexes
}

// sameRows is a step that leaves every row in its place.
func (f Frame) sameRows(name string, step func(Frame) dataframe.DataFrame) Frame {
	return f.alone(name, func(f Frame) Frame { return f.with(step(f), f.facts) })
}

// Copy is gota's Copy, in the chain.
func (f Frame) Copy() Frame {
	return f.sameRows("Copy", func(f Frame) dataframe.DataFrame { return f.DataFrame.Copy() })
}

// Select is gota's Select, in the chain.
func (f Frame) Select(indexes dataframe.SelectIndexes) Frame {
	return f.sameRows("Select", func(f Frame) dataframe.DataFrame { return f.DataFrame.Select(f.selection(indexes)) })
}

// Drop is gota's Drop, in the chain.
func (f Frame) Drop(indexes dataframe.SelectIndexes) Frame {
	return f.sameRows("Drop", func(f Frame) dataframe.DataFrame { return f.DataFrame.Drop(f.selection(indexes)) })
}

// Mutate is gota's Mutate, in the chain.
func (f Frame) Mutate(s series.Series) Frame {
	return f.alone("Mutate", func(f Frame) Frame {
		if s.Err != nil {
			return f.fail(fmt.Errorf("mutate: %w", s.Err))
		}
		known := maps.Clone(f.facts)
		if known[s.Name].evidence { // the column is the user's own now
			delete(known, s.Name)
		}
		return f.with(f.DataFrame.Mutate(s.Copy()), known)
	})
}

// Capply is gota's Capply, in the chain.
func (f Frame) Capply(apply func(series.Series) series.Series) Frame {
	return f.sameRows("Capply", func(f Frame) dataframe.DataFrame { return f.DataFrame.Copy().Capply(apply) })
}

// Rapply is gota's Rapply, in the chain. A frame without rows stays as it is.
func (f Frame) Rapply(apply func(series.Series) series.Series) Frame {
	return f.sameRows("Rapply", func(f Frame) dataframe.DataFrame {
		if f.Nrow() == 0 {
			return f.DataFrame
		}
		if slices.Contains(f.Types(), series.String) { // gota would turn 19.90 into "19.900000"
			for _, name := range f.Names() {
				f = f.retype(name, series.String)
			}
		}
		return f.DataFrame.Rapply(apply)
	})
}

// Describe is gota's Describe, in the chain. It skips blank and missing values, and takes
// text such as $399.00 by its value.
func (f Frame) Describe() Frame {
	return f.then("Describe", func(f Frame) Frame {
		var columns []series.Series
		for i, column := range f.allColumns() {
			numbers, err := f.asNumbers(column)
			if err != nil {
				return f.fail(fmt.Errorf("describe: %w", err))
			}
			values := withoutBlanks(numbers)
			values.Name = "values"
			described := dataframe.New(values).Describe()
			if i == 0 {
				columns = append(columns, described.Col("column"))
			}
			figures := described.Col(values.Name)
			figures.Name = column.Name
			columns = append(columns, figures)
		}
		return f.with(dataframe.New(columns...), nil)
	})
}

func withoutBlanks(column series.Series) series.Series {
	filled := make([]bool, column.Len())
	for row, text := range textsOf(column) {
		filled[row] = strings.TrimSpace(text) != ""
	}
	return column.Subset(filled)
}

// Rename is gota's Rename, in the chain. It is an error to take another column's name.
func (f Frame) Rename(newName, oldName string) Frame {
	return f.alone("Rename", func(f Frame) Frame {
		old := f.column(oldName)
		if newName != old && slices.Contains(f.Names(), newName) {
			return f.fail(fmt.Errorf("rename: there is a column %q already", newName))
		}
		known := maps.Clone(f.facts)
		if known != nil {
			delete(known, old)
			known[newName] = f.facts[old]
		}
		f.origin.joined = f.origin.joined.renamed([]string{old}, []string{newName})
		return f.with(f.DataFrame.Rename(newName, old), known)
	})
}

// SetNames is gota's SetNames, but renames the columns of this frame alone.
func (f *Frame) SetNames(names ...string) error {
	renamed, known := f.DataFrame.Copy(), map[string]facts{}
	if err := cmp.Or(f.Err, renamed.SetNames(names...)); err != nil {
		return err
	}
	for i, old := range f.Names() {
		known[names[i]] = f.facts[old]
	}
	f.DataFrame, f.facts, f.origin.joined = renamed, known, f.origin.joined.renamed(f.Names(), names)
	return nil
}

// Col is gota's Col, for a name in any letter case.
func (f Frame) Col(name string) series.Series { return f.DataFrame.Col(f.column(name)) }
