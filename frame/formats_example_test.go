package frame_test

import (
	"context"
	"database/sql"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/semframe/semframe/frame"
)

func ExampleRead() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	const shop = `id,zip,price,day,tags
9007199254740993,02134,19.90,2026-03-01,"[""new""]"
7,NA,,,
`
	path := filepath.Join(dir, "shop.parquet")
	if err = frame.Parse(strings.NewReader(shop), "csv").Write(path); err == nil {
		err = frame.Read(path).Encode(os.Stdout, "jsonl")
	}
	if err != nil {
		fmt.Println(err)
	}
	// Output:
	// {"id":9007199254740993,"zip":"02134","price":19.90,"day":"2026-03-01","tags":["new"]}
	// {"id":7,"zip":"NA","price":null,"day":null,"tags":null}
}

func ExampleFrame_WriteSQL() {
	ctx := context.Background()
	db, err := sql.Open("sqlite", ":memory:")
	if err != nil {
		log.Fatal(err)
	}
	db.SetMaxOpenConns(1) // each connection would have a database of its own

	type Product struct {
		ID    int64
		Zip   string `dataframe:"postcode"`
		Price *float64
	}
	products := []Product{{9007199254740993, "02134", new(19.9)}, {7, "NA", nil}}
	if err := frame.FromStructs(products).WriteSQL(ctx, db, "products"); err != nil {
		log.Fatal(err)
	}
	rows, err := db.QueryContext(ctx, "SELECT * FROM products")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(frame.FromSQL(rows))
	// Output:
	// ID                postcode  Price
	// 9007199254740993  02134     19.9
	// 7                 NA
	// [2 rows × 3 columns]
}
