package join

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/semframe/semframe/sem/internal/grid"
	"github.com/semframe/semframe/sem/internal/judge"
	"github.com/semframe/semframe/sem/internal/learn"
	"github.com/semframe/semframe/sem/internal/measure"
	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/report"
)

// learnedPlan asks a fixed number of pair questions, and has a rule that it fits to the
// answers decide the other candidates.
type learnedPlan struct {
	*task
	questions int
	model     *judge.Model
	// labeller is the model, or a cascade from it to a stronger one.
	labeller judge.Judge
	topic    *memo.Topic
	// tablesName identifies the tables' content, and memory is what the cache has learned
	// from these tables, if known is set, or else from the last ones.
	tablesName, memory string
	known              bool

	result   *learn.Matches
	stopped  error
	matches  [][]int32
	scores   [][]float32
	failures map[[2]int32]error
}

func newLearnedPlan(t *task, questions int) (*learnedPlan, error) {
	p := &learnedPlan{task: t, questions: questions, failures: map[[2]int32]error{}}
	if t.Model == nil {
		return p, nil
	}
	question := t.trainingQuestion()
	p.model = question.PutTo(t.Model, false)
	if p.labeller = p.model; t.Saved != nil { // the cache has its answers, from which the rest follows
		return p, nil
	}
	settings := []string{"learn", t.Condition, t.words.Left, t.words.Right, strconv.Itoa(questions), strconv.Itoa(t.Seed), strconv.FormatBool(t.OneToOne)}
	if t.Stronger != nil && !t.hasTargets() {
		p.labeller = judge.Cascade{Cheap: p.model, Strong: question.PutTo(t.Stronger, false)}
		settings = append(settings, "escalate", t.Stronger.Identity())
	}
	if t.Embedder != nil {
		source, err := t.Embedder()
		if err != nil {
			return nil, err
		}
		settings = append(settings, "vectors", source.Identity())
	}
	p.tablesName = t.Tables[0].Fingerprint() + t.Tables[1].Fingerprint()
	if t.allowed.Pruned() {
		settings, p.tablesName = append(settings, "conditions", t.Conditions.Name), p.tablesName+t.Conditions.Digest
	}
	p.topic = t.Model.Topic(t.Examples, settings...)
	var err error
	p.memory, p.known, err = p.topic.NoteOrLatest(p.tablesName)
	return p, err
}

func (p *learnedPlan) estimate(selectivity float64) forecast {
	sizes, pairs := p.rowTokens(), min(p.all().Pairs(), p.allowed.Count())
	f := forecast{strategy: learned, matches: min(selectivity*float64(pairs), float64(max(len(p.Tables[0].Lines), len(p.Tables[1].Lines))))}
	if !p.known && p.questions > 0 {
		questions := float64(min(p.questions, pairs))
		f.spend = p.model.Estimate(questions, sizes[0]+sizes[1])
		if cascade, ok := p.labeller.(judge.Cascade); ok && selectivity > 0 {
			f.spend = f.spend.Add(cascade.Strong.Estimate(questions, sizes[0]+sizes[1]))
		}
	}
	if p.Embedder != nil && p.Lookup == nil {
		texts := p.texts()
		if source, err := p.Embedder(); err == nil && source.Want(texts[:]...) == nil { // run reports an error
			f.spend = f.spend.Add(source.Estimate())
		}
	}
	return f
}

// tooLong lists none: the rule decides a row that no question can hold.
func (p *learnedPlan) tooLong() []grid.Failure { return nil }

func (p *learnedPlan) stride() int { return len(p.Tables[0].Lines) }

// table returns one side as the learner sees it, a row for each unit.
func (p *learnedPlan) table(side int, vectors [][]float32, groups map[string]int32) learn.Table {
	if p.byTexts() {
		return p.textTable(side, vectors)
	}
	t := p.Tables[side]
	out := learnerTable(t.Columns, len(t.TextOf))
	for unit, text := range t.TextOf {
		out.Cells, out.Hashes = append(out.Cells, t.Cells(text)), append(out.Hashes, t.UnitHash(int32(unit)))
		out.Copies = append(out.Copies, len(t.RowsOf[unit]))
		if vectors != nil {
			out.Vectors = append(out.Vectors, vectors[text])
		}
		if t.Keys != nil {
			out.Groups = append(out.Groups, groups[t.Keys[unit]])
		}
	}
	return out
}

func (p *learnedPlan) run(ctx context.Context, _ need) error {
	if p.matches == nil {
		p.matches, p.scores = make([][]int32, p.size(0)), make([][]float32, p.size(0))
		p.stopped = p.learn(ctx)
	}
	return p.stopped
}

// matching returns the learner's task, but for whom to ask.
func (p *learnedPlan) matching(vectors [2][][]float32) learn.Matching {
	groups := map[string]int32{}
	for i, key := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(p.Tables[0].Keys, p.Tables[1].Keys)))) {
		groups[key] = int32(i)
	}
	m := learn.Matching{
		Tables:    [2]learn.Table{p.table(0, vectors[0], groups), p.table(1, vectors[1], groups)},
		Questions: p.questions, OneToOne: p.OneToOne, Seed: p.Seed, Confidence: p.Confidence, Memory: []byte(p.memory), Saved: p.Saved,
		OneTable: p.symmetric(), Spelling: p.spelling(), Small: p.Model != nil && p.Model.Small() && p.Stronger == nil,
	}
	if p.Lookup != nil {
		m.Whole = p.Lookup.Words
	}
	for _, e := range p.Examples {
		m.Examples = append(m.Examples, learn.WorkedPair{Texts: [2]string(e.Rows), Yes: e.Answer == prompt.Yes})
	}
	p.narrow(&m)
	return m
}

func (p *learnedPlan) learn(ctx context.Context) error {
	if p.allowed.Count() == 0 {
		return nil
	}
	vectors, _, err := p.vectors(ctx, true)
	if err != nil {
		return err
	}
	matching := p.matching(vectors)
	if matching.Ask = p.asker(ctx); p.Lookup != nil {
		matching.Ask = p.sparingFailures(ctx, matching.Ask)
	}
	p.result, err = matching.Run(ctx)
	if p.result == nil {
		return err
	}
	outranked := p.outranked(matching)
	for _, pair := range p.result.Pairs {
		if pair.Match && !outranked(pair) {
			p.matches[pair.Left], p.scores[pair.Left] = append(p.matches[pair.Left], pair.Right), append(p.scores[pair.Left], pair.Score)
		}
	}
	if p.Lookup != nil && err == nil {
		p.Lookup.MostAlike = p.result.MostAlike()
	}
	for i := 0; err == nil && i < len(p.result.Asked); i++ { // so that remembered answers count as saved
		_, _, err = p.model.Recall(ctx, p.ruleCase(p.result.Asked[i].Left, p.result.Asked[i].Right))
	}
	// Without a rule, a failed question leaves a pair undecided, and the next run must ask again.
	if err == nil && p.Saved == nil && (len(p.failures) == 0 || p.result.Lost == "" && !p.result.AskedAll) {
		p.topic.KeepLatestNote(p.tablesName, string(p.result.Memory))
	}
	return err
}

// asker returns the function that puts the learner's questions to the labeller.
func (p *learnedPlan) asker(ctx context.Context) func([][2]int32) ([]learn.Answer, error) {
	tick, asked, yes := p.Progress.Phase("learn"), 0, 0
	p.Progress.Count(func() int { return yes })
	return func(pairs [][2]int32) ([]learn.Answer, error) {
		cases := make([]judge.Case, len(pairs))
		for i, pair := range pairs {
			cases[i] = p.ruleCase(pair[0], pair[1])
		}
		verdicts, err := judge.All(ctx, p.labeller, cases, func(done float64) { tick((float64(asked) + done*float64(len(cases))) / float64(p.questions)) })
		asked += len(cases)
		for i, v := range verdicts {
			if v.Err != nil {
				p.failures[pairs[i]] = v.Err
			} else if v.Yes {
				yes++
			}
		}
		return learn.Answers(verdicts, err)
	}
}

func (p *learnedPlan) proposed() pairs {
	view := pairs{
		of: func(left int32) []int32 {
			switch {
			case p.matches == nil:
				return nil
			case p.byTexts():
				return p.allowed.Partners(left, p.matches[p.numberOf(0, left)])
			}
			return p.matches[left]
		},
		score: func(left, right int32) float64 {
			left, right = p.numberOf(0, left), p.numberOf(1, right)
			return float64(p.scores[left][slices.Index(p.matches[left], right)])
		},
		measure: "the learned rule's probability of a match, which takes in the model's answer where it was asked",
	}
	if p.Saved != nil && p.Best && !p.OneToOne {
		return bestOnly(view)
	}
	return view
}

// undecided is every pair without an answer if the rule cannot be used, and otherwise only
// the failed questions that no rule stands in for.
func (p *learnedPlan) undecided(stopped error) []grid.Failure {
	if p.byTexts() {
		return p.allowed.ToUnits(p.unanswered(stopped, func() []grid.Rect { return []grid.Rect{p.all()} }))
	}
	return p.unanswered(stopped, func() []grid.Rect { return p.allowed.Units(p.all()) })
}

// unanswered is undecided by the learner's rows.
func (p *learnedPlan) unanswered(stopped error, all func() []grid.Rect) (failures []grid.Failure) {
	decided := grid.NewLedger(p.size(0), p.size(1))
	if p.result != nil {
		for _, a := range p.result.Asked {
			pair := grid.Rect{Left: []int32{a.Left}, Right: []int32{a.Right}}
			if cause := p.failures[[2]int32{a.Left, a.Right}]; !a.Decided && cause != nil {
				failures = append(failures, grid.Failure{Rect: pair, Err: cause})
			} else if !a.Decided {
				continue
			}
			decided.Record(pair, nil)
		}
		if p.result.Lost == "" || p.result.Rest != nil || p.result.Unconfirmed {
			return failures
		}
		if p.stopped == nil {
			stopped = fmt.Errorf("%w: %s; leave Learn out to have the optimizer choose a plan, or give Recall or LabelBy", learn.ErrLost, p.result.Lost)
		}
		if p.stopped == nil && p.everyPair != nil {
			stopped = fmt.Errorf("%w: %s; %w", learn.ErrLost, p.result.Lost, p.errOverBudget())
		}
	}
	for _, r := range decided.Missing(all()...) {
		failures = append(failures, grid.Failure{Rect: r, Err: cmp.Or(p.stopped, stopped)})
	}
	return failures
}

// unconfirmed returns the error that goes with the rows of a rule that failed its check, or nil.
func (p *learnedPlan) unconfirmed() error {
	if p.result == nil || !p.result.Unconfirmed {
		return nil
	}
	return fmt.Errorf("%w: %w, and the partial result is an unconfirmed rule's: %s; check some of its rows, or use a stronger model", measure.ErrInaccurate, learn.ErrLost, p.result.Lost)
}

func (p *learnedPlan) describe(a *report.Account) {
	a.Strategy, a.Reason = learned, fmt.Sprintf("the model is asked at most %s, and a rule fitted to its answers decides the rest", report.Counted(p.questions, "question"))
	if p.Saved != nil {
		p.describeSaved(a)
	}
	if p.result == nil {
		return
	}
	if p.Lookup == nil {
		a.Skipped = max(0, p.all().Pairs()-len(p.result.Asked))
	}
	a.Rule = p.result.Report(p.Confidence)
	a.Notes = append(a.Notes, p.result.Remarks()...)
	if len(p.Corrections) > 0 && !p.mayRefit() && p.Lookup == nil {
		a.Note("the corrections do not refit the rule here, since the pairs that it then changed would cost new calls")
	}
}
