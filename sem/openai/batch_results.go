package openai

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"

	"github.com/semframe/semframe/sem/llm"
)

// resultLine is a line of either file of a batch's results. go-openai has no type for it.
type resultLine struct {
	ID       string `json:"custom_id"`
	Response struct {
		Status number `json:"status_code"`
		Body   json.RawMessage
	}
	Error json.RawMessage
}

// resultReader reads the lines of one batch.
type resultReader struct {
	batchAPI
	// sent holds the fields that its requests had, and adapted the complaints about them
	// that the client has learned from.
	sent    map[string]json.RawMessage
	adapted map[string]bool
}

func (b batchAPI) Results(ctx context.Context, id string, got func(int, llm.Response, error)) error {
	ended, err := b.get(ctx, id)
	if err != nil {
		return err
	}
	reader := resultReader{b, b.fields(b.info, b.server, llm.Request{MaxTokens: 1, Grammar: "any"}), map[string]bool{}}
	for _, file := range []string{ended.Output, ended.Failures} {
		if file == "" {
			continue
		}
		content := request{method: http.MethodGet, path: "/files/" + url.PathEscape(file) + "/content", missing: errNoFile}
		failure := b.at.send(ctx, content, transferTimeout, func(body io.Reader) error { return reader.read(body, got) })
		if failure != nil && !errors.Is(failure, errNoFile) { // the provider keeps them only for some weeks
			return failure
		}
	}
	return nil
}

// read passes over a line that is damaged or names no request, which then counts as missing.
func (r resultReader) read(file io.Reader, got func(int, llm.Response, error)) error {
	lines := bufio.NewScanner(file)
	lines.Buffer(nil, maxReplyBytes)
	for lines.Scan() {
		var line resultLine
		if !decode(withoutNonNumbers(lines.Bytes()), &line) {
			continue
		}
		if index, err := strconv.Atoi(line.ID); err == nil && !line.damaged() {
			response, err := r.outcome(line)
			got(index, response, err)
		}
	}
	return lines.Err()
}

// exchange returns the reply that a line holds. Some servers write the body as a string.
func (line resultLine) exchange() *exchange {
	return &exchange{status: int(line.Response.Status), body: withoutNonNumbers([]byte(plain(line.Response.Body)))}
}

// damaged says that a line holds neither an answer nor a failure.
func (line resultLine) damaged() bool {
	x := line.exchange()
	if _, answered := x.firstChoice(); answered || plain(line.Error) != "" || x.status >= http.StatusMultipleChoices {
		return false
	}
	var reply struct {
		Choices []choice
		Error   json.RawMessage
	}
	decode(x.body, &reply)
	return plain(reply.Error) == "" && (len(reply.Choices) == 0 || plain(reply.Choices[0].Error) == "")
}

func (r resultReader) outcome(line resultLine) (llm.Response, error) {
	x := line.exchange()
	x.fields = r.sent
	if x.status == 0 || plain(line.Error) != "" {
		return llm.Response{}, r.unanswered(line.Error)
	}
	if choice, answered := x.firstChoice(); answered {
		response, err := r.at.answer(choice, x.usage())
		if err == nil {
			response.Probability, response.HasProbability = probabilityOfYes(x.body, response.Text)
		}
		return response, err
	}
	failure := r.at.classify(x, nil)
	switch {
	case cutBeforeAnswer(failure):
		return llm.Response{Truncated: true, Usage: x.usage()}, nil
	case r.logprobs.blamed(x):
		r.logprobs.refuse()
		failure.Kind = llm.ErrAdjusted
	case r.schemas.blamed(x):
		r.schemas.refuse()
		failure.Kind = llm.ErrAdjusted
	case errors.Is(failure, llm.ErrRejected) && (r.adapted[failure.Message] || r.adapt(x, failure.Message)):
		r.adapted[failure.Message], failure.Kind = true, llm.ErrAdjusted
	}
	return llm.Response{}, x.markForbidden(failure)
}

// unanswered names the failure of a line that has no response, such as one that has expired.
func (r resultReader) unanswered(cause json.RawMessage) error {
	x := &exchange{body: cause}
	failure := &llm.Error{Kind: llm.ErrUnavailable, Message: fmt.Sprintf("%.*s", longestMessage, r.at.scrub(complaint(cause)))}
	switch {
	case x.says(tooLong):
		failure.Kind = llm.ErrTooLong
	case x.says(filtered):
		failure.Kind = llm.ErrRefused
	}
	return failure
}
