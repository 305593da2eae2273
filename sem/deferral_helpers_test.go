package sem_test

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/llm"
	"github.com/semframe/semframe/sem/openai"
	"github.com/semframe/semframe/sem/semtest"
)

var livePrice = llm.Price{Input: 1, Output: 4}

// provider is a simulated server that is reached without a socket, so that tests can run on a
// fake clock. It has a cache directory to go with it.
type provider struct {
	*semtest.Model
	dir string
	// intercept, if set, handles each request in place of serve.
	intercept func(r *http.Request, serve func() *http.Response) (*http.Response, error)

	mu sync.Mutex
	// billed counts how often each prompt was worked on.
	billed map[[sha256.Size]byte]int
}

func newProvider(t *testing.T, truth relation, c semtest.Config) *provider {
	p := &provider{dir: t.TempDir(), billed: map[[sha256.Size]byte]int{}}
	fault := c.Fault
	c.Fault = func(request int, prompt string) (f semtest.Fault) {
		p.mu.Lock()
		defer p.mu.Unlock()
		if fault != nil {
			f = fault(request, prompt)
		}
		if f == semtest.None {
			p.billed[sha256.Sum256([]byte(prompt))]++
		}
		return f
	}
	if c.BatchLatency == 0 {
		c.BatchLatency = time.Second
	}
	p.Model = truth.model(c)
	return p
}

func (p *provider) RoundTrip(r *http.Request) (*http.Response, error) {
	if err := r.Context().Err(); err != nil {
		return nil, err
	}
	if r.Body == nil {
		r.Body = http.NoBody
	}
	serve := func() *http.Response {
		w := httptest.NewRecorder()
		p.ServeHTTP(w, r)
		return w.Result()
	}
	if p.intercept != nil {
		return p.intercept(r, serve)
	}
	return serve(), nil
}

func (p *provider) client() *openai.Client {
	return openai.New(openai.Config{
		BaseURL: "http://provider.test/v1", APIKey: testKey, Model: "simulated", Price: &livePrice, HTTPClient: &http.Client{Transport: p},
	})
}

// with returns the options of a new program that uses this provider, in small calls.
func (p *provider) with(opts ...sem.Option) []sem.Option {
	return append([]sem.Option{sem.Model(p.client()), sem.CacheDir(p.dir), sem.CallTokens(600), sem.OnProgress(nil)}, opts...)
}

// bill is what the provider charges, with batches at half the price.
func (p *provider) bill() float64 {
	m := p.Meter()
	return livePrice.Cost(m.Usage) - livePrice.Cost(m.Batched)/2
}

// settled fails if a prompt was paid for twice, or a file is left.
func (p *provider) settled(t *testing.T) {
	t.Helper()
	twice := 0
	for _, times := range p.billed {
		twice += times - 1
	}
	if files := p.Meter().Files; twice > 0 || files > 0 {
		t.Errorf("%d prompts were paid for again, and %d files are left", twice, files)
	}
}

// routeOf names a request without its ids, as in "GET batches/".
func routeOf(r *http.Request) string {
	kind, rest, hasID := strings.Cut(strings.TrimPrefix(r.URL.Path, "/v1/"), "/")
	if _, action, _ := strings.Cut(rest, "/"); hasID {
		kind += "/" + action
	}
	return r.Method + " " + kind
}

func replied(status int, body string) *http.Response {
	return &http.Response{StatusCode: status, Header: http.Header{}, Body: io.NopCloser(strings.NewReader(body))}
}

// rewritten returns a reply with another body.
func rewritten(reply *http.Response, change func([]byte) []byte) *http.Response {
	body, _ := io.ReadAll(reply.Body)
	reply.Body = io.NopCloser(bytes.NewReader(change(body)))
	return reply
}

// untilCollected runs an operator once an hour for as long as its batch is pending, and counts the runs.
func untilCollected(t *testing.T, run func() error) (runs int, err error) {
	t.Helper()
	for runs = 1; ; runs++ {
		if err = run(); !errors.Is(err, sem.ErrBatchPending) {
			return runs, err
		}
		if runs == 40 {
			t.Fatalf("still pending: %v", err)
		}
		time.Sleep(time.Hour)
	}
}

// smallFiles is a model whose batches hold few requests.
type smallFiles struct {
	*openai.Client
	lines int
}

type smallFilesAPI struct {
	llm.BatchAPI
	lines int
}

func (s smallFiles) Batches(ctx context.Context) (llm.BatchAPI, error) {
	api, err := s.Client.Batches(ctx)
	return smallFilesAPI{api, s.lines}, err
}

func (s smallFilesAPI) Fit(requests []llm.Request) int { return min(len(requests), s.lines) }

func mentions(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in\n%s", part, text)
		}
	}
}
