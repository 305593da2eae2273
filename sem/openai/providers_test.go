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

// The bodies have the shapes that providers document or that their users report.
func TestEachProvidersErrors(t *testing.T) {
	for _, c := range []struct {
		provider string
		status   int
		body     string
		kind     error
		limit    int
		wait     time.Duration
	}{
		{"OpenAI", 400, `{"error":{"message":"This model's maximum context length is 8192 tokens.","type":"invalid_request_error","param":"messages","code":"context_length_exceeded"}}`, llm.ErrTooLong, 8192, 0},
		{"OpenAI", 429, `{"error":{"message":"You exceeded your current quota","type":"insufficient_quota","param":null,"code":"insufficient_quota"}}`, llm.ErrQuota, 0, 0},
		{"OpenAI", 400, `{"error":{"message":"Flagged.","code":"cyber_policy"}}`, llm.ErrRefused, 0, 0},
		{"OpenAI", 403, `{"error":{"message":"Flagged.","code":"bio_policy"}}`, llm.ErrRefused, 0, 0},
		{"OpenAI", 400, `{"error":{"message":"Unsupported value: 'temperature' does not support 0","param":"temperature","code":"unsupported_value"}}`, llm.ErrAdjusted, 0, 0},
		{"Azure", 400, `{"error":{"message":"The response was filtered","param":"prompt","code":"content_filter","status":400,"innererror":{"code":"ResponsibleAIPolicyViolation"}}}`, llm.ErrRefused, 0, 0},
		{"Azure", 404, `{"error":{"code":"DeploymentNotFound","message":"The API deployment for this resource does not exist."}}`, llm.ErrUnknownModel, 0, 0},
		{"Azure", 401, `{"statusCode":401,"message":"Unauthorized. Access token is missing"}`, llm.ErrAuth, 0, 0},
		{"Anthropic", 529, `{"type":"error","error":{"type":"overloaded_error","message":"Overloaded"}}`, llm.ErrUnavailable, 0, 0},
		{"Anthropic", 400, `{"type":"error","error":{"type":"invalid_request_error","message":"prompt is too long: 210000 tokens > 200000 maximum"}}`, llm.ErrTooLong, 200000, 0},
		{"Anthropic", 400, `{"type":"error","error":{"type":"invalid_request_error","message":"Your credit balance is too low to access the Anthropic API."}}`, llm.ErrQuota, 0, 0},
		{"Gemini", 429, `[{"error":{"code":429,"message":"You exceeded your current quota","status":"RESOURCE_EXHAUSTED","details":[{"@type":"type.googleapis.com/google.rpc.RetryInfo","retryDelay": "34.5s"}]}}]`, llm.ErrRateLimited, 0, 34500 * time.Millisecond},
		{"Gemini", 400, `[{"error":{"code":400,"message":"API key not valid. Please pass a valid API key.","status":"INVALID_ARGUMENT"}}]`, llm.ErrAuth, 0, 0},
		{"Gemini", 503, `[{"error":{"code":503,"message":"The model is overloaded.","status":"UNAVAILABLE"}}]`, llm.ErrUnavailable, 0, 0},
		{"OpenRouter", 403, `{"error":{"code":403,"message":"m requires moderation. Your input was flagged for \"violence\"","metadata":{"reasons":["violence"]}}}`, llm.ErrRefused, 0, 0},
		{"OpenRouter", 402, `{"error":{"code":402,"message":"Insufficient credits"}}`, llm.ErrQuota, 0, 0},
		{"OpenRouter", 200, `{"error":{"code":429,"message":"Provider returned error","metadata":{"raw":"{\"retryDelay\": \"9s\"}"}}}`, llm.ErrRateLimited, 0, 9 * time.Second},
		{"OpenRouter", 200, `{"choices":[{"finish_reason":"stop","error":{"code":502,"message":"upstream"},"message":{"content":"Ye"}}]}`, llm.ErrUnavailable, 0, 0},
		{"DeepSeek", 400, `{"error":{"message":"Content Exists Risk","type":"invalid_request_error","param":null,"code":"invalid_request_error"}}`, llm.ErrRejected, 0, 0},
		{"llama.cpp", 400, `{"error":{"code":400,"message":"the request exceeds the available context size","type":"exceed_context_size_error","n_prompt_tokens":5000,"n_ctx":4096}}`, llm.ErrTooLong, 4096, 0},
		{"llama.cpp", 503, `{"error":{"code":503,"message":"Loading model","type":"unavailable_error"}}`, llm.ErrUnavailable, 0, 0},
		{"LM Studio", 400, `{"error":"The number of tokens to keep is too great (n_keep: 5000 >= n_ctx: 4096)"}`, llm.ErrTooLong, 4096, 0},
		{"vLLM", 400, `{"object":"error","message":"This model's maximum context length is 2048 tokens.","type":"BadRequestError","param":null,"code":400}`, llm.ErrTooLong, 2048, 0},
		{"Ollama", 404, `{"error":{"message":"model \"m\" not found, try pulling it first","type":"api_error","param":null,"code":null}}`, llm.ErrUnknownModel, 0, 0},
	} {
		_, err := (&canned{status: c.status, body: c.body}).client(elsewhere, "m").Complete(t.Context(), llm.Request{Prompt: "p"})
		failure := new(llm.Error)
		if !errors.As(err, &failure) || !errors.Is(err, c.kind) || failure.Limit != c.limit || failure.RetryAfter != c.wait {
			t.Errorf("%s: %d %s gives %#v", c.provider, c.status, c.body, err)
		}
	}
	server := &canned{status: http.StatusPaymentRequired, header: http.Header{"Retry-After": {"3"}}}
	if _, err := server.client(elsewhere, "m").Complete(t.Context(), llm.Request{Prompt: "p"}); !errors.Is(err, llm.ErrRateLimited) {
		t.Errorf("a 402 with a wait gives %v", err)
	}
}

func TestOnlyAWholeAnswerIsUsed(t *testing.T) {
	for want, reasons := range map[string][]string{
		"whole":                    {`"stop"`, `"STOP"`, `"end_turn"`, `"stop_sequence"`, `"eos"`, `"eos_token"`, `"COMPLETE"`, `""`, `null`, `"stop","native_finish_reason":"completed"`},
		"out of room":              {`"length"`, `"MAX_TOKENS"`, `"model_length"`, `"model_context_window_exceeded"`, `"stop","native_finish_reason":"MAX_TOKENS"`},
		llm.ErrUnavailable.Error(): {`"error"`, `"abort"`, `"insufficient_system_resource"`},
		llm.ErrRefused.Error(): {`"SAFETY"`, `"RECITATION"`, `"content_filter: PROHIBITED_CONTENT"`, `"refusal"`, `"tool_calls"`, `"pause_turn"`,
			`"OTHER"`, `"stopped_early"`, `3`, `"stop","native_finish_reason":"SAFETY"`},
	} {
		for _, reason := range reasons {
			body := `{"choices":[{"finish_reason":` + reason + `,"message":{"content":"The customer wa"}}],"usage":{"prompt_tokens":9}}`
			response, err := (&canned{status: http.StatusOK, body: body}).client(elsewhere, "m").Complete(t.Context(), llm.Request{Prompt: "p"})
			got := map[bool]string{false: "whole", true: "out of room"}[response.Truncated]
			if failure := new(llm.Error); errors.As(err, &failure) {
				got, response.Usage = failure.Kind.Error(), failure.Usage
			}
			if got != want || response.Usage.Input != 9 {
				t.Errorf("the finish reason %s gives %s and %+v, want %s", reason, got, response.Usage, want)
			}
		}
	}
}

func TestEachProvidersReplies(t *testing.T) {
	for provider, body := range map[string]string{
		"OpenAI":     `{"id":"c","created":1,"service_tier":"default","choices":[{"index":0,"finish_reason":"stop","logprobs":null,"message":{"role":"assistant","content":"Yes","refusal":null,"annotations":[]}}],"usage":{"prompt_tokens":9,"completion_tokens":1,"total_tokens":10}}`,
		"Azure":      `{"prompt_filter_results":[{"prompt_index":0,"content_filter_results":{}}],"choices":[{"finish_reason":"stop","content_filter_results":{"error":{"code":"x"},"hate":{"filtered":false,"severity":0}},"message":{"content":"Yes"}}],"usage":{"prompt_tokens":9,"completion_tokens":1}}`,
		"Gemini":     `{"choices":[{"finish_reason":"stop","message":{"content":"Yes","extra_content":{"google":{"thought_signature":"x"}}}}],"usage":{"prompt_tokens":9,"total_tokens":10}}`,
		"OpenRouter": "\n   \n" + `{"error":null,"choices":[{"finish_reason":"stop","native_finish_reason":"STOP","message":{"content":"Yes","reasoning":"No"}}],"usage":{"prompt_tokens":9,"completion_tokens":1,"cost":0.1}}`,
		"Mistral":    `{"choices":[{"finish_reason":"stop","message":{"tool_calls":null,"content":[{"type":"thinking","text":"No","thinking":[{"type":"text","text":"No"}]},{"type":"text","text":"Yes"}]}}],"usage":{"prompt_tokens":9,"completion_tokens":1}}`,
		"Ollama":     `{"system_fingerprint":"fp_ollama","choices":[{"finish_reason":"stop","message":{"content":"Yes","reasoning":"No"}}],"usage":{"prompt_tokens":9,"completion_tokens":1}}`,
		"odd types":  `{"id":7,"created":"today","model":null,"system_fingerprint":1,"choices":[{"index":"0","logprobs":[],"message":{"role":1,"tool_calls":{},"refusal":false,"reasoning_content":[],"content":"Yes"}}],"usage":{"prompt_tokens":"9","completion_tokens":1.0,"prompt_tokens_details":[]}}`,
	} {
		response, err := (&canned{status: http.StatusOK, body: body}).client(elsewhere, "m").Complete(t.Context(), llm.Request{Prompt: "p"})
		if want := (llm.Response{Text: "Yes", Usage: llm.Usage{Input: 9, Output: 1}}); err != nil || response != want {
			t.Errorf("%s: %+v, %v", provider, response, err)
		}
	}
}

func TestVectorsArePlaced(t *testing.T) {
	const failed = "[]"
	for items, want := range map[string]string{
		`{"index":1,"embedding":[2]},{"index":0,"embedding":[1]}`:                 "[[1] [2]]",
		`{"index":1,"embedding":[2]},{"embedding":[1]}`:                           "[[1] [2]]",
		`{"embedding":[1]},{"embedding":[2]}`:                                     "[[1] [2]]",
		`{"index":0,"embedding":[1]},{"index":0,"embedding":[2]}`:                 "[[1] [2]]",
		`{"index":"1","object":3,"embedding":[2]},{"index":null,"embedding":[1]}`: "[[1] [2]]",
		`{"embedding":"AACAPw=="},{"embedding":"AAAAQA=="}`:                       "[[1] [2]]",
		`{"embedding":[1]}`: failed,
		`{"index":0,"embedding":[1]},{"index":2,"embedding":[2]}`: failed,
		`{"embedding":[1,null]},{"embedding":[2,3]}`:              failed,
		`{"embedding":[1,"x"]},{"embedding":[2,3]}`:               failed,
	} {
		server := &canned{status: http.StatusOK, body: `{"model":5,"data":[` + items + `]}`}
		embedder := openai.NewEmbedder(openai.Config{BaseURL: elsewhere, Model: "m", HTTPClient: &http.Client{Transport: server}})
		vectors, _, err := embedder.Embed(t.Context(), []string{"a", "b"})
		if fmt.Sprint(vectors) != want || (err != nil) != (want == failed) {
			t.Errorf("%s gives %v, %v", items, vectors, err)
		}
	}
}

type transport func(*http.Request) (*http.Response, error)

func (f transport) RoundTrip(req *http.Request) (*http.Response, error) { return f(req) }

// endless counts the bytes that are read of it.
type endless struct{ read int }

func (e *endless) Read(p []byte) (int, error) {
	e.read += len(p)
	return len(p), nil
}

func TestAHugeReplyIsNotRead(t *testing.T) {
	for length, most := range map[int64]int{-1: 9 << 20, 500 << 20: 0} {
		body := new(endless)
		client := openai.New(openai.Config{BaseURL: atOpenAI, APIKey: key, Model: "m", HTTPClient: &http.Client{Transport: transport(func(*http.Request) (*http.Response, error) {
			return &http.Response{StatusCode: http.StatusOK, ContentLength: length, Body: io.NopCloser(body)}, nil
		})}})
		_, err := client.Complete(t.Context(), llm.Request{Prompt: "p"})
		if !errors.Is(err, llm.ErrRejected) || !strings.Contains(err.Error(), "limit of 8 MiB") || body.read > most {
			t.Errorf("%d bytes were read, error %v", body.read, err)
		}
	}
}

func TestABaseURLWithAQuery(t *testing.T) {
	const base, secret = "https://r.example.test/openai/deployments/mine", "a%2Fsecret+value"
	var last *http.Request
	client := func(url string) *openai.Client {
		return openai.New(openai.Config{BaseURL: url, APIKey: key, HTTPClient: &http.Client{Transport: transport(func(req *http.Request) (*http.Response, error) {
			last = req
			return &http.Response{StatusCode: http.StatusNotFound, Body: io.NopCloser(strings.NewReader(req.URL.String() + " " + req.URL.Query().Get("code")))}, nil
		})}})
	}
	identity := func(url string) string {
		info, err := client(url).Info(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		return info.Name + "," + info.Identity + "," + info.BaseIdentity
	}
	t.Setenv("SEM_MODEL", "")
	for _, path := range []string{"", "/", "/chat/completions"} {
		url := base + path + "?api-version=2024-10-21&code=" + secret
		_, err := client(url).Complete(t.Context(), llm.Request{Prompt: "p"})
		if last.URL.String() != base+"/chat/completions?api-version=2024-10-21&code="+secret || last.Header.Get("Api-Key") != key || strings.Contains(err.Error(), "secret") {
			t.Errorf("sent to %s, error %v", last.URL, err)
		}
		if got, want := identity(url), "mine,"+base+"  effort=,"+base+"  effort="; got != want {
			t.Errorf("identity %q, want %q", got, want)
		}
	}
	one, other := identity(base+"?api-version=1&route=first"), identity(base+"?api-version=1&route=second")
	if one == other || strings.Contains(one, "first") {
		t.Errorf("identities %q and %q", one, other)
	}
}
