package learn

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// influence is a feature, in plain words, and its share in setting the matches apart.
type influence struct {
	name  string
	share float64
}

// influences shares out how far each kind of feature lifts the matches above the rejected
// candidates, directly and through the likeness. It leaves out those below a twentieth.
func (s *pairLearner) influences() []influence {
	r := s.rule
	var kinds [2][]trainingCase // rejected, matches
	for i := range min(len(s.logits), mostSelfLabelled/4) {
		kind := int(oneIf(float64(s.logits[i]) > s.cut()))
		kinds[kind] = append(kinds[kind], trainingCase{features: r.inputs(s.candidate(i), nil), weight: 1})
	}
	rejected, _ := moments(kinds[0])
	gaps, _ := moments(kinds[1])
	if rejected == nil || gaps == nil {
		return nil
	}
	floats.Sub(gaps, rejected)
	names := append([]string{"having no better rival for either row"}, s.describer.Names...)
	lifts := make([]float64, len(names)) // related features are summed into the first of their name
	for j := rivalryInput; j < ownInputs; j++ {
		lifts[0] += gaps[j] * (r.weights[j] - oneIf(j < marginInput)*r.weights[netScoreInput])
	}
	for j := range r.likeness.weights {
		lifts[slices.Index(names, names[1+j])] += gaps[ownInputs+j] * r.weightOf(j)
	}
	total := 0.0
	for _, lift := range lifts {
		total += max(0, lift)
	}
	var out []influence
	for j, lift := range lifts {
		if lift > total/20 {
			out = append(out, influence{names[j], lift / total})
		}
	}
	slices.SortStableFunc(out, func(a, b influence) int { return cmp.Compare(b.share, a.share) })
	return out
}
