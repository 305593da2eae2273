package main

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

func TestPaperFigures(t *testing.T) {
	want := [...]float64{171_000, 1835.58, 703.06, 703.80}
	for i, got := range (setting{10_000, 5000, 30, 30, 0.001}).costs() {
		if math.Abs(got-want[i]) > 0.01 {
			t.Errorf("%s costs %.2f, want %.2f", paperJoins[i], got, want[i])
		}
	}
}

func TestCostTargets(t *testing.T) {
	for _, c := range costCases(1000) {
		if _, paid, err := c.measure(&bench{ctx: t.Context()}); err != nil || paid > c.target*c.baseline {
			t.Errorf("%s: %.3f of informed, target %.2f, error %v", c.name, paid/c.baseline, c.target, err)
		}
	}
}

func TestSampleKeepsTheTruth(t *testing.T) {
	w := ads().sample(6)
	whole, find := ads(), finder(ads().left)
	for l, row := range w.left.Rows {
		for r, other := range w.right.Rows {
			if want := whole.right.Rows[find(row[0])[0]][0] == other[0]; w.isTrue(l, r) != want {
				t.Errorf("%q and %q should be %v", row, other, want)
			}
		}
	}
	if n := w.score(sem.Pairs{}).truePairs; len(w.left.Rows) != 6 || n < 3 {
		t.Errorf("%d rows with %d true pairs", len(w.left.Rows), n)
	}
}

// SEM_TEST_DATA names a folder of labelled sets; see docs/benchmarks.md.
func TestLabelledSets(t *testing.T) {
	b := &bench{ctx: t.Context(), data: os.Getenv("SEM_TEST_DATA")}
	if b.data == "" {
		t.Skip("SEM_TEST_DATA is not set")
	}
	if worst, points, err := compareWithAuthor(filepath.Join(b.data, "paper-simulation.csv")); err != nil || points == 0 || worst > 0.01 {
		t.Errorf("%d settings differ by up to %v, error %v", points, worst, err)
	}
	for name, predicate := range realSets {
		w, err := b.load(name, predicate)
		if err != nil {
			t.Fatal(err)
		}
		o, err := b.simulate(w, w.oracle(semtest.Config{}), sem.Recall(recallTarget))
		if times := ratio(o.tokens(), readOnce(w.left, w.right)); err != nil || o.recall() < recallTarget || times > 6 {
			t.Errorf("%s: recall %.3f at %.1f times reading once, error %v", name, o.recall(), times, err)
		}
	}
}
