package sem_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/semtest"
)

func TestSearchByWordsInAnyScript(t *testing.T) {
	table := sem.Texts("text", "My CARD has not arrived", "", "the transaction failed", "Café crème", "我的银行卡丢了", "Карта не пришла",
		"บัตรของฉันหาย", "Sony PS-LX350H", "カードをなくしました", "بطاقتي لم تصل", "카드를 잃어버렸어요", "order 123456", "a\xffb")
	index := sem.NewIndex(table, "text")
	for query, want := range map[string]string{
		"card": "[0]", "arrival of cards": "[0]", "transfer": "[]", "cafe": "[3]", "银行": "[4]", "карты": "[5]", "บัตร": "[6]",
		"pslx350h": "[7]", "カード": "[8]", "بطاقة": "[9]", "카드": "[10]", "123457": "[]",
	} {
		got, err := index.Search(query, 3)
		must(t, err)
		expect(t, query, got.Index, want)
		if plan := got.Step.Plan; plan.Model != "" || plan.Sent != nil {
			t.Errorf("a model was opened: %v", plan)
		}
	}
}

func TestSearchScoresAreBM25(t *testing.T) {
	got, err := sem.Search(sem.Texts("text", "red", "oak red red", "oak tin", "tin hat", "red"), "{text}", "red oak", math.MaxInt)
	must(t, err)
	red, oak := math.Log(1+2.5/3.5), math.Log(1+3.5/2.5)
	part := func(count, length float64) float64 { return count / (count + 1.2*(0.25+0.75*length/1.8)) }
	expect(t, "the hits", got.Index, "[1 2 0 4]")
	for i, want := range []float64{red*part(2, 3) + oak*part(1, 3), oak * part(1, 2), red * part(1, 1), red * part(1, 1)} {
		if want /= red + oak; math.Abs(got.Scores[i]-want) > 1e-6 {
			t.Errorf("score %d is %v, want %v", i, got.Scores[i], want)
		}
	}
}

func TestSearchRefusesBadInput(t *testing.T) {
	table := sem.Texts("text", "a")
	for want, run := range map[string]func() (sem.Rows, error){
		`no column "txt"`:    func() (sem.Rows, error) { return sem.Search(table, "txt", "a", 1) },
		"no column is named": func() (sem.Rows, error) { return sem.Search(table, " ", "a", 1) },
		"the query is empty": func() (sem.Rows, error) { return sem.Search(table, "text", " ", 1) },
		"no letter or digit": func() (sem.Rows, error) { return sem.Search(table, "text", "?!", 1) },
		"k must be":          func() (sem.Rows, error) { return sem.Search(table, "text", "a", 0) },
		"Rerank must be":     func() (sem.Rows, error) { return sem.Search(table, "text", "a", 1, sem.Rerank(0)) },
		"from NewIndex":      func() (sem.Rows, error) { return new(sem.Index).Search("a", 1) },
		"row 0 has 0 cells": func() (sem.Rows, error) {
			return sem.Search(sem.Table{Columns: table.Columns, Rows: [][]string{{}}}, "text", "a", 1)
		},
	} {
		if _, err := run(); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// seatEmbedder knows only that a sofa is a couch.
func seatEmbedder(c semtest.Config) *semtest.Model {
	c.Name, c.Vector = "seats", func(text string) []float32 {
		if strings.Contains(text, "sofa") || strings.Contains(text, "couch") {
			return []float32{1, 0}
		}
		return []float32{0, 1}
	}
	return semtest.New(c)
}

func seatAds() sem.Table {
	return sem.Texts("text", "1 oak table", "2 red couch", "", "3 green couch", "4 green bike")
}

func TestSearchBlendsWordsAndVectors(t *testing.T) {
	embedder := seatEmbedder(semtest.Config{})
	opts := []sem.Option{sem.Embedder(embedder), sem.CacheDir(t.TempDir())}
	index := sem.NewIndex(seatAds(), "text")
	dry, _ := index.Search("green sofa", 9, append(opts, sem.DryRun())...)
	got, err := index.Search("green sofa", 9, opts...)
	must(t, err)
	expect(t, "the hits", got.Index, "[3 1 4 0]")
	expect(t, "the first and last score", []float64{got.Scores[0], got.Scores[3]}, "[1 0]")
	billInRange(t, dry.Step.Plan, got.Step)

	before := embedder.Meter().Usage.Input
	_, err = sem.Search(seatAds(), "text", "green sofa", 2, opts...)
	must(t, err)
	_, err = index.Search("sofa", 2, sem.Embedder(embedder), sem.NoCache())
	must(t, err)
	expect(t, "tokens after the first search", embedder.Meter().Usage.Input-before, fmt.Sprint(semtest.CountTokens("sofa")))

	got, err = index.Search("green sofa", 2, sem.Embedder(semtest.New(semtest.Config{})), sem.NoCache())
	must(t, err)
	expect(t, "the hits of another embedder", got.Index, "[3 4]")
}

func TestSearchLeavesARowWithoutAVectorUndecided(t *testing.T) {
	bad := "green couch"
	opts := []sem.Option{sem.NoCache(), sem.Embedder(seatEmbedder(semtest.Config{Fault: func(_ int, texts string) semtest.Fault {
		if strings.Contains(texts, bad) {
			return semtest.ContentFilter
		}
		return semtest.None
	}}))}
	index := sem.NewIndex(seatAds(), "text")
	got, err := index.Search("green sofa", 1, opts...)
	expect(t, "undecided", undecidedInRanking(t, err, llm.ErrRefused), "[3]")
	expect(t, "the best of the rest", got.Index, "[1]")

	bad = "secret"
	got, err = index.Search("secret", 1, opts...)
	expect(t, "undecided without the query", undecidedInRanking(t, err, llm.ErrRefused), "[0 1 3 4]")
	expect(t, "the hits", got.Index, "[]")
	got, err = index.Search("green sofa", 1, opts...)
	must(t, err)
	expect(t, "the best of all", got.Index, "[3]")
}

func TestSearchReranks(t *testing.T) {
	model := ranker(semtest.Config{})
	for want, opts := range map[string][]sem.Option{
		"[4 3] [1 0.5]":  on(model, sem.Rerank(9)),
		"[4 3] [1 0.75]": on(model, sem.Rerank(9), sem.Embedder(seatEmbedder(semtest.Config{}))),
		"[3 1] [1 0.5]":  on(model, sem.Rerank(1), sem.Embedder(seatEmbedder(semtest.Config{}))),
		// A model that goes by position alone leaves the search's order.
		"[3 4] [1 0.5]": on(ranker(semtest.Config{EarlierWins: 1}), sem.Rerank(9)),
	} {
		dry, _ := sem.Search(seatAds(), "text", "green sofa", 2, append(opts, sem.DryRun())...)
		got, err := sem.Search(seatAds(), "text", "green sofa", 2, opts...)
		must(t, err)
		expect(t, "the hits", fmt.Sprint(got.Index, got.Scores), want)
		billInRange(t, dry.Step.Plan, got.Step)
	}
	got, err := sem.Search(seatAds(), "text", "green", 2, on(model, sem.Rerank(9), sem.MaxCalls(1))...)
	if open := undecidedInRanking(t, err, sem.ErrBudget); len(got.Index) > 0 || !slices.Equal(open, []int{3, 4}) {
		t.Errorf("returned %v, with %v undecided", got.Index, open)
	}
}

func TestSearchOfNoRows(t *testing.T) {
	model := ranker(semtest.Config{})
	for _, table := range []sem.Table{sem.Texts("text"), sem.Texts("text", "")} {
		for _, opts := range [][]sem.Option{nil, on(model, sem.Rerank(3)), on(model, sem.Rerank(3), sem.Embedder(model))} {
			_, dry := sem.Search(table, "text", "a", 1, append(opts, sem.DryRun())...)
			if got, err := sem.Search(table, "text", "a", 1, opts...); err != nil || len(got.Index) > 0 || !errors.Is(dry, sem.ErrDryRun) {
				t.Errorf("got %v, %v, and %v from a dry run", got.Index, err, dry)
			}
		}
	}
	expect(t, "requests", model.Meter().Requests, "0")
}

func TestSearchesOfOneIndexAtOnce(t *testing.T) {
	index, embedder := sem.NewIndex(seatAds(), "text"), seatEmbedder(semtest.Config{})
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			got, err := index.Search("green sofa", 2, sem.Embedder(embedder), sem.NoCache())
			expect(t, "the hits", fmt.Sprint(got.Index, err), "[3 1] <nil>")
		})
	}
	group.Wait()
}

func TestSimJoinByScore(t *testing.T) {
	left, right := sem.Texts("a", "red oak table", "", "bike"), sem.Texts("b", "red bike", "red oak table", "oak table")
	for want, opts := range map[string][]sem.Option{
		"[[0 0] [0 1] [0 2] [2 0] [2 1] [2 2]]":        nil,
		"[[0 1] [0 2] [0 0] [1 -1] [2 0] [2 1] [2 2]]": {sem.ByScore(), sem.How("left")},
		"[[0 1] [0 2]]": {sem.ByScore(), sem.Limit(2)},
	} {
		got, err := sem.SimJoin(left, right, "{a} {b}", 3, append(opts, sem.Embedder(semtest.New(semtest.Config{})), sem.NoCache())...)
		must(t, err)
		expect(t, "the pairs", zip(got), want)
		if same := slices.Index(got.Right, 1); got.Scores[same] < 0.999 || got.Step.Results != len(got.Left) {
			t.Errorf("scores %v for %v", got.Scores, got.Step)
		}
	}
}
