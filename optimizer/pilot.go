package optimizer

const (
	// largestPilot is the share of all pairs beyond which a shortcut could save too little.
	largestPilot = 0.5
	// leastGain is how many times the cost of reading each row once the exhaustive join
	// must be for a pilot to be worth trying.
	leastGain = 3
	// worthwhile is the most that a shortcut may cost, as a share of finishing without it.
	worthwhile = 0.8
	// fewMatches is how many a row may have for its nearest rows to be likely to hold them.
	fewMatches = 8
)

// Pilot decides whether a join takes a shortcut, from a sample that is joined
// exhaustively. Costs are in tokens read at the full price.
type Pilot struct {
	// Recall and Precision are the targets.
	Recall, Precision float64
	// Exhaustive is the cost of the whole join, and ReadOnce that of reading each row once.
	Exhaustive, ReadOnce float64
	// Share is the share of all pairs in the sample, and Evidence how many independent
	// matches its matches amount to.
	Share, Evidence float64
	// Fallback, unless 0, is the cost of a way to do without a new certificate, such as
	// joining the rows in full that were appended since the last one. Neither a larger sample
	// nor a shortcut may cost more.
	Fallback float64
}

// Pays says whether the join is large enough to gain from a pilot.
func (p Pilot) Pays() bool { return p.Exhaustive > leastGain*p.ReadOnce }

// NextShare returns the share of all pairs to sample next, on the way to the needed
// evidence. It says false if the sample would have to grow too large, even if it has been
// unlucky so far.
func (p Pilot) NextShare(needed float64) (float64, bool) {
	const fastest, hopeless, luck = 6, 2, 3
	if p.Share >= largestPilot || p.Share*needed/(p.Evidence+luck) > hopeless*largestPilot {
		return 0, false
	}
	if p.Fallback > 0 && p.Share*(needed/(p.Evidence+1)-1)*p.Exhaustive > p.Fallback {
		return 0, false
	}
	return min(largestPilot, p.Share*min(fastest, max(1, 0.9*needed/(p.Evidence+1)))), true
}

// Shortcut names the kind of shortcut to try, "candidates" or "labels", given the sample's
// matches and the rows of the larger table. It goes by those alone, so that trying one
// kind takes none of the other's risk.
func (p Pilot) Shortcut(matches, rows int) string {
	if float64(matches)/p.Share/float64(rows) <= fewMatches {
		return "candidates"
	}
	return "labels"
}

// Remaining returns the cost of deciding that share of the pairs outside the sample.
func (p Pilot) Remaining(share float64) float64 { return share * (1 - p.Share) * p.Exhaustive }

// Trial is how a shortcut did on the sample.
type Trial struct {
	// Recall and Precision are lower bounds.
	Recall, Precision float64
	// Cost is that of finishing the join with it. LaterCost, unless 0, is what that is
	// expected to be once the sample is larger.
	Cost, LaterCost float64
}

// Objection is why a shortcut is not taken.
type Objection int

// The objections.
const (
	NoObjection Objection = iota
	MissesTarget
	SavesTooLittle
	CheaperLater
)

// Choose returns the cheapest of the trials that meet the targets and save enough. Failing
// that it returns the first, and what speaks against it. next is the evidence that the
// next test would need, or 0 if there is none.
func (p Pilot) Choose(trials []Trial, next float64) (chosen int, why Objection) {
	why = p.object(trials[0], next)
	for i, t := range trials {
		if p.object(t, next) == NoObjection && (why != NoObjection || t.Cost < trials[chosen].Cost) {
			chosen, why = i, NoObjection
		}
	}
	return chosen, why
}

func (p Pilot) object(t Trial, next float64) Objection {
	const margin = 1.2
	growth := p.Exhaustive
	if share := p.Share * next / p.Evidence; next > 0 && share < largestPilot {
		growth *= max(0, share-p.Share)
	}
	switch {
	case t.Recall < p.Recall || t.Precision < p.Precision:
		return MissesTarget
	case t.Cost > p.Remaining(worthwhile), p.Fallback > 0 && t.Cost > p.Fallback:
		return SavesTooLittle
	case t.LaterCost > 0 && margin*(growth+t.LaterCost) < t.Cost:
		return CheaperLater
	}
	return NoObjection
}
