package frame

import (
	"fmt"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/frame/internal/value"
)

// Subset is gota's Subset, in the chain. A row that the frame does not have is an error.
func (f Frame) Subset(indexes series.Indexes) Frame {
	return f.then("Subset", func(f Frame) Frame {
		if err := f.checkRows(indexes); err != nil {
			return f.fail(fmt.Errorf("subset: %w", err))
		}
		return f.moveRows(Frame{}, false, func(df, _ dataframe.DataFrame) dataframe.DataFrame { return df.Subset(indexes) })
	})
}

// checkRows says why indexes do not pick rows of the frame.
func (f Frame) checkRows(indexes series.Indexes) error {
	var rows []int
	switch given := indexes.(type) {
	case int:
		rows = []int{given}
	case []int:
		rows = given
	case []bool:
		if len(given) != f.Nrow() {
			return fmt.Errorf("%d booleans for %d rows", len(given), f.Nrow())
		}
	case series.Series:
		if given.Err == nil && given.Type() == series.Int {
			rows, _ = given.Int() // gota names a missing value itself
		}
	default:
		return fmt.Errorf("rows are picked by an int, []int, []bool or a series, not by %T", indexes)
	}
	for _, row := range rows {
		if row < 0 || row >= f.Nrow() {
			return fmt.Errorf("row %d is out of range: the frame has %d rows, which count from 0", row, f.Nrow())
		}
	}
	return nil
}

// Arrange is gota's Arrange, in the chain. Text such as $399.00 is sorted by its value.
func (f Frame) Arrange(order ...dataframe.Order) Frame {
	return f.alone("Arrange", func(f Frame) Frame {
		return f.moveRows(Frame{}, false, func(df, _ dataframe.DataFrame) dataframe.DataFrame {
			if len(order) == 0 {
				return df.Arrange()
			}
			// One stable sort for each key, since gota gets three keys at once wrong.
			for _, by := range slices.Backward(order) {
				by.Colname = f.column(by.Colname)
				if amounts := f.amountsOf(df.Col(by.Colname)); amounts != nil {
					df = df.Subset(orderOf(amounts, by.Reverse))
				} else {
					df = df.Arrange(by)
				}
			}
			return df
		})
	})
}

// orderOf returns the rows in the order of their numbers, with the missing ones last.
func orderOf(numbers []value.Number, reverse bool) []int {
	var rows, last []int
	for row, n := range numbers {
		if n.Missing() {
			last = append(last, row)
		} else {
			rows = append(rows, row)
		}
	}
	slices.SortStableFunc(rows, func(a, b int) int {
		if reverse {
			a, b = b, a
		}
		return numbers[a].Compare(numbers[b])
	})
	return append(rows, last...)
}
