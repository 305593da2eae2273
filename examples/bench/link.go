package main

import (
	"cmp"
	_ "embed"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/semtest"
)

//go:embed link_splink.py
var splinkLinkScript string

// The link was tuned on seeds below 10, and on the entities of musicbrainz whose number divides by five.
const firstLinkSeed, tunedOneIn = 11, 5

// linkPlan is some options, and a judge's price.
type linkPlan struct {
	dedupPlan
	price *llm.Price
}

func (b *bench) linkPart() error {
	dollars := &llm.Price{Input: 1, Output: 4}
	learned := linkPlan{dedupPlan{"`OneToOne()`, `Learn(300)`", []sem.Option{sem.OneToOne(), sem.Learn(300)}}, dollars}
	plain := linkPlan{dedupPlan{"`OneToOne()`", []sem.Option{sem.OneToOne()}}, dollars}
	unpriced := linkPlan{dedupPlan{"`OneToOne()`, price unknown", plain.options}, nil}
	many := linkPlan{dedupPlan{name: "None"}, dollars}
	b.say("The judge is **simulated**: it knows the entities, and a tenth of its answers are flipped, the same in every prompt and for unrelated pairs too.\n" +
		"That shows cost and tolerance of noise, not a model's accuracy. It costs $1 and $4 a million tokens, so the default budget is $1. Precision, recall\n" +
		"and F1 are over the pairs of rows that share an entity, and count `Partial()`. Each is the mean over the seeds, which pick the mistakes and the questions.")
	music, err := b.musicSources()
	if err != nil {
		return err
	}
	heldOut := music.where(func(entity int) bool { return entity%tunedOneIn != 0 })
	dealt := customers(firstLinkSeed, 3000).dealt(4)
	papers, err := b.load("dblp-acm", "both records cite the same publication")
	if err != nil {
		return err
	}
	for _, c := range []struct {
		name, about string
		sourced
		seeds    int
		plans    []linkPlan
		baseline bool
		splink   bool
	}{
		{"musicbrainz, held out", "The link and Splink's set-up were tuned on a fifth of the entities. These are the others.", heldOut, b.seeds, []linkPlan{learned, plain}, true, true},
		{"musicbrainz, renamed", "The same rows. Each source has other names for all its columns, and another order.", heldOut.disguised(), 1, []linkPlan{learned}, false, false},
		{"musicbrainz, whole", "All rows, with that fifth.", music, 1, []linkPlan{learned, many}, true, true},
		{"customers, renamed", "The generated people of [duplicates](duplicates.md), dealt to sources with other names and orders for their columns.", dealt.disguised(), b.seeds, []linkPlan{learned, plain, unpriced, many}, true, false},
		{"customers, other columns", "The same people. One source has all columns, one the name and address, one the name and date of birth, and one those and the phone.",
			dealt.having([]int{0, 1, 2, 3, 4}, []int{0, 1, 2}, []int{0, 4}, []int{0, 3, 4}), b.seeds, []linkPlan{learned}, true, false},
		{"dblp-acm, renamed", "Two lists of papers, with other names and orders for their columns.", papers.asSources().disguised(), b.seeds, []linkPlan{learned}, true, false},
	} {
		if !b.wants(c.name) {
			continue
		}
		b.say("## %s\n\n%s %d rows in %d sources.", c.name, c.about, len(c.entity), len(c.layouts))
		b.table("Options | Seeds | Plan | Precision | Recall | F1 | Lowest F1 | Calls | Tokens | Dollars | Time | Error")
		var columns []string
		for _, plan := range c.plans {
			if columns, err = b.compareLinks(c.sourced, plan, c.seeds); err != nil {
				return err
			}
		}
		if c.baseline {
			b.progress("no model")
			b.sayLinked("No model: the best cosine in hindsight, one row of each source", c.withoutModel())
		}
		if c.splink && b.python != "" {
			if err := b.linkInSplink(c.sourced); err != nil {
				return err
			}
		}
		if strings.Contains(c.name, "renamed") {
			b.say("The %d columns of the sources are stacked as %d: %s.", len(slices.Concat(c.layouts...)), len(columns), strings.Join(columns, ", "))
		}
	}
	b.say("Splink uses no model. `link_splink.py` standardises each source's lengths, years and titles for it, as its manual asks, while the link gets the cells as they are.")
	return nil
}

func (b *bench) sayLinked(name string, o outcome) {
	b.row("%s | | | %.3f | %.3f | %.3f | | 0 | 0 | 0 | | ", name, o.precision(), o.recall(), o.f1())
}

// compareLinks writes the row of a plan, and returns the stacked columns.
func (b *bench) compareLinks(s sourced, plan linkPlan, seeds int) (columns []string, err error) {
	var precision, recall, f1, calls, tokens, dollars float64
	var took time.Duration
	lowest, strategy, endings, frames := 1.0, "", map[string]bool{}, s.frames()
	for seed := firstLinkSeed; seed < firstLinkSeed+seeds; seed++ {
		b.progress(fmt.Sprint(plan.name, ", seed ", seed))
		started, model := time.Now(), semtest.New(s.oracle(semtest.Config{Wrong: 0.1, Seed: seed, Price: plan.price}))
		out := frames[0].With(sem.Context(b.ctx), sem.Model(model), sem.NoCache(), sem.Seed(seed), sem.Concurrency(16)).SemLink(frames[1:], "entity", s.predicate, plan.options...)
		took += time.Since(started)
		ending, err := endingOf(out.Err)
		if err != nil {
			return nil, err
		}
		o, step := s.scoreLinked(out.Partial()), out.Report().Steps[0]
		precision, recall, f1, lowest = precision+o.precision(), recall+o.recall(), f1+o.f1(), min(lowest, o.f1())
		calls, tokens, dollars = calls+float64(step.Paid.Calls), tokens+float64(step.Paid.Tokens.Input+step.Paid.Tokens.Output), dollars+step.Paid.Dollars
		strategy, columns, endings[ending] = step.Plan.Strategy, step.Plan.Sent[0], true
	}
	n, price := float64(seeds), ""
	if plan.price != nil {
		price = fmt.Sprintf("%.2f", dollars/n)
	}
	b.row("%s | %d | %s | %.3f | %.3f | **%.3f** | %.3f | %.0f | %.0f | %s | %v | %s", plan.name, seeds, strategy, precision/n, recall/n, f1/n, lowest,
		calls/n, tokens/n, price, (took / time.Duration(seeds)).Round(time.Second), strings.Join(slices.Sorted(maps.Keys(endings)), ", "))
	return columns, nil
}

// scoreLinked counts a result that lacks rows as having found nothing.
func (s sourced) scoreLinked(out frame.Frame) outcome {
	groups, err := out.Col("entity").Int()
	if err != nil || len(groups) != len(s.entity) {
		groups = newClosure(len(s.entity))
	}
	o, _ := s.score(groups)
	return o
}

// withoutModel unites the most alike rows first, unless their entities have a source in common, down to the cosine that is best in hindsight.
func (s sourced) withoutModel() (best outcome) {
	pairs, closure, sources := s.alikePairs(), newClosure(len(s.entity)), make([]uint, len(s.entity))
	for row, source := range s.source {
		sources[row] = 1 << source
	}
	for percent := 99; percent > 0; percent-- {
		for ; len(pairs) > 0 && pairs[0].score >= float64(percent)/100; pairs = pairs[1:] {
			if x, y := closure.root(pairs[0].left), closure.root(pairs[0].right); sources[x]&sources[y] == 0 {
				closure.unite(x, y)
				sources[y] |= sources[x]
			}
		}
		if o, _ := s.score(closure.groups()); o.f1() > best.f1() {
			best = o
		}
	}
	return best
}

func (b *bench) linkInSplink(s sourced) error {
	b.progress("Splink")
	files := slices.Repeat([][][]string{{append([]string{"id"}, s.table.Columns...)}}, len(s.layouts))
	for row, source := range s.source {
		files[source] = append(slices.Clip(files[source]), append([]string{strconv.Itoa(row)}, s.table.Rows[row]...))
	}
	for source, records := range files {
		var text strings.Builder
		if err := errors.Join(csv.NewWriter(&text).WriteAll(records), os.WriteFile(filepath.Join(b.dir, fmt.Sprintf("source%d.csv", source)), []byte(text.String()), 0o600)); err != nil {
			return err
		}
	}
	python := exec.CommandContext(b.ctx, b.python, "-c", splinkLinkScript, b.dir)
	python.Stderr = os.Stderr
	output, err := python.Output()
	var result struct {
		Version  string
		Clusters map[string][]int
	}
	if err = cmp.Or(err, json.Unmarshal(output, &result)); err != nil {
		return fmt.Errorf("run Splink: %w", err)
	}
	scores := map[string]outcome{}
	for threshold, clusters := range result.Clusters {
		scores[threshold], _ = s.score(clusters)
	}
	best := slices.MaxFunc(slices.Sorted(maps.Keys(scores)), func(a, b string) int { return cmp.Compare(scores[a].f1(), scores[b].f1()) })
	b.sayLinked(fmt.Sprintf("Splink %s, single best links, at the best of %d thresholds in hindsight (%s)", result.Version, len(scores), best), scores[best])
	return nil
}
