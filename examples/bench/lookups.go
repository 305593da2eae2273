package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

// lookUpFilesCommand is the argument that makes this program one measured run of lookups.
const lookUpFilesCommand = "look-up-files"

// lookupsPart times a matcher on a large table, in a process of its own.
func (b *bench) lookupsPart() error {
	const queries, taught = 2000, 10_000
	self, err := os.Executable()
	if err != nil {
		return err
	}
	b.say("A process reads a CSV file of %d generated rows, indexes it, and looks up %d others with `Match`, one at a time and with no model.\n"+
		"Its rule was saved from `Learn(%d)` on %d × %d other rows, with a **simulated** judge that is wrong a tenth of the time. Times are\n"+
		"wall time, and memory is the peak resident size.", b.rows, queries, joinQuestions, taught, taught)
	b.table("Table | F1 | Precision | Recall | CPU time in all | Memory | Indexing | Median | 99th percentile")
	for _, generate := range []func(uint64, int, int) workload{people, products} {
		earlier := generate(2, taught, taught)
		if !b.wants(earlier.name) {
			continue
		}
		model := semtest.New(earlier.oracle(semtest.Config{Wrong: 0.1}))
		learned, err := sem.Join(earlier.left, earlier.right, earlier.predicate, sem.Context(b.ctx), sem.Model(model), sem.NoCache(), sem.Learn(joinQuestions), sem.OneToOne())
		if err != nil {
			return err
		}
		w := generate(1, queries, b.rows)
		err = errors.Join(learned.SaveRule(filepath.Join(b.dir, "rule.json")), writeWithIDs(filepath.Join(b.dir, "left.csv"), w.left), writeWithIDs(filepath.Join(b.dir, "right.csv"), w.right))
		if err != nil {
			return err
		}
		run, err := b.measured(w, self, lookUpFilesCommand, b.dir)
		if err != nil {
			return err
		}
		if b.row("%s | %v | %s", w.name, run, run.said); w.name == "people" {
			o := w.score(w.agreeingInThreeOf("first_name", "surname", "birth_date", "postcode"))
			b.row("people, with no rule: three of the names, the date and the postcode are equal | %.4f | %.4f | %.4f | | | | | ", o.f1(), o.precision(), o.recall())
		}
	}
	return nil
}

// lookUpFiles is the measured process.
func lookUpFiles(dir string) error {
	rows, table := frame.Read(filepath.Join(dir, "left.csv")), frame.Read(filepath.Join(dir, "right.csv"))
	started := time.Now()
	matcher, err := frame.NewMatcher(table, filepath.Join(dir, "rule.json"))
	if err = errors.Join(err, rows.Err); err != nil {
		return err
	}
	indexing, pairs := time.Since(started), [][]string{{"left", "right"}}
	var times []time.Duration
	for i := range rows.Nrow() {
		row := rows.Subset([]int{i})
		started = time.Now()
		found := matcher.Match(row)
		if times = append(times, time.Since(started)); found.Err != nil {
			return found.Err
		}
		pairs = append(pairs, found.Select([]string{"id_left", "id_right"}).Records()[1:]...)
	}
	slices.Sort(times)
	status, err := os.ReadFile("/proc/self/status")
	fmt.Printf("%.1f s | **%.2f ms** | **%.2f ms**\n%s", indexing.Seconds(), 1000*times[len(times)/2].Seconds(), 1000*times[len(times)*99/100].Seconds(), status)
	return errors.Join(err, frame.FromRecords(pairs).Write(filepath.Join(dir, "pairs.csv")))
}
