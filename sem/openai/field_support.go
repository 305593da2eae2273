package openai

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/semframe/semframe/sem/llm"
)

// crashesToGiveUp is how often in a row leaving the fields out must cure a server error.
// Once proves little, since such errors also pass by themselves.
const crashesToGiveUp = 3

// fieldSupport learns whether a server takes some optional fields, such as those of logprobs. Servers refuse them
// in any words, so a prompt that fails with them is tried without, and the outcome decides.
type fieldSupport struct {
	// names are words by which a complaint blames the fields.
	names []string

	mu                sync.Mutex
	accepted, refused bool
	curedCrashes      int
	// retrying holds the failed attempt of each prompt that next goes without the fields.
	retrying map[[sha256.Size]byte]fieldAttempt
}

// fieldAttempt is one request that has a use for the fields.
type fieldAttempt struct {
	prompt  [sha256.Size]byte
	carries bool
	// curedBefore tells crashes that follow one another from those of one outage.
	curedBefore int
	crashed     bool
}

func (l *fieldSupport) begin(prompt string) fieldAttempt {
	key := sha256.Sum256([]byte(prompt))
	l.mu.Lock()
	defer l.mu.Unlock()
	_, retrying := l.retrying[key]
	return fieldAttempt{prompt: key, carries: !l.refused && !retrying, curedBefore: l.curedCrashes}
}

func (l *fieldSupport) isRefused() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.refused
}

func (l *fieldSupport) refuse() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.refused = true
}

func (l *fieldSupport) answered(a fieldAttempt) {
	l.mu.Lock()
	defer l.mu.Unlock()
	failed, retried := l.retrying[a.prompt]
	delete(l.retrying, a.prompt)
	switch {
	case a.carries:
		l.accepted = true
	case !retried:
	case !failed.crashed:
		l.refused = true
	case !l.accepted && failed.curedBefore == l.curedCrashes:
		l.curedCrashes++
		l.refused = l.refused || l.curedCrashes >= crashesToGiveUp
	}
}

// failed says whether the prompt is worth sending again at once, without the fields. After
// a crash it goes without them too, but as one of the user's retries.
func (l *fieldSupport) failed(a fieldAttempt, x *exchange, failure *llm.Error) bool {
	// A router may say that it has no model with these features.
	unrouted := errors.Is(failure, llm.ErrUnknownModel) && !bytes.Contains(x.body, []byte("model_not_found"))
	rejected := errors.Is(failure, llm.ErrRejected) && x.status != 0 || unrouted ||
		x.status == http.StatusForbidden || l.blamed(x)
	crashed := !rejected && errors.Is(failure, llm.ErrUnavailable) && failure.RetryAfter == 0 &&
		(x.status == http.StatusInternalServerError || x.status == http.StatusBadGateway || x.status == http.StatusOK)
	l.mu.Lock()
	defer l.mu.Unlock()
	if !a.carries {
		if rejected {
			delete(l.retrying, a.prompt) // the fields were not the cause
		}
		return false
	}
	if !rejected && (!crashed || l.accepted) {
		return false
	}
	if l.retrying == nil {
		l.retrying = map[[sha256.Size]byte]fieldAttempt{}
	}
	a.crashed = crashed
	l.retrying[a.prompt] = a
	return rejected
}

func (l *fieldSupport) blamed(x *exchange) bool {
	said := strings.ToLower(complaint(x.body))
	return x.status >= http.StatusBadRequest && slices.ContainsFunc(l.names, func(name string) bool { return strings.Contains(said, name) })
}
