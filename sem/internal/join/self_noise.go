package join

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/judge"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/stats"
)

// noise deals with a model that says Yes to unrelated rows. A large table has so many pairs
// of those that even a rare false Yes outnumbers the duplicates. No shortcut then meets a target of
// recall, and asking about every pair would chain most rows into one group.
//
// Duplicates that words do not show look the same to a pilot, but they agree with each other:
// two duplicates of one row match. False matches do not, and only that proof sets the target aside.
type noise struct {
	*pilot
	closest *closeness
}

const (
	// trianglesTried is how many pairs of matches of one row are tested for agreeing.
	trianglesTried = 24
	// agreementRisk is how often such pairs may be taken to disagree though most of them agree.
	agreementRisk = 1e-3
	// probed is how many pairs show whether duplicates lie beyond a level.
	probed = 400
	// falsePerBlock is how many wrong pairs a block of candidates may be expected to list.
	falsePerBlock = 32
)

// allowFor returns a choice for a noisy model, or else the pilot's own.
func (n noise) allowFor(ctx context.Context, own choice) (choice, error) {
	distant := n.distant()
	for ; n.connectMuch(distant) && len(n.openTriangles(distant)) < trianglesTried && n.sample.figures.Share < 0.25; distant = n.distant() {
		n.sample.grow(2 * n.sample.figures.Share)
		if waiting, err := n.decideSample(ctx); waiting || err != nil {
			return choice{waiting: waiting}, err
		}
	}
	if !n.connectMuch(distant) {
		return own, nil
	}
	agree, asked, err := n.agreement(ctx, n.openTriangles(distant))
	switch {
	case errors.Is(err, call.ErrNotCached) && !n.mayCall:
		return choice{waiting: true}, nil
	case err != nil:
		return choice{}, err
	case asked == 0 || stats.Upper(float64(agree), float64(asked), agreementRisk) >= 0.5:
		return own, nil
	}

	rows, units := float64(len(n.closest.lists)), float64(len(n.Tables[0].RowsOf))
	ofAll := float64(len(distant)) / float64(n.sample.Pairs())
	rate := ofAll / min(1, float64(n.allowed.Count())/(units*units))
	n.closest.mostRows = min(n.closest.mostRows, 1+int(math.Sqrt(falsePerBlock/rate)))
	level, waiting, err := n.level(ctx, rate)
	if waiting || err != nil {
		return choice{waiting: waiting}, err
	}
	p := n.closest.planFor(level, nil, rows*(1+rate*float64(n.closest.mostRows)))
	p.reason = fmt.Sprintf("the %s reach as far as the model's Yes is more often right than wrong", p.size())
	n.account.Pilot.Found, n.account.Pilot.Recall = 0, 0
	n.account.Note("the recall of %g is not certified: the model says Yes to %.2g%% of unrelated pairs, about %s a row, and of %s of such matches of one row, %d match each other. Asking about every pair would chain most rows into one group",
		n.Recall, 100*rate, report.Count(int(math.Round(ofAll*rows))), report.Counted(asked, "pair"), agree)
	if n.closest.self.NoiseNote != "" {
		n.account.Note("%s", n.closest.self.NoiseNote)
	}
	return choice{plan: p}, nil
}

// distant returns the sample's matches that no level takes in.
func (n noise) distant() [][2]int32 {
	return slices.DeleteFunc(slices.Clone(n.sample.matches), func(pair [2]int32) bool { return n.closest.level(pair) <= levels })
}

// connectMuch says that a row has more than one distant match on average, from where they connect much of a table.
func (n noise) connectMuch(distant [][2]int32) bool {
	return len(distant)*len(n.closest.lists) > n.sample.Pairs()
}

// openTriangles returns allowed pairs of texts that both match a third. No text is in two of them.
func (t *task) openTriangles(matches [][2]int32) (cases []judge.Case) {
	matches = slices.SortedFunc(slices.Values(matches), func(a, b [2]int32) int { return slices.Compare(a[:], b[:]) })
	used := map[int32]bool{}
	for side := range 2 {
		first := map[int32]int32{}
		for _, m := range matches {
			shared, end := m[side], m[1-side]
			other, seen := first[shared]
			switch {
			case used[shared] || used[end] || len(cases) == trianglesTried:
			case !seen || used[other] || !t.allowed.HasTexts(other, end):
				first[shared] = end
			default:
				used[shared], used[end], used[other] = true, true, true
				cases = append(cases, judge.Case{Left: other, Right: end})
			}
		}
	}
	return cases
}

// agreement counts the cases that the model says Yes to, and those that it answers.
func (n noise) agreement(ctx context.Context, cases []judge.Case) (yes, answered int, err error) {
	verdicts, err := judge.All(ctx, n.judge, cases, n.Progress.Phase("pilot"))
	for _, v := range verdicts {
		switch {
		case errors.Is(v.Err, call.ErrNotCached):
			return 0, 0, v.Err
		case v.Err == nil:
			answered++
		}
		if v.Yes {
			yes++
		}
	}
	return yes, answered, err
}

// level finds by bisection where the model says Yes to the next pairs less than twice as often
// as to unrelated ones. A run on much the same table keeps the level, and so the candidates.
func (n noise) level(ctx context.Context, rate float64) (level int, waiting bool, err error) {
	const fewFresh = 0.25
	if n.earlier != nil && n.earlier.mostFresh() < fewFresh {
		return n.earlier.Neighbours, false, nil
	}
	var byLevel [levels + 1][][2]int32
	for _, text := range slices.SortedFunc(slices.Values(n.Tables[0].All()), func(a, b int32) int { return n.sample.keys[0][a].Compare(n.sample.keys[0][b]) }) {
		for _, p := range n.closest.lists[text] {
			if len(byLevel[p.level]) < probed {
				byLevel[p.level] = append(byLevel[p.level], [2]int32{text, p.text})
			}
		}
	}
	level = levels
	sort.Search(levels, func(i int) bool {
		window := slices.Concat(byLevel[i+1:]...)
		window = window[:min(len(window), probed)]
		var yes int
		if !waiting && err == nil && len(window) > 0 {
			yes, waiting, err = n.probe(ctx, window)
		}
		onlyNoise := float64(yes) <= 2*rate*float64(len(window))
		if onlyNoise && len(window) > 0 { // a table may have only a few duplicates, and all among these
			level = n.closest.level(window[len(window)/2])
		}
		return onlyNoise
	})
	if !waiting && err == nil {
		n.keepEvidence(n.evidenceFor(choice{neighbours: level}))
	}
	return level, waiting, err
}

// probe counts the matches among some pairs.
func (n noise) probe(ctx context.Context, window [][2]int32) (yes int, waiting bool, err error) {
	lists := make([][]int32, len(n.closest.lists))
	for _, l := range window {
		lists[l[0]] = append(lists[l[0]], l[1])
	}
	order, _ := n.closest.orderFor(lists, 0)
	if !n.mayCall && len(ordered{n.blocks, order}.open()) > 0 {
		return 0, true, nil
	}
	order.Tick = n.Progress.Phase("pilot")
	err = n.solver.Run(ctx, order)
	for _, l := range window {
		if n.listed(l[0], l[1]) {
			yes++
		}
	}
	return yes, false, err
}
