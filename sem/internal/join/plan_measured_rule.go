package join

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/index"
	"github.com/semframe/semframe/sem/internal/judge"
	"github.com/semframe/semframe/sem/internal/measure"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/spending"
)

// measuredRule is a learned plan that keeps some of its questions for a survey, since no question about
// a candidate can show what the candidates lack.
type measuredRule struct {
	*learnedPlan
	// calls is how many questions the survey may take. Without any, blocks is nil and whyNot says why.
	calls  int
	blocks *blocks
	whyNot string
	// finds holds the survey's matches that the rule lacked, by left text.
	finds map[int32][]int32
}

func newMeasuredRule(t *task) (*measuredRule, error) {
	const surveyPart, smallPart = 5, 10
	rule, err := newLearnedPlan(t, t.Learn)
	p := &measuredRule{learnedPlan: rule, whyNot: "the questions are too few for a search that would show what the candidates lack"}
	switch {
	case t.Saved != nil:
		p.whyNot = "a saved rule is not searched for what its candidates lack"
		return p, err
	case err != nil, t.Model.Deferred(), t.Stronger != nil, t.allowed.Count() <= t.Learn:
		return p, err
	case t.Model.Small() || t.Strategy == grid.Tuple:
		p.whyNot = "only blocks could show what the candidates lack, and this model is given single pairs"
		return p, nil
	case rule.known: // it took all the questions
		return p, nil
	}
	if p.blocks, err = newBlocks(t); err != nil {
		return nil, err
	}
	p.calls, p.blocks.solver.OnLastBlocks = t.Learn/surveyPart, nil
	share := p.share(p.blocks.problem.Selectivity)
	if p.calls = t.Learn / smallPart; 2*p.share(p.blocks.problem.Selectivity) < share || p.calls < fewestSampled/2 {
		p.calls = t.Learn / surveyPart
	}
	if p.share(p.blocks.problem.Selectivity)*float64(min(len(t.Tables[0].Lines), len(t.Tables[1].Lines))) < spending.FewestMatches {
		p.calls, p.blocks = 0, nil
		return p, nil
	}
	fewer, err := newLearnedPlan(t, t.Learn-p.calls)
	if err == nil && t.Model.CacheOnly && !t.DryRun && !fewer.known { // the cache may hold part of an earlier release's questions
		p.calls, p.blocks = 0, nil
		return p, nil
	}
	p.learnedPlan = fewer
	return p, err
}

// share is that of all pairs which the survey takes. It rests on no answer of the rule's, so that
// corrections and reruns ask nothing new.
func (p *measuredRule) share(selectivity float64) float64 {
	const blockCalls, mostTokens = 0.5, 3
	b := p.blocks
	tokens := mostTokens * call.Counted(b.Model.Price(b.problem.Pairs(b.Learn)))[call.Tokens]
	return b.largestShare(spending.SurveyRows/math.Sqrt(float64(b.all().Pairs())), selectivity, func(s report.Spend) bool {
		return float64(s.Calls) <= blockCalls*float64(p.calls) && call.Counted(s)[call.Tokens] <= tokens
	})
}

func (p *measuredRule) estimate(selectivity float64) forecast {
	f := p.learnedPlan.estimate(selectivity)
	if b := p.blocks; b != nil && !p.known {
		search := b.searchCost(b.shapeFor(p.share(selectivity)), selectivity)
		if f.spend = f.spend.Add(search); selectivity > 0 {
			f.spend = f.spend.Add(b.searchCost(b.shapeFor(p.share(0)), 0)).Add(b.opinions.price(p.calls))
			f.spend.Calls = min(f.spend.Calls, p.Learn)
		}
	}
	return f
}

func (p *measuredRule) proposed() pairs {
	view := p.learnedPlan.proposed()
	if p.blocks == nil {
		return view
	}
	of, score := view.of, view.score
	view.of = func(left int32) []int32 {
		text, rights := p.Tables[0].TextOf[left], of(left)
		if p.finds == nil || p.finds[text] == nil && p.blocks.opinions.changed[text] == nil {
			return rights
		}
		return append(slices.DeleteFunc(slices.Clone(rights), func(right int32) bool {
			yes, overruled := p.blocks.opinions.verdicts[p.caseOf(left, right)]
			return overruled && !yes || slices.Contains(p.finds[text], p.Tables[1].TextOf[right])
		}), p.allowed.Partners(left, p.finds[text])...)
	}
	view.score = func(left, right int32) float64 {
		if slices.Contains(of(left), right) {
			return score(left, right)
		}
		return 1 // the model's own word, which no guess may displace
	}
	return view
}

func (p *measuredRule) assess(ctx context.Context) (a assessment, err error) {
	if p.Saved != nil && (p.result == nil || p.result.Unchecked()) {
		return p.onTrust(), nil
	}
	if p.result == nil || p.result.Lost != "" && p.result.Rest == nil {
		return notAssessed("no rule passed its check"), nil
	}
	a.wrong, a.missed = p.wrongByCheck().Times(p.rowsAMatch(p.learnedPlan.proposed())), measure.NotMeasured(p.whyNot)
	if p.blocks == nil {
		return a, nil
	}
	caps := p.Model.Budgets
	p.Model.Budgets = append(slices.Clip(caps), call.NewBudget(call.Calls, float64(p.calls)))
	a.missed, err = p.survey(ctx)
	p.Model.Budgets = caps
	if outOfMoney(err) || errors.Is(err, call.ErrNotCached) {
		return a, nil
	}
	a.offers = []report.Offer{{Step: "leave Learn out and ask about every pair", Cost: p.blocks.everyPairCost(p.blocks.problem.Selectivity), Recall: 1}}
	return a, err
}

// wrongByCheck counts the rule's matches that the model would turn down.
func (p *learnedPlan) wrongByCheck() measure.Finding {
	check := p.result.CheckOfMatches()
	switch {
	case check.Sampled == 0:
		return measure.NotMeasured("no match was left to check")
	case p.result.ModelErrs:
		return measure.NotMeasured("this model errs too often to be the standard")
	}
	check.Hits = check.Sampled - check.Hits
	return measure.Found(measure.Unsampled(check, p.risk()),
		fmt.Sprintf("asked about %s of the rule's matches, the model said No to %s", report.Count(check.Sampled), report.Count(check.Hits)))
}

// survey begins with one small block, which shows how long the answers will be.
func (p *measuredRule) survey(ctx context.Context) (measure.Finding, error) {
	const firstPairs = 400
	b, unmeasured := p.blocks, measure.NotMeasured("the search for what the candidates lack was stopped")
	b.solver.ReportSavings()
	s := newSurvey(b, p.learnedPlan.proposed(), 0)
	s.exactly = true
	if err := s.search(ctx, min(p.share(0), firstPairs/float64(b.all().Pairs()))); err != nil {
		return unmeasured, err
	}
	selectivity := max(b.problem.Selectivity, float64(len(s.matches)-1)/float64(s.Pairs()))
	b.solver.Reconsider(selectivity)
	if err := s.search(ctx, p.share(selectivity)); err != nil {
		return unmeasured, err
	}
	if rate, noisy := p.background(ctx, s); noisy {
		return measure.NotMeasured(fmt.Sprintf("the model says Yes to %.2g%% of the other pairs of rows that have their match. "+
			"If those are its errors they drown what is missed, and if not the rule misses most matches", 100*rate)), nil
	}
	_, _, err := b.opinions.sample(ctx, s.unlisted(), true, p.calls/8)
	if err == nil {
		err = s.confirm(ctx, p.calls/8)
	}
	b.opinions.measured()
	p.finds = map[int32][]int32{}
	for _, c := range s.finds {
		if v, asked, _ := b.opinions.alone.Recall(ctx, c); s.confirmed.Estimate > 0.5 || asked && v.Yes {
			p.finds[c.Left] = append(p.finds[c.Left], c.Right)
		}
	}
	return measure.Found(s.missed(func(judge.Case) float64 { return 1 }, 1), s.basis()), err
}

// background returns how often the model says Yes to unalike partners of the rows whose match it has
// confirmed, and whether that is enough to pass for missed matches.
func (p *measuredRule) background(ctx context.Context, s *survey) (rate float64, noisy bool) {
	const tolerated, fewest = 0.25, 3
	proven, strays := map[int32]bool{}, 0
	for _, m := range s.matches {
		if s.hadMatch(judge.Case{Left: m[0], Right: m[1]}) {
			proven[m[s.side]] = true
		}
	}
	for _, c := range s.finds {
		texts := [2]int32{c.Left, c.Right}
		if proven[texts[s.side]] && (p.result.ModelErrs || !slices.ContainsFunc(p.blocks.nearestByWords(ctx, mostNeighbours)[s.side][texts[s.side]],
			func(n index.Neighbour) bool { return n.Row == texts[1-s.side] })) {
			strays++
		}
	}
	rate = float64(strays) / float64(max(1, len(proven)*s.rows[1-s.side]))
	if len(proven) < fewest && p.result.ModelErrs {
		rate, strays = float64(len(s.finds))/float64(s.Pairs()), len(s.finds)
	}
	return rate, strays >= fewest && rate*float64(p.all().Pairs()) > tolerated*float64(len(p.casesIn(p.learnedPlan.proposed())))
}
