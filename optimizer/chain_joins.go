package optimizer

import "slices"

// keepTogether lets no filter be weighed against a join that a paid filter cannot pass, as
// the two filters could then not be ordered against each other.
func keepTogether(s *Step) *Step {
	if s.Reads == nil || !s.Paid {
		return s
	}
	last := place{above: s, reads: s.Reads}
	for at, ok := last.next(); ok; at, ok = at.next() {
		last = at
	}
	last.below().Weighs = [2]bool{}
	return s
}

// weighInPlace hands a join the paid filters that were written right before it.
func weighInPlace(s *Step) *Step {
	for side, early := range s.Inputs {
		var written []int
		for ; early.Settled; early = early.Inputs[0] {
			written = slices.Insert(written, 0, early.ID)
		}
		same := slices.EqualFunc(early.Early, written, func(filter *Step, id int) bool { return filter.ID == id })
		if s.Weighs[side] && s.Postpones && written != nil && same && early.Caps == s.Caps {
			s.Inputs[side], early.Tentative, early.InPlace = early, true, true
		}
	}
	return s
}
