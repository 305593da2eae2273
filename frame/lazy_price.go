package frame

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
)

// These are the margins around an estimate, as factors for its low and its high end.
const (
	// For the rows' places in the prompts, and for how a model counts tokens.
	rowsLow, rowsHigh = 0.9, 1.1
	// Also for finding the size of a join's blocks.
	pairsLow, pairsHigh = 0.75, 1.4
	// For one row alone, which has no number, and for texts that are only embedded, which have
	// none either and may be in both tables.
	oneCallLow, embeddedLow = 0.75, 0.3
	// For answers of unknown length, and for those whose length a sample has shown.
	freeTextLow, freeTextHigh = 0.1, 4
	measuredLow, measuredHigh = 0.8, 1.25
)

func chosen(p sem.Plan) sem.Estimate {
	for _, e := range slices.Backward(p.Estimates) {
		if e.Strategy == p.Strategy {
			return e
		}
	}
	if len(p.Estimates) > 0 {
		return p.Estimates[0]
	}
	return sem.Estimate{}
}

func scaled(s sem.Spend, factor float64) sem.Spend {
	times := func(n int) int { return int(min(math.Round(float64(n)*factor), math.MaxInt/1024)) }
	t := s.Tokens
	return sem.Spend{Calls: times(s.Calls), Dollars: s.Dollars * factor, Tokens: llm.Usage{
		Input: times(t.Input), Output: times(t.Output), CachedInput: times(t.CachedInput), CacheWrite: times(t.CacheWrite), Reasoning: times(t.Reasoning),
	}}
}

// weight is what steps are compared by: dollars if all prices are known, and else tokens.
func weight(s sem.Spend, priced bool) float64 {
	tokens := float64(s.Tokens.Input + s.Tokens.Output)
	if priced {
		const tieBreak = 1e-15 // among models that are free
		return s.Dollars + tieBreak*tokens
	}
	return tokens
}

// withAnswers returns one end of a spend whose answers are some times as long as expected.
// The length of free text also decides how many rows fit in a call.
func (st *stage) withAnswers(s sem.Spend, factor float64, end int) sem.Spend {
	const promptTokens, fewestCalls = 150, 0.6
	more := llm.Usage{Output: int(float64(s.Tokens.Output) * (factor - 1))}
	switch calls := float64(s.Calls); {
	case st.freeText && end == most && factor > 1:
		s.Calls = int(math.Ceil(calls * factor))
		more.Input = promptTokens * (s.Calls - int(calls))
	case st.freeText && end == least && factor < 1:
		s.Calls = int(math.Ceil(calls * max(factor, fewestCalls)))
	}
	if s.Tokens = s.Tokens.Add(more); st.traits.Price != nil {
		s.Dollars += (float64(more.Input)*st.traits.Price.Input + float64(more.Output)*st.traits.Price.Output) / 1e6
	}
	return s
}

// planOn returns a Sem method's plan for some rows. Its Err may name rows that are too long.
func (st *stage) planOn(f, other Frame, more ...sem.Option) (sem.Plan, error) {
	f.steps, other.steps = nil, nil
	out := st.apply(f, other, append(slices.Clip(more), sem.DryRun())...)
	if len(out.steps) == 0 || out.Err != nil && !errors.Is(out.Err, sem.ErrDryRun) {
		return sem.Plan{}, out.Err
	}
	return out.steps[len(out.steps)-1].Plan, nil
}

// lacksKeys says that a step's conditions may read cells that an earlier step has yet to write.
func (st *stage) lacksKeys(in [2]guess) bool {
	for side, g := range in {
		for _, key := range st.traits.Keys[side] {
			if g.guesses(key) {
				return true
			}
		}
		if st.traits.Conditions && slices.Contains(g.guessed, true) {
			return true
		}
	}
	return false
}

// dryRun returns a step's estimate for one end of the guesses at its inputs.
func (f *forecast) dryRun(st *stage, in [2]guess, end int, more ...sem.Option) sem.Estimate {
	left, right := in[0].worlds[end], in[1].worlds[end]
	if st.lacksKeys(in) {
		if end == least {
			return sem.Estimate{}
		}
		more = append(slices.Clip(more), st.traits.AllPairs)
	}
	plan, err := st.planOn(left.rows, right.rows, slices.Concat(f.more, more)...)
	if err != nil {
		f.fail(err)
	} else if plan.Err != nil && in[0].exact && in[1].exact {
		f.foreseen = errors.Join(f.foreseen, fmt.Errorf("%s: %w", st.name, plan.Err))
	}
	scale := 1.0
	for side := 0; end == most && side < len(plan.Sent); side++ {
		scale *= in[side].worlds[end].scaleFor(plan.Sent[side])
	}
	if st.onPairs && st.other == nil {
		scale *= scale
	}
	e := chosen(plan)
	e.Low, e.High = scaled(e.Low, scale), scaled(e.High, scale)
	return e
}

// price fills in a line's cost. The step's rows may be cut into so many runs.
func (f *forecast) price(line *sem.ChainStep, st *stage, id int, in [2]guess, runs int) {
	line.Model, line.Sent = st.plan.Model, st.plan.Sent
	seen, margin, answers := f.trial.of(id), [2]float64{rowsLow, rowsHigh}, [2]float64{1, 1}
	if st.onPairs {
		margin = [2]float64{pairsLow, pairsHigh}
	}
	if seen.answers[most] > 0 {
		answers = seen.answers
	} else if st.freeText {
		answers = [2]float64{freeTextLow, freeTextHigh}
	}
	var ends [2]sem.Spend
	var e sem.Estimate
	for end := range ends {
		switch {
		case st.onPairs && seen.trials > 0 && !st.hasConditions():
			e = f.dryRun(st, in, end, sem.Selectivity(seen.share()[end]))
		case end == least || !in[0].exact || !in[1].exact:
			e = f.dryRun(st, in, end)
		}
		ends[end] = [2]sem.Spend{e.Low, e.High}[end]
	}
	if ends[most].Calls == 0 {
		return
	}
	if runs > 1 { // each run may end on a call that is nearly empty
		one := in
		one[0].worlds[most], one[0].exact = in[0].worlds[most].first(1), false
		ends[most] = sum(ends[most], scaled(f.dryRun(st, one, most, sem.NoCache()).High, float64(runs-1)))
	}
	if st.onPairs && (e.Strategy == "block" || e.Strategy == "adaptive") {
		ends[most] = sum(ends[most], f.checking(st, in))
	}
	if low := ends[least]; low.Tokens.Output == 0 {
		margin[least] = embeddedLow
	} else if low.Calls == 1 {
		margin[least] = oneCallLow
	}
	line.Low = scaled(st.withAnswers(ends[least], answers[least], least), margin[least])
	line.High = scaled(st.withAnswers(ends[most], answers[most], most), margin[most])
	switch {
	case seen.answers[most] > 0 && st.freeText:
		line.Notes = append(line.Notes, "assumes answers within a quarter of the sample's length")
	case st.freeText:
		line.Notes = append(line.Notes, "assumes answers from a tenth of the usual length to four times it")
	}
	if st.traits.Shortcut {
		line.Low, line.Notes = sem.Spend{}, append(line.Notes, "may stop early or skip rows, and so cost far less than the most")
	}
	if st.lacksKeys(in) {
		line.Notes = append(line.Notes, "its conditions may read cells that are not known yet: assumes that they allow from no pair to all")
	}
}

func (st *stage) hasConditions() bool { return st.traits.Conditions || len(st.traits.Keys[0]) > 0 }

// checking returns the most that a join spends on making sure that its blocks miss no match.
func (f *forecast) checking(st *stage, in [2]guess) sem.Spend {
	const side = 6
	for i := range in {
		in[i].worlds[most], in[i].exact = in[i].worlds[most].first(side), false
	}
	more := []sem.Option{sem.Strategy("tuple"), st.traits.AllPairs}
	if !st.traits.AllAtOnce { // a batch may need the cache
		more = append(more, sem.NoCache())
	}
	return f.dryRun(st, in, most, more...).High
}
