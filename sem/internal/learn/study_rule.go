package learn

import (
	"context"
	"fmt"
	"slices"

	"github.com/semframe/semframe/sem/internal/learn/pairs"
	"github.com/semframe/semframe/sem/internal/report"
)

const (
	// fewestMatches is what a new rule needs.
	fewestMatches = 20
	// mostChoosers is how many rows of each side a rule is fitted to.
	mostChoosers = 2000
	// mostMatched is the greatest share of rows with a partner that a rule is fitted to. Beyond it rows
	// are shown without theirs too, or the rule would take any row's best candidate.
	mostMatched = 0.8
	// mostRivalry lets a row have a second partner that is plainly one, whatever the run was like.
	mostRivalry = 7
	lowestCut   = 0.2
)

// Rule fits a rule to the result, and measures it on rows that a fit has left out.
func (s *Study) Rule(ctx context.Context) (*Rule, error) {
	if s.prior() == nil && s.pairsMatched() < fewestMatches {
		return nil, fmt.Errorf("a rule needs at least %d matches to learn from, and this result has %s", fewestMatches, report.Count(s.pairsMatched()))
	}
	return s.measuredRule(ctx), ctx.Err()
}

// pairsMatched counts a pair of one table once, though the study has it in both orders.
func (s *Study) pairsMatched() int {
	if s.OneTable {
		return s.matches / 2
	}
	return s.matches
}

// prior is the saved rule that the run went by, or nil.
func (s *Study) prior() *Rule {
	if s.own != nil && s.own.relearned {
		return nil
	}
	return s.Saved
}

func (s *Study) measuredRule(ctx context.Context) *Rule {
	if s.fitted != nil {
		return s.fitted
	}
	r := s.fit(func([2]int32) bool { return false })
	if prior := s.prior(); prior != nil { // the result is mostly its own, which proves nothing
		r.Cut, r.Fit = prior.Cut, prior.Fit
	} else {
		tried, wanted := s.crossValidate(ctx)
		// A rule that is often in doubt does best to take some doubtful pairs.
		r.Cut = max(lowestCut, rounded(fitAbove(tried, wanted, 0.5).F1()-0.5))
		if r.Fit = fitAbove(tried, wanted, r.Cut); s.own != nil {
			r.Fit.Denied = rounded(s.own.denied)
		}
	}
	r.Fit.Matches += s.pairsMatched()
	s.fitted = r
	return r
}

// crossValidate returns the likely pairs of some left rows by fits that left those out, and how many matches the rows have.
func (s *Study) crossValidate(ctx context.Context) (tried []triedPair, wanted int) {
	const folds, enough = 4, 200
	for fold := int32(0); fold < folds && wanted < enough; fold++ {
		isLeftOut := func(pair [2]int32) bool { return pair[0]%folds == fold || s.OneTable && pair[1]%folds == fold }
		trial := s.ruleBy(ctx, s.fit(isLeftOut))
		for left := fold; int(left) < len(s.partners); left += folds {
			wanted += len(s.partners[left])
		}
		for i, pair := range s.candidates.Pairs {
			if pair[0]%folds != fold {
				continue
			}
			if score := sigmoid(trial.logit(s.candidate(i))); score > lowestCut {
				tried = append(tried, triedPair{score, s.isMatch[i]})
			}
		}
	}
	return tried, wanted
}

// triedPair is one that a fit had left out.
type triedPair struct {
	score   float64
	isMatch bool
}

func fitAbove(tried []triedPair, wanted int, cut float64) RuleFit {
	var taken, right float64
	for _, p := range tried {
		taken, right = taken+oneIf(p.score > cut), right+oneIf(p.score > cut && p.isMatch)
	}
	return RuleFit{Precision: rounded(right / max(1, taken)), Recall: rounded(right / float64(max(1, wanted)))}
}

// fit returns the rule under which the rows of both sides are likeliest to have chosen as they did.
func (s *Study) fit(isLeftOut func(pair [2]int32) bool) *Rule {
	const (
		// Features are in units of this many bytes, and a weight is expected to be within room of its centre.
		unit, room, sideRoom       = 64.0, 0.5, 3.0
		cosineWeight, usualRivalry = 1.0, 3.0
	)
	width := len(s.neutral)
	r := &Rule{Format: RuleFormat, OneTable: s.OneTable}
	r.describeTables(s.Tables, s.describer.Layout())
	r.Left.Rows, r.Right.Rows = int(s.records(0)), int(s.records(1))
	c := choices{problem: problem{penalties: slices.Repeat([]float64{1 / (room * room)}, width+4), centres: make([]float64, width+4)}}
	c.centres[0] = cosineWeight
	for side := range 2 {
		rows, matched := s.choicesOf(side, isLeftOut, func(features []uint8) []float64 {
			inputs := make([]float64, width+2)
			for j, f := range features {
				inputs[j] = (float64(f) - s.neutral[j]) / unit
			}
			inputs[width+side] = 1
			return inputs
		})
		c.rows, r.Side(side).Matched = append(c.rows, rows...), matched
		c.penalties[width+side], c.penalties[c.bonusOf(side)] = 1/(sideRoom*sideRoom), 1/(sideRoom*sideRoom)
		c.centres[width+side], c.centres[c.bonusOf(side)] = -usualRivalry, usualRivalry
	}
	if prior := s.prior(); prior != nil {
		s.startFrom(prior, r, &c, unit)
	}
	weights := c.solve()
	for j, name := range s.describer.Names {
		r.Features = append(r.Features, RuleFeature{name, rounded(weights[j] * fullFeature / unit), rounded(s.neutral[j] / fullFeature)})
	}
	for side := range 2 {
		bonus, own := weights[c.bonusOf(side)], r.Side(side)
		own.Start, own.Rivalry, own.Matched = rounded(weights[width+side]+bonus), rounded(min(mostRivalry, max(0, bonus))), max(rounded(own.Matched), 1e-4)
	}
	return r
}

// startFrom has a fit stay near a saved rule, the more so the more matches stand behind that. The tables
// remain the rule's, as a week's rows say little of them.
func (s *Study) startFrom(prior, r *Rule, c *choices, unit float64) {
	const matchesAPenalty = 50
	width := len(s.neutral)
	for j := range c.penalties {
		c.penalties[j] += float64(prior.Fit.Matches) / matchesAPenalty
	}
	for j := range width {
		c.centres[j] = prior.Features[j].Weight * unit / fullFeature
	}
	for side := range 2 {
		before := prior.Side(side)
		c.centres[width+side], c.centres[c.bonusOf(side)] = before.Start-before.Rivalry, before.Rivalry
		if now := r.Side(side); now.Rows < before.Rows/2 {
			c.rows = slices.DeleteFunc(c.rows, func(row choice) bool { return row.side != side })
			r.Left.Rows, r.Right.Rows = max(r.Left.Rows, prior.Left.Rows), max(r.Right.Rows, prior.Right.Rows)
			r.Side(1 - side).Matched = prior.Side(1 - side).Matched
		}
	}
}

// choicesOf returns the choices of a side's first rows, and the share of them that have a partner.
// Each is there once more as if more rows had its codes, or a few that are not quite near copies of it would cost it its match.
func (s *Study) choicesOf(side int, isLeftOut func([2]int32) bool, inputsOf func(features []uint8) []float64) (rows []choice, matched float64) {
	const crowdedWeight = 0.3
	n := s.choosers(side)
	byRow := make([]choice, 2*n)
	for i, pair := range s.candidates.Pairs {
		if at := int(pair[side]); at < n && !isLeftOut(pair) {
			row, crowded := &byRow[at], &byRow[n+at]
			*row = choice{side, append(row.inputs, inputsOf(s.featuresOf(i))), append(row.chosen, s.isMatch[i]), 1 - crowdedWeight}
			*crowded = choice{side, append(crowded.inputs, inputsOf(pairs.WithCodesIn(s.featuresOf(i), 4<<(at%3)))), row.chosen, crowdedWeight}
		}
	}
	all := 0.0
	var alone []choice
	for _, row := range byRow {
		if row.inputs != nil {
			rows, all = append(rows, row), all+row.weight
		}
		if !slices.Contains(row.chosen, true) {
			continue
		}
		without := choice{side: side, weight: row.weight}
		for i, chosen := range row.chosen {
			if !chosen {
				without.inputs, without.chosen = append(without.inputs, row.inputs[i]), append(without.chosen, false)
			}
		}
		if matched += row.weight; without.inputs != nil {
			alone = append(alone, without)
		}
	}
	for _, row := range alone {
		if row.weight *= (matched/mostMatched - all) / matched; row.weight > 0 {
			rows = append(rows, row)
		}
	}
	return rows, matched / max(1, all)
}

// choosers is how many of a side's rows are fitted to. It is more where few have a partner.
func (s *Study) choosers(side int) int {
	const wanted, most = 500, 10 * mostChoosers
	rows := len(s.original[side])
	return min(rows, max(mostChoosers, min(most, wanted*rows/max(1, s.matches))))
}
