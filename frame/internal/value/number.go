package value

import (
	"cmp"
	"math"
	"strconv"
	"strings"
)

// Number is a float64 that keeps apart the whole numbers that a float64 would merge.
type Number struct {
	// Float is NaN for a missing value.
	Float float64
	// digits is set for a whole number of 2^53 or more.
	digits string
}

// None is a missing value.
func None() Number { return Float(math.NaN()) }

// Float returns x as a Number.
func Float(x float64) Number { return Number{Float: x} }

// Int returns n as a Number.
func Int(n int64) Number { return whole(float64(n), strconv.FormatInt(n, 10)) }

// Uint returns n as a Number.
func Uint(n uint64) Number { return whole(float64(n), strconv.FormatUint(n, 10)) }

func whole(x float64, digits string) Number {
	if math.Abs(x) < 1<<53 {
		return Float(x)
	}
	return Number{x, digits}
}

// Missing says that there is no number.
func (n Number) Missing() bool { return math.IsNaN(n.Float) }

// Compare returns -1, 0 or 1 as n is below, equal to or above m.
func (n Number) Compare(m Number) int {
	if n.Float != m.Float || n.digits == "" || m.digits == "" {
		return cmp.Compare(n.Float, m.Float)
	}
	bySize := cmp.Or(cmp.Compare(len(n.digits), len(m.digits)), strings.Compare(n.digits, m.digits))
	if n.Float < 0 {
		return -bySize
	}
	return bySize
}

// String is the same for equal numbers, and has no exponent.
func (n Number) String() string {
	switch {
	case n.digits != "":
		return n.digits
	case n.Float == 0: // also -0
		return "0"
	}
	return strconv.FormatFloat(n.Float, 'f', -1, 64)
}
