package sem_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/openai"
	"github.com/semframe/semframe/sem/semtest"
)

const fits = "{text:left} fits {text:right}"

func TestOneQuestionIsPaidForOnce(t *testing.T) {
	truth, table := chance(0.3), numbered(0, 6, 2)
	matches := len(truth.over(table, table))
	join := func(opts []sem.Option) sem.Pairs {
		got, err := sem.Join(table, table, fits, opts...)
		must(t, err)
		expect(t, "pairs", zip(got), fmt.Sprint(truth.over(table, table)))
		return got
	}
	audit := func(of sem.Pairs, opts ...sem.Option) sem.Audit {
		a, err := of.Audit(36, opts...)
		must(t, err)
		return a
	}
	for _, cache := range []sem.Option{sem.NoCache(), {}} {
		model := truth.model(semtest.Config{})
		a := audit(join(cached(t, model)(cache, sem.Strategy("tuple"), sem.Verify())))
		expect(t, "calls of a tuple join, verified and audited", model.Meter().Calls, "36")
		if !a.SameJudge || !strings.Contains(a.String(), "not independent") {
			t.Errorf("the audit passes for independent:\n%v", a)
		}
	}

	model := truth.model(semtest.Config{})
	opts := cached(t, model)
	blocks := join(opts())
	expect(t, "an audit of blocks is by the same judge", audit(blocks).SameJudge, "false")
	verified := join(opts(sem.Verify()))
	join(opts(sem.Strategy("tuple")))
	expect(t, "calls of blocks, audit, verify and tuple", model.Meter().Calls, "37")
	expect(t, "by the verifier, by another", []bool{audit(verified).SameJudge, audit(verified, sem.Model(truth.model(semtest.Config{Name: "other"}))).SameJudge}, "[true false]")

	strong := truth.model(semtest.Config{Name: "strong"})
	opts = cached(t, truth.model(semtest.Config{}))
	join(opts(sem.VerifyWith(strong)))
	expect(t, "the strong model's calls to verify", strong.Meter().Calls, fmt.Sprint(matches))
	join(opts(sem.Model(strong), sem.Strategy("tuple")))
	audit(join(opts()), sem.Model(strong))
	expect(t, "its calls after a tuple join and an audit", strong.Meter().Calls, "36")
}

func TestOneQuestionAboutARowIsPaidForOnce(t *testing.T) {
	for _, cache := range []sem.Option{sem.NoCache(), {}} {
		model := chance(0).model(semtest.Config{MaxRows: 1})
		kept, err := sem.Filter(numbered(0, 10, 2), "{text} is even", cached(t, model)(cache, sem.Verify())...)
		must(t, err)
		a, err := kept.Audit(10)
		must(t, err)
		expect(t, "rows, calls, same judge", fmt.Sprint(kept.Index, model.Meter().Calls, a.SameJudge), "[0 2 4 6 8] 10 true")
	}
}

func TestKeysNeverMakeAPairBePaidForAgain(t *testing.T) {
	truth, table, byKey := chance(0.2), keyedRows(60, 20), sem.Equal("key", "key")
	keyed := func(opts []sem.Option) string {
		got, err := sem.Join(table, table, fits, opts...)
		must(t, err)
		return rowsOf(got)
	}
	want := keyed(on(truth.model(semtest.Config{}), byKey))
	for _, strategy := range strategies {
		model := truth.model(semtest.Config{Context: 500})
		opts := cached(t, model)
		keyed(opts(sem.Strategy(strategy)))
		calls := model.Meter().Calls
		expect(t, "pairs with keys", keyed(opts(sem.Strategy(strategy), byKey)), want)
		expect(t, strategy+" calls", model.Meter().Calls, fmt.Sprint(calls))
	}
	model := truth.model(semtest.Config{})
	opts := cached(t, model)
	keyed(opts(sem.Strategy("tuple"), byKey))
	keyed(opts(sem.Strategy("tuple")))
	expect(t, "calls with keys and then without", model.Meter().Calls, "400")
}

func TestBestIsFreeInAnyRowOrder(t *testing.T) {
	model := chance(0.6).model(semtest.Config{Score: func(left, right string) float64 { return float64((id(left) + 17*id(right)) % 47) }})
	opts, left, right := cached(t, model), numbered(0, 5, 1), numbered(0, 45, 1)
	winners := func(left, right sem.Table, more ...sem.Option) string {
		got, err := sem.Join(left, right, related, opts(append(more, sem.Best())...)...)
		must(t, err)
		byID := map[int]int{}
		for i, l := range got.Left {
			byID[id(left.Rows[l][0])] = id(right.Rows[got.Right[i]][0])
		}
		return fmt.Sprint(len(byID), byID)
	}
	first := winners(left, right)
	expect(t, "reordered", winners(shuffled(left, 1), shuffled(right, 2), sem.CacheOnly()), first)
}

func TestSimilarityJoinWithBest(t *testing.T) {
	left, right := sem.Texts("l", "red oak table", "green sofa"), sem.Texts("r", "sofa in green", "oak chair", "red oak table")
	opts := []sem.Option{sem.Embedder(semtest.New(semtest.Config{})), sem.NoCache(), sem.Best()}
	similar, err := sem.SimJoin(left, right, "{l} {r}", 3, opts...)
	must(t, err)
	embedded, err := sem.Join(left, right, related, append(opts, sem.Strategy("embedding"), sem.How("outer"))...)
	must(t, err)
	expect(t, "pairs", fmt.Sprint(zip(similar), zip(embedded)), "[[0 2] [1 0]] [[0 2] [1 0] [-1 1]]")
}

func TestAFailedProbeCostsNothing(t *testing.T) {
	const failing = ""
	for name, c := range map[string]struct {
		weights []string
		calls   string
	}{
		"later":         {[]string{"a.gguf", failing, "a.gguf"}, "[1 0 0]"},
		"at first":      {[]string{failing, "a.gguf", failing}, "[1 0 0]"},
		"other weights": {[]string{failing, "a.gguf", "b.gguf", failing, "a.gguf"}, "[1 0 1 0 0]"},
	} {
		var weights atomic.Pointer[string]
		model := chance(0.3).model(semtest.Config{})
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			switch {
			case r.URL.Path != "/props":
				model.ServeHTTP(w, r)
			case *weights.Load() == failing:
				w.WriteHeader(http.StatusServiceUnavailable)
			default:
				_, _ = io.WriteString(w, `{"default_generation_settings":{"n_ctx":8192},"model_path":"`+*weights.Load()+`"}`)
			}
		}))
		dir := t.TempDir()
		var calls []int
		for _, file := range c.weights {
			weights.Store(&file)
			client := openai.New(openai.Config{BaseURL: server.URL + "/v1", Model: "m"})
			calls = append(calls, exactJoin(t, chance(0.3), numbered(0, 5, 1), numbered(0, 5, 1), []sem.Option{sem.Model(client), sem.CacheDir(dir)}).Paid.Calls)
		}
		server.Close()
		expect(t, name, calls, c.calls)
	}
}
