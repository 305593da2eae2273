package rows

import (
	"cmp"
	"context"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/semframe/semframe/sem/internal/batch"
	"github.com/semframe/semframe/sem/internal/call"
	"github.com/semframe/semframe/sem/internal/embed"
	"github.com/semframe/semframe/sem/internal/index"
	"github.com/semframe/semframe/sem/internal/memo"
	"github.com/semframe/semframe/sem/internal/prompt"
	"github.com/semframe/semframe/sem/internal/report"
	"github.com/semframe/semframe/sem/internal/rowtext"
)

const (
	// manyLabels is how many make a list long, and trialRows how many rows test the model on it.
	manyLabels, trialRows = 20, 12
	// A shortlist has the labels whose cosine is within shortlistSpread standard deviations of the nearest's.
	shortestList, longestList, shortlistSpread = 2, 5, 0.6
)

// catchAll is a label that no row is near, and that every shortlist has.
var catchAll = regexp.MustCompile(`(?i)^((all|any|some)\w*[ _])?(others?|else|none([ _]of.*)?|unknown|unclear|misc|miscellaneous|general|n/a)$`)

// shortlists offers a small model only the labels that are nearest to each row by embedding, where a
// trial shows that it loses its way among all. Its answers are kept like any others.
type shortlists struct {
	Demand
	topic   *memo.Topic
	account *report.Account
	labels  *rowtext.Table
	vectors *embed.Source
	// tried says that this run has the trial's outcome, and taken that it is for shortlists.
	tried, taken bool
}

// newShortlists returns nil unless the model is too small for lists of rows, and there are many labels and an embedder.
func newShortlists(d Demand, topic *memo.Topic, a *report.Account) *shortlists {
	small := d.Model.Info.MaxRows == 1 && d.PromptRows == 0 && !d.Model.Deferred()
	if !small || d.Task.Kind != prompt.Classify || len(d.Task.Labels) < manyLabels || !d.hasEmbedder() {
		return nil
	}
	if d.Embedder == nil {
		d.Embedder = d.Companion
	}
	return &shortlists{Demand: d, topic: topic, account: a, labels: rowtext.OfColumn("", d.Task.LabelTexts())}
}

// trial returns the rows of the trial, and batchers that offer them all labels in opposite orders. Neither is
// the user's, so that the cache keeps their answers apart from the result.
func (s *shortlists) trial() (texts []int32, orders [2]*batch.Batcher) {
	labels := make([]int, len(s.Task.Labels))
	for k := range labels {
		labels[k] = (k + len(labels)/2) % len(labels)
	}
	for i := range orders {
		orders[i] = batch.New(batch.For(s.Model, s.Task.Offering(labels), s.Table, 1))
		slices.Reverse(labels)
	}
	return s.shuffled(s.Table.All())[:min(trialRows, len(s.Table.Lines))], orders
}

func (s *shortlists) trialCost() report.Spend {
	texts, orders := s.trial()
	return orders[0].Estimate(texts).Low.Add(orders[1].Estimate(texts).Low)
}

// outcome looks for that of an earlier trial.
func (s *shortlists) outcome() (name string, taken, found bool, err error) {
	if s.vectors, err = s.Embedder(); err != nil {
		return "", false, false, err
	}
	name = "shortlists " + s.vectors.Identity()
	note, found, err := s.topic.Note(name)
	return name, note == prompt.Yes, found, err
}

// estimate adds the trial to the most that a plan with any calls can cost.
func (s *shortlists) estimate() {
	if _, _, found, err := s.outcome(); found || err != nil {
		return
	}
	for i := range s.account.Estimates {
		if e := &s.account.Estimates[i]; e.High.Calls > 0 {
			e.High = e.High.Add(s.trialCost())
		}
	}
}

// tasksFor returns the task to put for each of some texts, where that is not the whole one. Without vectors
// the work goes on with all labels, and whatever has stopped it for good stops that too.
func (s *shortlists) tasksFor(ctx context.Context, texts []int32) map[int32]prompt.Task {
	if s.Model.CacheOnly {
		return nil
	}
	var err error
	if !s.tried {
		s.tried = true
		if s.taken, err = s.try(ctx); s.taken {
			s.account.Note("the model's answer depends on the order of so many labels, so each row is offered the %d to %d that are nearest to it by embedding", shortestList, longestList)
		}
	}
	var cosines [][]float64
	if s.taken {
		cosines, err = s.cosines(ctx, texts)
	}
	if err != nil {
		s.taken = false
		s.account.Note("rows are offered all labels, as no shortlist could be made: %v", err)
		return nil
	}
	tasks := map[int32]prompt.Task{}
	for i, row := range cosines {
		if row != nil {
			tasks[texts[i]] = s.Task.Offering(s.shortlist(row))
		}
	}
	return tasks
}

// try says whether shortlists would help: the model's answers change with the labels' order, and most lie
// among a row's nearest labels all the same. They do not where rows are labelled by their language, say.
func (s *shortlists) try(ctx context.Context) (taken bool, err error) {
	const steady, nearPart, mostOfCap = 0.75, 4, 0.5
	name, taken, found, err := s.outcome()
	if found || err != nil || call.Counted(s.trialCost()).ShareOf(s.Model.Budgets.Left()) > mostOfCap {
		return taken, err
	}
	texts, orders := s.trial()
	cosines, err := s.cosines(ctx, texts)
	for i := 0; err == nil && i < len(orders); i++ {
		var missing []int32
		if missing, err = orders[i].Recall(texts); err == nil {
			orders[i].Tick = s.Progress.Phase("trial")
			err = orders[i].Run(ctx, missing)
		}
	}
	if err != nil {
		return false, err
	}
	var tried, same, near int
	for i, text := range texts {
		first, second := orders[0].Values[text], orders[1].Values[text]
		if cosines[i] == nil || first == "" || second == "" {
			continue
		}
		if tried++; first == second {
			same++
		}
		for _, label := range nearestFirst(cosines[i])[:len(s.Task.Labels)/nearPart] {
			for _, said := range [2]string{first, second} {
				if s.Task.Labels[label] == said {
					near++
				}
			}
		}
	}
	if taken = float64(same) < steady*float64(tried) && near >= tried; tried == trialRows {
		s.topic.KeepNote(name, valueOf(taken))
	}
	return taken, nil
}

// cosines returns each text's with each label, or nil where a vector is missing.
func (s *shortlists) cosines(ctx context.Context, texts []int32) ([][]float64, error) {
	var some rowtext.Texts
	for _, text := range texts {
		some.Lines, some.Tokens, some.Hashes = append(some.Lines, s.Table.Lines[text]), append(some.Tokens, s.Table.Tokens[text]), append(some.Hashes, s.Table.Hashes[text])
	}
	err := s.vectors.Want(s.labels.Texts, some)
	if err == nil {
		err = s.vectors.Fetch(ctx, s.Progress)
	}
	labels, failures := s.vectors.Vectors(s.labels.Texts, nil)
	cosines := make([][]float64, len(texts))
	if err != nil || len(failures) > 0 || slices.Contains(s.labels.UnitOf, rowtext.Blank) {
		return cosines, err
	}
	rows, _ := s.vectors.Vectors(some, nil)
	for i, row := range rows {
		for k := 0; row != nil && k < len(s.labels.UnitOf); k++ {
			cosines[i] = append(cosines[i], float64(index.Dot(row, labels[s.labels.UnitOf[k]])))
		}
	}
	return cosines, nil
}

func nearestFirst(cosines []float64) []int {
	labels := make([]int, len(cosines))
	for k := range labels {
		labels[k] = k
	}
	slices.SortStableFunc(labels, func(a, b int) int { return cmp.Compare(cosines[b], cosines[a]) })
	return labels
}

// shortlist puts the nearest label first, where a small model leans.
func (s *shortlists) shortlist(cosines []float64) (labels []int) {
	least := slices.Max(cosines) - shortlistSpread*stat.PopStdDev(cosines, nil)
	for place, label := range nearestFirst(cosines) {
		if place < shortestList || place < longestList && cosines[label] >= least || catchAll.MatchString(s.Task.Labels[label]) {
			labels = append(labels, label)
		}
	}
	return labels
}
