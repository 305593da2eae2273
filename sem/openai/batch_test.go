package openai_test

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/openai"
	"github.com/semframe/semframe/sem/semtest"
)

func batchesAt(t *testing.T, handler http.Handler, query string) llm.BatchAPI {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	api, err := openai.New(openai.Config{BaseURL: server.URL + "/v1" + query, Model: "simulated"}).Batches(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return api
}

func TestABatchIsFoundOnAnyPageOfTheList(t *testing.T) {
	model := semtest.New(semtest.Config{})
	api := batchesAt(t, model, "?api-version=1")
	var ids []string
	for i := range 103 {
		id, err := api.Submit(t.Context(), fmt.Sprint("key", i), make([]llm.Request, 1))
		if err != nil {
			t.Fatal(err)
		}
		ids = append(ids, id)
	}
	for key, want := range map[string]string{"key1": ids[1], "key102": ids[102], "other": ""} {
		if id, err := api.Find(t.Context(), key); id != want || err != nil {
			t.Errorf("%s is %q, not %q: %v", key, id, want, err)
		}
	}
	if err := api.Delete(t.Context(), "key1", ""); err != nil || model.Meter().Files != 102 {
		t.Errorf("%d files are left: %v", model.Meter().Files, err)
	}
}

func TestAListThatIsNotWholeProvesNothing(t *testing.T) {
	for _, page := range []string{`<html>`, `{}`, `{"data":[{"id":"a"}],"has_more":true}`} {
		api := batchesAt(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, page) }), "")
		if _, err := api.Find(t.Context(), "key"); err == nil {
			t.Errorf("%s shows that there is no such batch", page)
		}
	}
}

func TestResultLinesOfEachServer(t *testing.T) {
	const answer = `{"choices":[{"finish_reason":"stop","message":{"content":"Yes"}}],"usage":{"prompt_tokens":9,"completion_tokens":1}}`
	lines := []struct {
		text string
		kind error
	}{
		{`"response":{"status_code":200,"body":` + answer + `},"error":null`, nil},
		{fmt.Sprintf(`"response":{"status_code":200,"body":%q}`, answer), nil},
		{`"response":null,"error":{"code":"batch_expired","message":"too late"}`, llm.ErrUnavailable},
		{`"error":{"type":"request_failed","message":"Error code: 400 - exceed_context_size_error"}`, llm.ErrTooLong},
		{`"response":{"status_code":400,"body":{"error":{"code":"content_filter","message":"no"}}}`, llm.ErrRefused},
		{`"response":{"status_code":200,"body":{"choices":[{"finish_reason":"content_filter","message":{"content":"No"}}]}}`, llm.ErrRefused},
		{`"response":{"status_code":429,"body":{"error":{"code":"insufficient_quota"}}}`, llm.ErrQuota},
	}
	api := batchesAt(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !strings.HasSuffix(r.URL.Path, "/content") {
			_, _ = io.WriteString(w, `{"status":"completed","output_file_id":"out","error_file_id":null}`)
			return
		}
		for i, line := range lines {
			_, _ = fmt.Fprintf(w, "{\"custom_id\":\"%d\",%s}\n", i, line.text)
		}
	}), "")
	seen := 0
	err := api.Results(t.Context(), "batch", func(i int, response llm.Response, err error) {
		if seen++; !errors.Is(err, lines[i].kind) || err == nil && (response.Text != "Yes" || response.Usage.Input != 9) {
			t.Errorf("%s gave %+v, %v", lines[i].text, response, err)
		}
	})
	if err != nil || seen != len(lines) {
		t.Errorf("%d lines were read: %v", seen, err)
	}
}

func TestCallsWithOnePrefixHaveOneSession(t *testing.T) {
	var sessions []string
	record := &http.Client{Transport: transport(func(r *http.Request) (*http.Response, error) {
		if r.Method == http.MethodPost {
			sessions = append(sessions, r.Header.Get("X-Session-ID"))
		}
		return &http.Response{StatusCode: http.StatusNotFound, Body: http.NoBody}, nil
	})}
	client := openai.New(openai.Config{BaseURL: "http://router.test/v1", Model: "m", HTTPClient: record})
	for _, req := range []llm.Request{{Prompt: "left a", Prefix: 4}, {Prompt: "left b", Prefix: 4}, {Prompt: "next a", Prefix: 4}, {Prompt: "one"}, {Prompt: "two"}} {
		_, _ = client.Complete(t.Context(), req)
	}
	if distinct := slices.Compact(slices.Sorted(slices.Values(sessions))); sessions[0] != sessions[1] || len(distinct) != 4 || distinct[0] == "" {
		t.Errorf("sessions = %q", sessions)
	}
}
