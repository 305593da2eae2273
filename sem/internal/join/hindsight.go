package join

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/semframe/semframe/sem/internal/judge"
	"github.com/semframe/semframe/sem/internal/learn"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

// hindsight is a [report.Hindsight]. It finds the candidates again when first asked, since a
// result that kept them could hold gigabytes.
type hindsight struct {
	*task
	// rows has no result, and numbers the rows for a learner.
	rows *learnedPlan
	// own is nil unless a rule decided.
	own  *learn.Weights
	said map[judge.Case]judge.Verdict
	// skips says that the plan left some pairs out.
	skips    bool
	partners func(left int) []int

	mu    sync.Mutex
	study *learn.Study
}

// lookBack returns what makes a hindsight of a result's pairs of input rows.
func (t *task) lookBack(chosen plan, account *report.Account) func(partners func(left int) []int) report.Hindsight {
	said, skips := t.question.Said(t.Verifier, t.Stronger, t.Model), account.Skipped > 0
	var own *learn.Weights
	if p, ok := chosen.(ruled); ok && t.RuleDecides() {
		if rule, _ := p.learned(); rule.result != nil {
			own = rule.result.Weights()
			for _, a := range rule.result.Asked {
				if c := rule.ruleCase(a.Left, a.Right); a.Answer.Decided && said[c].By == "" && t.Model != nil {
					said[c] = judge.Verdict{Yes: a.Answer.Yes, Probability: a.Answer.Probability, HasProbability: a.Answer.HasProbability, By: t.Model.Info.Name}
				}
			}
		}
	}
	return func(partners func(int) []int) report.Hindsight {
		return &hindsight{task: t, rows: &learnedPlan{task: t.base}, own: own, said: said, skips: skips, partners: partners}
	}
}

// numberOf returns the learner's number for an input row, or -1 for one that shows nothing.
func (h *hindsight) numberOf(side, row int) int32 {
	if h.base.Tables[side].TextOfRow(row) < 0 {
		return -1
	}
	return h.rows.numberOf(side, h.base.Tables[side].UnitOf[row])
}

func (h *hindsight) studyWith(own *learn.Weights, vectors [2][][]float32, forRule bool) (*learn.Study, error) {
	var matches [][2]int32
	seen := make([]bool, h.rows.size(0))
	for row := range h.Tables[0].UnitOf {
		left := h.numberOf(0, row)
		if left < 0 || seen[left] && !h.OneToOne { // only an assignment gives copies partners of their own
			continue
		}
		seen[left] = true
		for _, partner := range h.partners(row) {
			if right := h.numberOf(1, partner); right >= 0 {
				matches = append(matches, [2]int32{left, right})
			}
		}
	}
	m := h.rows.matching(vectors)
	m.ForRule = forRule
	return m.Study(context.Background(), own, matches)
}

func (h *hindsight) ruleWith(own *learn.Weights, vectors [2][][]float32) (*learn.Rule, error) {
	study, err := h.studyWith(own, vectors, true)
	if err != nil {
		return nil, err
	}
	return study.Rule(context.Background())
}

// Rule does without the run's embedder where the words do as well, as that rule needs no call at all.
func (h *hindsight) Rule() ([]byte, error) {
	const worthEmbedder = 0.01
	if h.own.Unchanged() {
		return h.Saved.Encode()
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	rule, err := h.ruleWith(h.own, h.reading.vectors)
	if err != nil {
		return nil, err
	}
	rule.Embedder = h.reading.embedder
	if rule.Embedder != "" && h.Saved == nil {
		if other, err := h.ruleWith(nil, [2][][]float32{}); err == nil && other.Fit.F1()+worthEmbedder >= rule.Fit.F1() {
			rule = other
		}
	}
	if !rule.Fit.Usable() {
		return nil, fmt.Errorf("%w: the best that was found %s, and half is the least. A rule goes by how alike two rows are, in words or with an Embedder in meaning, and this predicate seems not to",
			learn.ErrLost, describeFit(rule.Fit))
	}
	rule.Predicate, rule.Conditions, rule.OtherNames = h.Instruction, h.ConditionNames, h.OtherNames
	return rule.Encode()
}

func describeFit(fit learn.RuleFit) string {
	return fmt.Sprintf("finds %.0f%% of this result's matches, and %.0f%% of its own are among them", 100*fit.Recall, 100*fit.Precision)
}

func (h *hindsight) Why(left, right int) (_ report.Why, err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.study == nil {
		if h.study, err = h.studyWith(h.own, h.reading.vectors, false); err != nil {
			return report.Why{}, err
		}
	}
	if right < 0 {
		right = h.likeliest(left)
	}
	why := report.Why{Right: right, Match: slices.Contains(h.partners(left), right), Score: math.NaN()}
	for side, row := range [2]int{left, right} {
		if t := h.Tables[side]; row >= 0 {
			why.Columns[side], why.Cells[side] = t.Columns, t.Cells(t.TextOfRow(row))
		}
	}
	if right < 0 {
		why.Notes = []string{"the row has no candidate: no row that it may be compared with has anything in common with it"}
		return why, nil
	}
	if rows := [2]int32{h.numberOf(0, left), h.numberOf(1, right)}; min(rows[0], rows[1]) >= 0 {
		h.weigh(h.study.Weigh(context.Background(), rows[0], rows[1]), &why)
	}
	h.attribute(left, right, &why)
	return why, nil
}

func (h *hindsight) likeliest(left int) int {
	for _, partner := range h.partners(left) {
		if partner != left || !h.symmetric() {
			return partner
		}
	}
	if h.numberOf(0, left) < 0 {
		return -1
	}
	best := h.study.Likeliest(context.Background(), h.numberOf(0, left))
	switch t := h.base.Tables[1]; {
	case best < 0:
		return -1
	case h.rows.byTexts():
		rows := t.RowsWith(best)
		return rows[max(0, slices.IndexFunc(rows, func(row int) bool { return h.allowed.HasRows(left, row) }))]
	default:
		return t.RowsOf[best][0]
	}
}

func (h *hindsight) weigh(w learn.Weighing, why *report.Why) {
	const fewest = 10
	switch {
	case w.Fit == nil && !w.Candidate:
		why.Notes = append(why.Notes, "neither row is among the other's nearest, so the pair was no candidate")
	case w.Fit == nil:
	case w.Fit.Matches >= fewest && !w.Fit.Usable():
		why.Notes = append(why.Notes, "how alike the rows are does not explain this result: a rule fitted to it "+describeFit(*w.Fit))
		return
	default:
		why.Notes = append(why.Notes, "the weights are not the model's reasons, but those of a rule fitted afterwards to the result's "+report.Counted(w.Fit.Matches, "pair"))
	}
	why.Score, why.Factors = w.Score, w.Factors
}

// attribute says who decided a pair.
func (h *hindsight) attribute(left, right int, why *report.Why) {
	texts := judge.Case{Left: h.Tables[0].TextOfRow(left), Right: h.Tables[1].TextOfRow(right)}
	v, asked := h.said[texts]
	if !asked && h.symmetric() {
		v, asked = h.said[judge.Case{Left: texts.Right, Right: texts.Left}]
	}
	by, _ := h.settledBy(left, right)
	if asked = asked && v.Err == nil && by == ""; asked {
		why.Notes = slices.Insert(why.Notes, 0, describeAnswer(v))
	}
	thinksMatch := asked && v.Yes || !asked && h.own != nil && why.Score > 0.5
	switch {
	case by != "":
		why.By = map[string]string{byCorrection: "your correction", byRule: "MatchIfEqual or MatchIf", bySameText: "showing the same"}[by]
	case min(texts.Left, texts.Right) == rowtext.Blank:
		why.By = "a row that shows nothing, or lacks its key"
	case !why.Match && !h.allowed.HasRows(left, right):
		why.By = "the conditions"
	case h.symmetric() && (texts.Left == texts.Right || (asked || h.own != nil) && thinksMatch != why.Match):
		why.By = "the grouping"
	case thinksMatch && !why.Match && (h.OneToOne || h.Best):
		why.By = "a rival for one of the rows"
	case asked && v.Yes == why.Match:
		why.By = v.By
	case h.own != nil && h.Saved != nil:
		why.By = "the saved rule"
	case h.own != nil || h.RuleDecides():
		why.By = "the learned rule"
	case h.Model == nil:
		why.By = "embeddings"
	case h.skips && !why.Match:
		why.By = h.Model.Info.Name + ", unless the plan skipped the pair"
	default:
		why.By = h.Model.Info.Name
	}
}

func describeAnswer(v judge.Verdict) string {
	text := "asked about this pair alone, " + v.By + " said " + map[bool]string{true: "Yes", false: "No"}[v.Yes]
	if v.HasProbability {
		text += fmt.Sprintf(", and gave Yes a probability of %.2f", v.Probability)
	}
	if v.Reason != "" {
		text += ": " + v.Reason
	}
	return text
}
