package frame

import (
	"fmt"
	"slices"
	"sort"
	"sync"

	"github.com/semframe/semframe/sem"
)

// Matcher looks rows up in a table that it has indexed once. It is safe for concurrent use.
type Matcher struct {
	matcher *sem.Matcher
	adding  sync.Mutex

	mu sync.RWMutex
	// parts holds the table and the rows of each Add, and ends how many rows there are up to the end of each.
	parts []Frame
	ends  []int
}

// NewMatcher indexes a table for the rule that [Frame.SaveRule] wrote at a path. The table's options from With
// apply too. A cell that is set in place afterwards is still looked up by its old value. See [sem.NewMatcher].
func NewMatcher(table Frame, path string, opts ...sem.Option) (*Matcher, error) {
	if table.Err != nil {
		return nil, table.Err
	}
	table = table.withOwnNotations(nil)
	matcher, err := sem.NewMatcher(table.table(), path, slices.Concat(table.options, opts)...)
	if err != nil {
		return nil, err
	}
	return &Matcher{matcher: matcher, parts: []Frame{table}, ends: []int{table.Nrow()}}, nil
}

// Add appends rows that have the table's columns, in any order. After an error none of them is added.
func (m *Matcher) Add(rows Frame) error {
	if rows.Err != nil {
		return rows.Err
	}
	m.adding.Lock()
	defer m.adding.Unlock()
	names := m.parts[0].Names()
	if !slices.Equal(slices.Sorted(slices.Values(rows.Names())), slices.Sorted(slices.Values(names))) {
		return fmt.Errorf("Add: the rows have the columns %q, and the table has %q", rows.Names(), names)
	}
	rows = rows.Select(names).withOwnNotations(nil)
	parts, ends, widened := m.parts, m.ends, m.parts
	for i, kind := range parts[0].Types() {
		if own := rows.Types()[i]; own != kind && !rows.allBlank(names[i]) {
			kind = commonType(kind, own)
		}
		if rows = rows.retype(names[i], kind); kind != parts[0].Types()[i] {
			widened = slices.Clone(widened)
			for j, part := range widened {
				widened[j] = part.retype(names[i], kind)
			}
		}
	}
	m.set(append(widened, rows), append(ends, ends[len(ends)-1]+rows.Nrow())) // before a lookup can find them
	err := m.matcher.Add(rows.table())
	if err != nil {
		m.set(slices.Clip(parts), slices.Clip(ends))
	}
	return err
}

func (m *Matcher) set(parts []Frame, ends []int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.parts, m.ends = parts, ends
}

// Match returns the rows joined to the table, as SemJoin would with the column "score". It goes by the
// matcher's options, and not by those of the rows' chain. See [sem.Matcher.Match].
func (m *Matcher) Match(rows Frame) Frame {
	return rows.then("Match", func(f Frame) Frame {
		result, err := m.matcher.Match(f.table())
		found, places := m.rowsOf(result.Right)
		return f.withResult(&result, err, found, places, func(b *builder) { b.takeAll(f, result.Index) })
	})
}

// rowsOf returns a frame that holds some of the table's rows, and their places in it. The row -1 stays so.
func (m *Matcher) rowsOf(rows []int) (found Frame, places []int) {
	m.mu.RLock()
	parts, ends := m.parts, m.ends
	m.mu.RUnlock()
	found = parts[0].rowsAt(nil)
	wanted := slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(rows))), func(row int) bool { return row < 0 })
	for rest := wanted; len(rest) > 0; {
		part := sort.SearchInts(ends, rest[0]+1)
		var own []int
		for ; len(rest) > 0 && rest[0] < ends[part]; rest = rest[1:] {
			own = append(own, rest[0]-ends[part]+parts[part].Nrow())
		}
		if found.Nrow() == 0 {
			found = parts[part].rowsAt(own)
		} else {
			found = found.followedBy(parts[part].rowsAt(own))
		}
	}
	for _, row := range rows {
		place, _ := slices.BinarySearch(wanted, row)
		places = append(places, min(place, row))
	}
	return found, places
}

// rowsAt takes time in step with the rows that it returns, however long the frame.
func (f Frame) rowsAt(rows []int) Frame {
	if f.Err != nil {
		return f
	}
	b := new(builder)
	b.takeAll(f, rows)
	return b.into(f)
}
