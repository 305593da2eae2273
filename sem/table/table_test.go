package table_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/semframe/semframe/sem/table"
)

func column(cells string) table.Column {
	return table.Column{Name: "v", Cells: strings.Split(cells, "|")}
}

func TestAmounts(t *testing.T) {
	for cells, want := range map[string]string{
		"99 kr|15 kg|12,34,567.00|$(30.00)|5-": "[99 15 1234567 -30 -5]",
		"1.299,50 €|12,5|1 299 руб|300円|1.299": "[1299.5 12.5 1299 300 1299]",
		"$.99|١٢٫٥|１９．９０|1,234,567|000123.45":  "[0.99 12.5 19.9 1234567 123.45]",
		"1,50|2.50":                            "[1.5 2.5]",
		"1,299|1.299|$1.299|€1,299":            "[1299 1.299 1.299 1299]",
		"|NA|#DIV/0!|$ -|20.00000000000000001": "[NaN NaN NaN NaN 20.00000000000000001]",
		"1.299 €":                              "decimals or thousands",
		"1,659 €":                              "decimals or thousands",
		"100.00 CR|$1,250.00DR|0.00":           "[100 -1250 0]",
		"1.250,00 H|350,00 € S":                "[1250 -350]",
		"20.00|5.00 DR|1.50 EUR":               "[20 -5 1.5]",
		"20.00|5.00 CR":                        "without such letters; write a minus",
		"10 S|12.50 S":                         "not an amount; write a minus",
		"-5.00 DR":                             "not an amount; write a minus",
		"1.25 Cr":                              "not an amount; write a minus",
		"98.765|100|45.125":                    "[98.765 100 45.125]",
		"98.765|105":                           "[98.765 105]",
		"125.000|950":                          "decimals or thousands",
		"310-475-3585":                         "not an amount",
		"12 Main Street":                       "not an amount",
		"1|AB1234C":                            `row 1 has "AB1234C"`,
		"1 299,500.00":                         "not an amount",
		"+4930123456|192.168.100.200":          "not an amount",
	} {
		read, err := column(cells).Amounts()
		if got := fmt.Sprint(read.Numbers, err, read.Pure()); !strings.Contains(got, want) || want[0] == '[' && (err != nil || read.Pure() != nil) {
			t.Errorf("%s: got %s, want %s", cells, got, want)
		}
	}
}

// A reader types a column by IsPlain and Plain, which must agree with every later reading of it.
func TestPlainNumbersAreAmountsOfTheSameValue(t *testing.T) {
	cells := []string{"1", "-12", "999"}
	for i := 0; len(cells[i]) < 12; i++ {
		for _, group := range []string{".5", ",50", ".050", ",500", " 500"} {
			cells = append(cells, cells[i]+group)
		}
	}
	for _, cell := range cells {
		for _, mark := range []string{table.Point, table.Comma} {
			if !table.IsPlain(cell, mark) {
				continue
			}
			amount, _ := table.ReadAmount(cell)
			plain, _ := table.ReadAmount(table.Plain(cell, mark))
			got, ok := amount.Number(mark)
			if want, _ := plain.Number(table.Point); !ok || got != want {
				t.Fatalf("%s with %q is %v, and as a plain number %v", cell, mark, got, want)
			}
		}
	}
}

func TestKeys(t *testing.T) {
	for _, c := range [][3]string{
		{"1.299,50 €", "1299,50 €|1.299,5|1.299,51 €", "0-0 0-1"},
		{"60045.0|pending", "60045|pending", "0-0 1-1"},
		{"60045.0|SW1A 1AA", "60045|SW1A 1AA", "0-0 1-1"},
		{"$5|€6", "USD 5|6 EUR|€5", "0-0 1-1"},
		{"1.10|1.2.3|2.0", "1.1|2", "2-1"},
		{"02134|7|NA", "2134|7.0|NA", "1-1"},
		{"NA|DE", "NA|de", "0-0"},
		{"TRUE|no|", "false|yes|", "0-1 1-0"},
		{"Zoë", "Zoe\u0308", "0-0"},
		{"2024-03-25|2024-03-05|open", "25/03/2024|05/03/2024|open", "0-0 1-1 2-2"},
		{"2024-03-25", "20240325|20240326", "0-0"},
		{"2024-03-25|2024-03-25 10:00", "25 March 2024 00:00:00|2024-03-25T12:00:00+02:00|Mar 25, 2024 10:00 PM", "0-0 1-1"},
		{"05/03/2024|06/03/2024", "5/3/24|07/03/2024", "0-0"},
		{"05/03/2024|06/03/2024", "03/05/2024|03/06/2024", "day and month are ambiguous"},
		{"2024-03-05", "05/03/2024", "day and month are ambiguous"},
		{"10-12-14|40-47-84|60-83-71", "10-12-14|12-10-14|20-45-45|30-96-26", "0-0"},
		{"(212) 555-0100", "212-555-0100|212.555.0100|2125550100|+1 212 555 0100|212-555-0101", "0-0 0-1 0-2 0-3"},
		{"+49 (0)30 1234567", "030/1234567|+49301234567|030/1234568", "0-0 0-1"},
		{"10.1.11.200", "10.11.1.200", ""},
		{"12-345678|1234-001", "123-45678|123-4001|1234-001", "1-2"},
		{"+44 20 7946 0958|+33 20 7946 0958", "020 7946 0958", "give it its country code"},
		{"12E3|A77", "12000|12E3", "0-1"},
		{"ON|SI|F|N", "SI|N", "1-0 3-1"},
		{"Y|N", "T|F", "0-0 1-1"},
		{"20-11-45|09-01-28|11-22-33", "11-22-33|20-11-45", "0-1 2-0"},
		{"15/03/55|15/03/85", "15.03.55", "0-0"},
		{"15/03/55", "1955-03-15", "could be of either century"},
		{"1.299|2.450|899", "1299|2450|899|2", "set the decimal mark"},
		{"US$5|5 Kr|5ml", "5 USD|5 kr|5 mL", "0-0 1-1 2-2"},
	} {
		keys, err := table.Keys(column(c[0]), column(c[1]))
		var pairs []string
		for x, left := range keys[0] {
			for y, right := range keys[1] {
				if left != "" && left == right {
					pairs = append(pairs, fmt.Sprint(x, "-", y))
				}
			}
		}
		if got := strings.Join(pairs, " "); err == nil && got != c[2] || err != nil && (len(c[2]) < 20 || !strings.Contains(err.Error(), c[2])) {
			t.Errorf("%s and %s: got %s, %v; want %s", c[0], c[1], got, err, c[2])
		}
	}
}

func TestIdentifiers(t *testing.T) {
	for cells, want := range map[string]string{
		"1.10|1.1|250.0|250":                                    "1.10|1.1|250|250",
		"1,000|1.00|9999|-999|1900-01-01|4006381000000":         "1000|1||||",
		"A17|B52|no barcode|k.A.|XYZ|C3":                        "A17|B52|||XYZ|C3",
		"60045.0|2134.0|NaN":                                    "60045|2134|",
		"(212) 555-0100|212-555-0100|21-2555-0100":              "212-555-0100|212-555-0100|21-2555-0100",
		"0|000-000|-1|999999|xxx|unknown|N.A.|?|Does not apply": "||||||||",
		"4.00638E+12|4,00638E+12|4006380000000|4006381333931":   "|||4006381333931",
		"1|11|99|1E5|X":                                         "1|11|99|1E5|X",
	} {
		if got := strings.Join(table.Identifiers(column(cells)), "|"); got != want {
			t.Errorf("%s: got %s, want %s", cells, got, want)
		}
	}
}

func TestAKeyThatNearlyHasAPartnerIsRefused(t *testing.T) {
	for _, c := range [][3]string{
		{"02134|60045", "2134|60045", `"02134"`}, {"Berlin|Paris", "Berlin|Paris|PARIS", `"PARIS"`}, {"AB-1", "ab1", `"AB-1"`},
		{"aB|Ab", "Ab|aB", ""}, {"1-23|7", "12-3|7", ""},
	} {
		keys, _ := table.Keys(column(c[0]), column(c[1]))
		if _, err := table.Misspelt(column(c[0]), column(c[1]), keys); (err == nil) != (c[2] == "") || !strings.Contains(fmt.Sprint(err), c[2]) {
			t.Errorf("%s and %s: error %v", c[0], c[1], err)
		}
	}
}
