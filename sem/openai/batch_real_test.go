//go:build real

// This test needs a server with the Batch API, which .ci/servers starts. Its model is too small
// to be right, so what is checked is the protocol.

package openai_test

import (
	"encoding/json"
	"errors"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/openai"
)

func TestRealBatchAPI(t *testing.T) {
	address := os.Getenv("SEM_TEST_BATCH_URL")
	if address == "" {
		t.Skip("SEM_TEST_BATCH_URL is not set")
	}
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	count := func(path string) int {
		reply, err := http.Get(address + path)
		check(err)
		defer reply.Body.Close()
		var list struct{ Data []json.RawMessage }
		check(json.NewDecoder(reply.Body).Decode(&list))
		return len(list.Data)
	}
	config, dir := openai.Config{BaseURL: address, Model: os.Getenv("SEM_TEST_BATCH_MODEL"), MaxRows: 1}, t.TempDir()
	cities, countries := sem.Texts("city", "Paris", "Tokyo", "Cairo"), sem.Texts("country", "Japan", "Egypt", "France")
	join := func(predicate string, mode ...sem.Option) (sem.Pairs, error) {
		return sem.Join(cities, countries, predicate, append(mode, sem.Model(openai.New(config)), sem.CacheDir(dir))...)
	}

	const predicate = "{city} is in {country}"
	_, err := join(predicate, sem.BatchNoWait())
	if !errors.Is(err, sem.ErrBatchPending) || count("/files") == 0 {
		t.Fatalf("without waiting: %v", err)
	}
	t.Log(err)
	batched, err := join(predicate, sem.Batch())
	check(err)
	t.Log(batched.Step)
	if paid := batched.Step.Paid; paid.Calls != 9 || paid.Tokens.Input == 0 || count("/batches") != 1 || count("/files") != 0 {
		t.Errorf("%d batches and %d files are there", count("/batches"), count("/files"))
	}
	live, err := join(predicate)
	check(err)
	if live.Step.Paid.Calls > 0 || !slices.Equal(live.Left, batched.Left) || !slices.Equal(live.Right, batched.Right) {
		t.Errorf("a live run after it:\n%v", live.Step)
	}

	const other = "{city} is far from {country}"
	if _, err := join(other, sem.BatchNoWait()); !errors.Is(err, sem.ErrBatchPending) {
		t.Fatalf("without waiting: %v", err)
	}
	if _, err := join(other, sem.BatchCancel()); !errors.Is(err, sem.ErrBatchCancelled) || count("/files") != 0 {
		t.Errorf("%d files after cancelling: %v", count("/files"), err)
	}

	// What a run does that was killed before it learned its batch's id.
	api, err := openai.New(config).Batches(t.Context())
	check(err)
	id, err := api.Submit(t.Context(), "lost", []llm.Request{{Prompt: strings.Repeat("Say something. ", 9), MaxTokens: 16}})
	check(err)
	found, err := api.Find(t.Context(), "lost")
	check(err)
	check(errors.Join(api.Cancel(t.Context(), id), api.Delete(t.Context(), "lost", "")))
	if found != id || count("/files") != 0 {
		t.Errorf("found %q for %q, and %d files are left", found, id, count("/files"))
	}
}
