package tableio

import (
	"context"
	"database/sql"
	"fmt"
	"strings"

	"github.com/semframe/semframe/sem/table/internal/sqltable"
)

// FromSQL reads the result of a query, and closes it.
//
// TIMESTAMPTZ is given in UTC, and a type such as an array is the driver's text. From DuckDB, lists,
// structs and maps are JSON; a decimal or a UUID within one is an error, so cast that column to text.
func FromSQL(rows *sql.Rows) (Table, error) {
	t, err := sqltable.Read(rows)
	return t, inStep("from SQL", err)
}

// WriteSQL appends the rows to a table in SQLite or PostgreSQL, in one transaction, and creates it
// if need be. The name is a table's, or a schema's and then a table's.
//
// A new table has BIGINT, DOUBLE PRECISION, NUMERIC, JSON and BYTEA in PostgreSQL, and in SQLite
// INTEGER, REAL, DECIMAL (as text past 15 digits), JSON TEXT and BLOB. In appending, columns are
// matched by name in any letter case, and one that the table lacks is an error. So is a value that the
// database would change without one: 02134 among numbers, 1.005 in NUMERIC(10,2), a time of day in a
// DATE, or a date such as 05/03/2024, whose order the server would choose.
func WriteSQL(ctx context.Context, db *sql.DB, t Table, name ...string) error {
	return inStep(fmt.Sprintf("write the table %q", strings.Join(name, ".")), sqltable.Write(ctx, db, name, t))
}
