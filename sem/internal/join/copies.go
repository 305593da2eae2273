package join

import "slices"

// AllowedCopies returns the corrections but for those that a verdict on equal rows has spread to
// pairs that cannot match, such as the same two names in different towns. A verdict that is about
// no allowed pair at all is the user's word against the conditions, and stays.
func AllowedCopies(corrections []Correction, allowed func(left, right int) bool) []Correction {
	hasAllowed := map[string]bool{}
	for _, c := range corrections {
		hasAllowed[c.Line] = hasAllowed[c.Line] || c.Line != "" && allowed(c.Left, c.Right)
	}
	return slices.DeleteFunc(slices.Clone(corrections), func(c Correction) bool { return hasAllowed[c.Line] && !allowed(c.Left, c.Right) })
}

// withAllowedCopies is [AllowedCopies] for a demand, before it becomes a task.
func (d Demand) withAllowedCopies() Demand {
	if len(d.Corrections) > 0 {
		t := task{Demand: d, conditions: newConditions(d.Tables, d.Conditions)}
		d.Corrections = AllowedCopies(d.Corrections, t.allowsRows)
	}
	return d
}
