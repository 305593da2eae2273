package frame

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/sem/table"
)

// InnerJoin is gota's InnerJoin, in the chain. As in the other joins by keys, a blank or
// missing key matches nothing.
func (f Frame) InnerJoin(other Table, keys ...string) Frame {
	return f.keyed("InnerJoin", other, keys, func(left, right []string) [2][]int { return pairUp(left, right, false) })
}

// LeftJoin is gota's LeftJoin, in the chain.
func (f Frame) LeftJoin(other Table, keys ...string) Frame {
	return f.keyed("LeftJoin", other, keys, func(left, right []string) [2][]int { return pairUp(left, right, true) })
}

// RightJoin is gota's RightJoin, in the chain.
func (f Frame) RightJoin(other Table, keys ...string) Frame {
	return f.keyed("RightJoin", other, keys, func(left, right []string) [2][]int {
		mirrored := pairUp(right, left, false)
		return withUnmatchedRight([2][]int{mirrored[1], mirrored[0]}, len(right))
	})
}

// OuterJoin is gota's OuterJoin, in the chain.
func (f Frame) OuterJoin(other Table, keys ...string) Frame {
	return f.keyed("OuterJoin", other, keys, func(left, right []string) [2][]int {
		return withUnmatchedRight(pairUp(left, right, true), len(right))
	})
}

// pairUp returns the rows of the pairs with equal keys, in left order and then right order.
// The key "" equals nothing, and an unmatched row's partner is -1.
func pairUp(left, right []string, keepUnmatched bool) (pairs [2][]int) {
	rowsWith := map[string][]int{}
	for row, key := range right {
		if key != "" {
			rowsWith[key] = append(rowsWith[key], row)
		}
	}
	for row, key := range left {
		partners := rowsWith[key]
		if partners == nil && keepUnmatched {
			partners = []int{-1}
		}
		for _, partner := range partners {
			pairs[0], pairs[1] = append(pairs[0], row), append(pairs[1], partner)
		}
	}
	return pairs
}

func withUnmatchedRight(pairs [2][]int, rows int) [2][]int {
	matched := map[int]bool{}
	for _, row := range pairs[1] {
		matched[row] = true
	}
	for row := range rows {
		if !matched[row] {
			pairs[0], pairs[1] = append(pairs[0], -1), append(pairs[1], row)
		}
	}
	return pairs
}

// keyed joins by keys. match gets a text for each row, which is the same for equal keys.
func (f Frame) keyed(name string, table Table, keys []string, match func(left, right []string) [2][]int) Frame {
	other := fromTable(table)
	return f.meet(other).then(name, func(f Frame) Frame {
		if len(keys) == 0 {
			return f.fail(errors.New(name + ": no key is named"))
		}
		var named []string
		rowKeys := [2][]string{slices.Repeat([]string{" "}, f.Nrow()), slices.Repeat([]string{" "}, other.Nrow())}
		for _, key := range f.columns(keys) {
			theirs := other.column(key)
			if err := errors.Join(f.require("left table", []string{key}), other.require("right table", []string{theirs})); err != nil {
				return f.fail(fmt.Errorf("%s: %w", name, err))
			}
			if slices.Contains(named, key) {
				continue
			}
			if named = append(named, key); theirs != key {
				other = other.Rename(key, theirs)
			}
			both, err := comparableKeys([2]Frame{f, other}, key)
			if err != nil {
				return f.fail(fmt.Errorf("%s: %w", name, err))
			}
			for side, cells := range both {
				for row, cell := range cells {
					if rowKeys[side][row] == "" || strings.TrimSpace(cell) == "" {
						rowKeys[side][row] = ""
					} else {
						rowKeys[side][row] += strconv.Quote(cell)
					}
				}
			}
		}
		rest := slices.DeleteFunc(other.Names(), func(name string) bool { return slices.Contains(named, name) })
		return f.sideBySide(other, named, match(rowKeys[0], rowKeys[1])).besideOf(other, rest)
	})
}

// comparableKeys returns a key's cells in both frames. Numbers and truths go by value,
// also against text that spells them; text against text goes by the text.
func comparableKeys(frames [2]Frame, key string) ([2][]string, error) {
	left, right := frames[0].Col(key), frames[1].Col(key)
	if left.Type() == right.Type() {
		return [2][]string{keysOf(left), keysOf(right)}, nil
	}
	columns := [2]table.Column{frames[0].cellsOf(left), frames[1].cellsOf(right)}
	columns[0].Table, columns[1].Table = "left", "right"
	return table.Keys(columns[0], columns[1])
}

func keysOf(column series.Series) []string {
	keys := textsOf(column)
	for row := 0; column.Type() == series.Float && row < len(keys); row++ {
		if keys[row] == "-0" {
			keys[row] = "0"
		}
	}
	return keys
}

// sideBySide returns pairs of rows as gota lays them out: the keys, then f's other
// columns, then other's, with numbers after the names that clash.
func (f Frame) sideBySide(other Frame, keys []string, pairs [2][]int) Frame {
	keyRows := slices.Clone(pairs[0])
	for i, row := range keyRows {
		if row < 0 {
			keyRows[i] = f.Nrow() + pairs[1][i]
		}
	}
	var b builder
	var known []facts
	add := func(source Frame, rows []int) {
		if source.Err != nil {
			b.columns = append(b.columns, series.Series{Err: source.Err})
			return
		}
		var part builder
		part.takeAll(source, rows)
		for _, column := range part.columns {
			b.columns, known = append(b.columns, column), append(known, part.facts[column.Name])
		}
	}
	add(f.Select(keys).RBind(other.Select(keys)), keyRows)
	for side, source := range [2]Frame{f, other} {
		if source.Ncol() > len(keys) {
			add(source.Drop(keys), pairs[side])
		}
	}
	joined := dataframe.New(b.columns...)
	for i, name := range joined.Names() {
		b.keep(name, known[i])
	}
	return f.with(restoreMissing(joined), b.facts)
}
