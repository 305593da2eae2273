package index

import (
	"math/bits"
	"runtime"
	"slices"
)

// hashTable gives hashes a value above 0, by open addressing. A table of millions is far larger than
// the processor's caches, and unlike a map this one can fetch the places of a whole row's hashes at once.
type hashTable struct {
	entries []hashEntry
	used    int
}

type hashEntry struct{ high, low, value uint32 }

func (t *hashTable) home(hash uint64) int {
	place, _ := bits.Mul64(hash*0x9E3779B97F4A7C15, uint64(len(t.entries)))
	return int(place)
}

// entry returns that of a hash, or the empty one that it would take.
func (t *hashTable) entry(hash uint64) *hashEntry {
	for i := t.home(hash); ; i = (i + 1) & (len(t.entries) - 1) {
		if e := &t.entries[i]; e.value == 0 || e.hash() == hash {
			return e
		}
	}
}

func (e hashEntry) hash() uint64 { return uint64(e.high)<<32 | uint64(e.low) }

// get returns 0 for a hash that has no value.
func (t *hashTable) get(hash uint64) uint32 {
	if t.used == 0 {
		return 0
	}
	return t.entry(hash).value
}

func (t *hashTable) set(hash uint64, value uint32) {
	if 3*t.used >= 2*len(t.entries) {
		old := t.entries
		t.entries = make([]hashEntry, max(64, 2*len(old)))
		for _, e := range old {
			if e.value != 0 {
				*t.entry(e.hash()) = e
			}
		}
	}
	e := t.entry(hash)
	if e.value == 0 {
		t.used++
	}
	*e = hashEntry{uint32(hash >> 32), uint32(hash), value}
}

// fetch brings the entries of some hashes into the processor's cache.
func fetch[H ~uint64](t *hashTable, hashes []H) {
	sum := uint32(0)
	for i := 0; i < len(hashes) && t.used > 0; i++ {
		sum += t.entries[t.home(uint64(hashes[i]))].value
	}
	runtime.KeepAlive(sum) // or the reads would be compiled away
}

// Row returns rows[i], for a loop over rows that lie all over memory. Now and then it fetches the next few at once.
func Row(rows [][]string, i int) []string {
	const batch = 32
	if i%batch == 0 {
		sum := byte(0)
		for _, cells := range rows[i:min(i+batch, len(rows))] {
			for _, cell := range cells {
				if cell != "" {
					sum += cell[0]
				}
			}
		}
		runtime.KeepAlive(sum)
	}
	return rows[i]
}

// slot is an entry of a small hash table: a term or a row, and its place in a list from 1. An empty one has the place 0.
type slot struct{ key, place int32 }

// emptySlots returns a table for at most n keys in the place of another, and the shift that find needs.
func emptySlots(slots []slot, n int) ([]slot, uint32) {
	const slotsPerKey = 6
	width := bits.Len(uint(slotsPerKey * (n + 1)))
	slots = slices.Grow(slots[:0], 1<<width)[:1<<width]
	clear(slots)
	return slots, uint32(32 - width)
}

// find returns a key's slot, or the empty one that it would take.
func find(slots []slot, shift uint32, key int32) *slot {
	for i := int(uint32(key) * 0x9E3779B1 >> (shift & 31)); ; i = (i + 1) & (len(slots) - 1) {
		// One test for both ends of the search is seldom mispredicted, where two often would be.
		if s := &slots[i]; int64(s.key^key)*int64(s.place) == 0 {
			return s
		}
	}
}

// roomFor makes room for n more items in a list that holds those of some of the rows. It goes by their
// mean, where append would copy a list of millions many times.
func roomFor[T any](list []T, n, done, rows int) []T {
	const enough = 1000
	if len(list)+n <= cap(list) || done < enough {
		return list
	}
	return slices.Grow(list, n+min(16*len(list), len(list)*(rows-done)/done*21/20))
}
