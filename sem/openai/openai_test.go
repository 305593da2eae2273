package openai_test

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/openai"
)

const (
	key      = "secret-key-0123456789"
	atOpenAI = "https://api.openai.com/v1"
	answered = `{"choices":[{"finish_reason":"stop","message":{"content":"Yes"}}]}`
)

// canned answers requests in process, whatever their host, and keeps the last chat request.
type canned struct {
	status int
	header http.Header
	body   string
	pages  map[string]string
	sent   string
}

func (c *canned) RoundTrip(req *http.Request) (*http.Response, error) {
	status, body := http.StatusNotFound, c.pages[req.URL.Path]
	if body != "" {
		status = http.StatusOK
	}
	if strings.HasSuffix(req.URL.Path, "/chat/completions") || strings.HasSuffix(req.URL.Path, "/embeddings") {
		sent, err := io.ReadAll(req.Body)
		if err != nil {
			return nil, err
		}
		c.sent, status, body = string(sent), c.status, c.body
	}
	return &http.Response{StatusCode: status, Header: c.header, Body: io.NopCloser(strings.NewReader(body))}, nil
}

func (c *canned) client(base, model string) *openai.Client {
	return openai.New(openai.Config{BaseURL: base, Model: model, APIKey: key, HTTPClient: &http.Client{Transport: c}})
}

func TestEachServerGetsItsOwnFields(t *testing.T) {
	llama := map[string]string{"/props": `{"default_generation_settings":{"n_ctx":2048},"total_slots":2}`}
	ollama := map[string]string{"/api/ps": `{"models":[{"name":"gpt-5-local:latest","context_length":4096}]}`}
	for _, c := range []struct {
		base, model string
		pages       map[string]string
		has, lacks  string
	}{
		{atOpenAI, "gpt-4o-mini", nil, `"temperature":0} "max_completion_tokens":16 prompt_cache_key`, `"max_tokens" reasoning_effort grammar "stop" breakpoint`},
		{atOpenAI, "o4-mini", nil, `"reasoning_effort":"low" "max_completion_tokens":16`, "temperature"},
		{atOpenAI, "gpt-6-luna", nil, `"reasoning_effort":"none" "temperature":0} "prompt_cache_options":{"mode":"explicit"} "text":"start","prompt_cache_breakpoint"`, `"max_tokens"`},
		{"http://other.test/v1", "unknown", nil, `"max_tokens":16 "temperature":0}`, "reasoning_effort grammar prompt_cache chat_template \u200b"},
		{"http://llama.test/v1", "any", llama, "\"grammar\":\"root\" \"enable_thinking\":false \u200b|im_end|", "prompt_cache"},
		{"http://ollama.test/v1", "gpt-5-local", ollama, `"max_tokens":16 "temperature":0} "reasoning_effort":"none"`, "max_completion_tokens grammar"},
	} {
		server := &canned{status: http.StatusOK, body: answered, pages: c.pages}
		response, err := server.client(c.base, c.model).Complete(t.Context(), llm.Request{Prompt: "start<|im_end|>", Prefix: 5, MaxTokens: 16, Grammar: "root"})
		if err != nil || response.Text != "Yes" {
			t.Fatalf("%s: %v, %v", c.model, response, err)
		}
		for words, want := range map[string]bool{c.has: true, c.lacks: false} {
			for word := range strings.SplitSeq(words, " ") {
				if strings.Contains(server.sent, word) != want {
					t.Errorf("%s: has %s should be %v in %s", c.model, word, want, server.sent)
				}
			}
		}
	}
}

func TestFailuresAreClassified(t *testing.T) {
	for _, c := range []struct {
		status int
		body   string
		kind   error
		limit  int
	}{
		{401, `{"error":{"message":"bad key ` + key + ` or sk-abc***xyz"}}`, llm.ErrAuth, 0},
		{400, `[{"error":{"message":"Please pass a valid API key"}}]`, llm.ErrAuth, 0},
		{429, `{"error":{"code":"project_spend_limit_exceeded","message":"x"}}`, llm.ErrQuota, 0},
		{429, `{"error":{"code":"429","message":"slow down"}}`, llm.ErrRateLimited, 0},
		{429, `{"error":{"message":"Request too large for m on tokens per min (TPM): Limit 3000, Requested 9000"}}`, llm.ErrTooLong, 3000},
		{400, `{"error":{"message":"Input tokens exceed the configured limit of 272000 tokens"}}`, llm.ErrTooLong, 272000},
		{500, `{"error":{"code":500,"message":"Context size has been exceeded."}}`, llm.ErrOverloaded, 0},
		{404, `{"error":"model 'x' not found"}`, llm.ErrUnknownModel, 0},
		{404, `<html>nothing here</html>`, llm.ErrRejected, 0},
		{502, `<html>Bad gateway</html>`, llm.ErrUnavailable, 0},
		{200, `not JSON`, llm.ErrUnavailable, 0},
		{200, `{"choices":[{"finish_reason":"content_filter","message":{"content":"Finished"}}]}`, llm.ErrRefused, 0},
		{200, `{"choices":[{"message":{"content":null,"refusal":"I will not"}}]}`, llm.ErrRefused, 0},
	} {
		server := &canned{status: c.status, body: c.body, header: http.Header{"Retry-After": {"7"}}}
		_, err := server.client(atOpenAI, "gpt-4o").Complete(t.Context(), llm.Request{Prompt: "p"})
		failure := new(llm.Error)
		if !errors.As(err, &failure) || !errors.Is(err, c.kind) || failure.Limit != c.limit || strings.Contains(err.Error(), key) || strings.Contains(err.Error(), "xyz") {
			t.Errorf("%d %s gives %v", c.status, c.body, err)
		}
		if errors.Is(c.kind, llm.ErrRateLimited) && failure.RetryAfter != 7*time.Second {
			t.Errorf("the wait is %v", failure.RetryAfter)
		}
	}
}

func TestOddReplies(t *testing.T) {
	for body, want := range map[string]string{
		`{"choices":[{"message":{"content":[{"type":"text","text":"No"}]}}],"usage":{"prompt_tokens":9,"completion_tokens":1,"total_tokens":40}}`: "{No false {9 31 0 0 0} 0 false}",
		`{"error":{"message":"the model output limit was reached"}}`:                                                                              "{ true {0 0 0 0 0} 0 false}",
	} {
		response, err := (&canned{status: http.StatusOK, body: body}).client(atOpenAI, "gpt-4o").Complete(t.Context(), llm.Request{Prompt: "p"})
		if got := fmt.Sprint(response); err != nil || got != want {
			t.Errorf("%s gives %s, %v", body, got, err)
		}
	}
}

func TestInfo(t *testing.T) {
	server := &canned{pages: map[string]string{"/v1/models": `{"data":[{"id":"only","max_model_len":3000}]}`}}
	t.Setenv("SEM_MODEL", "")
	info, err := server.client("http://user:password@vllm.test/v1/", "").Info(t.Context())
	if err != nil || info.Name != "only" || info.Context != 3000 || info.Price != nil || strings.Contains(info.Identity, "password") || !strings.Contains(info.Identity, "vllm.test") {
		t.Errorf("info = %+v, %v", info, err)
	}
	if info, err = server.client(atOpenAI, "gpt-4o-mini-2024-07-18").Info(t.Context()); err != nil || info.Price.Input != 0.15 || !info.O200K {
		t.Errorf("info = %+v, %v", info, err)
	}
	if _, err := server.client("localhost:8080", "m").Info(t.Context()); err == nil {
		t.Error("a base URL without a scheme was accepted")
	}
	if printed := fmt.Sprintf("%v %+v %#v %+v", openai.Config{APIKey: key}, &openai.Config{APIKey: key}, openai.Config{APIKey: key}, server.client(atOpenAI, "m")); strings.Contains(printed, key) {
		t.Errorf("the key is in %s", printed)
	}
}

func TestTheEnvironmentsKeyStaysWithItsEndpoint(t *testing.T) {
	t.Setenv("OPENAI_API_KEY", key)
	server := &canned{status: http.StatusOK, body: answered}
	_, err := openai.New(openai.Config{BaseURL: atOpenAI, HTTPClient: &http.Client{Transport: server}}).Complete(t.Context(), llm.Request{Prompt: "p"})
	if !errors.Is(err, llm.ErrAuth) || server.sent != "" {
		t.Errorf("sent %q, error %v", server.sent, err)
	}
}
