package openai

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"regexp"
	"strings"
)

// A longer reply is not read. The longest answer of any model takes under 1 MiB, and a
// vector of 8,192 numbers under 256 KiB.
const maxReplyBytes, maxVectorBytes = 8 << 20, 256 << 10

// nonNumber is what Python writes for an infinite logprob. It cannot match inside a string,
// where quotes are escaped.
var nonNumber = regexp.MustCompile(`"logprob"\s*:\s*-?(Infinity|NaN)`)

func withoutNonNumbers(body []byte) []byte {
	return nonNumber.ReplaceAll(body, []byte(`"logprob":null`))
}

// exchange carries what go-openai cannot: fields that it would drop, such as a
// temperature of 0, and the raw reply.
type exchange struct {
	fields map[string]json.RawMessage
	// session, if set, goes in the header by which a router picks a server.
	session string
	// texts are the user's, which a server may quote in a complaint.
	texts []string
	// limit is the most bytes to read, and oversize says that the reply had more.
	limit    int
	oversize bool

	status int
	header http.Header
	body   []byte
}

func (x *exchange) succeeded() bool { return x.status/100 == 2 && !x.oversize }

type exchangeKey struct{}

func (x *exchange) attach(ctx context.Context) context.Context {
	return context.WithValue(ctx, exchangeKey{}, x)
}

// wire is go-openai's HTTP client. It completes the exchange in a request's context.
// The reply stays there, since go-openai fails on the type of any field, used or not.
type wire struct{ at *endpoint }

func (w wire) Do(req *http.Request) (*http.Response, error) {
	w.at.sign(req)
	client := w.at.config.HTTPClient
	x, ok := req.Context().Value(exchangeKey{}).(*exchange)
	if !ok {
		return client.Do(req)
	}
	if x.session != "" {
		req.Header.Set("X-Session-ID", x.session)
	}
	if x.fields != nil {
		var fields map[string]json.RawMessage
		if err := json.NewDecoder(req.Body).Decode(&fields); err != nil {
			return nil, err
		}
		maps.Copy(fields, x.fields)
		body := encode(fields)
		req.ContentLength = int64(len(body))
		req.GetBody = func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(body)), nil }
		req.Body = io.NopCloser(bytes.NewReader(body))
	}
	reply, err := client.Do(req)
	if err != nil {
		return nil, err
	}
	defer reply.Body.Close()
	if reply.ContentLength <= int64(x.limit) {
		x.body, err = io.ReadAll(io.LimitReader(reply.Body, int64(x.limit)+1))
	}
	if err != nil {
		return nil, err
	}
	x.status, x.header = reply.StatusCode, reply.Header
	if reply.ContentLength > int64(x.limit) || len(x.body) > x.limit {
		x.body, x.oversize = nil, true
	}
	if x.fields != nil {
		x.body = withoutNonNumbers(x.body)
	}
	reply.Body = io.NopCloser(strings.NewReader("{}"))
	return reply, nil
}

// encode is for values of this package's own, which always encode.
func encode[T any](value T) json.RawMessage {
	data, _ := json.Marshal(value)
	return data
}
