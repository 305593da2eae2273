// Command quickstart finds the furniture ads that answer some searches.
//
// It uses the endpoint in OPENAI_API_KEY or OPENAI_BASE_URL, or else sets up a local model.
package main

import (
	"context"
	_ "embed"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/examples/internal/demo"
	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem/semtest"
)

var (
	//go:embed ads.csv
	adsCSV string
	//go:embed searches.csv
	searchesCSV string
)

func main() {
	simulate := flag.Bool("simulated", false, "use the simulated model and download nothing")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Stdout, *simulate)
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "quickstart:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, out io.Writer, simulate bool) (err error) {
	model, stop, err := demo.Model(ctx, out, simulate, standIn())
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, stop()) }()
	ads := frame.ParseCSV(strings.NewReader(adsCSV)).With(model...)
	searches := frame.ParseCSV(strings.NewReader(searchesCSV))
	fmt.Fprintf(out, "Ads\n%v\nSearches\n%v\n", ads, searches)

	furniture := ads.
		Filter(dataframe.F{Colname: "price", Comparator: series.Less, Comparando: 200}).
		SemFilter("{ad} offers furniture")
	if furniture.Err != nil {
		return furniture.Err
	}
	const predicate = "{ad} offers what {search} is looking for"
	fmt.Fprintf(out, "Furniture under 200\n%v\nPlan: %v\n\n", furniture, furniture.Explain().SemJoin(searches, predicate))

	matches := furniture.SemJoin(searches, predicate).Select([]string{"ad", "price", "search", "zip"})
	fmt.Fprintf(out, "Matches\n%v\n%v\n", matches.Partial(), matches.Report())
	return matches.Err
}

// standIn knows kinds of furniture by their words.
func standIn() semtest.Config {
	kind := func(text string) string {
		for word, kind := range map[string]string{"table": "table", "sofa": "sofa", "couch": "sofa", "shelves": "shelves", "wardrobe": "wardrobe"} {
			if strings.Contains(text, word) {
				return kind
			}
		}
		return ""
	}
	return semtest.Config{
		Keep:  func(ad string) bool { return kind(ad) != "" },
		Match: func(ad, search string) bool { return kind(ad) != "" && kind(ad) == kind(search) },
	}
}
