package sem

import "github.com/semframe/semframe/sem/internal/join"

// reviewable is what a review needs of a finished result.
type reviewable struct{}

// correctionsOfPairs reads the user's corrections, and finds their rows in the tables.
func (o *operation) correctionsOfPairs(tables [2]Table, shown [][]int) ([]join.Correction, error) {
	return nil, nil
}

func (o *operation) reviewablePairs(tables [2]Table, shown [][]int, outcome join.Outcome) *reviewable {
	return nil
}
