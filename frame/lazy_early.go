package frame

import (
	"fmt"
	"slices"

	"github.com/semframe/semframe/optimizer"
	"github.com/semframe/semframe/sem"
)

// askEarly drops the rows that any of the filters rejects, and keeps those that are undecided.
// The filters take random rows in rounds, each time in the order that has proved cheapest,
// and a row that one rejects is shown to no other. So measuring costs no extra question.
func (r *run) askEarly(filters []*optimizer.Step, f Frame) Frame {
	if f.Err != nil || len(filters) == 0 {
		return f
	}
	dockets, left := r.afterCache(filters, f)
	estimates, waiting := estimatesOf(dockets, left, r.more), shuffled(left, 0)
	for done := 0; done < len(left); {
		size := len(left) - done
		if next := optimizer.NextRound(done); len(dockets) > 1 && 2*next <= size {
			size = next
		}
		rows := slices.Sorted(slices.Values(waiting[done : done+size]))
		for _, i := range cheapestOrder(dockets, estimates, waiting[done:]) {
			r.ask(dockets[i], rows)
			rows = slices.DeleteFunc(rows, dockets[i].drops)
		}
		done += size
	}
	for _, d := range dockets {
		left = slices.DeleteFunc(left, d.drops)
	}
	return f.Subset(left)
}

// afterCache returns the filters' dockets, and the rows that no stored verdict rejects.
func (r *run) afterCache(filters []*optimizer.Step, f Frame) (dockets []docket, left []int) {
	left = rowRange(0, f.Nrow())
	for _, filter := range filters {
		dockets = append(dockets, r.docket(filter, f))
		r.recall(dockets[len(dockets)-1], left)
	}
	for _, d := range dockets {
		left = slices.DeleteFunc(left, d.drops)
	}
	return dockets, left
}

// estimatedRows is how many rows a filter's cost is estimated on.
const estimatedRows = 200

// estimatesOf returns what estimatedRows distinct rows would cost each of several filters.
func estimatesOf(dockets []docket, rows []int, more []sem.Option) []sem.Spend {
	estimates := make([]sem.Spend, len(dockets))
	for i := 0; i < len(dockets) && len(dockets) > 1; i++ {
		some := sampleOf(dockets[i].open(rows), estimatedRows, 0)
		result, _ := dockets[i].filter(some, append(slices.Clip(more), sem.DryRun(), unseen())...) // asking meets any error again
		e := chosen(result.Step.Plan)
		estimates[i] = scaled(sum(e.Low, e.High), estimatedRows/2/float64(max(1, len(some))))
	}
	return estimates
}

// cheapestOrder orders filters for some rows, by what each has kept and cost so far.
func cheapestOrder(dockets []docket, estimates []sem.Spend, rows []int) []int {
	const enough = 25 // fewer rows cost mostly the prompt around them
	priced := !slices.ContainsFunc(dockets, func(d docket) bool { return !d.plan.Priced })
	measured := make([]optimizer.Filter, len(dockets))
	for i, d := range dockets {
		m := &measured[i]
		if m.Cost = weight(estimates[i], priced) / estimatedRows; d.asked >= enough {
			m.Cost = weight(d.paid, priced) / float64(d.asked)
		}
		m.Cost *= float64(len(d.open(rows))) / float64(max(1, len(rows)))
		for row := range d.keys {
			if v, known := d.verdict(row); known && v.err == nil {
				if m.Seen++; v.kept {
					m.Kept++
				}
			}
		}
	}
	return optimizer.OrderFilters(measured)
}

// settle is a filter that was asked early, in the place where it was written. The rows that
// it could not decide, and that have come this far, are its error.
func (r *run) settle(filter *optimizer.Step, f Frame) Frame {
	return f.then("SemFilter", func(f Frame) Frame {
		d, rows := r.docket(filter, f), rowRange(0, f.Nrow())
		r.ask(d, rows)
		kept, undecided, partOf := []int{}, new(sem.UndecidedError), map[string]int{}
		for _, row := range rows {
			switch v, _ := d.verdict(row); {
			case v.kept:
				kept = append(kept, row)
			case v.err != nil:
				if partOf[v.err.Error()] == 0 {
					undecided.Parts = append(undecided.Parts, sem.Undecided{Cause: v.err})
					partOf[v.err.Error()] = len(undecided.Parts)
				}
				part := &undecided.Parts[partOf[v.err.Error()]-1]
				part.Left = append(part.Left, row)
			}
		}
		if r.reports[d.id] == nil {
			r.record(d.id, sem.Step{Plan: d.plan}, 0)
		}
		r.reports[d.id].Results += len(kept)
		r.reports[d.id].Undecided += undecided.Count()
		decided := f.Subset(kept)
		if len(undecided.Parts) == 0 {
			return decided
		}
		failed := f.fail(fmt.Errorf("%s: %w", d.name, undecided))
		failed.partial = &decided
		return failed
	})
}
