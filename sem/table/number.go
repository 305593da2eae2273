package table

import (
	"cmp"
	"math"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"
)

// Number is a decimal of any length, or a missing value.
type Number struct {
	// Float is the nearest float64, and NaN for a missing value.
	Float float64
	// digits is set where Float's shortest spelling would lose some.
	digits string
}

// None returns a missing value.
func None() Number { return Float(math.NaN()) }

// Float returns the decimal that is the shortest spelling of x.
func Float(x float64) Number { return Number{Float: x} }

// Int returns n, with all its digits.
func Int(n int64) Number {
	if -1<<53 < n && n < 1<<53 {
		return Float(float64(n))
	}
	number, _ := parse(strconv.FormatInt(n, 10))
	return number
}

// parse reads a number in JSON's form. It refuses one beyond the range of a float64.
func parse(plain string) (Number, bool) {
	const safeDigits = 15
	x, err := strconv.ParseFloat(plain, 64)
	n := Float(x)
	if err == nil && len(plain) > safeDigits {
		if exact, err := decimal.NewFromString(plain); err == nil && exact.String() != n.String() {
			n.digits = exact.String()
		}
	}
	return n, err == nil
}

// Missing says that there is no number.
func (n Number) Missing() bool { return math.IsNaN(n.Float) }

// Negated returns the number with its sign turned.
func (n Number) Negated() Number {
	if n.digits != "" {
		n.digits = turned(n.digits)
	}
	n.Float = -n.Float
	return n
}

func turned(number string) string { return strings.TrimPrefix("-"+number, "--") }

// Compare returns -1, 0 or 1 as n is below, equal to or above m.
func (n Number) Compare(m Number) int {
	if n.Float != m.Float || n.digits == m.digits {
		return cmp.Compare(n.Float, m.Float)
	}
	return decimal.RequireFromString(n.String()).Cmp(decimal.RequireFromString(m.String()))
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
