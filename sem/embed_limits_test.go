package sem_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/openai"
	"github.com/semframe/semframe/sem/semtest"
)

func TestAnEmbeddersLowerLimitsAreLearned(t *testing.T) {
	table := numbered(0, 1000, 5)
	for name, tooMuch := range map[string]func(inputs []string) bool{
		"inputs": func(inputs []string) bool { return len(inputs) > 10 },
		"tokens": func(inputs []string) bool { return semtest.CountTokens(strings.Join(inputs, " ")) > 200 },
	} {
		for _, status := range []int{400, 413, 422} {
			g := &gateway{model: semtest.New(semtest.Config{}), intercept: func(sent string) (int, string) {
				var req struct{ Input []string }
				_ = json.Unmarshal([]byte(sent), &req)
				return map[bool]int{true: status}[tooMuch(req.Input)], complaining("not so many")
			}}
			got, err := sem.SimJoin(table, numbered(0, 3, 5), "{text:left} {text:right}", 1, g.options(sem.Concurrency(1))...)
			if err != nil || len(got.Left) != 1000 || got.Step.FailedCalls > 12 {
				t.Errorf("%s, %d: %d pairs, %d failed calls, error %v", name, status, len(got.Left), got.Step.FailedCalls, err)
			}
		}
	}
}

// trimming is an embedder that reads so many tokens of a text, as Ollama does, and counts
// a multiple of ours.
type trimming struct {
	*semtest.Model
	reads, tells int
	factor       float64
}

func (e trimming) Info(context.Context) (llm.Info, error) {
	return llm.Info{Name: "trimming", Context: e.tells}, nil
}

func (e trimming) Embed(ctx context.Context, texts []string) ([][]float32, llm.Usage, error) {
	vectors, _, err := e.Model.Embed(ctx, texts)
	var usage llm.Usage
	for _, text := range texts {
		usage.Input += min(e.reads, int(e.factor*float64(semtest.CountTokens(text))))
	}
	return vectors, usage, err
}

func TestASilentlyCutEmbeddingIsUndecided(t *testing.T) {
	table := numbered(0, 50, 20)
	for row, words := range map[int]int{7: 900, 20: 450, 30: 300} {
		table.Rows[row][0] += strings.Repeat(" word", words)
	}
	for _, c := range []struct {
		embedder trimming
		cut      string
	}{
		{trimming{reads: 512, factor: 1}, "[7]"},
		{trimming{reads: 512, factor: 1.3}, "[7 20]"},
		{trimming{reads: 512, tells: 512, factor: 1.3}, "[7 20]"},
		{trimming{reads: 256, tells: 8192, factor: 1}, "[7 20 30]"},
		{trimming{reads: 400, factor: 1}, "[7 20]"},
		{trimming{reads: 8192, factor: 0.6}, "[]"},
	} {
		c.embedder.Model = semtest.New(semtest.Config{})
		got, err := sem.SimJoin(table, numbered(0, 3, 5), "{text:left} {text:right}", 1, sem.Embedder(c.embedder), sem.NoCache())
		var cut []int
		for row, next := 0, 0; row < len(table.Rows); row++ {
			if next < len(got.Left) && got.Left[next] == row {
				next++
			} else {
				cut = append(cut, row)
			}
		}
		if fmt.Sprint(cut) != c.cut || errors.Is(err, llm.ErrTooLong) != (cut != nil) {
			t.Errorf("%+v: rows %v are left out, error %v", c.embedder, cut, err)
		}
	}
}

func TestOpenAIsEmbeddingInputsAreCountedInItsVocabulary(t *testing.T) {
	long := strings.Repeat("नमस्ते दुनिया ", 1000)
	if semtest.CountTokens(long) > 8000 {
		t.Fatal("the text should fit by the chat models' vocabulary")
	}
	g := &gateway{model: semtest.New(semtest.Config{}), intercept: func(string) (int, string) { return 0, "" }}
	embedder := openai.NewEmbedder(g.config("text-embedding-3-small"))
	got, err := sem.SimJoin(sem.Texts("text", "short", long), sem.Texts("text", "brief"), "{text:left} {text:right}", 1, sem.Embedder(embedder), sem.NoCache())
	if !errors.Is(err, llm.ErrTooLong) || len(got.Left) != 1 || g.model.Meter().Usage.Input > 10 {
		t.Errorf("%d pairs for %d tokens, error %v", len(got.Left), g.model.Meter().Usage.Input, err)
	}
}
