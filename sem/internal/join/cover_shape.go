package join

import (
	"math"

	"github.com/semframe/semframe/optimizer"
)

// stripShape weighs strips of rows of the mean size. It is asked once for every left row, so it
// only counts the tokens read, where [optimizer.Problem.Block] searches for the best blocks.
type stripShape struct {
	// left, right and prompt are in tokens, and so is the room for rows in one call.
	left, right, prompt, room float64
	mostRows                  float64
}

func newStripShape(p optimizer.Problem) stripShape {
	const forRows = 0.9 // the rest of a call is for the answer
	s := stripShape{left: max(1, p.Left.Mean), right: max(1, p.Right.Mean), prompt: p.BlockPrompt, mostRows: math.Inf(1)}
	s.room = max(forRows*(float64(p.Context)-p.BlockPrompt), 2*max(s.left, s.right))
	if p.MaxRows > 0 {
		s.mostRows = float64(p.MaxRows)
	}
	return s
}

func (s stripShape) cost(height, width int) float64 {
	h, w := float64(height), float64(width)
	lefts, rights := h*s.left, w*s.right
	if height*width == 0 {
		return 0
	}
	if lefts+rights <= s.room && max(h, w) <= s.mostRows {
		return s.prompt + lefts + rights
	}
	down := math.Ceil(h / min(s.mostRows, math.Floor(s.room/2/s.left)))
	across := math.Ceil(max(rights/(s.room-lefts/down), w/s.mostRows))
	return down*across*s.prompt + across*lefts + down*rights
}

// joins says whether a left row is better in a strip, of whose pairs so many are wanted, than
// at the start of the next. It needs so many right rows, and adds some of them to the strip.
func (s stripShape) joins(height, width, wanted, needs, added int) bool {
	const full = 0.98 // the solver cuts a strip that wastes so little as well as we could
	return float64(wanted+needs) >= full*float64((height+1)*(width+added)) ||
		s.cost(height+1, width+added) <= s.cost(height, width)+s.cost(1, needs)
}
