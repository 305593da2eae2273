package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/semtest"
)

const bankingTopic = "the topic of the customer's message to a bank"

// messages are some of banking77's, each with its true label.
type messages struct {
	table         sem.Table
	labels, truth []string
}

func (b *bench) classifyPart() error {
	if b.data == "" {
		return errors.New("name the labelled sets with -data")
	}
	w, err := b.load("banking77", bankingTopic)
	if err != nil {
		return err
	}
	all := messages{table: w.left, truth: make([]string, len(w.left.Rows))}
	for label, cells := range w.right.Rows {
		all.labels = append(all.labels, cells[0])
		for row := range w.left.Rows {
			if w.isTrue(row, label) {
				all.truth[row] = cells[0]
			}
		}
	}
	return b.withModel(func(model llm.Model, name string) error {
		beside, ok := model.(interface{ Embedder() llm.Embedder })
		if !ok || beside.Embedder() == nil {
			return errors.New("this part needs -local, and the embedder that runs beside the local model")
		}
		if b.wants("real") {
			err = b.classifyReal(all.half(1, b.rows), model, name, beside.Embedder())
		}
		if err == nil && b.wants("budget") {
			err = b.classifyBudget(all, beside.Embedder())
		}
		return err
	})
}

// half returns a seeded sample of the rows with an even id, for a parity of 0, or with an odd one.
func (m messages) half(parity, n int) messages {
	out := messages{table: sem.Table{Columns: m.table.Columns}, labels: m.labels}
	order := rand.New(rand.NewPCG(1, 1)).Perm(len(m.truth) / 2)
	for _, i := range order[:min(n, len(order))] {
		out.table.Rows, out.truth = append(out.table.Rows, m.table.Rows[2*i+parity]), append(out.truth, m.truth[2*i+parity])
	}
	return out
}

// nearest says of each row whether the label that is nearest to it by embedding is its own.
func (m messages) nearest(opts ...sem.Option) ([]bool, error) {
	labels := sem.Table{Columns: []string{"label"}}
	for _, label := range m.labels {
		labels.Rows = append(labels.Rows, []string{strings.ReplaceAll(label, "_", " ")})
	}
	pairs, err := sem.SimJoin(m.table, labels, "{text} {label}", 1, opts...)
	right := make([]bool, len(m.truth))
	for i, row := range pairs.Left {
		right[row] = m.labels[pairs.Right[i]] == m.truth[row]
	}
	return right, err
}

// marks says of each of the first n rows whether a result has its true label.
func (m messages) marks(result sem.Rows, n int) []bool {
	right := make([]bool, n)
	for i, row := range result.Index {
		right[row] = result.Values[i][0] == m.truth[row]
	}
	return right
}

func shareTrue(marks []bool) float64 {
	hits := 0.0
	for _, mark := range marks {
		if mark {
			hits++
		}
	}
	return hits / float64(len(marks))
}

const z95 = 1.96

// withWilson writes a share with Wilson's interval at 95%.
func withWilson(marks []bool) string {
	p, n := shareTrue(marks), float64(len(marks))
	centre, half, scale := p+z95*z95/2/n, z95*math.Sqrt(p*(1-p)/n+z95*z95/4/n/n), 1+z95*z95/n
	return fmt.Sprintf("%.3f (%.3f to %.3f)", p, (centre-half)/scale, (centre+half)/scale)
}

// pairedGain writes how much more of some rows one method gets right than another, with its interval at 95%.
func pairedGain(marks, baseline []bool) string {
	differ := make([]bool, len(marks))
	for i := range marks {
		differ[i] = marks[i] != baseline[i]
	}
	gain := shareTrue(marks) - shareTrue(baseline)
	half := z95 * math.Sqrt((shareTrue(differ)-gain*gain)/float64(len(marks)))
	return fmt.Sprintf("%+.3f (%+.3f to %+.3f)", gain, gain-half, gain+half)
}

// areaUnderCurve is the chance that a right row scores higher than a wrong one.
func areaUnderCurve(scores []float64, right []bool) float64 {
	var higher, pairs float64
	for i := range scores {
		for j := range scores {
			if right[i] && !right[j] {
				if pairs++; scores[i] > scores[j] {
					higher++
				} else if scores[i] == scores[j] {
					higher += 0.5
				}
			}
		}
	}
	return higher / pairs
}

// classifyReal keeps its answers in the cache, so a run that is stopped goes on where it was.
func (b *bench) classifyReal(m messages, model llm.Model, name string, embedder llm.Embedder) error {
	info, err := embedder.Info(b.ctx)
	if err != nil {
		return err
	}
	baseline, err := m.nearest(sem.Context(b.ctx), sem.Embedder(embedder))
	if err != nil {
		return err
	}
	b.say("## banking77 on a small model\n\nModel: **%s**, with the embedder **%s** beside it. A seeded sample of the messages with an odd id, into 77 labels;\n"+
		"the shortlists were tuned on those with an even one. \"No model\" is the nearest label by the same embedder, with spaces for its underscores,\n"+
		"on the same rows. The plain call offers each row its nearest labels, if its trial speaks for that. Intervals are at 95%%.", name, info.Name)
	b.table("Call | Rows | Accuracy | No model | Gain")
	part := len(m.truth) / 5
	var plain []bool
	for _, c := range []struct {
		name string
		rows int
		opts []sem.Option
	}{
		{"The plain call", len(m.truth), nil},
		{"All labels in each prompt: `Strategy(\"tuple\")`", part, []sem.Option{sem.Strategy("tuple")}},
	} {
		b.progress(c.name)
		result, err := sem.Classify(m.table, bankingTopic, m.labels, append(c.opts, sem.Context(b.ctx), sem.Model(model), sem.Limit(c.rows))...)
		if b.progress(result.Step.String()); err != nil {
			return err
		}
		marks := m.marks(result, c.rows)
		if plain == nil {
			plain = marks
		}
		b.row("%s | %d | **%s** | %s | %s", c.name, c.rows, withWilson(marks), withWilson(baseline[:c.rows]), pairedGain(marks, baseline[:c.rows]))
	}
	scored, err := sem.Classify(m.table, bankingTopic, m.labels, sem.Context(b.ctx), sem.Model(model), sem.Limit(part), sem.Scores())
	if err == nil {
		b.say("On those first %d rows the plain call gets %.3f. With `Scores()`, a right label of them scores above a wrong one with a chance of **%.2f** (AUC; one half is chance).",
			part, shareTrue(plain[:part]), areaUnderCurve(scored.Scores, m.marks(scored, part)))
	}
	return err
}

// classifyBudget shows what a cap buys from a judge that knows every label, and whether the report tells the truth.
func (b *bench) classifyBudget(m messages, embedder llm.Embedder) (err error) {
	cache, err := os.MkdirTemp("", "classify")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(cache)) }()
	truth := map[string]string{}
	for row, cells := range m.table.Rows {
		truth[bare(cells[0])] = m.truth[row]
	}
	common := []sem.Option{sem.Context(b.ctx), sem.CacheDir(cache)}
	baseline, err := m.nearest(append(common, sem.Embedder(embedder))...)
	if err != nil {
		return err
	}
	b.say("## What a cap buys\n\nAll %d messages, and a **simulated** judge that knows each one's label, so this shows the rule and the report, and no model's accuracy.\n"+
		"The cap is a share of Explain's price for reading every row, which allows for the longest label in each. The nearest label by embedding, with no model, gets **%.3f**.", len(m.truth), shareTrue(baseline))
	b.table("The rule goes by | Cap | Rows read | Accuracy | The report says")
	var saved []string
	for _, by := range []string{"embeddings", "words"} {
		opts := append([]sem.Option{sem.Model(semtest.New(semtest.Config{
			Name: by, Price: &llm.Price{Input: 1, Output: 4}, Answer: func(_, row string) string { return truth[bare(row)] },
		}))}, common...)
		if by == "embeddings" {
			opts = append(opts, sem.Embedder(embedder))
		}
		whole, err := sem.Spec{Operator: "Classify", Instruction: bankingTopic, Labels: m.labels, Options: opts}.Estimate(m.table)
		if err != nil {
			return err
		}
		for _, share := range []float64{0.15, 0.3, 0.5, 0.7} {
			result, err := sem.Classify(m.table, bankingTopic, m.labels, append(opts, sem.MaxCost(share*whole.Estimates[0].Low.Dollars))...)
			if err != nil && !errors.Is(err, sem.ErrBudget) {
				return err
			}
			said := "not measured"
			if correct := result.Step.Accuracy.Correct; correct.Measured {
				said = correct.Interval.String()
			}
			read := len(result.Index) - result.Step.Plan.Skipped
			b.row("%s | %.0f%% | %d | **%.3f** | %s", by, 100*share, read, shareTrue(m.marks(result, len(m.truth))), said)
		}
		right, size, err := m.bySavedRule(filepath.Join(cache, "rule.json"), opts)
		if err != nil {
			return err
		}
		saved = append(saved, fmt.Sprintf("**%.3f** by %s, from a file of %d kB", right, by, size/1000))
	}
	b.say("A rule that is saved from the even half, after `Learn(600)`, decides the odd half with no call. It gets %s.", strings.Join(saved, ", and "))
	return nil
}

// bySavedRule returns the accuracy on the odd rows of a rule from the even ones, and the size of its file.
func (m messages) bySavedRule(path string, opts []sem.Option) (right float64, size int, err error) {
	even, odd := m.half(0, len(m.truth)), m.half(1, len(m.truth))
	first, err := sem.Classify(even.table, bankingTopic, m.labels, append(opts, sem.Learn(600))...)
	if err = cmp.Or(err, first.SaveRule(path)); err != nil {
		return 0, 0, err
	}
	text, err := os.ReadFile(path)
	second, failed := sem.Classify(odd.table, bankingTopic, m.labels, append(opts, sem.UseRule(path))...)
	return shareTrue(odd.marks(second, len(odd.truth))), len(text), errors.Join(err, failed)
}
