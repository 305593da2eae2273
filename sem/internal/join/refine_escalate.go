package join

import (
	"cmp"
	"context"
	"fmt"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/judge"
	"github.com/semframe/semframe/sem/internal/measure"
	"github.com/semframe/semframe/sem/internal/report"
)

const (
	// denseShare is the share of matching pairs from which every pair is a candidate.
	denseShare = 0.02
	// nearMisses is how many of each row's nearest rows are candidates otherwise.
	nearMisses = 2
)

// escalator has a stronger model decide the pairs on which the first is doubtful. In a
// sparse join no sample could vouch for the mass of unlike pairs, so the first model's No
// stands for those, and the targets are about the others.
type escalator struct{ *task }

// estimate runs from scoring the matches alone to asking the stronger model about every
// candidate.
func (e escalator) estimate(ctx context.Context, known pairs) (func(forecast) report.Spend, error) {
	cheap, strong, cases := e.question.PutTo(e.Model, false), e.question.PutTo(e.Stronger, false), e.casesOf(known)
	unscored, err := cheap.Unscored(ctx, cases)
	sizes, all := e.rowTokens(), e.all()
	allowed := float64(e.base.allowed.Count())
	return func(f forecast) (spend report.Spend) {
		toScore := float64(unscored) + f.matches
		if f.high {
			matches, suggested := float64(len(cases))+f.matches, nearMisses*float64(len(all.Left)+len(all.Right))
			asked := min(allowed, matches+suggested)
			if matches >= denseShare*allowed {
				asked = allowed
			}
			toScore, spend = min(allowed, toScore+suggested), strong.Estimate(asked, sizes[0]+sizes[1])
		}
		if f.strategy == grid.Tuple {
			return spend
		}
		return spend.Add(cheap.Estimate(toScore, sizes[0]+sizes[1]))
	}, err
}

// candidatePairs returns the pairs that may end up as matches: the first model's matches, then up to
// forward those that it doubted or that words suggest, then if matches are common all others.
func (e escalator) candidatePairs(ctx context.Context, in pairs, cheap *judge.Model) (list [][2]int32, forward int, err error) {
	listed, open := map[[2]int32]bool{}, e.openPairs(in)
	add := func(left int32, rights []int32) {
		for _, right := range rights {
			if pair := [2]int32{left, right}; !listed[pair] && !open.Has(left, right) && e.allowed.Has(left, right) {
				list, listed[pair] = append(list, pair), true
			}
		}
	}
	addTexts := func(left, right int32) {
		for _, unit := range e.Tables[0].UnitsOf[left] {
			add(unit, e.allowed.Partners(unit, []int32{right}))
		}
	}
	for _, left := range e.Tables[0].Units() {
		add(left, in.of(left))
	}
	groups := e.allowed.Units(e.all())
	dense := float64(len(list)) >= denseShare*float64(e.allowed.Count())
	for i := 0; in.pairByPair && i < len(groups); i++ {
		for _, left := range groups[i].Left {
			for _, right := range groups[i].Right {
				verdict, _, err := cheap.Recall(ctx, e.caseOf(left, right))
				if err != nil {
					return list, len(list), err
				}
				if verdict.Doubtful() {
					add(left, []int32{right})
				}
			}
		}
	}
	for side, lists := range e.allowed.NearestByWords(ctx, e.spelling(), nearMisses, false) {
		for text, nearest := range lists {
			for _, n := range nearest {
				pair := [2]int32{int32(text), n.Row}
				addTexts(pair[side], pair[1-side])
			}
		}
	}
	forward = len(list)
	for i := 0; dense && i < len(groups); i++ {
		for _, left := range groups[i].Left {
			add(left, groups[i].Right)
		}
	}
	return list, forward, context.Cause(ctx)
}

// abandoned leaves every pair undecided: which are candidates is not known.
func (e escalator) abandoned(in pairs, cause error) pairs {
	for _, r := range e.openPairs(in).Missing(e.allowed.Units(e.all())...) {
		in.undecided = append(in.undecided, grid.Failure{Rect: r, Err: cause})
	}
	in.of, in.stopped = func(int32) []int32 { return nil }, cause
	return in
}

func (e escalator) openPairs(in pairs) *grid.Ledger {
	open := grid.NewLedger(len(e.Tables[0].RowsOf), len(e.Tables[1].RowsOf))
	for _, f := range in.undecided {
		open.Record(f.Rect, nil)
	}
	return open
}

// refine works on the plan's own pairs. Settled ones stay among the candidates, so that the sample
// is that of a run without them, but no model is asked about them.
func (e escalator) refine(ctx context.Context, in pairs) pairs {
	if in.planned == nil {
		return e.escalate(ctx, in)
	}
	planned := *in.planned
	planned.pairByPair = in.pairByPair
	planned.stopped = in.stopped
	return e.lift(escalator{e.base}.escalate(ctx, planned))
}

// sparing returns the stronger model as a judge that, rather than ask about a settled pair,
// takes it as settled.
func (e escalator) sparing() *judge.Model {
	q := e.question
	if e.settled != nil {
		q = &judge.Question{Condition: q.Condition, Instruction: q.Instruction, Prompt: q.Prompt, PromptWithReason: q.PromptWithReason}
		q.Earlier = func(model *call.Caller, c judge.Case) (yes, found bool, err error) {
			yes, found, err = e.question.Earlier(model, c)
			if !found && err == nil {
				found, yes, _ = e.settled.verdictOn(c)
			}
			return yes, found, err
		}
	}
	return q.PutTo(e.Stronger, false)
}

// scoredFirst moves the settled pairs that have no score yet out of those that are to get one.
func (e escalator) scoredFirst(ctx context.Context, list [][2]int32, cheap *judge.Model) (scored int, err error) {
	var unscored [][2]int32
	for _, pair := range list {
		c, wanted := e.caseOf(pair[0], pair[1]), true
		if err == nil && e.needless(c) {
			_, wanted, err = cheap.Recall(ctx, c)
		}
		if wanted {
			list[scored], scored = pair, scored+1
		} else {
			unscored = append(unscored, pair)
		}
	}
	copy(list[scored:], unscored)
	return scored, err
}

func (e escalator) escalate(ctx context.Context, in pairs) pairs {
	cheap := e.question.PutTo(e.Model, false)
	list, forward, err := e.candidatePairs(ctx, in, cheap)
	if err == nil {
		forward, err = e.scoredFirst(ctx, list[:forward], cheap)
	}
	if !in.mayAsk() || err != nil {
		return e.abandoned(in, cmp.Or(in.stopped, err))
	}
	work := measure.Cascade{
		Strong: e.sparing(), Recall: e.Recall, Precision: e.Precision, Confidence: e.Confidence, Seed: e.Seed, Progress: e.Progress,
	}
	matched := map[[2]int32]bool{}
	for _, left := range e.Tables[0].Units() {
		for _, right := range in.of(left) {
			matched[[2]int32{left, right}] = true
		}
	}
	for _, pair := range list {
		c := e.caseOf(pair[0], pair[1])
		work.Items = append(work.Items, measure.Item{
			Case: c, Key: e.Tables[0].UnitHash(pair[0]).With(e.Tables[1].UnitHash(pair[1])), Yes: matched[pair],
		})
	}
	result := work.Run(ctx, cheap, forward)

	out, matches, scores := in, make([][]int32, len(e.Tables[0].RowsOf)), map[[2]int32]float64{}
	for i, v := range result.Verdicts {
		switch pair := list[i]; {
		case v.Err != nil:
			out.undecided = append(out.undecided, grid.Failure{Rect: grid.Rect{Left: pair[:1], Right: pair[1:]}, Err: v.Err})
		case v.Yes:
			matches[pair[0]], scores[pair] = append(matches[pair[0]], pair[1]), v.Score()
		}
	}
	out.of = func(left int32) []int32 { return matches[left] }
	out.score, out.measure = func(left, right int32) float64 { return scores[[2]int32{left, right}] }, measure.CascadeScores
	out.stopped = cmp.Or(result.Stopped, in.stopped)
	out.notes = append(out.notes, result.Describe("pair"))
	if rest := e.allowed.Count() - len(list); rest > 0 {
		out.notes = append(out.notes, fmt.Sprintf("those targets leave out %s that neither the first model nor their words put forward", report.Counted(rest, "pair")))
	}
	return out
}
