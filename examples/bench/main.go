// Command bench measures semframe's joins and writes the tables that the docs show.
//
//	bench PART [flags]
//
// docs/benchmarks.md lists the parts, and each part's page in docs/results gives its flags.
package main

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"
)

// bench holds the flags, and the page being written.
type bench struct {
	ctx                    context.Context
	out, data, python      string
	only                   string
	rows, seeds, questions int
	local, allPlans        bool

	// dir is for the part's files, and is removed after it.
	dir     string
	page    strings.Builder
	started time.Time
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Args[1:])
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string) (err error) {
	if len(args) == 5 && args[0] == joinFilesCommand {
		return joinFiles(args[1], args[2], args[3], args[4])
	}
	if len(args) == 2 && args[0] == lookUpFilesCommand {
		return lookUpFiles(args[1])
	}
	b := &bench{ctx: ctx, started: time.Now()}
	parts := map[string]func() error{
		"paper": b.paper, "cost": b.cost, "shortcuts": b.shortcuts, "accuracy": b.accuracy, "lotus": b.lotus, "matching": b.matching,
		"learning": b.learning, "targets": b.targets, "scale": b.scale,
		"conditions":  b.conditionsPart,
		"corrections": b.correctionsPart,
		"duplicates":  b.duplicatesPart,
		"reruns":      b.rerunsPart,
		"ranking":     b.rankingPart,
		"search":      b.searchPart,
		"summaries":   b.summariesPart,
		"chains":      b.chainsPart,
		"formats":     b.formatsPart,
		"batch":       b.batchPart,
		"pool":        b.poolPart,
		"plain":       b.plainPart,
		"budget":      b.budgetPart,
		"intervals":   b.intervalsPart,
		"filters":     b.filtersPart,
		"classify":    b.classifyPart,
		"heldout":     b.heldoutPart,
		"rules":       b.rulesPart,
		"lookups":     b.lookupsPart,
		"link":        b.linkPart,
	}
	if len(args) == 0 || parts[args[0]] == nil {
		return fmt.Errorf("name one of %s, then any flags", strings.Join(slices.Sorted(maps.Keys(parts)), ", "))
	}
	flags := flag.NewFlagSet(args[0], flag.ExitOnError)
	flags.StringVar(&b.out, "out", "", "also write the page, and any plots, to this `DIR`")
	flags.StringVar(&b.data, "data", "", "the `DIR` of labelled sets, each a folder with left.csv, right.csv and matches.csv")
	flags.StringVar(&b.python, "python", "", "the Python `PROGRAM` that has lotus-ai, for formats pandas and pyarrow, or beside Splink splink")
	flags.StringVar(&b.only, "only", "", "run only the cases whose name holds this `TEXT`")
	flags.IntVar(&b.rows, "rows", 100, "accuracy, scale, lookups, duplicates, classify: at most `N` rows of each table")
	flags.IntVar(&b.seeds, "seeds", 200, "shortcuts, targets, matching, reruns, intervals, rules, link: `N` seeds")
	flags.IntVar(&b.questions, "questions", 300, "matching: `N` questions to learn from")
	flags.BoolVar(&b.allPlans, "all-plans", false, "accuracy: try every strategy and block size; budget: try the options too")
	flags.BoolVar(&b.local, "local", false, "use local models, not the configured endpoint")
	if err := flags.Parse(args[1:]); err != nil {
		return err
	}
	if b.out != "" {
		if err := os.MkdirAll(b.out, 0o750); err != nil {
			return err
		}
	}
	if b.dir, err = os.MkdirTemp("", "semframe-bench"); err != nil {
		return err
	}
	defer os.RemoveAll(b.dir)
	command := "go -C examples/bench run . " + args[0]
	flags.Visit(func(f *flag.Flag) {
		// Paths differ from machine to machine, so the page shows what stands in their place.
		if placeholder, _ := flag.UnquoteUsage(f); f.Name == "data" || f.Name == "python" {
			command += " -" + f.Name + " " + placeholder
		} else if f.Name != "out" {
			command += " -" + f.Name + "=" + f.Value.String()
		}
	})
	b.say("# Results: %s\n\n`%s` on %s.", args[0], command, hardware())
	if err := parts[args[0]](); err != nil || b.out == "" {
		return err
	}
	return os.WriteFile(filepath.Join(b.out, args[0]+".md"), []byte(b.page.String()), 0o600)
}

func hardware() string {
	name := runtime.GOARCH
	if info, err := os.ReadFile("/proc/cpuinfo"); err == nil {
		if m := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info); m != nil {
			name = string(m[1])
		}
	}
	return fmt.Sprintf("%d cores (%s), %s", runtime.NumCPU(), name, runtime.Version())
}

func (b *bench) write(text string) {
	fmt.Print(text)
	b.page.WriteString(text)
}

// say adds a paragraph to the page.
func (b *bench) say(format string, values ...any) {
	if b.page.Len() > 0 {
		b.write("\n")
	}
	b.write(fmt.Sprintf(format+"\n", values...))
}

// table starts a table with the columns between the bars.
func (b *bench) table(columns string) {
	b.say("| %s |\n|%s", columns, strings.Repeat("---|", strings.Count(columns, "|")+1))
}

func (b *bench) row(format string, values ...any) {
	b.write(fmt.Sprintf("| "+format+" |\n", values...))
}

func (b *bench) progress(what string) {
	fmt.Fprintf(os.Stderr, "[%v] %s\n", time.Since(b.started).Round(time.Second), what)
}

func (b *bench) wants(name string) bool { return strings.Contains(name, b.only) }
