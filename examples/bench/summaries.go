package main

import (
	"bytes"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"hash/fnv"
	"net/http/httptest"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/openai"
	"github.com/semframe/semframe/sem/semtest"
)

//go:embed summaries_lotus.py
var lotusSummaryScript string

const (
	summaryTask = "Summarise the main points of {text}"
	// summaryTokens is about 100 words of English, the most that the prompt for notes allows.
	summaryTokens = 130
)

func (b *bench) summariesPart() error {
	for _, part := range []struct {
		name string
		run  func() error
		can  bool
	}{
		{"cost", b.summaryCosts, true},
		{"lotus", b.summariesBesideLotus, b.python != ""},
		{"real", b.realSummaries, b.local},
	} {
		if part.can && b.wants(part.name) {
			if err := part.run(); err != nil {
				return err
			}
		}
	}
	return nil
}

// simulatedSummary differs for any two inputs, so that a change reaches the top of a tree.
func simulatedSummary(texts ...string) string {
	hash := fnv.New64a()
	for _, text := range texts {
		hash.Write([]byte(text))
	}
	random, summary := seeded(hash.Sum64()), make([]string, summaryTokens)
	for i := range summary {
		summary[i] = pick(random, words)
	}
	return strings.Join(summary, " ")
}

func summariser(context int) *semtest.Model {
	return semtest.New(semtest.Config{
		Context: context,
		Summary: func(_ string, texts []string) string { return simulatedSummary(texts...) },
		Other:   func(prompt string) string { return simulatedSummary(prompt) },
	})
}

func (b *bench) summaryCosts() (err error) {
	const rows = 100_000
	b.say("## A summary of %d rows\n\nThe model is **simulated**, and writes %d tokens in every answer. Rows have about 30 tokens. Cost is tokens read plus\ntwice those written, and reading once is the rows' own tokens. Each change is made to the first table, on its cache.", rows, summaryTokens)
	dir, err := os.MkdirTemp("", "summaries")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	table, more := prose(seeded(11), rows, 30, words), prose(seeded(12), rows/100, 30, words).Rows
	once, first := float64(readOnce(table)), 0.0
	b.table("Run | Calls | Read | Written | Cost, against reading once | Against the first run | Explain's calls | Explain's cost, against reading once")
	for _, run := range []struct {
		name string
		rows [][]string
		opt  sem.Option
	}{
		{name: "First", rows: table.Rows},
		{name: "Again", rows: table.Rows},
		{name: "1% appended", rows: slices.Concat(table.Rows, more)},
		{name: "1% inserted in the middle", rows: slices.Concat(table.Rows[:rows/2], more, table.Rows[rows/2:])},
		{name: "The first 1% removed", rows: table.Rows[rows/100:]},
		{name: "One row removed", rows: slices.Concat(table.Rows[:rows/3], table.Rows[rows/3+1:])},
		{"First, with `CallTokens(4096)`", table.Rows, sem.Shared(sem.NoCache(), sem.CallTokens(4096))},
	} {
		b.progress(run.name)
		changed, model := sem.Table{Columns: table.Columns, Rows: run.rows}, summariser(callTokens)
		opts := []sem.Option{sem.Context(b.ctx), sem.Model(model), sem.CacheDir(dir), run.opt}
		plan, err := sem.Agg(changed, summaryTask, append(opts, sem.DryRun())...)
		if !errors.Is(err, sem.ErrDryRun) {
			return err
		}
		if _, err := sem.Agg(changed, summaryTask, opts...); err != nil {
			return err
		}
		m, e := model.Meter(), plan.Step.Plan.Estimates[0]
		if first == 0 {
			first = cost(m.Usage)
		}
		b.row("%s | %d | %d | %d | %.3f | %.1f%% | %d to %d | %.3f to %.3f", run.name, m.Calls, m.Usage.Input, m.Usage.Output, cost(m.Usage)/once,
			100*cost(m.Usage)/first, e.Low.Calls, e.High.Calls, cost(e.Low.Tokens)/once, cost(e.High.Tokens)/once)
	}
	return nil
}

func (b *bench) summariesBesideLotus() error {
	b.say("## Beside LOTUS\n\nBoth engines summarise the same rows over HTTP, against the same **simulated** model and its meter. LOTUS is told the\nmodel's context, and otherwise both have their defaults: it fills the context, and semframe keeps to %d tokens a call.", callTokens)
	b.table("Rows | Context | Engine | Calls | Read | Written | Tokens, against semframe")
	for _, size := range [][2]int{{100, callTokens}, {5000, callTokens}, {5000, 128_000}} {
		table, ours := prose(seeded(13), size[0], 30, words), 0
		for _, engine := range []func(sem.Table, string, int) (string, error){b.summariseHere, b.summariseInLotus} {
			b.progress(fmt.Sprint(size[0], " rows"))
			model := summariser(size[1])
			server := httptest.NewServer(model)
			name, err := engine(table, server.URL+"/v1", size[1])
			if server.Close(); err != nil {
				return err
			}
			m := model.Meter()
			if ours == 0 {
				ours = m.Usage.Input + m.Usage.Output
			}
			b.row("%d | %d | %s | %d | %d | %d | %.2f ×", size[0], size[1], name, m.Calls, m.Usage.Input, m.Usage.Output, ratio(m.Usage.Input+m.Usage.Output, ours))
		}
	}
	return nil
}

func (b *bench) summariseHere(t sem.Table, url string, _ int) (string, error) {
	_, err := sem.Agg(t, summaryTask, sem.Context(b.ctx), sem.NoCache(), sem.Model(openai.New(openai.Config{BaseURL: url})))
	return "semframe", err
}

func (b *bench) summariseInLotus(t sem.Table, url string, context int) (string, error) {
	texts, err := json.Marshal(slices.Concat(t.Rows...))
	if err != nil {
		return "", err
	}
	python := exec.CommandContext(b.ctx, b.python, "-c", lotusSummaryScript, url, strconv.Itoa(context), summaryTask)
	python.Stdin, python.Stderr = bytes.NewReader(texts), os.Stderr
	// These keep its libraries from contacting anything but the server.
	python.Env = append(os.Environ(), "LITELLM_LOCAL_MODEL_COST_MAP=True", "HF_HUB_OFFLINE=1", "TQDM_DISABLE=1")
	output, err := python.Output()
	if err != nil {
		return "", fmt.Errorf("run LOTUS: %w", err)
	}
	lines := strings.Split(strings.TrimSpace(string(output)), "\n")
	return "LOTUS " + lines[len(lines)-1], nil
}
