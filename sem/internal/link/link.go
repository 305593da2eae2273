// Package link gives each row of several sources an entity, which has at most one row of each. One
// join finds the matches: its tables hold a row once for every other source, under a key that names
// the two. So all pairs of sources share a budget and a rule, and a row's rivals are those in one source.
package link

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/dedup"
	"github.com/semframe/semframe/sem/internal/join"
	"github.com/semframe/semframe/sem/internal/measure"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

// Stack is the rows of all sources, in one table.
type Stack struct {
	Rows *rowtext.Table
	// Sources holds each row's source, from 0.
	Sources []int
	// Conditions and Corrections go by these rows, in either order.
	Conditions  join.Conditions
	Corrections []join.Correction
}

// Pairing is the two tables of the join, whose left rows are of the earlier source.
type Pairing struct {
	Stack
	// Of holds the row of the stack for each row of either table, and Keys its two sources.
	Of   [2][]int
	Keys [2][]string
	// Count is how many sources there are.
	Count int
	// first holds each row's first place in either table.
	first [2][]int
}

// Pairing leaves out the rows that neither a model nor a rule could match.
func (s Stack) Pairing() *Pairing {
	p := &Pairing{Stack: s}
	for _, source := range s.Sources {
		p.Count = max(p.Count, source+1)
	}
	keys := make([]string, p.Count*p.Count)
	for i := range keys {
		keys[i] = fmt.Sprintf("sources %d and %d", i/p.Count, i%p.Count)
	}
	for row, source := range s.Sources {
		for side := range p.first {
			p.first[side] = append(p.first[side], len(p.Of[side]))
		}
		for other := 0; other < p.Count && p.takesPart(row); other++ {
			if other > source {
				p.Of[0], p.Keys[0] = append(p.Of[0], row), append(p.Keys[0], keys[source*p.Count+other])
			} else if other < source {
				p.Of[1], p.Keys[1] = append(p.Of[1], row), append(p.Keys[1], keys[other*p.Count+source])
			}
		}
	}
	return p
}

func (s Stack) takesPart(row int) bool {
	return s.Rows.UnitOf[row] != rowtext.Blank || s.Conditions.HasMatch(0, row)
}

func (s Stack) cellsOf(row int) []string { return s.Rows.Cells(s.Rows.TextOfRow(row)) }

// placesOf returns the left and the right row of the join for two rows of the stack, if it compares them.
func (p *Pairing) placesOf(a, b int) (places [2]int, compared bool) {
	if p.Sources[a] > p.Sources[b] {
		a, b = b, a
	}
	earlier, later := p.Sources[a], p.Sources[b]
	return [2]int{p.first[0][a] + later - earlier - 1, p.first[1][b] + earlier}, earlier != later && p.takesPart(a) && p.takesPart(b)
}

// demand gives the join those of the corrections that are about its pairs.
func (p *Pairing) demand(d join.Demand) join.Demand {
	d.ManySources = p.Count > 2
	for _, c := range p.Corrections {
		if places, compared := p.placesOf(c.Left, c.Right); compared {
			c.Left, c.Right = places[0], places[1]
			d.Corrections = append(d.Corrections, c)
		}
	}
	return d
}

// Explain says what Run would do and cost. It makes no call.
func (p *Pairing) Explain(ctx context.Context, d join.Demand) (report.Account, error) {
	account, err := join.Explain(ctx, p.demand(d))
	p.restate(&account)
	return account, err
}

// Run takes the demand of a one-to-one join of the pairing's tables. An error means that it could not
// start; what stops it later is in the outcome, beside the entities that are decided.
func (p *Pairing) Run(ctx context.Context, d join.Demand, o dedup.Options) (dedup.Outcome, error) {
	joined, err := join.Run(ctx, p.demand(d))
	if err != nil {
		return dedup.Outcome{}, err
	}
	out := dedup.Outcome{Account: joined.Account}
	p.restate(&out.Account)
	// As in a dedup, a result that is measurably short keeps its best groups, beside its error.
	out.Undecided = slices.DeleteFunc(out.Undecided, func(u report.Undecided) bool {
		return errors.Is(u.Cause, measure.ErrInaccurate) && errors.Is(out.Stopped, measure.ErrInaccurate)
	})
	matches := make([]match, len(joined.Left))
	for i := range matches {
		left, right := p.Of[0][joined.Left[i]], p.Of[1][joined.Right[i]]
		matches[i] = match{rows: [2]int{left, right}, score: 1, settled: p.Conditions.Match(left, right)}
		if joined.Scores != nil && !math.IsNaN(joined.Scores[i]) {
			matches[i].score = joined.Scores[i]
		}
	}
	if p.Count > 2 { // or no match can get in another's way
		p.strongestFirst(matches)
	}
	e := p.group(matches, o.Chain, &out.Account)
	byModel := out.Rule == nil && d.Saved == nil && len(out.Undecided) == 0 && !errors.Is(out.Stopped, measure.ErrInaccurate)
	if noisy := tooNoisy(e.contradicted, len(matches)); noisy != nil && byModel && !o.Chain {
		e, out.Stopped = p.group(onlyAlike(matches), false, new(report.Account)), noisy
		out.Accuracy.Precision = report.Figure{Basis: "this model errs too often to be the standard"}
	}
	out.Evidence.LookBack = p.lookBack(out.Evidence.LookBack, matches)
	var scores []float64
	if d.Scores {
		scores, out.Measure = e.scores, dedup.Measure(out.Measure)
	}
	o.Write(e.roots(out.Undecided), scores, &out)
	return out, nil
}

// restate has an account speak of the rows of the stack.
func (p *Pairing) restate(a *report.Account) {
	a.Skipped = 0 // the join counts pairs that its keys rule out
	inStack := func(side int, rows []int) (out []int) {
		for _, row := range rows {
			out = append(out, p.Of[side][row])
		}
		slices.Sort(out)
		return slices.Compact(out)
	}
	for i, part := range a.Undecided {
		a.Undecided[i].Left, a.Undecided[i].Right = inStack(0, part.Left), inStack(1, part.Right)
	}
	if a.Evidence == nil {
		return
	}
	joined := a.Evidence.Cases
	a.Evidence.Cases = func() []report.Case {
		cases := slices.Clone(joined())
		for i, c := range cases {
			cases[i].Left, cases[i].Right = p.Of[0][c.Left], p.Of[1][c.Right]
		}
		return cases
	}
}
