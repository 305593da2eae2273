package main

import (
	"bytes"
	_ "embed"
	"encoding/csv"
	"errors"
	"fmt"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/openai"
	"github.com/semframe/semframe/sem/semtest"
)

//go:embed scale_splink.py
var splinkScript string

// joinFilesCommand is the argument that makes this program one measured join.
const joinFilesCommand = "join-files"

// scale measures joins of large files, each in a process of its own.
func (b *bench) scale() error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	b.say("Generated tables of %d rows a side. Each join is a process of its own, which reads the same two CSV files and writes\n"+
		"the pairs. CPU time is user and system time, and memory is the peak resident size. Our judge is **simulated**, with a tenth of\n"+
		"its answers wrong, and answers over HTTP from another process. Splink uses no model; `scale_splink.py` has its set-up.", b.rows)
	b.table("Tables | Join | Calls | F1 | Precision | Recall | CPU time | Memory | Error")
	for _, name := range []string{"people", "products"} {
		if !b.wants(name) {
			continue
		}
		w := map[string]func(uint64, int, int) workload{"people": people, "products": products}[name](1, b.rows, b.rows)
		err := errors.Join(writeWithIDs(filepath.Join(b.dir, "left.csv"), w.left), writeWithIDs(filepath.Join(b.dir, "right.csv"), w.right))
		if err == nil && w.name == "people" {
			err = b.peopleWithoutModel(w)
		}
		if err != nil {
			return err
		}
		judge := w.oracle(semtest.Config{Wrong: 0.1})
		for _, plan := range []string{learnedCall, plainCall} {
			model := semtest.New(judge)
			server := httptest.NewServer(model)
			run, err := b.measured(w, self, joinFilesCommand, b.dir, server.URL+"/v1", w.predicate, plan)
			if server.Close(); err != nil {
				return err
			}
			b.row("%s | %s | %d | %v | %s", w.name, plan, model.Meter().Calls, run, run.said)
		}
	}
	return nil
}

// peopleWithoutModel gives the rows for equal cells, and for Splink if there is a Python.
func (b *bench) peopleWithoutModel(w workload) error {
	o := w.score(w.agreeingInThreeOf("first_name", "surname", "birth_date", "postcode"))
	b.row("people | No model: three of first name, surname, date and postcode are equal | 0 | **%.4f** | %.4f | %.4f | | | ", o.f1(), o.precision(), o.recall())
	if b.python == "" {
		return nil
	}
	run, err := b.measured(w, b.python, "-c", splinkScript, b.dir)
	if err == nil {
		b.row("people | %s | 0 | %v | ", run.said, run)
	}
	return err
}

func writeWithIDs(path string, t sem.Table) error {
	var text bytes.Buffer
	records := [][]string{append([]string{"id"}, t.Columns...)}
	for id, row := range t.Rows {
		records = append(records, append([]string{strconv.Itoa(id)}, row...))
	}
	return errors.Join(csv.NewWriter(&text).WriteAll(records), os.WriteFile(path, text.Bytes(), 0o600))
}

// agreeingInThreeOf returns the pairs whose cells are filled and equal in all but one of four columns.
func (w workload) agreeingInThreeOf(columns ...string) (pairs sem.Pairs) {
	found := map[[2]int]bool{}
	for skipped := range columns {
		key := func(row []string) (key [3]string) {
			for i, name := range slices.Delete(slices.Clone(columns), skipped, skipped+1) {
				key[i] = row[slices.Index(w.left.Columns, name)]
			}
			return key
		}
		rights := map[[3]string][]int{}
		for right, row := range w.right.Rows {
			if k := key(row); !slices.Contains(k[:], "") {
				rights[k] = append(rights[k], right)
			}
		}
		for left, row := range w.left.Rows {
			for _, right := range rights[key(row)] {
				found[[2]int{left, right}] = true
			}
		}
	}
	for pair := range found {
		pairs.Left, pairs.Right = append(pairs.Left, pair[0]), append(pairs.Right, pair[1])
	}
	return pairs
}

// process is what a join's process found and took, and the first line that it printed.
type process struct {
	outcome
	cpu       time.Duration
	megabytes int
	said      string
}

func (p process) String() string {
	return fmt.Sprintf("**%.4f** | %.4f | %.4f | %.1f s | %d MB", p.f1(), p.precision(), p.recall(), p.cpu.Seconds(), p.megabytes)
}

// peakMemory finds the peak resident size in a process's status. The figure that a parent is
// given would not do, as on Linux it starts from the parent's own.
var peakMemory = regexp.MustCompile(`VmHWM:\s*(\d+) kB`)

// measured runs a program that writes pairs.csv, and prints a line and then its /proc/self/status.
func (b *bench) measured(w workload, program string, args ...string) (p process, err error) {
	b.progress(w.name + ": " + filepath.Base(program))
	child := exec.CommandContext(b.ctx, program, args...)
	child.Stderr = os.Stderr
	output, err := child.Output()
	if err != nil {
		return p, fmt.Errorf("run %s: %w", program, err)
	}
	peak := peakMemory.FindSubmatch(output)
	if peak == nil {
		return p, fmt.Errorf("%s did not print its peak memory", program)
	}
	kilobytes, _ := strconv.Atoi(string(peak[1])) // they are digits
	p.cpu, p.megabytes = child.ProcessState.UserTime()+child.ProcessState.SystemTime(), kilobytes*1024/1e6
	p.said, _, _ = strings.Cut(string(output), "\n")
	found := frame.Read(filepath.Join(b.dir, "pairs.csv"))
	if found.Err != nil {
		return p, found.Err
	}
	lefts, leftErr := found.Col(found.Names()[0]).Int()
	rights, rightErr := found.Col(found.Names()[1]).Int()
	p.outcome = w.score(sem.Pairs{Left: lefts, Right: rights})
	return p, errors.Join(leftErr, rightErr)
}

const learnedCall, plainCall = "`Learn(300)`, `OneToOne()`", "The plain call"

// joinFiles is the measured program, as a user would write it. It prints the kind of error that came with its rows.
func joinFiles(dir, url, predicate, plan string) error {
	left, right := frame.Read(filepath.Join(dir, "left.csv")), frame.Read(filepath.Join(dir, "right.csv"))
	if err := errors.Join(left.Err, right.Err); err != nil {
		return err
	}
	var shown []string
	for side, table := range []frame.Frame{left, right} {
		for _, name := range table.Names()[1:] {
			shown = append(shown, name+[...]string{":left", ":right"}[side])
		}
	}
	opts := []sem.Option{sem.Model(openai.New(openai.Config{BaseURL: url})), sem.NoCache(), sem.Show(shown...)}
	if plan == learnedCall {
		opts = append(opts, sem.Learn(joinQuestions), sem.OneToOne())
	}
	out := left.SemJoin(right, predicate, opts...)
	ending, err := endingOf(out.Err)
	if err != nil {
		return err
	}
	if out.Err != nil {
		out = out.Partial()
	}
	if err := out.Select([]string{"id_left", "id_right"}).Write(filepath.Join(dir, "pairs.csv")); err != nil {
		return err
	}
	status, err := os.ReadFile("/proc/self/status")
	fmt.Printf("%s\n%s", ending, status)
	return err
}
