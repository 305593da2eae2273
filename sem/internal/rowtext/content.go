package rowtext

import (
	"crypto/sha256"
	"encoding/binary"
	"slices"

	"github.com/semframe/semframe/sem/internal/memo"
)

// UnitHash identifies a unit by its text, its keys and whatever it was split by.
func (t *Table) UnitHash(unit int32) memo.Hash {
	if t.unitHashes != nil {
		return t.unitHashes[unit]
	}
	hash := t.Hashes[t.TextOf[unit]]
	if t.Keys == nil {
		return hash
	}
	return hash.With(memo.Sum(t.Keys[unit]))
}

// UnitsByContent returns the units in an order that the order of the rows has no part in.
func (t *Table) UnitsByContent() []int32 {
	return ByHash(len(t.RowsOf), t.UnitHash)
}

// ByHash returns the numbers below n in the order of their hashes, and then in their own.
func ByHash(n int, hashOf func(int32) memo.Hash) []int32 {
	// Plain numbers sort several times faster, and the hashes' first bytes settle nearly all.
	packed, order := make([]uint64, n), make([]int32, n)
	for i := range packed {
		hash := hashOf(int32(i))
		packed[i] = uint64(binary.BigEndian.Uint32(hash[:]))<<32 | uint64(i)
	}
	slices.Sort(packed)
	first := 0
	for i, p := range packed {
		if order[i] = int32(p); i+1 == n || packed[i+1]>>32 != p>>32 {
			slices.SortStableFunc(order[first:i+1], func(a, b int32) int { return hashOf(a).Compare(hashOf(b)) })
			first = i + 1
		}
	}
	return order
}

// Fingerprint identifies the table by its units and their sizes, in whatever order.
func (t *Table) Fingerprint() string {
	sum := sha256.New()
	entry := make([]byte, 0, 32)
	for _, unit := range t.UnitsByContent() {
		hash := t.UnitHash(unit)
		sum.Write(binary.AppendUvarint(append(entry, hash[:]...), uint64(len(t.RowsOf[unit]))))
	}
	return string(sum.Sum(nil))
}
