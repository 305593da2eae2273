package rows

import (
	"cmp"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/learn"
	"github.com/semframe/semframe/sem/internal/measure"
	"github.com/semframe/semframe/sem/internal/prompt"
)

const (
	// sampleEvery says how many rows of a path have one that is drawn to measure with.
	sampleEvery = 4
	// leastDoubt is the chance of the other answer from which the rule is said to doubt a row.
	leastDoubt = 0.25
)

// path is the order in which a capped operator reads the rows that its rule has decided: the much repeated, those that it
// doubts, those that get a filter's rarer answer, and then the others from the least sure. Every few rows one
// of a stratified sample comes between.
type path struct {
	texts []int32
	// doubted is how far the repeated rows, the doubtful ones and those of the rarer answer reach.
	doubted int
	// ranked is the order without the sample, and passed how much of it lies within each start of texts.
	ranked []int32
	passed []int32
	bands  [][]int32
}

func (d Demand) newPath(rule learn.RowResult) (p path) {
	scores := slices.Clone(rule.Scores)
	for text := 0; d.Task.Kind != prompt.Filter && text < len(scores); text++ {
		scores[text] = (1 - scores[text]) / 2 // a sure label is like a sure No, and a hopeless one like a toss-up
	}
	p.bands = measure.Bands(d.shuffled(d.Table.All()), scores)
	const repeated, doubtful, rare, sure = 0, 1, 2, 3
	doubt := func(text int32) float64 { return 0.5 - math.Abs(scores[text]-0.5) }
	stages, early := make([]uint8, len(rule.Scores)), 0
	repeats := map[int32]int{}
	for _, text := range d.repeated(0) {
		repeats[text] = len(d.Table.RowsOf[text])
	}
	for i := range p.bands {
		p.bands[i] = slices.DeleteFunc(p.bands[i], func(text int32) bool { _, asked := rule.Answers[int(text)]; return asked })
		for _, text := range p.bands[i] {
			switch {
			case repeats[text] > 0:
				stages[text], early = repeated, early+1
			case doubt(text) >= leastDoubt:
				stages[text], early = doubtful, early+1
			case i == 0:
				stages[text], early = rare, early+1
			default:
				stages[text] = sure
			}
		}
	}
	p.ranked = slices.Concat(p.bands...)
	slices.SortStableFunc(p.ranked, func(a, b int32) int {
		return cmp.Or(cmp.Compare(stages[a], stages[b]), cmp.Compare(repeats[b], repeats[a]), cmp.Compare(doubt(b), doubt(a)))
	})

	sample, taken, next := measure.InTurn(p.bands), make([]bool, len(rule.Scores)), 0
	p.passed = []int32{0}
	for len(p.texts) < len(p.ranked) {
		text := p.ranked[next]
		if len(p.texts)%sampleEvery == 0 {
			for taken[sample[0]] {
				sample = sample[1:]
			}
			text = sample[0]
		}
		if next < early {
			p.doubted++
		}
		for taken[text] = true; next < len(p.ranked) && taken[p.ranked[next]]; {
			next++
		}
		p.texts, p.passed = append(p.texts, text), append(p.passed, int32(next))
	}
	return p
}

// beyond returns the bands without the rows that a start of the path has taken by rank, and the
// uniform sample that it holds of what is left of each.
func (p path) beyond(reach int) (bands [][]int32, sample []int32) {
	byRank := make(map[int32]bool, p.passed[reach])
	for _, text := range p.ranked[:p.passed[reach]] {
		byRank[text] = true
	}
	without := func(texts []int32) []int32 {
		return slices.DeleteFunc(slices.Clone(texts), func(text int32) bool { return byRank[text] })
	}
	for _, band := range p.bands {
		bands = append(bands, without(band))
	}
	return bands, without(p.texts[:reach])
}
