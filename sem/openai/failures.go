package openai

import (
	"cmp"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/semframe/semframe/sem/llm"
)

const (
	hidden = "[key]"
	// shortestRealKey tells keys from placeholders such as "none", which are words.
	shortestRealKey = 12
)

var (
	cutShort   = regexp.MustCompile(`(?i)length|max_tokens|error|abort|cancel|insufficient|recitation`)
	keyShaped  = regexp.MustCompile(`\bsk-[\w*.-]{4,}`)
	outOfMoney = regexp.MustCompile(`insufficient_quota|credit_balance_exhausted|_(spend|usage)_limit_exceeded|credit balance is too low`)
	badKey     = regexp.MustCompile(`invalid_api_key|api key not valid|valid api key`)
	noModel    = regexp.MustCompile(`model_not_found|deploymentnotfound|model.{0,80}(not found|does not exist)`)
	filtered   = regexp.MustCompile(`content_filter|content_policy_violation|invalid_prompt|content management policy`)
	tooLong    = regexp.MustCompile(`context_length_exceeded|exceed_context_size|maximum context length|exceeds? the (configured limit|context|available context|maximum number of tokens)|prompt is too long|request too large|too large to process`)
	limitNamed = regexp.MustCompile(`(?:"n_ctx":\s*|maximum context length is |configured limit of |tokens > |tokens allowed \(|\(tpm\): limit )(\d+)`)
)

// scrub takes keys out of a server's or a transport's words.
func (e *endpoint) scrub(text string) string {
	password, _ := e.base.User.Password()
	for _, secret := range []string{e.config.APIKey, password} {
		if len(secret) >= shortestRealKey/2 {
			text = strings.ReplaceAll(text, secret, hidden)
		}
	}
	return keyShaped.ReplaceAllString(text, hidden)
}

// classify names a failed exchange. Servers differ in how they wrap an error but
// much less in what they call it, so it goes by the status and the words in the body.
func (e *endpoint) classify(x *exchange, cause error) *llm.Error {
	if x.status == 0 {
		return e.transportFailure(cause)
	}
	const longest = 400
	words := strings.ToLower(string(x.body))
	failure := &llm.Error{
		Message: fmt.Sprintf("HTTP %d: %.*s", x.status, longest, e.scrub(complaint(x.body))),
		Usage:   x.usage(), RetryAfter: retryAfter(x.header),
	}
	switch status := x.status; {
	case outOfMoney.MatchString(words), status == http.StatusPaymentRequired:
		failure.Kind = llm.ErrQuota
	case status == http.StatusUnauthorized, badKey.MatchString(words):
		failure.Kind = llm.ErrAuth
	case tooLong.MatchString(words), status == http.StatusRequestEntityTooLarge:
		failure.Kind = llm.ErrTooLong
		if m := limitNamed.FindStringSubmatch(words); m != nil {
			failure.Limit, _ = strconv.Atoi(m[1])
		}
	case status == http.StatusTooManyRequests:
		failure.Kind = llm.ErrRateLimited
	case strings.Contains(words, "context size has been exceeded"): // llama.cpp's slots share one context
		failure.Kind = llm.ErrOverloaded
	case status < 500 && status >= 400 && filtered.MatchString(words):
		failure.Kind = llm.ErrRefused
	case status < 500 && noModel.MatchString(words):
		failure.Kind = llm.ErrUnknownModel
	case status == http.StatusForbidden:
		failure.Kind = llm.ErrAuth
	case status == http.StatusNotFound:
		failure.Kind = llm.ErrRejected
		failure.Message += "; is " + e.address() + " the right base URL?"
	case x.header.Get("X-Should-Retry") == "false", status == http.StatusNotImplemented:
		failure.Kind = llm.ErrRejected
	case status < 300, status >= 500, status == http.StatusRequestTimeout, status == http.StatusConflict, x.header.Get("X-Should-Retry") == "true":
		failure.Kind = llm.ErrUnavailable
		failure.MaybeBilled = failure.Usage.Input == 0 && (status < 300 || status == http.StatusGatewayTimeout || status == http.StatusBadGateway)
	default:
		failure.Kind = llm.ErrRejected
	}
	return failure
}

func (e *endpoint) transportFailure(cause error) *llm.Error {
	if wrapped := new(url.Error); errors.As(cause, &wrapped) {
		cause = wrapped.Err // without the URL, which may hold credentials
	}
	failure := &llm.Error{Kind: llm.ErrUnavailable, Message: e.scrub(fmt.Sprintf("%s: %v", e.address(), cause)), MaybeBilled: true}
	if op := new(net.OpError); errors.As(cause, &op) && op.Op == "dial" {
		failure.MaybeBilled = false
	}
	if errors.As(cause, new(*tls.CertificateVerificationError)) || errors.Is(cause, http.ErrSchemeMismatch) {
		failure.Kind, failure.MaybeBilled = llm.ErrRejected, false
	}
	return failure
}

// complaint finds the message in an error body of any known shape.
func complaint(body []byte) string {
	var list []json.RawMessage
	if json.Unmarshal(body, &list) == nil && len(list) > 0 {
		return complaint(list[0])
	}
	var text string
	if json.Unmarshal(body, &text) == nil && text != "" {
		return text
	}
	var object struct {
		Error          json.RawMessage
		Message, Param string
	}
	_ = json.Unmarshal(body, &object) // whatever fields did decode will do
	switch {
	case object.Message != "" && !strings.Contains(object.Message, object.Param):
		return object.Param + ": " + object.Message
	case object.Message == "" && object.Error != nil:
		return complaint(object.Error)
	}
	return cmp.Or(object.Message, strings.Join(strings.Fields(string(body)), " "), "an empty reply")
}

func retryAfter(header http.Header) time.Duration {
	const longest = 1e9 // beyond any wait that is honoured, and far from overflow
	if ms, err := strconv.ParseFloat(header.Get("Retry-After-Ms"), 64); err == nil && ms > 0 {
		return time.Duration(min(ms, longest) * float64(time.Millisecond))
	}
	if seconds, err := strconv.ParseFloat(header.Get("Retry-After"), 64); err == nil && seconds > 0 {
		return time.Duration(min(seconds, longest) * float64(time.Second))
	}
	if at, err := http.ParseTime(header.Get("Retry-After")); err == nil {
		return max(0, time.Until(at))
	}
	return 0
}
