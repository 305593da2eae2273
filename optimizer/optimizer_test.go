package optimizer

import (
	"flag"
	"math"
	"testing"

	"pgregory.net/rapid"
)

func TestPaperWorkedExample(t *testing.T) {
	p := Problem{
		Left: Stats{Rows: 50, Mean: 10}, Right: Stats{Rows: 10, Mean: 2},
		Selectivity: 1, BlockPrompt: 1, PairTokens: 1, Context: 101,
	}
	if left, right := p.paperSizes(); left != 3 || right != 14 {
		t.Errorf("paper sizes = %d × %d, want 3 × 14", left, right)
	}
	// Only ten right rows exist, which leaves room for a fourth left row.
	if e := p.Block(); e.LeftRows != 4 || e.RightRows != 10 {
		t.Errorf("clamped sizes = %d × %d, want 4 × 10", e.LeftRows, e.RightRows)
	}
	p.Selectivity = 0
	if left, right := p.paperSizes(); left != 5 || right != 25 {
		t.Errorf("paper sizes at selectivity 0 = %d × %d, want 5 × 25", left, right)
	}
}

func typical(left, right int) Problem {
	return Problem{
		Left: Stats{left, 30, 30}, Right: Stats{right, 30, 30}, Selectivity: 0.001,
		BlockPrompt: 90, TuplePrompt: 40, PairTokens: 4, Context: 8192, OutputPrice: 2,
	}
}

func TestEachStrategyIsSometimesRight(t *testing.T) {
	known, weak, long := typical(1000, 1000), typical(1000, 1000), typical(10, 10)
	known.Known, weak.MaxRows = true, 1
	long.Left, long.Right = Stats{10, 4000, 4000}, Stats{10, 4000, 4000}
	for name, c := range map[string]struct {
		problem Problem
		want    string
	}{
		"one pair": {typical(1, 1), "tuple"}, "weak model": {weak, "tuple"}, "long rows": {long, "tuple"},
		"small tables": {typical(10, 10), "block"}, "known selectivity": {known, "block"},
		"large tables": {typical(1000, 1000), "adaptive"},
	} {
		if got := c.problem.Choose(); got.Strategy != c.want {
			t.Errorf("%s: chose %s (%s), want %s", name, got.Strategy, got.Reason, c.want)
		}
	}
}

func TestCachedPrefixSplitsInputByRootOfPrice(t *testing.T) {
	p := typical(200_000, 200_000)
	p.CachedPrice, p.Selectivity = 0.1, 0
	e := p.Block()
	if ratio := float64(e.RightRows) / float64(e.LeftRows); math.Abs(ratio-math.Sqrt(0.1)) > 0.03 {
		t.Errorf("right/left = %.3f, want about √0.1", ratio)
	}
	p.MinPrefix = 9000
	if e := p.Block(); e.CachedInput != 0 || math.Abs(float64(e.LeftRows-e.RightRows)) > 5 {
		t.Errorf("with no prefix long enough: %+v, want even blocks and nothing cached", e)
	}
}

// bruteForce lays out every block of every size and adds up what each call reads.
func bruteForce(p Problem) float64 {
	best := math.Inf(1)
	for b1 := 1; b1 <= p.Left.Rows; b1++ {
		for b2 := 1; b2 <= p.Right.Rows; b2++ {
			answer := float64(b1*b2) * p.Selectivity * p.PairTokens
			if p.BlockPrompt+float64(b1)*p.Left.Mean+float64(b2)*p.Right.Mean+answer > float64(p.Context) || answer > float64(p.MaxOutput) {
				continue
			}
			cost := 0.0
			for i := 0; i < p.Left.Rows; i += b1 {
				for j := 0; j < p.Right.Rows; j += b2 {
					x, y := float64(min(b1, p.Left.Rows-i)), float64(min(b2, p.Right.Rows-j))
					cost += p.BlockPrompt + x*p.Left.Mean + y*p.Right.Mean + (x*y*p.Selectivity*p.PairTokens+1)*p.OutputPrice
				}
			}
			best = min(best, cost)
		}
	}
	return best
}

func TestChoiceMatchesBruteForce(t *testing.T) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, func(t *rapid.T) {
		stats := func(name string) Stats {
			size := rapid.IntRange(1, 120).Draw(t, name+" size")
			return Stats{rapid.IntRange(1, 40).Draw(t, name), float64(size), size}
		}
		p := Problem{
			Left: stats("left"), Right: stats("right"), Known: true,
			Selectivity: float64(rapid.IntRange(0, 64).Draw(t, "selectivity")) / 64,
			BlockPrompt: 80, TuplePrompt: 30, PairTokens: 4,
			OutputPrice: float64(rapid.IntRange(1, 5).Draw(t, "output price")),
			Context:     rapid.IntRange(100, 2000).Draw(t, "context"),
			MaxOutput:   rapid.IntRange(4, 1000).Draw(t, "output"),
		}
		want, plan := bruteForce(p), p.Choose()
		if got := plan.Block.Cost; got != want && math.Abs(got-want) > 1e-6 {
			t.Fatalf("block cost %v, brute force %v", got, want)
		}
		if (plan.Strategy == "tuple") != (plan.Tuple.Cost <= want) {
			t.Fatalf("chose %s with tuple at %v and block at %v", plan.Strategy, plan.Tuple.Cost, want)
		}
	})
}
