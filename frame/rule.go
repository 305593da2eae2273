package frame

import (
	"math"

	"github.com/semframe/semframe/sem"
)

// SaveRule writes a rule that decides other rows as the chain's last SemJoin, SemDedup, SemLink, SemFilter or
// SemClassify decided its own, for [sem.UseRule] and [NewMatcher]. See [sem.Pairs.SaveRule].
func (f Frame) SaveRule(path string) error {
	result, err := f.lastResult("SaveRule")
	if err != nil {
		return err
	}
	return result.SaveRule(path)
}

// Why shows what spoke for and against a pair in the chain's last SemJoin, SemDedup, SemLink or Match. The rows are that
// step's inputs, numbered from 0, and those of a link as they are stacked. A right row of -1 stands for the left one's partner, or else its best
// candidate. See [sem.Why].
func (f Frame) Why(left, right int) sem.Why {
	result, err := f.lastResult("Why")
	if err != nil {
		return sem.Why{Left: left, Right: right, Score: math.NaN(), Err: err}
	}
	return result.Why(left, right)
}
