package link

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/index"
	"github.com/semframe/semframe/sem/internal/measure"
	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/internal/report"
)

func (s Stack) corpus() *index.Corpus {
	cells := make([][]string, len(s.Sources))
	for row := range cells {
		cells[row] = s.cellsOf(row)
	}
	// Only a context can fail it, and a run that was stopped still groups what it has.
	corpus, _ := index.NewCorpus(context.Background(), [2][][]string{cells})
	return corpus
}

// strongestFirst sorts matches: those of rules first, then by how many rows match both of theirs, and
// then by their words. Ties go by the rows' content, never by their position.
func (s Stack) strongestFirst(matches []match) {
	const steps = 256 // the last bits of a cosine depend on the order of the rows
	partners := make([][]int, len(s.Sources))
	for _, m := range matches {
		for side, row := range m.rows {
			partners[row] = append(partners[row], m.rows[1-side])
		}
	}
	corpus := s.corpus()
	probe := corpus.NewProbe()
	for i := range matches {
		m := &matches[i]
		for _, row := range partners[m.rows[0]] {
			if slices.Contains(partners[m.rows[1]], row) {
				m.shared++
			}
		}
		probe.Set(&corpus.Documents[0][m.rows[0]])
		m.alike = math.Round(steps*float64(probe.Cosine(&corpus.Documents[0][m.rows[1]]))) / steps
	}
	rank := func(m match) int {
		if m.settled {
			return math.MaxInt
		}
		return m.shared
	}
	hashOf := func(row int) (hash memo.Hash) {
		if text := s.Rows.TextOfRow(row); text >= 0 {
			hash = s.Rows.Hashes[text]
		}
		return hash
	}
	slices.SortStableFunc(matches, func(a, b match) int {
		return cmp.Or(cmp.Compare(rank(b), rank(a)), cmp.Compare(b.alike, a.alike),
			hashOf(a.rows[0]).Compare(hashOf(b.rows[0])), hashOf(a.rows[1]).Compare(hashOf(b.rows[1])))
	})
}

// tooNoisy returns an error if so many of a model's matches contradict the others that wrong ones must also
// have passed, between rows that had no true partner to contradict them.
func tooNoisy(contradicted, matches int) error {
	const fewest, oneIn = 10, 10
	if contradicted < fewest || oneIn*contradicted < matches {
		return nil
	}
	return fmt.Errorf("%w: the answers are too noisy to group, as %s of the %s that matched contradict the others. The partial result leaves out the matches "+
		"whose rows are not alike; Learn weighs such answers, and more telling columns, a condition or VerifyWith help",
		measure.ErrInaccurate, report.Count(contradicted), report.Counted(matches, "pair"))
}

// onlyAlike keeps the matches that are half as alike as most of those that a third row bears out.
func onlyAlike(matches []match) []match {
	var borneOut []float64
	for _, m := range matches {
		if m.shared > 0 {
			borneOut = append(borneOut, m.alike)
		}
	}
	slices.Sort(borneOut)
	return slices.DeleteFunc(slices.Clone(matches), func(m match) bool { return !m.settled && borneOut != nil && 2*m.alike < borneOut[len(borneOut)/2] })
}
