package main

import (
	"math"
	"strconv"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
)

// auditShare divides the caps between the audit and the operator, which may plan to spend all that it is given.
type auditShare []capShare

type capShare struct {
	capUnit
	// most is the cap, and need what the whole sample may take of it.
	most, need float64
	// each is what one more of -audit-cases may take, and spare what must be left for the last call.
	each, spare float64
}

type capUnit struct {
	flag string
	of   func(sem.Spend) float64
	cap  func(float64) sem.Option
}

func capUnits() []capUnit {
	return []capUnit{
		{"max-calls", func(s sem.Spend) float64 { return float64(s.Calls) }, func(n float64) sem.Option { return sem.MaxCalls(int(math.Ceil(n))) }},
		{"max-tokens", func(s sem.Spend) float64 { return float64(s.Tokens.Input + s.Tokens.Output) }, func(n float64) sem.Option { return sem.MaxTokens(int(n)) }},
		{"max-cost", func(s sem.Spend) float64 { return s.Dollars }, sem.MaxCost},
	}
}

// auditShare goes by what the audit's model would take for some of the cases, each asked alone.
func (j *job) auditShare(tables []frame.Frame, m models) (share auditShare) {
	if m.auditor == nil || len(j.caps) == 0 {
		return nil
	}
	const someRows, margin = 30, 1.5
	heads, all := make([]frame.Frame, len(tables)), 1.0
	for i, t := range tables {
		heads[i], all = t.Head(someRows), all*float64(t.Nrow())
	}
	opts := []sem.Option{sem.Model(m.auditor), j.auditPrices, sem.Strategy("tuple"), sem.NoCache(), sem.DryRun(), sem.OnProgress(nil)}
	var some sem.Spend
	for _, step := range j.apply(j, heads, append(opts, j.shown...)).Report().Steps {
		for _, e := range step.Plan.Estimates {
			if e.Strategy == "tuple" {
				some = e.Low
			}
		}
	}
	samples := 2.0 // of matches and of the others
	if j.operator == "Classify" {
		samples = 1
	}
	for _, unit := range capUnits() {
		most, err := strconv.ParseFloat(j.value(unit.flag), 64)
		if err != nil {
			continue
		}
		one, spare := 1.0, 0.0
		if unit.flag != "max-calls" {
			one, spare = margin*unit.of(some)/float64(max(1, some.Calls)), unit.of(worstCall(some))
		}
		share = append(share, capShare{unit, most, spare + one*min(all, samples*float64(j.auditSize)), one * samples, spare})
	}
	return share
}

// worstCall guesses at the worst case of one of some calls, which must fit under a cap for it to be made.
func worstCall(some sem.Spend) (worst sem.Spend) {
	const longer, answer, dearer = 3, 256, 4 // a token that is written costs more than one that is read
	worst.Tokens.Input, worst.Tokens.Output = longer*some.Tokens.Input/max(1, some.Calls), answer
	worst.Dollars = some.Dollars / float64(max(1, some.Tokens.Input)) * float64(worst.Tokens.Input+dearer*answer)
	return worst
}

// kept is what the operator leaves for the audit.
func (c capShare) kept() float64 { return min(c.need, c.most/2) }

func (s auditShare) operatorCaps() (caps []sem.Option) {
	for _, c := range s {
		caps = append(caps, c.cap(c.most-c.kept()))
	}
	return caps
}

// fitting returns the size of sample that the operator has left room for. Answers from the cache count
// as spent, so that a rerun draws the same sample.
func (s auditShare) fitting(size int, operator sem.Report) int {
	for _, c := range s {
		if left := max(c.kept(), c.most-c.of(operator.Paid())-c.of(operator.Saved())); left < c.need {
			size = min(size, max(1, int((left-c.spare)/c.each)))
		}
	}
	return size
}
