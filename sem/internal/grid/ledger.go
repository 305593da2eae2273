package grid

import (
	"encoding/binary"
	"slices"
)

// Rect is every pair of some left rows and some right rows.
type Rect struct{ Left, Right []int32 }

// Pairs returns how many pairs r has.
func (r Rect) Pairs() int { return len(r.Left) * len(r.Right) }

// Ledger knows which pairs are decided, and which of those match. Left rows that
// have met the same right rows share one set, so its size follows the number of
// strips of blocks and not the number of pairs.
type Ledger struct {
	rights  int
	classes []*class
	matches [][]int32
	// Decided counts the decided pairs, and Matched the matches among them.
	Decided, Matched int
}

// class is some left rows, and the right rows that they have met: as a sorted list while
// that is the smaller form, and then as a bit for each.
type class struct {
	rows  int
	few   []int32
	met   []uint64
	count int
}

func (c *class) has(right int32) bool {
	if c.met == nil {
		_, found := slices.BinarySearch(c.few, right)
		return found
	}
	return c.met[right>>6]&(1<<(right&63)) != 0
}

// meet adds some of so many right rows, and returns how many were new.
func (c *class) meet(rows []int32, rights int) int {
	const bitsAListedRow = 32
	before := c.count
	if c.met == nil && (c.count+len(rows))*bitsAListedRow < rights {
		c.few = union(c.few, rows)
		c.count = len(c.few)
		return c.count - before
	}
	if c.met == nil {
		rows, c.few, c.met, c.count = slices.Concat(c.few, rows), nil, make([]uint64, (rights+63)/64), 0
	}
	for _, right := range rows {
		if !c.has(right) {
			c.met[right>>6] |= 1 << (right & 63)
			c.count++
		}
	}
	return c.count - before
}

// NewLedger returns a ledger in which nothing is decided.
func NewLedger(lefts, rights int) *Ledger {
	all := &class{rows: lefts}
	return &Ledger{rights: rights, classes: slices.Repeat([]*class{all}, lefts), matches: make([][]int32, lefts)}
}

// Has says whether a pair is decided.
func (l *Ledger) Has(left, right int32) bool { return l.classes[left].has(right) }

// Complete says whether a left row is decided against every right row.
func (l *Ledger) Complete(left int32) bool { return l.classes[left].count == l.rights }

// Matches returns a left row's matches, in the order that they were recorded.
func (l *Ledger) Matches(left int32) []int32 { return l.matches[left] }

// Record decides r, with the given pairs of rows as its matches. A pair keeps its
// first verdict. Record returns how many pairs were new.
func (l *Ledger) Record(r Rect, matches [][2]int32) int {
	for _, m := range matches {
		if !l.Has(m[0], m[1]) {
			l.matches[m[0]] = append(l.matches[m[0]], m[1])
			l.Matched++
		}
	}
	before := l.Decided
	for _, rows := range l.byClass(r.Left) {
		c := l.classes[rows[0]]
		if !slices.ContainsFunc(r.Right, func(right int32) bool { return !c.has(right) }) {
			continue
		}
		if len(rows) < c.rows {
			c.rows -= len(rows)
			c = &class{rows: len(rows), few: c.few, met: slices.Clone(c.met), count: c.count}
			for _, row := range rows {
				l.classes[row] = c
			}
		}
		l.Decided += len(rows) * c.meet(r.Right, l.rights)
	}
	return l.Decided - before
}

func (l *Ledger) byClass(left []int32) [][]int32 {
	if len(left) == 0 {
		return nil
	}
	first := l.classes[left[0]]
	if !slices.ContainsFunc(left, func(row int32) bool { return l.classes[row] != first }) {
		return [][]int32{slices.Clip(left)}
	}
	var groups [][]int32
	index := map[*class]int{}
	for _, row := range left {
		i, ok := index[l.classes[row]]
		if !ok {
			i, groups = len(groups), append(groups, nil)
			index[l.classes[row]] = i
		}
		groups[i] = append(groups[i], row)
	}
	return groups
}

// Missing returns the undecided pairs of the rectangles, as rectangles.
func (l *Ledger) Missing(rects ...Rect) []Rect {
	var out []Rect
	for _, r := range rects {
		same := map[string]int{}
		for _, rows := range l.byClass(r.Left) {
			c, right := l.classes[rows[0]], r.Right
			if c.count == l.rights {
				continue
			}
			if slices.ContainsFunc(right, c.has) {
				right = slices.DeleteFunc(slices.Clone(right), c.has)
			}
			if len(right) == 0 {
				continue
			}
			key := runKey(right)
			if i, ok := same[key]; ok {
				out[i].Left = append(slices.Clip(out[i].Left), rows...)
				continue
			}
			same[key] = len(out)
			out = append(out, Rect{rows, right})
		}
	}
	return out
}

// runKey identifies a list of rows by where its runs begin and end.
func runKey(rows []int32) string {
	var key []byte
	for i, row := range rows {
		if i == 0 || row != rows[i-1]+1 {
			key = binary.AppendUvarint(binary.AppendUvarint(key, uint64(i)), uint64(row))
		}
	}
	return string(binary.AppendUvarint(key, uint64(len(rows))))
}
