package main

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/semtest"
)

// attempt is a join's rows, partial or not, and how it ended.
type attempt struct {
	outcome
	ending string
}

// try joins with no option but those given. An error that comes with rows is only an ending.
func (b *bench) try(w workload, c semtest.Config, opts ...sem.Option) (attempt, error) {
	pairs, err := sem.Join(w.left, w.right, w.predicate, append([]sem.Option{sem.Context(b.ctx), sem.Model(semtest.New(c)), sem.NoCache()}, opts...)...)
	a := attempt{outcome: w.score(pairs)}
	b.progress(fmt.Sprintf("F1 %.3f, recall %.3f, error %v\n%v", a.f1(), a.recall(), err, pairs.Step))
	a.ending, err = endingOf(err)
	return a, err
}

// endingOf names an error that comes with rows, and returns any other.
func endingOf(err error) (string, error) {
	for _, cause := range []struct {
		error
		name string
	}{{sem.ErrInaccurate, "ErrInaccurate"}, {sem.ErrBudget, "ErrBudget"}, {sem.ErrNotLearned, "ErrNotLearned"}} {
		if errors.Is(err, cause.error) {
			return cause.name, nil
		}
	}
	return "nil", err
}

func (a attempt) readings(w workload) float64 { return ratio(a.tokens(), readOnce(w.left, w.right)) }

func reported(f sem.Figure) string {
	if !f.Measured {
		return "not measured"
	}
	return fmt.Sprintf("%.2f to %.2f", f.Low, f.High)
}

func (b *bench) plainPart() error {
	b.say("The plain call, with no option, on a **simulated** judge that knows the true pairs. It shows what the optimizer spends and finds, not a\n" +
		"model's accuracy. F1 counts `Partial()`; [budget](budget.md) has it with no model. The optimizer's constants were chosen on the sets\n" +
		"marked † and on Emails. Where rows repeat with other labels, as in abt-buy and dblp-acm, even a faultless judge has false pairs.")
	judges := []struct {
		name string
		of   func(w workload) semtest.Config
	}{
		{"A faultless judge of unknown price: the budget is 10 million tokens", workload.judge},
		{"Its blocks list one false pair in 1,000 and lose a tenth of the true ones", func(w workload) semtest.Config { return carelessInBlocks(w.judge(), 0) }},
		{"A faultless judge at $1 and $4 a million tokens: the budget is $1", func(w workload) semtest.Config {
			c := w.judge()
			c.Price = &llm.Price{Input: 1, Output: 4}
			return c
		}},
	}
	rows := make([][]string, len(judges))
	err := b.eachSet(func(set labelledSet, w workload) error {
		for i, judge := range judges {
			a, err := b.try(w, judge.of(w))
			if err != nil {
				return err
			}
			rows[i] = append(rows[i], fmt.Sprintf("%v | %s | %.1f | **%.3f** | %.3f | %s | %.3f | %s | %s", set, a.Plan.Strategy, a.readings(w), a.f1(),
				a.precision(), reported(a.Accuracy.Precision), a.recall(), reported(a.Accuracy.Recall), a.ending))
		}
		return nil
	})
	for i, judge := range judges {
		b.say("## %s", judge.name)
		b.table("Set | Plan | Readings | F1 | Precision | Reported | Recall | Reported | Error")
		for _, row := range rows[i] {
			b.row("%s", row)
		}
	}
	if err != nil {
		return err
	}
	return b.plainOnEmails()
}

func (b *bench) plainOnEmails() error {
	const emails, statements = 20_000, 2_000
	b.say("## The paper's Emails, %d × %d\n\nGenerated rows, and a faultless judge of unknown price. In threads an email has eleven names, so that words are a poor guide.", emails, statements)
	b.table("Rows | Cap in readings | Plan | Readings | F1 | Reported recall | Error")
	for i, generate := range []func(int, int) (workload, semtest.Config){emailsWorkload, emailThreads} {
		name := [...]string{"The paper's form", "Threads"}[i]
		if !b.wants("emails " + name) {
			continue
		}
		w, judge := generate(emails, statements)
		for j, budget := range []sem.Option{{}, sem.MaxTokens(5 * readOnce(w.left, w.right))} {
			a, err := b.try(w, judge, budget)
			if err != nil {
				return err
			}
			b.row("%s | %s | %s | %.1f | **%.3f** | %s | %s", name, [...]string{"none", "5"}[j], a.Plan.Strategy, a.readings(w), a.f1(), reported(a.Accuracy.Recall), a.ending)
		}
	}
	return nil
}

var caps = []float64{0.1, 0.3, 1, 3, 10}

// bestOverride returns the best F1 that an option gets under a cap, and which.
func (b *bench) bestOverride(w workload, tokens int) (best float64, name string, err error) {
	const instructions, mostQuestions, margin, fewer = 45, 1000, 0.9, 0.85
	question := instructions + ratio(readOnce(w.left), len(w.left.Rows)) + ratio(readOnce(w.right), len(w.right.Rows))
	overrides := map[string]sem.Option{"Recall": sem.Recall(0.95), "every pair": sem.Strategy("adaptive")}
	// A rule that the cap stops gives nothing, so a user would try again with fewer questions.
	for questions := min(mostQuestions, margin*float64(tokens)/question); questions >= 1 && name == ""; questions *= fewer {
		a, err := b.try(w, w.judge(), sem.Learn(int(questions)), sem.MaxTokens(tokens))
		if err != nil {
			return 0, "", err
		}
		if a.ending != "ErrBudget" {
			best, name = a.f1(), "Learn"
		}
	}
	if w.name == "reviews" {
		overrides["LabelBy"] = sem.LabelBy("the sentiment")
	}
	for _, key := range slices.Sorted(maps.Keys(overrides)) {
		a, err := b.try(w, w.judge(), overrides[key], sem.MaxTokens(tokens))
		if err != nil {
			return 0, "", err
		}
		if a.f1() > best || name == "" {
			best, name = a.f1(), key
		}
	}
	return best, name, nil
}

func (b *bench) budgetPart() error {
	b.say("F1 of the plain call under `MaxTokens`, counting `Partial()`, with a **simulated** faultless judge. The cap is a multiple of reading each row once.\n" +
		"In brackets is the best of `Learn`, `Recall(0.95)`, `LabelBy` and asking about every pair, under the same cap. A star marks `ErrInaccurate` or\n" +
		"`ErrBudget`. No model is TF-IDF with the threshold, and the limit on partners, that are best in hindsight.\nThe optimizer's constants were chosen on the sets marked †.")
	b.say("![F1 against the cap](budget.svg)")
	b.table("Set | No model | 0.1 | 0.3 | 1 | 3 | 10")
	var curves []curve
	err := b.eachSet(func(set labelledSet, w workload) error {
		c := curve{name: set.name}
		_, c.baseline = w.bestWithoutModel()
		row := fmt.Sprintf("%v | %.3f", set, c.baseline)
		for _, readings := range caps {
			tokens := int(readings * float64(readOnce(w.left, w.right)))
			a, err := b.try(w, w.judge(), sem.MaxTokens(tokens))
			if err != nil {
				return err
			}
			row, c.points = row+fmt.Sprintf(" | **%.3f**", a.f1()), append(c.points, plotter.XY{X: readings, Y: a.f1()})
			if a.ending != "nil" {
				row += `\*`
			}
			if b.allPlans {
				best, name, err := b.bestOverride(w, tokens)
				if err != nil {
					return err
				}
				row += fmt.Sprintf(" (%.3f, %s)", best, name)
			}
		}
		b.row("%s", row)
		curves = append(curves, c)
		return nil
	})
	if err != nil || b.out == "" {
		return err
	}
	return drawCurves(filepath.Join(b.out, "budget.svg"), curves)
}

// curve is a set's F1 against the cap, and that with no model.
type curve struct {
	name     string
	baseline float64
	points   plotter.XYs
}

// drawCurves marks each set's F1 with no model at the left edge.
func drawCurves(path string, curves []curve) error {
	const noModel = 0.04
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = "Cap, in readings of each row", "F1 (simulated judge)"
	ticks := plot.ConstantTicks{{Value: noModel, Label: "no model"}}
	for _, readings := range caps {
		ticks = append(ticks, plot.Tick{Value: readings, Label: fmt.Sprint(readings)})
	}
	p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, ticks
	for i, c := range curves {
		line, err := plotter.NewLine(c.points)
		if err != nil {
			return err
		}
		marks, err := plotter.NewScatter(append(plotter.XYs{{X: noModel, Y: c.baseline}}, c.points...))
		if err != nil {
			return err
		}
		colour := plotutil.DarkColors[i%len(plotutil.DarkColors)]
		line.Color, line.Dashes, marks.Color, marks.Shape = colour, plotutil.Dashes(i/len(plotutil.DarkColors)), colour, plotutil.Shape(i)
		p.Add(line, marks)
		p.Legend.Add(c.name, line, marks)
	}
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = 0.03, 70, 0, 1
	// Names start after their marks, so a viewer's wider font cannot run into those.
	p.Legend.Left, p.Legend.XOffs, p.Legend.Padding = true, 12.3*vg.Centimeter, 3
	return p.Save(18*vg.Centimeter, 11*vg.Centimeter, path)
}
