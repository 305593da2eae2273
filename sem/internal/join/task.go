package join

import (
	"cmp"
	"context"
	"strconv"
	"sync"

	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/join/allowed"
	"github.com/semframe/semframe/sem/internal/judge"
	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

// These name a join's topic in the cache, so the strings must stay.
const (
	joinTopic   = "join"
	selfTopic   = "dedup"
	labelsTopic = "labels"
)

// task is a demand, and what follows from it without a model. Nothing changes it.
type task struct {
	Demand
	topicName string
	words     prompt.Join
	allowed   allowed.Pairs
	// question is the one question about a pair, which every judge of this join shares.
	question *judge.Question
	singles  *singles
	reading  *reading
	// base is the task that plans run on. It is this one unless settled is set.
	base    *task
	settled *settled
	// chooser, if set, makes the choice of plan for a [Self].
	chooser func(ctx context.Context, model *blocks, refiners []refiner, account *report.Account, mayCall bool) (plan, error)
}

func newTask(d Demand, topicName string) *task {
	words := prompt.Join{Condition: d.Condition, Left: d.Tables[0].Header, Right: d.Tables[1].Header, Examples: d.Examples, Grouped: d.Grouped}
	return newWordedTask(d, topicName, words).withSettled()
}

func newWordedTask(d Demand, topicName string, words prompt.Join) *task {
	t := &task{Demand: d, topicName: topicName, words: words, reading: new(reading), allowed: allowed.New(d.Tables, d.Conditions)}
	t.base, t.singles = t, &singles{texts: t.texts()}
	left, right := d.Tables[0], d.Tables[1]
	t.question = &judge.Question{
		Condition: d.Condition, Instruction: d.Instruction,
		Prompt:           func(c judge.Case) string { return words.Tuple(left.Line(c.Left), right.Line(c.Right)) },
		PromptWithReason: func(c judge.Case) string { return words.Reason(left.Line(c.Left), right.Line(c.Right)) },
		Earlier: func(model *call.Caller, c judge.Case) (bool, bool, error) {
			return t.singles.of(model).Answer(func() *memo.Topic { return t.topic(model) }, c.Left, c.Right)
		},
	}
	return t
}

// trainingQuestion is the question about a pair in the words that a rule is taught by.
func (t *task) trainingQuestion() *judge.Question {
	return &judge.Question{Condition: t.Condition, Instruction: t.Condition, Prompt: func(c judge.Case) string {
		return t.words.Training(t.Tables[0].Line(c.Left), t.Tables[1].Line(c.Right))
	}}
}

func (t *task) texts() [2]rowtext.Texts {
	return [2]rowtext.Texts{t.Tables[0].Texts, t.Tables[1].Texts}
}

func (t *task) rows() int { return len(t.Tables[0].RowsOf) + len(t.Tables[1].RowsOf) }

// all returns every pair of texts.
func (t *task) all() grid.Rect { return grid.Rect{Left: t.Tables[0].All(), Right: t.Tables[1].All()} }

// topic returns where the cache keeps a model's verdicts on this join.
func (t *task) topic(model *call.Caller) *memo.Topic {
	w := t.words
	return model.Topic(w.Examples, t.topicName, w.Condition, w.Left, w.Right, strconv.FormatBool(w.Grouped), strconv.Itoa(t.BlockRows))
}

// caseOf returns the question's case for a pair of units.
func (t *task) caseOf(left, right int32) judge.Case {
	return judge.Case{Left: t.Tables[0].TextOf[left], Right: t.Tables[1].TextOf[right]}
}

// nearness says how close two units are under the conditions on amounts and dates, from 0 to 1.
func (t *task) nearness(left, right int32) float64 {
	return t.Conditions.Nearness(t.Tables[0].RowsOf[left][0], t.Tables[1].RowsOf[right][0])
}

// rowTokens returns the mean size of each table's texts.
func (t *task) rowTokens() (means [2]float64) {
	for side, texts := range t.texts() {
		means[side] = float64(texts.Size(texts.All())) / float64(max(1, len(texts.Lines)))
	}
	return means
}

// precision is the target for a shortcut that can add pairs.
func (t *task) precision() float64 { return cmp.Or(t.Precision, t.Recall) }

// symmetric says that the tables are one, and that the order in a pair is immaterial.
func (t *task) symmetric() bool { return t.topicName == selfTopic }

func (t *task) leftOnly() bool { return t.How == Semi || t.How == Anti }

func (t *task) keepsUnmatchedLeft() bool { return t.How == Left || t.How == Outer || t.How == Anti }

// rowsFrom returns how many result rows a left unit's matches make.
func (t *task) rowsFrom(left int32, rights []int32) int {
	copies, partners := len(t.Tables[0].RowsOf[left]), 0
	switch {
	case t.How == Anti || len(rights) == 0:
		return 0
	case t.How == Semi || t.Best || t.OneToOne:
		return copies
	}
	for _, right := range rights {
		partners += len(t.Tables[1].RowsOf[right])
	}
	return copies * partners
}

// singles holds, for each model, the pairs that a solver has asked it about alone.
type singles struct {
	texts [2]rowtext.Texts

	mu      sync.Mutex
	models  []*call.Caller
	records []*grid.Singles
}

func (s *singles) of(model *call.Caller) *grid.Singles {
	s.mu.Lock()
	defer s.mu.Unlock()
	for i, known := range s.models {
		if known.Calls(model) {
			return s.records[i]
		}
	}
	s.models, s.records = append(s.models, model), append(s.records, grid.NewSingles(s.texts))
	return s.records[len(s.records)-1]
}

// checksBlocks says that the size of the blocks is ours to answer for.
func (t *task) checksBlocks() bool { return t.Strategy == Auto && t.BlockRows == 0 }

// textsByHash finds texts by the short hashes that notes in the cache name them by.
func (t *task) textsByHash() [2]map[uint64]int32 {
	texts := [2]map[uint64]int32{{}, {}}
	for side, table := range t.Tables {
		for text, hash := range table.Hashes {
			texts[side][hash.Number()] = int32(text)
		}
	}
	return texts
}
