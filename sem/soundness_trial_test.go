package sem_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/semtest"
)

var soundnessTrials = flag.Int("soundness.trials", 30, "how many mixes TestHinderedRunsAreSound tries")

// hindrance is what goes wrong in a run. Its zero value is nothing.
type hindrance struct {
	maxCalls, cancelAt int
	// refused is a text that the first model refuses: always, or if alone only in a pair question.
	refused string
	alone   bool
}

// trial is random tables, models and options for a join or a filter.
type trial struct {
	left, right sem.Table
	truth       relation
	opts        []sem.Option
	names       []string
	hindrance   hindrance

	limit, maxRows                                 int
	filter, anti, probabilities, labels, shortcuts bool
	escalate, verifyWith, embedder, best           bool
}

func oneOf[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

func trialText(number int) string {
	return fmt.Sprintf("%d item n%dx kind%d", number, number, number%4)
}

func trialTable(random *rand.Rand, rows int) sem.Table {
	t := sem.Table{Columns: []string{"text", "key"}}
	for range rows {
		text := trialText(random.IntN(rows + 2))
		if random.IntN(12) == 0 {
			text = ""
		}
		t.Rows = append(t.Rows, []string{text, oneOf(random, "a", "a", "b")})
	}
	return t
}

func drawTrial(seed uint64) (c trial) {
	random := rand.New(rand.NewPCG(seed, 1))
	add := func(oneIn int, name string, option sem.Option) bool {
		taken := random.IntN(oneIn) == 0
		if taken {
			c.opts, c.names = append(c.opts, option), append(c.names, name)
		}
		return taken
	}
	c.filter, c.probabilities, c.maxRows = random.IntN(3) == 0, random.IntN(3) > 0, oneOf(random, 0, 0, 4, 1)
	c.left, c.right = trialTable(random, oneOf(random, 0, 1, 6, 6, 12, 12, 12)), trialTable(random, oneOf(random, 0, 1, 6, 6, 6, 12, 12))
	how, share := oneOf(random, "inner", "inner", "left", "right", "outer", "semi", "anti"), oneOf(random, 0, 0.1, 0.3)
	c.truth = func(l, r int) bool { return l == r || chance(share)(l, r) }
	if c.filter {
		c.left, how = trialTable(random, oneOf(random, 0, 1, 12, 60, 200)), oneOf(random, "inner", "anti")
	} else {
		add(2, "OneToOne", sem.OneToOne())
		c.best = add(4, "Best", sem.Best())
		add(4, "Equal", sem.Equal("key", "key"))
		c.labels = add(8, "LabelBy", sem.LabelBy("the number"))
	}
	c.anti = how == "anti"
	add(1, how, sem.How(how))
	add(1, "", sem.Concurrency(oneOf(random, 1, 4)))
	add(2, "Scores", sem.Scores())
	add(6, "tuple", sem.Strategy("tuple"))
	add(8, "Verify", sem.Verify())
	add(8, "Reasons", sem.Reasons())
	add(6, "Recall", sem.Recall(0.8))
	add(6, "Precision", sem.Precision(0.8))
	questions := oneOf(random, 1, 8, 30, 300)
	learns := add(3, fmt.Sprint("Learn ", questions), sem.Learn(questions))
	c.escalate, c.verifyWith, c.embedder = add(4, "Escalate", sem.Option{}), add(8, "VerifyWith", sem.Option{}), add(5, "Embedder", sem.Option{})
	c.shortcuts, c.limit = learns || c.escalate, oneOf(random, 0, 0, 0, 1, 3, 7)
	c.names = append(c.names, fmt.Sprintf("filter %v, limit %d, MaxRows %d, probabilities %v", c.filter, c.limit, c.maxRows, c.probabilities))

	call, refused := 1+random.IntN(oneOf(random, 4, 16, 60)), fmt.Sprintf(" n%dx ", random.IntN(6))
	c.hindrance = oneOf(random, hindrance{maxCalls: call}, hindrance{maxCalls: call}, hindrance{cancelAt: call},
		hindrance{refused: refused}, hindrance{refused: refused, alone: true}, hindrance{refused: refused, maxCalls: call})
	return c
}

// exact says that no rule was fitted, whose rows would depend on which questions failed.
func (c trial) exact(runs ...outcome) bool {
	return c.hindrance.refused == "" || !slices.ContainsFunc(runs, func(o outcome) bool { return o.step.Plan.Strategy == "learned" })
}

// options also returns the sum of the models' meters.
func (c trial) options(h hindrance, cancel func()) ([]sem.Option, func() semtest.Meter) {
	var requests atomic.Int64
	model := func(name string, refuses bool) *semtest.Model {
		return c.truth.model(semtest.Config{
			Name: name, MaxRows: c.maxRows, Probabilities: c.probabilities, Score: preference,
			Keep:   func(row string) bool { return id(row)%4 == 0 },
			Answer: func(_, row string) string { return fmt.Sprint(id(row)) },
			Fault: func(_ int, prompt string) semtest.Fault {
				if requests.Add(1) == int64(h.cancelAt) {
					cancel()
				}
				if refuses && h.refused != "" && strings.Contains(prompt, h.refused) && (!h.alone || !strings.Contains(prompt, "Finished")) {
					return semtest.ContentFilter
				}
				return semtest.None
			},
		})
	}
	first, second := model("first", true), model("second", false)
	opts := append([]sem.Option{sem.Model(first), sem.OnProgress(nil)}, c.opts...)
	add := func(wanted bool, option sem.Option) {
		if wanted {
			opts = append(opts, option)
		}
	}
	add(c.escalate, sem.Escalate(second))
	add(c.verifyWith, sem.VerifyWith(second))
	add(c.embedder, sem.Embedder(second))
	add(c.limit > 0, sem.Limit(c.limit))
	add(h.maxCalls > 0, sem.MaxCalls(h.maxCalls))
	return opts, func() semtest.Meter {
		a, b := first.Meter(), second.Meter()
		return semtest.Meter{Requests: a.Requests + b.Requests, Usage: a.Usage.Add(b.Usage)}
	}
}
