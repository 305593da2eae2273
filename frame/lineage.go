package frame

import (
	"cmp"
	"maps"
	"strconv"
)

// lineage says which of a chain's joined tables each column comes from. The zero value is that of one table.
type lineage struct {
	// last is the number of the last table, counted from 0.
	last int
	of   map[string]descent
}

// descent is where a column comes from.
type descent struct {
	table int
	// stem is its name before a join gave it a suffix, if one did.
	stem string
}

// with returns the lineage with another table's columns on the right, which have some names there.
func (l lineage) with(right lineage, names, as []string) lineage {
	out := lineage{l.last + 1 + right.last, map[string]descent{}}
	maps.Copy(out.of, l.of)
	for i, name := range names {
		d := right.of[name]
		d.table += l.last + 1
		out.of[as[i]] = d
	}
	return out
}

// renamed returns the lineage after some columns have got names of the user's own.
func (l lineage) renamed(names, as []string) lineage {
	if l.of == nil {
		return l
	}
	out := lineage{l.last, maps.Clone(l.of)}
	for i, name := range names {
		if as[i] != name {
			out.of[as[i]] = descent{table: l.of[name].table}
		}
	}
	return out
}

// besideOf returns the result of a plain join with its lineage. The other frame's columns of some names are its last.
func (f Frame) besideOf(other Frame, names []string) Frame {
	if f.Err == nil && f.Ncol() >= len(names) {
		f.origin.joined = f.origin.joined.with(other.origin.joined, names, f.Names()[f.Ncol()-len(names):])
	}
	return f
}

var sideSuffixes = [2]string{"_left", "_right"}

// pairedNames names the columns of a semantic join. Those that both tables have get _left and _right. Where
// an earlier join has used those for a name, all columns of that name say which table they are from, as in id_source2.
func pairedNames(sources [2]Frame) (as [2][]string, joined lineage) {
	names, earlier := [2][]string{sources[0].Names(), sources[1].Names()}, [2]lineage{sources[0].origin.joined, sources[1].origin.joined}
	has := [2]map[string]int{placesOf(names[0]), placesOf(names[1])}
	numbered := stemsToNumber(names, earlier)
	// stays says that a column keeps a name which another must then avoid.
	stays := func(side int, name string) bool { return has[side][name] > 0 && !numbered[earlier[side].stemOf(name)] }
	joined = lineage{earlier[0].last + 1 + earlier[1].last, map[string]descent{}}
	for side, suffix := range sideSuffixes {
		for _, name := range names[side] {
			d, given := earlier[side].of[name], name
			d.table += side * (earlier[0].last + 1)
			if stem := earlier[side].stemOf(name); numbered[stem] {
				d.stem, given = stem, stem+"_source"+strconv.Itoa(d.table)
			} else if has[1-side][name] > 0 {
				d.stem, given = name, name+suffix
			}
			for _, used := joined.of[given]; used || given != name && (stays(0, given) || stays(1, given)); _, used = joined.of[given] {
				given += suffix
			}
			as[side], joined.of[given] = append(as[side], given), d
		}
	}
	return as, joined
}

func (l lineage) stemOf(name string) string { return cmp.Or(l.of[name].stem, name) }

// stemsToNumber returns the stems for which _left and _right will not do.
func stemsToNumber(names [2][]string, earlier [2]lineage) map[string]bool {
	var stems [2]map[string]bool
	suffixed, numbered := map[string]bool{}, map[string]bool{}
	for side, l := range earlier {
		stems[side] = map[string]bool{}
		for _, name := range names[side] {
			stems[side][l.stemOf(name)], suffixed[l.of[name].stem] = true, true
		}
	}
	for side, l := range earlier {
		others := placesOf(names[1-side])
		for _, name := range names[side] {
			if stem := l.stemOf(name); suffixed[stem] && (others[name] > 0 || stems[1-side][stem]) {
				numbered[stem] = true
			}
		}
	}
	return numbered
}
