package pairs

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/semframe/semframe/sem/internal/index"
)

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// closeness is 1 for equal numbers, one half where they differ by a fifth, and 0 across zero.
func closeness(a, b float64) float64 {
	if a == b {
		return 1
	}
	if a*b <= 0 {
		return 0
	}
	return 1 / (1 + math.Abs(math.Log(a/b))/0.2)
}

// marks are the parts of a row that tell near-identical things apart.
type marks struct {
	text    string   // the row without spaces and punctuation
	codes   []string // the parts of text that were runs with a digit, such as model or telephone numbers
	numbers []uint32 // the runs of digits, sorted
}

const (
	shortestCode = 4
	mostCodes    = 12
)

// marker finds the marks of rows, reusing its space.
type marker struct {
	spelling     index.Spelling
	text, packed []byte
	codes        [][2]int
	numbers      []uint32
}

// pack returns a row's marks in one string, which takes half the memory: the counts of codes and
// numbers, each code's bounds and the numbers, all as varints, and then the text.
func (m *marker) pack(cells []string, columns []column) string {
	m.text, m.codes, m.numbers = m.text[:0], m.codes[:0], m.numbers[:0]
	for i, cell := range cells {
		if i >= len(columns) || columns[i].numbers == nil {
			m.spelling.EachRun(cell, m.addRun)
			m.text = append(m.text, '|')
		}
	}
	slices.Sort(m.numbers)
	m.numbers = slices.Compact(m.numbers)
	m.packed = binary.AppendUvarint(append(m.packed[:0], byte(len(m.codes))), uint64(len(m.numbers)))
	for _, code := range m.codes {
		m.packed = binary.AppendUvarint(binary.AppendUvarint(m.packed, uint64(code[0])), uint64(code[1]))
	}
	for _, number := range m.numbers {
		m.packed = binary.AppendUvarint(m.packed, uint64(number))
	}
	m.packed = append(m.packed, m.text...)
	return string(m.packed)
}

func (m *marker) addRun(run string) {
	start := len(m.text)
	if m.text = m.spelling.AppendWords(m.text, run); !slices.ContainsFunc(m.text[start:], isDigit) {
		return
	}
	code := m.text[start:]
	isSame := func(other [2]int) bool { return bytes.Equal(code, m.text[other[0]:other[1]]) }
	if len(code) >= shortestCode && len(m.codes) < mostCodes && !slices.ContainsFunc(m.codes, isSame) {
		m.codes = append(m.codes, [2]int{start, len(m.text)})
	}
	inNumber := false
	for _, r := range run {
		if !unicode.IsDigit(r) {
			inNumber = false
			continue
		}
		if !inNumber {
			m.numbers, inNumber = append(m.numbers, 0), true
		}
		last := &m.numbers[len(m.numbers)-1]
		*last = 10**last + uint32(r-'0')
	}
}

// unpack takes what [marker.pack] gave.
func (m *marks) unpack(packed string) {
	next := func() (value int) {
		for shift, more := 0, true; more; shift += 7 {
			value, more, packed = value|int(packed[0]&0x7f)<<shift, packed[0] >= 0x80, packed[1:]
		}
		return value
	}
	var bounds [2 * mostCodes]int
	codes, numbers := next(), next()
	for i := range 2 * codes {
		bounds[i] = next()
	}
	m.codes, m.numbers = m.codes[:0], m.numbers[:0]
	for range numbers {
		m.numbers = append(m.numbers, uint32(next()))
	}
	m.text = packed
	for i := range codes {
		m.codes = append(m.codes, packed[bounds[2*i]:bounds[2*i+1]])
	}
}

// sharedNumbers counts the numbers that both rows have.
func (m *marks) sharedNumbers(other *marks) (shared int) {
	for a, b := m.numbers, other.numbers; len(a) > 0 && len(b) > 0; {
		switch {
		case a[0] < b[0]:
			a = a[1:]
		case a[0] > b[0]:
			b = b[1:]
		default:
			a, b, shared = a[1:], b[1:], shared+1
		}
	}
	return shared
}

// prefixIn returns how many of a code's first bytes occur together in a text, or 0 where
// they are fewer than a code has.
func prefixIn(code, text string) int {
	length := 0
	for n := shortestCode; n <= len(code); n = length + 1 {
		at := strings.Index(text, code[:n])
		if at < 0 {
			break
		}
		for length, text = n, text[at:]; length < min(len(code), len(text)) && code[length] == text[length]; {
			length++
		}
	}
	return length
}
