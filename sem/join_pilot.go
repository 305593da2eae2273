package sem

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/internal/stats"
)

// looks are the times that a pilot tests its shortcut. Each has a share of the risk,
// and waits for enough matches that the test can pass with so many misses. When a look
// comes depends on the matches alone, never on the misses, which keeps it unbiased.
var looks = []struct {
	share  float64
	misses int
}{{0.6, 0}, {0.2, 2}, {0.2, 8}}

const (
	// largestPilot is the share of all pairs beyond which a shortcut could save too little.
	largestPilot = 0.5
	// leastGain is how many times the cost of reading each row once the exhaustive join
	// must be for a pilot to be worth trying.
	leastGain = 3
)

// pilot joins a growing uniform sample exhaustively: a rectangle of whole blocks,
// from the front of both tables in a seeded order. Its sizes rest on nothing that a
// run learns, so that a second run takes the same sample and finds it in the cache.
type pilot struct {
	*joiner
	limits   call.Limits
	shuffled [2][]int32
	blocks   [2]int
	sample   grid.Rect
	found    [][2]int32
	// worth is how many independent matches found amounts to.
	worth float64
}

// A shortcut is tested at each look, with the risk that the look may take and the
// cost of getting to the next one. It returns why not, or "" once it is taken; final
// says that another look would not help.
type shortcut func(risk, nextLook float64) (whyNot string, final bool, err error)

// takeShortcut replaces the order with a smaller one if the options and the evidence allow.
func (j *joiner) takeShortcut() error {
	switch {
	case j.property != "" && j.recall == 0:
		return j.newLabeller(j.property).take("asked for, and not checked by a pilot")
	case j.recall == 0 || j.recall == 1:
		return nil
	case j.keys[0] != nil:
		j.note("no pilot: exact keys prune this join, and lose nothing")
		return nil
	}
	whyNot, err := j.newPilot().run()
	switch {
	case errors.Is(err, ErrNotCached) && j.dryRun:
		j.note("a pilot will choose between this and a shortcut, which may cost as little as reading each row a few times; once it has run, its choice shows here")
	case err == nil && whyNot != "":
		j.note("no shortcut: %s", whyNot)
	}
	return err
}

func (j *joiner) newPilot() *pilot {
	p := &pilot{joiner: j, limits: j.solver.Caller.Limits()}
	for side, u := range j.sides {
		keys := make([]memo.Hash, len(u.Hashes))
		for unit, hash := range u.Hashes {
			keys[unit] = memo.Sum(strconv.Itoa(j.seed), strconv.Itoa(side), string(hash[:]))
		}
		p.shuffled[side] = u.all()
		slices.SortFunc(p.shuffled[side], func(a, b int32) int { return bytes.Compare(keys[a][:], keys[b][:]) })
	}
	return p
}

func (p *pilot) run() (whyNot string, err error) {
	all := p.solver.All()
	if readOnce := p.solver.Tokens(0, all.Left) + p.solver.Tokens(1, all.Right); p.exhaustive.Cost <= leastGain*float64(readOnce) {
		return "the tables are too small to gain from one", nil
	}
	if p.solver.Ledger.Decided == all.Pairs() {
		return "the cache has decided every pair", nil
	}
	risk := 1 - p.confidence
	if p.limit > 0 && float64(p.limit) <= stats.Needed(p.recall, looks[0].share*risk, 0) {
		return "the limit is met sooner than a pilot would end", nil
	}
	var test shortcut
	for i, look := range looks {
		needed := stats.Needed(p.recall, look.share*risk, look.misses)
		if enough, err := p.gather(needed); err != nil || !enough {
			return fmt.Sprintf("too little evidence; a bound on recall takes %.0f independent matches, and the pilot has %.0f", needed, p.worth), err
		}
		if test == nil {
			if test, whyNot, err = p.chooseShortcut(); test == nil {
				return whyNot, err
			}
		}
		nextLook := p.exhaustive.Cost
		if i+1 < len(looks) {
			next := looks[i+1]
			if share := p.share() * stats.Needed(p.recall, next.share*risk, next.misses) / p.worth; share < largestPilot {
				nextLook *= max(0, share-p.share())
			}
		}
		var final bool
		if whyNot, final, err = test(look.share*risk, nextLook); whyNot == "" || final || err != nil {
			break
		}
	}
	return whyNot, err
}

// chooseShortcut goes by the number of matches alone, so only one shortcut is ever tested.
func (p *pilot) chooseShortcut() (test shortcut, whyNot string, err error) {
	perRow := float64(len(p.found)) / p.share() / float64(max(len(p.shuffled[0]), len(p.shuffled[1])))
	property := p.property
	if property == "" && perRow <= mostNeighbours/8 {
		return (&candidates{pilot: p}).test, "", nil
	}
	if property == "" {
		if property, err = p.nameProperty(); property == "" {
			return nil, "rows have too many matches for candidates, and the model names no property to label them by", err
		}
	}
	return func(risk, _ float64) (string, bool, error) { return p.newLabeller(property).test(p, risk) }, "", nil
}

func (p *pilot) share() float64 {
	return float64(p.sample.Pairs()) / float64(len(p.shuffled[0])*len(p.shuffled[1]))
}

// gather grows the sample until its matches are worth enough, or it cannot be.
func (p *pilot) gather(needed float64) (enough bool, err error) {
	const fastest, hopeless = 6, 2
	for p.worth < needed {
		// Even if it has been unlucky so far, would the sample have to grow too large?
		if p.share() >= largestPilot || p.share()*needed/(p.worth+3) > hopeless*largestPilot {
			return false, nil
		}
		p.grow(min(largestPilot, p.share()*min(fastest, max(1, 0.9*needed/(p.worth+1)))))
		if err := p.solver.Run(p.ctx, grid.Order{Rects: []grid.Rect{p.sample}, Tick: p.ticker("pilot")}); err != nil {
			return false, err
		}
		p.found = p.found[:0]
		for _, left := range p.sample.Left {
			for _, right := range p.solver.Ledger.Matches(left) {
				if _, sampled := slices.BinarySearch(p.sample.Right, right); sampled {
					p.found = append(p.found, [2]int32{left, right})
				}
			}
		}
		p.worth = stats.Effective(p.found)
		p.step.Plan.Pilot = &Pilot{LeftRows: len(p.sample.Left), RightRows: len(p.sample.Right), Matches: len(p.found), Confidence: p.confidence}
	}
	return true, nil
}

// grow adds rows or columns of blocks, at least one, until the sample has that share.
func (p *pilot) grow(share float64) {
	sizes := [2]int{p.exhaustive.LeftRows, p.exhaustive.RightRows}
	rows := func(side int) int { return min(p.blocks[side]*sizes[side], len(p.shuffled[side])) }
	fraction := func(side int) float64 { return float64(rows(side)) / float64(len(p.shuffled[side])) }
	for grown := false; !grown || fraction(0)*fraction(1) < share; grown = p.blocks[0]*p.blocks[1] > 0 {
		if fraction(0) <= fraction(1) {
			p.blocks[0]++
		} else {
			p.blocks[1]++
		}
	}
	p.sample = grid.Rect{
		Left:  slices.Sorted(slices.Values(p.shuffled[0][:rows(0)])),
		Right: slices.Sorted(slices.Values(p.shuffled[1][:rows(1)])),
	}
}

// bound returns the lower bound on a share of which the sample shows hits of total,
// when those are worth so many independent trials.
func bound(hits, total int, worth, risk float64) float64 {
	return stats.Lower(float64(hits)/float64(max(1, total))*worth, worth, risk)
}

// beyondHope says that so many hits leave the last look no real chance.
func (p *pilot) beyondHope(hits, total int) bool {
	const chance = 0.1
	return stats.Upper(float64(hits)/float64(max(1, total))*p.worth, p.worth, chance) < (1+2*p.recall)/3
}

// record puts a test's outcome in the plan, and returns the bound on recall.
func (p *pilot) record(hits int, risk float64) float64 {
	evidence := p.step.Plan.Pilot
	evidence.Found, evidence.Recall = hits, bound(hits, len(p.found), p.worth, risk)
	return evidence.Recall
}
