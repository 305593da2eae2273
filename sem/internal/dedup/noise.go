package dedup

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/semframe/semframe/sem/internal/join/partition"
	"github.com/semframe/semframe/sem/internal/judge"
	"github.com/semframe/semframe/sem/internal/measure"
	"github.com/semframe/semframe/sem/internal/report"
)

// tolerated is the share of wrong merges beyond which a dedup fails.
const tolerated = 0.1

// weigh deals with a model that stands by wrong matches. One between two rows that have no other
// duplicate cannot be outvoted, but those that were show how often the model errs, and on what.
func (s suspects) weigh(ctx context.Context, account *report.Account) {
	if len(s.merges) == 0 {
		return
	}
	outvoted := s.outvotedAnswers()
	mistakes := s.mistakes(ctx, s.atMost(ctx, outvoted, s.chance))
	switch wrong := max(len(mistakes), s.wrongAmongCandidates(ctx, outvoted)); {
	case float64(wrong) > tolerated*float64(len(s.links)):
		doubtful := slices.Compact(slices.SortedFunc(slices.Values(slices.Concat(s.lone, mistakes)), s.byContent))
		s.leaveOpen(s.decided(doubtful), fmt.Errorf("%w: the answers are too noisy to group, as other pairs contradict %s of the %s that matched, and about %s of the %s that would merge rows look no better; %s",
			measure.ErrInaccurate, report.Count(len(s.outvoted)), report.Counted(s.matches, "pair"), report.Count(wrong), report.Count(len(s.links)), whatHelps))
	case len(mistakes) > 0:
		s.undo(mistakes)
		account.Note("left apart, as the model has matched unrelated rows and these are no more alike: %s", report.Counted(len(mistakes), "pair"))
	}
}

func (g *groups) decided(links []link) []link {
	return slices.DeleteFunc(slices.Clone(links), func(l link) bool { return g.undecided(l[0]) })
}

// outvotedAnswers returns one outvoted match for each pair of texts.
func (g *groups) outvotedAnswers() []link {
	seen := map[link]bool{}
	return slices.DeleteFunc(slices.Clone(g.outvoted), func(l link) bool {
		texts := ascending(g.rows.TextOf[l[0]], g.rows.TextOf[l[1]])
		repeated := seen[texts]
		seen[texts] = true
		return repeated || g.settled(l)
	})
}

// mistakes returns the unlike merges if the model's rate of error explains half of them or more.
// strays are the outvoted matches that are as unlike.
func (s suspects) mistakes(ctx context.Context, strays []link) []link {
	const fewest, swamping, deviations = 3, 10, 2.5
	anyUnlike := s.atMost(ctx, s.merges, s.chance)
	explainedBy := func(strays float64) []link {
		switch {
		case s.standOut && strays >= swamping*float64(len(anyUnlike)): // at such a rate two wrong answers can win a vote
			return anyUnlike
		case s.standOut && strays > 0: // words speak against them, so the highest rate that the count allows will do
			strays += deviations*math.Sqrt(strays) + 2
		case strays < fewest:
			return nil
		}
		if s.wrongByChance(strays) < float64(len(s.unlike))/2 || !s.scattered() {
			return nil
		}
		return s.unlike
	}
	doubtful := explainedBy(float64(len(strays)))
	if len(doubtful) == 0 {
		return nil
	}
	share, err := s.shareUpheld(ctx, strays)
	if err != nil {
		s.leaveOpen(s.decided(doubtful), err)
		return nil
	}
	return explainedBy(share * float64(len(strays)))
}

// scattered says that the unlike merges lie as mistakes do, which seldom hit one row twice. Those of
// a name with two nicknames each have an outvoted match beside them.
func (s suspects) scattered() bool {
	touched := map[int32]bool{}
	for _, l := range s.outvoted {
		touched[l[0]], touched[l[1]] = true, true
	}
	untouched := len(slices.DeleteFunc(slices.Clone(s.unlike), func(l link) bool { return touched[l[0]] || touched[l[1]] }))
	perRow := 2 * float64(len(s.outvoted)+len(s.unlike)) / float64(len(s.rows.RowsOf))
	return float64(untouched) >= math.Floor(float64(len(s.unlike))*math.Exp(-2*perRow)/2)
}

// shareUpheld asks about some matches alone, since a block's mistakes say nothing of the merges,
// which were confirmed.
func (s suspects) shareUpheld(ctx context.Context, matches []link) (float64, error) {
	const most = 8
	sample := slices.SortedFunc(slices.Values(matches), s.byContent)[:min(most, len(matches))]
	verdicts, upheld := map[link]judge.Verdict{}, 0.0
	s.askAlone(ctx, sample, verdicts)
	for _, l := range sample {
		switch v := verdicts[l]; {
		case v.Yes || s.goesWithout(v.Err):
			upheld++
		case v.Err != nil:
			return 0, v.Err
		}
	}
	return upheld / float64(len(sample)), nil
}

// wrongAmongCandidates estimates the wrong merges where mistakes are more alike than unrelated rows,
// as they are among a shortcut's candidates: half of them are no more alike than the median of the outvoted.
// Outvoted matches that are about as alike as true ones are variants of one name, and show no error.
func (s suspects) wrongAmongCandidates(ctx context.Context, outvoted []link) int {
	const fewest = 10
	if !s.standOut || len(outvoted) < fewest || float64(len(outvoted)) < tolerated*float64(s.matches) {
		return 0
	}
	median := quantile(s.likenesses(ctx, outvoted), 0.5)
	if median <= s.chance || median > s.typical/2 {
		return 0
	}
	return min(len(s.lone), 2*len(s.atMost(ctx, s.lone, median)), int(s.wrongByChance(float64(len(outvoted)))))
}

// wrongByChance estimates the merges between rows that have no duplicate, from how many wrong
// matches were outvoted and how many rows have escaped them all.
func (g *groups) wrongByChance(outvoted float64) (wrong float64) {
	matched := map[int32]bool{}
	for _, l := range slices.Concat(g.links, g.outvoted) {
		matched[l[0]], matched[l[1]] = true, true
	}
	rows := float64(len(g.rows.RowsOf))
	unmatched := max(0, rows-float64(len(matched))) + 1
	const rounds = 200
	for range rounds { // each estimate raises the rate of wrong matches, until that settles
		perRow := 2 * (outvoted + wrong) / rows
		withoutDuplicate := min(rows, unmatched*math.Exp(perRow))
		wrong = max(0, withoutDuplicate-unmatched) * withoutDuplicate / rows / 2
	}
	return wrong
}

// undo takes some links out of the groups.
func (g *groups) undo(links []link) {
	undone := map[link]bool{}
	for _, l := range links {
		undone[l] = true
	}
	g.links, g.Sets = slices.DeleteFunc(g.links, func(l link) bool { return undone[l] }), partition.New(len(g.Sets))
	for _, l := range g.links {
		g.Unite(l[0], l[1])
	}
}
