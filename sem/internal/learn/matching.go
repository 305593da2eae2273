package learn

import (
	"context"
	"errors"
	"fmt"

	"github.com/semframe/semframe/sem/internal/heap"
	"github.com/semframe/semframe/sem/internal/index"
)

// Table is one side of a join. All its slices but Columns have an entry for each distinct row.
type Table struct {
	Columns []string
	Cells   [][]string
	// Hashes identify the rows by content. They cover whatever Groups was made from.
	Hashes  [][16]byte
	Vectors [][]float32 // nil without an embedder; each has length 1 or is nil
	Groups  []int32     // nil, or only rows of equal groups may match
	Copies  []int       // nil for one of each; a row with more can have as many partners one to one
}

// WorkedPair is a pair of texts that the user has judged. The names of this type, its fields and
// its package are hashed into a stored rule's settings, so they must stay.
type WorkedPair struct {
	Texts [2]string
	Yes   bool
}

// Matching is a join that learns its rule from a few answers. It has five steps:
//
//  1. Candidates are each row's nearest on the other side, by words and by vectors.
//  2. With no question asked, rows that are each other's nearest show what a match looks
//     like beside its runners-up. That gives every candidate a likeness, and a net score
//     against the rivals for its two rows.
//  3. Three quarters of the questions are for training: first a spread from the surest pairs to
//     their runners-up, and then the pairs on which the rule is least sure.
//  4. The rule is a logistic regression that starts from the net score. It is fitted
//     together with the model's rates of error, so that answers move it as far as the model
//     has shown that it can be trusted.
//  5. The other questions check the finished rule on random pairs that it never saw. Where
//     matches are few, some go to the most alike pairs, to see whether the matches run out.
//
// A model whose first answers show it to be a ranking more than a verdict takes another way from
// step 3 on; see ranking.go.
//
// What is asked and found depends on the rows' content, the settings and the answers alone.
type Matching struct {
	Tables    [2]Table
	Questions int // the most pairs that are passed to Ask
	// OneTable says that both tables are the same, and that no row pairs with itself.
	OneTable bool
	// OneToOne says that the caller will assign the matches one to one, by their scores.
	OneToOne bool
	// Small says that the model is known to be a small one, so that its answers need only follow the words to be read as a ranking.
	Small      bool
	Seed       int
	Spelling   index.Spelling
	Confidence float64 // of the check's intervals; 0 means 0.95
	Examples   []WorkedPair
	// Scope, if set, takes the place of the tables' groups.
	Scope *Scope
	// Settled, if set, answers for the pairs that need no model. Corrections refit the
	// finished rule, and change no question.
	Settled     func(left, right int32) (yes, known bool)
	Corrections []Correction
	// Saved, if set, decides the pairs; see saved.go. The tables have its columns, and Questions may be 0.
	Saved *Rule
	// ForRule has near copies count once, as they do under a saved rule, so that a [Study] can fit one.
	ForRule bool
	// Whole is set for a lookup, whose right table is some rows of this one. Only doubtful pairs are asked about.
	Whole *index.Growing
	// Memory is that of an earlier [Matches] for the same question and model, or nil.
	// One that is damaged, or was made under other settings, is ignored.
	Memory []byte
	// Ask answers a round of pairs, which are sorted so that those of a left row are
	// together. With an error it may still return the answers that it got, in their places.
	Ask func(pairs [][2]int32) ([]Answer, error)
}

// Run asks its questions and decides the candidates. With an error from Ask it also
// returns the pairs that were answered so far, and leaves all others undecided.
func (m Matching) Run(ctx context.Context) (*Matches, error) {
	err := m.validate()
	if err != nil {
		return nil, err
	}
	if m.Confidence == 0 {
		m.Confidence = 0.95
	}
	s, err := newPairLearner(ctx, m)
	if err != nil {
		return nil, err
	}
	defer s.release()
	err = s.run(ctx)
	var rest *Rest
	var unconfirmed bool
	if err == nil {
		s.takeCorrections(ctx)
		rest, unconfirmed = s.salvage(ctx)
	}
	if ctx.Err() != nil && err == nil {
		err = ctx.Err()
	}
	if err != nil {
		return s.stopped(), err
	}
	heap.Trim(s.space.Rows())
	return s.matches(rest, unconfirmed), nil
}

func (m Matching) validate() error {
	switch {
	case m.Questions < 1 && m.Saved == nil:
		return fmt.Errorf("learning needs at least one question, not %d", m.Questions)
	case m.Ask == nil:
		return errors.New("learning needs someone to ask")
	case !(m.Confidence >= 0 && m.Confidence < 1):
		return fmt.Errorf("confidence must be below 1, not %v", m.Confidence)
	}
	return validateTables(m.Tables)
}

func validateTables(tables [2]Table) error {
	for side, t := range tables {
		name, n := []string{"left", "right"}[side], len(t.Cells)
		if len(t.Hashes) != n || t.Vectors != nil && len(t.Vectors) != n || t.Copies != nil && len(t.Copies) != n {
			return fmt.Errorf("the %s table's hashes, vectors and copies must be as many as its %d rows", name, n)
		}
		if (t.Groups != nil || tables[1-side].Groups != nil) && len(t.Groups) != n {
			return fmt.Errorf("the %s table has %d groups for %d rows", name, len(t.Groups), n)
		}
		if len(t.Columns) == 0 {
			return fmt.Errorf("the %s table shows no column", name)
		}
		for row, cells := range t.Cells {
			if len(cells) != len(t.Columns) {
				return fmt.Errorf("row %d of the %s table has %d cells for %d columns", row, name, len(cells), len(t.Columns))
			}
		}
	}
	return nil
}

// run takes the cheapest way that the tables and the memory allow.
func (s *pairLearner) run(ctx context.Context) error {
	if s.Saved != nil {
		s.remember(nil)
		return s.useSaved(ctx)
	}
	earlier := readMemory(s.Memory, s.settingsHash())
	s.remember(earlier)
	if len(s.candidates.Pairs) <= s.Questions {
		return s.askAll(ctx)
	}
	if earlier != nil {
		resumed, err := s.resume(ctx, earlier)
		if resumed || err != nil {
			return err
		}
	}
	return s.learnAfresh(ctx)
}

func (s *pairLearner) learnAfresh(ctx context.Context) error {
	budget := s.Questions - s.spent
	s.record = record{neighbours: s.record.neighbours}
	training := budget - budget/4
	pool, winners := s.trainingPool()
	_, err := s.ask(ctx, s.opening(pool, winners, min(training, max(fewestOpening, training/4))), openingRole)
	if err != nil {
		return err
	}
	if s.mayRank() && s.ordersLikeWords() && len(s.record.asked) < training {
		return s.learnRanking(ctx, budget)
	}
	err = s.train(ctx, pool, training)
	if err != nil {
		return err
	}
	heap.Trim(s.space.Rows())
	s.conclude(ctx)
	err = s.askMostAlike(ctx, (budget-len(s.record.asked))/2)
	if err != nil {
		return err
	}
	s.record.check, err = s.sample(ctx, budget-len(s.record.asked), nil)
	s.record.lost = s.whyLost()
	return err
}

// askAll puts every candidate to the model, and looks for missed matches with what is left.
func (s *pairLearner) askAll(ctx context.Context) error {
	s.askedAll = len(s.candidates.Pairs) > 0 || s.space.Size == 0
	if !s.askedAll {
		s.record.lost = "no rows of the two tables have anything in common, so there are no candidates"
		s.record.check[outsideStratum].Size = s.space.Size
		return nil
	}
	const round = 100
	for first := 0; first < len(s.candidates.Pairs); first += round {
		_, err := s.ask(ctx, s.candidates.Pairs[first:min(first+round, len(s.candidates.Pairs))], openingRole)
		if err != nil {
			return err
		}
	}
	s.rule = s.fitRule(s.first)
	var err error
	s.record.check, err = s.sample(ctx, min(s.Questions-len(s.record.asked), s.Questions/4), nil)
	return err
}
