package frame

import (
	"context"
	"database/sql"
	"fmt"
	"strings"

	"github.com/semframe/semframe/frame/internal/sqltable"
	"github.com/semframe/semframe/frame/internal/structs"
	"github.com/semframe/semframe/frame/internal/tabular"
)

func within(step string, err error) error {
	if err != nil {
		return fmt.Errorf("%s: %w", step, err)
	}
	return nil
}

// FromRecords starts a chain from the column names and then the rows, as [Frame.Records]
// returns them. Columns are typed as by [ReadCSV], so 02134 and NA stay as they are, and every
// row is kept. [NoHeader], [HeaderLine] and [DecimalMark] apply.
func FromRecords(records [][]string, opts ...FileOption) Frame {
	options := csvOptions(opts)
	if err := options.Check(); err != nil {
		return Frame{}.fail(err)
	}
	t, err := tabular.FromRecords(records, options)
	return fromTabular(t, within("from records", err))
}

// FromStructs starts a chain from a slice of structs, or of pointers to them. Each exported
// field is a column, named by its dataframe tag, its json tag or itself; the tag "-" skips it.
// A nil pointer is a missing value, and a slice, map or struct is JSON text.
func FromStructs(slice any) Frame {
	t, err := structs.Read(slice)
	return fromTabular(t, within("from structs", err))
}

// ToStructs sets a slice of structs, given by a pointer, to the frame's rows. Each field needs
// a column, named as in [FromStructs] or nearly so: UnitPrice finds unit_price. A value that a
// field cannot hold is an error, which leaves the slice as it was.
func (f Frame) ToStructs(pointerToSlice any) error {
	if f.Err != nil {
		return f.Err
	}
	return within("to structs", structs.Write(f.tabular(), pointerToSlice))
}

// FromSQL starts a chain from the result of a query, and closes it. Decimals keep their digits,
// dates are text such as 2026-03-01, and NULL is a missing value.
func FromSQL(rows *sql.Rows) Frame {
	t, err := sqltable.Read(rows)
	return fromTabular(t, within("from SQL", err))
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
	return within(fmt.Sprintf("write the table %q", strings.Join(name, ".")), sqltable.Write(ctx, db, name, f.tabular()))
}
