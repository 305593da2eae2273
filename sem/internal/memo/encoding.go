package memo

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/semframe/semframe/cache"
	"github.com/semframe/semframe/sem/llm"
)

func appendInts(b []byte, values ...int) []byte {
	for _, v := range values {
		b = binary.AppendVarint(b, int64(v))
	}
	return b
}

func appendUsage(b []byte, u llm.Usage) []byte {
	return appendInts(b, u.Input, u.Output, u.CachedInput, u.CacheWrite, u.Reasoning)
}

var errEncoding = fmt.Errorf("%w (an entry cannot be decoded)", cache.ErrDamaged)

type decoder struct {
	rest []byte
	err  error
}

func (d *decoder) int() int {
	v, n := binary.Varint(d.rest)
	if n <= 0 {
		d.err = errEncoding
		return 0
	}
	d.rest = d.rest[n:]
	return int(v)
}

func (d *decoder) bytes(n int) []byte {
	if n < 0 || n > len(d.rest) {
		d.err = errEncoding
		return make([]byte, len(Hash{}))
	}
	out := slices.Clip(d.rest[:n])
	d.rest = d.rest[n:]
	return out
}

func (d *decoder) usage() llm.Usage {
	return llm.Usage{Input: d.int(), Output: d.int(), CachedInput: d.int(), CacheWrite: d.int(), Reasoning: d.int()}
}
