package sem

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/semframe/semframe/sem/internal/batch"
	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/stats"
)

// Interval is an estimate, and the range that holds the true value at an audit's confidence.
type Interval struct{ Estimate, Low, High float64 }

func (i Interval) String() string {
	return fmt.Sprintf("%.3f (%.3f to %.3f)", i.Estimate, i.Low, i.High)
}

// Audit is how well a result agrees with a judge, on a sample.
type Audit struct {
	Precision, Recall Interval
	Confidence        float64
	// Matches and NonMatches are how many of each were judged.
	Matches, NonMatches int
	// TooRare says that matches are so rare that this sample cannot bound recall
	// usefully, however few misses it finds.
	TooRare bool
	// Judge is the model's name, or empty if it was [Truth].
	Judge string
	Step  Step
}

// Truth has an audit go by your labels in place of a model. It is called for each
// sampled pair of input rows, or with a right of -1 for each sampled row of a filter.
func Truth(label func(left, right int) bool) Option {
	return checked(label != nil, "Truth is nil", func(s *settings) { s.truth = label })
}

// Audit estimates the join's precision and recall from up to n matches and n
// non-matches, each judged on its own: by the join's model, another [Model], or [Truth].
// The join's options apply, but for its context and own caps, and then opts. The join must be complete, and not a
// semi, anti, best or limited one.
func (p Pairs) Audit(n int, opts ...Option) (Audit, error) { return p.audit.run(n, opts) }

// Audit is [Pairs.Audit] for a complete [Filter].
func (r Rows) Audit(n int, opts ...Option) (Audit, error) { return r.audit.run(n, opts) }

// auditable is a finished result. Its cases are numbered left × rights + right.
type auditable struct {
	settings      settings
	instruction   string
	lefts, rights int
	matches       []int // sorted
	filter        bool
	// ask returns the prompt about a case, or "" if it cannot match.
	ask func(left, right int) string
}

func auditableFilter(o *operation, task prompt.Task, u *units, kept []int) *auditable {
	return &auditable{
		settings: o.settings, instruction: o.step.Plan.Instruction, lefts: len(u.of), rights: 1, matches: slices.Clone(kept), filter: true,
		ask: func(row, _ int) string {
			if u.of[row] == blank {
				return ""
			}
			return task.One(u.Lines[u.of[row]])
		},
	}
}

func auditableJoin(j *joiner, out Pairs) *auditable {
	left, right, words := j.sides[0], j.sides[1], j.words
	a := &auditable{settings: j.settings, instruction: j.step.Plan.Instruction, lefts: len(left.of), rights: len(right.of)}
	a.ask = func(l, r int) string {
		x, y := left.of[l], right.of[r]
		if x == blank || y == blank || left.keys != nil && left.keys[x] != right.keys[y] {
			return ""
		}
		return words.Tuple(left.Lines[x], right.Lines[y])
	}
	for i, l := range out.Left {
		if l >= 0 && out.Right[i] >= 0 {
			a.matches = append(a.matches, l*a.rights+out.Right[i])
		}
	}
	return a
}

func (a *auditable) run(n int, opts []Option) (out Audit, err error) {
	if a == nil {
		return out, errors.New("audit: only a complete filter or join can be audited, and not a semi, anti, best or limited one")
	}
	inherit := Option{func(s *settings) {
		*s = a.settings
		s.ctx = context.Background()
		s.Budgets, s.caps = nil, [call.Units]*float64{}
	}}
	err = operate("Audit", a.instruction, append([]Option{inherit}, opts...), &out.Step, func(o *operation) error {
		if n < 1 {
			return fmt.Errorf("the sample must be at least 1, not %d", n)
		}
		random := rand.New(rand.NewPCG(uint64(o.seed), 0))
		others := a.lefts*a.rights - len(a.matches)
		var cases []int
		for _, i := range draw(random, n, len(a.matches)) {
			cases = append(cases, a.matches[i])
		}
		out.Matches, out.Confidence = len(cases), o.confidence
		for _, i := range draw(random, n, others) {
			// The i-th non-match lies beyond as many matches as come before it.
			cases = append(cases, i+sort.Search(len(a.matches), func(m int) bool { return a.matches[m]-m > i }))
		}
		out.NonMatches = len(cases) - out.Matches
		truths, err := a.judge(o, cases)
		if err != nil {
			return err
		}
		out.Judge = o.step.Plan.Model
		out.conclude(truths[:out.Matches], truths[out.Matches:], len(a.matches), others)
		return nil
	})
	return out, err
}

// draw returns n different numbers below total, or all of them, by Floyd's method.
func draw(random *rand.Rand, n, total int) []int {
	drawn := map[int]bool{}
	for top := max(0, total-n); top < total; top++ {
		if i := random.IntN(top + 1); drawn[i] {
			drawn[top] = true
		} else {
			drawn[i] = true
		}
	}
	return slices.Sorted(maps.Keys(drawn))
}

func (a *auditable) judge(o *operation, cases []int) ([]bool, error) {
	truths := make([]bool, len(cases))
	if o.truth != nil {
		for i, c := range cases {
			right := c % a.rights
			if a.filter {
				right = -1
			}
			truths[i] = o.truth(c/a.rights, right)
		}
		return truths, nil
	}
	caller, err := o.chat()
	if err != nil {
		return nil, err
	}
	var prompts []string
	askers := map[string][]int{}
	for i, c := range cases {
		if text := a.ask(c/a.rights, c%a.rights); text != "" {
			if askers[text] = append(askers[text], i); len(askers[text]) == 1 {
				prompts = append(prompts, text)
			}
		}
	}
	o.step.Plan.Strategy, o.step.Plan.Reason = grid.Tuple, "each case is judged on its own"
	if o.dryRun {
		o.note("%s would be made, less those in the cache", counted(len(prompts), "call"))
		return nil, ErrDryRun
	}
	topic, tick, done := o.pairTopic(caller, a.instruction), o.ticker("audit"), 0
	var failed error
	stopped := batch.Each(o.ctx, caller, len(prompts), call.MinOutput, func(p int) call.Request {
		return call.Request{Prompt: prompts[p], Grammar: prompt.YesNoGrammar, Topic: topic, Read: func(answer string, truncated bool) error {
			yes, _, err := prompt.YesNo(answer, truncated)
			for _, i := range askers[prompts[p]] {
				truths[i] = yes
			}
			return err
		}}
	}, func(_ int, err error) {
		failed, done = cmp.Or(failed, err), done+1
		tick(float64(done) / float64(len(prompts)))
	})
	return truths, cmp.Or(stopped, failed)
}

// share estimates how much of a population is true, from a sample of it.
func share(sample []bool, population int, risk float64) Interval {
	if population == 0 {
		return Interval{Low: 0, High: 1}
	}
	n := float64(len(sample))
	hits := float64(len(slices.DeleteFunc(slices.Clone(sample), func(yes bool) bool { return !yes })))
	if len(sample) == population {
		return Interval{hits / n, hits / n, hits / n}
	}
	return Interval{hits / n, stats.Lower(hits, n, risk/2), stats.Upper(hits, n, risk/2)}
}

// conclude bounds recall by the true matches found and the true matches missed, each
// with half of the risk.
func (a *Audit) conclude(matches, others []bool, matchCount, otherCount int) {
	risk := 1 - a.Confidence
	a.Precision = share(matches, matchCount, risk)
	right, wrong := share(matches, matchCount, risk/2), share(others, otherCount, risk/2)
	recall := func(right, wrong, ifNone float64) float64 {
		found, missed := right*float64(matchCount), wrong*float64(otherCount)
		if found+missed == 0 {
			return ifNone
		}
		return found / (found + missed)
	}
	a.Recall = Interval{recall(right.Estimate, wrong.Estimate, 1), recall(right.Low, wrong.High, 0), recall(right.High, wrong.Low, 1)}
	const useful = 0.5
	a.TooRare = recall(1, share(make([]bool, len(others)), otherCount, risk/2).High, 1) < useful
}
