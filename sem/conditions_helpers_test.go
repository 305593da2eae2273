package sem_test

import (
	"errors"
	"math"
	"slices"

	"github.com/semframe/semframe/sem"
)

// openPairsOf lists the pairs that an error calls undecided, in order.
func openPairsOf(err error) (pairs [][2]int) {
	undecided := new(sem.UndecidedError)
	if !errors.As(err, &undecided) {
		return nil
	}
	for _, part := range undecided.Parts {
		for _, l := range part.Left {
			for _, r := range part.Right {
				pairs = append(pairs, [2]int{l, r})
			}
		}
	}
	slices.SortFunc(pairs, func(a, b [2]int) int { return slices.Compare(a[:], b[:]) })
	return pairs
}

func onArc(place float64) []float32 {
	const step = 0.07 // 41 places stay within half a turn
	sin, cos := math.Sincos(step * place)
	return []float32{float32(cos), float32(sin)}
}
