package link

import (
	"math"
	"slices"
	"sync"

	"github.com/semframe/semframe/sem/internal/index"
	"github.com/semframe/semframe/sem/internal/report"
)

// hindsight is the join's, by the rows of the stack and with the entities for its result.
type hindsight struct {
	*Pairing
	report.Hindsight
	// mates returns the rows of a row's entity, and matched holds the pairs that the join gave.
	mates   func(row int) []int
	matched map[[2]int]bool
	words   func() *index.Corpus
}

// lookBack wraps what makes the join's hindsight.
func (p *Pairing) lookBack(ofJoin func(func(int) []int) report.Hindsight, matches []match) func(func(int) []int) report.Hindsight {
	return func(mates func(row int) []int) report.Hindsight {
		var mu sync.Mutex
		h := &hindsight{Pairing: p, matched: map[[2]int]bool{}, words: sync.OnceValue(p.corpus), mates: func(row int) []int {
			mu.Lock()
			defer mu.Unlock()
			return mates(row)
		}}
		for _, m := range matches {
			h.matched[m.rows] = true
		}
		h.Hindsight = ofJoin(func(left int) []int {
			for _, mate := range h.mates(p.Of[0][left]) {
				if places, compared := p.placesOf(p.Of[0][left], mate); compared && places[0] == left {
					return places[1:]
				}
			}
			return nil
		})
		return h
	}
}

// likeliest returns another row of a row's entity, or else the most alike of another source, or -1.
func (h *hindsight) likeliest(row int) (best int) {
	for _, mate := range h.mates(row) {
		if mate != row {
			return mate
		}
	}
	documents, probe := h.words().Documents[0], h.words().NewProbe()
	probe.Set(&documents[row])
	best, most := -1, float32(0)
	for other, source := range h.Sources {
		if alike := probe.Cosine(&documents[other]); source != h.Sources[row] && alike > most {
			best, most = other, alike
		}
	}
	return best
}

func (h *hindsight) Why(left, right int) (why report.Why, err error) {
	if right < 0 {
		right = h.likeliest(left)
	}
	together := slices.Contains(h.mates(left), right)
	why = report.Why{Score: math.NaN()}
	switch {
	case right < 0:
		why.Notes = []string{"the row has no candidate: no row of another source has anything in common with it"}
	case h.Sources[left] == h.Sources[right]:
		why.By = "OneToOne, as the rows are of one source"
	case !h.takesPart(left) || !h.takesPart(right):
		why.By = "a row that shows nothing, or lacks its key"
	default:
		places, _ := h.placesOf(left, right)
		if why, err = h.Hindsight.Why(places[0], places[1]); h.matched[[2]int{h.Of[0][places[0]], h.Of[1][places[1]]}] != together {
			why.By = "the grouping"
		}
	}
	why.Right, why.Match = right, together
	for side, row := range [2]int{left, right} {
		if row >= 0 {
			why.Columns[side], why.Cells[side] = h.Rows.Columns, h.cellsOf(row)
		}
	}
	return why, err
}
