package assign

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func bruteForce(edges []Edge, lefts, rights []int) float64 {
	if len(edges) == 0 {
		return 0
	}
	e, best := edges[0], 0.0
	for n := range min(lefts[e.Left], rights[e.Right]) + 1 {
		lefts[e.Left] -= n
		rights[e.Right] -= n
		best = max(best, float64(n)*e.Score+bruteForce(edges[1:], lefts, rights))
		lefts[e.Left] += n
		rights[e.Right] += n
	}
	return best
}

func TestBestEqualsBruteForceInAnyOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		for range 30 {
			var copies [2][]int
			for side := range copies {
				for range 1 + random.IntN(5) {
					copies[side] = append(copies[side], []int{0, 1, 1, 1, 2, 3}[random.IntN(6)])
				}
			}
			levels := []int{3, 6, 1000}[random.IntN(3)]
			var edges []Edge
			for left := range int32(len(copies[0])) {
				for right := range int32(len(copies[1])) {
					if random.IntN(3) > 0 {
						edges = append(edges, Edge{left, right, float64(random.IntN(levels+1)-1) / 8})
					}
				}
			}
			solve := func() []int {
				return Best(edges, func(n int32) int { return copies[0][n] }, func(n int32) int { return copies[1][n] })
			}
			lefts, rights, total, byEdge := slices.Clone(copies[0]), slices.Clone(copies[1]), 0.0, map[Edge]int{}
			for i, n := range solve() {
				lefts[edges[i].Left] -= n
				rights[edges[i].Right] -= n
				total += float64(n) * edges[i].Score
				byEdge[edges[i]] = n
			}
			if want := bruteForce(edges, copies[0], copies[1]); total != want || slices.Min(lefts) < 0 || slices.Min(rights) < 0 {
				t.Fatalf("took %v for %v, want %v within %v", byEdge, total, want, copies)
			}
			random.Shuffle(len(edges), func(i, j int) { edges[i], edges[j] = edges[j], edges[i] })
			for i, n := range solve() {
				if n != byEdge[edges[i]] {
					t.Fatalf("the order of the edges decided %v", edges[i])
				}
			}
		}
	})
}

func TestTiesGoToLowerNumbersAndUselessScoresAreLeft(t *testing.T) {
	edges := []Edge{{1, 0, 1}, {0, 0, 1}, {2, 2, 1}, {2, 1, 1}, {3, 3, math.NaN()}, {4, 4, 0}, {5, 5, math.Inf(1)}, {6, 6, 1e-300}}
	if got, want := Best(edges, nil, nil), []int{0, 1, 0, 1, 0, 0, 0, 1}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func BenchmarkBest(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 0))
	for _, c := range []struct {
		name          string
		nodes, degree int32
		edge          func(left, k int32) Edge
	}{
		{"million", 1_000_000, 5, func(left, k int32) Edge {
			if k == 0 {
				return Edge{left, left, 0.4 + 0.6*random.Float64()}
			}
			return Edge{left, random.Int32N(1_000_000), 0.7 * random.Float64()}
		}},
		{"dense", 2000, 2000, func(left, k int32) Edge { return Edge{left, k, random.Float64()} }},
		{"tied", 2000, 2000, func(left, k int32) Edge { return Edge{left, k, 1} }},
		{"tied and crowded", 4000, 1000, func(left, k int32) Edge { return Edge{left, k, 1} }},
		{"tied and sparse", 50_000, 3, func(left, _ int32) Edge { return Edge{left, random.Int32N(50_000), 1} }},
	} {
		b.Run(c.name, func(b *testing.B) {
			var edges []Edge
			for i := range c.nodes * c.degree {
				edges = append(edges, c.edge(i/c.degree, i%c.degree))
			}
			for b.Loop() {
				Best(edges, nil, nil)
			}
		})
	}
}
