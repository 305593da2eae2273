package openai

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"regexp"

	"github.com/semframe/semframe/sem/llm"
)

const maxReplyBytes = 256 << 20

// Odd logprobs must not spoil an answer, so go-openai is not shown them, and what Python
// writes for an infinite one is made JSON. Neither pattern can match inside a string,
// where quotes are escaped.
var (
	logprobsKey = regexp.MustCompile(`"logprobs"\s*:`)
	nonNumber   = regexp.MustCompile(`"logprob"\s*:\s*-?(Infinity|NaN)`)
)

// exchange carries what go-openai cannot: fields that it would drop, such as a
// temperature of 0, and the raw reply.
type exchange struct {
	fields map[string]json.RawMessage
	status int
	header http.Header
	body   []byte
}

type exchangeKey struct{}

func (x *exchange) attach(ctx context.Context) context.Context {
	return context.WithValue(ctx, exchangeKey{}, x)
}

// wire is go-openai's HTTP client. It completes the exchange in a request's context.
type wire struct{ client *http.Client }

func (w wire) Do(req *http.Request) (*http.Response, error) {
	x, ok := req.Context().Value(exchangeKey{}).(*exchange)
	if !ok {
		return w.client.Do(req)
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
	reply, err := w.client.Do(req)
	if err != nil {
		return nil, err
	}
	defer reply.Body.Close()
	if x.body, err = io.ReadAll(io.LimitReader(reply.Body, maxReplyBytes)); err != nil {
		return nil, err
	}
	x.status, x.header = reply.StatusCode, reply.Header
	readable := x.body
	if x.fields != nil {
		x.body = nonNumber.ReplaceAll(x.body, []byte(`"logprob":null`))
		readable = logprobsKey.ReplaceAll(x.body, []byte(`"unread":`))
	}
	reply.Body = io.NopCloser(bytes.NewReader(readable))
	return reply, nil
}

// encode is for values of this package's own, which always encode.
func encode[T any](value T) json.RawMessage {
	data, _ := json.Marshal(value)
	return data
}

func (x *exchange) usage() llm.Usage {
	var reply struct {
		Usage struct {
			Input  int `json:"prompt_tokens"`
			Output int `json:"completion_tokens"`
			Total  int `json:"total_tokens"`
			Prompt struct {
				Cached  int `json:"cached_tokens"`
				Written int `json:"cache_write_tokens"`
			} `json:"prompt_tokens_details"`
			Completion struct {
				Reasoning int `json:"reasoning_tokens"`
			} `json:"completion_tokens_details"`
		} `json:"usage"`
	}
	u := &reply.Usage
	if json.Unmarshal(x.body, &reply) != nil || min(u.Input, u.Output, u.Prompt.Cached, u.Prompt.Written, u.Completion.Reasoning) < 0 {
		return llm.Usage{}
	}
	if u.Input > 0 { // some servers count reasoning in the total alone
		u.Output = max(u.Output, u.Total-u.Input)
	}
	return llm.Usage{Input: u.Input, Output: u.Output, CachedInput: u.Prompt.Cached, CacheWrite: u.Prompt.Written, Reasoning: u.Completion.Reasoning}
}
