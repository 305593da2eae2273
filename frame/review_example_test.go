package frame_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

func ExampleFrame_Review() {
	offers := frame.ParseCSV(strings.NewReader("sku,item\n007,Steel kettle 1.7 l\n008,Toaster 2 slots\n009,Desk lamp\n"))
	catalogue := frame.ParseCSV(strings.NewReader("id,product\nK1,Kettle steel 1.7 litres\nT4,Toaster 4 slots\nL2,Table light\n"))
	// This simulated model takes one toaster for the other, and misses the lamp.
	model := semtest.New(semtest.Config{Probability: func(item, product string) float64 {
		return map[string]float64{"Steel kettle 1.7 l, Kettle steel 1.7 litres": 0.98, "Toaster 2 slots, Toaster 4 slots": 0.62, "Desk lamp, Table light": 0.41}[item+", "+product]
	}})
	dir, err := os.MkdirTemp("", "review")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "review.csv")
	match := func(opts ...sem.Option) frame.Frame {
		return offers.With(sem.Model(model), sem.CacheDir(dir), sem.Strategy("tuple"), sem.Scores(), sem.RowKeys("sku", "id")).
			SemJoin(catalogue, "{item} and {product} are the same product", opts...)
	}

	if err := match().Review(path, 2); err != nil {
		log.Fatal(err)
	}
	for _, line := range frame.Read(path).Select([]string{"verdict", "result", "score", "item_left", "product_right", "doubt"}).Records() {
		fmt.Println(strings.Join(line, ","))
	}

	// The user fills in the first column.
	sheet, err := os.ReadFile(path)
	if err != nil {
		log.Fatal(err)
	}
	answered := strings.NewReplacer("\n,yes", "\nn,yes", "\n,no", "\ny,no").Replace(string(sheet))
	if err := os.WriteFile(path, []byte(answered), 0o600); err != nil {
		log.Fatal(err)
	}
	out := match(sem.Corrections(path))
	fmt.Println(out.Select([]string{"item", "product"}).Records()[1:], out.Report().Paid().Calls, "calls")
	// Output:
	// verdict,result,score,item_left,product_right,doubt
	// ,no,0.410,Desk lamp,Table light,a high score for no match
	// ,yes,0.620,Toaster 2 slots,Toaster 4 slots,a low score for a match
	// [[Steel kettle 1.7 l Kettle steel 1.7 litres] [Desk lamp Table light]] 0 calls
}
