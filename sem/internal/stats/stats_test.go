package stats

import (
	"math"
	"testing"
)

func TestBounds(t *testing.T) {
	// The textbook 95% interval for 8 of 10.
	if low, high := Lower(8, 10, 0.025), Upper(8, 10, 0.025); math.Abs(low-0.4439) > 1e-4 || math.Abs(high-0.9748) > 1e-4 {
		t.Errorf("interval = %.4f to %.4f", low, high)
	}
	if none, one := Needed(0.95, 0.05, 0), Needed(0.95, 0.05, 1); none != 59 || one != 93 {
		t.Errorf("needed %v and %v trials, want 59 and 93", none, one)
	}
}

func TestEffective(t *testing.T) {
	if n := Effective([][2]int32{{0, 0}, {1, 1}, {2, 2}}); n != 3 {
		t.Errorf("separate pairs are worth %v", n)
	}
	if n := Effective([][2]int32{{0, 0}, {1, 0}, {2, 0}}); n != 1 {
		t.Errorf("pairs of one row are worth %v", n)
	}
}
