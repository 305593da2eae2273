package sem_test

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"sync/atomic"

	"github.com/semframe/semframe/sem"
	"github.com/semframe/semframe/sem/openai"
	"github.com/semframe/semframe/sem/semtest"
)

// gateway is an HTTP server in process, and so in a test's own time. It passes to the model
// the requests for which intercept returns a status of 0, and hangs on a 408.
type gateway struct {
	model     *semtest.Model
	intercept func(sent string) (status int, body string)
	requests  atomic.Int64
}

func (g *gateway) RoundTrip(req *http.Request) (*http.Response, error) {
	reply := httptest.NewRecorder()
	if req.Method != http.MethodPost {
		reply.WriteHeader(http.StatusNotFound)
		return reply.Result(), nil
	}
	g.requests.Add(1)
	sent, err := io.ReadAll(req.Body)
	if err != nil {
		return nil, err
	}
	switch status, body := g.intercept(string(sent)); status {
	case 0:
		req.Body = io.NopCloser(bytes.NewReader(sent))
		g.model.ServeHTTP(reply, req)
	case http.StatusRequestTimeout:
		<-req.Context().Done()
		return nil, req.Context().Err()
	default:
		reply.WriteHeader(status)
		_, _ = reply.WriteString(body)
	}
	return reply.Result(), nil
}

func (g *gateway) config(name string) openai.Config {
	return openai.Config{BaseURL: "http://gateway.test/v1", Model: name, HTTPClient: &http.Client{Transport: g}}
}

func (g *gateway) options(more ...sem.Option) []sem.Option {
	return on(openai.New(g.config("simulated")), append(more, sem.Embedder(openai.NewEmbedder(g.config("vectors"))))...)
}

func complaining(message string) string {
	return fmt.Sprintf(`{"error":{"message":%q}}`, message)
}
