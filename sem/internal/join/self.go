package join

import (
	"context"
	"errors"
	"slices"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/index"
	"github.com/semframe/semframe/sem/internal/judge"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

// Self is a table joined with itself under a predicate that has no order, so that each pair is
// asked about once. Its pairs are of the units of [Self.Table].
type Self struct {
	// NoiseNote, if set, is added to the account when the model says Yes to many unrelated pairs.
	NoiseNote string

	task   *task
	corpus *index.Corpus
	// unlisted is the chosen plan's opinion of an allowed pair of its units that is not among its matches.
	unlisted func(a, b int32) (yes, known bool)
	// model is nil if a learned rule decides.
	model *blocks
}

// SelfMatches is what a [Self] has found.
type SelfMatches struct {
	// Of returns a unit's matches, each pair from one side only. The list must not be changed.
	Of func(unit int32) []int32
	// Score is nil if no match has one, and Measure says what the scores are.
	Score     func(a, b int32) float64
	Measure   string
	Undecided []grid.Failure
	// Short is why the matches fall short of their target, or nil. It does not stop the work on them.
	Short error
	// Noisy says that the plan gave up, since the model says Yes to many unrelated pairs.
	Noisy bool
	// BestEffort says that the matches are the best that the budget could buy, guesses among them.
	BestEffort bool
	// Unlisted is the plan's verdict on an allowed pair that is not among the matches. It is not
	// known if a shortcut skipped the pair.
	Unlisted func(a, b int32) (yes, known bool)
	// AgainstModel says that a settled match is a correction that the plan did not propose.
	AgainstModel func(a, b int32) bool
}

// NewSelf takes a demand whose two tables are one.
func NewSelf(d Demand) *Self {
	s := &Self{task: newTask(d, selfTopic)}
	s.task.chooser = s.choose
	return s
}

// Table is the demand's, with a unit of its own for each row that a correction or a rule is about.
func (s *Self) Table() *rowtext.Table { return s.task.Tables[0] }

// Settled says that a pair needs no model.
func (s *Self) Settled(a, b int32) bool { return s.task.isSettled(a, b) }

// Allowed says that a model may decide a pair.
func (s *Self) Allowed(a, b int32) bool { return s.task.allowed.Has(a, b) }

// SameText says that a pair is settled by nothing but that its rows show the same.
func (s *Self) SameText(a, b int32) bool {
	by, _ := s.task.settledBy(s.Table().RowsOf[a][0], s.Table().RowsOf[b][0])
	return by == bySameText
}

// ListedWithItself says that the model has named a text as a match of itself.
func (s *Self) ListedWithItself(text int32) bool { return s.model != nil && s.model.listed(text, text) }

// Judge returns a model as the judge of single pairs of texts. It shares the join's answers.
func (s *Self) Judge(model *call.Caller) *judge.Model { return s.task.question.PutTo(model, false) }

// Words returns the texts as vectors of their words, the same on both sides.
func (s *Self) Words(ctx context.Context) *index.Corpus {
	if s.corpus == nil {
		cells := make([][]string, len(s.Table().Lines))
		for text := range cells {
			cells[text] = s.Table().Cells(int32(text))
		}
		// Only the context can fail it, and a run that was stopped still groups what it has.
		s.corpus, _ = s.task.spelling().NewCorpus(context.WithoutCancel(ctx), [2][][]string{cells})
		s.corpus.Documents[1] = s.corpus.Documents[0]
	}
	return s.corpus
}

// Run finds the matches. An error means that it could not start; what stops it later is in the account.
func (s *Self) Run(ctx context.Context, account *report.Account) (SelfMatches, error) {
	t := s.task
	found, err := t.run(ctx, account)
	account.Skipped = 0 // mirror pairs are not skipped, but implied
	return SelfMatches{
		Of: found.of, Score: found.score, Measure: found.measure, Undecided: found.undecided, Short: found.short,
		Noisy: errors.Is(account.Stopped, errNoisyDuplicates), BestEffort: account.Strategy == budgeted && account.Stopped == nil,
		Unlisted: func(a, b int32) (yes, known bool) { return s.unlisted(t.whole(0, a), t.whole(1, b)) },
		AgainstModel: func(a, b int32) bool {
			rows := s.Table()
			by, _ := t.settledBy(rows.RowsOf[a][0], rows.RowsOf[b][0])
			return by == byCorrection && rows.TextOf[a] != rows.TextOf[b] && !slices.Contains(found.overruled(a), b) && !slices.Contains(found.overruled(b), a)
		},
	}, err
}

// Explain says what Run would do and cost, with no call. The high estimates include asking about
// so many of the matches alone afterwards.
func (s *Self) Explain(ctx context.Context, askedAlone int) (report.Account, error) {
	account, err := s.task.explain(ctx)
	account.Skipped = 0
	if err != nil || askedAlone == 0 {
		return account, err
	}
	price, err := s.task.estimateScores(ctx, nil)
	for i, e := range account.Estimates {
		account.Estimates[i].High = e.High.Add(price(forecast{strategy: e.Strategy, matches: float64(askedAlone)}))
	}
	return account, err
}
