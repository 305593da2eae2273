// Command pipeline counts open support tickets by known fault, in one chain, under
// one budget and with one report. Tickets about no known fault are counted too.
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
	"regexp"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/examples/internal/demo"
	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

var (
	//go:embed tickets.csv
	ticketsCSV string
	//go:embed faults.csv
	faultsCSV string
)

func main() {
	simulate := flag.Bool("simulated", false, "use the simulated model and download nothing")
	budget := flag.Int("max-tokens", 50_000, "the budget of the whole chain")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Stdout, *simulate, *budget)
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "pipeline:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, out io.Writer, simulate bool, budget int) (err error) {
	model, stop, err := demo.Model(ctx, out, simulate, standIn())
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, stop()) }()

	counts := frame.ParseCSV(strings.NewReader(ticketsCSV)).
		With(model...).
		With(sem.MaxTokens(budget)).
		Filter(dataframe.F{Colname: "status", Comparator: series.Eq, Comparando: "open"}).
		SemFilter("{message} is about a faulty product").
		SemExtract([]sem.Field{
			{Name: "product", Description: "the kind of product, in lower case"},
			{Name: "months", Type: "int", Description: "its age in months"},
		}, "Read {message}").
		SemJoin(frame.ParseCSV(strings.NewReader(faultsCSV)), "{message} describes {fault}", sem.How("left")).
		GroupBy("product", "fault").
		Aggregation(
			[]dataframe.AggregationType{dataframe.Aggregation_COUNT, dataframe.Aggregation_SUM, dataframe.Aggregation_MAX},
			[]string{"ticket", "refund", "months"})

	if counts.Err == nil {
		fmt.Fprintln(out, counts)
	}
	fmt.Fprintln(out, counts.Report())
	return counts.Err
}

// standIn finds products and ages by their words.
func standIn() semtest.Config {
	products, age := regexp.MustCompile(`kettle|vacuum cleaner|toaster|headphones`), regexp.MustCompile(`(\d+) months`)
	product := func(text string) string { return products.FindString(strings.ToLower(text)) }
	return semtest.Config{
		Keep:  func(message string) bool { return product(message) != "" },
		Match: func(message, fault string) bool { return product(message) == product(fault) },
		Answer: func(_, message string) string {
			months := "null"
			if m := age.FindStringSubmatch(message); m != nil {
				months = m[1]
			}
			return fmt.Sprintf(`{"product": %q, "months": %s}`, product(message), months)
		},
	}
}
