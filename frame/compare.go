package frame

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/frame/internal/value"
)

// operand is a value that a filter compares cells with.
type operand struct {
	// kind is String, Bool, or Float for any number. It is empty for a missing value.
	kind   series.Type
	text   string
	number value.Number
}

func numberOperand(n value.Number) operand {
	if n.Missing() {
		return operand{}
	}
	return operand{series.Float, n.String(), n}
}

func truthNumber(truth bool) value.Number {
	if truth {
		return value.Float(1)
	}
	return value.Float(0)
}

// operandsOf takes a value, a series or a slice of values of any types.
func operandsOf(comparando any) (operands []operand, err error) {
	var list []any
	switch v := reflect.ValueOf(comparando); {
	case comparando == nil:
		return []operand{{}}, nil
	case v.CanInt():
		return []operand{numberOperand(value.Int(v.Int()))}, nil
	case v.CanUint():
		return []operand{numberOperand(value.Uint(v.Uint()))}, nil
	case v.CanFloat(): // by way of its digits, so that float32(0.1) is 0.1
		x, err := strconv.ParseFloat(strconv.FormatFloat(v.Float(), 'g', -1, v.Type().Bits()), 64)
		return []operand{numberOperand(value.Float(x))}, err
	case v.Kind() == reflect.Bool:
		return []operand{{series.Bool, strconv.FormatBool(v.Bool()), truthNumber(v.Bool())}}, nil
	case v.Kind() == reflect.String:
		return []operand{{kind: series.String, text: v.String()}}, nil
	case v.Kind() == reflect.Slice || v.Kind() == reflect.Array:
		for i := range v.Len() {
			list = append(list, v.Index(i).Interface())
		}
	default:
		switch given := comparando.(type) {
		case series.Element:
			return operandsOf(given.Val())
		case series.Series:
			if given.Err != nil {
				return nil, given.Err
			}
			for i := range given.Len() {
				list = append(list, given.Val(i))
			}
		default:
			return nil, fmt.Errorf("cannot compare a column with a %T; give text, numbers or booleans", comparando)
		}
	}
	for _, item := range list {
		more, err := operandsOf(item)
		if err != nil {
			return nil, err
		}
		operands = append(operands, more...)
	}
	return operands, nil
}

// passingOrders lists, for each comparator, the results of a three-way comparison that pass.
var passingOrders = map[series.Comparator][]int{
	series.Eq: {0}, series.In: {0}, series.Neq: {-1, 1},
	series.Less: {-1}, series.LessEq: {-1, 0}, series.Greater: {1}, series.GreaterEq: {0, 1},
}

// comparison is a column and a comparator.
type comparison struct {
	column  series.Series
	numbers func() (value.Column, error)
	passes  []int
	// orders is false for the comparators that only tell equal from unequal.
	orders, unequal bool
}

func newComparison(f Frame, column series.Series, op series.Comparator) (*comparison, error) {
	if passingOrders[op] == nil {
		return nil, fmt.Errorf("unknown comparator %q", op)
	}
	return &comparison{
		column: column, numbers: sync.OnceValues(func() (value.Column, error) { return f.numbersOf(column) }),
		passes: passingOrders[op], orders: op != series.Eq && op != series.Neq && op != series.In, unequal: op == series.Neq,
	}, nil
}

// against returns the test of a row against an operand.
func (c *comparison) against(o operand) (func(row int) bool, error) {
	isText := c.column.Type() == series.String
	switch {
	case o.kind == "":
		return func(int) bool { return false }, nil
	case isText && o.kind == series.String && !c.orders:
		return c.byText(o.text), nil
	case isText && o.kind == series.Bool:
		return c.test(func(row int) (int, bool) {
			truth, ok := value.Truth(format(c.column.Elem(row)))
			return truthNumber(truth).Compare(o.number), ok
		}), nil
	}
	read, err := c.numbers()
	switch numeric := err == nil; {
	case !numeric && c.orders && o.kind != series.String:
		return nil, fmt.Errorf("%w, and cannot be ordered against a number", err)
	case !numeric:
		return c.byText(o.text), nil
	case o.kind == series.String:
		o.number, err = c.numberIn(o.text, read)
	}
	switch {
	case err != nil && c.orders:
		return nil, err
	case o.number.Missing() && isText:
		return c.byText(o.text), nil
	case o.number.Missing() && c.orders:
		return nil, fmt.Errorf("the %s column %q cannot be ordered against the text %.40q", c.column.Type(), c.column.Name, o.text)
	}
	return c.test(func(row int) (int, bool) {
		return read.Numbers[row].Compare(o.number), !read.Numbers[row].Missing() && !o.number.Missing()
	}), nil
}

// test takes a row's order, if it has one. A cell without one is merely unequal, and a
// missing value passes nothing.
func (c *comparison) test(order func(row int) (int, bool)) func(row int) bool {
	return func(row int) bool {
		if missing(c.column.Elem(row)) {
			return false
		}
		result, ordered := order(row)
		if !ordered {
			return c.unequal
		}
		return slices.Contains(c.passes, result)
	}
}

// byText gives a blank cell no order, unless the text is blank too.
func (c *comparison) byText(text string) func(row int) bool {
	return c.test(func(row int) (int, bool) {
		cell := c.column.Elem(row).String()
		return cmp.Compare(cell, text), strings.TrimSpace(cell) != "" || strings.TrimSpace(text) == ""
	})
}

// numberIn reads text as one of the column's values, and gives a missing one if it is none.
func (c *comparison) numberIn(text string, column value.Column) (value.Number, error) {
	if truth, ok := value.Truth(text); ok && c.column.Type() == series.Bool {
		return truthNumber(truth), nil
	}
	if whole, err := strconv.ParseInt(text, 10, 64); err == nil {
		return value.Int(whole), nil
	}
	amount, isAmount := value.ReadAmount(text)
	if x, err := strconv.ParseFloat(text, 64); err == nil && (!isAmount || c.column.Type() != series.String) {
		return value.Float(x), nil
	}
	if isAmount && amount.Unit != "" && column.Unit != "" && amount.Unit != column.Unit {
		return value.None(), fmt.Errorf("the column %q is in %s, and cannot be ordered against %q", c.column.Name, column.Unit, text)
	}
	for _, mark := range []string{column.Mark, ".", ","} {
		if n, ok := amount.Number(mark); ok && isAmount {
			return n, nil
		}
	}
	return value.None(), nil
}
