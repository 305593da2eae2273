package learn

import (
	"context"
	"fmt"
	"slices"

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
	if s.prior() == nil && s.matches < fewestMatches {
		return nil, fmt.Errorf("a rule needs at least %d matches to learn from, and this result has %s", fewestMatches, report.Count(s.matches))
	}
	return s.measuredRule(ctx), ctx.Err()
}

// prior is the saved rule that the run went by, or nil.
func (s *Study) prior() *Rule {
	if s.own != nil && s.own.relearned {
		return nil
	}
	return s.Saved
}

func (s *Study) measuredRule(ctx context.Context) *Rule {
	const folds, enough = 4, 200
	if s.fitted != nil {
		return s.fitted
	}
	var tried []triedPair
	wanted := 0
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
	s.fitted = s.fit(func([2]int32) bool { return false })
	fit := fitAbove(tried, wanted, 0.5)
	// A rule that is often in doubt does best to take some doubtful pairs.
	s.fitted.Cut = max(lowestCut, rounded(fit.F1()-0.5))
	fit = fitAbove(tried, wanted, s.fitted.Cut)
	fit.Matches = s.matches
	if s.OneTable { // each pair is there in both orders
		fit.Matches /= 2
	}
	if s.own != nil {
		fit.Denied = s.own.denied
	}
	if prior := s.prior(); prior != nil { // the result is mostly its own, which proves nothing
		s.fitted.Cut = prior.Cut
		fit = RuleFit{prior.Fit.Matches + fit.Matches, prior.Fit.Precision, prior.Fit.Recall, prior.Fit.Denied}
	}
	s.fitted.Fit = RuleFit{fit.Matches, rounded(fit.Precision), rounded(fit.Recall), rounded(fit.Denied)}
	return s.fitted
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
	return RuleFit{Precision: right / max(1, taken), Recall: right / float64(max(1, wanted))}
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
	c := choices{problem: problem{penalties: slices.Repeat([]float64{1 / (room * room)}, width+4), centres: make([]float64, width+4)}}
	c.centres[0] = cosineWeight
	for side := range 2 {
		rows, matched := s.choicesOf(side, isLeftOut, func(place int) []float64 {
			inputs := make([]float64, width+2)
			for j, f := range s.featuresOf(place) {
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
func (s *Study) choicesOf(side int, isLeftOut func([2]int32) bool, inputsOf func(place int) []float64) (rows []choice, matched float64) {
	byRow := make([]choice, s.choosers(side))
	for i, pair := range s.candidates.Pairs {
		if int(pair[side]) < len(byRow) && !isLeftOut(pair) {
			row := &byRow[pair[side]]
			*row = choice{side, append(row.inputs, inputsOf(i)), append(row.chosen, s.isMatch[i]), 1}
		}
	}
	var alone []choice
	for _, row := range byRow {
		if row.inputs != nil {
			rows = append(rows, row)
		}
		if !slices.Contains(row.chosen, true) {
			continue
		}
		without := choice{side: side}
		for i, chosen := range row.chosen {
			if !chosen {
				without.inputs, without.chosen = append(without.inputs, row.inputs[i]), append(without.chosen, false)
			}
		}
		if matched++; without.inputs != nil {
			alone = append(alone, without)
		}
	}
	all := float64(len(rows))
	for _, row := range alone {
		if row.weight = (matched/mostMatched - all) / float64(len(alone)); row.weight > 0 {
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
