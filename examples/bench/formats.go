package main

import (
	"cmp"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/semframe/semframe/frame"
)

//go:embed formats_pandas.py
var pandasScript string

// loading is one timed load, in seconds. Sum shows that both programs read the same table.
type loading struct {
	Wall, CPU     float64
	Versions, Sum string
}

func (b *bench) formatsPart() error {
	if b.python == "" {
		return errors.New("name a Python that has pandas and pyarrow with -python")
	}
	const rows, rounds = 1_000_000, 3
	path, threads := filepath.Join(b.dir, "table.parquet"), runtime.GOMAXPROCS(0)
	b.say("`frame.Read` and `pandas.read_parquet` load 1,000,000 rows that pyarrow wrote with its defaults. They take turns,\n"+
		"each with %d threads and after an untimed load. A time is the median of %d. The target is 3 times pandas' time.", threads, rounds)
	b.table("Columns | File | semframe | pandas | Against pandas | pandas' CPU time")
	var versions string
	for _, c := range []struct {
		name  string
		dated bool
	}{{"3 of text, 2 of integers, a float and a boolean", false}, {"Those, a decimal, a date and a timestamp", true}} {
		if !b.wants(c.name) {
			continue
		}
		b.progress(c.name)
		if _, err := b.pandas("write", path, fmt.Sprint(rows), fmt.Sprint(c.dated)); err != nil {
			return err
		}
		info, err := os.Stat(path)
		if err != nil {
			return err
		}
		ours, theirs, err := b.loadInTurn(path, threads, rounds)
		if err != nil {
			return err
		}
		versions = theirs.Versions
		b.row("%s | %d MB | %.2f s | %.2f s | %.1f × | %.2f s", c.name, info.Size()/1e6, ours.Wall, theirs.Wall, ours.Wall/theirs.Wall, theirs.CPU)
	}
	b.say("That is %s.", versions)
	return nil
}

func (b *bench) loadInTurn(path string, threads, rounds int) (ours, theirs loading, err error) {
	if _, err := loadFrame(path); err != nil {
		return ours, theirs, err
	}
	var times [2][]loading
	for range rounds {
		output, err := b.pandas("load", path, fmt.Sprint(threads))
		if err == nil {
			err = json.Unmarshal(output, &theirs)
		}
		if err == nil {
			ours, err = loadFrame(path)
		}
		if err == nil && ours.Sum != theirs.Sum {
			err = fmt.Errorf("semframe read %q, and pandas %q", ours.Sum, theirs.Sum)
		}
		if err != nil {
			return ours, theirs, err
		}
		times[0], times[1] = append(times[0], ours), append(times[1], theirs)
	}
	for _, side := range times {
		slices.SortFunc(side, func(a, b loading) int { return cmp.Compare(a.Wall, b.Wall) })
	}
	return times[0][rounds/2], times[1][rounds/2], nil
}

func loadFrame(path string) (loading, error) {
	runtime.GC() // so that no load pays for the one before
	start := time.Now()
	f := frame.Read(path)
	took := time.Since(start)
	if f.Err != nil {
		return loading{}, f.Err
	}
	absent := len(slices.DeleteFunc(f.Col("category").IsNaN(), func(missing bool) bool { return !missing }))
	last := f.Nrow() - 1
	return loading{Wall: took.Seconds(), Sum: fmt.Sprintf("%d %.0f %d %v %v", f.Nrow(), f.Col("count").Sum(), absent, f.Elem(last, 0), f.Elem(last, 1))}, nil
}

func (b *bench) pandas(args ...string) ([]byte, error) {
	python := exec.CommandContext(b.ctx, b.python, append([]string{"-c", pandasScript}, args...)...)
	python.Stderr = os.Stderr
	output, err := python.Output()
	if err != nil {
		return nil, fmt.Errorf("run pandas: %w", err)
	}
	return output, nil
}
