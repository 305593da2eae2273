package learn

import (
	"context"
	"fmt"

	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/stats"
)

// savedFate is what the questions have shown of a saved rule.
type savedFate struct {
	checked bool
	// failed says why it was learned afresh, and unclear why the check could not tell. Both are empty if it holds.
	failed, unclear string
	// trust is what an answer adds to a pair's log odds.
	trust float64
	// taught is how many answers it was fitted again to, and moved the share of its matches that this changed.
	taught int
	moved  float64
}

// checkSaved asks about a sample of the rule's matches, and of the best candidates of rows that it leaves alone.
func (s *pairLearner) checkSaved(ctx context.Context) (err error) {
	const fewestSampled, mostSampled, mostAlone = 20, 90, 30
	if s.Small { // its Yes rarely begins at one half
		pool, winners := s.trainingPool()
		if _, err := s.ask(ctx, s.opening(pool, winners, min(fewestOpening, s.Questions/4)), openingRole); err != nil {
			return err
		}
		s.rule.errorModel.threshold = s.calibrate(s.first)
	}
	wanted := fewestSampled
	for i := 0; i < len(s.logits) && wanted < mostSampled; i++ {
		wanted += 2 * int(oneIf(s.stratumOf(i) == matchStratum))
	}
	if s.record.check, err = s.sample(ctx, min(s.Questions/2, wanted), nil); err != nil {
		return err
	}
	alone, err := s.sampleAlone(ctx, min(s.Questions/8, mostAlone))
	s.fate = judgeSaved(s.Saved.Fit, s.record.check, alone)
	if s.Small { // it errs most on just the pairs that are in doubt
		s.fate.trust = min(s.fate.trust, 0.5)
	}
	return err
}

// judgeSaved holds a check against how well the rule did before. The model's Yes to plainly unrelated rows
// shows how much of any disagreement is its own.
func judgeSaved(fit RuleFit, t tallies, alone stats.Stratum) (f savedFate) {
	const risk, tolerated, mostNoise, fewest = 0.02, 0.1, 0.2, 15
	noise, denied := pooled(t[farStratum], t[outsideStratum]), opposite(t[matchStratum])
	share := func(s stats.Stratum) float64 { return float64(s.Hits) / float64(max(1, s.Sampled)) }
	f.checked, f.trust = pooled(t[:]...).Sampled > 0, max(0, -logOdds((float64(noise.Hits)+1)/(float64(noise.Sampled)+10)))
	missed := (share(alone) - share(noise)) * float64(alone.Size)
	for _, test := range []struct {
		sample stats.Stratum
		worse  bool
		what   string
	}{
		{alone, missed > (1-fit.Recall+tolerated)*(missed+float64(denied.Size)), "the model said Yes to the best candidates of %d of %d rows that it leaves alone"},
		{denied, share(denied)-share(noise) > max(1-fit.Precision, fit.Denied)+tolerated, "the model said No to %d of %d of its matches"},
	} {
		what := fmt.Sprintf(test.what, test.sample.Hits, test.sample.Sampled)
		switch {
		case !test.worse:
		case noise.Sampled > 0 && stats.ChanceOfLead(test.sample, noise) < risk, stats.Lower(float64(test.sample.Hits), float64(test.sample.Sampled), risk) > max(mostNoise, share(noise)):
			f.failed = what
		default:
			f.unclear = what + ", which may be its own errors"
		}
	}
	if stats.Lower(float64(noise.Hits), float64(noise.Sampled), risk) > mostNoise {
		f.failed = fmt.Sprintf("the model said Yes to %d of %d pairs that it plainly rejects", noise.Hits, noise.Sampled)
	}
	if f.unclear == "" && denied.Sampled < fewest {
		f.unclear = "only " + report.Count(denied.Sampled) + " of its matches could be checked"
	}
	return f
}

// sampleAlone asks about n of the rejected pairs whose rows are each other's most alike, and have no match.
func (s *pairLearner) sampleAlone(ctx context.Context, n int) (alone stats.Stratum, err error) {
	matched := [2][]bool{make([]bool, len(s.original[0])), make([]bool, len(s.original[1]))}
	for i, pair := range s.candidates.Pairs {
		if s.stratumOf(i) == matchStratum {
			matched[0][pair[0]], matched[1][pair[1]] = true, true
		}
	}
	var round [][2]int32
	for i, pair := range s.candidates.Pairs { // they are in a random order
		if matched[0][pair[0]] || matched[1][pair[1]] || s.byCosine.lead(pair, i, s.candidates.Cosines[i]) <= 0 || s.wasAskedEitherWay(pair) {
			continue
		}
		if alone.Size++; len(round) < n && s.unordered(pair) == pair {
			round = append(round, pair)
		}
	}
	answers, err := s.ask(ctx, round, trainingRole)
	for _, q := range answers {
		alone.Sampled += int(oneIf(q.Decided))
		alone.Hits += int(oneIf(q.Decided && s.rule.errorModel.saysYes(q.Answer)))
	}
	return alone, err
}

// improveSaved spends the other questions on the pairs in doubt, as far as there are any.
func (s *pairLearner) improveSaved(ctx context.Context) error {
	const within = 3.5
	if _, err := s.ask(ctx, s.doubtful(s.Questions-s.spent, within), trainingRole); err != nil {
		return err
	}
	for _, q := range s.record.asked {
		s.fate.taught += int(oneIf(q.role != checkRole && q.Decided))
	}
	before := s.logits
	s.conclude(ctx)
	var changed, either float64
	for i, logit := range s.logits {
		was, is := float64(before[i]) > s.cut(), float64(logit) > s.cut()
		changed, either = changed+oneIf(was != is), either+oneIf(was || is)
	}
	s.fate.moved = changed / max(1, either)
	return nil
}

// remark says whether a saved rule still holds, or is empty if it was not checked. relearned says that a new one has passed its check.
func (f savedFate) remark(relearned bool) string {
	const tolerated = 0.1
	taught := ""
	if f.taught > 0 {
		taught = fmt.Sprintf(". After its check it learned from %s, which changed %.1f%% of its matches; SaveRule keeps that", report.Counted(f.taught, "answer"), 100*f.moved)
	}
	switch {
	case f.failed != "" && relearned:
		return "the saved rule no longer holds: " + f.failed + ". A new one was learned, which SaveRule keeps"
	case f.failed != "":
		return "the saved rule no longer holds: " + f.failed
	case !f.checked:
		return ""
	case f.unclear != "":
		return "the check cannot tell whether the saved rule holds: " + f.unclear + taught
	case f.moved > tolerated:
		return "the saved rule no longer holds as it was" + taught
	}
	return "the saved rule still holds" + taught
}
