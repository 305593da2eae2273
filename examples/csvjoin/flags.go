package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"strconv"
	"strings"
	"time"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
)

// command is a parsed command line.
type command struct {
	args    []string
	options []sem.Option
	csv     []frame.CSVOption

	model, embedder, stronger, strategy string
	context                             int
	local, explain, verify, raw         bool

	cacheDir              string
	cacheInfo, cacheClear bool
	pruneAge              time.Duration
	pruneMB               float64
}

type flags struct {
	*flag.FlagSet
	*command
}

// option defines a flag whose value becomes an option.
func option[T any](f flags, name, usage string, parse func(string) (T, error), build func(T) sem.Option) {
	f.Func(name, usage, func(text string) error {
		value, err := parse(text)
		if err != nil {
			return errors.New("it cannot be read")
		}
		o := build(value)
		f.options = append(f.options, o)
		return o.Err()
	})
}

func (f flags) toggle(name, usage string, on func() sem.Option) {
	f.BoolFunc(name, usage, func(text string) error {
		set, err := strconv.ParseBool(text)
		if set {
			f.options = append(f.options, on())
		}
		return err
	})
}

func asText(text string) (string, error)    { return text, nil }
func asNumber(text string) (float64, error) { return strconv.ParseFloat(text, 64) }

func asPrices(text string) (prices [3]float64, err error) {
	parts := strings.Split(text, ",")
	if len(parts) == 2 {
		parts = []string{parts[0], "0", parts[1]}
	}
	if len(parts) != len(prices) {
		return prices, strconv.ErrSyntax
	}
	for i, part := range parts {
		if prices[i], err = asNumber(part); err != nil {
			break
		}
	}
	return prices, err
}

func (f flags) defineModel(log io.Writer) {
	f.StringVar(&f.model, "model", "", "the model's `NAME` (default $SEM_MODEL)")
	f.StringVar(&f.embedder, "embedder", "", "the `NAME` of an embedding model, for -strategy embedding, -recall and -learn")
	f.BoolVar(&f.local, "local", false, "run a small open model here, downloading it if need be")
	option(f, "context", "`N` tokens a call, read plus written", strconv.Atoi, func(n int) sem.Option { f.context = n; return sem.CallTokens(n) })
	option(f, "block-rows", "at most `N` rows of each table in a prompt", strconv.Atoi, sem.BlockRows)
	option(f, "concurrency", "`N` calls in flight", strconv.Atoi, sem.Concurrency)
	option(f, "timeout", "the `DURATION` of one attempt", time.ParseDuration, sem.Timeout)
	option(f, "prices", "dollars per million tokens, as `IN,OUT` or IN,CACHED,OUT", asPrices, func(p [3]float64) sem.Option { return sem.Prices(p[0], p[1], p[2]) })
	option(f, "max-tokens", "spend at most `N` tokens", strconv.Atoi, sem.MaxTokens)
	option(f, "max-cost", "spend at most `USD` dollars", asNumber, sem.MaxCost)
	option(f, "max-calls", "send at most `N` requests", strconv.Atoi, sem.MaxCalls)
	option(f, "rpm", "at most `N` requests a minute", strconv.Atoi, sem.RequestsPerMinute)
	option(f, "tpm", "at most `N` tokens a minute", strconv.Atoi, sem.TokensPerMinute)
	f.toggle("debug", "log every prompt and answer", func() sem.Option {
		return sem.Logger(slog.New(slog.NewTextHandler(log, &slog.HandlerOptions{Level: slog.LevelDebug})))
	})
}

func (f flags) defineJoin() {
	f.BoolVar(&f.explain, "explain", false, "print the plan and make no call")
	option(f, "strategy", "`NAME`: auto, tuple, block, adaptive or embedding", asText, func(name string) sem.Option { f.strategy = name; return sem.Strategy(name) })
	option(f, "selectivity", "the `SHARE` of pairs that match, if known", asNumber, sem.Selectivity)
	option(f, "how", "`KIND`: inner, left, right, outer, semi or anti", asText, sem.How)
	option(f, "limit", "stop at `N` rows; 0 is no limit", strconv.Atoi, unlessZero(sem.Limit))
	option(f, "recall", "skip pairs if a pilot shows that the share `R` of matches is still found", asNumber, unlessZero(sem.Recall))
	option(f, "label-by", "label rows by this `PROPERTY` and join the labels", asText, func(p string) sem.Option { return sem.LabelBy(p) })
	option(f, "equal", "compare only rows that are equal in `COLUMN`, or in LEFT=RIGHT", asText, func(columns string) sem.Option {
		left, right, _ := strings.Cut(columns, "=")
		return sem.Equal(left, cmp.Or(right, left))
	})
	option(f, "precision", "let a shortcut add false pairs, while the share `P` of the result is right", asNumber, unlessZero(sem.Precision))
	option(f, "learn", "ask at most `N` questions, and have a learned rule decide the rest", strconv.Atoi, unlessZero(sem.Learn))
	f.StringVar(&f.stronger, "escalate", "", "the `NAME` of a stronger model, for the doubtful pairs")
	f.toggle("one-to-one", "keep each row of either file in at most one pair", sem.OneToOne)
	f.toggle("scores", "add a column with each match's score, from 0 to 1", sem.Scores)
	f.toggle("best", "keep each left row's best match only", sem.Best)
	f.toggle("grouped", "ask for the shorter, grouped form of answer", sem.GroupedAnswers)
	f.toggle("verify", "ask again about each match", func() sem.Option { f.verify = true; return sem.Verify() })
	f.toggle("reasons", "verify, and add a column with each match's reason", func() sem.Option { f.verify = true; return sem.Reasons() })
}

func unlessZero[T int | float64](build func(T) sem.Option) func(T) sem.Option {
	return func(value T) sem.Option {
		if value == 0 {
			return sem.Option{}
		}
		return build(value)
	}
}

func (f flags) defineFiles() {
	add := func(o frame.CSVOption, err error) error {
		f.csv = append(f.csv, o)
		return cmp.Or(err, o.Err())
	}
	text := func(name, usage string, build func(string) frame.CSVOption) {
		f.Func(name, usage, func(value string) error { return add(build(strings.ReplaceAll(value, `\t`, "\t")), nil) })
	}
	text("delimiter", "the `CHARACTER` between cells of both files (default: detected)", frame.Delimiter)
	text("encoding", "the `NAME` of both files' encoding (default: detected)", frame.Encoding)
	text("decimal-mark", "the `MARK` before decimals, . or , (default: detected)", frame.DecimalMark)
	f.Func("header-line", "the line `N` of both files' column names (default: detected)", func(value string) error {
		line, err := strconv.Atoi(value)
		return add(frame.HeaderLine(line), err)
	})
	f.BoolFunc("no-header", "neither file has column names; the columns are column_1, column_2 and so on", func(value string) error {
		headerless, err := strconv.ParseBool(value)
		if !headerless {
			return err
		}
		return add(frame.NoHeader(), nil)
	})
	f.Func("quoting", "`true` if quotes enclose cells, false if they are text (default: detected)", func(value string) error {
		encloses, err := strconv.ParseBool(value)
		return add(frame.Quoting(encloses), err)
	})
	f.BoolVar(&f.raw, "raw", false, "do not guard cells that a spreadsheet would run as formulas")

	option(f, "cache", "the cache's `DIR`, or off", asText, func(dir string) sem.Option {
		if f.cacheDir = dir; dir == "off" {
			return sem.NoCache()
		}
		return sem.CacheDir(dir)
	})
	f.toggle("cache-only", "make no calls", sem.CacheOnly)
	f.BoolVar(&f.cacheInfo, "cache-info", false, "say what the cache holds, in place of a join")
	f.BoolVar(&f.cacheClear, "cache-clear", false, "empty the cache, in place of a join")
	f.DurationVar(&f.pruneAge, "cache-prune-age", 0, "drop what has been unused for `DURATION`, in place of a join")
	f.Float64Var(&f.pruneMB, "cache-prune-mb", 0, "shrink the cache to `MB` megabytes, in place of a join")
}

// parse reports a mistake on stderr itself, as package flag does.
func parse(args []string, stderr io.Writer) (*command, error) {
	f := flags{flag.NewFlagSet("csvjoin", flag.ContinueOnError), new(command)}
	f.SetOutput(stderr)
	f.defineModel(stderr)
	f.defineJoin()
	f.defineFiles()
	f.Usage = func() {
		fmt.Fprintln(stderr, "usage: csvjoin [flags] LEFT.csv RIGHT.csv PREDICATE (-help lists the flags)")
	}
	err := f.Parse(args)
	if errors.Is(err, flag.ErrHelp) {
		f.PrintDefaults()
	}
	if f.args = f.Args(); err != nil {
		return nil, err
	}
	switch {
	case f.upkeep() && (len(f.args) > 0 || f.cacheDir == "off"):
		err = errors.New("the flags that tend the cache take a cache and no files")
	case !f.upkeep() && len(f.args) != 3:
		err = fmt.Errorf("two files and a predicate are needed after the flags, not %d arguments", len(f.args))
	case !f.upkeep() && strings.TrimSpace(f.args[2]) == "":
		err = errors.New("the predicate is empty")
	default:
		return f.command, nil
	}
	fmt.Fprintln(stderr, "csvjoin:", err)
	f.Usage()
	return nil, err
}
