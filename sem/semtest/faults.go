package semtest

import (
	"net/http"
	"time"

	"github.com/semframe/semframe/sem/llm"
)

// Fault is something that goes wrong with a request.
type Fault int

// Faults of the server.
const (
	None          Fault = iota
	RateLimit           // 429 with Retry-After
	Quota               // 429 for an account that is out of money
	WrongKey            // 401
	UnknownModel        // 404
	ContentFilter       // 400 from a content filter
	ServerError         // 500
	Hang                // no reply until the client gives up; billed
	Drop                // the connection is closed, or a batch lacks the line; billed
	ErrorAs200          // a 200 that holds an error
	NoChoices           // a 200 without an answer; billed
	NoUsage             // a good answer without token counts
	Expired             // in a batch, a request that its window ends before; else a 408
)

// Faults of the answer.
const (
	OnlyReasoning Fault = iota + 100 // all the output goes to reasoning
	Thinking                         // a good answer after thoughts that look like another
	Decorated                        // a good answer with code fences, "(1, 2)", " yes." or "not true"
	Repeated                         // a good answer with everything said twice
	Echo                             // the prompt comes back
	Nonsense                         // small talk
	IndexZero                        // names the row 0
	IndexNegative                    // names the row -1
	IndexPastEnd                     // names the row after the last
	FirstRowOnly                     // stops after the first row
)

const retryAfter = 50 * time.Millisecond

type rejection struct {
	kind          error
	status        int
	code, message string
	billed        bool
}

var rejections = map[Fault]rejection{
	RateLimit:     {llm.ErrRateLimited, http.StatusTooManyRequests, "rate_limit_exceeded", "too many requests", false},
	Quota:         {llm.ErrQuota, http.StatusTooManyRequests, "insufficient_quota", "no credit is left", false},
	WrongKey:      {llm.ErrAuth, http.StatusUnauthorized, "invalid_api_key", "the key is wrong", false},
	UnknownModel:  {llm.ErrUnknownModel, http.StatusNotFound, "model_not_found", "no model has that name", false},
	ContentFilter: {llm.ErrRefused, http.StatusBadRequest, "content_filter", "the prompt was filtered", false},
	ServerError:   {llm.ErrUnavailable, http.StatusInternalServerError, "server_error", "something broke", false},
	Expired:       {llm.ErrUnavailable, http.StatusRequestTimeout, "timeout", "the request waited too long", false},
	ErrorAs200:    {llm.ErrUnavailable, http.StatusOK, "server_error", "something broke upstream", false},
	Drop:          {llm.ErrUnavailable, 0, "", "the connection was dropped", true},
	NoChoices:     {llm.ErrUnavailable, http.StatusOK, "", "the reply has no choices", true},
}

func (f Fault) failure() *llm.Error {
	r, ok := rejections[f]
	if !ok {
		return nil
	}
	failure := &llm.Error{Kind: r.kind, Message: r.message, MaybeBilled: r.billed}
	if f == RateLimit {
		failure.RetryAfter = retryAfter
	}
	return failure
}
