package jsonfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/semframe/semframe/frame/internal/tabular"
)

func all(pieces []piece, passes func(piece) bool) bool {
	return len(pieces) > 0 && !slices.ContainsFunc(pieces, func(p piece) bool { return !passes(p) })
}

func numbered(p piece) bool { return tabular.NumberKind(p.key) == tabular.Int }

func holdsRows(p piece) bool { return p.isArray() && all(p.members(), piece.isObject) }

func keysOf(pieces []piece) (keys []string) {
	for _, p := range pieces {
		keys = append(keys, p.key)
	}
	return keys
}

// table finds the rows among a file's values.
func (r *reader) table(values []piece) ([]tabular.Column, error) {
	switch {
	case len(values) == 0 && !r.options.Lines:
		return nil, errors.New("the file is empty")
	case len(values) != 1:
	case values[0].isArray() && (!r.options.Lines || holdsRows(values[0])):
		values = values[0].members()
	case values[0].isObject() && !r.options.Lines:
		return r.document(values[0])
	}
	return r.rows(values)
}

// document reads a file that is one object: rows in an envelope, any of the forms that
// pandas writes, or else a single row.
func (r *reader) document(object piece) ([]tabular.Column, error) {
	members := object.members()
	keys := keysOf(members)
	if names, data := slices.Index(keys, "columns"), slices.Index(keys, "data"); names >= 0 && data >= 0 && members[names].isArray() && members[data].isArray() {
		if rows := append([]piece{members[names]}, members[data].members()...); all(rows, piece.isArray) {
			r.leaveOut(keys, "columns", "data")
			return r.arrays(rows, true)
		}
	}
	if r.options.Sheet != "" && slices.Contains(keys, r.options.Sheet) {
		return r.table([]piece{members[slices.Index(keys, r.options.Sheet)]})
	}
	lists := slices.DeleteFunc(slices.Clone(members), func(p piece) bool { return !holdsRows(p) })
	cells, even := columnsOf(members)
	switch {
	case len(lists) > 1:
		return nil, fmt.Errorf("the file has rows under each of the keys %q; set the sheet to one of them", keysOf(lists))
	case len(lists) == 1 && (!even || len(members) == 1):
		r.leaveOut(keys, lists[0].key)
		return r.objects(lists[0].members())
	case all(members, piece.isObject) && all(members, numbered):
		return r.byKey(members)
	case even:
		return r.columns(keys, cells)
	case len(members) == 1 && members[0].isObject():
		return r.document(members[0])
	case len(members) > 1 && all(members, piece.isObject):
		r.notes = append(r.notes, fmt.Sprintf("each key, such as %.40q, is taken for a row and not a column", keys[0]))
		return r.byKey(members)
	}
	return r.objects([]piece{object})
}

// columnsOf returns the cells of members that are columns: arrays of one length, or objects
// with the same row numbers for keys.
func columnsOf(members []piece) (cells [][]piece, ok bool) {
	if !all(members, piece.isArray) && !all(members, piece.isObject) {
		return nil, false
	}
	for i, member := range members {
		cells = append(cells, member.members())
		if !slices.EqualFunc(cells[i], cells[0], func(a, b piece) bool { return a.key == b.key && (member.isArray() || numbered(a)) }) {
			return nil, false
		}
	}
	return cells, true
}

// byKey reads an object of rows, whose keys become the first column.
func (r *reader) byKey(rows []piece) ([]tabular.Column, error) {
	columns, err := r.objects(rows)
	keys := tabular.Column{Name: "key"}
	for slices.ContainsFunc(columns, func(c tabular.Column) bool { return c.Name == keys.Name }) {
		keys.Name += "_"
	}
	for _, row := range rows {
		keys.Add(row.key, tabular.Loose)
	}
	return append([]tabular.Column{keys}, columns...), err
}

func (r *reader) leaveOut(keys []string, used ...string) {
	if rest := slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return slices.Contains(used, key) }); len(rest) > 0 {
		r.notes = append(r.notes, fmt.Sprintf("the rows are those under %q; what is under %.80q is left out", used[len(used)-1], strings.Join(rest, ", ")))
	}
}
