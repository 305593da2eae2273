package frame

import (
	"slices"
	"strconv"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
)

// moveRows runs a gota step that moves rows about, and moves their spellings with them.
// It learns where each row went from a hidden column of row numbers. stacked says that
// the step puts other's rows below f's, so that both need the same hidden column.
func (f Frame) moveRows(other Frame, stacked bool, op combiner) Frame {
	if len(f.facts)+len(other.facts) == 0 {
		return f.with(restoreMissing(op(f.DataFrame, other.DataFrame)), nil)
	}
	sources := [2]Frame{f, other}
	hidden, first := [2]string{"\x00left", "\x00right"}, [2]int{0, f.Nrow()}
	if stacked {
		hidden[1] = hidden[0]
	}
	var numbered [2]dataframe.DataFrame
	for i, source := range sources {
		if numbered[i] = source.DataFrame; source.Ncol() > 0 {
			numbers := make([]int, source.Nrow())
			for row := range numbers {
				numbers[row] = first[i] + row
			}
			numbered[i] = source.DataFrame.Mutate(series.New(numbers, series.Int, hidden[i]))
		}
	}
	moved := restoreMissing(op(numbered[0], numbered[1]))
	if moved.Err != nil {
		return f.with(moved, nil)
	}
	names := moved.Names()
	places := placesOf(names)
	var b builder
	for i, source := range slices.Backward(sources[:]) { // so that a key is spelt as on the left
		trail, own := places[hidden[i]]-1, placesOf(source.Names())
		for name, known := range source.facts {
			if own[name] == 0 {
				continue
			}
			if places[name] == 0 { // gota numbers the columns whose names clash
				name += "_" + strconv.Itoa(i)
			}
			spellings, column := b.facts[name].spellings, places[name]-1
			for row := 0; row < moved.Nrow() && min(trail, column) >= 0; row++ {
				origin, err := moved.Elem(row, trail).Int()
				if origin -= first[i]; err != nil || origin < 0 {
					continue
				}
				if origin < len(known.spellings) && known.spellings[origin].fits(moved.Elem(row, column)) {
					if spellings == nil {
						spellings = make([]*spelling, moved.Nrow())
					}
					spellings[row] = known.spellings[origin]
				}
			}
			b.keep(name, facts{spellings, b.facts[name].evidence || known.evidence})
		}
	}
	return f.with(moved.Drop(slices.DeleteFunc(hidden[:], func(name string) bool { return places[name] == 0 })), b.facts)
}

// placesOf numbers names from 1, so that an absent one has 0.
func placesOf(names []string) map[string]int {
	places := make(map[string]int, len(names))
	for i, name := range names {
		places[name] = i + 1
	}
	return places
}

// restoreMissing undoes gota's habit of turning missing text into the text "NaN". The
// frame must be a step's own result.
func restoreMissing(df dataframe.DataFrame) dataframe.DataFrame {
	for column, kind := range df.Types() {
		for row := 0; kind == series.String && row < df.Nrow(); row++ {
			if e := df.Elem(row, column); !e.IsNA() && missing(e) {
				e.Set(gotaMissing)
			}
		}
	}
	return df
}
