package main

import (
	"context"
	"hash/fnv"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/semframe/semframe/frame"
	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
)

func (b *bench) searchPart() error {
	if b.wants("speed") {
		if err := b.searchSpeed(); err != nil {
			return err
		}
	}
	if !b.wants("precision") {
		return nil
	}
	b.say("## Precision")
	if b.data == "" {
		b.say("Not run: name the labelled sets with `-data`.")
		return nil
	}
	return b.withEmbedder(b.searchPrecision)
}

// noiseEmbedder gives each text a random vector of MiniLM's size, at next to no cost.
type noiseEmbedder struct{}

func (noiseEmbedder) Info(context.Context) (llm.Info, error) { return llm.Info{Name: "noise"}, nil }

func (noiseEmbedder) Embed(_ context.Context, texts []string) ([][]float32, llm.Usage, error) {
	const dimensions = 384
	vectors := make([][]float32, len(texts))
	for i, text := range texts {
		hash := fnv.New64a()
		hash.Write([]byte(text))
		random := rand.NewPCG(hash.Sum64(), 0)
		vectors[i] = make([]float32, dimensions)
		for d := range vectors[i] {
			vectors[i][d] = float32(int32(random.Uint64()))
		}
	}
	return vectors, llm.Usage{}, nil
}

// zipfTexts returns texts of so many made-up words, which are as unevenly common as a language's.
func zipfTexts(n, length int, seed uint64) []string {
	const vocabulary = 100_000
	spelling, words := rand.New(rand.NewPCG(0, 0)), make([]string, vocabulary)
	for i := range words {
		for range 3 + spelling.IntN(6) {
			words[i] += string(rune('a' + spelling.IntN(26)))
		}
	}
	zipf, texts, picked := rand.NewZipf(rand.New(rand.NewPCG(seed, 1)), 1.1, 1, vocabulary-1), make([]string, n), make([]string, length)
	for i := range texts {
		for j := range picked {
			picked[j] = words[zipf.Uint64()]
		}
		texts[i] = strings.Join(picked, " ")
	}
	return texts
}

func (b *bench) searchSpeed() error {
	const queries = 20
	b.say("## Speed\n\n`Frame.SemSearch` for the top 10, from the call to the resulting frame. Rows have 15 made-up words and queries 6, drawn with\n"+
		"Zipf's law, so most queries have words that most rows have. The embedder is simulated, gives 384 numbers and takes no time;\n"+
		"there is no cache. \"Later\" is %d different queries, and memory is what the index holds.", queries)
	b.table("Rows | By | First query | Second | Later, median | Later, slowest | Memory")
	hybrid := []sem.Option{sem.Embedder(noiseEmbedder{}), sem.NoCache()}
	for _, c := range []struct {
		rows int
		by   string
		opts []sem.Option
	}{{1_000_000, "words", nil}, {100_000, "words and embeddings", hybrid}, {1_000_000, "words and embeddings", hybrid}} {
		b.progress(c.by)
		f := frame.From(dataframe.New(series.New(make([]int, c.rows), series.Int, "id"), series.New(zipfTexts(c.rows, 15, 1), series.String, "text")))
		before := mebibytesInUse()
		var times []time.Duration
		for _, query := range zipfTexts(1+queries, 6, 2) {
			started := time.Now()
			if err := f.SemSearch("text", query, 10, append(c.opts, sem.Context(b.ctx))...).Err; err != nil {
				return err
			}
			times = append(times, time.Since(started).Round(time.Millisecond))
		}
		later := slices.Sorted(slices.Values(times[1:]))
		b.row("%d | %s | %v | %v | %v | %v | %d MiB", c.rows, c.by, times[0], times[1], later[queries/2], later[queries-1], mebibytesInUse()-before)
		runtime.KeepAlive(f)
	}
	return nil
}

func mebibytesInUse() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc >> 20)
}
