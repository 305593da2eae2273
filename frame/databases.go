package frame

import (
	"context"
	"database/sql"

	"github.com/semframe/semframe/sem/table/tableio"
)

// FromRecords starts a chain from the column names and then the rows, as [Frame.Records]
// returns them. Columns are typed as by [ReadCSV], so 02134 and NA stay as they are, and every
// row is kept. [NoHeader], [HeaderLine] and [DecimalMark] apply.
func FromRecords(records [][]string, opts ...FileOption) Frame {
	return fromTypedTable(tableio.FromRecords(records, fileOptions(opts)))
}

// FromStructs starts a chain from a slice of structs, or of pointers to them. Each exported
// field is a column, named by its dataframe tag, its json tag or itself; the tag "-" skips it.
// A nil pointer is a missing value, and a slice, map or struct is JSON text.
//
// Embedded structs are flattened. A time.Time is text such as 2026-03-01T08:15:00Z, and a
// driver.Valuer or a text marshaler is what it gives.
func FromStructs(slice any) Frame {
	return fromTypedTable(tableio.FromStructs(slice))
}

// ToStructs sets a slice of structs, given by a pointer, to the frame's rows. Each field needs
// a column, named as in [FromStructs] or nearly so: UnitPrice finds unit_price. A value that a
// field cannot hold is an error, which leaves the slice as it was.
//
// A missing value is "" in a string and NaN in a float; an int, a bool or a time needs a pointer for it.
func (f Frame) ToStructs(pointerToSlice any) error {
	if f.Err != nil {
		return f.Err
	}
	return tableio.ToStructs(f.typedTable(), pointerToSlice)
}

// FromSQL starts a chain from the result of a query, and closes it. Decimals keep their digits,
// dates are text such as 2026-03-01, and NULL is a missing value.
func FromSQL(rows *sql.Rows) Frame {
	return fromTypedTable(tableio.FromSQL(rows))
}

// WriteSQL appends the rows to a table in SQLite or PostgreSQL, and creates it if need be. It is
// one transaction: after an error, and if the chain has failed, the database is as it was.
//
// The name is a table's, or a schema's and then a table's. Names are quoted and values are
// sent as parameters, so any text is safe in either.
func (f Frame) WriteSQL(ctx context.Context, db *sql.DB, name ...string) error {
	if f.Err != nil {
		return f.Err
	}
	return tableio.WriteSQL(ctx, db, f.typedTable(), name...)
}
