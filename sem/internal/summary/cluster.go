package summary

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/semframe/semframe/optimizer"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/rows"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

// Cluster finds at most so many themes, and classifies the rows by them as d would by its labels.
// It returns the labels too, unless they are unknown. An error means that it could not start.
func Cluster(ctx context.Context, d rows.Demand, most int) (out rows.Outcome, labels []string, err error) {
	themes, err := findThemes(ctx, drafting{
		table: d.Table, instruction: d.Task.Instruction, most: most, seed: d.Seed, model: d.Model, progress: d.Progress, dryRun: d.DryRun,
	})
	switch {
	case err != nil:
		return out, nil, err
	case themes.failure != nil:
		return unassigned(d, themes), nil, nil //nolint:nilerr // every row is undecided, with that cause
	case themes.names != nil:
		labels = append(slices.Clone(themes.names), prompt.Other)
		d.Task.Labels = labels
		out, err = rows.Classify(ctx, d)
	default:
		out, err = estimateAssigning(ctx, d, most, themes.mayRecur)
	}
	if err != nil {
		return out, nil, err
	}
	if d.DryRun {
		widen(d, out.Estimates, themes)
	}
	out.Reason = "themes are drafted from samples; then " + out.Reason
	out.Notes, out.Overflows = slices.Concat(themes.Notes, out.Notes), out.Overflows+themes.Overflows
	others := 0
	for _, cells := range out.Values {
		if cells[0] == prompt.Other {
			others++
		}
	}
	if 4*others > len(out.Values) {
		out.Note("no theme fits %s of %s; allow more themes, or cluster those rows again", report.Count(others), report.Counted(len(out.Values), "row"))
	}
	return out, labels, nil
}

// unassigned is the outcome without themes, in which only blank rows are decided.
func unassigned(d rows.Demand, themes themeOutcome) rows.Outcome {
	out := rows.Outcome{Account: themes.Account}
	undecided := report.Undecided{Cause: fmt.Errorf("no themes were found: %w", themes.failure)}
	for row, unit := range d.Table.UnitOf {
		switch {
		case d.Limit > 0 && row >= d.Limit:
		case unit == rowtext.Blank:
			out.Index, out.Values = append(out.Index, row), append(out.Values, []string{""})
		default:
			undecided.Left = append(undecided.Left, row)
		}
	}
	if undecided.Left != nil {
		out.Undecided = []report.Undecided{undecided}
	}
	return out
}

// estimateAssigning is a dry run for themes that are not known yet: at least one with the shortest
// name, and at most all with the longest. Themes that recur find their rows in the cache.
func estimateAssigning(ctx context.Context, d rows.Demand, most int, mayRecur bool) (rows.Outcome, error) {
	d.Task.Labels = []string{"?", prompt.Other}
	least, err := rows.Classify(ctx, d)
	if err != nil {
		return least, err
	}
	d.Task.Labels = []string{prompt.Other}
	for i := range most {
		d.Task.Labels = append(d.Task.Labels, strconv.Itoa(i)+strings.Repeat(" word", prompt.ThemeTokens))
	}
	longest, err := rows.Classify(ctx, d)
	for i := range min(len(least.Estimates), len(longest.Estimates)) {
		if least.Estimates[i].High = longest.Estimates[i].High; mayRecur {
			least.Estimates[i].Low = report.Spend{}
		}
	}
	return least, err
}

// widen turns the estimates of a classification, which expect the longest label for every row,
// into ranges that include the drafting.
func widen(d rows.Demand, estimates []report.Estimate, themes themeOutcome) {
	const slack, closing = 1.05, 2
	margin, share := slack, 1.0
	if !d.Model.Info.O200K {
		margin = tokenizerMargin
	}
	if themes.names != nil || d.Learn > 0 { // shorter labels leave room for more rows, and a rule may need fewer
		share = 0.5
	}
	for i := range estimates {
		e := &estimates[i]
		if low, high := e.Low, e.High; d.Embedder == nil || d.Learn == 0 { // otherwise some tokens have an embedder's price
			calls := share * float64(low.Calls)
			e.Low = d.Model.Price(optimizer.Estimate{Calls: int(math.Ceil(calls)), Input: share * float64(low.Tokens.Input) / margin, Output: calls})
			e.High = d.Model.Price(optimizer.Estimate{
				Calls: high.Calls, Input: margin * float64(high.Tokens.Input),
				Output: margin*float64(high.Tokens.Output) + float64(high.Calls*(closing+d.Model.Info.Reasoning)),
			})
		}
		for _, drafting := range themes.Estimates {
			e.Low, e.High = e.Low.Add(drafting.Low), e.High.Add(drafting.High)
		}
	}
}
