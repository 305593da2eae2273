// Command reconcile matches a supplier's list to a catalogue, as one would every week.
//
//	reconcile [-simulated] DIR
//
// DIR holds supplier.csv and catalogue.csv; a new DIR gets samples. Each run writes
// matched.xlsx and review.csv there. Verdicts typed into review.csv count in the next run.
package main

import (
	"context"
	"embed"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"

	"github.com/semframe/semframe/examples/internal/demo"
	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

//go:embed supplier.csv catalogue.csv
var samples embed.FS

func main() {
	simulate := flag.Bool("simulated", false, "use the simulated model and download nothing")
	if flag.Parse(); flag.NArg() != 1 {
		fmt.Fprintln(os.Stderr, "usage: reconcile [-simulated] DIR")
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Stdout, flag.Arg(0), *simulate)
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "reconcile:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, out io.Writer, dir string, simulate bool) (err error) {
	in := func(name string) string { return filepath.Join(dir, name) }
	if err := prepare(dir); err != nil {
		return err
	}
	model, stop, err := demo.Model(ctx, out, simulate, semtest.Config{Probability: sharedWords})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, stop()) }()

	matched := frame.Read(in("supplier.csv")).
		With(model...).
		With(sem.MaxTokens(100_000)).
		SemDedup("group", "both {item} are the same product", sem.Within("cost", "cost", 0), sem.KeepFirst()).
		SemJoin(frame.Read(in("catalogue.csv")), "{item} and {title} are the same product",
			sem.WithinShare("cost", "price", 0.1), sem.WithinDays("listed", "updated", 30), sem.MatchIfEqual("barcode", "ean"),
			sem.OneToOne(), sem.Scores(), sem.How("left"),
			sem.Corrections(in("review.csv")), sem.RowKeys("sku", "id"))

	fmt.Fprintln(out, matched.Report())
	if matched.Err != nil {
		return matched.Err
	}
	fmt.Fprintln(out, matched.Select([]string{"sku", "item", "id", "title", "score"}))
	return errors.Join(matched.Write(in("matched.xlsx")), matched.Review(in("review.csv"), 20))
}

// prepare gives a new folder the samples.
func prepare(dir string) error {
	if _, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) {
		return os.CopyFS(dir, samples)
	}
	return nil
}

// sharedWords is the stand-in's probability: the words in both texts, of those in either.
func sharedWords(left, right string) float64 {
	words := func(text string) []string {
		return slices.Compact(slices.Sorted(strings.FieldsSeq(strings.ToLower(text))))
	}
	either := len(words(left + " " + right))
	return float64(len(words(left))+len(words(right))-either) / float64(either)
}
