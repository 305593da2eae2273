package openai_test

import (
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"strings"
	"testing"

	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/openai"
)

const elsewhere = "http://other.test/v1"

// position is one entry of logprobs. The first of the tokens was chosen.
func position(tokens []string, probabilities ...float64) string {
	var listed []string
	for i, token := range tokens {
		listed = append(listed, fmt.Sprintf(`{"token":%q,"logprob":%v}`, token, math.Log(probabilities[i])))
	}
	return strings.TrimSuffix(listed[0], "}") + `,"top_logprobs":[` + strings.Join(listed, ",") + "]}"
}

func sure(token string) string { return position([]string{token}, 1) }

func content(positions ...string) string { return `{"content":[` + strings.Join(positions, ",") + "]}" }

func TestProbabilityOfYes(t *testing.T) {
	const none = -1
	yes := position([]string{"Yes", "No"}, 0.6, 0.2)
	for _, c := range []struct {
		name, text, logprobs string
		want                 float64
	}{
		{"normalised", "Yes", content(yes), 0.75},
		{"spellings", "No", content(position([]string{"No", " yes", "YES", "▁no", "ĠYes", "Not"}, 0.5, 0.1, 0.05, 0.1, 0.05, 0.1)), 0.25},
		{"after marks", "\n**Yes**", content(sure("\n"), sure("**"), yes, sure("**")), 0.75},
		{"before a reason", "Yes: no doubt", content(yes, sure(":"), position([]string{" no", " yes"}, 0.9, 0.1)), 0.75},
		{"after thoughts", "<think>No</think>Yes", content(sure("<think>"), sure("No"), sure("</"), sure("think"), sure(">"), yes), 0.75},
		{"No is not listed", "Yes", content(position([]string{"Yes", "The"}, 0.76, 0.04)), 0.95},
		{"Yes is not listed", "No", content(position([]string{"No"}, 0.9)), 0.1},
		{"the chosen token is not listed", "Yes", content(`{"token":"Yes","logprob":-1,"top_logprobs":[{"token":"No","logprob":-1}]}`), 0.5},
		{"an infinite alternative", "Yes", content(strings.Replace(yes, "]", `,{"token":"x","logprob":-Infinity}]`, 1)), 0.75},
		{"a text that quotes the field", `Yes "logprobs": "logprob":NaN`, content(yes), 0.75},
		{"neither", "Maybe", content(position([]string{"Maybe", "Perhaps"}, 0.6, 0.2)), none},
		{"another word", "Nothing", content(position([]string{"No", "Yes"}, 0.6, 0.2), sure("thing")), none},
		{"the tokens of hidden thoughts", "No", content(yes), none},
		{"more than certain", "Yes", content(position([]string{"Yes", "No"}, 0.9, 0.9)), none},
		{"logits", "Yes", content(`{"token":"Yes","logprob":900}`), none},
		{"a placeholder", "Yes", content(`{"token":"Yes","logprob":0,"top_logprobs":[]}`), none},
		{"not a number", "Yes", content(`{"token":"Yes","logprob":NaN}`), none},
		{"a string for a number", "Yes", content(`{"token":"Yes","logprob":"-0.1"}`), none},
		{"null", "Yes", "null", none},
		{"empty", "Yes", content(), none},
		{"a list", "Yes", "[1,2]", none},
	} {
		server := &canned{status: http.StatusOK, body: fmt.Sprintf(`{"choices":[{"message":{"content":%q},"logprobs":%s}],"usage":{"prompt_tokens":9}}`, c.text, c.logprobs)}
		got, err := server.client(elsewhere, "m").Complete(t.Context(), llm.Request{Prompt: "p", WantProbability: true})
		if err != nil || got.Text != c.text || got.Usage.Input != 9 || got.HasProbability != (c.want != none) || math.Abs(got.Probability-max(0, c.want)) > 1e-9 {
			t.Errorf("%s: %+v, %v; want %v", c.name, got, err, c.want)
		}
	}
}

func TestWhoIsAskedForLogprobs(t *testing.T) {
	llama := map[string]string{"/props": `{"default_generation_settings":{"n_ctx":2048}}`}
	for _, c := range []struct {
		base, model string
		pages       map[string]string
		wanted      bool
		field       string
	}{
		{atOpenAI, "gpt-4o", nil, true, `"top_logprobs":5`},
		{atOpenAI, "gpt-5.4-mini", nil, true, `"top_logprobs":5`},
		{atOpenAI, "gpt-6-luna", nil, true, `"logprobs":true`},
		{elsewhere, "any", llama, true, `"top_logprobs":20`},
		{atOpenAI, "gpt-4o", nil, false, ""},
		{atOpenAI, "o4-mini", nil, true, ""},
		{atOpenAI, "gpt-6.2-sol", nil, true, ""},
		{elsewhere, "google/gemini-3.1-flash-lite", nil, true, ""},
	} {
		server := &canned{status: http.StatusOK, body: answered, pages: c.pages}
		_, err := server.client(c.base, c.model).Complete(t.Context(), llm.Request{Prompt: "p", WantProbability: c.wanted})
		if err != nil || !strings.Contains(server.sent, c.field) || strings.Contains(server.sent, "logprobs") != (c.field != "") {
			t.Errorf("%s: sent %s, error %v", c.model, server.sent, err)
		}
	}
}

// fussy fails the chat requests that its rule picks. It notes an L for each request with
// logprobs and a dash for each without.
type fussy struct {
	status    int
	complaint string
	fails     func(sent string, number int) bool
	seen      string
	last      string
}

func (f *fussy) RoundTrip(req *http.Request) (*http.Response, error) {
	status, body := http.StatusNotFound, ""
	if strings.HasSuffix(req.URL.Path, "/chat/completions") {
		sent, err := io.ReadAll(req.Body)
		if err != nil {
			return nil, err
		}
		f.last = string(sent)
		f.seen += map[bool]string{true: "L", false: "-"}[strings.Contains(f.last, "logprobs")]
		status, body = http.StatusOK, answered
		if f.fails(f.last, len(f.seen)) {
			status, body = f.status, fmt.Sprintf(`{"error":{"message":%q}}`, f.complaint)
		}
	}
	return &http.Response{StatusCode: status, Body: io.NopCloser(strings.NewReader(body))}, nil
}

func (f *fussy) client() *openai.Client {
	return openai.New(openai.Config{BaseURL: elsewhere, Model: "m", HTTPClient: &http.Client{Transport: f}})
}

// ask sends a prompt as the operators do, again if it was adjusted or the server failed.
func ask(t *testing.T, client *openai.Client, prompt string) (err error) {
	for range 5 {
		_, err = client.Complete(t.Context(), llm.Request{Prompt: prompt, WantProbability: true})
		if !errors.Is(err, llm.ErrAdjusted) && !errors.Is(err, llm.ErrUnavailable) {
			break
		}
	}
	return err
}

func TestAServerThatRefusesLogprobsKeepsWorking(t *testing.T) {
	holding := func(word string) func(string, int) bool {
		return func(sent string, _ int) bool { return strings.Contains(sent, word) }
	}
	only := func(n int) func(string, int) bool { return func(_ string, number int) bool { return number == n } }
	for _, c := range []struct {
		server   fussy
		seen     string
		firstErr error
	}{
		{fussy{status: 400, complaint: "unknown field", fails: holding("logprobs")}, "L----", nil},
		{fussy{status: 422, complaint: "no logprobs at this temperature", fails: holding("logprobs")}, "L----", nil},
		{fussy{status: 403, complaint: "not on your plan", fails: holding("logprobs")}, "L----", nil},
		{fussy{status: 404, complaint: "a model with these features was not found", fails: holding("logprobs")}, "L----", nil},
		{fussy{status: 503, complaint: "Logprobs are off", fails: holding("logprobs")}, "L----", nil},
		{fussy{status: 500, complaint: "KeyError", fails: holding("logprobs")}, "L-L-L--", nil},
		{fussy{status: 200, complaint: "upstream failed", fails: holding("logprobs")}, "L-L-L--", nil},
		{fussy{status: 500, complaint: "a passing fault", fails: only(1)}, "L-LLL", nil},
		{fussy{status: 400, complaint: "a bad row", fails: holding("first")}, "L-LLL", llm.ErrRejected},
		{fussy{status: 429, complaint: "slow down", fails: only(1)}, "LLLL", llm.ErrRateLimited},
		{fussy{status: 400, complaint: "content_filter", fails: only(1)}, "LLLL", llm.ErrRefused},
	} {
		client := c.server.client()
		first := ask(t, client, "first")
		rest := errors.Join(ask(t, client, "second"), ask(t, client, "third"), ask(t, client, "fourth"))
		if !errors.Is(first, c.firstErr) || rest != nil || c.server.seen != c.seen || !strings.Contains(c.server.last, "temperature") {
			t.Errorf("%d %s: requests %s, want %s; errors %v, %v", c.server.status, c.server.complaint, c.server.seen, c.seen, first, rest)
		}
	}
}

func TestOneOutageDoesNotEndProbabilities(t *testing.T) {
	prompts := strings.Fields("a b c d")
	server := &fussy{status: 500, fails: func(_ string, number int) bool { return number <= len(prompts) }}
	client := server.client()
	for _, prompt := range prompts {
		if _, err := client.Complete(t.Context(), llm.Request{Prompt: prompt, WantProbability: true}); err == nil {
			t.Fatal("the outage was not noticed")
		}
	}
	for _, prompt := range append(prompts, "e") {
		if err := ask(t, client, prompt); err != nil {
			t.Fatal(err)
		}
	}
	if server.seen != "LLLL----L" {
		t.Errorf("requests %s", server.seen)
	}
}
