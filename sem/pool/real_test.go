//go:build real

// These tests need two llama.cpp servers and a router, which .ci/servers starts. Their model is
// too small to be right, so what is checked is where the calls go.

package pool_test

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/openai"
	"github.com/semframe/semframe/sem/pool"
)

func addresses(t *testing.T, variable string) []string {
	if os.Getenv(variable) == "" {
		t.Skip(variable + " is not set")
	}
	return strings.Split(os.Getenv(variable), ",")
}

// tokensRead asks each server how many prompt tokens it has worked through.
func tokensRead(t *testing.T) (counts []float64) {
	for _, address := range addresses(t, "SEM_TEST_POOL_URLS") {
		reply, err := http.Get(strings.TrimSuffix(address, "/v1") + "/metrics")
		if err != nil {
			t.Fatal(err)
		}
		page, err := io.ReadAll(reply.Body)
		m := regexp.MustCompile(`(?m)^llamacpp:prompt_tokens_total (\S+)`).FindSubmatch(page)
		if err := errors.Join(err, reply.Body.Close()); err != nil || m == nil {
			t.Fatalf("no metrics: %v", err)
		}
		count, _ := strconv.ParseFloat(string(m[1]), 64)
		counts = append(counts, count)
	}
	return counts
}

// checkSpread sends several prefixes by turns. All the servers must get some, and every call
// but a prefix's first must find it cached.
func checkSpread(t *testing.T, model llm.Model) {
	const prefixes, turns = 15, 2 // odd, so that taking turns among two servers would not do
	before := tokensRead(t)
	for call := range prefixes * turns {
		// llama.cpp gives up a cached prompt for another that begins like it, so these share no start.
		prefix := strings.Repeat(fmt.Sprintf("%c is a letter for %s. ", 'A'+call%prefixes, t.Name()), 8)
		got, err := model.Complete(t.Context(), llm.Request{Prompt: fmt.Sprintf("%sIs it %d?", prefix, call), Prefix: len(prefix), MaxTokens: 1})
		if u := got.Usage; err != nil || call >= prefixes && 10*u.CachedInput < 8*u.Input {
			t.Fatalf("call %d: %+v, %v", call, u, err)
		}
	}
	for i, count := range tokensRead(t) {
		if t.Logf("server %d read %.0f tokens", i+1, count-before[i]); count == before[i] {
			t.Fail()
		}
	}

	cities, countries := sem.Texts("city", "Paris", "Tokyo", "Cairo"), sem.Texts("country", "Japan", "Egypt", "France")
	got, err := sem.Join(cities, countries, "{city} is in {country}", sem.Model(model), sem.NoCache(), sem.Strategy("tuple"))
	if t.Log(got.Step); err != nil || got.Step.Paid.Calls != 9 {
		t.Errorf("error = %v", err)
	}
}

func TestRealServers(t *testing.T) {
	var models []llm.Model
	for _, address := range addresses(t, "SEM_TEST_POOL_URLS") {
		models = append(models, openai.New(openai.Config{BaseURL: address}))
	}
	checkSpread(t, pool.New(models...))
}

func TestRealRouter(t *testing.T) {
	checkSpread(t, pool.New(openai.New(openai.Config{BaseURL: addresses(t, "SEM_TEST_ROUTER_URL")[0]})))
}
