package main

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/semframe/semframe/optimizer"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

// problem puts a setting to the library's optimizer, by the paper's conventions.
func (s setting) problem() optimizer.Problem {
	return optimizer.Problem{
		Left:        optimizer.Stats{Rows: int(s.r1), Mean: s.s1, Max: int(s.s1)},
		Right:       optimizer.Stats{Rows: int(s.r2), Mean: s.s2, Max: int(s.s2)},
		Selectivity: s.sigma, BlockPrompt: paperPrompt, TuplePrompt: paperPrompt + paperPairTokens,
		PairTokens: paperPairTokens, Context: paperContext, OutputPrice: outputPrice,
	}
}

// The paper charges every block as full, and the optimizer only the rows that exist, so
// its blocks may be cheaper by that rounding and no more.
func TestPaperFigures(t *testing.T) {
	type dollars = [len(paperJoins)]float64
	for _, point := range []struct {
		setting
		paper    dollars
		rounding float64
	}{
		{setting{500, 5000, 30, 30, 0.001}, dollars{8550, 91.78, 37.50, 38.23}, 0.09},
		{setting{10_000, 5000, 30, 30, 0.001}, dollars{171_000, 1835.58, 703.06, 703.80}, 0.035},
		{setting{5000, 5000, 100, 30, 0.001}, dollars{138_000, 2001.51, 1135.24, 1135.98}, 0.01},
		{setting{5000, 5000, 1000, 30, 0.001}, dollars{813_000, 13163.70, 11366.69, 11366.69}, 0.045},
		{setting{5000, 5000, 30, 30, 0.05}, dollars{85_500, 1066.23, 551.13, 645.96}, 0.01},
		{setting{5000, 5000, 30, 30, 1}, dollars{85_500, 3944.16, 3944.16, 4413.15}, 0.01},
	} {
		s, paper := point.setting, point.paper
		for i, got := range s.costs() {
			if math.Abs(got-paper[i]) > 0.01 {
				t.Errorf("%v: the simulation's %s costs %.2f, want %.2f", s, paperJoins[i], got, paper[i])
			}
		}
		p := s.problem()
		unknown := p.Choose()
		p.Known = true
		known := p.Choose()
		for _, c := range []struct {
			name            string
			got             optimizer.Estimate
			paper, rounding float64
		}{
			{"tuple", unknown.Tuple, paper[0], 0},
			{"conservative block", unknown.Block, paper[1], point.rounding},
			{"informed block", known.Block, paper[2], point.rounding},
			{"adaptive", unknown.Adaptive, paper[2], point.rounding}, // it does not start over, so it is held to Block-I
		} {
			cost := c.got.Cost * dollarsPerToken
			if cost > c.paper+0.01 || cost < c.paper*(1-c.rounding)-0.01 {
				t.Errorf("%v: the optimizer's %s join costs %.2f, and the paper's %.2f", s, c.name, cost, c.paper)
			}
			rows := float64(c.got.LeftRows)*s.s1 + float64(c.got.RightRows)*s.s2
			if answer := float64(c.got.LeftRows*c.got.RightRows) * s.sigma * paperPairTokens; paperPrompt+rows+answer > paperContext {
				t.Errorf("%v: the %s join's %d × %d rows do not fit a call", s, c.name, c.got.LeftRows, c.got.RightRows)
			}
		}
		if want := map[bool]string{true: "adaptive", false: "block"}[s.sigma < 1]; known.Strategy != "block" || unknown.Strategy != want {
			t.Errorf("%v: chose %s with the selectivity and %s without", s, known.Strategy, unknown.Strategy)
		}
	}
}

func TestCostTargets(t *testing.T) {
	for _, c := range costCases() {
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
