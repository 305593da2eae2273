package main

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
)

// realSummaries clusters and summarises a few messages of banking77. Answers go to the cache, so
// a run that is stopped goes on where it was.
func (b *bench) realSummaries() error {
	const kinds, each, summarised, seeds = 3, 7, 12, 20
	if b.data == "" {
		return errors.New("name the folder that holds banking77 with -data")
	}
	w, err := b.load("banking77", "")
	if err != nil {
		return err
	}
	random := seeded(14)
	categories := random.Perm(len(w.right.Rows))[:kinds]
	var texts, truth []string
	for _, row := range random.Perm(len(w.left.Rows)) {
		category := w.right.Rows[w.matches[row][0]][0]
		if slices.Contains(categories, w.matches[row][0]) && occurrences(truth, category) < each {
			texts, truth = append(texts, w.left.Rows[row][0]), append(truth, category)
		}
	}
	messages := sem.Texts("message", texts...)
	return b.withModel(func(model llm.Model, name string) error {
		opts := []sem.Option{sem.Context(b.ctx), sem.Model(model)}
		b.say("## On a real model\n\nModel: **%s**. One run each, on %d random messages from each of %d random categories of banking77:\n`%s`. So few rows show that the prompts work, and little about accuracy.",
			name, each, kinds, strings.Join(slices.Compact(slices.Sorted(slices.Values(truth))), "`, `"))

		themed, err := sem.Cluster(messages, "what the {message} asks about", kinds, opts...)
		if b.progress(themed.Step.String()); err != nil && !errors.Is(err, sem.ErrUndecided) || b.ctx.Err() != nil {
			return err
		}
		found := make([]string, len(texts))
		for i, row := range themed.Index {
			found[row] = themed.Values[i][0]
		}
		plain := 0.0
		for seed := range seeds {
			plain += pairAgreement(kMeans(messages, kinds, uint64(seed)), truth) / seeds
		}
		b.say("`SemCluster` with k = %d took %s, and left %d rows undecided. F1 counts the pairs of rows that share a group.", kinds, spentOn(themed.Step), themed.Step.Undecided)
		b.table("Groups by | F1 against the categories")
		b.row("%s | **%.2f**", name, pairAgreement(found, truth))
		b.row("No model: k-means on TF-IDF, mean of %d seeds | %.2f", seeds, plain)
		b.table("Theme | Rows")
		for _, theme := range themed.Step.Plan.Themes {
			b.row("%s | %d", theme, occurrences(found, theme))
		}

		const task = "List the customers' main concerns in {message}, in two sentences."
		summary, err := sem.Agg(sem.Texts("message", texts[:summarised]...), task, append(opts, sem.BlockRows(summarised*2/3))...)
		if b.progress(summary.Step.String()); b.ctx.Err() != nil {
			return err
		}
		if len(summary.Values) == 0 {
			b.say("`SemAgg` failed: %v", err)
			return nil
		}
		b.say("`SemAgg` of the first %d, with `BlockRows(%d)` so that there is a tree, took %s. The instruction was\n%q, and the result is not scored:\n\n> %s",
			summarised, summarised*2/3, spentOn(summary.Step), task, strings.ReplaceAll(summary.Values[0][0], "\n", "\n> "))
		return nil
	})
}

// spentOn counts what the cache saved too, so that a resumed run shows the same.
func spentOn(step sem.Step) string {
	all := step.Paid.Tokens.Add(step.Saved.Tokens)
	return fmt.Sprintf("%d calls, %d tokens read and %d written", step.Paid.Calls+step.Saved.Calls, all.Input, all.Output)
}

func occurrences(texts []string, text string) int {
	return len(texts) - len(slices.DeleteFunc(slices.Clone(texts), func(other string) bool { return other == text }))
}

// pairAgreement returns the F1 of the pairs of rows that share a group. An empty group is none.
func pairAgreement(found, truth []string) float64 {
	var both, either int
	for i := range found {
		for j := range i {
			same, truly := found[i] == found[j] && found[i] != "", truth[i] == truth[j]
			if same && truly {
				both++
			}
			if same || truly {
				either++
			}
		}
	}
	return ratio(2*both, both+either)
}

// kMeans groups rows by the cosine of their character grams, with none of the library's code.
func kMeans(t sem.Table, k int, seed uint64) []string {
	const rounds = 20
	vectors := gramVectors([2]sem.Table{t})[0]
	members, groups := make([][]int, k), make([]string, len(vectors))
	for group, row := range seeded(seed).Perm(len(vectors))[:k] {
		members[group] = []int{row}
	}
	cosines := make([][]float64, len(vectors))
	for i, vector := range vectors {
		cosines[i] = make([]float64, len(vectors))
		for _, gram := range slices.Sorted(maps.Keys(vector)) {
			for j, other := range vectors {
				cosines[i][j] += vector[gram] * other[gram]
			}
		}
	}
	sum := func(rows, others []int) (total float64) {
		for _, i := range rows {
			for _, j := range others {
				total += cosines[i][j]
			}
		}
		return total
	}
	for range rounds {
		next := make([][]int, k)
		for row := range vectors {
			best, highest := 0, -1.0
			for group, rows := range members {
				// The square of the cosine with the group's centre.
				if dot := sum([]int{row}, rows); rows != nil && dot*dot/sum(rows, rows) > highest {
					best, highest = group, dot*dot/sum(rows, rows)
				}
			}
			next[best], groups[row] = append(next[best], row), fmt.Sprint(best)
		}
		members = next
	}
	return groups
}
