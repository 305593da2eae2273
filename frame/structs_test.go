package frame_test

import (
	"database/sql"
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"net/netip"
	"reflect"
	"testing"
	"time"

	"github.com/semframe/semframe/frame"
)

type Audited struct{ By string }

type stamped struct{ At time.Time }

type everyField struct {
	ID      int64 `dataframe:"id,int" json:"other"`
	Serial  uint64
	Zip     string `json:"zip,omitempty"`
	Weight  float32
	Count   *int
	Note    sql.NullString
	Seen    sql.NullTime
	Stock   sql.Null[int64]
	Big     *big.Int
	Address netip.Addr
	Tags    []string
	Size    struct{ W, H int }
	Raw     json.RawMessage
	Price   json.Number
	Wait    time.Duration
	OK      bool
	stamped
	*Audited
	Skipped func() `dataframe:"-"`
}

func TestStructsComeBackAsTheyWere(t *testing.T) {
	at := time.Date(2026, 3, 1, 12, 0, 0, 5, time.UTC)
	rows := []everyField{
		{
			ID: math.MaxInt64, Serial: math.MaxUint64, Zip: "02134", Weight: 0.1, Count: new(0), Note: sql.NullString{String: "NaN", Valid: true},
			Seen: sql.NullTime{Time: at, Valid: true}, Stock: sql.Null[int64]{V: 7, Valid: true}, Big: new(big.Int).Lsh(big.NewInt(1), 80),
			Address: netip.MustParseAddr("192.0.2.1"), Tags: []string{"<a>"}, Raw: json.RawMessage(`{"b":1.0}`), Price: "19.90", Wait: time.Second, OK: true,
			stamped: stamped{at}, Audited: &Audited{"ann"},
		},
		{Zip: "NA", Tags: []string{}},
	}
	f := frame.FromStructs(rows)
	expectLines(t, "the first", f.Subset(0), `{"id":9223372036854775807,"Serial":18446744073709551615,"zip":"02134","Weight":0.1,"Count":0,"Note":"NaN",`+
		`"Seen":"2026-03-01T12:00:00.000000005Z","Stock":7,"Big":1208925819614629174706176,"Address":"192.0.2.1","Tags":["<a>"],"Size":{"W":0,"H":0},`+
		`"Raw":{"b":1.0},"Price":19.90,"Wait":1000000000,"OK":true,"At":"2026-03-01T12:00:00.000000005Z","By":"ann"}`+"\n")
	for what, source := range map[string]frame.Frame{"at once": f, "Parquet": through(f, "parquet"), "JSON": through(f, "json"), "xlsx": through(f, "xlsx"), "CSV": through(f, "csv")} {
		var back []everyField
		if err := source.ToStructs(&back); err != nil || !reflect.DeepEqual(back, rows) {
			t.Errorf("%s: %+v, error %v", what, back, err)
		}
	}
	if none := frame.FromStructs([]*everyField{nil}).Select([]string{"id", "Weight", "Count", "Stock", "OK"}); fmt.Sprint(none.Types(), none.Records()[1]) != "[int float int int bool] [    ]" {
		t.Errorf("a nil struct gives %v: %v", none.Types(), none)
	}
	zoned := frame.FromStructs([]stamped{{at.In(time.FixedZone("", 7200))}})
	expect(t, zoned, "At\n2026-03-01T14:00:00.000000005+02:00\n")
	expect(t, through(zoned, "parquet"), "At\n2026-03-01T12:00:00.000000005Z\n")
}

func TestAFilesCellsGoIntoStructs(t *testing.T) {
	var rows []*struct {
		UnitPrice float64
		Spelt     string
		N         uint8
		Active    bool
		Day       time.Time
		Sizes     []int
	}
	err := parse("unit_price,spelt,N,Active,day,sizes,unused\n\"1,200.50\",19.90,7.0,Yes,2026-03-01,\"[1, 2]\",x\nNA,,0,n,2026-03-01T08:00:00,,y\n").ToStructs(&rows)
	if err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprint(*rows[0], *rows[1]); got != "{1200.5 19.90 7 true 2026-03-01 00:00:00 +0000 UTC [1 2]} {NaN  0 false 2026-03-01 08:00:00 +0000 UTC []}" {
		t.Errorf("got %s", got)
	}
}

func TestAValueThatAFieldWouldChangeIsAnError(t *testing.T) {
	small, floats := []struct{ V int8 }{{42}}, []struct{ V float64 }{}
	for _, cells := range []string{"1|300", "1|1.5", "1|02", "1|x"} {
		expectError(t, columnOf(cells).ToStructs(&small), `"v", in row 1 counting from 0: the field V: "`+cells[2:]+`" does not fit the type int8`)
	}
	expectError(t, columnOf("1|").ToStructs(&small), "use *int8")
	expectError(t, columnOf("9007199254740993").ToStructs(&floats), "does not fit")
	expectError(t, parse("w\n1\n").ToStructs(&small), "no one column for the field V")
	expectError(t, columnOf("1").ToStructs(small), "give a pointer")
	expectError(t, columnOf("1").ToStructs(new([]int)), "not a slice of structs")
	expectError(t, parse("").ToStructs(&small), "no header")
	if len(small) != 1 || small[0].V != 42 {
		t.Errorf("an error changed the slice to %v", small)
	}
	expectError(t, frame.FromStructs(nil).Err, "not a slice of structs")
	expectError(t, frame.FromStructs(stamped{}).Err, "not a slice of structs")
	expectError(t, frame.FromStructs([]struct{ C chan int }{{}}).Err, `"C", in row 0`)
	expectError(t, frame.FromStructs([]time.Time{{}}).Err, "no exported fields")
}

func TestRecordsStayAsTheyAre(t *testing.T) {
	records := [][]string{{"zip", " code", "n", "price", "id"}, {"02134", "NA", "1", "19.90", "12345678901234567890"}, {"", "", "", "", ""}, {"'=1", "NaN", "NA", "1,200", "1"}}
	if f := frame.FromRecords(records); !reflect.DeepEqual(f.Records(), records) || fmt.Sprint(f.Types()) != "[string string int float string]" {
		t.Errorf("%v: %q", f.Types(), f.Records())
	}
	expect(t, frame.FromRecords([][]string{{"a", "a"}, {"1"}}), "a,a_2\n1,\n")
	expect(t, frame.FromRecords([][]string{{"a", "b"}}, frame.NoHeader()), "column_1,column_2\na,b\n")
	expectError(t, frame.FromRecords([][]string{{"a"}, {"1", "2"}}).Err, "line 2 has 2 cells")
	expectError(t, frame.FromRecords(nil).Err, "no header")
}
