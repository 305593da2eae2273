package sem

import (
	"cmp"
	"errors"
	"slices"

	"github.com/semframe/semframe/sem/internal/batch"
	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/prompt"
)

// chooseBest has the model pick one match for each fully decided left unit, or for as
// many as the limit needs. It returns the units that have matches but no pick, and what
// stopped the run.
func (j *joiner) chooseBest(open []bool, stopped error) (failures []grid.Failure, _ error) {
	contenders, causes := map[int32][]int32{}, map[int32]error{}
	var lefts []int32
	for _, left := range j.sides[0].all() {
		if rights := j.accepted(left); !open[left] && len(rights) > 0 {
			contenders[left], lefts = slices.Sorted(slices.Values(rights)), append(lefts, left)
		}
	}
	for mayAsk := stopped == nil || errors.Is(stopped, ErrNotCached); mayAsk; {
		var heats []grid.Rect
		rows := 0
		for _, left := range lefts {
			if causes[left] == nil && (j.limit == 0 || rows < j.limit) {
				heats, rows = append(heats, j.heats(left, contenders[left])...), rows+len(j.sides[0].rows[left])
			}
		}
		if len(heats) == 0 {
			break
		}
		err := j.runHeats(heats, contenders, causes)
		stopped, mayAsk = cmp.Or(err, stopped), err == nil
	}
	j.chosen = map[int32]int32{}
	for _, left := range lefts {
		if rights := contenders[left]; len(rights) == 1 {
			j.chosen[left] = rights[0]
		} else {
			failures = append(failures, grid.Failure{Rect: grid.Rect{Left: []int32{left}, Right: rights}, Err: cmp.Or(causes[left], stopped, ErrUndecided)})
		}
	}
	return failures, stopped
}

// heats divides a left unit's contenders into lists that fit a call.
func (j *joiner) heats(left int32, rights []int32) (heats []grid.Rect) {
	const longest = 20
	limits := j.solver.Caller.Limits()
	for len(rights) > 1 {
		n := max(2, min(len(rights), longest, limits.MaxRows))
		for n > 2 && limits.Input(j.sides[0].Tokens[left]+j.solver.Tokens(1, rights[:n])) > limits.Working*3/4 {
			n--
		}
		heats, rights = append(heats, grid.Rect{Left: []int32{left}, Right: slices.Clone(rights[:n])}), rights[n:]
	}
	return heats
}

// runHeats takes each heat's losers out of the contenders.
func (j *joiner) runHeats(heats []grid.Rect, contenders map[int32][]int32, causes map[int32]error) error {
	caller, winners, done := j.solver.Caller, make([]int, len(heats)), 0
	topic, tick := j.pairTopic(caller, j.words.Condition), j.ticker("best")
	return batch.Each(j.ctx, caller, len(heats), call.MinOutput, func(i int) call.Request {
		req := call.Request{Topic: topic, Read: func(answer string, truncated bool) (err error) {
			winners[i], err = prompt.Choice(answer, truncated, len(heats[i].Right))
			return err
		}}
		req.Prompt, req.Grammar = j.words.Best(j.sides[0].Lines[heats[i].Left[0]], j.sides[1].LinesOf(heats[i].Right))
		return req
	}, func(i int, err error) {
		done++
		tick(float64(done) / float64(len(heats)))
		left, heat := heats[i].Left[0], heats[i].Right
		if err != nil {
			causes[left] = err
			return
		}
		contenders[left] = slices.DeleteFunc(contenders[left], func(right int32) bool {
			return right != heat[winners[i]] && slices.Contains(heat, right)
		})
	})
}
