package sem

import (
	"fmt"

	"github.com/semframe/semframe/sem/llm"
)

// Scores gives each row of a join's, a filter's or a dedup's result a score from 0 to 1, which a frame
// shows as the column "score". It is the rule's probability under [Learn] without targets, and
// otherwise the model's probability of Yes, for which a match that came from a block is
// asked about again on its own. It is missing where the model gives only Yes or No, or
// the question fails. The report says what it measures. It changes no row.
//
// For a classification it is the probability that the row's labels are right: the rule's, or else the
// model's when it is asked just that, in one more question for each row.
func Scores() Option { return Option{"Scores", func(s *settings) { s.Scores = true }} }

// OneToOne keeps each row of either table in at most one pair: the assignment of greatest
// total score among the matches. A row may stay unmatched, and one whose rivals are
// undecided is undecided. Ties go to the pair whose words are more alike, and never depend
// on the order of the rows. Rivals that have no score yet are asked about as under [Scores], and
// are undecided if that fails. A Yes that comes without a probability counts as 1.
//
// The join cannot stop early, so Limit, "semi" and "anti" save nothing with it.
func OneToOne() Option { return Option{"OneToOne", func(s *settings) { s.OneToOne = true }} }

// Learn asks the model at most n questions, whatever the size of the tables, and has a rule
// that it fits to the answers decide the rest of a join, a filter, a dedup or a
// classification. The rule goes by the shown columns' words and numbers, and by their vectors if there is an
// [Embedder]. A few hundred questions are usual.
//
// [Verify], [Best] and [Escalate] ask their own questions beside those.
//
// Some of the n check the rule on cases that it never saw, and the report gives the result.
// If it has learned nothing, what was not asked about is undecided, with [ErrNotLearned].
// If a rule for pairs is only unconfirmed, its matches come with [ErrInaccurate] too.
//
// With [Recall] or [Precision] the targets come first: n questions teach the rule, and the
// model also decides whatever the rule is not certified for.
//
// A rerun is free, and appended rows cost a recheck of about a tenth of n. A filter or a classification
// needs an n of 20, and without an embedder goes by a row's first 4,000 bytes. Where matches are 1% of a
// table its recall can rarely be bounded: give a filter Recall where that matters.
func Learn(n int) Option { return positive("Learn", n, func(s *settings) { s.Learn = n }) }

// Precision lets a shortcut add false matches, while this share of the result is still what
// the model would have said Yes to. In a join, it and [Recall] each default to the other. In
// a filter, one that is not given is 1.
func Precision(target float64) Option {
	return checked("Precision", target > 0 && target <= 1, fmt.Sprintf("must be above 0 and at most 1, not %v", target),
		func(s *settings) { s.Precision = target })
}

// Escalate has a stronger model decide the pairs or rows on which the first is doubtful or fails. The
// first model's answers stand where a sample certifies that they meet [Recall] and
// [Precision] against the stronger one. Each target defaults to the other, and both to 0.95.
// Under [Learn], the questions that the first model is unsure of go to the stronger one.
//
// A run that stops before it is certified decides nothing, though its answers are kept. Where under 2%
// of a join's pairs match, the targets cover only those that the first model accepts or doubts, and
// each row's two nearest.
func Escalate(stronger llm.Model) Option {
	stronger = recognisable(stronger)
	return checked("Escalate", stronger != nil, "is nil", func(s *settings) { s.stronger = stronger })
}
