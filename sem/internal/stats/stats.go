// Package stats bounds a share from a sample.
package stats

import "gonum.org/v1/gonum/mathext"

// Lower returns the Clopper-Pearson bound that a share is below with probability at
// most risk, given hits in n independent trials. The counts may be fractions.
func Lower(hits, n, risk float64) float64 {
	if hits <= 0 {
		return 0
	}
	return mathext.InvRegIncBeta(hits, n-hits+1, risk)
}

// Upper is the mirror image of [Lower].
func Upper(hits, n, risk float64) float64 { return 1 - Lower(n-hits, n, risk) }

// Needed returns the fewest trials in which so many misses still put [Lower] at target.
func Needed(target, risk float64, misses int) float64 {
	enough := func(n int) bool { return Lower(float64(n-misses), float64(n), risk) >= target }
	const most = 1 << 30
	low, high := misses, misses+1
	for high < most && !enough(high) {
		low, high = high, 2*high
	}
	for high-low > 1 {
		if middle := (low + high) / 2; enough(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return float64(high)
}

// Effective returns how many independent trials a set of pairs is worth, if pairs
// that share a row stand or fall together. It is Kish's effective sample size, for
// whichever side makes it smaller.
func Effective(pairs [][2]int32) float64 {
	squares := 1.0
	for side := range 2 {
		counts, sum := map[int32]float64{}, 0.0
		for _, p := range pairs {
			sum += 2*counts[p[side]] + 1
			counts[p[side]]++
		}
		squares = max(squares, sum)
	}
	return float64(len(pairs)) * float64(len(pairs)) / squares
}
