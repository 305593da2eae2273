package main

import (
	_ "embed"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http/httptest"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/openai"
	"github.com/semframe/semframe/sem/semtest"
)

//go:embed lotus_topk.py
var lotusTopKScript string

const mostUrgent = "{text} is the most urgent"

// contenders is rows of about 30 tokens, each of which starts with its merit.
type contenders struct{ sem.Table }

func drawContenders(n, seed int) contenders {
	words := strings.Fields("my card order has not come and the app shows an error when I pay for rent or send money to a friend")
	random, texts := rand.New(rand.NewPCG(uint64(seed), 13)), make([]string, n)
	for i := range texts {
		texts[i] = strconv.Itoa(random.IntN(1e9))
		for range 17 + random.IntN(21) {
			texts[i] += " " + words[random.IntN(len(words))]
		}
	}
	return contenders{sem.Texts("text", texts...)}
}

func leadingMerit(_, row string) float64 {
	number, _, _ := strings.Cut(row, " ")
	merit, _ := strconv.ParseFloat(number, 64) // every row starts with one
	return merit
}

// judge counts the true best k among some rows, and says whether the rows are those, in order.
func (c contenders) judge(rows []int, k int) (found int, exact bool) {
	best := make([]int, len(c.Rows))
	for row := range best {
		best[row] = row
	}
	slices.SortFunc(best, func(a, b int) int { return int(leadingMerit("", c.Rows[b][0]) - leadingMerit("", c.Rows[a][0])) })
	for _, row := range rows {
		if slices.Contains(best[:k], row) {
			found++
		}
	}
	return found, slices.Equal(rows, best[:k])
}

func (c contenders) timesReadOnce(s sem.Spend) float64 {
	return ratio(s.Tokens.Input+s.Tokens.Output, readOnce(c.Table))
}

func (b *bench) rankingPart() error {
	for _, section := range []struct {
		name string
		run  func() error
	}{{"simulated", b.rankingSimulated}, {"reruns", b.rankingReruns}, {"lotus", b.rankingBesideLotus}, {"real", b.rankingOnARealModel}} {
		if !b.wants(section.name) {
			continue
		}
		if err := section.run(); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) rankingSimulated() error {
	b.say("## Cost and noise\n\nSimulated, with default options and rows of about 30 tokens. Cost is tokens read and written, as a multiple of\n" +
		"reading each row once. The model orders a prompt's rows by their wins against each other. \"Wrong\" flips that share of\n" +
		"the pairs, the same in every prompt; \"earlier wins\" gives that share of the comparisons to the earlier row.")
	b.table("Top | Model | Seeds | Exact | True rows found, mean | Worst | Calls | Cost, worst | Explain's range")
	const firstSeed = 100
	for _, c := range []struct {
		n, k, seeds int
		name        string
		config      semtest.Config
	}{
		{10_000, 10, 5, "perfect", semtest.Config{}},
		{10_000, 10, 10, "5% wrong", semtest.Config{Wrong: 0.05}},
		{10_000, 10, 3, "15% wrong", semtest.Config{Wrong: 0.15}},
		{10_000, 10, 3, "earlier wins 20%", semtest.Config{EarlierWins: 0.2}},
		{10_000, 100, 1, "perfect", semtest.Config{}},
		{1000, 10, 3, "perfect", semtest.Config{}},
		{100, 10, 3, "perfect", semtest.Config{}},
		{1000, 10, 3, "8 rows a call, 5% wrong", semtest.Config{MaxRows: 8, Wrong: 0.05}},
		{200, 10, 3, "2 rows a call, 5% wrong", semtest.Config{MaxRows: 1, Wrong: 0.05}},
	} {
		b.progress(c.name)
		seeds, exact, sum, worst := min(b.seeds, c.seeds), 0, 0, c.k
		var dearest struct {
			times, low, high float64
			calls            int
		}
		for seed := firstSeed; seed < firstSeed+seeds; seed++ {
			rows := drawContenders(c.n, seed)
			c.config.Merit, c.config.Seed = leadingMerit, seed
			opts := []sem.Option{sem.Context(b.ctx), sem.Model(semtest.New(c.config)), sem.NoCache()}
			got, err := sem.TopK(rows.Table, mostUrgent, c.k, opts...)
			if err != nil {
				return err
			}
			found, right := rows.judge(got.Index, c.k)
			if sum, worst = sum+found, min(worst, found); right {
				exact++
			}
			if times := rows.timesReadOnce(got.Step.Paid); times > dearest.times {
				dry, err := sem.TopK(rows.Table, mostUrgent, c.k, append(opts, sem.DryRun())...)
				if !errors.Is(err, sem.ErrDryRun) {
					return err
				}
				e := dry.Step.Plan.Estimates[0]
				dearest.times, dearest.low, dearest.high, dearest.calls = times, rows.timesReadOnce(e.Low), rows.timesReadOnce(e.High), got.Step.Paid.Calls
			}
		}
		b.row("%d of %d | %s | %d | %d | %.2f | %d | %d | %.2f × | %.2f to %.2f", c.k, c.n, c.name, seeds, exact, ratio(sum, seeds), worst, dearest.calls, dearest.times, dearest.low, dearest.high)
	}
	return nil
}

func (b *bench) rankingReruns() error {
	dir, err := os.MkdirTemp("", "ranking")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }() // it is only a cache
	b.say("## Running again\n\nSimulated, with a perfect model and one cache.")
	b.table("Run | Exact | Calls | Tokens, against the first run")
	all, first := drawContenders(11_000, 1), 0
	for _, run := range []struct {
		name string
		n, k int
	}{{"top 10 of 10,000", 10_000, 10}, {"the same", 10_000, 10}, {"top 5", 10_000, 5}, {"top 10, with 1% appended", 10_100, 10}, {"top 10, with 9% more", 11_000, 10}} {
		rows := contenders{sem.Table{Columns: all.Columns, Rows: all.Rows[:run.n]}}
		got, err := sem.TopK(rows.Table, mostUrgent, run.k, sem.Context(b.ctx), sem.Model(semtest.New(semtest.Config{Merit: leadingMerit})), sem.CacheDir(dir))
		if err != nil {
			return err
		}
		tokens := got.Step.Paid.Tokens.Input + got.Step.Paid.Tokens.Output
		first = max(first, tokens)
		_, exact := rows.judge(got.Index, run.k)
		b.row("%s | %v | %d | %.1f%%", run.name, exact, got.Step.Paid.Calls, 100*ratio(tokens, first))
	}
	return nil
}

func (b *bench) rankingBesideLotus() error {
	b.say("## Beside LOTUS")
	if b.python == "" {
		b.say("Not run: name a Python that has lotus-ai with `-python`.")
		return nil
	}
	const n, k = 300, 10
	b.say("The top %d of %d rows over HTTP, against the same perfect simulated model and its meter. LOTUS's `sem_topk` runs with its\n"+
		"default method, quick, and with heap. Its cascade, which needs a second model, is off.", k, n)
	b.table("Engine | Calls | Read | Written | Exact | semframe's tokens, as a share")
	rows, ours := drawContenders(n, 1), 0
	for _, method := range []string{"", "quick", "heap"} {
		b.progress("top-k " + method)
		model := semtest.New(semtest.Config{Merit: leadingMerit, Other: func(prompt string) string {
			if cells := lotusCell.FindAllStringSubmatch(prompt, -1); len(cells) == 2 && leadingMerit("", cells[0][1]) < leadingMerit("", cells[1][1]) {
				return "Document 2"
			}
			return "Document 1"
		}})
		server := httptest.NewServer(model)
		name, top, err := b.topKIn(method, rows, k, server.URL+"/v1")
		if server.Close(); err != nil {
			return err
		}
		m := model.Meter()
		if method == "" {
			ours = m.Usage.Input + m.Usage.Output
		}
		_, exact := rows.judge(top, k)
		b.row("%s | %d | %d | %d | %v | %.2f", name, m.Calls, m.Usage.Input, m.Usage.Output, exact, ratio(ours, m.Usage.Input+m.Usage.Output))
	}
	return nil
}

// topKIn ranks by one of LOTUS's methods, or with semframe if there is none.
func (b *bench) topKIn(method string, rows contenders, k int, url string) (engine string, top []int, err error) {
	if method == "" {
		got, err := sem.TopK(rows.Table, mostUrgent, k, sem.Context(b.ctx), sem.NoCache(), sem.Model(openai.New(openai.Config{BaseURL: url})))
		return "semframe", got.Index, err
	}
	result, err := b.inLotus(lotusTopKScript, url, [][][]string{rows.Rows}, mostUrgent, strconv.Itoa(k), method)
	return fmt.Sprintf("LOTUS %s, %s", result.Version, method), result.Left, err
}

// rankingOnARealModel is one small run of TopK and one of Rerank. Answers go to the cache.
func (b *bench) rankingOnARealModel() error {
	b.say("## On a real model")
	if b.data == "" {
		b.say("Not run: name the labelled sets with `-data`.")
		return nil
	}
	set, err := b.loadSearchSet("banking77")
	if err != nil {
		return err
	}
	return b.withModel(func(model llm.Model, name string) error {
		b.say("Model: **%s**, on five banking77 messages each time: it shows that the prompts work, and is too small to measure accuracy.\n"+
			"The order is best first, with 1 for a message that the set's labels put in the category. \"No model\" is `Search` by words.", name)
		b.table("Operator | Asked for | Order | No model | Calls | Read")
		opts := []sem.Option{sem.Context(b.ctx), sem.Model(model)}
		return errors.Join(b.realTopK(set, opts), b.realRerank(set, opts))
	})
}
