package tabular

import (
	"errors"
	"fmt"
)

// FromRecords types rows of text as those of a CSV file. Their lines count from 1.
func FromRecords(records [][]string, o Options) (t Table, err error) {
	first := max(1, o.HeaderLine)
	if first > len(records) || len(records[first-1]) == 0 {
		return t, errors.New("there is no header and there are no rows")
	}
	t.Columns = make([]Column, len(records[first-1]))
	for i, name := range records[first-1] {
		if t.Columns[i].Name = name; o.NoHeader || name == "" {
			t.Columns[i].Name = fmt.Sprint("column_", i+1)
		}
	}
	if !o.NoHeader {
		first++
	}
	var lines []int
	for line := first; line <= len(records); line++ {
		record := records[line-1]
		if len(record) > len(t.Columns) {
			return t, fmt.Errorf("line %d has %d cells, and the first has %d", line, len(record), len(t.Columns))
		}
		for i := range t.Columns {
			if i < len(record) && record[i] != "" {
				t.Columns[i].Add(record[i], Untyped)
			} else {
				t.Columns[i].Add("", Blank)
			}
		}
		lines = append(lines, line)
	}
	err = t.AssignTypes(lines, ",", o.DecimalMark)
	return t, err
}
